//! Discs with dyadic centres, and the few operations that evaluation needs.

use rug::{Integer, Rational};

/// A closed disc of the complex plane that is known to contain some number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ball {
    pub(crate) centre: Point,
    /// In the centre's unit.
    pub(crate) radius: Integer,
}

/// The number (`re` + i·`im`) · 2^`unit`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Point {
    pub(crate) re: Integer,
    pub(crate) im: Integer,
    pub(crate) unit: i64,
}

impl Ball {
    /// The least and the greatest real part.
    pub fn real_bounds(&self) -> (Rational, Rational) {
        self.bounds(&self.centre.re)
    }

    /// The least and the greatest imaginary part.
    pub fn imaginary_bounds(&self) -> (Rational, Rational) {
        self.bounds(&self.centre.im)
    }

    fn bounds(&self, middle: &Integer) -> (Rational, Rational) {
        let scaled = |end: Integer| Rational::from(end) << self.centre.unit as isize;
        (scaled(middle.clone() - &self.radius), scaled(middle.clone() + &self.radius))
    }

    /// An exponent e such that every number in the ball has modulus at least 2^e, or `None` if it may be zero.
    pub fn lower_exponent(&self) -> Option<i64> {
        let clearance = self.centre.longer_part() - &self.radius;
        (clearance > 0).then(|| bits(&clearance) - 1 + self.centre.unit)
    }

    /// An exponent e such that every number in the ball has modulus below 2^e.
    pub fn upper_exponent(&self) -> i64 {
        bits(&(self.centre.longer_part() + &self.radius)) + 1 + self.centre.unit
    }

    /// An exponent e such that the radius is below 2^e.
    pub fn radius_exponent(&self) -> i64 {
        bits(&self.radius) + self.centre.unit
    }

    /// The ball multiplied by an integer.
    pub fn times(&self, factor: &Integer) -> Self {
        let Point { re, im, unit } = self.centre.clone();
        Self { centre: Point { re: re * factor, im: im * factor, unit }, radius: (self.radius.clone() * factor).abs() }
    }

    /// A ball that contains every quotient, or `None` if the divisor may be zero.
    pub fn divided_by(&self, divisor: &Self) -> Option<Self> {
        let (top, bottom) = (&self.centre, &divisor.centre);
        let norm = bottom.norm();
        let clearance = norm.clone().sqrt() - &divisor.radius;
        if clearance <= 0 {
            return None;
        }
        let extra = bits(&norm) / 2 + 4;
        let re = shifted(&(top.re.clone() * &bottom.re + &top.im * &bottom.im), extra) / &norm;
        let im = shifted(&(top.im.clone() * &bottom.re - &top.re * &bottom.im), extra) / &norm;
        // (a + α) / (b + β) - a / b = (α - β·a/b) / (b + β), and three roundings follow.
        let modulus = re.clone().abs() + &*im.as_abs() + 2;
        let radius = (shifted(&self.radius, extra) + modulus * &divisor.radius) / clearance + 3;
        Some(Self { centre: Point { re, im, unit: top.unit - bottom.unit - extra }, radius })
    }
}

impl Point {
    pub(crate) fn real(re: Integer, unit: i64) -> Self {
        Self { re, im: Integer::new(), unit }
    }

    /// The same number in another unit, each part rounded down.
    pub(crate) fn in_unit(&self, unit: i64) -> Self {
        Self { re: shifted(&self.re, self.unit - unit), im: shifted(&self.im, self.unit - unit), unit }
    }

    /// The exact difference.
    pub(crate) fn minus(&self, other: &Self) -> Self {
        let unit = self.unit.min(other.unit);
        let (left, right) = (self.in_unit(unit), other.in_unit(unit));
        Self { re: left.re - right.re, im: left.im - right.im, unit }
    }

    /// The squared modulus, in the squared unit.
    pub(crate) fn norm(&self) -> Integer {
        self.re.clone().square() + self.im.square_ref()
    }

    fn longer_part(&self) -> Integer {
        self.re.clone().abs().max(self.im.clone().abs())
    }
}

/// ⌊`value` · 2^`exponent`⌋.
pub(crate) fn shifted(value: &Integer, exponent: i64) -> Integer {
    Integer::from(value << exponent as isize)
}

/// The least b ≥ 0 with |`value`| < 2^b.
pub(crate) fn bits(value: &Integer) -> i64 {
    value.significant_digits::<bool>() as i64
}

/// The least b with `count` < 2^b.
pub(crate) fn count_bits(count: usize) -> i64 {
    i64::from(usize::BITS - count.leading_zeros())
}

/// log₂ |`value`|, to a double's accuracy; -∞ for zero.
pub(crate) fn log2(value: &Integer) -> f64 {
    let (fraction, exponent) = value.to_f64_exp();
    fraction.abs().log2() + f64::from(exponent)
}
