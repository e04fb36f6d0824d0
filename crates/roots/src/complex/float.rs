//! Complex numbers with a double's precision and an unlimited exponent.

use std::ops::{Add, Mul, Sub};

use rug::Integer;

use crate::ball::{Point, bits, shifted};

const STEP_BITS: i64 = 256;
const STEP: f64 = power_of_two(STEP_BITS);
/// Mantissas stay between the inverse of this and this, so that a product of two cannot leave a double's range.
const RANGE: f64 = power_of_two(200);

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// (`re` + i·`im`) · `STEP`^`steps`. Ordinary numbers have no steps, and cost little more than doubles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Float {
    re: f64,
    im: f64,
    steps: i64,
}

impl Float {
    pub(super) const ZERO: Self = Self { re: 0.0, im: 0.0, steps: i64::MIN / 4 };
    pub(super) const ONE: Self = Self { re: 1.0, im: 0.0, steps: 0 };

    /// (`re` + i·`im`) · 2^`exponent`.
    pub(super) fn new(re: f64, im: f64, exponent: i64) -> Self {
        let steps = (exponent + STEP_BITS / 2).div_euclid(STEP_BITS);
        let scale = power_of_two(exponent - steps * STEP_BITS);
        Self { re: re * scale, im: im * scale, steps }.normalized()
    }

    pub(super) fn from_point(point: &Point) -> Self {
        let size = bits(&point.re).max(bits(&point.im));
        let fraction = |part: &Integer| shifted(part, 62 - size).to_f64() * power_of_two(-62);
        Self::new(fraction(&point.re), fraction(&point.im), point.unit + size)
    }

    /// A number other than zero, rounded to about `bits` bits.
    pub(super) fn to_point(self, bits: i64) -> Point {
        let exponent = self.mantissa_size().log2() as i64 - bits;
        let part = |value: f64| Integer::from((value * power_of_two(-exponent)) as i64);
        Point { re: part(self.re), im: part(self.im), unit: exponent + self.steps * STEP_BITS }
    }

    pub(super) fn is_zero(self) -> bool {
        self.steps == Self::ZERO.steps
    }

    /// log₂ of the modulus.
    pub(super) fn log2(self) -> f64 {
        self.re.hypot(self.im).log2() + self.steps as f64 * STEP_BITS as f64
    }

    /// |re| + |im|, which is between the modulus and √2 times it.
    #[inline]
    pub(super) fn size(self) -> Self {
        Self { re: self.mantissa_size(), im: 0.0, steps: self.steps }
    }

    /// Whether the size is below the other's.
    #[inline]
    pub(super) fn is_below(self, other: Self) -> bool {
        (self.size() - other.size()).re < 0.0
    }

    /// 1 / self, and 0 for 0.
    #[inline]
    pub(super) fn inverse(self) -> Self {
        if self.is_zero() {
            return self;
        }
        let scale = (self.re * self.re + self.im * self.im).recip();
        Self { re: self.re * scale, im: -self.im * scale, steps: -self.steps }
    }

    #[inline]
    fn mantissa_size(self) -> f64 {
        self.re.abs() + self.im.abs()
    }

    #[inline]
    fn normalized(self) -> Self {
        if (RANGE.recip()..RANGE).contains(&self.mantissa_size()) { self } else { self.rescaled() }
    }

    #[cold]
    fn rescaled(self) -> Self {
        let size = self.mantissa_size();
        if size == 0.0 {
            return Self::ZERO;
        }
        let (scale, step) = if size < 1.0 { (STEP, -1) } else { (STEP.recip(), 1) };
        Self { re: self.re * scale, im: self.im * scale, steps: self.steps + step }.normalized()
    }
}

impl Add for Float {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let sum = |large: Self, small: Self, scale: f64| {
            Self { re: large.re + small.re * scale, im: large.im + small.im * scale, steps: large.steps }.normalized()
        };
        match self.steps - other.steps {
            0 => sum(self, other, 1.0),
            1 => sum(self, other, STEP.recip()),
            -1 => sum(other, self, STEP.recip()),
            2.. => self,
            ..-1 => other,
        }
    }
}

impl Sub for Float {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.add(Self { re: -other.re, im: -other.im, steps: other.steps })
    }
}

impl Mul for Float {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (re, im) = (self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re);
        Self { re, im, steps: self.steps + other.steps }.normalized()
    }
}
