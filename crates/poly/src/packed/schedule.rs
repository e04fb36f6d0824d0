//! Ordering the work of an elimination so that each group of reducers meets each of its columns once.

use std::ops::Range;

use zerodim_threads::map_all;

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

/// Sorts `pivots` by group. Returns the stretches in order, and the multipliers that they need room for.
///
/// Columns are cleared from left to right. A group puts off its work for as long as it can: when the next pivot lies
/// beyond some of its targets, or there is none, all its rows so far are applied to those targets together.
pub(super) fn schedule(
    groups: &[Group],
    lengths: impl Fn(Pivot) -> usize + Sync,
    pivots: &mut Vec<Pivot>,
    width: usize,
) -> (Vec<Stretch>, usize) {
    let by_column = sorted(pivots, width, |pivot| pivot.column);
    *pivots = sorted(&by_column, groups.len(), |pivot| pivot.group);
    let (mut members, mut first) = (Vec::new(), 0);
    for own in pivots.chunk_by(|a, b| a.group == b.group) {
        members.push((own, first));
        first += own.len() as u32;
    }
    let plan = |chunk: &[(&[Pivot], u32)]| {
        let mut stretches = Vec::new();
        for &(own, first) in chunk {
            let targets = &groups[own[0].group as usize].targets;
            cut(own, first, targets, targets.len() - lengths(own[0]), &mut stretches);
        }
        stretches
    };
    let mut stretches = map_all(members.chunks(256).collect(), 20 * pivots.len(), plan).concat();
    // Groups that take one stretch share the first places, which stay in cache.
    let mut stored = members.iter().map(|group| group.0.len()).max().unwrap_or(0) as u32;
    for own in stretches.chunk_by_mut(|a, b| a.group == b.group).filter(|own| own.len() > 1) {
        own.iter_mut().for_each(|stretch| stretch.store = stored);
        stored += own[own.len() - 1].pivots.len() as u32;
    }
    (sorted(&stretches, width, |stretch| pivots[stretch.pivots.end as usize - 1].column), stored as usize)
}

/// Adds the stretches of one group, whose pivots are numbered from `first`, and whose targets count from `done` on.
fn cut(members: &[Pivot], first: u32, targets: &[u32], mut done: usize, stretches: &mut Vec<Stretch>) {
    let (group, mut new) = (members[0].group, first);
    for (end, next) in (first + 1..).zip(&members[1..]) {
        if targets.get(done).is_some_and(|&target| target < next.column) {
            let due = done + targets[done..].partition_point(|&target| target < next.column);
            stretches.push(Stretch { group, pivots: first..end, new, store: 0, targets: done as u32..due as u32 });
            (done, new) = (due, end);
        }
    }
    let pivots = first..first + members.len() as u32;
    stretches.push(Stretch { group, pivots, new, store: 0, targets: done as u32..targets.len() as u32 });
}

/// A stable counting sort by keys below `bound`.
pub(super) fn sorted<T: Clone>(items: &[T], bound: usize, key: impl Fn(&T) -> u32) -> Vec<T> {
    let mut starts = vec![0_u32; bound + 1];
    items.iter().for_each(|item| starts[key(item) as usize + 1] += 1);
    (0..bound).for_each(|index| starts[index + 1] += starts[index]);
    let mut sorted = items.to_vec();
    for item in items {
        let start = &mut starts[key(item) as usize];
        sorted[*start as usize] = item.clone();
        *start += 1;
    }
    sorted
}
