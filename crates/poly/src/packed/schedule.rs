//! Ordering the work of an elimination so that each group of reducers meets each of its columns once.

use std::ops::Range;

use zerodim_dense::prefetch_start;

use super::Block;
use super::macaulay::Group;

/// A reducer: the row of a group that clears a column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pivot {
    pub(super) column: u32,
    pub(super) group: u32,
    pub(super) row: u32,
}

/// The plan of a [`Run`](zerodim_dense::Run).
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    /// The group's pivots so far, and the first of them that is new.
    pub(super) pivots: Range<u32>,
    pub(super) new: u32,
    /// Zero if the group has no other stretch.
    pub(super) store: u32,
    /// Where the matrix keeps the first target, where a row has its coefficient, and how many there are.
    pub(super) start: usize,
    pub(super) offset: u32,
    pub(super) length: u32,
}

impl Stretch {
    pub(super) fn targets(&self) -> Range<usize> {
        self.start..self.start + self.length as usize
    }

    /// Keeps `length` targets and returns the rest. If it keeps none, the new pivots go with the rest.
    fn split_off(&mut self, length: u32) -> Self {
        let (start, offset) = (self.start + length as usize, self.offset + length);
        let mut rest = Self { start, offset, length: self.length - length, ..self.clone() };
        let without_new = if length == 0 { &mut *self } else { &mut rest };
        without_new.new = without_new.pivots.end;
        self.length = length;
        rest
    }

    pub(super) fn coefficients(&self) -> usize {
        coefficients_of(self.pivots.len(), self.length as usize)
    }
}

/// The work of a run for one band, counting two rows for loading and storing the sums.
pub(super) fn coefficients_of(rows: usize, targets: usize) -> usize {
    (rows + 2) * targets
}

/// Columns are cleared from left to right. A group puts off its work for as long as it can: when the next pivot lies
/// beyond some of its targets, or there is none, all its rows so far are applied to those targets together.
pub(super) struct Schedule {
    /// The block and row of each pivot, and its column. Those of a group are together.
    pub(super) pivots: Vec<(u32, u32)>,
    pub(super) leads: Vec<u32>,
    pub(super) stretches: Vec<Stretch>,
    /// The multipliers that the stretches need room for.
    pub(super) stored: usize,
}

/// How many pivots a group has, and its last stretch so far.
#[derive(Clone, Copy)]
struct Progress {
    size: u32,
    last: u32,
}

impl Schedule {
    /// The `pivots` are from left to right, and `places` says how far right each column lies.
    pub(super) fn new(blocks: &[Block], groups: &[Group], targets: &[u32], pivots: &[Pivot], places: &[u32]) -> Self {
        const AHEAD: usize = 12;
        let mut progress = vec![Progress { size: 0, last: u32::MAX }; groups.len()];
        pivots.iter().for_each(|pivot| progress[pivot.group as usize].size += 1);
        // Groups that take one stretch share the first places, which stay in cache.
        let mut stored = progress.iter().map(|own| own.size).max().unwrap_or(0);
        let (mut rows, mut leads, mut count) = (vec![(0, 0); pivots.len()], vec![0; pivots.len()], 0);
        let mut stretches: Vec<Stretch> = Vec::with_capacity(pivots.len());
        for (index, &Pivot { column, group, row }) in pivots.iter().enumerate() {
            if let Some(later) = pivots.get(index + AHEAD).map(|later| later.group as usize) {
                prefetch_start(std::slice::from_ref(&groups[later]));
                if let Some(last) = stretches.get(progress[later].last as usize) {
                    prefetch_start(&targets[last.start..][..last.length.min(1) as usize]);
                }
            }
            // Each pivot takes over all that its group has left to do, but for the targets that lie before it.
            let (own, Group { block, targets: all }) = (&mut progress[group as usize], &groups[group as usize]);
            let mut stretch = if let Some(last) = stretches.get_mut(own.last as usize) {
                let is_due = |&target: &u32| places[target as usize] < places[column as usize];
                let due = leading_run(&targets[last.targets()], is_due) as u32;
                if due > 0 && last.store == 0 {
                    (last.store, stored) = (stored, stored + own.size);
                }
                last.split_off(due)
            } else {
                let Block { support, lengths, .. } = &blocks[*block as usize];
                let (length, first) = (lengths[row as usize], count);
                count += own.size;
                let (start, offset) = (all.end - length as usize, support.len() as u32 - length);
                Stretch { pivots: first..first, new: first, store: 0, start, offset, length }
            };
            (rows[stretch.pivots.end as usize], leads[stretch.pivots.end as usize]) = ((*block, row), column);
            stretch.pivots.end += 1;
            own.last = index as u32;
            stretches.push(stretch);
        }
        stretches.retain(|stretch| stretch.new < stretch.pivots.end);
        Self { pivots: rows, leads, stretches, stored: stored as usize }
    }
}

/// Like `partition_point`, but quick when the point is near the start.
pub(super) fn leading_run<T>(items: &[T], holds: impl Fn(&T) -> bool) -> usize {
    let mut reach = 1;
    while items.get(reach - 1).is_some_and(&holds) {
        reach *= 2;
    }
    reach / 2 + items[reach / 2..items.len().min(reach - 1)].partition_point(holds)
}
