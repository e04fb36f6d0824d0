//! Which octaves may hold a positive root, from the sizes of the coefficients alone.

use rug::Integer;

use crate::Polynomial;
use crate::ball::Point;

/// An octave is sampled at 2^this many points.
const SAMPLE_BITS: i64 = 3;

/// In increasing order, each e for which a root may lie between 2^e and 2^(e+1). The constant term is not zero.
pub(super) fn candidates(polynomial: &Polynomial) -> Vec<i64> {
    // Cauchy's bound, for the roots and for their inverses.
    let bound = polynomial.term_sizes(0.0).fold(0.0, f64::max) as i64 + 3;
    let (mut ranges, mut octaves) = (vec![(-bound, bound)], Vec::new());
    while let Some((low, high)) = ranges.pop() {
        // The other terms' sum over the dominant one is convex in log x, so the two ends speak for the range.
        if dominant_term(polynomial, low).is_some_and(|power| dominant_term(polynomial, high) == Some(power)) {
            continue;
        }
        if high - low == 1 {
            octaves.push(low);
        } else {
            let middle = low.midpoint(high);
            ranges.extend([(middle, high), (low, middle)]);
        }
    }
    octaves
}

/// The degree of the largest term at 2^`exponent`, if it safely outweighs all the terms of the other sign.
fn dominant_term(polynomial: &Polynomial, exponent: i64) -> Option<usize> {
    let sizes = || polynomial.term_sizes(exponent as f64);
    let (power, peak) = sizes().enumerate().max_by(|left, right| left.1.total_cmp(&right.1))?;
    let sign = polynomial.coefficients()[power].cmp0();
    let opposed = sizes().zip(polynomial.coefficients()).filter(|(_, coefficient)| coefficient.cmp0() != sign);
    (opposed.map(|(size, _)| (size - peak).exp2()).sum::<f64>() < 0.9).then_some(power)
}

/// About log₂ of the least modulus that the polynomial takes at a few points of an octave.
pub(super) fn least_sample(polynomial: &Polynomial, octave: i64) -> i64 {
    let mut previous = None;
    let sizes = (1 << SAMPLE_BITS..=2 << SAMPLE_BITS).filter_map(|index| {
        let point = Point::real(Integer::from(index), octave - SAMPLE_BITS);
        previous = polynomial.to_relative_accuracy(&point, 1, previous).lower_exponent();
        previous
    });
    sizes.min().unwrap_or(0)
}
