//! Determinants of a matrix of many chains' relations, by evaluation and interpolation. Each point is independent of
//! the others, so unlike further exchanges this shares out among any number of threads.

use zerodim_dense::{Engine, Halves, POINTS};
use zerodim_ff::Rng;
use zerodim_poly::{Field, Univariate, Word};
use zerodim_threads::{map_all, map_apart};

/// The pairs of points in one task, whose values then fit L2.
const PAIRS: usize = 64;

/// The determinant of the first rows and each further row in turn, which all have less than `length` coefficients.
/// Entries of one column have about the same length.
///
/// `None` if the points were unlucky: in a field of p elements, that has a chance of about columns · length / p.
pub(super) fn bordered_minors<W: Word>(engine: Engine<W>, rows: &[Vec<Vec<W>>], length: usize) -> Option<Vec<Vec<W>>> {
    let (ring, field, mut rng) = (Univariate::new(engine), engine.field(), Rng::new(0));
    let (first, ratio) = (field.random(&mut rng), field.random(&mut rng));
    let count = length.div_ceil(2).next_multiple_of(POINTS);
    let squares = Progression::new(ring, field.mul(ratio, ratio), count).filter(|_| first != W::ZERO)?;
    let halves = |column: usize| -> Halves<W> {
        let longest = rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
        let coefficient = |row: &[Vec<W>], power: usize| row[column].get(power).copied().unwrap_or(W::ZERO);
        let half =
            |row: &[Vec<W>], parity: usize| (parity..longest).step_by(2).map(|power| coefficient(row, power)).collect();
        [0, 1].map(|parity| rows.iter().map(|row| half(row, parity)).collect())
    };
    let columns = map_all((0..rows[0].len()).collect(), rows.len() * length, halves);
    let points = geometric(field, first, ratio, count);
    let time = rows.len() * length * count / 16;
    let values = map_apart(points.chunks(PAIRS).collect(), time, |points| engine.bordered_minors(&columns, points));
    let values: Vec<Vec<[Vec<W>; 2]>> = values.into_iter().collect::<Option<_>>()?;

    // With y(T) = e(T²) + T · o(T²) and T = `first` · U, the squares of U are the progression.
    let (half, inverse_powers) = (field.inv(field.reduce(2)), geometric(field, W::ONE, field.inv(ratio), count));
    let scales = geometric(field, half, field.inv(first), length);
    let interpolate = |minor: usize| {
        let pairs = || values.iter().flat_map(|task| task[minor][0].iter().zip(&task[minor][1]));
        let even = squares.interpolate(pairs().map(|(&plus, &minus)| field.add(plus, minus)));
        let differences = pairs().map(|(&plus, &minus)| field.sub(plus, minus));
        let odd = squares.interpolate(differences.zip(&inverse_powers).map(|(value, &by)| field.mul(value, by)));
        let coefficients = even.into_iter().zip(odd).flat_map(<[W; 2]>::from);
        ring.add(&coefficients.zip(&scales).map(|(value, &scale)| field.mul(value, scale)).collect::<Vec<W>>(), &[])
    };
    Some(map_all((0..values[0].len()).collect(), 50 * length * values[0].len(), interpolate))
}

pub(super) fn geometric<W: Word>(field: &Field<W>, first: W, ratio: W, count: usize) -> Vec<W> {
    let mut terms = Vec::with_capacity(count);
    terms.extend(std::iter::successors(Some(first), |&term| Some(field.mul(term, ratio))).take(count));
    terms
}

/// 1, then the products of the first factors.
pub(super) fn running_products<W: Word>(field: &Field<W>, factors: impl Iterator<Item = W>) -> Vec<W> {
    factors.fold(vec![W::ONE], |mut products, factor| {
        products.push(field.mul(products[products.len() - 1], factor));
        products
    })
}

