//! Finding the span of a matrix's remainders from random combinations of its rows, so that the work follows the rank.

use zerodim_dense::threads::thread_count;
use zerodim_dense::{BAND, Echelon, Engine};
use zerodim_ff::Rng;
use zerodim_poly::packed::{Macaulay, Reducer};
use zerodim_poly::{Stopped, Word};

/// Combinations of this many random rows are nearly always independent, until the rank is almost reached.
const ROWS_IN_A_THIN_BAND: usize = 128;
/// The rank may be reached at any band, so more threads than this work in teams and not on further bands.
const MOST_BANDS: usize = 8;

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

/// The echelon form of the remainders.
pub(crate) fn span<W: Word>(
    engine: Engine<W>,
    matrix: &Macaulay,
    reducer: &mut Reducer<'_, W>,
    Forecast { bound, mut expected, may_be_empty }: Forecast,
    rng: &mut Rng,
) -> Result<Echelon<W>, Stopped> {
    let (bound, enough) = (bound.min(matrix.row_count()).min(matrix.free().len()), enough(engine.field().prime()));
    let mut echelon = Echelon::new(engine, matrix.free().len());
    // Up to the expected rank, combinations of one row in so many do as well as those of all.
    let mut thinning = (matrix.row_count() / ROWS_IN_A_THIN_BAND).max(1);
    let (mut missing, bands_at_once) = (enough, thread_count() / thread_count().div_ceil(MOST_BANDS));
    while missing > 0 && echelon.rank() < bound {
        let rank = echelon.rank();
        // A rank that passes the expected one tends to go on for a while.
        let more = expected.saturating_sub(rank).max(rank.saturating_sub(expected) / 2);
        let more = if may_be_empty && rank == 0 { 0 } else { more };
        // Bands that run side by side should be equally long, so thin ones are not mixed with others.
        let thin = if thinning > 1 { more.min(bound - rank) / BAND * BAND } else { 0 };
        let (likely, share) = if thin > 0 { (thin, thinning) } else { ((more + missing).min(bound - rank), 1) };
        let count = likely.next_multiple_of(BAND / 2).min(bands_at_once * BAND);
        let kept = echelon.extend(reducer.reduce_combinations(count, share, rng)?);
        if share == 1 {
            missing = kept.iter().fold(missing, |left, &kept| if kept { enough } else { left.saturating_sub(1) });
        } else if kept.contains(&false) {
            (thinning, expected) = (1, echelon.rank());
        }
    }
    Ok(echelon)
}
