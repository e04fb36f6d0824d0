//! Dividing the work of a band among a [team](super::team).

use std::ops::Range;
use std::sync::OnceLock;

use zerodim_dense::{BAND, Band, Run};
use zerodim_ff::Word;
use zerodim_threads::map_all;

use super::Macaulay;
use super::reducer::{Filled, ranges};
use super::schedule::{Schedule, Stretch, coefficients_of};

/// About what it takes to hand over one column of one member.
const COLUMN_NANOSECONDS: usize = 16;
/// Starting a run costs as much as this many coefficients.
const START: usize = 96;
/// Finding where to cut one, and handing over the rest, costs as much as this many.
const CUT: usize = 512;
/// A run weighs as much as this many in a section, since sections of many short runs leave most to the leader.
const LEADING: usize = 1024;
/// The usual weight of a section, the least of one near the end, and the fewest coefficients in a task.
const ROUND: usize = 1 << 18;
const LEAST_ROUND: usize = 1 << 16;
const LEAST_TASK: usize = 1 << 13;
/// With fewer sections, the leader would have most of the work.
const FEWEST_SECTIONS: usize = 16;
/// So many for each member leave the leader well under its share.
const MOST_SECTIONS: usize = 64;

/// Consecutive stretches of one schedule.
pub(super) struct Section<'a> {
    pub(super) schedule: usize,
    pub(super) stretches: &'a [Stretch],
    /// The columns that they clear, and how many targets of each the leader takes. Only teams need these.
    pivots: OnceLock<Vec<u32>>,
    near_lengths: OnceLock<Vec<usize>>,
}

impl<'a> Section<'a> {
    fn new((schedule, stretches): (usize, &'a [Stretch])) -> Self {
        Self { schedule, stretches, pivots: OnceLock::new(), near_lengths: OnceLock::new() }
    }
}

/// The far parts of a section's runs, with their multipliers.
pub(super) struct Far<'a, W> {
    runs: Vec<Run<'a, W>>,
    multipliers: Vec<[W; BAND]>,
    /// Ranges of the runs, which get shorter so that all members finish together.
    tasks: Vec<Range<usize>>,
}

impl<W: Word> Far<'_, W> {
    pub(super) fn task_count(&self) -> usize {
        self.tasks.len()
    }

    pub(super) fn add(&self, band: &mut Band<W>, task: usize) {
        band.add_runs(&self.runs[self.tasks[task].clone()], &self.multipliers);
    }
}

impl Macaulay {
    /// The most threads that gain from sharing a band. Each has less of the work, but adds to that on the columns.
    pub fn team_size(&self) -> usize {
        /// A band with less work than this, in all or for each column, takes a team as long as one thread.
        const LEAST_NANOSECONDS: (usize, usize) = (1 << 20, 128);
        let work = self.band_nanoseconds / (self.column_count + 1);
        let is_worth_it = self.band_nanoseconds >= LEAST_NANOSECONDS.0 && work >= LEAST_NANOSECONDS.1;
        if is_worth_it { (work / COLUMN_NANOSECONDS).isqrt() } else { 1 }
    }

    /// The rows that `threads` reduce in little more time than a single band. Those that no team could use take further
    /// bands.
    pub fn least_rows(&self, threads: usize) -> usize {
        BAND * (threads / self.team_size()).max(1)
    }

    /// The stretches, in sections for a team of up to so many `members`.
    pub(super) fn sections(&self, members: usize) -> Vec<Section<'_>> {
        if members == 1 {
            return self
                .schedules
                .iter()
                .map(|schedule| &schedule.stretches[..])
                .enumerate()
                .map(Section::new)
                .collect();
        }
        let work = |schedule: &Schedule| schedule.work + LEADING * schedule.stretches.len();
        let (mut left, mut sections) = (self.schedules.iter().map(work).sum::<usize>(), Vec::new());
        let usual = left / (left / ROUND).min(MOST_SECTIONS * members).max(FEWEST_SECTIONS);
        for (index, schedule) in self.schedules.iter().enumerate() {
            let (usual, mut filled) = (work(schedule) / (work(schedule) / usual).max(1), 0);
            let is_last = |stretch: &Stretch| {
                let own = LEADING + stretch.coefficients();
                (filled, left) = (filled + own, left - own);
                // The last reducers end soon, so only short sections leave any of them to the team.
                filled >= usual.min((left / FEWEST_SECTIONS).max(LEAST_ROUND)) && std::mem::take(&mut filled) > 0
            };
            sections
                .extend(schedule.stretches.split_inclusive(is_last).map(|stretches| Section::new((index, stretches))));
        }
        sections
    }

    /// For each stretch, a number of targets that takes in all those up to the place `reach`. It may be more by one member's
    /// share, or as many as take less time than a search and a small part of the team's work.
    fn near_lengths(&self, stretches: &[Stretch], reach: u32, members: usize) -> Vec<usize> {
        let mean = stretches.iter().map(Stretch::coefficients).sum::<usize>() / stretches.len();
        let least = |own: &Stretch| CUT.min(mean / members.pow(2)).div_ceil(coefficients_of(own.pivots.len(), 1));
        let mut lengths: Vec<usize> = stretches.iter().map(least).collect();
        let mut open: Vec<usize> = (0..stretches.len()).collect();
        // All are searched in step and without a branch, so that their cache misses overlap.
        while !open.is_empty() {
            let mut count = 0;
            for place in 0..open.len() {
                let index = open[place];
                let (targets, length) = (&self.targets[stretches[index].targets()], lengths[index]);
                let is_short = targets.get(length).is_some_and(|&next| self.places[next as usize] <= reach);
                lengths[index] = targets.len().min(length + usize::from(is_short) * (1 + length / members));
                (open[count], count) = (index, count + usize::from(is_short));
            }
            open.truncate(count);
        }
        lengths
    }
}