/// Interpolation at 1, q, q², …, by the method of Bostan and Schost.
///
/// With M the polynomial of these n roots, y / M is the sum of y(qⁱ) / (M′(qⁱ) · (T - qⁱ)). The series of that sum is a
/// convolution, because i·k = C(i + k, 2) - C(i, 2) - C(k, 2).
struct Progression<W> {
    ring: Univariate<W>,
    master: Vec<W>,
    /// q^C(k, 2), its inverse, and that over M′(qᵏ).
    chirp: Vec<W>,
    inverse_chirp: Vec<W>,
    weights: Vec<W>,
}

impl<W: Word> Progression<W> {
    /// `None` if the first powers of q repeat.
    fn new(ring: Univariate<W>, q: W, count: usize) -> Option<Self> {
        let field = ring.field();
        let (powers, inverse_powers) =
            (geometric(field, W::ONE, q, 2 * count), geometric(field, W::ONE, field.inv(q), count));
        let [chirp, inverse_chirp] =
            [&powers, &inverse_powers].map(|powers| running_products(field, powers.iter().copied()));
        // The inverses of the products (q - 1) ⋯ (qᵏ - 1), from the longest down.
        let factors: Vec<W> = powers[1..=count].iter().map(|&power| field.sub(power, W::ONE)).collect();
        let tails = running_products(field, factors.iter().rev().copied());
        let whole = Some(tails[count]).filter(|&whole| whole != W::ZERO && q != W::ZERO)?;
        let scale = field.inv(whole);
        let inverse = |k: usize| field.mul(tails[count - k], scale);
        let signed = |value: W, k: usize| if k.is_multiple_of(2) { value } else { field.neg(value) };
        let binomial = |k: usize| field.mul(whole, field.mul(inverse(k), inverse(count - k)));
        let master = (0..=count).rev().map(|k| signed(field.mul(chirp[k], binomial(k)), k)).collect();
        // The power of q in M′(qⁱ) is C(i, 2) + i·(n - 1 - i), which is C(n - 1, 2) - C(n - 1 - i, 2).
        let weight = |index: usize| {
            let rest = count - 1 - index;
            let power = field.mul(field.mul(inverse_chirp[count - 1], chirp[rest]), inverse_chirp[index]);
            signed(field.mul(power, field.mul(inverse(index), inverse(rest))), rest)
        };
        let weights = (0..count).map(weight).collect();
        Some(Self { ring, master, chirp, inverse_chirp, weights })
    }

    /// As many coefficients as there are points.
    fn interpolate(&self, values: impl Iterator<Item = W>) -> Vec<W> {
        let (field, count) = (self.ring.field(), self.weights.len());
        let mut weighted: Vec<W> = values.zip(&self.weights).map(|(value, &weight)| field.mul(value, weight)).collect();
        weighted.reverse();
        let mut sums = self.ring.mul(&weighted, &self.chirp[..2 * count - 1]);
        sums.resize(2 * count - 1, W::ZERO);
        let series = sums[count - 1..].iter().zip(&self.inverse_chirp[..count]).map(|(&sum, &by)| field.mul(sum, by));
        let mut product = self.ring.mul(&series.rev().collect::<Vec<W>>(), &self.master);
        product.resize(2 * count, W::ZERO);
        product.split_off(count)
    }
}

#[cfg(test)]
mod tests {
    use super::super::cofactors::expand;
    use super::*;

    #[test]
    fn evaluation_agrees_with_expansion() {
        let (field, mut rng) = (Field::<u32>::new(2147483647).unwrap(), Rng::new(3));
        let (engine, lengths) = (Engine::new(field), [1, 40, 7, 90, 31]);
        let mut row = || lengths.iter().map(|&length| (0..length).map(|_| field.random(&mut rng)).collect()).collect();
        let rows: Vec<Vec<Vec<u32>>> = (0..7).map(|_| row()).collect();
        assert_eq!(bordered_minors(engine, &rows, 165), Some(expand(Univariate::new(engine), &rows)));
    }

    #[test]
    fn a_field_with_too_few_points_gives_nothing() {
        let engine = Engine::new(Field::<u32>::new(101).unwrap());
        assert_eq!(bordered_minors(engine, &[vec![vec![1; 200]]], 200), None);
    }
}
