//! Truncated expansions of the polynomial on a cell.

use rug::Integer;

use super::shift::taylor_shift;
use crate::Polynomial;
use crate::ball::{bits, count_bits, shifted};

/// The ends of a cell must stand this many bits clear of the noise for bisection to be worth going on with.
const CLEARANCE_BITS: i64 = 8;
/// The rule of signs is applied with only this many bits of the ends' clearance.
const TEST_BITS: i64 = 32;

/// An approximation, in a fixed unit, of the polynomial on a cell mapped to [0, 1].
///
/// On a small cell the high coefficients fall below the unit and are dropped, so depth makes a model cheaper.
/// For a polynomial of degree n, each rounding adds at most 2(n + 1) units to the error E on the cell, and n times
/// that to the error of the derivative; passing to a half increases neither.
pub(super) struct Model {
    coefficients: Vec<Integer>,
    /// 2^`noise` exceeds 3nE.
    noise: i64,
}

/// What the rule of signs says of a cell.
pub(super) enum Count {
    None,
    One,
    /// Bisection will tell.
    Unknown,
    /// Only more precision will tell.
    TooCoarse,
}

impl Model {
    /// The model between 2^`octave` and twice that, which can tell the sign of values above 2^`accuracy`.
    pub(super) fn of_octave(polynomial: &Polynomial, octave: i64, accuracy: i64) -> Self {
        // Enough for 2^32 roundings.
        let noise = 2 * count_bits(polynomial.degree() + 1) + 35;
        let unit = accuracy - noise;
        let length = polynomial.significant_terms(octave as f64 + 1.0, unit);
        // The shift multiplies the rounding error of term k by 2^k.
        let guard = length as i64;
        let terms = polynomial.coefficients()[..length].iter().zip(0..);
        let scaled = terms.map(|(coefficient, power)| shifted(coefficient, power * octave - unit + guard));
        Self::rounded(&taylor_shift(scaled.collect()), |_| guard, noise)
    }

    pub(super) fn lower_half(&self) -> Self {
        Self::rounded(&self.coefficients, |power| power, self.noise)
    }

    pub(super) fn upper_half(&self) -> Self {
        let guard = self.coefficients.len() as i64;
        let halved = self.coefficients.iter().zip(0..).map(|(coefficient, power)| shifted(coefficient, guard - power));
        Self::rounded(&taylor_shift(halved.collect()), |_| guard, self.noise)
    }

    fn rounded(exact: &[Integer], dropped_bits: impl Fn(i64) -> i64, noise: i64) -> Self {
        let mut coefficients: Vec<_> =
            exact.iter().zip(0..).map(|(c, power)| shifted(c, -dropped_bits(power))).collect();
        while coefficients.pop_if(|last| bits(last) <= 1).is_some() {}
        Self { coefficients, noise }
    }

    /// Descartes' rule, on the model's Bernstein coefficients b_k of degree m.
    ///
    /// Let all exceed the noise. With no change of sign the model outweighs its error. With one, after b_s, put
    /// t = x / (1 - x) and multiply the polynomial by (1 + t)^m / t^(s + 1/2). In the derivative by log t the model's
    /// terms share one sign and add up to min |b_k| / 2 times that factor, against mE + nE / 4 for the error: the
    /// product is monotonic, and there is exactly one root.
    pub(super) fn count_roots(&self) -> Count {
        let start = self.coefficients.first().map_or(0, bits);
        let clearance = start.min(bits(&self.coefficients.iter().sum())) - self.noise;
        if clearance < CLEARANCE_BITS {
            return Count::TooCoarse;
        }
        let mut reversed =
            Self::rounded(&self.coefficients, |_| (clearance - TEST_BITS).max(0), self.noise).coefficients;
        reversed.reverse();
        // Each is b_k times a binomial coefficient.
        let weighted = taylor_shift(reversed);
        let mut binomial_size = 0.0;
        for (k, coefficient) in weighted.iter().enumerate() {
            if ((bits(coefficient) - 2 - self.noise) as f64) < binomial_size {
                return Count::Unknown;
            }
            binomial_size += ((weighted.len() - 1 - k) as f64 / (k + 1) as f64).log2();
        }
        match weighted.windows(2).filter(|pair| pair[0].cmp0() != pair[1].cmp0()).count() {
            0 => Count::None,
            1 => Count::One,
            _ => Count::Unknown,
        }
    }
}
