//! Sets of points over Q, as they come out of a lift, and their union.

use rug::Integer;
use zerodim_multimod::Lifted;
use zerodim_text::Parametrization;
use zerodim_threads::map_all;

use super::images::RurTask;
use super::replay::Shape;

pub(super) struct Points {
    pub(super) parametrization: Parametrization,
    /// Each multiplicity, with the factor of f whose roots have it. It holds only if the task's goal is the points.
    pub(super) factors: Vec<(usize, Vec<Integer>)>,
}

impl Points {
    /// Clearing the denominators of a monic polynomial makes it primitive.
    pub(super) fn new(task: &RurTask<'_>, lifted: Lifted<()>) -> Option<Self> {
        let Shape::Finite { degree, count, factors } = &task.shape else { return None };
        let mut groups: Vec<(Vec<Integer>, Integer)> =
            lifted.into_groups().into_iter().map(|group| group.into_parts()).collect();
        let fractions = groups.split_off(groups.len() - task.form.len());
        let (f, lead) = groups.remove(0);
        // The numerators were lifted for the monic f.
        let rescale = |(mut numerator, denominator): (Vec<Integer>, Integer)| {
            let common = Integer::from(lead.gcd_ref(&denominator));
            let factor = Integer::from(lead.div_exact_ref(&common));
            if factor != 1 {
                numerator.iter_mut().for_each(|coefficient| *coefficient *= &factor);
            }
            (numerator, denominator.div_exact(&common))
        };
        let time = fractions.len() * f.len() * lead.significant_digits::<u64>();
        let (numerators, denominators) = map_all(fractions, time, rescale).into_iter().unzip();
        let factors = match &factors[..] {
            [] => vec![(degree / count, f.clone())],
            _ => factors.iter().zip(groups).map(|(factor, group)| (factor.0, group.0)).collect(),
        };
        Some(Self { parametrization: Parametrization::new(task.form.clone(), f, numerators, denominators), factors })
    }

    /// These points and the `others`, on which the same form takes other values.
    pub(super) fn union(self, others: Self) -> Self {
        let (a, b) = (&self.parametrization, &others.parametrization);
        // A numerator over f is the sum of x / (T - t) over the points, so those fractions add up.
        let terms =
            a.numerators().iter().zip(b.numerators()).flat_map(|own| [(&own.0[..], b.f()), (&own.1[..], a.f())]);
        let mut products = map_all(terms.chain([(a.f(), b.f())]).collect(), usize::MAX, |(a, b)| product(a, b));
        let f = products.pop().unwrap_or_default();
        let sum = |(variable, terms): (usize, &[Vec<Integer>])| {
            let denominators = [a, b].map(|own| &own.denominators()[variable]);
            let mut denominator = Integer::from(denominators[0].lcm_ref(denominators[1]));
            let scales = denominators.map(|own| Integer::from(denominator.div_exact_ref(own)));
            let add = |(left, right): (&Integer, &Integer)| Integer::from(left * &scales[0]) + right * &scales[1];
            let mut numerator: Vec<Integer> = terms[0].iter().zip(&terms[1]).map(add).collect();
            let common = numerator.iter().fold(denominator.clone(), Integer::gcd);
            numerator.iter_mut().chain([&mut denominator]).for_each(|value| value.div_exact_mut(&common));
            (numerator, denominator)
        };
        let (numerators, denominators) =
            map_all(products.chunks(2).enumerate().collect(), usize::MAX, sum).into_iter().unzip();
        let parametrization = Parametrization::new(a.form().to_vec(), f, numerators, denominators);
        Self { parametrization, factors: self.factors.into_iter().chain(others.factors).collect() }
    }
}

/// The product of two polynomials, each with a coefficient or more, by Kronecker's substitution.
fn product(a: &[Integer], b: &[Integer]) -> Vec<Integer> {
    let height = |list: &[Integer]| list.iter().map(|entry| entry.significant_bits() as usize).max().unwrap_or(0);
    let (bits, mut coefficients) = (height(a) + height(b) + a.len().ilog2() as usize + 3, Vec::new());
    unpack(pack(a, bits) * pack(b, bits), a.len() + b.len() - 1, bits, &mut coefficients);
    coefficients
}

/// The value at 2^`bits`.
fn pack(coefficients: &[Integer], bits: usize) -> Integer {
    match coefficients.split_at(coefficients.len() / 2) {
        ([], only) => only[0].clone(),
        (low, high) => (pack(high, bits) << (bits * low.len())) + pack(low, bits),
    }
}

/// Appends the `count` signed digits of `value`, each below 2^(`bits` - 2) in size.
fn unpack(value: Integer, count: usize, bits: usize, digits: &mut Vec<Integer>) {
    if count == 1 {
        return digits.push(value);
    }
    let shift = bits * (count / 2);
    let high: Integer = (Integer::from(&value >> (shift - 1)) + 1) >> 1;
    unpack(value - Integer::from(&high << shift), count / 2, bits, digits);
    unpack(high, count - count / 2, bits, digits);
}

#[cfg(test)]
mod tests {
    use zerodim_ff::Rng;

    use super::*;

    #[test]
    fn products_agree_with_the_schoolbook() {
        let mut rng = Rng::new(5);
        for round in 0..200 {
            let mut entry = || Integer::from([i64::MIN + 1, -1, 0, i64::MAX, rng.bits() as i64][rng.below(5) as usize]);
            let [a, b] = [1 + round % 9, 1 + round % 13].map(|length| (0..length).map(|_| entry()).collect::<Vec<_>>());
            let mut expected = vec![Integer::new(); a.len() + b.len() - 1];
            for (power, left) in a.iter().enumerate() {
                expected[power..].iter_mut().zip(&b).for_each(|(sum, right)| *sum += left * right);
            }
            assert_eq!(product(&a, &b), expected);
        }
    }
}
