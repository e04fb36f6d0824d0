//! Arithmetic on coefficients, within a budget.

use rug::ops::{Pow, RemRounding};
use rug::{Integer, Rational};

use crate::Error;

/// The steps that any text may take. A step is about one product of small terms.
const BASE_STEPS: u64 = 8_000_000;
/// The further steps for each byte, which keep the time linear in the length.
const STEPS_PER_BYTE: u64 = 4;
/// The most bits of a power of a constant.
const MAX_POWER_BITS: u64 = 1 << 24;
/// How many times a greatest common divisor outweighs a product.
const GCD_WEIGHT: u64 = 16;

/// Q or F_p, whose elements are the integers in `0..p`, and the work that may still be done in it.
pub(crate) struct Scalars {
    pub(super) prime: Option<Integer>,
    steps: u64,
    pub(super) spent: u64,
}

impl Scalars {
    /// The field of this `characteristic`, with the budget of a text of `length` bytes.
    pub(super) fn new(characteristic: u64, length: usize) -> Result<Self, Error> {
        Self::check(characteristic)?;
        let steps = (length as u64).saturating_mul(STEPS_PER_BYTE).saturating_add(BASE_STEPS);
        Ok(Self { prime: (characteristic > 0).then(|| characteristic.into()), steps, spent: 0 })
    }

    /// The same field, with `part` in `whole` of the budget.
    pub(super) fn share(&self, part: usize, whole: usize) -> Self {
        Self { prime: self.prime.clone(), steps: (self.steps - self.spent) / whole as u64 * part as u64, spent: 0 }
    }

    /// Fails unless `characteristic` is 0 or a prime.
    pub(crate) fn check(characteristic: u64) -> Result<(), Error> {
        if characteristic == 0 || zerodim_ff::is_prime(characteristic) {
            Ok(())
        } else {
            Err(Error::invalid(format!("the characteristic {characteristic} is not prime: it must be 0 or a prime")))
        }
    }

    /// Fails if `steps` are more than the budget holds.
    pub(super) fn afford(&self, steps: u64) -> Result<(), Error> {
        if steps <= self.steps - self.spent {
            return Ok(());
        }
        Err(Error::limit(format!(
            "the expansion is too large: it passes the limit of {BASE_STEPS} operations on terms, \
             plus {STEPS_PER_BYTE} for each byte of input"
        )))
    }

    pub(super) fn spend(&mut self, steps: u64) -> Result<(), Error> {
        self.afford(steps)?;
        self.spent += steps;
        Ok(())
    }

    pub(super) fn integer(&self, value: Integer) -> Rational {
        match &self.prime {
            Some(prime) if value.is_negative() || value >= *prime => value.rem_euc(prime).into(),
            _ => value.into(),
        }
    }

    /// The image of `value` in the field.
    pub(super) fn reduce(&self, value: Rational) -> Result<Rational, Error> {
        let Some(prime) = &self.prime else { return Ok(value) };
        let (numerator, denominator) = value.into_numer_denom();
        if denominator == 1 {
            return Ok(self.integer(numerator));
        }
        let inverse = denominator.invert(prime).map_err(|_| self.division_by_zero())?;
        Ok(self.integer(numerator * inverse))
    }

    /// `digits` · 10^`shift`.
    pub(super) fn decimal(&mut self, digits: Integer, shift: i64) -> Result<Rational, Error> {
        let size = u32::try_from(shift.unsigned_abs()).map_err(|_| Error::limit("this number is too long"))?;
        let power_words = u64::from(size / 19) + 1;
        self.spend(product_steps(power_words, power_words) + GCD_WEIGHT * product_steps(words(&digits), power_words))?;
        let power = Integer::from(10).pow(size);
        self.reduce(if shift < 0 { Rational::from((digits, power)) } else { (digits * power).into() })
    }

