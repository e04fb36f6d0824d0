//! Complex numbers as pairs of doubles.

use std::ops::{Add, Mul, Sub};

/// The arithmetic of Aberth's sums.
pub(super) trait Number: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    const ZERO: Self;
    const ONE: Self;

    fn inverse(self) -> Self;

    /// |re| + |im|, which is between the modulus and √2 times it.
    fn size(self) -> Self;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Double {
    pub(super) re: f64,
    pub(super) im: f64,
}

impl Double {
    #[inline]
    pub(super) fn scaled(self, factor: f64) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
}

impl Number for Double {
    const ZERO: Self = Self { re: 0.0, im: 0.0 };
    const ONE: Self = Self { re: 1.0, im: 0.0 };

    #[inline]
    fn inverse(self) -> Self {
        Self { re: self.re, im: -self.im }.scaled((self.re * self.re + self.im * self.im).recip())
    }

    #[inline]
    fn size(self) -> Self {
        Self { re: self.re.abs() + self.im.abs(), im: 0.0 }
    }
}

impl Add for Double {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Sub for Double {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl Mul for Double {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self { re: self.re * other.re - self.im * other.im, im: self.re * other.im + self.im * other.re }
    }
}
