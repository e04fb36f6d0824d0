//! Symbolic preprocessing: finding the multiples of a basis that reduce some rows.

use zerodim_dense::lengthen;
use zerodim_threads::map_all;

use super::macaulay::Seed;
use super::multiples::Row;
use super::{Block, Divisors, Element, Id, Macaulay, Multiples, Table};
use crate::{Control, Stopped};

/// The least that a column takes to find its reducer and mark the targets of that.
const COLUMN_NANOSECONDS: usize = 100;
const COLUMNS_IN_A_TASK: usize = 128;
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
    /// Complete multiples, each with how many of its last targets are still to be marked as used.
    needs: Vec<(u32, u32)>,
    seeds: Vec<Seed>,
}

/// A multiple of an element.
#[derive(Clone, Copy)]
struct Product {
    element: Element,
    /// The number of its targets.
    length: u32,
    /// Its leading monomial and the element's, whose quotient is the multiplier.
    leads: (Id, Id),
}

impl Product {
    fn new(blocks: &[Block], element: Element, lead: Option<Id>) -> Self {
        let leads = lead.map_or((Table::ONE, Table::ONE), |lead| (lead, element.lead(blocks)));
        Self { element, length: element.length(blocks), leads }
    }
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
        let words = |element: &Element| table.words(element.lead(blocks)).iter().rev().copied();
        // The last word settles most comparisons, and travels with its element.
        let keyed = |element: &Element| ((length(element), words(element).next().unwrap_or(0)), *element);
        let mut keyed: Vec<((u32, u64), Element)> = reducers.iter().map(keyed).collect();
        keyed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| words(&a.1).cmp(words(&b.1))));
        let reducers: Vec<Element> = keyed.into_iter().map(|keyed| keyed.1).collect();
        let divisors = Divisors::new(table, reducers.iter().map(|element| element.lead(blocks)).collect());
        multiples.clear_uses();
        let (needs, seeds) = Default::default();
        Self { table, blocks, control, reducers, divisors, may_reduce, multiples, needs, seeds }
    }

    /// The table, in which new monomials can be made.
    pub fn table(&mut self) -> &mut Table {
        self.table
    }

    /// The element that reduces `monomial`, if one does.
    pub fn reducer(&self, monomial: Id) -> Option<Element> {
        let lasting = self.lasting_reducer(self.multiples.columns.known_number(monomial));
        lasting.map(|lasting| lasting.element).or_else(|| self.find_reducer(monomial))
    }

    /// Adds rows to reduce, each the multiple of an element with the given leading monomial. Without that, the row is the
    /// element less its leading term, or the whole of an input.
    pub fn add_rows(&mut self, rows: &[(Element, Option<Id>)]) {
        let multiples = self.require(&self.products(rows));
        for (&(element, lead), multiple) in rows.iter().zip(multiples) {
            let (end, lead) = (self.multiples.list[multiple as usize].end, lead.map(|lead| self.add_monomial(lead)));
            self.seeds.push(Seed { element, end, length: element.length(self.blocks), lead });
        }
    }

    /// The multiplier of each of `rows`, which are as for [`Self::add_rows`].
    pub fn multipliers(&mut self, rows: &[(Element, Option<Id>)]) -> Vec<Id> {
        self.multipliers_of(&self.products(rows))
    }

    /// Makes `monomial` a column, and returns its number.
    pub fn add_monomial(&mut self, monomial: Id) -> u32 {
        self.multiples.columns.add(monomial)
    }

    /// Adds a reducer for every column that has one. Returns the matrix and the monomials of the other columns,
    /// decreasing.
    pub fn finish(mut self) -> Result<(Macaulay, Vec<Id>), Stopped> {
        self.mark_targets()?;
        while !self.multiples.columns.wave.is_empty() {
            self.add_reducers();
            self.mark_targets()?;
        }
        let Self { table, blocks, multiples, seeds, .. } = self;
        let columns = multiples.columns.used(table);
        lengthen(&mut multiples.reducers, multiples.columns.count(), None);
        let matrix = Macaulay::new(blocks, multiples, seeds, &columns);
        multiples.demand = (multiples.demand.0.max(columns.len()), multiples.demand.1.max(matrix.entry_count()));
        let free = matrix.free().iter().map(|&column| multiples.columns.monomial(column)).collect();
        Ok((matrix, free))
    }

    /// Makes used columns of all the targets that are required.
    fn mark_targets(&mut self) -> Result<(), Stopped> {
        let (needs, multiples) = (std::mem::take(&mut self.needs), &mut *self.multiples);
        let time = COLUMN_NANOSECONDS * needs.len();
        let firsts = map_all(needs.chunks(COLUMNS_IN_A_TASK).collect(), time, |needs| multiples.mark(needs));
        firsts.into_iter().for_each(|firsts| multiples.columns.wave.extend(firsts));
        multiples.complete(self.table, self.blocks, self.control)
    }

    /// Gives a reducer, if there is one, to each column that was marked since the last call.
    fn add_reducers(&mut self) {
        lengthen(&mut self.multiples.reducers, self.multiples.columns.count(), None);
        // Columns and their multiples were numbered in about the same order, so memory is then read in order too.
        let wave = self.multiples.columns.take_wave();
        let (time, mut columns, mut products) = (COLUMN_NANOSECONDS * wave.len(), Vec::new(), Vec::new());
        for (firsts, choices) in map_all(wave.chunks(COLUMNS_IN_A_TASK).collect(), time, |wave| self.visit(wave)) {
            self.multiples.columns.wave.extend(firsts);
            columns.extend(choices.iter().map(|choice| choice.0));
            products.extend(choices.iter().map(|choice| choice.1));
        }
        let multiples = self.require(&products);
        for ((column, Product { element, .. }), multiple) in columns.into_iter().zip(products).zip(multiples) {
            self.multiples.reducers[column as usize] = Some(Row { element, multiple });
        }
    }

    /// Marks the targets of the `columns` that keep their reducers, and returns those that were not used. The other columns
    /// are returned with a new reducer if they have one.
    fn visit(&self, columns: &[u32]) -> (Vec<u32>, Vec<(u32, Product)>) {
        let (mut needs, mut choices) = (Vec::with_capacity(columns.len()), Vec::new());
        for &column in columns {
            if let Some(Row { element, multiple }) = self.lasting_reducer(column) {
                needs.push((multiple, element.length(self.blocks)));
                continue;
            }
            let monomial = self.multiples.columns.monomial(column);
            if let Some(element) = self.find_reducer(monomial) {
                choices.reserve(columns.len() - choices.len());
                choices.push((column, Product::new(self.blocks, element, Some(monomial))));
            }
        }
        (self.multiples.mark(&needs), choices)
    }

    /// What reduced a column before, if it may still reduce. If not, the element that replaced it divides the column.
    fn lasting_reducer(&self, column: u32) -> Option<Row> {
        let row = (*self.multiples.reducers.get(column as usize)?)?;
        self.may_reduce[row.element.block as usize].get(row.element.row as usize)?.then_some(row)
    }

    fn find_reducer(&self, monomial: Id) -> Option<Element> {
        self.divisors.find(self.table, monomial).map(|position| self.reducers[position])
    }

    fn products(&self, rows: &[(Element, Option<Id>)]) -> Vec<Product> {
        rows.iter().map(|&(element, lead)| Product::new(self.blocks, element, lead)).collect()
    }

    fn multipliers_of(&mut self, products: &[Product]) -> Vec<Id> {
        self.table.quotients(&products.iter().map(|product| product.leads).collect::<Vec<_>>())
    }

    /// Notes that the targets of `products` are needed, and returns their multiples.
    fn require(&mut self, products: &[Product]) -> Vec<u32> {
        let keys = products.iter().map(|product| product.element.block).zip(self.multipliers_of(products));
        let multiples = self.multiples.number_all(self.blocks, keys);
        for (&multiple, &Product { length, .. }) in multiples.iter().zip(products) {
            if (multiple as usize) < self.multiples.complete {
                self.needs.push((multiple, length));
            } else {
                self.multiples.note_use(multiple, length);
            }
        }
        multiples
    }
}
