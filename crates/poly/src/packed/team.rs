//! Reducing one band on several threads.
//!
//! The rows are the sum of the members' bands. The leader clears the pivots of one section after another, but applies each
//! reducer only up to the end of the next section. The far part can wait for a round, and any member can do it.

use std::ops::Range;

use zerodim_dense::{BAND, Band, Run, Update, prefetch_start};
use zerodim_ff::Word;
use zerodim_threads::{map_all, share_out};

use super::Macaulay;
use super::reducer::{Filled, ranges, unit};
use super::schedule::{Schedule, Stretch, coefficients_of};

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

/// What a team does with one section, in any band.
pub(super) struct Round<'a, W> {
    /// The pivots, which the leader collects first.
    columns: Vec<u32>,
    near: Vec<Run<'a, W>>,
    /// The multipliers that the leader needs room for, and those of them that it hands over.
    stored: usize,
    handed: Vec<Range<usize>>,
    far: Vec<Run<'a, W>>,
    /// Ranges of `far`, which get shorter so that all members finish together.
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
}

impl<W: Word> Filled<'_, W> {
    /// The work of a team with so many `members`.
    pub(super) fn rounds(&self, members: usize) -> Vec<Round<'_, W>> {
        let sections = self.matrix.sections(members);
        map_all((0..sections.len()).collect(), usize::MAX, |index| {
            self.round(sections[index], sections[(index + 1).min(sections.len() - 1)], members)
        })
    }

    /// Cuts the runs of `section` after the last pivot of `next`.
    fn round(&self, (schedule, section): Section<'_>, next: Section<'_>, members: usize) -> Round<'_, W> {
        const AHEAD: usize = 8;
        let Macaulay { places, schedules, targets, .. } = self.matrix;
        let reach = places[schedules[next.0].leads[next.1[next.1.len() - 1].pivots.end as usize - 1] as usize];
        let (mut near, mut far) = (Vec::with_capacity(section.len()), Vec::with_capacity(section.len()));
        let (mut stored, mut handed, mut store) = (self.matrix.stored, Vec::<Range<usize>>::new(), 0);
        for (index, stretch) in section.iter().enumerate() {
            if let Some(later) = section.get(index + AHEAD) {
                prefetch_start(&targets[later.start..][..later.length.min(32) as usize]);
            }
            let (mut run, rest);
            run = self.run(schedule, stretch);
            (run.targets, rest) = run.targets.split_at(self.matrix.before(run.targets, reach + 1).len());
            // The far part needs the multipliers later, so none are overwritten.
            if run.store == 0 {
                (run.store, stored) = (stored, stored + run.rows.len());
            }
            near.push(run);
            if rest.is_empty() {
                continue;
            }
            for part in ranges(rest.len(), (8 * LEAST_TASK / run.rows.len()).max(256)) {
                let offset = run.offset + run.targets.len() + part.start;
                far.push(Run { leads: &[], store, targets: &rest[part], offset, ..run });
            }
            store += run.rows.len();
            match handed.last_mut() {
                Some(last) if last.end == run.store => last.end += run.rows.len(),
                _ => handed.push(run.store..run.store + run.rows.len()),
            }
        }
        let columns = near.iter().flat_map(|run| run.leads).copied().collect();
        Round { columns, near, stored, handed, tasks: tasks(&far, members), far }
    }

    /// The remainders of the rows that are the sum of `pieces`.
    pub(super) fn reduce_in_team<P: Sync>(
        &self,
        team: &mut [Band<W>],
        rounds: &[Round<'_, W>],
        lanes: usize,
        pieces: &[P],
        add: impl Fn(&Self, &mut Band<W>, &P) + Sync,
    ) -> Vec<Vec<W>> {
        let stored = rounds.iter().map(|round| round.stored).max().unwrap_or(0);
        let mut team: Vec<(bool, &mut Band<W>)> = (0..).zip(team).map(|(rank, band)| (rank == 0, band)).collect();
        let due = |index: usize| rounds.get(index).map_or(&[][..], |round| &round.columns);
        let mut shares = share_out(&mut team, pieces, usize::MAX, |(is_leader, band), queue| {
            band.reshape(lanes, self.matrix.width(), if *is_leader { stored } else { 0 });
            queue.for_each(|piece| add(self, band, piece));
            (!*is_leader).then(|| band.drain(due(0)))
        });
        let (mut far, mut tasks, mut multipliers) = (&[][..], &[][..], Vec::new());
        for (index, round) in rounds.iter().enumerate() {
            let values = self.sum(shares.into_iter().flatten());
            let results = share_out(&mut team, tasks, usize::MAX, |(is_leader, band), queue| {
                let made = is_leader.then(|| round.lead(band, &values));
                queue.for_each(|task: &Range<usize>| band.add_runs(&far[task.clone()], &multipliers));
                (made, (!*is_leader).then(|| band.drain(due(index + 1))))
            });
            let made: Vec<Option<Vec<[W; BAND]>>>;
            (made, shares) = results.into_iter().unzip();
            (far, tasks, multipliers) =
                (&round.far, &round.tasks, made.into_iter().flatten().next().unwrap_or_default());
        }
        let shares = share_out(&mut team, tasks, usize::MAX, |(_, band), queue| {
            queue.for_each(|task| band.add_runs(&far[task.clone()], &multipliers));
            band.drain(self.matrix.free())
        });
        self.sum(shares.into_iter())
    }

    fn sum(&self, shares: impl Iterator<Item = Vec<Vec<W>>>) -> Vec<Vec<W>> {
        let add = |mut sum: Vec<Vec<W>>, share: Vec<Vec<W>>| {
            sum.iter_mut().zip(share).for_each(|(sum, row)| self.engine.combine(sum, Update::Add, &[W::ONE], &[row]));
            sum
        };
        shares.reduce(add).unwrap_or_default()
    }
}

impl<W: Word> Round<'_, W> {
    /// Clears the pivots, in which the other members had these `values`. Returns the multipliers of the far parts.
    fn lead(&self, band: &mut Band<W>, values: &[Vec<W>]) -> Vec<[W; BAND]> {
        let rows: Vec<&[W]> = values.iter().map(Vec::as_slice).collect();
        band.add(&rows, 0, &self.columns, &std::array::from_fn::<_, BAND, _>(unit));
        band.eliminate(&self.near);
        self.handed.iter().map(|own| &band.multipliers()[own.clone()]).collect::<Vec<_>>().concat()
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
