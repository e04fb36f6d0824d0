//! Symbolic preprocessing: finding the multiples of a basis that reduce some rows.

use std::collections::HashMap;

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
    group_of: HashMap<(u32, Id), u32>,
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
        let length = |a: &Element| blocks[a.block as usize].lengths[a.row as usize];
        let base = crate::tune("BASE", 2.0);
        let bucket = |a: &Element| (length(a) as f64 + 1.0).log(base) as u32;
        let pommaret =
            |a: &Element, b: &Element| table.words(lead(a)).iter().rev().cmp(table.words(lead(b)).iter().rev());
        match crate::tune("PICK", 4.0) as u32 {
            1 => reducers.sort_by(|a, b| table.compare(lead(a), lead(b))),
            2 => reducers.sort_by(|a, b| table.degree(lead(a)).cmp(&table.degree(lead(b))).then(pommaret(a, b))),
            3 => reducers.sort_by(|a, b| bucket(a).cmp(&bucket(b)).then(pommaret(a, b))),
            4 => reducers.sort_by(pommaret),
            5 => reducers.sort_by_key(length),
            6 => reducers.sort_by(|a, b| a.block.cmp(&b.block).then(pommaret(a, b))),
            _ => reducers.sort_by(|a, b| {
                (blocks[a.block as usize].support.len(), a.block)
                    .cmp(&(blocks[b.block as usize].support.len(), b.block))
                    .then(pommaret(a, b))
            }),
        }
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
        let number = *self.group_of.entry((element.block, multiplier)).or_insert_with(|| {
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
