//! The linear algebra of one matrix.

use zerodim_dense::{BAND, Band, Echelon, Engine};
use zerodim_poly::packed::{Bands, Macaulay, Reducer, Rows};
use zerodim_poly::{Control, Stopped, Word};

use crate::combinations::{self, Forecast, PANEL};
use crate::grading::Class;
use crate::sifting::sift;

/// A matrix with the coefficients of its blocks.
pub(crate) struct Reduction<'a, W> {
    pub(crate) engine: Engine<W>,
    pub(crate) matrix: &'a Macaulay,
    pub(crate) rows: &'a [Rows<W>],
    pub(crate) control: &'a Control,
    pub(crate) bands: &'a Bands<W>,
}

/// The rows of a reduced echelon form without their pivot columns, in the order of `pivots`, which increase.
pub(crate) struct Reduced<W> {
    pub(crate) pivots: Vec<usize>,
    pub(crate) rows: Vec<Vec<W>>,
}

impl<W: Word> Reduction<'_, W> {
    /// The remainder of each row.
    pub(crate) fn remainders(self) -> Result<Vec<Vec<W>>, Stopped> {
        let count = self.matrix.row_count();
        self.with(|reducer| reducer.reduce_rows(0..count))
    }

    /// The echelon form of the remainders, and which rows were independent of those before. Once the rank is at its
    /// `bound`, the other rows are left out.
    pub(crate) fn exactly(self, bound: usize) -> Result<(Echelon<W>, Vec<bool>), Stopped> {
        let (count, mut echelon) = (self.matrix.row_count(), self.empty_echelon());
        let (mut useful, threads) = (Vec::with_capacity(count), self.matrix.threads_for(count));
        let (mut unit, most) = (self.matrix.least_rows(threads), self.largest_panel());
        self.with(|reducer| {
            while useful.len() < count && echelon.rank() < bound {
                let panel = most.min(bound - echelon.rank()).next_multiple_of(unit);
                useful.extend(echelon.extend(reducer.reduce_rows(useful.len()..count.min(useful.len() + panel))?));
                // The last of the rank may lie many rows on, and whole bands get through them sooner than teams.
                unit = BAND * threads;
            }
            Ok((echelon, useful))
        })
    }

    fn empty_echelon(&self) -> Echelon<W> {
        Echelon::new(self.engine, self.matrix.free().len())
    }

    /// The most rows to reduce at once, which gives every thread a band.
    fn largest_panel(&self) -> usize {
        PANEL.max(BAND * self.matrix.threads_for(self.matrix.row_count()))
    }

    /// Rows whose remainders have this `rank`, if they are found.
    pub(crate) fn by_sifting(self, rank: usize, seed: u64) -> Result<Option<Vec<u32>>, Stopped> {
        let (count, empty, lanes) = (self.matrix.row_count(), self.empty_echelon(), self.largest_panel());
        self.with(|reducer| sift(reducer, empty, (count, rank), lanes, seed))
    }

    /// The echelon form of the remainders, by random combinations of the rows if there are many. Those extend what is
    /// `known` of it.
    pub(crate) fn by_combinations(
        self,
        known: Echelon<W>,
        forecast: Forecast,
        classes: &[Class],
        seed: u64,
    ) -> Result<Echelon<W>, Stopped> {
        let Self { engine, matrix, .. } = self;
        if matrix.row_count() <= combinations::enough(engine.field().prime()).next_multiple_of(BAND) {
            return Ok(self.exactly(forecast.bound)?.0);
        }
        self.with(|reducer| combinations::span(engine, matrix, reducer, known, forecast, classes, seed))
    }

    fn with<T>(self, work: impl FnOnce(&Reducer<'_, W>) -> Result<T, Stopped>) -> Result<T, Stopped> {
        let Self { matrix, rows, control, bands, .. } = self;
        let sums = matrix.threads_for(matrix.row_count()) * matrix.width() * Band::<W>::COLUMN_BYTES;
        control.allow("the Gröbner basis", stored_bytes(rows) + sums + matrix.bytes())?;
        matrix.with(rows, bands, control, work)
    }
}

/// The memory that the coefficients of blocks take.
pub(crate) fn stored_bytes<W>(blocks: &[Rows<W>]) -> usize {
    blocks.iter().map(|rows| rows.len() * rows.first().map_or(0, |row| size_of_val(&row[..]))).sum()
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
