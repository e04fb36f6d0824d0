//! An elimination in levels, within each of which threads can share the work on one band.

use std::ops::Range;

use zerodim_dense::{Run, prefetch_start};
use zerodim_threads::map_all;

use super::Macaulay;
use super::schedule::coefficients_of;

/// Consecutive stretches are put in levels this many sections at once. More would make more levels.
const SECTIONS: usize = 4;
/// A task has at least this many coefficients, and a level about this many tasks at most.
const LEAST_TASK: usize = 1 << 13;
const MOST_TASKS: usize = 64;
/// A stretch is cut no finer than this, or its rows would be too short to stream.
const PART_ROWS: usize = 64;
const PART_TARGETS: usize = 128;
/// Starting a run costs as much as this many coefficients.
const START: usize = 48;

/// Some pivots whose columns are final, and the work that can be done once they have their multipliers.
pub(super) struct Level<'a, W> {
    pub(super) pivots: Vec<u32>,
    pub(super) columns: Vec<u32>,
    /// Parts of stretches, which find their multipliers by the numbers of their pivots.
    pub(super) parts: Vec<Run<'a, W>>,
    /// Ranges of `parts`.
    pub(super) tasks: Vec<Range<usize>>,
    pub(super) coefficients: usize,
}

/// There is one of `runs` for each stretch.
pub(super) fn levels<'a, W: Copy + Sync>(matrix: &Macaulay, runs: &[Run<'a, W>]) -> Vec<Level<'a, W>> {
    let sections = ranges(runs.len(), runs.len() / SECTIONS + 1).collect();
    map_all(sections, 100 * runs.len(), |section| levels_of(matrix, runs, section)).into_iter().flatten().collect()
}

/// Each stretch comes as late as it can, which gathers those that only feed later sections in the last level.
fn levels_of<'a, W: Copy>(matrix: &Macaulay, runs: &[Run<'a, W>], section: Range<usize>) -> Vec<Level<'a, W>> {
    const AHEAD: usize = 8;
    let last = matrix.places[matrix.leads[matrix.stretches[section.end - 1].pivots.end as usize - 1] as usize];
    // Heights count the levels from the end. A pivot has that of the first stretch that needs it, and the columns
    // beyond the section have none.
    let mut of_column: Vec<u32> = matrix.places.iter().map(|&place| if place > last { u32::MAX } else { 0 }).collect();
    let mut of_group = vec![0; matrix.groups.len()];
    let (mut stretches, mut pivots) = (Vec::with_capacity(section.len()), Vec::with_capacity(matrix.leads.len()));
    for (index, stretch) in section.clone().zip(&matrix.stretches[section]).rev() {
        let later = runs[index.saturating_sub(AHEAD)].targets;
        prefetch_start(&later[..later.len().min(64)]);
        let fed = runs[index]
            .targets
            .iter()
            .map(|&column| of_column[column as usize])
            .take_while(|&height| height != u32::MAX);
        let (height, earliest) = (fed.max().unwrap_or(0), &mut of_group[stretch.group as usize]);
        *earliest = height.max(*earliest);
        stretches.push((height, index as u32));
        for pivot in stretch.new..stretch.pivots.end {
            of_column[matrix.leads[pivot as usize] as usize] = *earliest + 1;
            pivots.push((*earliest, pivot));
        }
    }
    let count = stretches.iter().map(|stretch| stretch.0 + 1).max().unwrap_or(0);
    let [stretches, pivots] = [stretches, pivots].map(|list| by_height(&list, count as usize));
    let level = |height: u32| {
        let [stretches, pivots] = [&stretches, &pivots].map(|list| {
            let own = list.partition_point(|item| item.0 < height)..list.partition_point(|item| item.0 <= height);
            list[own].iter().map(|item| item.1).collect::<Vec<u32>>()
        });
        Level::new(matrix, runs, pivots, &stretches)
    };
    (0..count).rev().map(level).collect()
}

/// A stable counting sort by heights below `count`.
fn by_height(items: &[(u32, u32)], count: usize) -> Vec<(u32, u32)> {
    let mut starts = vec![0_u32; count + 1];
    items.iter().for_each(|item| starts[item.0 as usize + 1] += 1);
    (0..count).for_each(|index| starts[index + 1] += starts[index]);
    let mut sorted = items.to_vec();
    for &item in items {
        let start = &mut starts[item.0 as usize];
        sorted[*start as usize] = item;
        *start += 1;
    }
    sorted
}

impl<'a, W: Copy> Level<'a, W> {
    fn new(matrix: &Macaulay, runs: &[Run<'a, W>], pivots: Vec<u32>, stretches: &[u32]) -> Self {
        let stretches = stretches.iter().map(|&index| (&matrix.stretches[index as usize], runs[index as usize]));
        let coefficients: usize = stretches.clone().map(|stretch| START + stretch.0.coefficients()).sum();
        let (size, mut first, mut filled) = (LEAST_TASK.max(coefficients / MOST_TASKS), 0, 0);
        let (mut parts, mut tasks) =
            (Vec::with_capacity(stretches.len() + MOST_TASKS), Vec::with_capacity(MOST_TASKS + 1));
        for (stretch, whole) in stretches {
            for rows in ranges(whole.rows.len(), PART_ROWS) {
                let (store, rows) = (stretch.pivots.start as usize + rows.start, &whole.rows[rows]);
                for targets in ranges(whole.targets.len(), PART_TARGETS.max(size / rows.len())) {
                    filled += START + coefficients_of(rows.len(), targets.len());
                    let (offset, targets) = (whole.offset + targets.start, &whole.targets[targets]);
                    parts.push(Run { rows, leads: &[], store, targets, offset });
                    if filled >= size {
                        tasks.push(first..parts.len());
                        (first, filled) = (parts.len(), 0);
                    }
                }
            }
        }
        tasks.push(first..parts.len());
        let columns = pivots.iter().map(|&pivot| matrix.leads[pivot as usize]).collect();
        Self { pivots, columns, parts, tasks, coefficients }
    }
}

/// `0..length`, cut every `step`.
pub(super) fn ranges(length: usize, step: usize) -> impl Iterator<Item = Range<usize>> {
    (0..length).step_by(step).map(move |start| start..length.min(start + step))
}
