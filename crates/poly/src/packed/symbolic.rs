//! Symbolic preprocessing: finding the multiples of a basis that reduce some rows.

use zerodim_threads::{join, map_all};

use super::columns::Columns;
use super::groups::Groups;
use super::macaulay::Seed;
use super::schedule::Pivot;
use super::{Block, Divisors, Element, Id, LOOKUP_NANOSECONDS, Macaulay, Table};
use crate::{Control, Stopped};

/// A basis counts as generic when its blocks have this many elements on average.
const GENERIC_BLOCK: usize = 12;

/// A [`Macaulay`] matrix under construction.
pub struct Symbolic<'a> {
    table: &'a mut Table,
    blocks: &'a [Block],
    control: &'a Control,
    /// The elements that may reduce, in order of preference, and the index of their leading monomials.
    reducers: Vec<Element>,
    divisors: Divisors,
    groups: Groups,
    columns: Columns,
    seeds: Vec<Seed>,
    /// For the columns of the previous matrix, the element that reduced each and its group, if it may still reduce.
    inherited: Vec<Option<(Element, u32)>>,
}

impl<'a> Symbolic<'a> {
    /// A matrix without rows, in which `reducers` may reduce.
    pub fn new(table: &'a mut Table, blocks: &'a [Block], reducers: &[Element], control: &'a Control) -> Self {
        let lead = |element: &Element| blocks[element.block as usize].leads[element.row as usize];
        // Preferring the least power of the last variables puts the most of them in the multiplier, as in Pommaret
        // division. The multiples of a generic basis then stay near the staircase and share their multipliers. For a
        // basis with many small blocks, short rows matter more.
        let mut is_used = vec![false; blocks.len()];
        let used_blocks =
            reducers.iter().filter(|own| !std::mem::replace(&mut is_used[own.block as usize], true)).count();
        let is_generic = reducers.len() >= GENERIC_BLOCK * used_blocks;
        let length = |element: &Element| {
            if is_generic { 0 } else { (blocks[element.block as usize].lengths[element.row as usize] + 1).ilog2() }
        };
        let keyed = |element: &Element| (length(element), table.words(lead(element)), *element);
        let mut keyed: Vec<(u32, &[u64], Element)> = reducers.iter().map(keyed).collect();
        keyed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.iter().rev().cmp(b.1.iter().rev())));
        let reducers: Vec<Element> = keyed.into_iter().map(|keyed| keyed.2).collect();
        let divisors = Divisors::new(table, reducers.iter().map(lead).collect());
        let (groups, columns, seeds, inherited) = Default::default();
        Self { table, blocks, control, reducers, divisors, groups, columns, seeds, inherited }
    }

    /// Takes over the products that an earlier matrix with these `monomials` worked out. It comes before any row.
    ///
    /// If it `keeps_reducers`, they need no search, but their choice then depends on that matrix.
    pub fn inherit(&mut self, (mut matrix, monomials): (Macaulay, Vec<Id>), keeps_reducers: bool) {
        let (groups, table) = (std::mem::take(&mut matrix.groups), &*self.table);
        let reducers = || if keeps_reducers { self.lasting_reducers(&matrix) } else { Vec::new() };
        let time = LOOKUP_NANOSECONDS * monomials.len();
        let products = || (Columns::inherit(table, monomials), Groups::inherit(groups));
        (self.inherited, (self.columns, self.groups)) = join(time, reducers, products);
    }

    fn lasting_reducers(&self, matrix: &Macaulay) -> Vec<Option<(Element, u32)>> {
        let mut may_reduce: Vec<Vec<bool>> = vec![Vec::new(); self.blocks.len()];
        for &Element { block, row } in &self.reducers {
            may_reduce[block as usize].resize(self.blocks[block as usize].leads.len(), false);
            may_reduce[block as usize][row as usize] = true;
        }
        let mut lasting = vec![None; matrix.width()];
        for stretch in &matrix.stretches {
            for pivot in stretch.new as usize..stretch.pivots.end as usize {
                let (block, row) = matrix.pivots[pivot];
                let stays = may_reduce[block as usize].get(row as usize) == Some(&true);
                lasting[matrix.leads[pivot] as usize] = stays.then_some((Element { block, row }, stretch.group));
            }
        }
        lasting
    }

    /// The table, in which new monomials can be made.
    pub fn table(&mut self) -> &mut Table {
        self.table
    }

    /// The element that reduces `monomial`, if one does.
    pub fn reducer(&self, monomial: Id) -> Option<Element> {
        match self.inherited.get(self.columns.known_number(monomial) as usize) {
            Some(&Some((element, _))) => Some(element),
            _ => self.divisors.find(self.table, monomial).map(|position| self.reducers[position]),
        }
    }

    /// Adds a row to reduce: the multiple of `element` with leading monomial `lead`. Without that, the row is `element`
    /// less its leading term, or the whole of an input.
    pub fn add_row(&mut self, element: Element, lead: Option<Id>) {
        let multiplier = lead.map_or(Table::ONE, |lead| self.multiplier(element, lead));
        let group = self.groups.number(element.block, multiplier);
        let (length, lead) = (self.require(group, element), lead.map(|lead| self.add_monomial(lead)));
        self.seeds.push(Seed { group, row: element.row, length, lead });
    }

    /// What takes the leading monomial of `element` to its multiple `lead`.
    pub fn multiplier(&mut self, element: Element, lead: Id) -> Id {
        self.table.quotient(lead, self.blocks[element.block as usize].leads[element.row as usize])
    }

    /// Makes `monomial` a column, and returns its provisional number.
    pub fn add_monomial(&mut self, monomial: Id) -> u32 {
        self.columns.add(monomial)
    }

    /// Adds a reducer for every column that has one. Returns the matrix and each column's monomial.
    pub fn finish(mut self) -> Result<(Macaulay, Vec<Id>), Stopped> {
        let mut pivots = Vec::with_capacity(self.inherited.len());
        loop {
            self.groups.extend(self.table, self.blocks, &mut self.columns, self.control)?;
            let mut wave = std::mem::take(&mut self.columns.wave);
            if wave.is_empty() {
                break;
            }
            wave.retain(|&column| {
                let Some(&Some((element, group))) = self.inherited.get(column as usize) else { return true };
                self.require(group, element);
                pivots.push(Pivot { column, group, row: element.row });
                false
            });
            let time = 24 * LOOKUP_NANOSECONDS * wave.len();
            for (column, element, group) in
                map_all(wave, time, |column| self.find_reducer(column)).into_iter().flatten()
            {
                let group = group.unwrap_or_else(|| {
                    let multiplier = self.multiplier(element, self.columns.monomial(column));
                    self.groups.number(element.block, multiplier)
                });
                self.require(group, element);
                pivots.push(Pivot { column, group, row: element.row });
            }
        }

        let Self { table, blocks, groups, mut seeds, columns, .. } = self;
        let (monomials, places) = columns.finish(table);
        let (groups, numbers) = groups.finish(&places);
        for Pivot { column, group, .. } in &mut pivots {
            (*column, *group) = (places[*column as usize], numbers[*group as usize]);
        }
        for Seed { lead, group, .. } in &mut seeds {
            (*lead, *group) = (lead.map(|lead| places[lead as usize]), numbers[*group as usize]);
        }
        Ok((Macaulay::new(blocks, groups, pivots, seeds, monomials.len()), monomials))
    }

    /// The column, the element that reduces it, and the group of that multiple if there is one yet.
    fn find_reducer(&self, column: u32) -> Option<(u32, Element, Option<u32>)> {
        let monomial = self.columns.monomial(column);
        let element = self.reducers[self.divisors.find(self.table, monomial)?];
        let lead = self.blocks[element.block as usize].leads[element.row as usize];
        Some((column, element, self.groups.known_number(element.block, self.table.known_quotient(monomial, lead))))
    }

    /// Notes that `group` needs the targets of `element`, and returns how many those are.
    fn require(&mut self, group: u32, element: Element) -> u32 {
        let length = self.blocks[element.block as usize].lengths[element.row as usize];
        self.groups.require(group, length);
        length
    }
}
