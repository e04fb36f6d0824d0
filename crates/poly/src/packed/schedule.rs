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
    pub(super) group: u32,
    /// The group's pivots so far, and the first of them that is new.
    pub(super) pivots: Range<u32>,
    pub(super) new: u32,
    pub(super) store: u32,
    /// Positions among the group's targets.
    pub(super) targets: Range<u32>,
}

impl Stretch {
    pub(super) fn coefficients(&self) -> usize {
        coefficients_of(self.pivots.len(), self.targets.len())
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

/// How far a group has got.
#[derive(Clone, Default)]
struct Progress {
    pivots: Range<u32>,
    /// The first pivot that is not yet seen, and the first that is in no stretch.
    next: u32,
    new: u32,
    /// The first target that is in no stretch.
    done: u32,
    store: u32,
}

impl Schedule {
    /// The `pivots` are from left to right, and `places` says how far right each column lies.
    pub(super) fn new(blocks: &[Block], groups: &[Group], targets: &[u32], pivots: &[Pivot], places: &[u32]) -> Self {
        const AHEAD: usize = 16;
        let mut progress = vec![Progress::default(); groups.len()];
        pivots.iter().for_each(|pivot| progress[pivot.group as usize].pivots.end += 1);
        // Groups that take one stretch share the first places, which stay in cache.
        let mut stored = progress.iter().map(|own| own.pivots.end).max().unwrap_or(0);
        let (mut rows, mut leads, mut count) = (vec![(0, 0); pivots.len()], vec![0; pivots.len()], 0);
        for &Pivot { column, group, row } in pivots {
            let (own, Group { block, targets }) = (&mut progress[group as usize], &groups[group as usize]);
            if own.next == 0 {
                let done = targets.len() as u32 - blocks[*block as usize].lengths[row as usize];
                *own = Progress { pivots: count..count + own.pivots.end, next: count, new: count, done, store: 0 };
                count = own.pivots.end;
            }
            (rows[own.next as usize], leads[own.next as usize]) = ((*block, row), column);
            own.next += 1;
        }

        progress.iter_mut().for_each(|own| own.next = own.new);
        let mut stretches = Vec::with_capacity(pivots.len());
        for (index, &Pivot { group, .. }) in pivots.iter().enumerate() {
            if let Some(later) = pivots.get(index + AHEAD).map(|later| later.group as usize) {
                let rest = &targets[groups[later].targets.clone()][progress[later].done as usize..];
                prefetch_start(&rest[..rest.len().min(1)]);
            }
            let (own, targets) = (&mut progress[group as usize], &targets[groups[group as usize].targets.clone()]);
            own.next += 1;
            let mut due = targets.len() as u32;
            if own.next < own.pivots.end {
                let is_due = |&target: &u32| places[target as usize] < places[leads[own.next as usize] as usize];
                due = own.done + leading_run(&targets[own.done as usize..], is_due) as u32;
                if due == own.done {
                    continue;
                }
                if own.new == own.pivots.start {
                    (own.store, stored) = (stored, stored + own.pivots.len() as u32);
                }
            }
            let (pivots, targets) = (own.pivots.start..own.next, own.done..due);
            stretches.push(Stretch { group, pivots, new: own.new, store: own.store, targets });
            (own.new, own.done) = (own.next, due);
        }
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
