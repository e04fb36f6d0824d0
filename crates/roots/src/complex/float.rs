//! Complex numbers with a double's precision and an unlimited exponent.

use std::ops::{Add, Mul, Sub};

use rug::Integer;

use super::double::{Double, Number};
use crate::ball::{Point, bits, shifted};

const STEP_BITS: i64 = 256;
const STEP: f64 = power_of_two(STEP_BITS);
/// Mantissas stay between the inverse of this and this, so that a product of two cannot leave a double's range.
const RANGE: f64 = power_of_two(200);

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// `mantissa` · `STEP`^`steps`. Ordinary numbers have no steps, and their sums need no scaling.
#[derive(Clone, Copy, Debug)]
pub(super) struct Float {
    mantissa: Double,
    steps: i64,
}

impl Float {
    /// `value` · 2^`exponent`, for a finite value.
    pub(super) fn new(value: Double, exponent: i64) -> Self {
        let steps = (exponent + STEP_BITS / 2).div_euclid(STEP_BITS);
        Self::normalized(value.scaled(power_of_two(exponent - steps * STEP_BITS)), steps)
    }

    pub(super) fn from_point(point: &Point) -> Self {
        let size = bits(&point.re).max(bits(&point.im));
        let fraction = |part: &Integer| shifted(part, 62 - size).to_f64() * power_of_two(-62);
        Self::new(Double { re: fraction(&point.re), im: fraction(&point.im) }, point.unit + size)
    }

    /// A number other than zero, rounded to about `bits` bits.
    pub(super) fn to_point(self, bits: i64) -> Point {
        let exponent = self.mantissa.size().re.log2() as i64 - bits;
        let Double { re, im } = self.mantissa.scaled(power_of_two(-exponent));
        Point { re: (re as i64).into(), im: (im as i64).into(), unit: exponent + self.steps * STEP_BITS }
    }

    /// The number in doubles: possibly zero if it is below 2^-300, and possibly not a number if it is above 2^300.
    pub(super) fn to_double(self) -> Double {
        match self.steps {
            ..-1 => Double::ZERO,
            -1..=1 => self.mantissa.scaled(power_of_two(self.steps * STEP_BITS)),
            2.. => self.mantissa.scaled(f64::NAN),
        }
    }

    pub(super) fn is_zero(self) -> bool {
        self.steps == Self::ZERO.steps
    }

    /// log₂ of the modulus.
    pub(super) fn log2(self) -> f64 {
        self.mantissa.re.hypot(self.mantissa.im).log2() + self.steps as f64 * STEP_BITS as f64
    }

    /// Whether the size is below the other's.
    #[inline(always)]
    pub(super) fn is_below(self, other: Self) -> bool {
        (self.size() - other.size()).mantissa.re < 0.0
    }

    #[inline(always)]
    fn normalized(mantissa: Double, steps: i64) -> Self {
        let in_range = (RANGE.recip()..RANGE).contains(&mantissa.size().re);
        if in_range { Self { mantissa, steps } } else { Self::rescaled(mantissa, steps) }
    }

    #[cold]
    fn rescaled(mantissa: Double, steps: i64) -> Self {
        match mantissa.size().re {
            0.0 => Self::ZERO,
            ..1.0 => Self::normalized(mantissa.scaled(STEP), steps - 1),
            _ => Self::normalized(mantissa.scaled(STEP.recip()), steps + 1),
        }
    }
}

impl Number for Float {
    const ZERO: Self = Self { mantissa: Double::ZERO, steps: i64::MIN / 4 };
    const ONE: Self = Self { mantissa: Double::ONE, steps: 0 };

    /// Zero is taken for its own inverse, which drops a term instead of spoiling a sum.
    #[inline(always)]
    fn inverse(self) -> Self {
        if self.is_zero() { self } else { Self { mantissa: self.mantissa.inverse(), steps: -self.steps } }
    }

    #[inline(always)]
    fn size(self) -> Self {
        Self { mantissa: self.mantissa.size(), steps: self.steps }
    }
}

impl Add for Float {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        if self.steps == other.steps {
            return Self::normalized(self.mantissa + other.mantissa, self.steps);
        }
        let (large, small) = if self.steps > other.steps { (self, other) } else { (other, self) };
        if large.steps - small.steps > 1 {
            return large;
        }
        Self::normalized(large.mantissa + small.mantissa.scaled(STEP.recip()), large.steps)
    }
}

impl Sub for Float {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.add(Self { mantissa: other.mantissa.scaled(-1.0), steps: other.steps })
    }
}

impl Mul for Float {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::normalized(self.mantissa * other.mantissa, self.steps.add(other.steps))
    }
}
