//! Macaulay matrices without their coefficients.

use std::ops::Range;
use std::sync::Arc;

use super::Block;
use super::schedule::{Pivot, Schedule, Stretch};

/// The multiples of one block by one monomial.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub(super) block: u32,
    /// Where the matrix keeps the columns of the last monomials of the block's support.
    pub(super) targets: Range<usize>,
}

/// A row to reduce.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seed {
    pub(super) group: u32,
    pub(super) row: u32,
    pub(super) length: u32,
    pub(super) lead: Option<u32>,
}

/// Where the coefficients of some blocks lie in a matrix. It holds none, so it serves for any prime.
#[derive(Clone, Debug)]
pub struct Macaulay {
    pub(super) groups: Vec<Group>,
    pub(super) targets: Arc<Vec<u32>>,
    /// The block and row of each pivot, and its column.
    pub(super) pivots: Vec<(u32, u32)>,
    pub(super) leads: Vec<u32>,
    pub(super) stretches: Vec<Stretch>,
    pub(super) stored: usize,
    pub(super) seeds: Vec<Seed>,
    free: Vec<u32>,
    /// For each number, how far right that column lies.
    pub(super) places: Vec<u32>,
    /// About what the elimination of a band takes.
    pub(super) band_nanoseconds: usize,
}

impl Macaulay {
    /// The `columns` are by decreasing monomial. `reducers` has the group and row, if any, for each number of a column.
    pub(super) fn new(
        blocks: &[Block],
        groups: Vec<Group>,
        targets: Arc<Vec<u32>>,
        reducers: &[Option<(u32, u32)>],
        seeds: Vec<Seed>,
        columns: &[u32],
    ) -> Self {
        let (mut places, mut pivots, mut free) =
            (vec![0; reducers.len()], Vec::with_capacity(columns.len()), Vec::new());
        (0..).zip(columns).for_each(|(place, &column)| places[column as usize] = place);
        for &column in columns {
            match reducers[column as usize] {
                Some((group, row)) => pivots.push(Pivot { column, group, row }),
                None => free.push(column),
            }
        }
        let Schedule { pivots, leads, stretches, stored } = Schedule::new(blocks, &groups, &targets, &pivots, &places);
        let band_nanoseconds = stretches.iter().map(Stretch::coefficients).sum();
        Self { groups, targets, pivots, leads, stretches, stored, seeds, free, places, band_nanoseconds }
    }

    /// The same matrix for keeping: it shares no memory with others, and numbers its own columns alone.
    pub fn compact(mut self) -> Self {
        let (place, mut targets) = (|column: u32| self.places[column as usize], Vec::with_capacity(self.entry_count()));
        let mut keep = |own: Range<usize>| {
            targets.extend(self.targets[own.clone()].iter().map(|&column| place(column)));
            targets.len() - own.len()..targets.len()
        };
        // Rows to reduce are the first to make groups.
        self.groups.truncate(self.seeds.iter().map(|seed| seed.group as usize + 1).max().unwrap_or(0));
        self.groups.iter_mut().for_each(|group| group.targets = keep(group.targets.clone()));
        self.stretches.iter_mut().for_each(|stretch| stretch.start = keep(stretch.targets()).start);
        self.groups.shrink_to_fit();
        let seeds = self.seeds.iter_mut().flat_map(|seed| &mut seed.lead);
        self.leads.iter_mut().chain(&mut self.free).chain(seeds).for_each(|column| *column = place(*column));
        Self { targets: Arc::new(targets), places: (0..self.column_count() as u32).collect(), ..self }
    }

    /// The number of rows to reduce.
    pub fn row_count(&self) -> usize {
        self.seeds.len()
    }

    /// One more than the largest number that a column can have. Not every number is used.
    pub fn width(&self) -> usize {
        self.places.len()
    }

    pub(super) fn column_count(&self) -> usize {
        self.leads.len() + self.free.len()
    }

    pub(super) fn entry_count(&self) -> usize {
        self.groups.iter().map(|group| group.targets.len()).sum()
    }

    /// The columns without a reducer, by decreasing monomial. Reduced rows have one entry for each.
    pub fn free(&self) -> &[u32] {
        &self.free
    }

    /// The memory that the matrix takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.targets[..]) + 64 * self.width()
    }

    pub(super) fn group_targets(&self, group: u32) -> &[u32] {
        &self.targets[self.groups[group as usize].targets.clone()]
    }
}
