//! Symbolic preprocessing: finding the multiples of a basis that reduce some rows.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};

use super::macaulay::{Group, Seed};
use super::{Block, Divisors, Element, Id, Macaulay, Table, schedule};
use crate::{Control, Stopped};

const UNSEEN: u32 = u32::MAX;

/// A [`Macaulay`] matrix under construction.
pub struct Symbolic<'a> {
    table: &'a mut Table,
    blocks: &'a [Block],
    control: &'a Control,
    /// The elements that may reduce, in order of preference, and the index of their leading monomials.
    reducers: Vec<Element>,
    divisors: Divisors,
    /// Until the end, their targets are monomials and not columns.
    groups: Vec<Group>,
    /// By block and multiplier.
    group_of: HashMap<u64, u32, BuildHasherDefault<WordHasher>>,
    seeds: Vec<Seed>,
    /// The monomials met, and for each [`Id`] its column or `UNSEEN`.
    monomials: Vec<Id>,
    column_of: Vec<u32>,
    entries: usize,
}

impl<'a> Symbolic<'a> {
    /// A matrix without rows, in which `reducers` may reduce.
    pub fn new(table: &'a mut Table, blocks: &'a [Block], reducers: &[Element], control: &'a Control) -> Self {
        let lead = |element: &Element| blocks[element.block as usize].leads[element.row as usize];
        let mut reducers = reducers.to_vec();
        // Preferring the least power of the last variables puts the most of them in the multiplier, as in Pommaret
        // division. The multiples of a generic basis then stay near the staircase and share their multipliers. For a
        // basis with many small blocks, short rows matter more.
        let used_blocks = reducers.iter().map(|element| element.block).collect::<HashSet<u32>>().len();
        let is_generic = reducers.len() >= crate::tune("GEN", 12.0) as usize * used_blocks;
        let length = |element: &Element| {
            if is_generic { 0 } else { (blocks[element.block as usize].lengths[element.row as usize] + 1).ilog2() }
        };
        let last_powers = |element: &Element| table.words(lead(element)).iter().rev();
        reducers.sort_unstable_by(|a, b| length(a).cmp(&length(b)).then_with(|| last_powers(a).cmp(last_powers(b))));
        let divisors = Divisors::new(table, reducers.iter().map(lead).collect());
        let (groups, group_of, seeds, monomials, column_of) = Default::default();
        Self { table, blocks, control, reducers, divisors, groups, group_of, seeds, monomials, column_of, entries: 0 }
    }

    /// The table, in which new monomials can be made.
    pub fn table(&mut self) -> &mut Table {
        self.table
    }

    /// The element that reduces `monomial`, if one does.
    pub fn reducer(&self, monomial: Id) -> Option<Element> {
        self.divisors.find(self.table, monomial).map(|position| self.reducers[position])
    }

    /// Adds the row to reduce that is the multiple of `element` with leading monomial `lead`.
    pub fn add_multiple(&mut self, element: Element, lead: Id) -> Result<(), Stopped> {
        let group = self.multiple(element, lead)?;
        self.add_monomial(lead);
        self.seed(group, element, Some(lead));
        Ok(())
    }

    /// Adds the row to reduce that is `element` without its leading term, or the whole of an input.
    pub fn add_tail(&mut self, element: Element) -> Result<(), Stopped> {
        let group = self.group(element, Table::ONE)?;
        self.seed(group, element, None);
        Ok(())
    }

    /// Makes `monomial` a column.
    #[inline]
    pub fn add_monomial(&mut self, monomial: Id) {
        self.column_of.resize(self.table.count(), UNSEEN);
        if std::mem::replace(&mut self.column_of[monomial as usize], 0) == UNSEEN {
            self.monomials.push(monomial);
        }
    }

    /// Adds a reducer for every column that has one. Returns the matrix and each column's monomial.
    pub fn finish(mut self) -> Result<(Macaulay, Vec<Id>), Stopped> {
        let (mut pivots, mut next) = (Vec::new(), 0);
        while let Some(&monomial) = self.monomials.get(next) {
            if let Some(element) = self.reducer(monomial) {
                pivots.push(schedule::Pivot {
                    column: monomial,
                    group: self.multiple(element, monomial)?,
                    row: element.row,
                });
            }
            next += 1;
        }

        let Self { table, blocks, mut groups, mut seeds, mut monomials, mut column_of, .. } = self;
        table.sort_decreasing(&mut monomials);
        (0..).zip(&monomials).for_each(|(column, &monomial)| column_of[monomial as usize] = column);
        let leads =
            pivots.iter_mut().map(|pivot| &mut pivot.column).chain(seeds.iter_mut().flat_map(|seed| &mut seed.lead));
        leads.for_each(|lead| *lead = column_of[*lead as usize]);
        for group in &mut groups {
            group.targets.iter_mut().for_each(|target| *target = column_of[*target as usize]);
        }
        Ok((Macaulay::new(blocks, groups, pivots, seeds, monomials.len()), monomials))
    }

    fn seed(&mut self, group: u32, element: Element, lead: Option<Id>) {
        let length = self.blocks[element.block as usize].lengths[element.row as usize];
        self.seeds.push(Seed { group, row: element.row, length, lead });
    }

    fn multiple(&mut self, element: Element, lead: Id) -> Result<u32, Stopped> {
        let multiplier = self.table.quotient(lead, self.blocks[element.block as usize].leads[element.row as usize]);
        self.group(element, multiplier)
    }

    /// The group of the element's block times `multiplier`, with enough columns for that element.
    fn group(&mut self, element: Element, multiplier: Id) -> Result<u32, Stopped> {
        let number =
            *self.group_of.entry(u64::from(element.block) << 32 | u64::from(multiplier)).or_insert_with(|| {
                self.groups.push(Group { block: element.block, targets: Vec::new() });
                self.groups.len() as u32 - 1
            });
        let (block, known) = (&self.blocks[element.block as usize], &mut self.groups[number as usize].targets);
        let length = block.lengths[element.row as usize] as usize;
        if length <= known.len() {
            return Ok(number);
        }
        let factors = &block.support[block.support.len() - length..block.support.len() - known.len()];
        self.entries += factors.len();
        self.control.allow("the Gröbner basis", self.entries * size_of::<Id>() + self.table.bytes())?;

        let mut targets = Vec::with_capacity(length);
        self.table.products(multiplier, factors, block.degree, &mut targets)?;
        self.column_of.resize(self.table.count(), UNSEEN);
        for &monomial in &targets {
            if self.column_of[monomial as usize] == UNSEEN {
                self.column_of[monomial as usize] = 0;
                self.monomials.push(monomial);
            }
        }
        targets.extend_from_slice(known);
        *known = targets;
        Ok(number)
    }
}

/// Hashes one word with one multiplication.
#[derive(Default)]
struct WordHasher(u64);

impl Hasher for WordHasher {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = super::table::hash([self.0 ^ word].into_iter());
    }
}
