//! Reducing one band, which other threads join as they fall idle.
//!
//! The rows are the sum of the members' bands. The leader clears the pivots of one section after another, but applies each
//! reducer only up to the end of the next section. The far part can wait for a round, and any member can do it.

use std::sync::atomic::{AtomicUsize, Ordering};

use zerodim_dense::{BAND, Band};
use zerodim_ff::Word;
use zerodim_threads::{IsOver, join, map_all, thread_count};

use super::bands::Loan;
use super::reducer::Filled;
use super::sections::Far;

/// The items that no other member has taken.
type Queue<'a, 'b, T> = &'a mut dyn Iterator<Item = &'b T>;

struct Team<'a, W> {
    filled: &'a Filled<'a, W>,
    lanes: usize,
    leader: Loan<W>,
    helpers: Vec<Loan<W>>,
}

impl<W: Word> Filled<'_, W> {
    /// The remainders of the rows that are the sum of `pieces`, or none once the need for them `is_over`.
    pub(super) fn reduce_band<P: Sync>(
        &self,
        lanes: usize,
        pieces: &[P],
        add: impl Fn(&mut Band<W>, &P) + Sync,
        is_over: IsOver<'_>,
    ) -> Vec<Vec<W>> {
        let Self { matrix, sections, .. } = self;
        let mut team = Team { filled: self, lanes, leader: self.bands.lend(), helpers: Vec::new() };
        let due = |index: usize| sections.get(index).map_or_else(Vec::new, |&section| matrix.pivots_of(section));
        let load = |band: &mut Band<W>, queue: Queue<'_, '_, P>| {
            queue.take_while(|_| !is_over()).for_each(|piece| add(band, piece));
        };
        team.recruit();
        // What the helpers had in the pivots of the next section.
        let mut shares: Vec<Vec<[W; BAND]>> = team.share(pieces, |_| (), load, |band| band.take(&due(0))).1;
        let mut far = Far::default();
        for (index, &section) in sections.iter().enumerate().take_while(|_| !is_over()) {
            let members = team.recruit();
            if members == 1 {
                self.batches(section).take_while(|_| !is_over()).for_each(|runs| team.leader.band.eliminate(&runs));
                continue;
            }
            let lead = |band: &mut Band<W>| {
                let columns = due(index);
                shares.iter().for_each(|share| band.put(&columns, share));
                self.lead(band, section, sections[(index + 1).min(sections.len() - 1)], members)
            };
            (far, shares) =
                team.share(&far.tasks, lead, |band, queue| far.add(band, queue), |band| band.take(&due(index + 1)));
        }
        let rows = if is_over() { team.give_up() } else { team.finish(&far) };
        self.bands.restore(team.helpers.into_iter().chain([team.leader]));
        rows
    }
}

impl<W: Word> Team<'_, W> {
    /// Takes in the threads that have come free, and returns the number of members.
    fn recruit(&mut self) -> usize {
        let members = thread_count().min(self.filled.most_members).max(1 + self.helpers.len());
        self.helpers.resize_with(members - 1, || self.filled.bands.lend());
        members
    }

    /// All members `work` through `items`: the leader after what it must do `first`, and the helpers before their `last`.
    fn share<T: Sync, A, B: Send>(
        &mut self,
        items: &[T],
        first: impl FnOnce(&mut Band<W>) -> A,
        work: impl Fn(&mut Band<W>, Queue<'_, '_, T>) + Sync,
        last: impl Fn(&mut Band<W>) -> B + Sync,
    ) -> (A, Vec<B>) {
        let (Self { filled, lanes, leader, helpers }, taken) = (self, AtomicUsize::new(0));
        let next = || items.get(taken.fetch_add(1, Ordering::Relaxed));
        let lead = || {
            let band = leader.here();
            band.reshape(*lanes, filled.matrix.width(), filled.stored);
            let made = first(band);
            work(band, &mut std::iter::from_fn(next));
            made
        };
        let help = |helper: &mut Loan<W>| {
            let band = helper.here();
            band.reshape(*lanes, filled.matrix.width(), 0);
            work(band, &mut std::iter::from_fn(next));
            last(band)
        };
        let time = if helpers.is_empty() { 0 } else { usize::MAX };
        join(time, lead, || map_all(helpers.iter_mut().collect(), time, help))
    }

    /// Adds the last far parts, and moves the rows out.
    fn finish(&mut self, far: &Far<'_, W>) -> Vec<Vec<W>> {
        let free = self.filled.matrix.free();
        let (_, shares) = self.share(&far.tasks, |_| (), |band, queue| far.add(band, queue), |band| band.take(free));
        shares.iter().for_each(|share| self.leader.band.put(free, share));
        self.leader.band.drain(free)
    }

    fn give_up(&mut self) -> Vec<Vec<W>> {
        let width = self.filled.matrix.width();
        self.helpers.iter_mut().chain([&mut self.leader]).for_each(|loan| loan.band.clear(width));
        Vec::new()
    }
}
