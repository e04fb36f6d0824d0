//! Evaluation with a proven error.
//!
//! An error made at the term of degree k reaches the value multiplied by |x|^k, so that step of Horner's rule is done
//! in a unit |x|^k times smaller than the value's. Logarithms are doubles; every bound leaves a bit for their rounding.

use rug::{Assign, Integer};

use crate::ball::{Point, count_bits, log2, shifted};
use crate::{Ball, Polynomial};

impl Polynomial {
    /// A ball that contains the value at every point of `at`. Rounding adds less than 2^`accuracy` to its radius.
    pub fn evaluate(&self, at: &Ball, accuracy: i64) -> Ball {
        if at.radius.is_zero() {
            return self.at_point(&at.centre, accuracy);
        }
        let spread = self.steepness(at) + at.radius_exponent();
        let mut value = self.at_point(&at.centre, accuracy.max(spread) - 1);
        value.radius += shifted(&Integer::from(1), spread - value.centre.unit) + 1;
        value
    }

    /// About log₂ of the modulus of the value at the centre of `at`, or `None` if that value is zero.
    pub fn estimate(&self, at: &Ball) -> Option<i64> {
        self.to_relative_accuracy(&at.centre, 2, None).lower_exponent()
    }

    /// An exponent e such that the derivative's modulus is below 2^e all over `at`.
    pub(crate) fn steepness(&self, at: &Ball) -> i64 {
        let scale = log2(&(at.centre.norm().sqrt() + &at.radius + 1)) + at.centre.unit as f64;
        let peak = self.term_sizes(scale).skip(1).fold(scale, f64::max);
        (peak - scale).ceil() as i64 + 2 * count_bits(self.degree()) + 1
    }

    /// The value to `bits` bits, or a ball around zero if it is zero. `guess` is about log₂ of its modulus.
    pub(crate) fn to_relative_accuracy(&self, at: &Point, bits: i64, guess: Option<i64>) -> Ball {
        let guess = guess.unwrap_or_else(|| self.term_sizes(scale_of(at)).fold(0.0, f64::max) as i64 - 64);
        let least_nonzero = at.unit.min(0) * self.degree() as i64;
        let (mut accuracy, mut stride) = (guess - bits - 8, 128);
        loop {
            let value = self.at_point(at, accuracy);
            match value.lower_exponent() {
                Some(size) if size - bits >= value.radius_exponent() => return value,
                Some(size) => accuracy = size - bits - 2,
                None if accuracy < least_nonzero - 2 => return value,
                None => (accuracy, stride) = (accuracy - stride, 2 * stride),
            }
        }
    }

    /// The value, in a ball of radius below 2^`accuracy`.
    pub(crate) fn at_point(&self, at: &Point, accuracy: i64) -> Ball {
        // Each term is rounded at most three times, and a complex value twice more.
        let roundings = 4 * (self.degree() + 2);
        let (scale, unit) = (scale_of(at), accuracy - count_bits(roundings));
        let terms = &self.coefficients()[..self.significant_terms(scale, unit)];
        let units = |power: usize| unit - (power as f64 * scale).ceil() as i64;
        let centre = if at.im.is_zero() { horner(terms, at, units) } else { goertzel(terms, at, units) };
        Ball { centre, radius: roundings.into() }
    }
}

/// log₂ of the modulus; for zero, of the unit.
fn scale_of(point: &Point) -> f64 {
    log2(&point.norm()).max(0.0) / 2.0 + point.unit as f64
}

fn horner(terms: &[Integer], at: &Point, units: impl Fn(usize) -> i64) -> Point {
    let (mut sum, mut scratch) = (Integer::new(), Integer::new());
    let mut previous = units(terms.len());
    for (power, coefficient) in terms.iter().enumerate().rev() {
        let unit = units(power);
        scratch.assign(&sum * &at.re);
        sum.assign(&scratch << (previous + at.unit - unit) as isize);
        scratch.assign(coefficient >> unit as isize);
        sum += &scratch;
        previous = unit;
    }
    Point::real(sum, previous)
}

/// Divides by the real quadratic that vanishes at the point, which takes two products a term instead of four.
fn goertzel(terms: &[Integer], at: &Point, units: impl Fn(usize) -> i64) -> Point {
    let norm = at.norm();
    let [mut last, mut older, mut product, mut scratch] = [const { Integer::new() }; 4];
    let (mut last_unit, mut older_unit) = (units(terms.len()), units(terms.len() + 1));
    for (power, coefficient) in terms.iter().enumerate().rev() {
        let unit = units(power);
        product.assign(&older * &norm);
        scratch.assign(&product << (older_unit + 2 * at.unit - unit) as isize);
        older.assign(coefficient >> unit as isize);
        older -= &scratch;
        product.assign(&last * &at.re);
        scratch.assign(&product << (last_unit + at.unit + 1 - unit) as isize);
        older += &scratch;
        std::mem::swap(&mut last, &mut older);
        (last_unit, older_unit) = (unit, last_unit);
    }
    let times_older = |part: &Integer| shifted(&(older.clone() * part), older_unit + at.unit - last_unit);
    Point { re: last - times_older(&at.re), im: times_older(&at.im), unit: last_unit }
}

#[cfg(test)]
mod tests {
    use rug::Rational;
    use zerodim_ff::Rng;

    use super::*;

    fn random_integer(rng: &mut Rng, most_shift: u64) -> Integer {
        Integer::from(rng.bits() as i64 >> rng.below(64)) << rng.below(most_shift) as u32
    }

    fn exact_value(polynomial: &Polynomial, x: &Rational, y: &Rational) -> (Rational, Rational) {
        polynomial.coefficients().iter().rev().fold(Default::default(), |(re, im), coefficient| {
            (re.clone() * x - im.clone() * y + coefficient, re * y + im * x)
        })
    }

    #[test]
    fn the_ball_contains_the_exact_value() {
        let mut rng = Rng::new(1);
        for round in 0..3000 {
            let polynomial = Polynomial::new((0..rng.below(20)).map(|_| random_integer(&mut rng, 200)));
            let im = if round % 2 == 0 { Integer::new() } else { random_integer(&mut rng, 9) };
            let centre = Point { re: random_integer(&mut rng, 9), im, unit: 10 - rng.below(100) as i64 };
            let at = Ball { centre, radius: rng.below(3).into() };
            let accuracy = rng.below(600) as i64 - 300;
            let value = polynomial.evaluate(&at, accuracy);
            assert!(at.radius > 0 || value.radius_exponent() <= accuracy);

            let (below, above) = at.imaginary_bounds();
            let (re, im) = exact_value(&polynomial, &at.real_bounds().1, &((below + above) / 2));
            for (part, (low, high)) in [(re, value.real_bounds()), (im, value.imaginary_bounds())] {
                assert!(low <= part && part <= high, "round {round}");
            }
        }
    }
}
