//! Symbolic preprocessing: finding the multiples of a basis that reduce some rows.

use zerodim_dense::prefetch_start;
use zerodim_threads::map_all;

use super::macaulay::{Group, Seed};
use super::table::UNKNOWN;
use super::{Block, Divisors, Element, Id, Macaulay, Multiples, Table};
use crate::{Control, Stopped};

/// About what the search for a reducer takes.
const SEARCH_NANOSECONDS: usize = 50;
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
    /// For each block and row, whether it is among them.
    may_reduce: Vec<Vec<bool>>,
    multiples: &'a mut Multiples,
    uses: Vec<Use>,
    /// The groups whose targets are not all marked.
    unfinished: Vec<u32>,
    seeds: Vec<Seed>,
}

/// A group of the matrix: its multiple, how many targets it needs, and how many of those are marked as used.
struct Use {
    multiple: u32,
    needed: u32,
    marked: u32,
}

impl<'a> Symbolic<'a> {
    /// A matrix without rows, in which `reducers` may reduce.
    pub fn new(
        table: &'a mut Table,
        blocks: &'a [Block],
        reducers: &[Element],
        multiples: &'a mut Multiples,
        control: &'a Control,
    ) -> Self {
        let mut may_reduce: Vec<Vec<bool>> = vec![Vec::new(); blocks.len()];
        for &Element { block, row } in reducers {
            may_reduce[block as usize].resize(blocks[block as usize].leads.len(), false);
            may_reduce[block as usize][row as usize] = true;
        }
        // Preferring the least power of the last variables puts the most of them in the multiplier, as in Pommaret
        // division. The multiples of a generic basis then stay near the staircase and share their multipliers. For a
        // basis with many small blocks, short rows matter more.
        let used_blocks = may_reduce.iter().filter(|rows| !rows.is_empty()).count();
        let is_generic = reducers.len() >= GENERIC_BLOCK * used_blocks;
        let length = |element: &Element| {
            if is_generic { 0 } else { (blocks[element.block as usize].lengths[element.row as usize] + 1).ilog2() }
        };
        let keyed = |element: &Element| (length(element), table.words(element.lead(blocks)), *element);
        let mut keyed: Vec<(u32, &[u64], Element)> = reducers.iter().map(keyed).collect();
        keyed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.iter().rev().cmp(b.1.iter().rev())));
        let reducers: Vec<Element> = keyed.into_iter().map(|keyed| keyed.2).collect();
        let divisors = Divisors::new(table, reducers.iter().map(|element| element.lead(blocks)).collect());
        multiples.columns.clear_uses();
        let (uses, unfinished, seeds) = Default::default();
        Self { table, blocks, control, reducers, divisors, may_reduce, multiples, uses, unfinished, seeds }
    }

    /// The table, in which new monomials can be made.
    pub fn table(&mut self) -> &mut Table {
        self.table
    }

    /// The element that reduces `monomial`, if one does.
    pub fn reducer(&self, monomial: Id) -> Option<Element> {
        let lasting = self.lasting_reducer(self.multiples.columns.known_number(monomial));
        lasting.map(|lasting| lasting.0).or_else(|| self.find_reducer(monomial))
    }

    /// Adds a row to reduce: the multiple of `element` with leading monomial `lead`. Without that, the row is `element`
    /// less its leading term, or the whole of an input.
    pub fn add_row(&mut self, element: Element, lead: Option<Id>) {
        let multiplier = lead.map_or(Table::ONE, |lead| self.multiplier(element, lead));
        let multiple = self.multiples.number(self.blocks, element.block, multiplier);
        let ((group, length), lead) = (self.require(multiple, element), lead.map(|lead| self.add_monomial(lead)));
        self.seeds.push(Seed { group, row: element.row, length, lead });
    }

    /// What takes the leading monomial of `element` to its multiple `lead`.
    pub fn multiplier(&mut self, element: Element, lead: Id) -> Id {
        self.table.quotient(lead, element.lead(self.blocks))
    }

    /// Makes `monomial` a column, and returns its number.
    pub fn add_monomial(&mut self, monomial: Id) -> u32 {
        self.multiples.columns.add(monomial)
    }

    /// Adds a reducer for every column that has one. Returns the matrix and the monomials of the other columns,
    /// decreasing.
    pub fn finish(mut self) -> Result<(Macaulay, Vec<Id>), Stopped> {
        let mut pivots = Vec::new();
        self.mark_targets()?;
        while !self.multiples.columns.wave.is_empty() {
            self.add_reducers(&mut pivots);
            self.mark_targets()?;
        }

        let Self { table, blocks, multiples, uses, seeds, .. } = self;
        let group = |own: &Use| {
            let multiple = &multiples.list[own.multiple as usize];
            Group { block: multiple.block, targets: multiple.last(own.needed) }
        };
        let groups: Vec<Group> = uses.iter().map(group).collect();
        let columns = multiples.columns.used(table);
        pivots.resize(multiples.columns.count(), None);
        let matrix = Macaulay::new(blocks, groups, multiples.targets.clone(), &pivots, seeds, &columns);
        multiples.demand = (multiples.demand.0.max(columns.len()), multiples.demand.1.max(matrix.entry_count()));
        let free = matrix.free().iter().map(|&column| multiples.columns.monomial(column)).collect();
        Ok((matrix, free))
    }

    /// Makes columns of all the targets that the groups need.
    fn mark_targets(&mut self) -> Result<(), Stopped> {
        const GROUPS_IN_A_TASK: usize = 256;
        const AHEAD: usize = 8;
        let uses = self.unfinished.iter().map(|&group| &self.uses[group as usize]);
        self.multiples.reach(
            self.table,
            self.blocks,
            uses.map(|own| (own.multiple, own.needed)).collect(),
            self.control,
        )?;
        let Multiples { columns, list, targets, .. } = &mut *self.multiples;
        let unmarked = |group: u32| {
            let Use { multiple, needed, marked } = &mut self.uses[group as usize];
            &targets[list[*multiple as usize].last(*needed)][..(*needed - std::mem::replace(marked, *needed)) as usize]
        };
        let unmarked: Vec<&[u32]> = self.unfinished.drain(..).map(unmarked).collect();
        let time = unmarked.iter().map(|targets| targets.len()).sum();
        let firsts = map_all(unmarked.chunks(GROUPS_IN_A_TASK).collect(), time, |unmarked| {
            let mut firsts = Vec::new();
            for (index, targets) in unmarked.iter().enumerate() {
                prefetch_start(unmarked.get(index + AHEAD).copied().unwrap_or_default());
                columns.mark(targets, &mut firsts);
            }
            firsts
        });
        columns.wave.extend(firsts.concat());
        Ok(())
    }

    /// Puts in `pivots` the group and row that reduce each column that was marked since the last call.
    fn add_reducers(&mut self, pivots: &mut Vec<Option<(u32, u32)>>) {
        pivots.resize(self.multiples.columns.count(), None);
        // Columns and their multiples were numbered in about the same order, so memory is then read in order too.
        let mut wave = self.multiples.columns.take_wave();
        wave.retain(|&column| {
            let Some((element, multiple)) = self.lasting_reducer(column) else { return true };
            pivots[column as usize] = Some((self.require(multiple, element).0, element.row));
            false
        });
        self.multiples.reducers.resize(self.multiples.columns.count(), None);
        let time = SEARCH_NANOSECONDS * wave.len();
        let find = |column: u32| {
            let monomial = self.multiples.columns.monomial(column);
            let element = self.find_reducer(monomial)?;
            Some((column, element, self.table.known_quotient(monomial, element.lead(self.blocks))))
        };
        let found = map_all(wave, time, find);
        for (column, element, mut multiplier) in found.into_iter().flatten() {
            if multiplier == UNKNOWN {
                multiplier = self.multiplier(element, self.multiples.columns.monomial(column));
            }
            let multiple = self.multiples.number(self.blocks, element.block, multiplier);
            self.multiples.reducers[column as usize] = Some((element, multiple));
            pivots[column as usize] = Some((self.require(multiple, element).0, element.row));
        }
    }

    /// The element that reduced a column before and the number of its multiple, if it may still reduce.
    fn lasting_reducer(&self, column: u32) -> Option<(Element, u32)> {
        let (element, multiple) = (*self.multiples.reducers.get(column as usize)?)?;
        self.may_reduce[element.block as usize].get(element.row as usize)?.then_some((element, multiple))
    }

    fn find_reducer(&self, monomial: Id) -> Option<Element> {
        self.divisors.find(self.table, monomial).map(|position| self.reducers[position])
    }

    /// Notes that a multiple needs the targets of `element`. Returns its group, and how many those targets are.
    fn require(&mut self, multiple: u32, element: Element) -> (u32, u32) {
        let length = self.blocks[element.block as usize].lengths[element.row as usize];
        let group = &mut self.multiples.list[multiple as usize].group;
        if self.uses.get(*group as usize).is_none_or(|own| own.multiple != multiple) {
            *group = self.uses.len() as u32;
            self.uses.push(Use { multiple, needed: 0, marked: 0 });
        }
        let Use { needed, marked, .. } = &mut self.uses[*group as usize];
        if length > *needed && needed == marked {
            self.unfinished.push(*group);
        }
        *needed = length.max(*needed);
        (*group, length)
    }
}
