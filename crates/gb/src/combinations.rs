//! Finding the span of a matrix's remainders from random combinations of its rows, so that the work follows the rank.

use std::iter::repeat_n;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use zerodim_dense::{BAND, Echelon, Engine};
use zerodim_ff::Rng;
use zerodim_poly::packed::{Macaulay, Reducer};
use zerodim_poly::{Stopped, Word};
use zerodim_threads::{lock, map_all, thread_count};

use crate::grading::Class;

/// Combinations of this many random rows are nearly always independent, until the rank is almost reached.
const ROWS_IN_A_THIN_BAND: usize = 128;
/// Enough rows for the echelon form to run at the speed of a product.
pub(crate) const PANEL: usize = 96;
/// More threads than this would queue for the echelon form if each extended it alone.
const MOST_APART: usize = 8;
/// With a higher rank on average, many classes would have more than one band can show.
const RANK_OF_A_CLASS: usize = 12;

/// What is known or likely of a matrix's rank.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    pub(crate) bound: usize,
    pub(crate) expected: usize,
    /// Whether the run may be over, which one narrow band would show.
    pub(crate) may_be_empty: bool,
}

impl Forecast {
    /// Whether the rank is likely to reach its bound, so that the span needs no test.
    fn is_tight(&self) -> bool {
        self.expected >= self.bound
    }
}

/// How many combinations in a row must add nothing for the span to count as complete.
///
/// While it is not, a combination falls in it with probability at most 1/p. There is one chance to stop too early for
/// each new element, so 2^-64 each keeps a run of 2^24 elements within 2^-40.
pub(crate) fn enough(prime: u64) -> usize {
    (64.0 / (prime as f64).log2()).ceil() as usize
}

/// The echelon form of the remainders.
pub(crate) fn span<W: Word>(
    engine: Engine<W>,
    matrix: &Macaulay,
    reducer: &mut Reducer<'_, W>,
    mut forecast: Forecast,
    classes: &[Class],
    seed: u64,
) -> Result<Echelon<W>, Stopped> {
    forecast.bound = forecast.bound.min(matrix.row_count()).min(matrix.free().len());
    let (enough, thinning) = (enough(engine.field().prime()), (matrix.row_count() / ROWS_IN_A_THIN_BAND).max(1));
    let (mut echelon, mut rng) = (Echelon::new(engine, matrix.free().len()), Rng::new(seed));
    // In a tiny field too many combinations are dependent by chance.
    if forecast.expected <= RANK_OF_A_CLASS * classes.len() && !classes.is_empty() && enough <= BAND / 2 {
        echelon.extend(within_classes(engine, reducer, classes, &mut rng)?);
        forecast.expected = if forecast.is_tight() { forecast.expected } else { echelon.rank() };
    }
    // A short search has no bands to spare.
    let is_open = !forecast.is_tight() && !forecast.may_be_empty && echelon.rank() == 0;
    let is_worth_it = is_open && thinning > 1 && forecast.expected >= 2 * BAND && enough <= BAND / 2;
    let reserve = if is_worth_it { Reserve::Wanted } else { Reserve::None };
    let mut search = Search { echelon, forecast, missing: enough, enough, thinning, reserve, rng };
    let threads = matrix.threads_for(BAND * thread_count());
    while let (rows @ 1.., share) = search.outlook(threads) {
        if (2..=MOST_APART).contains(&threads) && rows >= BAND * threads && !forecast.is_tight() {
            search.run_apart(reducer, threads)?;
        } else {
            // Further rows serve in case the rank is higher than it seems.
            let least = search.most().min(matrix.least_rows(threads) / if rows > BAND / 2 { 1 } else { 2 });
            let mut count = rows.max(least).next_multiple_of(BAND / 2).min(search.panel(threads));
            if count > least.max(BAND) && !forecast.is_tight() {
                // A last half band may not be needed, and its thread does better in a team.
                count -= count % BAND;
            }
            let share = search.begin(if count > rows && !forecast.is_tight() { 1 } else { share });
            let remainders = reducer.reduce_combinations(count, share, search.rng.bits())?;
            search.absorb(remainders, share);
        }
    }
    Ok(search.echelon)
}

/// Combinations within each class, as many as its rank, up to a band. They are as sparse as the result.
fn within_classes<W: Word>(
    engine: Engine<W>,
    reducer: &mut Reducer<'_, W>,
    classes: &[Class],
    rng: &mut Rng,
) -> Result<Vec<Vec<W>>, Stopped> {
    // In its own columns, a combination of all the rows is one of each class.
    let probe = reducer.reduce_combinations(BAND, 1, rng.bits())?;
    let rank = |class: &Class| {
        let own = |row: &Vec<W>| class.columns.iter().map(|&column| row[column as usize]).collect();
        let mut echelon = Echelon::new(engine, class.columns.len());
        echelon.extend(probe.iter().map(own).collect());
        echelon.rank()
    };
    let ranks = map_all(classes.iter().collect(), 2000 * classes.len(), rank);
    let lanes: Vec<&[u32]> =
        classes.iter().zip(ranks).flat_map(|(class, rank)| repeat_n(&class.rows[..], rank)).collect();
    reducer.reduce_combinations_of(&lanes, rng.bits())
}

