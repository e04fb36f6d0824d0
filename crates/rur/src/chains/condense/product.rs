//! Products of polynomial matrices, term by term or by evaluation.

use std::sync::Mutex;

use zerodim_dense::{AtPoint, Engine, PolynomialMatrix, Update};
use zerodim_poly::{Control, Stopped, Word};
use zerodim_threads::{at_most, cuts, lock, map_all, map_apart, thread_count};

use super::column::{Column, Factor};
use super::points::{MOST_POINTS, Points, rounded};

/// About how many old coefficients are kept beside their products.
const COEFFICIENTS: usize = 2048;
/// As many points are done at once as have products that fit this.
const PRODUCT_BYTES: usize = 1 << 20;

/// The powers of a point, and the values of some columns there.
type Point<'a, W> = (&'a Vec<W>, Vec<&'a mut [W]>);

pub(super) struct Multiplier<'a, W> {
    pub(super) engine: Engine<W>,
    control: &'a Control,
    points: Points<W>,
}

impl<'a, W: Word> Multiplier<'a, W> {
    pub(super) fn new(engine: Engine<W>, control: &'a Control) -> Self {
        Self { engine, control, points: Points::default() }
    }

    /// Replaces each of `columns` with its product by `left`, which is a [`Factor`].
    pub(super) fn multiply(&mut self, left: &[Column<W>], columns: &mut [Column<W>]) -> Result<(), Stopped> {
        let left = Factor::new(left);
        let longest = self.longest_to_evaluate(&left, columns);
        let (evaluated, mut others): (_, Vec<_>) =
            columns.iter_mut().partition(|column| (2..=longest).contains(&column.length()));
        self.by_evaluation(&left, evaluated)?;
        let parts = 1 + others.iter().map(|column| column.length()).sum::<usize>() / COEFFICIENTS;
        let together = others.len().div_ceil(parts).max(1);
        others
            .chunks_mut(together)
            .try_for_each(|columns| self.control.proceed().map(|()| self.share_by_terms(&left, columns)))
    }

    /// Each point costs an evaluation of the left factor, which a few long columns do not repay.
    fn longest_to_evaluate(&self, left: &Factor<'_, W>, columns: &[Column<W>]) -> usize {
        /// Reducing an entry costs about as much as this many products.
        const REDUCTION: usize = 12;
        let mut lengths: Vec<usize> = columns.iter().map(Column::length).filter(|&length| length > 1).collect();
        lengths.sort_unstable();
        // The costs count products of a coefficient of the left factor by a vector.
        let (mut saved, mut best) = (0.0, (0.0, 0));
        for length in lengths {
            let points = rounded(length + left.degree - 1);
            let transforms = (points * (length + points + 2 * REDUCTION)) as f64 / left.columns.len() as f64;
            saved += (length * left.degree) as f64 - points as f64 - transforms;
            let gain = saved - (points * (left.degree + REDUCTION)) as f64;
            if gain > best.0 && points as u64 <= self.engine.field().prime().min(MOST_POINTS as u64) {
                best = (gain, length);
            }
        }
        best.1
    }

    /// A thread does all the work on its columns, which then stay in its cache.
    fn share_by_terms(&self, left: &Factor<'_, W>, columns: &mut [&mut Column<W>]) {
        let total: usize = columns.iter().map(|column| column.length()).sum();
        let time = total * left.degree * left.height * left.columns.len() / 8;
        let (mut parts, mut filled) = (cuts(total, 1, time).peekable(), 0);
        let ends_part = |column: &&mut Column<W>| {
            filled += column.length();
            parts.next_if(|part| part.end <= filled).is_some()
        };
        map_apart(columns.split_inclusive_mut(ends_part).collect(), time, |columns| self.by_terms(left, columns));
    }

    fn by_terms(&self, left: &Factor<'_, W>, columns: &mut [&mut Column<W>]) {
        let time = columns.iter().map(|column| (column.length() + left.degree) * left.height).sum::<usize>() / 2;
        let olds = map_all(columns.iter_mut().collect(), time, |column| {
            let mut product = Column::zero(column.length() + left.degree, left.height, None);
            for (power, own) in column.coefficients().enumerate() {
                left.pass(&mut product.words[power * left.height..][..left.height], own);
                left.raise(&mut product.words[(power + left.degree) * left.height..], own);
            }
            self.add_lead(left, &mut product, column.lead);
            std::mem::replace(*column, product)
        });
        let heads: Vec<&[W]> =
            olds.iter().flat_map(Column::coefficients).map(|own| &own[..left.columns.len()]).collect();
        for power in 0..left.degree {
            let sums = columns.iter_mut().zip(&olds);
            let sums = sums.flat_map(|(product, old)| product.coefficients_mut().skip(power).take(old.length()));
            self.engine.multiply(&mut sums.collect::<Vec<_>>(), Update::Add, &heads, &left.coefficient(power));
        }
    }

