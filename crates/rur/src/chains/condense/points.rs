//! Evaluation at 0, 1, 2, … and interpolation, as matrices.

use std::collections::HashMap;

use zerodim_poly::{Field, Word};
use zerodim_threads::map_all;

use crate::chains::evaluation::{geometric, running_products};

/// The matrices grow with the square of the number of points.
pub(super) const MOST_POINTS: usize = 1024;

/// At least `needed` points. Larger counts are rounded up by an eighth at most, so that few matrices serve all.
pub(super) fn rounded(needed: usize) -> usize {
    if needed <= 32 { needed } else { needed.next_multiple_of(1 << (needed.ilog2() - 3)) }
}

#[derive(Default)]
pub(super) struct Points<W> {
    /// The powers of each point, up to the number of points.
    pub(super) powers: Vec<Vec<W>>,
    /// By the number of points, what takes their values and the highest coefficient to all the coefficients.
    pub(super) interpolations: HashMap<usize, Vec<Vec<W>>>,
}

impl<W: Word> Points<W> {
    /// Makes ready for `count` points, which the field must have.
    pub(super) fn prepare(&mut self, field: &Field<W>, count: usize) {
        if count > self.powers.len() {
            let powers = |point: W| geometric(field, W::ONE, point, count + 1);
            self.powers = map_all(points(count).collect(), 4 * count * count, powers);
        }
        self.interpolations.entry(count).or_insert_with(|| interpolation(field, count));
    }
}

fn points<W: Word>(count: usize) -> impl Iterator<Item = W> {
    (0..count as u64).map(W::truncate)
}

/// Column i has Lagrange's polynomial for the point i, and the last the monic polynomial with all points as its roots.
fn interpolation<W: Word>(field: &Field<W>, count: usize) -> Vec<Vec<W>> {
    let (mut master, factorials) = (vec![W::ONE], running_products(field, points(count).skip(1)));
    for (index, point) in points(count).enumerate() {
        master.insert(0, W::ZERO);
        (0..=index).for_each(|power| master[power] = field.sub(master[power], field.mul(point, master[power + 1])));
    }
    let weight = |below: usize| {
        let above = count - 1 - below;
        let size = field.inv(field.mul(factorials[below], factorials[above]));
        if above.is_multiple_of(2) { size } else { field.neg(size) }
    };
    let (weights, mut row): (Vec<W>, _) = ((0..count).map(weight).collect(), vec![W::ZERO; count]);
    // Horner's rule divides by T - i for every i at once, from the top.
    let next = |&coefficient: &W| {
        let own = [&row[..], &[coefficient]].concat();
        for ((entry, point), &weight) in row.iter_mut().zip(points(count)).zip(&weights) {
            *entry = field.add(field.mul(*entry, point), field.mul(coefficient, weight));
        }
        own
    };
    let mut rows: Vec<Vec<W>> = master.iter().rev().map(next).collect();
    rows.reverse();
    rows
}
