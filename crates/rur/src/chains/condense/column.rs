//! Vectors of polynomials, and matrices of them as left factors.

use std::ops::Range;
use std::slice::{ChunksExact, ChunksExactMut};

use zerodim_poly::Word;

/// A vector of polynomials.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Column<W> {
    /// For each power of T in turn, its coefficient in every row.
    pub(super) words: Vec<W>,
    pub(super) height: usize,
    /// The row that has the next power too, with a coefficient of 1.
    pub(super) lead: Option<usize>,
}

impl<W: Word> Column<W> {
    pub(super) fn zero(length: usize, height: usize, lead: Option<usize>) -> Self {
        Self { words: vec![W::ZERO; length * height], height, lead }
    }

    /// The number of powers, without that of the lead.
    pub(super) fn length(&self) -> usize {
        self.words.len() / self.height
    }

    pub(super) fn coefficients(&self) -> ChunksExact<'_, W> {
        self.words.chunks_exact(self.height)
    }

    pub(super) fn coefficients_mut(&mut self) -> ChunksExactMut<'_, W> {
        self.words.chunks_exact_mut(self.height)
    }

    /// Keeps the first `length` powers, and gives the next a new `lead`.
    pub(super) fn cut(&mut self, length: usize, lead: Option<usize>) {
        self.words.truncate(length * self.height);
        self.lead = lead;
    }
}

/// A matrix whose columns have one length, and whose leads are consecutive. It stands for itself beside an identity, which
/// takes the rows that it has no column for to its last rows.
pub(super) struct Factor<'a, W> {
    pub(super) columns: &'a [Column<W>],
    pub(super) degree: usize,
    pub(super) height: usize,
    /// The columns that have a lead, and the row of the first.
    led: Range<usize>,
    first_lead: usize,
}

impl<'a, W: Word> Factor<'a, W> {
    pub(super) fn new(columns: &'a [Column<W>]) -> Self {
        let start = columns.iter().position(|column| column.lead.is_some()).unwrap_or(0);
        let led = start..start + columns.iter().filter(|column| column.lead.is_some()).count();
        let first_lead = columns[start].lead.unwrap_or(0);
        Self { columns, degree: columns[0].length(), height: columns[0].height, led, first_lead }
    }

    /// The coefficient of one power of T, column by column.
    pub(super) fn coefficient(&self, power: usize) -> Vec<&'a [W]> {
        self.columns.iter().map(|column| &column.words[power * self.height..][..self.height]).collect()
    }

    /// Writes the product of the leads by `vector`.
    pub(super) fn raise(&self, product: &mut [W], vector: &[W]) {
        product[self.first_lead..][..self.led.len()].copy_from_slice(&vector[self.led.clone()]);
    }

    /// Writes the product of the identity by `vector`, and returns the part that is left to multiply.
    pub(super) fn pass<'v>(&self, product: &mut [W], vector: &'v [W]) -> &'v [W] {
        let (head, tail) = vector.split_at(self.columns.len());
        product[self.height - tail.len()..].copy_from_slice(tail);
        head
    }
}
