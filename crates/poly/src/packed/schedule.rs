//! Ordering the reducers of a matrix so that those of one group are applied together.

use std::ops::Range;

use super::Block;
use super::macaulay::Group;

/// A reducer: the row of a group that clears a column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pivot {
    pub(super) column: u32,
    pub(super) group: u32,
    pub(super) row: u32,
}

/// Consecutive pivots of one group that do not depend on each other.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub(super) pivots: Range<usize>,
    pub(super) group: u32,
    /// How many of the group's last targets they reach.
    pub(super) length: u32,
}

/// Sorts `pivots` by group and returns stretches of them, each after all that reach its columns.
///
/// The leftmost column not yet cleared is always ready. Its stretch goes on through the group's later rows for as long
/// as they are ready too.
pub(super) fn schedule(blocks: &[Block], groups: &[Group], pivots: &mut [Pivot], width: usize) -> Vec<Stretch> {
    pivots.sort_unstable_by_key(|pivot| (pivot.group, pivot.row));
    let pivots = &*pivots;
    let reach = |pivot: &Pivot| -> &[u32] {
        let group = &groups[pivot.group as usize];
        &group.targets[group.targets.len() - blocks[group.block as usize].lengths[pivot.row as usize] as usize..]
    };
    // For each column, the groups that may still add to it.
    let mut waiting = vec![0_u32; width];
    for group in pivots.chunk_by(|a, b| a.group == b.group) {
        reach(&group[0]).iter().for_each(|&column| waiting[column as usize] += 1);
    }
    let mut pending: Vec<Option<usize>> = vec![None; width];
    pivots.iter().enumerate().for_each(|(index, pivot)| pending[pivot.column as usize] = Some(index));

    let mut stretches = Vec::new();
    for column in 0..width {
        let Some(first) = pending[column] else { continue };
        let group = pivots[first].group;
        let ready = |pivot: &&Pivot| pivot.group == group && waiting[pivot.column as usize] == 0;
        let end = first + 1 + pivots[first + 1..].iter().take_while(ready).count();
        pivots[first..end].iter().for_each(|pivot| pending[pivot.column as usize] = None);

        let reached = reach(&pivots[first]);
        let still = pivots.get(end).filter(|pivot| pivot.group == group).map_or(0, |pivot| reach(pivot).len());
        reached[..reached.len() - still].iter().for_each(|&column| waiting[column as usize] -= 1);
        stretches.push(Stretch { pivots: first..end, group, length: reached.len() as u32 });
    }
    stretches
}
