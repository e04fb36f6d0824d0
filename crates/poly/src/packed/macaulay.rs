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
    targets: Arc<Vec<u32>>,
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
    /// The `columns` are by decreasing monomial, and their numbers are below `width`.
    pub(super) fn new(
        blocks: &[Block],
        groups: Vec<Group>,
        targets: Arc<Vec<u32>>,
        pivots: &[Pivot],
        seeds: Vec<Seed>,
        columns: &[u32],
        width: usize,
    ) -> Self {
        let (mut places, mut by_place) = (vec![0; width], vec![None; columns.len()]);
        (0..).zip(columns).for_each(|(place, &column)| places[column as usize] = place);
        pivots.iter().for_each(|pivot| by_place[places[pivot.column as usize] as usize] = Some(*pivot));
        let free = columns.iter().zip(&by_place).filter(|own| own.1.is_none()).map(|own| *own.0).collect();
        let pivots: Vec<Pivot> = by_place.into_iter().flatten().collect();
        let Schedule { pivots, leads, stretches, stored } = Schedule::new(blocks, &groups, &targets, &pivots, &places);
        let band_nanoseconds = stretches.iter().map(Stretch::coefficients).sum();
        Self { groups, targets, pivots, leads, stretches, stored, seeds, free, places, band_nanoseconds }
    }

    /// The same matrix for keeping: it shares no memory with others, and numbers its own columns alone.
    pub fn compact(mut self) -> Self {
        let (place, mut targets) = (|column: u32| self.places[column as usize], Vec::with_capacity(self.entry_count()));
        for Group { targets: own, .. } in &mut self.groups {
            let start = targets.len();
            targets.extend(self.targets[own.clone()].iter().map(|&column| place(column)));
            *own = start..targets.len();
        }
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

    pub(super) fn targets_of(&self, stretch: &Stretch) -> &[u32] {
        &self.group_targets(stretch.group)[stretch.targets.start as usize..stretch.targets.end as usize]
    }
}
