//! An elimination in levels, within each of which threads can share the work on one band.

use std::ops::Range;

use zerodim_threads::map_all;

use super::Macaulay;
use super::schedule::Stretch;

/// Consecutive stretches are put in levels this many sections at once. More would make more levels.
const SECTIONS: usize = 4;
/// A task has at least this many coefficients, and a level about this many tasks at most.
const LEAST_TASK: usize = 1 << 13;
const MOST_TASKS: usize = 64;
/// A stretch is cut no finer than this, or its rows would be too short to stream.
const PART_ROWS: usize = 64;
const PART_TARGETS: usize = 128;

/// Some pivots whose columns are final, and the work that can be done once they have their multipliers.
#[derive(Default)]
pub(super) struct Level {
    pub(super) pivots: Vec<u32>,
    pub(super) columns: Vec<u32>,
    pub(super) parts: Vec<Part>,
    /// Ranges of `parts`.
    pub(super) tasks: Vec<Range<usize>>,
    pub(super) coefficients: usize,
}

/// Some rows and targets of a stretch, counted from its first.
pub(super) struct Part {
    pub(super) stretch: usize,
    pub(super) rows: Range<usize>,
    pub(super) targets: Range<usize>,
}

pub(super) fn levels(matrix: &Macaulay) -> Vec<Level> {
    let count = matrix.stretches.len();
    let sections = ranges(count, count / SECTIONS + 1).collect();
    map_all(sections, 100 * count, |section| levels_of(matrix, section)).into_iter().flatten().collect()
}

/// Each stretch comes as late as it can, which gathers those that only feed later sections in the last level.
fn levels_of(matrix: &Macaulay, section: Range<usize>) -> Vec<Level> {
    // Heights count the levels from the end. A pivot has that of the first stretch that needs it.
    let last = matrix.leads[matrix.stretches[section.end - 1].pivots.end as usize - 1];
    let (mut of_column, mut of_group) = (vec![0_u32; last as usize + 1], vec![0; matrix.groups.len()]);
    let mut heights: Vec<(Level, Vec<usize>)> = Vec::new();
    for (index, stretch) in section.clone().zip(&matrix.stretches[section]).rev() {
        let fed = matrix.targets_of(stretch).iter().map_while(|&column| of_column.get(column as usize).copied());
        let height = fed.max().unwrap_or(0);
        heights.resize_with(heights.len().max(height as usize + 1), Default::default);
        heights[height as usize].0.coefficients += stretch.coefficients();
        heights[height as usize].1.push(index);
        let earliest = &mut of_group[stretch.group as usize];
        *earliest = height.max(*earliest);
        for pivot in stretch.new..stretch.pivots.end {
            let (level, column) = (&mut heights[*earliest as usize].0, matrix.leads[pivot as usize]);
            of_column[column as usize] = *earliest + 1;
            level.pivots.push(pivot);
            level.columns.push(column);
        }
    }
    heights.into_iter().rev().map(|(level, stretches)| level.with_tasks(&matrix.stretches, stretches)).collect()
}

impl Level {
    fn with_tasks(mut self, stretches: &[Stretch], own: Vec<usize>) -> Self {
        let size = LEAST_TASK.max(self.coefficients / MOST_TASKS);
        let (mut first, mut filled) = (0, 0);
        for stretch in own {
            for rows in ranges(stretches[stretch].pivots.len(), PART_ROWS) {
                for targets in ranges(stretches[stretch].targets.len(), PART_TARGETS.max(size / rows.len())) {
                    filled += (rows.len() + 2) * targets.len();
                    self.parts.push(Part { stretch, rows: rows.clone(), targets });
                    if filled >= size {
                        self.tasks.push(first..self.parts.len());
                        (first, filled) = (self.parts.len(), 0);
                    }
                }
            }
        }
        self.tasks.push(first..self.parts.len());
        self
    }
}

/// `0..length`, cut every `step`.
pub(super) fn ranges(length: usize, step: usize) -> impl Iterator<Item = Range<usize>> {
    (0..length).step_by(step).map(move |start| start..length.min(start + step))
}
