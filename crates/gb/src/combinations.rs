//! Finding the span of a matrix's remainders from random combinations of its rows, so that the work follows the rank.

use std::iter::repeat_n;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use zerodim_dense::{BAND, Echelon, Engine, Layered, Reducing};
use zerodim_ff::Rng;
use zerodim_poly::packed::{Macaulay, Reducer};
use zerodim_poly::{Stopped, Word};
use zerodim_threads::{at_most, lock_helping, thread_count};

use crate::front::{Front, Window};
use crate::grading::Class;
use crate::probe::within_classes;

/// With fewer rows and no known rank, the bands that windows lose cost more than they save.
pub(crate) const ROWS_FOR_WINDOWS: usize = 128;
/// Enough rows for the echelon form to run at the speed of a product.
pub(crate) const PANEL: usize = 96;
/// More threads than this would queue for the echelon form if each extended it alone.
const MOST_APART: usize = 8;
/// With so many threads for each band, all the rows are combined in one round, since windows tend to need two.
const THREADS_FOR_ALL_ROWS: usize = 4;
/// When fewer new elements than this are expected, any band may be the last.
const LAST_ROWS: usize = 4 * BAND;
/// Where reducers are long enough for a team of this size, a team loses little, so doubtful bands go one at a time.
const EFFICIENT_TEAM: usize = 6;
/// With a higher rank on average, finding the ranks would take many bands.
const RANK_OF_A_CLASS: usize = 12;

/// What is known or likely of a matrix's rank.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    pub(crate) bound: usize,
    pub(crate) expected: usize,
    /// Whether the run may be over, which one narrow band would show.
    pub(crate) may_be_empty: bool,
    /// How many of the first rows are in the span already.
    pub(crate) spanned_rows: usize,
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

/// Extends `echelon`, which has remainders or nothing, to the span of all the remainders.
pub(crate) fn span<W: Word>(
    engine: Engine<W>,
    matrix: &Macaulay,
    reducer: &Reducer<'_, W>,
    mut echelon: Echelon<W>,
    mut forecast: Forecast,
    classes: &[Class],
    seed: u64,
) -> Result<Echelon<W>, Stopped> {
    let size = matrix.row_count().min(matrix.free().len());
    if forecast.bound == usize::MAX && matrix.row_count() >= ROWS_FOR_WINDOWS {
        // A guess is too often wrong to do without a reserve.
        forecast.expected = forecast.expected.min(size.saturating_sub(1));
    }
    forecast.bound = forecast.bound.min(size);
    let (enough, all) = (enough(engine.field().prime()), (0..matrix.row_count() as u32).collect::<Vec<u32>>());
    let (mut rng, threads) = (Rng::new(seed), matrix.threads_for(BAND * thread_count()));
    // In a tiny field too many combinations are dependent by chance.
    let has_classes = forecast.expected <= RANK_OF_A_CLASS * classes.len() && !classes.is_empty() && enough <= BAND / 2;
    if has_classes {
        echelon.extend(within_classes(engine, reducer, classes, threads, &mut rng)?);
        forecast.expected = if forecast.is_tight() { forecast.expected } else { echelon.rank() };
    }
    let (at_once, suits_teams) = (threads > MOST_APART, threads > 1 && matrix.team_size() >= EFFICIENT_TEAM);
    let has_threads_to_spare = at_once && !suits_teams && THREADS_FOR_ALL_ROWS * forecast.bound <= BAND * threads;
    let is_long = if forecast.is_tight() { !has_threads_to_spare } else { all.len() >= ROWS_FOR_WINDOWS };
    let front = (is_long && !has_classes).then(|| Front::new(all.len(), forecast.spanned_rows, at_once));
    let is_open = front.is_some() && !forecast.is_tight();
    let reserve = if is_open && enough <= BAND / 2 { Reserve::Wanted } else { Reserve::None };
    let echelon = Layered::new(echelon);
    let mut search = Search { echelon, forecast, missing: enough, enough, all: &all, front, reserve, suits_teams, rng };
    while let rows @ 1.. = search.outlook(threads) {
        if (2..=MOST_APART).contains(&threads) && rows >= BAND * threads {
            search.run_apart(reducer, threads)?;
        } else {
            // Further rows serve in case the rank is higher than it seems.
            let least = search.most().min(matrix.least_rows(threads) / if rows > BAND / 2 { 1 } else { 2 });
            let count = rows.max(least).next_multiple_of(BAND / 2).min(search.panel(threads));
            let bands: Vec<Draw> = (0..count).step_by(BAND).map(|first| search.draw(BAND.min(count - first))).collect();
            let remainders = reduce(reducer, &all, &bands, search.rng.bits())?;
            search.absorb(&bands, remainders.into());
        }
    }
    Ok(search.echelon.into_echelon())
}

