//! The linear algebra of one matrix.

use zerodim_dense::threads::{map_all, thread_count, worth_threads};
use zerodim_dense::{BAND, Band, Echelon, Engine};
use zerodim_ff::Rng;
use zerodim_poly::packed::{Macaulay, Rows};
use zerodim_poly::{Control, Stopped, Word};

use crate::combinations::{self, Forecast, Search, lanes_for};

/// A matrix with the coefficients of its blocks.
pub(crate) struct Reduction<'a, W> {
    pub(crate) engine: Engine<W>,
    pub(crate) matrix: &'a Macaulay,
    pub(crate) rows: &'a [Rows<W>],
    pub(crate) control: &'a Control,
    /// Empty bands, kept from one matrix to the next.
    pub(crate) bands: &'a mut Vec<Band<W>>,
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

    /// The echelon form of the remainders, by random combinations of the rows if there are many.
    pub(crate) fn by_combinations(mut self, forecast: Forecast, rng: &mut Rng) -> Result<Echelon<W>, Stopped> {
        let enough = combinations::enough(self.engine.field().prime());
        if self.matrix.row_count() <= enough.next_multiple_of(BAND) {
            return Ok(self.exactly(forecast.bound)?.0);
        }
        let (threads, Self { engine, matrix, rows, control, bands }) = (self.make_bands()?, self);
        let search = Search::new(engine, matrix, forecast, rng.bits());
        matrix.with(engine, rows, |reducer| search.run(reducer, &mut bands[..threads], control))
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

impl<W: Word> From<Echelon<W>> for Reduced<W> {
    fn from(echelon: Echelon<W>) -> Self {
        let pivots: Vec<usize> = echelon.pivots().collect();
        let mut rows: Vec<(usize, Vec<W>)> = pivots.into_iter().zip(echelon.into_reduced()).collect();
        rows.sort_unstable_by_key(|row| row.0);
        let (pivots, rows) = rows.into_iter().unzip();
        Self { pivots, rows }
    }
}