    pub(super) fn negate(&self, value: Rational) -> Rational {
        match &self.prime {
            Some(prime) if !value.is_zero() => prime - value,
            _ => -value,
        }
    }

    pub(super) fn add(&mut self, a: Rational, b: &Rational) -> Result<Rational, Error> {
        self.spend(1 + storage_steps(words(a.numer()) + words(b.numer())) + fraction_steps(&a, b))?;
        self.reduce(a + b)
    }

    pub(super) fn multiply(&mut self, a: Rational, b: &Rational) -> Result<Rational, Error> {
        let stored = [a.numer(), a.denom(), b.numer(), b.denom()].map(words).iter().sum();
        self.spend(2 + storage_steps(stored) + product_steps(words(a.numer()), words(b.numer())))?;
        self.spend(fraction_steps(&a, b))?;
        if a.is_integer() && b.is_integer() {
            // A product of fractions would look for common factors with the denominators 1.
            return Ok(self.integer(a.into_numer_denom().0 * b.numer()));
        }
        self.reduce(a * b)
    }

    pub(super) fn invert(&self, value: Rational) -> Result<Rational, Error> {
        if value.is_zero() { Err(self.division_by_zero()) } else { self.reduce(value.recip()) }
    }

    pub(super) fn power(&mut self, base: Rational, exponent: &Integer) -> Result<Rational, Error> {
        let base = if exponent.is_negative() { self.invert(base)? } else { base };
        let exponent = &*exponent.as_abs();
        if let Some(prime) = &self.prime {
            let power = base.into_numer_denom().0.pow_mod(exponent, prime).unwrap_or_default();
            return self.spend(u64::from(exponent.significant_bits()) / 4).map(|()| power.into());
        }
        let height = base.numer().significant_bits().max(base.denom().significant_bits());
        if height <= 1 {
            // The powers of 0, 1 and -1 repeat.
            return Ok(base.pow(if exponent.is_odd() { 1 } else { 2 * u32::from(!exponent.is_zero()) }));
        }
        let bits = |exponent: u32| u64::from(exponent) * u64::from(height - 1);
        let exponent = exponent.to_u32().filter(|&exponent| bits(exponent) <= MAX_POWER_BITS).ok_or_else(|| {
            Error::limit(format!("this constant is too large: it passes the limit of {MAX_POWER_BITS} bits"))
        })?;
        self.spend(product_steps(bits(exponent) / 64, bits(exponent) / 64))?;
        Ok(base.pow(exponent))
    }

    fn division_by_zero(&self) -> Error {
        Error::invalid(match &self.prime {
            Some(prime) => format!("division by zero: the divisor is a multiple of the characteristic {prime}"),
            None => "division by zero".into(),
        })
    }
}

pub(super) fn words(value: &Integer) -> u64 {
    value.significant_digits::<u64>() as u64
}

/// The steps that it takes to store so many words, which bounds the memory too.
pub(super) fn storage_steps(words: u64) -> u64 {
    words / 16
}

/// The steps of a product of integers of `a` and `b` words: quadratic at first, then nearly linear.
pub(super) fn product_steps(a: u64, b: u64) -> u64 {
    (a + b) * a.min(b).min(256) / 64
}

/// The steps of a greatest common divisor of integers of `a` and `b` words.
pub(super) fn gcd_steps(a: u64, b: u64) -> u64 {
    let least = a.min(b);
    (a + b) / 8 + 2 * product_steps(a, b) + GCD_WEIGHT * product_steps(least, least) + 4 * least.saturating_sub(1)
}

/// The steps that keep the sum or product of `a` and `b` in lowest terms.
fn fraction_steps(a: &Rational, b: &Rational) -> u64 {
    let size = |value: &Rational| words(value.numer()).max(words(value.denom()));
    let cross = |a: &Rational, b: &Rational| if a.is_integer() { 0 } else { gcd_steps(words(a.denom()), size(b)) };
    cross(a, b).max(cross(b, a))
}
