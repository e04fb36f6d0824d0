//! Products by the values of a polynomial matrix. A value is made a block at a time, in the order in which the product
//! reads it, and so never leaves the cache.

use std::ops::Range;

use zerodim_ff::Word;
use zerodim_threads::{cuts, map_all};

use crate::kernel::{DEPTH, Job, PANEL};
use crate::product::{BLOCK_BYTES, even_step, pack, product_nanoseconds, take_columns, with_scratch};
use crate::{Aligned, Engine, Update};

/// A block is evaluated at as many points at once as fit this.
const VALUE_BYTES: usize = 1 << 20;
/// The columns that one task packs. Narrower strips would waste what the hardware fetches ahead.
const STRIP: usize = 8 * PANEL;

/// A matrix of polynomials. Its terms below the degree are dense, and that of the degree has at most a single 1 in each row.
pub struct PolynomialMatrix<W> {
    degree: usize,
    width: usize,
    layers: Vec<Layer<W>>,
}

/// Consecutive rows, as many as a product takes at once.
struct Layer<W> {
    rows: Range<usize>,
    /// For each panel of columns, and each row in turn, its entries in every dense term.
    terms: Aligned<W>,
    leads: Vec<Option<usize>>,
}

/// The products of some vectors by the value of a [`PolynomialMatrix`] at one point.
pub struct AtPoint<'a, W> {
    /// The powers of the point, from 1 to that of the degree.
    pub powers: &'a [W],
    /// Each has an entry for each row of the matrix.
    pub vectors: Vec<&'a [W]>,
    /// What the product of each is added to.
    pub sums: Vec<&'a mut [W]>,
}

impl<W: Word> PolynomialMatrix<W> {
    /// Each of the `rows` has `width` entries of each dense term in turn, and perhaps the column of its leading 1.
    ///
    /// # Panics
    /// Unless there is a row and a column, and the degree is from 1 to 256.
    pub fn new(rows: &[(&[W], Option<usize>)], width: usize) -> Self {
        let (degree, depth) = (rows[0].0.len() / width, even_step(rows.len(), DEPTH, 1));
        assert!((1..=DEPTH).contains(&degree), "the degree is out of range");
        let time = rows.len() * degree * width;
        let layers = map_all((0..).step_by(depth).zip(rows.chunks(depth)).collect(), time, |(first, rows)| {
            let mut lines: Vec<&[W]> = Vec::with_capacity(rows.len() * degree);
            rows.iter().for_each(|row| lines.extend(row.0.chunks(width)));
            let mut terms = Aligned::zeroed(lines.len() * width.next_multiple_of(PANEL));
            let strips = (0..).step_by(STRIP).zip(terms.chunks_mut(lines.len() * STRIP)).collect();
            map_all(strips, lines.len() * width, |(start, strip)| pack(strip, &lines, start));
            Layer { rows: first..first + rows.len(), terms, leads: rows.iter().map(|row| row.1).collect() }
        });
        Self { degree, width, layers }
    }
}

impl<'a, W> AtPoint<'a, W> {
    /// The products for the first `width` columns, which these give up.
    fn split_off(&mut self, width: usize) -> Self {
        Self { powers: self.powers, vectors: self.vectors.clone(), sums: take_columns(&mut self.sums, width) }
    }
}

impl<W: Word> Engine<W> {
    /// Adds the products at all the `points`, for which the matrix comes from memory once.
    #[doc(hidden)]
    pub fn multiply_at(&self, matrix: &PolynomialMatrix<W>, mut points: Vec<AtPoint<'_, W>>) {
        let count = points.iter().map(|point| point.vectors.len() + matrix.degree).sum();
        let time = matrix.layers.iter().map(|layer| product_nanoseconds(count, layer.rows.len(), matrix.width)).sum();
        let strip = |columns: Range<usize>| {
            (points.iter_mut().map(|point| point.split_off(columns.len())).collect::<Vec<_>>(), columns)
        };
        map_all(cuts(matrix.width, PANEL, time).map(strip).collect(), time, |(mut points, columns)| {
            for layer in &matrix.layers {
                let step = even_step(columns.len(), BLOCK_BYTES / size_of::<W>() / layer.rows.len(), PANEL);
                for start in columns.clone().step_by(step) {
                    let block = Block { layer, degree: matrix.degree, columns: start..columns.end.min(start + step) };
                    let batches = points.chunks_mut(VALUE_BYTES.div_ceil(block.size() * size_of::<W>()));
                    batches.for_each(|points| block.multiply(self, points, start - columns.start));
                }
            }
        });
    }
}

/// Some columns of a layer, from the start of a panel on.
struct Block<'a, W> {
    layer: &'a Layer<W>,
    degree: usize,
    columns: Range<usize>,
}

impl<W: Word> Block<'_, W> {
    /// The words in a packed value.
    fn size(&self) -> usize {
        self.columns.len().next_multiple_of(PANEL) * self.layer.rows.len()
    }

    /// Adds the products to the sums from the column `offset` on.
    fn multiply(&self, engine: &Engine<W>, points: &mut [AtPoint<'_, W>], offset: usize) {
        let (rows, width) = (&self.layer.rows, self.columns.len());
        with_scratch(points.len() * self.size(), |scratch| {
            let mut values: Vec<&mut [W]> = scratch.chunks_mut(self.size()).collect();
            self.evaluate(engine, points, &mut values);
            for (AtPoint { vectors, sums, .. }, panels) in points.iter_mut().zip(values) {
                let a: Vec<&[W]> = vectors.iter().map(|vector| &vector[rows.clone()]).collect();
                let c = &mut sums.iter_mut().map(|sum| &mut sum[offset..][..width]).collect::<Vec<_>>();
                engine.run(Job::Multiply { c, update: Update::Add, a: &a, panels, depth: rows.len() });
            }
        });
    }

    /// Writes the packed value at each point. That is a product too, of which the terms are the packed factor.
    fn evaluate(&self, engine: &Engine<W>, points: &[AtPoint<'_, W>], values: &mut [&mut [W]]) {
        let &Self { layer: Layer { rows, terms, leads }, degree, ref columns } = self;
        let terms = &terms[columns.start * rows.len() * degree..][..self.size() * degree];
        let a: Vec<&[W]> = points.iter().map(|point| &point.powers[..degree]).collect();
        let step = (BLOCK_BYTES / size_of::<W>() / degree).next_multiple_of(PANEL);
        for (start, panels) in (0..).step_by(step).zip(terms.chunks(step * degree)) {
            let c = &mut values.iter_mut().map(|own| &mut own[start..][..panels.len() / degree]).collect::<Vec<_>>();
            engine.run(Job::Multiply { c, update: Update::Set, a: &a, panels, depth: degree });
        }
        for (row, lead) in leads.iter().enumerate() {
            if let Some(column) = lead.filter(|lead| columns.contains(lead)).map(|lead| lead - columns.start) {
                let place = (column / PANEL * rows.len() + row) * PANEL + column % PANEL;
                for (value, point) in values.iter_mut().zip(points) {
                    value[place] = engine.field().add(value[place], point.powers[degree]);
                }
            }
        }
    }
}
