//! Decimal forms of exact numbers and of intervals, with no digit that could be wrong.

use std::f64::consts::LOG10_2;

use rug::ops::Pow;
use rug::{Integer, Rational};

use crate::Interval;

/// `mantissa` · 10^`shift`.
#[derive(PartialEq)]
struct Decimal {
    mantissa: Integer,
    shift: i64,
}

impl Decimal {
    /// `value`, which is not zero, brought to `digits` significant digits by `round`.
    fn new(value: &Rational, digits: usize, round: fn(Rational) -> Rational) -> Self {
        let shift = magnitude(value) + 1 - digits as i64;
        let mantissa = round(value * power_of_ten(-shift)).into_numer_denom().0;
        if *mantissa.as_abs() == power_of_ten(digits as i64) {
            Self { mantissa: mantissa / 10, shift: shift + 1 }
        } else {
            Self { mantissa, shift }
        }
    }

    /// Positional notation, unless that needs many leading zeros or any trailing zero that is not a known digit.
    fn text(&self) -> String {
        let sign = if self.mantissa.is_negative() { "-" } else { "" };
        let digits = self.mantissa.as_abs().to_string();
        let with_point = |at: usize| match digits.split_at(at) {
            (whole, "") => format!("{sign}{whole}"),
            (whole, fraction) => format!("{sign}{whole}.{fraction}"),
        };
        match digits.len() as i64 + self.shift {
            whole @ 1.. if self.shift <= 0 => with_point(whole as usize),
            whole @ -3..=0 => format!("{sign}0.{}{digits}", "0".repeat(-whole as usize)),
            whole => format!("{}e{}", with_point(1), whole - 1),
        }
    }
}

pub(super) fn power_of_ten(exponent: i64) -> Rational {
    let power = Rational::from(Integer::from(10).pow(exponent.unsigned_abs() as u32));
    if exponent < 0 { power.recip() } else { power }
}

/// ⌊log10 |`value`|⌋, for a value that is not zero.
pub(super) fn magnitude(value: &Rational) -> i64 {
    let bits = i64::from(value.numer().significant_bits()) - i64::from(value.denom().significant_bits());
    let mut magnitude = ((bits + 1) as f64 * LOG10_2).ceil() as i64;
    while *value.as_abs() < power_of_ten(magnitude) {
        magnitude -= 1;
    }
    magnitude
}

/// A number as it is shown.
pub(super) struct Shown {
    pub(super) text: String,
    /// Whether more is known of the number.
    pub(super) is_shortened: bool,
}

/// The number in `interval`: exactly if that is short, otherwise correctly rounded to at most `most` digits.
///
/// An interval too wide to fix even one digit is shown as `[lo, hi]`.
pub(super) fn show(interval: &Interval, most: usize) -> Shown {
    let (lo, hi) = (interval.lo(), interval.hi());
    if lo == hi {
        let bits = lo.numer().significant_bits() + lo.denom().significant_bits() - 1;
        let is_shortened = f64::from(bits) * LOG10_2 > most as f64;
        let text = if is_shortened { Decimal::new(lo, most, Rational::round).text() } else { lo.to_string() };
        return Shown { text, is_shortened };
    }
    let has_sign = lo.is_positive() || hi.is_negative();
    let known = if has_sign { (magnitude(lo) - magnitude(&Rational::from(hi - lo))).max(1) as usize } else { 0 };
    // Rounding is monotone, so what both ends round to is what the number rounds to.
    for digits in (1..=known.min(most)).rev() {
        let rounded = Decimal::new(lo, digits, Rational::round);
        if rounded == Decimal::new(hi, digits, Rational::round) {
            return Shown { text: rounded.text(), is_shortened: known > most };
        }
    }
    let end = |value: &Rational, round| if value.is_zero() { "0".into() } else { Decimal::new(value, 1, round).text() };
    Shown { text: format!("[{}, {}]", end(lo, Rational::floor), end(hi, Rational::ceil)), is_shortened: false }
}
