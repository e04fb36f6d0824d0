//! A band of dense rows, one in each lane, that sparse rows are added to.

use zerodim_ff::Word;

use crate::aligned::ample;
use crate::kernel::Job;
use crate::{Aligned, Engine, lengthen, release};

/// The number of rows in a band.
pub const BAND: usize = 16;

/// A cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Line(#[allow(dead_code, reason = "kernels read it as sums")] [u64; 8]);

/// The sums of a band, which lie as close as its number of rows allows.
pub(crate) struct Storage<'a> {
    pub(crate) lines: &'a mut [Line],
    pub(crate) lanes: usize,
}

/// A step of an elimination by monic sparse rows that share their columns.
///
/// The leading columns of the last rows are cleared, and give those rows their multipliers. The other rows have theirs
/// from earlier runs. Then all are subtracted from the target columns.
#[derive(Clone, Copy)]
pub struct Run<'a, W> {
    /// The coefficients of each row.
    pub rows: &'a [&'a [W]],
    /// The leading columns of the last rows.
    pub leads: &'a [u32],
    /// Where the band keeps the multipliers of the first row. Those of the others follow.
    pub store: usize,
    /// Distinct columns.
    pub targets: &'a [u32],
    /// The position in each row of the coefficient of the first target.
    pub offset: usize,
}

/// Up to [`BAND`] rows, stored by column and unreduced. Half as many cost little more than half.
pub struct Band<W> {
    /// The engine for a full band, and that for the rows there are.
    full: Engine<W>,
    engine: Engine<W>,
    lanes: usize,
    sums: Vec<Line>,
    multipliers: Aligned<W>,
}

impl<W: Word> Band<W> {
    /// The bytes that a column takes.
    pub const COLUMN_BYTES: usize = BAND * if size_of::<W>() == 4 { 8 } else { 24 };

    /// A band with no rows.
    pub fn new(engine: Engine<W>) -> Self {
        Self { full: engine, engine, lanes: 0, sums: Vec::new(), multipliers: Aligned::zeroed(0) }
    }

    /// Gives a band of zeros `lanes` rows, and room for `columns` and for the multipliers of `stored` rows.
    pub fn reshape(&mut self, lanes: usize, columns: usize, stored: usize) {
        (self.lanes, self.engine) = (lanes, if 2 * lanes <= BAND { self.full.halved() } else { self.full });
        let lines = self.lines(columns);
        if self.sums.capacity() < lines {
            // Zeros need no copying.
            let is_growing = !std::mem::take(&mut self.sums).is_empty();
            self.sums.reserve_exact(if is_growing { ample::<Line>(lines) } else { 2 * lines });
        }
        lengthen(&mut self.sums, lines, Line::default());
        if self.multipliers.len() < stored * BAND {
            self.multipliers = Aligned::zeroed((stored + stored / 4) * BAND);
        }
    }

    /// The memory that the sums take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.sums[..])
    }

    /// Frees the band, on several threads if it is large.
    pub fn release(self) {
        release(self.sums);
    }

    fn lines(&self, columns: usize) -> usize {
        columns * Self::COLUMN_BYTES / size_of::<Line>() / if 2 * self.lanes <= BAND { 2 } else { 1 }
    }

    /// Adds `multipliers[i][lane] · rows[i]` to each lane. From `offset` on, the rows have one coefficient for each of the
    /// distinct `targets`.
    pub fn add(&mut self, rows: &[&[W]], offset: usize, targets: &[u32], multipliers: &[[W; BAND]]) {
        self.add_runs(&[Run { rows, leads: &[], store: 0, targets, offset }], multipliers);
    }

    /// The same for each run, with the multipliers from its `store` on. Its leading columns are left alone.
    pub fn add_runs(&mut self, runs: &[Run<'_, W>], multipliers: &[[W; BAND]]) {
        self.engine.run(Job::Scatter { sums: Storage { lines: &mut self.sums, lanes: self.lanes }, runs, multipliers });
    }

    /// Adds its `residues` to each of `columns`.
    pub fn put(&mut self, columns: &[u32], residues: &[[W; BAND]]) {
        self.engine.run(Job::Fill { sums: Storage { lines: &mut self.sums, lanes: self.lanes }, columns, residues });
    }

    /// Adds `value` to one entry.
    pub fn add_entry(&mut self, lane: usize, column: u32, value: W) {
        self.put(&[column], &[std::array::from_fn(|index| if index == lane { value } else { W::ZERO })]);
    }

    /// Subtracts, run after run, the multiples of the rows that clear their leading columns.
    pub fn eliminate(&mut self, runs: &[Run<'_, W>]) {
        self.engine.run(Job::Eliminate {
            sums: Storage { lines: &mut self.sums, lanes: self.lanes },
            runs,
            multipliers: self.multipliers.as_chunks_mut().0,
        });
    }

    /// The multipliers that [`Self::eliminate`] has stored.
    pub fn multipliers(&self) -> &[[W; BAND]] {
        self.multipliers.as_chunks().0
    }

    /// Sets the first `columns` to zero.
    pub fn clear(&mut self, columns: usize) {
        let lines = self.lines(columns);
        self.sums[..lines].fill(Line::default());
    }

    /// The entries of each of `columns`, which are cleared.
    pub fn take(&mut self, columns: &[u32]) -> Vec<[W; BAND]> {
        let mut residues = vec![[W::ZERO; BAND]; columns.len()];
        let sums = Storage { lines: &mut self.sums, lanes: self.lanes };
        self.engine.run(Job::Drain { sums, columns, residues: &mut residues });
        residues
    }

    /// The same entries, row by row.
    pub fn drain(&mut self, columns: &[u32]) -> Vec<Vec<W>> {
        let mut rows: Vec<Vec<W>> = (0..self.lanes).map(|_| Vec::with_capacity(columns.len())).collect();
        for columns in columns.chunks(128) {
            let residues = self.take(columns);
            for (lane, row) in rows.iter_mut().enumerate() {
                row.extend(residues.iter().map(|column| column[lane % BAND]));
            }
        }
        rows
    }
}