/// Combinations of all the rows, from the first band, that are kept out of the span until thin ones add no more. The
/// test that the span is complete then needs no band of its own.
enum Reserve<W> {
    Wanted,
    Begun,
    Kept(Vec<Vec<W>>),
    None,
}

struct Search<W> {
    echelon: Echelon<W>,
    forecast: Forecast,
    /// How many more combinations of all the rows must add nothing, and how many in a row must.
    missing: usize,
    enough: usize,
    /// Up to the expected rank, combinations of one row in so many do as well.
    thinning: usize,
    reserve: Reserve<W>,
    rng: Rng,
}

impl<W: Word> Search<W> {
    /// The most combinations that can still add something.
    fn most(&self) -> usize {
        if self.missing == 0 { 0 } else { self.forecast.bound.saturating_sub(self.echelon.rank()) }
    }

    /// How many combinations seem to be needed next, and of one row in how many. None are once the span is complete.
    fn outlook(&self, threads: usize) -> (usize, usize) {
        let (Forecast { expected, may_be_empty, .. }, rank, most) = (self.forecast, self.echelon.rank(), self.most());
        // A rank that passes the expected one tends to go on for a while.
        let more = expected.saturating_sub(rank).max(rank.saturating_sub(expected) / 2);
        let more = match self.reserve {
            Reserve::None if may_be_empty && rank == 0 => 0,
            Reserve::None => more.min(most),
            _ => more.max(BAND * threads.min(2)).min(most),
        };
        if self.thinning > 1 && more > 0 && self.forecast.is_tight() {
            (more, self.thinning)
        } else if self.thinning > 1 && more >= BAND {
            (more - more % BAND, self.thinning)
        } else {
            ((more + self.missing).min(most), 1)
        }
    }

    /// The most combinations to take at once. Many are wasted if the forecast is wrong.
    fn panel(&self, threads: usize) -> usize {
        let sure = if self.forecast.is_tight() { self.echelon.rank().min(PANEL) } else { 0 };
        sure.max(1).next_multiple_of(BAND * threads)
    }

    /// The share for the next combinations, which is 1 if the reserve is to come from them.
    fn begin(&mut self, share: usize) -> usize {
        let Reserve::Wanted = self.reserve else { return share };
        self.reserve = Reserve::Begun;
        1
    }

    fn absorb(&mut self, mut remainders: Vec<Vec<W>>, share: usize) {
        if share == 1 && matches!(self.reserve, Reserve::Begun) {
            self.reserve = Reserve::Kept(remainders.split_off(remainders.len() - self.enough));
        }
        let kept = self.echelon.extend(remainders);
        if share == 1 {
            let count = |missing: usize, &kept: &bool| if kept { self.enough } else { missing.saturating_sub(1) };
            self.missing = kept.iter().fold(self.missing, count);
        } else if kept.contains(&false) {
            (self.thinning, self.forecast.expected) = (1, self.echelon.rank());
        }
        if self.thinning == 1
            && let Reserve::Kept(reserve) = &mut self.reserve
        {
            let reserve = std::mem::take(reserve);
            self.reserve = Reserve::None;
            self.absorb(reserve, 1);
        }
    }

    /// Lets each thread take band after band at its own pace, so that one that is held up delays no other. Where the end
    /// is foreseen, the bands that would not go round are left. Elsewhere those under way at the end are given up.
    fn run_apart(&mut self, reducer: &mut Reducer<'_, W>, threads: usize) -> Result<(), Stopped> {
        // With the search, how many bands were begun and how many are done.
        let (shared, is_complete) = (Mutex::new((self, 0_usize, 0)), AtomicBool::new(false));
        let next = || {
            let (search, begun, done) = &mut *lock(&shared);
            let is_foreseen = matches!(search.reserve, Reserve::None);
            let round = if is_foreseen && begun.is_multiple_of(threads) { threads } else { 1 };
            let (rows, share) = search.outlook(threads);
            (rows / BAND >= *begun - *done + round).then(|| {
                *begun += 1;
                (search.begin(share), search.rng.bits())
            })
        };
        let is_over = || is_complete.load(Ordering::Relaxed);
        reducer.on_each_thread(threads, &is_over, |own| {
            while let Some((share, seed)) = next() {
                let remainders = own.reduce_combinations(BAND, share, seed)?;
                let (search, _, done) = &mut *lock(&shared);
                if !is_over() {
                    search.absorb(remainders, share);
                    is_complete.store(search.most() == 0, Ordering::Relaxed);
                }
                *done += 1;
            }
            Ok(())
        })
    }
}
