//! The linear algebra of one matrix.

use zerodim_dense::threads::{map_all, thread_count, worth_threads};
use zerodim_dense::{BAND, Band, Echelon, Engine};
use zerodim_ff::Rng;
use zerodim_poly::packed::{Macaulay, Rows};
use zerodim_poly::{Control, Stopped, Word};

/// Combinations of this many random rows are nearly always independent, until the rank is almost reached.
const ROWS_IN_A_THIN_BAND: usize = 128;

/// A matrix with the coefficients of its blocks.
pub(crate) struct Reduction<'a, W> {
    pub(crate) engine: Engine<W>,
    pub(crate) matrix: &'a Macaulay,
    pub(crate) rows: &'a [Rows<W>],
    pub(crate) control: &'a Control,
    /// Empty bands, kept from one matrix to the next.
    pub(crate) bands: &'a mut Vec<Band<W>>,
}

/// What is known or likely of a matrix's rank.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    pub(crate) bound: usize,
    pub(crate) expected: usize,
    /// Whether the run may be over, which one narrow band would show.
    pub(crate) may_be_empty: bool,
}

/// The rows of a reduced echelon form without their pivot columns, in the order of `pivots`, which increase.
pub(crate) struct Reduced<W> {
    pub(crate) pivots: Vec<usize>,
    pub(crate) rows: Vec<Vec<W>>,
}

impl<W: Word> Reduction<'_, W> {
    /// The remainder of each row.
    pub(crate) fn remainders(self) -> Result<Vec<Vec<W>>, Stopped> {
        let mut remainders = Vec::with_capacity(self.matrix.row_count());
        self.in_order(|rows| {
            remainders.extend(rows);
            usize::MAX
        })?;
        Ok(remainders)
    }

    /// The echelon form of the remainders, and which rows were independent of those before. Once the rank is at its
    /// `bound`, the other rows are left out.
    pub(crate) fn exactly(self, bound: usize) -> Result<(Echelon<W>, Vec<bool>), Stopped> {
        let mut echelon = Echelon::new(self.engine, self.matrix.free().len());
        let mut useful = Vec::with_capacity(self.matrix.row_count());
        self.in_order(|rows| {
            useful.extend(echelon.extend(rows));
            bound - echelon.rank()
        })?;
        Ok((echelon, useful))
    }

    /// The echelon form of the remainders of random combinations of the rows, until enough in a row add nothing or
    /// the rank is at its bound. Up to the expected rank, combinations of a few of the rows do as well.
    pub(crate) fn by_combinations(mut self, forecast: Forecast, rng: &mut Rng) -> Result<Echelon<W>, Stopped> {
        let Forecast { bound, expected, may_be_empty } = forecast;
        // While the span is incomplete, a combination falls in it with probability at most 1/p. There is one chance
        // to stop too early for each new element, so 2^-64 each keeps a run of 2^24 elements within 2^-40.
        let enough = (64.0 / (self.engine.field().prime() as f64).log2()).ceil() as usize;
        if self.matrix.row_count() <= enough.next_multiple_of(BAND) {
            return Ok(self.exactly(bound)?.0);
        }
        let (threads, Self { engine, matrix, rows, control, bands }) = (self.make_bands()?, self);
        let (mut echelon, most) =
            (Echelon::new(engine, matrix.free().len()), bound.min(matrix.row_count()).min(matrix.free().len()));
        matrix.with(engine, rows, |reducer| {
            let (mut dependent, mut thinning) = (0, (matrix.row_count() / ROWS_IN_A_THIN_BAND).max(1));
            while dependent < enough && echelon.rank() < most {
                control.proceed()?;
                let (seed, rank) = (rng.bits(), echelon.rank());
                let expected = if may_be_empty && rank == 0 { 0 } else { expected };
                // A rank that passes the expected one tends to go on for a while.
                let likely = expected.saturating_sub(rank).max(rank.saturating_sub(expected) / 2) + enough - dependent;
                let likely = likely.min(most - rank);
                // Threads that would be idle take a few times the rows that seem needed, in case there are more.
                let (lanes, threads) = (lanes_for(likely, threads), threads.min(likely));
                let share = if rank + lanes * threads <= expected { thinning } else { 1 };
                let reduce = |(index, band): (u64, &mut Band<W>)| {
                    let mut rng = Rng::new(Rng::new(seed ^ index).bits());
                    echelon.prepare(reducer.reduce_combinations(band, lanes, share, &mut rng))
                };
                let prepared = map_all((0..).zip(&mut bands[..threads]).collect(), usize::MAX, reduce);
                let kept = echelon.extend_prepared(prepared.into_iter().flatten().collect());
                if share == 1 {
                    dependent = kept.iter().fold(dependent, |dependent, &kept| if kept { 0 } else { dependent + 1 });
                } else if kept.contains(&false) {
                    thinning = 1;
                }
            }
            Ok(echelon)
        })
    }

    /// Hands over the remainders of the rows, some at a time. `receive` says how many more it could use.
    fn in_order(mut self, mut receive: impl FnMut(Vec<Vec<W>>) -> usize) -> Result<(), Stopped> {
        /// Enough rows for the echelon form to run at the speed of a product.
        const PANEL: usize = 96;
        let (threads, Self { engine, matrix, rows, control, bands }) = (self.make_bands()?, self);
        matrix.with(engine, rows, |reducer| {
            let (count, mut done, mut panel, mut wanted) = (matrix.row_count(), 0, Vec::new(), receive(Vec::new()));
            while done < count && wanted > 0 {
                control.proceed()?;
                let lanes = lanes_for(count - done, threads);
                let shares = (done..count).step_by(lanes).map(|first| first..count.min(first + lanes));
                let shares = shares.zip(&mut bands[..threads]).collect();
                panel.extend(
                    map_all(shares, usize::MAX, |(rows, band)| reducer.reduce_rows(band, rows)).into_iter().flatten(),
                );
                done += lanes * threads;
                if panel.len() >= PANEL.min(wanted) {
                    wanted = receive(std::mem::take(&mut panel));
                }
            }
            receive(panel);
            Ok(())
        })
    }

    /// Sees to one band for each thread that is worth using, and returns how many those are.
    fn make_bands(&mut self) -> Result<usize, Stopped> {
        let threads = if worth_threads(self.matrix.band_nanoseconds()) { thread_count() } else { 1 };
        let count = threads.min(self.matrix.row_count().div_ceil(BAND / 2)).max(1);
        let basis: usize =
            self.rows.iter().map(|rows| rows.len() * rows.first().map_or(0, |row| size_of_val(&row[..]))).sum();
        let bands = count * self.matrix.width() * Band::<W>::COLUMN_BYTES;
        self.control.allow("the Gröbner basis", basis + bands + self.matrix.bytes())?;
        self.bands.resize_with(self.bands.len().max(count), || Band::new(self.engine));
        Ok(count)
    }
}

/// Half bands do, if they hold all the `rows` that are left.
fn lanes_for(rows: usize, threads: usize) -> usize {
    if 2 * rows <= BAND * threads { BAND / 2 } else { BAND }
}

impl<W: Word> From<Echelon<W>> for Reduced<W> {
    fn from(echelon: Echelon<W>) -> Self {
        let pivots: Vec<usize> = echelon.pivots().collect();
        let mut rows: Vec<(usize, Vec<W>)> = pivots.into_iter().zip(echelon.into_reduced()).collect();
        rows.sort_unstable_by_key(|row| row.0);
        let (pivots, rows) = rows.into_iter().unzip();
        Self { pivots, rows }
    }
}
