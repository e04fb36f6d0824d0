//! Reducing one band on several threads.
//!
//! The rows are the sum of the members' bands. The leader clears the pivots of one section after another, but applies each
//! reducer only up to the end of the next section. The far part can wait for a round, and any member can do it.

use std::ops::Range;

use zerodim_dense::{BAND, Band, Run, Update, prefetch_start};
use zerodim_ff::Word;
use zerodim_threads::share_out;

use super::Macaulay;
use super::reducer::{Filled, ranges, unit};
use super::schedule::{Schedule, Stretch, coefficients_of, leading_run};

/// About what it takes to hand over one column of one member.
const COLUMN_NANOSECONDS: usize = 16;
/// Starting a run costs as much as this many coefficients.
const START: usize = 96;
/// The coefficients that each member has in a round, and the fewest in a task.
const ROUND: usize = 1 << 17;
const LEAST_TASK: usize = 1 << 13;
/// With fewer sections, the leader would have most of the work.
const FEWEST_SECTIONS: usize = 16;

/// Consecutive stretches of one schedule, with the number of that.
type Section<'a> = (usize, &'a [Stretch]);

/// The far parts of a section's runs.
#[derive(Default)]
struct Far<'a, W> {
    runs: Vec<Run<'a, W>>,
    multipliers: Vec<[W; BAND]>,
    /// Ranges of `runs`, which get shorter so that all members finish together.
    tasks: Vec<Range<usize>>,
}

impl Macaulay {
    /// The most threads that gain from sharing a band. Each has less of the work, but adds to that on the columns.
    pub(super) fn team_size(&self) -> usize {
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

    /// The stretches, in sections of about equal work.
    fn sections(&self, members: usize) -> Vec<Section<'_>> {
        let work = |schedule: &Schedule| schedule.work + START * schedule.stretches.len();
        let size = (ROUND * members).min(self.schedules.iter().map(work).sum::<usize>() / FEWEST_SECTIONS);
        let mut sections = Vec::new();
        for (index, schedule) in self.schedules.iter().enumerate() {
            let (size, mut filled) = (work(schedule) / (work(schedule) / size).max(1), 0);
            let is_last = |stretch: &Stretch| {
                filled += START + stretch.coefficients();
                filled >= size && std::mem::take(&mut filled) > 0
            };
            sections.extend(schedule.stretches.split_inclusive(is_last).map(|stretches| (index, stretches)));
        }
        sections
    }

    fn leads_of(&self, (schedule, stretches): Section<'_>) -> Vec<u32> {
        stretches.iter().flat_map(|stretch| self.schedules[schedule].leads_of(stretch)).copied().collect()
    }
}