/// Up to a band of combinations: of a window, or else of all the rows.
struct Draw {
    lanes: usize,
    window: Option<Window>,
}

fn reduce<W: Word>(reducer: &Reducer<'_, W>, all: &[u32], bands: &[Draw], seed: u64) -> Result<Vec<Vec<W>>, Stopped> {
    let lists = bands
        .iter()
        .flat_map(|band| repeat_n(band.window.as_ref().map_or(all, |own| &all[own.rows.clone()]), band.lanes));
    reducer.reduce_combinations(&lists.collect::<Vec<_>>(), seed)
}

/// Combinations of all the rows, from the first band, that are kept out of the span while windows add to it. The
/// test that the span is complete then needs no band of its own.
enum Reserve<W> {
    Wanted,
    Begun,
    Kept(Reducing<W>),
    None,
}

/// How many bands the threads have begun and done, and whether one of them has left.
#[derive(Default)]
struct Progress {
    begun: usize,
    done: usize,
    has_left: bool,
}

struct Search<'a, W> {
    echelon: Layered<W>,
    forecast: Forecast,
    /// How many more combinations of all the rows must add nothing, and how many in a row must.
    missing: usize,
    enough: usize,
    all: &'a [u32],
    /// While there is one, combinations are of its windows.
    front: Option<Front>,
    reserve: Reserve<W>,
    suits_teams: bool,
    rng: Rng,
}

