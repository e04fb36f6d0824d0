//! Finding the span of a matrix's remainders from random combinations of its rows, so that the work follows the rank.

use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use zerodim_dense::threads::{alone, map_all};
use zerodim_dense::{BAND, Band, Echelon, Engine};
use zerodim_ff::Rng;
use zerodim_poly::packed::{Macaulay, Reducer};
use zerodim_poly::{Control, Stopped, Word};

/// Combinations of this many random rows are nearly always independent, until the rank is almost reached.
const ROWS_IN_A_THIN_BAND: usize = 128;

/// What is known or likely of a matrix's rank.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    pub(crate) bound: usize,
    pub(crate) expected: usize,
    /// Whether the run may be over, which one narrow band would show.
    pub(crate) may_be_empty: bool,
}

/// How many combinations in a row must add nothing for the span to count as complete.
///
/// While it is not, a combination falls in it with probability at most 1/p. There is one chance to stop too early for
/// each new element, so 2^-64 each keeps a run of 2^24 elements within 2^-40.
pub(crate) fn enough(prime: u64) -> usize {
    (64.0 / (prime as f64).log2()).ceil() as usize
}

/// Half bands do, if they hold all the `rows` that are left.
pub(crate) fn lanes_for(rows: usize, threads: usize) -> usize {
    if 2 * rows <= BAND * threads { BAND / 2 } else { BAND }
}

pub(crate) struct Search<W> {
    echelon: RwLock<Echelon<W>>,
    progress: Mutex<Progress>,
}

struct Progress {
    forecast: Forecast,
    rank: usize,
    /// The rows that threads are working on.
    pending: usize,
    /// How many more combinations of all the rows must add nothing, and how many in a row must.
    missing: usize,
    enough: usize,
    /// Up to the expected rank, combinations of one row in so many do as well.
    thinning: usize,
    rng: Rng,
}

/// The work of one band.
struct Order {
    lanes: usize,
    share: usize,
    seed: u64,
}

impl Progress {
    fn is_complete(&self) -> bool {
        self.missing == 0 || self.rank >= self.forecast.bound
    }

    fn expected(&self) -> usize {
        if self.forecast.may_be_empty && self.rank == 0 { 0 } else { self.forecast.expected }
    }

    /// The rows that seem to be needed still. A rank that passes the expected one tends to go on for a while.
    fn likely(&self) -> usize {
        let more = self.expected().saturating_sub(self.rank).max(self.rank.saturating_sub(self.expected()) / 2);
        (more + self.missing).min(self.forecast.bound.saturating_sub(self.rank))
    }

    fn order(&mut self, lanes: usize) -> Order {
        self.pending += lanes;
        let share = if self.rank + self.pending <= self.expected() { self.thinning } else { 1 };
        Order { lanes, share, seed: self.rng.bits() }
    }

    /// Takes in which rows of an order were `kept`. Gives another if it seems needed whatever other threads find.
    fn follow(&mut self, Order { lanes, share, .. }: Order, kept: &[bool]) -> Option<Order> {
        (self.pending, self.rank) = (self.pending - lanes, self.rank + kept.iter().filter(|&&kept| kept).count());
        if share == 1 {
            let count = |missing: usize, &kept: &bool| if kept { self.enough } else { missing.saturating_sub(1) };
            self.missing = kept.iter().fold(self.missing, count);
        } else if kept.contains(&false) {
            (self.thinning, self.forecast.expected) = (1, self.rank);
        }
        let rows = self.likely().saturating_sub(self.pending);
        (rows > BAND / 2 && !self.is_complete()).then(|| self.order(BAND))
    }
}

impl<W: Word> Search<W> {
    pub(crate) fn new(engine: Engine<W>, matrix: &Macaulay, mut forecast: Forecast, seed: u64) -> Self {
        forecast.bound = forecast.bound.min(matrix.row_count()).min(matrix.free().len());
        let (enough, thinning) = (enough(engine.field().prime()), (matrix.row_count() / ROWS_IN_A_THIN_BAND).max(1));
        let progress =
            Progress { forecast, rank: 0, pending: 0, missing: enough, enough, thinning, rng: Rng::new(seed) };
        Self { echelon: RwLock::new(Echelon::new(engine, matrix.free().len())), progress: Mutex::new(progress) }
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The echelon form, with one thread on each of `bands`. They wait for each other only near the end.
    pub(crate) fn run(
        self,
        reducer: &Reducer<'_, W>,
        bands: &mut [Band<W>],
        control: &Control,
    ) -> Result<Echelon<W>, Stopped> {
        while !self.progress().is_complete() {
            let mut progress = self.progress();
            // Threads that would be idle take a few times the rows that seem needed, in case there are more.
            let (likely, lanes) = (progress.likely(), lanes_for(progress.likely(), bands.len()));
            let orders = bands.iter_mut().take(likely).map(|band| (band, progress.order(lanes))).collect();
            drop(progress);
            let work = |(band, order): (&mut Band<W>, Order)| alone(|| self.work(reducer, band, order, control));
            map_all(orders, usize::MAX, work).into_iter().collect::<Result<(), Stopped>>()?;
        }
        Ok(self.echelon.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// It holds locks, so it must share no work with other threads.
    fn work(
        &self,
        reducer: &Reducer<'_, W>,
        band: &mut Band<W>,
        first: Order,
        control: &Control,
    ) -> Result<(), Stopped> {
        let mut next = Some(first);
        while let Some(order) = next {
            control.proceed()?;
            let rows = reducer.reduce_combinations(band, order.lanes, order.share, &mut Rng::new(order.seed));
            let prepared = self.echelon.read().unwrap_or_else(PoisonError::into_inner).prepare(rows);
            let mut echelon = self.echelon.write().unwrap_or_else(PoisonError::into_inner);
            let kept = echelon.extend_prepared(prepared);
            next = self.progress().follow(order, &kept);
        }
        Ok(())
    }
}