impl<W: Word> Filled<'_, W> {
    /// The remainders of the rows that are the sum of `pieces`.
    pub(super) fn reduce_in_team<P: Sync>(
        &self,
        team: &mut [Band<W>],
        lanes: usize,
        pieces: &[P],
        add: impl Fn(&Self, &mut Band<W>, &P) + Sync,
    ) -> Vec<Vec<W>> {
        let (matrix, members) = (self.matrix, team.len());
        let sections = matrix.sections(members);
        let lone =
            |section: &Section<'_>| section.1.iter().filter(|own| own.store == 0).map(|own| own.pivots.len()).sum();
        let stored = matrix.stored + sections.iter().map(lone).max().unwrap_or(0);
        let mut team: Vec<(bool, &mut Band<W>)> = (0..).zip(team).map(|(rank, band)| (rank == 0, band)).collect();
        let due = |round: usize| sections.get(round).map_or(Vec::new(), |&section| matrix.leads_of(section));
        let mut columns = due(0);
        let mut shares = share_out(&mut team, pieces, usize::MAX, |(is_leader, band), queue| {
            band.reshape(lanes, matrix.width(), if *is_leader { stored } else { 0 });
            queue.for_each(|piece| add(self, band, piece));
            (!*is_leader).then(|| band.drain(&columns))
        });
        let mut far = Far::default();
        for round in 0..sections.len() {
            let (values, next) = (self.sum(shares.into_iter().flatten()), due(round + 1));
            let results = share_out(&mut team, &far.tasks, usize::MAX, |(is_leader, band), queue| {
                let made = is_leader.then(|| {
                    let rows: Vec<&[W]> = values.iter().map(Vec::as_slice).collect();
                    band.add(&rows, 0, &columns, &std::array::from_fn::<_, BAND, _>(unit));
                    self.lead(band, sections[round], *sections.get(round + 1).unwrap_or(&sections[round]), members)
                });
                queue.for_each(|task| band.add_runs(&far.runs[task.clone()], &far.multipliers));
                (made, (!*is_leader).then(|| band.drain(&next)))
            });
            let made: Vec<Option<Far<'_, W>>>;
            (made, shares) = results.into_iter().unzip();
            (far, columns) = (made.into_iter().flatten().next().unwrap_or_default(), next);
        }
        let shares = share_out(&mut team, &far.tasks, usize::MAX, |(_, band), queue| {
            queue.for_each(|task| band.add_runs(&far.runs[task.clone()], &far.multipliers));
            band.drain(matrix.free())
        });
        self.sum(shares.into_iter())
    }

    /// Clears the pivots of `section`, and applies them up to the last pivot of `next`.
    fn lead(
        &self,
        band: &mut Band<W>,
        (schedule, section): Section<'_>,
        next: Section<'_>,
        members: usize,
    ) -> Far<'_, W> {
        const AHEAD: usize = 8;
        let Macaulay { places, schedules, targets, stored, .. } = self.matrix;
        let reach = places[schedules[next.0].leads[next.1[next.1.len() - 1].pivots.end as usize - 1] as usize];
        let (mut near, mut spare) = (Vec::with_capacity(section.len()), *stored);
        for (index, stretch) in section.iter().enumerate() {
            if let Some(later) = section.get(index + AHEAD) {
                prefetch_start(&targets[later.start..][..later.length.min(32) as usize]);
            }
            let mut run = self.run(schedule, stretch);
            run.targets = &run.targets[..leading_run(run.targets, |&target| places[target as usize] <= reach)];
            // The far part needs the multipliers later, so none are overwritten.
            if run.store == 0 {
                (run.store, spare) = (spare, spare + run.rows.len());
            }
            near.push(run);
        }
        band.eliminate(&near);

        let (mut runs, mut multipliers) = (Vec::with_capacity(near.len()), Vec::with_capacity(2 * near.len()));
        for (stretch, near) in section.iter().zip(near) {
            let (rest, store) = (&targets[stretch.targets()][near.targets.len()..], multipliers.len());
            for part in ranges(rest.len(), (8 * LEAST_TASK / near.rows.len()).max(256)) {
                let offset = near.offset + near.targets.len() + part.start;
                runs.push(Run { leads: &[], store, targets: &rest[part], offset, ..near });
            }
            if !rest.is_empty() {
                multipliers.extend_from_slice(&band.multipliers()[near.store..][..near.rows.len()]);
            }
        }
        Far { tasks: tasks(&runs, members), runs, multipliers }
    }

    fn sum(&self, shares: impl Iterator<Item = Vec<Vec<W>>>) -> Vec<Vec<W>> {
        let add = |mut sum: Vec<Vec<W>>, share: Vec<Vec<W>>| {
            sum.iter_mut().zip(share).for_each(|(sum, row)| self.engine.combine(sum, Update::Add, &[W::ONE], &[row]));
            sum
        };
        shares.reduce(add).unwrap_or_default()
    }
}

fn tasks<W>(runs: &[Run<'_, W>], members: usize) -> Vec<Range<usize>> {
    let work = |run: &Run<'_, W>| START + coefficients_of(run.rows.len(), run.targets.len());
    let (mut left, mut filled, mut first, mut tasks) = (runs.iter().map(work).sum::<usize>(), 0, 0, Vec::new());
    for (end, run) in (1..).zip(runs) {
        (filled, left) = (filled + work(run), left - work(run));
        if left == 0 || filled >= LEAST_TASK.max(left / (2 * members)) {
            tasks.push(first..end);
            (first, filled) = (end, 0);
        }
    }
    tasks
}
