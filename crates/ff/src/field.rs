//! Scalar arithmetic modulo a prime.

use crate::{Error, Rng, Word, is_prime};

/// The integers modulo a prime p. Every residue passed in must lie in `0..p`, and every result does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field<W> {
    prime: W,
    /// ⌊(2^64 - 1) / p⌋, for Barrett's reduction of one word.
    barrett: u64,
    /// Möller and Granlund's reciprocal of p shifted to fill a word, for the reduction of two.
    reciprocal: u64,
}

impl<W: Word> Field<W> {
    /// The field with `prime` elements.
    pub fn new(prime: u64) -> Result<Self, Error> {
        if !is_prime(prime) {
            Err(Error::NotPrime(prime))
        } else if prime > W::MAX_MODULUS {
            Err(Error::TooLarge(prime))
        } else {
            Ok(Self::ring(prime))
        }
    }

    /// The same arithmetic for any modulus above 1.
    pub(crate) fn ring(modulus: u64) -> Self {
        let normalized = u128::from(modulus << modulus.leading_zeros());
        Self { prime: W::truncate(modulus), barrett: u64::MAX / modulus, reciprocal: (u128::MAX / normalized) as u64 }
    }

    /// The number of elements.
    #[inline(always)]
    pub fn prime(&self) -> u64 {
        self.prime.widen()
    }

    /// The residue of `value`.
    #[inline(always)]
    pub fn reduce(&self, value: u64) -> W {
        // The quotient is short by at most one.
        let quotient = ((u128::from(value) * u128::from(self.barrett)) >> 64) as u64;
        let rest = value - quotient * self.prime();
        W::truncate(rest.min(rest.wrapping_sub(self.prime())))
    }

    /// The residue of `value`.
    pub fn reduce_signed(&self, value: i64) -> W {
        let size = self.reduce(value.unsigned_abs());
        if value < 0 { self.neg(size) } else { size }
    }

    /// The residue of `high` · 2^64 + `low`, where `high` is a residue.
    #[inline(always)]
    pub fn reduce_pair(&self, high: W, low: u64) -> W {
        let shift = self.prime().leading_zeros();
        let divisor = self.prime() << shift;
        let value = (u128::from(high.widen()) << 64 | u128::from(low)) << shift;
        let estimate = (u128::from(self.reciprocal) * (value >> 64)).wrapping_add(value);
        let quotient = ((estimate >> 64) as u64).wrapping_add(1);
        let rest = (value as u64).wrapping_sub(quotient.wrapping_mul(divisor));
        let rest = if rest > estimate as u64 { rest.wrapping_add(divisor) } else { rest };
        W::truncate(rest.min(rest.wrapping_sub(divisor)) >> shift)
    }

    /// a + b.
    #[inline(always)]
    pub fn add(&self, a: W, b: W) -> W {
        self.sub(a, W::truncate(self.prime() - b.widen()))
    }

    /// a - b.
    #[inline(always)]
    pub fn sub(&self, a: W, b: W) -> W {
        let difference = a.widen().wrapping_sub(b.widen());
        W::truncate(difference.wrapping_add(if a < b { self.prime() } else { 0 }))
    }

    /// -a.
    #[inline(always)]
    pub fn neg(&self, a: W) -> W {
        self.sub(W::ZERO, a)
    }

    /// a · b.
    #[inline(always)]
    pub fn mul(&self, a: W, b: W) -> W {
        if W::MAX_MODULUS >> 32 == 0 {
            return self.reduce(a.widen() * b.widen());
        }
        let product = u128::from(a.widen()) * u128::from(b.widen());
        self.reduce_pair(W::truncate((product >> 64) as u64), product as u64)
    }

    /// `base` to the power `exponent`, with 0^0 = 1.
    pub fn pow(&self, mut base: W, mut exponent: u64) -> W {
        let mut power = W::ONE;
        while exponent > 0 {
            if exponent & 1 == 1 {
                power = self.mul(power, base);
            }
            base = self.mul(base, base);
            exponent >>= 1;
        }
        power
    }

    /// 1 / a, and 0 for 0.
    pub fn inv(&self, a: W) -> W {
        // The cofactors alternate in sign, so their sizes are enough.
        let (mut large, mut small) = (self.prime(), a.widen());
        let (mut previous, mut cofactor, mut negative) = (0_u64, 1_u64, true);
        while small != 0 {
            let quotient = large / small;
            (large, small) = (small, large - quotient * small);
            (previous, cofactor, negative) = (cofactor, previous + quotient * cofactor, !negative);
        }
        if negative { self.neg(W::truncate(previous)) } else { W::truncate(previous) }
    }

    /// A uniformly random residue.
    #[inline]
    pub fn random(&self, rng: &mut Rng) -> W {
        W::truncate(rng.below(self.prime()))
    }
}