    /// Adds what the `lead` of the old column gives to its product.
    fn add_lead(&self, left: &Factor<'_, W>, product: &mut Column<W>, lead: Option<usize>) {
        if let Some(own) = lead.map(|lead| &left.columns[lead]) {
            let start = product.words.len() - own.words.len();
            self.engine.add(&mut product.words[start..], &own.words);
            product.lead = own.lead;
        }
    }

    fn by_evaluation(&mut self, left: &Factor<'_, W>, mut columns: Vec<&mut Column<W>>) -> Result<(), Stopped> {
        let points = |column: &Column<W>| rounded(column.length() + left.degree - 1);
        columns.iter().for_each(|column| self.points.prepare(self.engine.field(), points(column)));
        let time = columns.iter().map(|column| column.height * points(column) * (points(column) + 16) / 16).sum();
        let tops = map_all(columns.iter_mut().collect(), time, |column| {
            let (old, mut top) = (column.coefficients().collect::<Vec<_>>(), vec![W::ZERO; left.height]);
            // The coefficient after those that the points determine comes from the leads alone, or is zero.
            let length = old.len() + left.degree;
            if length > points(column) {
                left.raise(&mut top, old[old.len() - 1]);
            }
            let powers: Vec<&[W]> = self.points.powers[..points(column)].iter().map(|own| &own[..old.len()]).collect();
            **column = self.transform(&powers, &old, column.lead);
            (top, length)
        });
        self.multiply_values(left, &mut columns)?;
        map_all(columns.into_iter().zip(tops).collect(), time, |(column, (top, length))| {
            let values: Vec<&[W]> =
                column.coefficients().map(|value| &value[..left.height]).chain([&top[..]]).collect();
            let mut product = self.transform(&self.points.interpolations[&column.length()][..length], &values, None);
            self.add_lead(left, &mut product, column.lead);
            *column = product;
        });
        Ok(())
    }

    fn transform(&self, matrix: &[impl AsRef<[W]>], vectors: &[&[W]], lead: Option<usize>) -> Column<W> {
        let mut column = Column::zero(matrix.len(), vectors[0].len(), lead);
        self.engine.multiply(&mut column.coefficients_mut().collect::<Vec<_>>(), Update::Add, matrix, vectors);
        column
    }

    /// Multiplies each of the values in `columns` by the value of `left` at its point, and leaves that at its start.
    fn multiply_values(&self, left: &Factor<'_, W>, columns: &mut [&mut Column<W>]) -> Result<(), Stopped> {
        let Some(count) = columns.iter().map(|column| column.length()).max() else { return Ok(()) };
        let (size, threads) = (left.columns.len() * left.height, thread_count());
        let time = columns.iter().map(|column| column.length()).sum::<usize>() * size / 16;
        let rows: Vec<(&[W], Option<usize>)> = left.columns.iter().map(|own| (&own.words[..], own.lead)).collect();
        let (matrix, words) = (PolynomialMatrix::new(&rows, left.height), columns.len() * left.height);
        let mut values: Vec<_> = columns.iter_mut().map(|column| column.coefficients_mut()).collect();
        let at_point = |powers| (powers, values.iter_mut().flat_map(Iterator::next).collect());
        let mut points: Vec<Point<'_, W>> = self.points.powers[..count].iter().map(at_point).collect();
        // The first points have the most columns, so threads that take batches in order finish together.
        let together = (PRODUCT_BYTES / size_of::<W>() / words).clamp(1, count.div_ceil(3 * threads - 2));
        let batches = Mutex::new(points.chunks_mut(together));
        let work = |()| {
            while let (Some(batch), later) = take_counting(&batches) {
                self.control.proceed()?;
                at_most(threads.div_ceil(later + 1), || self.multiply_at(left, &matrix, batch));
            }
            Ok(())
        };
        map_all(vec![(); threads.min(count)], time, work).into_iter().collect()
    }

    /// The same at some `points`, where `matrix` is `left` without its identity.
    fn multiply_at(&self, left: &Factor<'_, W>, matrix: &PolynomialMatrix<W>, points: &mut [Point<'_, W>]) {
        let mut products = Column::zero(points.iter().map(|point| point.1.len()).sum(), left.height, None);
        let mut unused = products.coefficients_mut();
        let at_points = points.iter().map(|(powers, values)| {
            let mut sums: Vec<&mut [W]> = unused.by_ref().take(values.len()).collect();
            let vectors = sums.iter_mut().zip(values).map(|(sum, own)| left.pass(sum, own)).collect();
            AtPoint { powers, vectors, sums }
        });
        self.engine.multiply_at(matrix, at_points.collect());
        let values = points.iter_mut().flat_map(|point| &mut point.1);
        values.zip(products.coefficients()).for_each(|(value, own)| value[..own.len()].copy_from_slice(own));
    }
}

/// The next item, and how many come after it.
fn take_counting<I: ExactSizeIterator>(items: &Mutex<I>) -> (Option<I::Item>, usize) {
    let mut items = lock(items);
    (items.next(), items.len())
}
