//! Reducing one band, which other threads join as they fall idle.
//!
//! The rows are the sum of the members' bands. The leader clears the pivots of one section after another, but applies each
//! reducer only up to the end of the next section. The far part can wait for a round, and any member can do it.

use std::sync::atomic::{AtomicUsize, Ordering};

use zerodim_dense::Band;
use zerodim_ff::Word;
use zerodim_threads::{IsOver, join, map_all, thread_count};

use super::bands::Loan;
use super::handover::Handover;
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
        let mut team = Team { filled: self, lanes, leader: self.bands.lend(), helpers: Vec::new() };
        let load = |band: &mut Band<W>, queue: Queue<'_, '_, P>| {
            queue.take_while(|_| !is_over()).for_each(|piece| add(band, piece));
        };
        let due = if team.recruit() > 1 { self.pivots(0) } else { &[] };
        let mut handover = team.share(pieces, |_| (), load, due).1;
        let mut far = Far::default();
        for (index, section) in self.sections.iter().enumerate().take_while(|_| !is_over()) {
            let members = team.recruit();
            if members == 1 {
                self.batches(section).take_while(|_| !is_over()).for_each(|runs| team.leader.band.eliminate(&runs));
                continue;
            }
            let lead = |band: &mut Band<W>| {
                handover.receive(band);
                self.lead(band, index, members)
            };
            (far, handover) = team.share(&far.tasks, lead, |band, queue| far.add(band, queue), self.pivots(index + 1));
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

    /// All members `work` through `items`: the leader after what it must do `first`, and the helpers before they give up the
    /// columns that are `due`.
    fn share<'c, T: Sync, A>(
        &mut self,
        items: &[T],
        first: impl FnOnce(&mut Band<W>) -> A,
        work: impl Fn(&mut Band<W>, Queue<'_, '_, T>) + Sync,
        due: &'c [u32],
    ) -> (A, Handover<'c, W>) {
        let (Self { filled, lanes, leader, helpers }, taken) = (self, AtomicUsize::new(0));
        let next = || items.get(taken.fetch_add(1, Ordering::Relaxed));
        let lead = || {
            let band = leader.here();
            band.reshape(*lanes, filled.matrix.width(), filled.stored);
            let made = first(band);
            work(band, &mut std::iter::from_fn(next));
            made
        };
        let handover = Handover::new(filled.bands.engine, due, helpers.len());
        let help = |(number, helper): (usize, &mut Loan<W>)| {
            let band = helper.here();
            band.reshape(*lanes, filled.matrix.width(), 0);
            work(band, &mut std::iter::from_fn(next));
            handover.give(band, number);
        };
        let time = if helpers.is_empty() { 0 } else { usize::MAX };
        (join(time, lead, || map_all(helpers.iter_mut().enumerate().collect(), time, help)).0, handover)
    }

    /// Adds the last far parts, and moves the rows out.
    fn finish(&mut self, far: &Far<'_, W>) -> Vec<Vec<W>> {
        let free = self.filled.matrix.free();
        let (_, handover) = self.share(&far.tasks, |_| (), |band, queue| far.add(band, queue), free);
        handover.receive(&mut self.leader.band);
        self.leader.band.drain(free)
    }

    fn give_up(&mut self) -> Vec<Vec<W>> {
        let width = self.filled.matrix.width();
        self.helpers.iter_mut().chain([&mut self.leader]).for_each(|loan| loan.band.clear(width));
        Vec::new()
    }
}
