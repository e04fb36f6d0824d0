//! Intervals of rational numbers.

use rug::{Integer, Rational};
use zerodim_text::Interval;

pub(super) fn exactly(value: Rational) -> Interval {
    Interval::new(value.clone(), value)
}

pub(super) fn is_exact(interval: &Interval) -> bool {
    interval.lo() == interval.hi()
}

/// About log₂ of the least modulus in the interval, never too large; `None` if it holds zero.
pub(super) fn least_exponent(interval: &Interval) -> Option<i64> {
    let nearest = if interval.lo().is_positive() { interval.lo() } else { interval.hi() };
    let bits = |number: &Integer| i64::from(number.significant_bits());
    (interval.lo().is_positive() || interval.hi().is_negative())
        .then(|| bits(nearest.numer()) - bits(nearest.denom()) - 1)
}

/// Whether the interval is at most 2^`exponent` wide.
pub(super) fn is_within(interval: &Interval, exponent: i64) -> bool {
    (interval.hi().clone() - interval.lo()) >> exponent as isize <= 1
}

/// The least interval around this one whose ends are multiples of 2^`unit`.
pub(super) fn round_outward(interval: &Interval, unit: i64) -> Interval {
    let unit = unit as isize;
    Interval::new((interval.lo().clone() >> unit).floor() << unit, (interval.hi().clone() >> unit).ceil() << unit)
}

/// A fraction in a narrow interval, if one of the convergents of its midpoint with a denominator of at most `bits`
/// bits lies there. That finds any a/b in an interval narrower than 2^-10 / b².
pub(super) fn simple_fraction(interval: &Interval, bits: u32) -> Option<Rational> {
    let (mut large, mut small) = ((interval.lo().clone() + interval.hi()) >> 1_u32).into_numer_denom();
    let (mut older, mut last) = ((Integer::new(), Integer::from(1)), (Integer::from(1), Integer::new()));
    while !small.is_zero() {
        let (quotient, rest) = large.div_rem_floor(small.clone());
        (large, small) = (small, rest);
        older = (older.0 + &quotient * &last.0, older.1 + &quotient * &last.1);
        std::mem::swap(&mut older, &mut last);
        if last.1.significant_bits() > bits {
            return None;
        }
        // Only a large next quotient makes a convergent close, so the others need no comparison.
        if small.is_zero() || large.significant_bits() > small.significant_bits() + 8 {
            let convergent = Rational::from(last.clone());
            if (interval.lo()..=interval.hi()).contains(&&convergent) {
                return Some(convergent);
            }
        }
    }
    None
}
