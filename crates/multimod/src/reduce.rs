//! Big integers modulo a word prime.

use gmp_mpfr_sys::gmp::{LIMB_BITS, limb_t};
use rug::Integer;
use zerodim_ff::{Field, Word};

/// Long numbers are reduced this many limbs at a time, which bounds the table of powers.
const BLOCK: usize = 128;

/// Reduces many integers modulo one prime, at one multiplication for each of their words.
#[derive(Clone, Debug)]
pub struct Reducer<W> {
    field: Field<W>,
    /// The residues of the powers of the limb base, as far as they have been needed.
    powers: Vec<u64>,
}

impl<W: Word> Reducer<W> {
    /// A reducer into `field`.
    pub fn new(field: Field<W>) -> Self {
        Self { field, powers: vec![1] }
    }

    /// The residue of `value`.
    pub fn reduce(&mut self, value: &Integer) -> W {
        let limbs = value.as_limbs();
        self.extend_powers(limbs.len().min(BLOCK));
        let mut residue = W::ZERO;
        for block in limbs.chunks(BLOCK).rev() {
            let mut sum = WideSum::default();
            sum.add(residue.widen(), self.powers[block.len()]);
            block.iter().zip(&self.powers).for_each(|(&limb, &power)| sum.add(widen(limb), power));
            residue = sum.reduce(&self.field);
        }
        if value.is_negative() { self.field.neg(residue) } else { residue }
    }

    fn extend_powers(&mut self, last: usize) {
        while self.powers.len() <= last {
            let shifted = u128::from(self.powers[self.powers.len() - 1]) << LIMB_BITS;
            self.powers.push(self.field.reduce_pair(W::truncate((shifted >> 64) as u64), shifted as u64).widen());
        }
    }
}

/// GMP's limbs have 32 bits on some targets.
fn widen(limb: limb_t) -> u64 {
    u128::from(limb) as u64
}

/// A sum of products of words, in three words.
#[derive(Clone, Copy, Default)]
pub(crate) struct WideSum {
    low: u128,
    high: u64,
}

impl WideSum {
    #[inline(always)]
    pub(crate) fn add(&mut self, a: u64, b: u64) {
        let (low, carry) = self.low.overflowing_add(u128::from(a) * u128::from(b));
        *self = Self { low, high: self.high.wrapping_add(carry.into()) };
    }

    /// Shifts the lowest word out.
    #[inline(always)]
    pub(crate) fn pop(&mut self) -> u64 {
        let word = self.low as u64;
        *self = Self { low: self.low >> 64 | u128::from(self.high) << 64, high: 0 };
        word
    }

    #[inline]
    pub(crate) fn reduce<W: Word>(self, field: &Field<W>) -> W {
        let upper = field.reduce_pair(field.reduce(self.high), (self.low >> 64) as u64);
        field.reduce_pair(upper, self.low as u64)
    }
}