impl<W: Word> Search<'_, W> {
    /// The most combinations that can still add something.
    fn most(&self) -> usize {
        if self.missing == 0 { 0 } else { self.forecast.bound.saturating_sub(self.echelon.rank()) }
    }

    /// How many combinations seem to be needed next. None are once the span is complete.
    fn outlook(&self, threads: usize) -> usize {
        let (Forecast { expected, may_be_empty, .. }, rank, most) = (self.forecast, self.echelon.rank(), self.most());
        // A rank that passes the expected one tends to go on for a while.
        let more = expected.saturating_sub(rank).max(rank.saturating_sub(expected) / 2);
        // A guess tends to be high, and a team wastes no band.
        let with_test = match more + self.missing {
            rows if rows < 2 * BAND && self.suits_teams => rows.min(BAND),
            rows => rows,
        };
        let count = match self.reserve {
            _ if self.forecast.is_tight() => most,
            _ if may_be_empty && rank == 0 => self.missing,
            Reserve::None => with_test,
            Reserve::Wanted if expected < BAND => with_test,
            _ if expected.max(rank) < BAND => more.max(1),
            _ if more < LAST_ROWS && self.suits_teams => BAND,
            _ => more.max(BAND * threads.min(2)),
        };
        count.min(most)
    }

    /// The most combinations to take at once. Many are wasted if the forecast is wrong.
    fn panel(&self, threads: usize) -> usize {
        let sure = if self.forecast.is_tight() { self.echelon.rank().min(PANEL) } else { 0 };
        sure.max(1).next_multiple_of(BAND * threads)
    }

    fn draw(&mut self, lanes: usize) -> Draw {
        if let Reserve::Wanted = self.reserve {
            self.reserve = Reserve::Begun;
            return Draw { lanes, window: None };
        }
        Draw { lanes, window: self.front.as_mut().map(|front| front.advance(lanes)) }
    }

    /// Takes in the remainders of `bands`.
    fn absorb(&mut self, bands: &[Draw], mut remainders: Reducing<W>) {
        let mut held = 0;
        if bands[0].window.is_none() && matches!(self.reserve, Reserve::Begun) {
            (self.reserve, held) = (Reserve::Kept(remainders.take_first(self.enough)), self.enough);
        }
        let (kept, mut fell_short, mut was_poor) = (self.echelon.extend(remainders), false, false);
        let mut kept = &kept[..];
        for Draw { lanes, window } in bands {
            let own = kept.split_off(..lanes - std::mem::take(&mut held)).unwrap_or_default();
            let gained = own.iter().filter(|&&kept| kept).count();
            (fell_short, was_poor) = (fell_short || gained < own.len(), 2 * gained < own.len());
            match window {
                Some(window) => self.front = self.front.take().and_then(|front| front.learn(window, gained)),
                None => self.count(own),
            }
        }
        let (rank, most, is_tight) = (self.echelon.rank(), self.most(), self.forecast.is_tight());
        // Many bands at once have gone past the rank, and as many again would be wasted.
        if was_poor && bands.len() > 2 && !is_tight {
            self.forecast.expected = self.forecast.expected.min(rank);
        }
        match &mut self.reserve {
            Reserve::Kept(reserve) => {
                // Where bands are few, one that was just enough is worth noticing.
                let may_be_over = fell_short || rank < 2 * BAND;
                if self.front.is_none() || may_be_over && self.echelon.spans_first(reserve) {
                    let kept = self.echelon.extend(reserve.take_first(self.enough));
                    (self.reserve, self.front, self.forecast.expected) = (Reserve::None, None, rank);
                    self.count(&kept);
                }
            }
            // The last few may lie anywhere, and one band of all the rows finds them.
            Reserve::None if is_tight && (was_poor && most <= BAND || fell_short && most <= BAND / 2) => {
                self.front = None
            }
            Reserve::None if !is_tight && self.front.is_some() && (was_poor || rank >= self.forecast.expected) => {
                (self.front, self.forecast.expected) = (None, rank);
            }
            _ => {}
        }
    }

    /// Counts combinations of all the rows, given which added to the span.
    fn count(&mut self, kept: &[bool]) {
        let count = |missing: usize, &kept: &bool| if kept { self.enough } else { missing.saturating_sub(1) };
        self.missing = kept.iter().fold(self.missing, count);
    }

    /// Lets each thread take band after band at its own pace, so that one that is held up delays no other. Where the end
    /// is foreseen, the bands that would not go round are left. Elsewhere those under way at the end are given up.
    fn run_apart(&mut self, reducer: &Reducer<'_, W>, threads: usize) -> Result<(), Stopped> {
        let (all, shared, is_complete) = (self.all, Mutex::new((self, Progress::default())), AtomicBool::new(false));
        let next = || {
            let (search, Progress { begun, done, has_left }) = &mut *lock_helping(&shared);
            let is_foreseen = matches!(search.reserve, Reserve::None);
            let round = if is_foreseen && begun.is_multiple_of(threads) { threads } else { 1 };
            // If more turn out to be needed, all the threads start again.
            *has_left |= search.outlook(threads) / BAND < *begun - *done + round;
            (!*has_left).then(|| {
                *begun += 1;
                ([search.draw(BAND)], search.rng.bits(), at_most(1, || search.echelon.close()))
            })
        };
        let is_over = || is_complete.load(Ordering::Relaxed);
        let started = AtomicUsize::new(0);
        reducer.on_each_thread(threads, &is_over, |own| {
            started.fetch_add(1, Ordering::Relaxed);
            while let Some((band, seed, layers)) = next() {
                let mut remainders = reduce(own, all, &band, seed)?.into();
                layers.reduce(&mut remainders);
                let (search, Progress { done, .. }) = &mut *lock_helping(&shared);
                if !is_over() {
                    // Threads that wait for the lock help, which is safe once none is still to start.
                    let team = if started.load(Ordering::Relaxed) == threads { threads } else { 1 };
                    at_most(team, || search.absorb(&band, remainders));
                    is_complete.store(search.most() == 0, Ordering::Relaxed);
                }
                *done += 1;
            }
            Ok(())
        })
    }
}
