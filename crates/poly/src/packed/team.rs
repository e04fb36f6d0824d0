//! Reducing one band, which other threads join as they fall idle.
//!
//! The rows are the sum of the members' bands. The leader clears the pivots of one section after another, but applies each
//! reducer only up to the end of the next section. The far parts make a [`Round`], which any member can work on, and which
//! must be over only when the section after next begins. Two rounds are thus open, and no member waits at the end of one.

use std::sync::{Arc, Mutex};

use zerodim_dense::Band;
use zerodim_ff::Word;
use zerodim_threads::{Crew, IsOver, lock, thread_count};

use super::bands::Loan;
use super::reducer::Filled;
use super::round::{Round, Work};

struct Team<'a, W> {
    filled: &'a Filled<'a, W>,
    lanes: usize,
    is_over: IsOver<'a>,
    /// The round at which a new helper begins, and the number of helpers so far.
    latest: Mutex<(Arc<Round<'a, W>>, usize)>,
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
        let mut loan = self.borrow(lanes, self.stored);
        let (band, mut unloaded, mut first) = (&mut loan.band, pieces, 0);
        let is_alone = || !is_over() && self.helpers() == 0;
        while let Some((piece, rest)) = unloaded.split_first().filter(|_| is_alone()) {
            add(band, piece);
            unloaded = rest;
        }
        while let Some(section) = self.sections.get(first).filter(|_| unloaded.is_empty() && is_alone()) {
            self.batches(section).take_while(|_| !is_over()).for_each(|runs| band.eliminate(&runs));
            first += 1;
        }
        if first < self.sections.len() && !is_over() {
            let load = |band: &mut Band<W>, index: usize| {
                if !is_over() {
                    add(band, &unloaded[index]);
                }
            };
            let round = Round::new(unloaded.len(), Box::new(load), self.pivots(first), self.helpers().max(1));
            let team = Team { filled: self, lanes, is_over, latest: Mutex::new((Arc::new(round), 0)) };
            Crew::run(|crew| team.help(crew), |crew, call| team.lead(crew, call, band, first));
        }
        let rows = if is_over() {
            band.clear(self.matrix.width());
            Vec::new()
        } else {
            band.drain(self.matrix.free())
        };
        self.bands.restore(loan);
        rows
    }

    /// How many threads are free to help with this one's band, and of use.
    fn helpers(&self) -> usize {
        thread_count().min(self.most_members) - 1
    }

    /// An empty band, with room for so many `stored` multipliers.
    pub(super) fn borrow(&self, lanes: usize, stored: usize) -> Loan<W> {
        let mut loan = self.bands.lend();
        loan.band.reshape(lanes, self.matrix.width(), stored);
        loan
    }
}

impl<'a, W: Word> Team<'a, W> {
    /// Clears the pivots of the sections from `first` on, and gathers the remainders in `band`. `None` if it gives up.
    fn lead(&self, crew: &Crew, call: &mut dyn FnMut(usize), band: &mut Band<W>, first: usize) -> Option<()> {
        let (filled, count) = (self.filled, self.filled.sections.len());
        let mut older = lock(&self.latest).0.clone();
        call(filled.helpers());
        // Until another round is open, latecomers can still help to load the band.
        while older.do_task(band) {}
        let mut newer = self.open(0, Box::new(|_, _| ()), filled.pivots(first + 1));
        for index in first..count {
            (!(self.is_over)()).then_some(())?;
            call(filled.helpers());
            close(crew, band, &older, Some(&newer))?;
            let far = filled.lead(band, index, 1 + filled.helpers());
            let due = if index + 1 == count { filled.matrix.free() } else { filled.pivots(index + 2) };
            let next = self.open(far.task_count(), Box::new(move |band, task| far.add(band, task)), due);
            older = std::mem::replace(&mut newer, next);
        }
        self.open(0, Box::new(|_, _| ()), &[]);
        close(crew, band, &older, Some(&newer))?;
        close(crew, band, &newer, None)
    }

    /// Appends a round. No helper joins the earlier ones any more.
    fn open(&self, tasks: usize, work: Work<'a, W>, due: &'a [u32]) -> Arc<Round<'a, W>> {
        let round = Arc::new(Round::new(tasks, work, due, self.filled.helpers().max(1)));
        let (latest, helpers) = &mut *lock(&self.latest);
        round.expect(*helpers);
        std::mem::replace(latest, round.clone()).next.get_or_init(|| round.clone());
        round
    }

    /// Takes part in every round from the latest on.
    fn help(&self, crew: &Crew) {
        let (bands, mut loan) = (self.filled.bands, self.filled.borrow(self.lanes, 0));
        let (mut next, number) = {
            let (latest, helpers) = &mut *lock(&self.latest);
            latest.expect(1);
            (Some(latest.clone()), std::mem::replace(helpers, *helpers + 1))
        };
        while let Some(round) = next {
            while round.do_task(&mut loan.band) {}
            round.give(bands.engine, &mut loan.band, number);
            next = crew.wait_for(|| round.next.get().cloned());
        }
        if (self.is_over)() {
            loan.band.clear(self.filled.matrix.width());
        }
        bands.restore(loan);
    }
}

/// Finishes a round, and takes in its columns. While helpers are still at it, the leader works on the `next`.
fn close<W: Word>(crew: &Crew, band: &mut Band<W>, round: &Round<'_, W>, next: Option<&Round<'_, W>>) -> Option<()> {
    while round.do_task(band) {}
    while !round.is_given() && next.is_some_and(|next| next.do_task(band)) {}
    crew.wait_for(|| round.is_given().then_some(()))?;
    round.receive(band);
    Some(())
}
