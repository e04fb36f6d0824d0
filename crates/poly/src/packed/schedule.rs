//! Ordering the work of an elimination so that each group of reducers meets each of its columns once.

use std::ops::Range;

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

/// Sorts `pivots` by group. Returns the stretches in order, and the multipliers that they need room for.
///
/// Columns are cleared from left to right. A group puts off its work for as long as it can: when the next pivot lies
/// beyond some of its targets, or there is none, all its rows so far are applied to those targets together.
pub(super) fn schedule(
    groups: &[Group],
    lengths: impl Fn(Pivot) -> usize,
    pivots: &mut Vec<Pivot>,
    width: usize,
) -> (Vec<Stretch>, usize) {
    let by_column = sorted(pivots, width, |pivot| pivot.column);
    *pivots = sorted(&by_column, groups.len(), |pivot| pivot.group);
    // Groups that take one stretch share the first places, which stay in cache.
    let mut stored = pivots.chunk_by(|a, b| a.group == b.group).map(<[Pivot]>::len).max().unwrap_or(0) as u32;
    let (mut stretches, mut first) = (Vec::new(), 0);
    for members in pivots.chunk_by(|a, b| a.group == b.group) {
        let (group, known) = (members[0].group, stretches.len());
        let targets = &groups[group as usize].targets;
        let (mut done, mut new) = (targets.len() - lengths(members[0]), first);
        for (end, next) in (first + 1..).zip(&members[1..]) {
            if targets.get(done).is_some_and(|&target| target < next.column) {
                let due = done + targets[done..].partition_point(|&target| target < next.column);
                stretches.push(Stretch {
                    group,
                    pivots: first..end,
                    new,
                    store: stored,
                    targets: done as u32..due as u32,
                });
                (done, new) = (due, end);
            }
        }
        let (end, store) = (first + members.len() as u32, if stretches.len() > known { stored } else { 0 });
        stretches.push(Stretch { group, pivots: first..end, new, store, targets: done as u32..targets.len() as u32 });
        stored = stored.max(store + members.len() as u32);
        first = end;
    }
    (sorted(&stretches, width, |stretch| pivots[stretch.pivots.end as usize - 1].column), stored as usize)
}

/// A stable counting sort by keys below `bound`.
fn sorted<T: Clone>(items: &[T], bound: usize, key: impl Fn(&T) -> u32) -> Vec<T> {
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
