//! Macaulay matrices without their coefficients.

use std::ops::Range;
use std::sync::Arc;

use zerodim_threads::map_all;

use super::schedule::{Schedule, leading_run};
use super::{Block, Element, Multiples};

/// The most columns in a schedule. Threads can then share the planning, and each part of it stays in cache.
const SCHEDULE_COLUMNS: usize = 1 << 12;
/// About what planning takes for a column.
const COLUMN_NANOSECONDS: usize = 40;

/// A row to reduce.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seed {
    pub(super) element: Element,
    /// Where the matrix keeps the last of its targets, and how many those are.
    pub(super) end: usize,
    pub(super) length: u32,
    pub(super) lead: Option<u32>,
}

impl Seed {
    /// Whether both are in one multiple of a block.
    pub(super) fn shares_targets(&self, other: &Self) -> bool {
        (self.element.block, self.end) == (other.element.block, other.end)
    }

    /// All the targets of some seeds that share them.
    pub(super) fn targets(seeds: &[Self]) -> Range<usize> {
        seeds[0].end - seeds.iter().map(|seed| seed.length as usize).max().unwrap_or(0)..seeds[0].end
    }
}

/// Where the coefficients of some blocks lie in a matrix. It holds none, so it serves for any prime.
#[derive(Clone, Debug)]
pub struct Macaulay {
    pub(super) targets: Arc<Vec<u32>>,
    /// From left to right.
    pub(super) schedules: Vec<Schedule>,
    pub(super) stored: usize,
    pub(super) seeds: Vec<Seed>,
    free: Vec<u32>,
    /// For each number, how far right that column lies.
    pub(super) places: Vec<u32>,
    pub(super) column_count: usize,
    /// About what the elimination of a band takes, and loading a combination of all the rows.
    pub(super) band_nanoseconds: usize,
    pub(super) load_nanoseconds: usize,
}

impl Macaulay {
    /// The `columns` are by decreasing monomial.
    pub(super) fn new(blocks: &[Block], multiples: &Multiples, seeds: Vec<Seed>, columns: &[u32]) -> Self {
        let mut places = vec![0; multiples.columns.count()];
        (0..).zip(columns).for_each(|(place, &column)| places[column as usize] = place);
        let size = columns.len().div_ceil(columns.len().div_ceil(SCHEDULE_COLUMNS).max(1)).max(1);
        let plan = |columns: &[u32]| Schedule::new(blocks, multiples, columns, &places);
        let (schedules, free): (Vec<Schedule>, Vec<Vec<u32>>) =
            map_all(columns.chunks(size).collect(), COLUMN_NANOSECONDS * columns.len(), plan).into_iter().unzip();
        Self {
            targets: multiples.targets.clone(),
            stored: schedules.iter().map(|schedule| schedule.stored).max().unwrap_or(0),
            band_nanoseconds: schedules.iter().map(|schedule| schedule.work).sum(),
            load_nanoseconds: seeds.iter().map(|seed| seed.length as usize).sum(),
            schedules,
            seeds,
            free: free.concat(),
            places,
            column_count: columns.len(),
        }
    }

    /// The same matrix for keeping: it shares no memory with others, and numbers its own columns alone.
    pub fn compact(mut self) -> Self {
        let (place, mut targets) = (|column: u32| self.places[column as usize], Vec::with_capacity(self.entry_count()));
        let mut keep = |own: Range<usize>| {
            targets.extend(self.targets[own.clone()].iter().map(|&column| place(column)));
            targets.len() - own.len()..targets.len()
        };
        for seeds in self.seeds.chunk_by_mut(Seed::shares_targets) {
            let end = keep(Seed::targets(seeds)).end;
            seeds.iter_mut().for_each(|seed| (seed.end, seed.lead) = (end, seed.lead.map(place)));
        }
        for Schedule { stretches, leads, .. } in &mut self.schedules {
            stretches.iter_mut().for_each(|stretch| stretch.start = keep(stretch.targets()).start);
            leads.iter_mut().for_each(|column| *column = place(*column));
        }
        self.free.iter_mut().for_each(|column| *column = place(*column));
        Self { targets: Arc::new(targets), places: (0..self.column_count as u32).collect(), ..self }
    }

    /// The number of rows to reduce.
    pub fn row_count(&self) -> usize {
        self.seeds.len()
    }

    /// One more than the largest number that a column can have. Not every number is used.
    pub fn width(&self) -> usize {
        self.places.len()
    }

    pub(super) fn entry_count(&self) -> usize {
        let seeds = self.seeds.chunk_by(Seed::shares_targets).map(|seeds| Seed::targets(seeds).len());
        seeds.chain(self.schedules.iter().map(|schedule| schedule.entries)).sum()
    }

    /// The first of `columns`, which lie from left to right, that are before the place `end`.
    #[inline]
    pub(super) fn before<'a>(&self, columns: &'a [u32], end: u32) -> &'a [u32] {
        let is_before = |&column: &u32| self.places[column as usize] < end;
        if end as usize >= self.column_count { columns } else { &columns[..leading_run(columns, is_before)] }
    }

    /// The columns without a reducer, by decreasing monomial. Reduced rows have one entry for each.
    pub fn free(&self) -> &[u32] {
        &self.free
    }

    /// The memory that the matrix takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.targets[..]) + 64 * self.width()
    }
}
