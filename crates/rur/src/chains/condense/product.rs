//! Products of polynomial matrices, term by term or by evaluation.

use zerodim_dense::{Engine, Update};
use zerodim_poly::{Control, Stopped, Word};
use zerodim_threads::map_all;

use super::column::{Column, Factor};
use super::points::Points;

/// The coefficients that are multiplied term by term at once, while both they and their products take memory.
const COEFFICIENTS: usize = 4096;
/// A small left factor is evaluated at as many points at once as fit this.
const VALUE_BYTES: usize = 1 << 20;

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
            .try_for_each(|columns| self.control.proceed().map(|()| self.by_terms(&left, columns)))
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
            let points = length + left.degree - 1;
            let transforms = (points * (length + points + 2 * REDUCTION)) as f64 / left.columns.len() as f64;
            saved += (length * left.degree - points) as f64 - transforms;
            let gain = saved - (points * (left.degree + REDUCTION)) as f64;
            if gain > best.0 && points as u64 <= self.engine.field().prime() {
                best = (gain, length);
            }
        }
        best.1
    }

    fn by_terms(&self, left: &Factor<'_, W>, columns: &mut [&mut Column<W>]) {
        let time = columns.iter().map(|column| column.words.len()).sum();
        let olds = map_all(columns.iter_mut().collect(), time, |column| {
            let new = Column::zero(column.length() + left.degree, left.height, None);
            let old = std::mem::replace(*column, new);
            column.coefficients_mut().zip(old.coefficients()).for_each(|(sum, own)| _ = left.pass(sum, own));
            column
                .coefficients_mut()
                .skip(left.degree)
                .zip(old.coefficients())
                .for_each(|(sum, own)| left.raise(sum, own));
            self.add_lead(left, column, old.lead);
            old
        });
        let heads: Vec<&[W]> =
            olds.iter().flat_map(Column::coefficients).map(|own| &own[..left.columns.len()]).collect();
        for power in 0..left.degree {
            let pairs = columns.iter_mut().zip(&olds);
            let sums = pairs.flat_map(|(new, old)| new.coefficients_mut().skip(power).take(old.length()));
            let terms: Vec<&[W]> = left.columns.iter().flat_map(|column| column.coefficients().nth(power)).collect();
            self.engine.multiply(&mut sums.collect::<Vec<_>>(), Update::Add, &heads, &terms);
        }
    }

    /// Adds what the `lead` of the old column gives to its product.
    fn add_lead(&self, left: &Factor<'_, W>, product: &mut Column<W>, lead: Option<usize>) {
        if let Some(own) = lead.map(|lead| &left.columns[lead]) {
            let start = product.words.len() - own.words.len();
            self.engine.axpy(&mut product.words[start..], W::ONE, &own.words);
            product.lead = own.lead;
        }
    }

    fn by_evaluation(&mut self, left: &Factor<'_, W>, mut columns: Vec<&mut Column<W>>) -> Result<(), Stopped> {
        let points = |column: &Column<W>| column.length() + left.degree - 1;
        columns.iter().for_each(|column| self.points.prepare(self.engine.field(), points(column)));
        let time = columns.iter().map(|column| column.height * points(column) * (points(column) + 16) / 16).sum();
        // The highest coefficient of a product comes from the leads alone, and spares a point.
        let tops = map_all(columns.iter_mut().collect(), time, |column| {
            let (old, mut top) = (column.coefficients().collect::<Vec<_>>(), vec![W::ZERO; left.height]);
            left.raise(&mut top, old[old.len() - 1]);
            let powers: Vec<&[W]> = self.points.powers[..points(column)].iter().map(|own| &own[..old.len()]).collect();
            **column = self.transform(&powers, &old, column.lead);
            top
        });
        self.multiply_values(left, &mut columns)?;
        map_all(columns.into_iter().zip(tops).collect(), time, |(column, top)| {
            let values: Vec<&[W]> =
                column.coefficients().map(|value| &value[..left.height]).chain([&top[..]]).collect();
            let mut product = self.transform(&self.points.interpolations[&column.length()], &values, None);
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
        let (size, column_count) = (left.columns.len() * left.height, columns.len());
        let together = (VALUE_BYTES / size_of::<W>() / size).clamp(1, count);
        let terms = map_all((0..left.degree).collect(), left.degree * size / 4, |power| {
            left.columns.iter().flat_map(|column| column.coefficients().nth(power)).collect::<Vec<_>>().concat()
        });
        let mut values: Vec<_> = columns.iter_mut().map(|column| column.coefficients_mut()).collect();
        let mut factors = vec![vec![W::ZERO; size]; together];
        for powers in self.points.powers[..count].chunks(together) {
            self.control.proceed()?;
            let lower: Vec<&[W]> = powers.iter().map(|own| &own[..left.degree]).collect();
            self.engine.multiply(&mut factors[..powers.len()], Update::Set, &lower, &terms);
            let at_point = |(factor, powers)| (factor, powers, values.iter_mut().flat_map(Iterator::next).collect());
            let tasks: Vec<(&mut Vec<W>, &Vec<W>, Vec<&mut [W]>)> =
                factors.iter_mut().zip(powers).map(at_point).collect();
            map_all(tasks, powers.len() * column_count * size / 16, |(factor, powers, values)| {
                self.multiply_at_point(left, factor, powers[left.degree], values);
            });
        }
        Ok(())
    }

    /// The same at one point, where `left` has the value `factor` without its leads, which have the value `lead_value`.
    fn multiply_at_point(&self, left: &Factor<'_, W>, factor: &mut [W], lead_value: W, values: Vec<&mut [W]>) {
        let mut factor: Vec<&mut [W]> = factor.chunks_exact_mut(left.height).collect();
        for (own, lead) in factor.iter_mut().zip(left.columns).filter_map(|(own, column)| Some((own, column.lead?))) {
            own[lead] = self.engine.field().add(own[lead], lead_value);
        }
        let mut products = Column::zero(values.len(), left.height, None);
        let heads: Vec<&[W]> = products.coefficients_mut().zip(&values).map(|(sum, own)| left.pass(sum, own)).collect();
        self.engine.multiply(&mut products.coefficients_mut().collect::<Vec<_>>(), Update::Add, &heads, &factor);
        values
            .into_iter()
            .zip(products.coefficients())
            .for_each(|(value, own)| value[..own.len()].copy_from_slice(own));
    }
}
