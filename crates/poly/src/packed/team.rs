//! Reducing one band on several threads.

use zerodim_dense::{Aligned, BAND, Band, Update};
use zerodim_ff::Word;
use zerodim_threads::share_out;

use super::Macaulay;
use super::levels::Level;
use super::reducer::Filled;

/// About what it takes to add up one column of one member of a team.
const COLUMN_NANOSECONDS: usize = 8;

impl Macaulay {
    /// The most threads that gain from sharing a band. Each has less of the work, but adds to that on the columns.
    pub(super) fn team_size(&self) -> usize {
        /// With less work than this for each column, finding the levels takes longer than a team saves.
        const LEAST_NANOSECONDS: usize = 128;
        let work = self.band_nanoseconds / (self.column_count() + 1);
        if work < LEAST_NANOSECONDS { 1 } else { (work / COLUMN_NANOSECONDS).isqrt() }
    }

    /// The rows that `threads` reduce in little more time than a single band. Those that no team could use take further
    /// bands, and a team of two gains little.
    pub fn least_rows(&self, threads: usize) -> usize {
        BAND * (threads / self.team_size()).max(threads.min(2))
    }
}

impl<W: Word> Filled<'_, W> {
    /// The rows are the sum of the members' bands, so any member can do any task. They meet once in each level, to add
    /// up the columns that have become final.
    pub(super) fn reduce_in_team<P: Sync>(
        &self,
        team: &mut [Band<W>],
        levels: &[Level<'_, W>],
        lanes: usize,
        pieces: &[P],
        add: impl Fn(&Self, &mut Band<W>, &P) + Sync,
    ) -> Vec<Vec<W>> {
        let due = |level: usize| levels.get(level).map_or(self.matrix.free(), |level| &level.columns);
        let mut shares = share_out(team, pieces, usize::MAX, |band, queue| {
            band.reshape(lanes, self.matrix.width(), 0);
            queue.for_each(|piece| add(self, band, piece));
            band.take(due(0))
        });
        let mut multipliers = Aligned::zeroed(self.matrix.pivots.len() * BAND);
        let (multipliers, _) = multipliers.as_chunks_mut();
        for (index, level) in levels.iter().enumerate() {
            let values = self.sum(&shares, Update::Subtract);
            level.pivots.iter().zip(values).for_each(|(&pivot, values)| multipliers[pivot as usize] = values);
            let time = level.coefficients + COLUMN_NANOSECONDS * due(index + 1).len() * team.len();
            // Even a short level is shared, since the members' columns lie in their own caches.
            shares = share_out(team, &level.tasks, 4 * time, |band, queue| {
                queue.for_each(|task| band.add_runs(&level.parts[task.clone()], multipliers));
                band.take(due(index + 1))
            });
        }
        let columns = self.sum(&shares, Update::Add);
        (0..lanes).map(|lane| columns.iter().map(|column| column[lane]).collect()).collect()
    }

    fn sum(&self, shares: &[Vec<[W; BAND]>], sign: Update) -> Vec<[W; BAND]> {
        let mut sum = vec![[W::ZERO; BAND]; shares[0].len()];
        let shares: Vec<&[W]> = shares.iter().map(|share| share.as_flattened()).collect();
        self.engine.combine(sum.as_flattened_mut(), sign, &vec![W::ONE; shares.len()], &shares);
        sum
    }
}
