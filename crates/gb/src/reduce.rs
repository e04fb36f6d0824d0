//! The linear algebra of one matrix.

use rayon::prelude::*;
use zerodim_dense::{BAND, Band, Echelon, Engine};
use zerodim_ff::Rng;
use zerodim_poly::packed::{Macaulay, Reducer, Rows};
use zerodim_poly::{Control, Stopped, Word};

/// Combinations of this many random rows are nearly always independent, until the rank is almost reached.
const ROWS_IN_A_THIN_BAND: usize = 128;

/// A matrix with the coefficients of its blocks.
pub(crate) struct Reduction<'a, W> {
    pub(crate) engine: Engine<W>,
    pub(crate) matrix: &'a Macaulay,
    pub(crate) rows: &'a [Rows<W>],
    pub(crate) control: &'a Control,
}

/// The rows of a reduced echelon form without their pivot columns, in the order of `pivots`, which increase.
pub(crate) struct Reduced<W> {
    pub(crate) pivots: Vec<usize>,
    pub(crate) rows: Vec<Vec<W>>,
}

impl<W: Word> Reduction<'_, W> {
    /// The remainder of each row.
    pub(crate) fn remainders(&self) -> Result<Vec<Vec<W>>, Stopped> {
        let mut remainders = Vec::with_capacity(self.matrix.row_count());
        self.in_order(|rows| {
            remainders.extend(rows);
            usize::MAX
        })?;
        Ok(remainders)
    }

    /// The echelon form of the remainders, and which rows were independent of those before. Once the rank is at its
    /// `bound`, the other rows are left out.
    pub(crate) fn exactly(&self, bound: usize) -> Result<(Echelon<W>, Vec<bool>), Stopped> {
        let mut echelon = Echelon::new(self.engine, self.matrix.free().len());
        let mut useful = Vec::with_capacity(self.matrix.row_count());
        self.in_order(|rows| {
            useful.extend(echelon.extend(rows));
            bound - echelon.rank()
        })?;
        Ok((echelon, useful))
    }

    /// The echelon form of the remainders of random combinations of the rows, until enough in a row add nothing or
    /// the rank is at its `bound`. Up to the `expected` rank, combinations of a few of the rows do as well.
    pub(crate) fn by_combinations(&self, expected: usize, bound: usize, rng: &mut Rng) -> Result<Echelon<W>, Stopped> {
        // While the span is incomplete, a combination falls in it with probability at most 1/p. There is one chance
        // to stop too early for each new element, so 2^-64 each keeps a run of 2^24 elements within 2^-40.
        let enough = (64.0 / (self.engine.field().prime() as f64).log2()).ceil() as usize;
        if self.matrix.row_count() <= enough.next_multiple_of(BAND) {
            return Ok(self.exactly(bound)?.0);
        }
        let mut echelon = Echelon::new(self.engine, self.matrix.free().len());
        self.matrix.with(self.engine, self.rows, |reducer| {
            let mut bands = self.bands(reducer)?;
            let mut dependent = 0;
            let mut thinning = (self.matrix.row_count() / ROWS_IN_A_THIN_BAND).max(1);
            while dependent < enough
                && echelon.rank() < bound.min(self.matrix.row_count()).min(self.matrix.free().len())
            {
                self.control.proceed()?;
                let seed = rng.bits();
                let share = if echelon.rank() + BAND * bands.len() <= expected { thinning } else { 1 };
                let reduce = |index: usize, band: &mut Band<W>| {
                    reducer.reduce_combinations(band, share, &mut Rng::new(Rng::new(seed ^ index as u64).bits()))
                };
                let kept = echelon.extend(each_band(&mut bands, reduce));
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
    fn in_order(&self, mut receive: impl FnMut(Vec<Vec<W>>) -> usize) -> Result<(), Stopped> {
        /// Enough rows for the echelon form to run at the speed of a product.
        const PANEL: usize = 96;
        self.matrix.with(self.engine, self.rows, |reducer| {
            let mut bands = self.bands(reducer)?;
            let (count, mut panel, mut wanted) = (self.matrix.row_count(), Vec::new(), receive(Vec::new()));
            for first in (0..count).step_by(BAND * bands.len()) {
                if wanted == 0 {
                    break;
                }
                self.control.proceed()?;
                bands.truncate((count - first).div_ceil(BAND));
                panel.extend(each_band(&mut bands, |index, band| reducer.reduce_rows(band, first + index * BAND)));
                if panel.len() >= PANEL.min(wanted) {
                    wanted = receive(std::mem::take(&mut panel));
                }
            }
            receive(panel);
            Ok(())
        })
    }

    /// One band for each thread that is worth using.
    fn bands(&self, reducer: &Reducer<'_, W>) -> Result<Vec<Band<W>>, Stopped> {
        let threads = if self.matrix.worth_threads() { rayon::current_num_threads() } else { 1 };
        let count = threads.min(self.matrix.row_count().div_ceil(BAND)).max(1);
        let basis: usize =
            self.rows.iter().map(|rows| rows.len() * rows.first().map_or(0, |row| size_of_val(&row[..]))).sum();
        let bands = count * self.matrix.width() * Band::<W>::COLUMN_BYTES;
        self.control.allow("the Gröbner basis", basis + bands + self.matrix.bytes())?;
        Ok((0..count).map(|_| reducer.band()).collect())
    }
}

fn each_band<W: Word>(
    bands: &mut [Band<W>],
    reduce: impl Fn(usize, &mut Band<W>) -> Vec<Vec<W>> + Sync,
) -> Vec<Vec<W>> {
    match bands {
        [band] => reduce(0, band),
        _ => bands.par_iter_mut().enumerate().flat_map_iter(|(index, band)| reduce(index, band)).collect(),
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