impl<W: Word> Filled<'_, W> {
    /// The columns that a section clears. Past the last there are none.
    pub(super) fn pivots(&self, index: usize) -> &[u32] {
        let Some(Section { schedule, stretches, pivots, .. }) = self.sections.get(index) else { return &[] };
        let schedule = &self.matrix.schedules[*schedule];
        pivots.get_or_init(|| stretches.iter().flat_map(|stretch| schedule.leads_of(stretch)).copied().collect())
    }

    /// Where the runs of a section are cut, which is after the last pivot of the next.
    fn near_lengths(&self, index: usize) -> &[usize] {
        let (Self { matrix, sections, .. }, own) = (self, &self.sections[index]);
        own.near_lengths.get_or_init(|| {
            let next = &sections[(index + 1).min(sections.len() - 1)];
            let last =
                matrix.schedules[next.schedule].leads[next.stretches[next.stretches.len() - 1].pivots.end as usize - 1];
            matrix.near_lengths(own.stretches, matrix.places[last as usize], self.most_members)
        })
    }

    /// Spares the leaders of large teams the planning. The leader of two has time for it, and then finds the targets in its
    /// cache.
    pub(super) fn plan(&self) {
        if self.most_members > 2 {
            map_all((0..self.sections.len()).collect(), usize::MAX, |index| {
                (self.pivots(index), self.near_lengths(index))
            });
        }
    }

    /// Clears the pivots of a section, and leaves the far parts of its runs to so many `members`.
    pub(super) fn lead(&self, band: &mut Band<W>, index: usize, members: usize) -> Far<'_, W> {
        let (Section { schedule, stretches: section, .. }, targets) = (&self.sections[index], &self.matrix.targets);
        let mut stored = self.matrix.stored;
        let cut = |(stretch, &length): (&Stretch, &usize)| {
            let mut run = self.run(*schedule, stretch);
            // The far part needs the multipliers later, so none are overwritten.
            if run.store == 0 {
                (run.store, stored) = (stored, stored + run.rows.len());
            }
            Run { targets: &run.targets[..length], ..run }
        };
        let near: Vec<Run<'_, W>> = section.iter().zip(self.near_lengths(index)).map(cut).collect();
        band.eliminate(&near);

        let (mut far, mut multipliers) = (Vec::with_capacity(section.len()), Vec::with_capacity(section.len()));
        for (run, stretch) in near.iter().zip(*section) {
            let rest = &targets[stretch.targets()][run.targets.len()..];
            let own = &band.multipliers()[run.store..][..run.rows.len()];
            if rest.is_empty() || own.iter().all(|row| row.iter().fold(0, |bits, lane| bits | lane.widen()) == 0) {
                continue;
            }
            for part in ranges(rest.len(), (8 * LEAST_TASK / run.rows.len()).max(256)) {
                let offset = run.offset + run.targets.len() + part.start;
                far.push(Run { leads: &[], store: multipliers.len(), targets: &rest[part], offset, ..*run });
            }
            multipliers.extend_from_slice(own);
        }
        Far { tasks: tasks(&far, members), runs: far, multipliers }
    }
}

fn tasks<W>(runs: &[Run<'_, W>], members: usize) -> Vec<Range<usize>> {
    let work = |run: &Run<'_, W>| START + coefficients_of(run.rows.len(), run.targets.len());
    let (mut left, mut filled, mut first, mut tasks) = (runs.iter().map(work).sum::<usize>(), 0, 0, Vec::new());
    for (end, run) in (1..).zip(runs) {
        (filled, left) = (filled + work(run), left - work(run));
        if left == 0 || filled >= LEAST_TASK.max(left / (4 * members)) {
            tasks.push(first..end);
            (first, filled) = (end, 0);
        }
    }
    tasks
}
