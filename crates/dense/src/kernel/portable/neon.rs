//! The portable kernel on 64-bit ARM.

use std::arch::aarch64::*;

use super::{padded, put};
use crate::kernel::Modulus;
use crate::kernel::lanes::Lanes;
use crate::kernel::words::Words;

#[derive(Clone, Copy)]
pub(super) struct Vectors {
    prime: u32,
    fold: u32,
    inverse: f64,
}

impl Vectors {
    pub(super) fn new(modulus: &Modulus<u32>) -> Self {
        Self { prime: modulus.field.prime() as u32, fold: modulus.fold, inverse: modulus.inverse }
    }

    /// The quotients by p, off by less than 1.
    #[inline(always)]
    fn quotients(self, sums: uint64x2_t) -> uint64x2_t {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { vcvtnq_u64_f64(vmulq_n_f64(vcvtq_f64_u64(sums), self.inverse)) }
    }

    /// From `-p..p` to `0..p`.
    #[inline(always)]
    fn lift(self, signed: uint32x4_t) -> uint32x4_t {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { vminq_u32(signed, vaddq_u32(signed, self.broadcast(self.prime))) }
    }

    /// The low halves of the sums, then the high ones.
    #[inline(always)]
    fn halves(self, [first, last]: [uint64x2_t; 2]) -> [uint32x4_t; 2] {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { self.deinterleave([vreinterpretq_u32_u64(first), vreinterpretq_u32_u64(last)]) }
    }
}

impl Lanes for Vectors {
    type Word = u32;
    type Vector = uint32x4_t;
    type Factor = uint32x4_t;
    type Sum = [uint64x2_t; 2];

    const WIDTH: usize = 4;
    const TILE: usize = 8;

    #[inline(always)]
    fn load(self, words: &[u32]) -> uint32x4_t {
        let words = words.first_chunk().copied().unwrap_or_else(|| padded(words));
        // SAFETY: every CPU of this architecture has the instruction, and there are four words.
        unsafe { vld1q_u32(words.as_ptr()) }
    }

    #[inline(always)]
    fn store(self, words: &mut [u32], vector: uint32x4_t) {
        let mut lanes = [0_u32; 4];
        // SAFETY: every CPU of this architecture has the instruction, and there are four words.
        unsafe { vst1q_u32(lanes.as_mut_ptr(), vector) };
        put(words, lanes);
    }

    #[inline(always)]
    fn add(self, a: uint32x4_t, b: uint32x4_t) -> uint32x4_t {
        self.lower(self.wrapping_add(a, b), self.broadcast(self.prime))
    }

    #[inline(always)]
    fn sub(self, a: uint32x4_t, b: uint32x4_t) -> uint32x4_t {
        self.lift(self.wrapping_sub(a, b))
    }

    #[inline(always)]
    fn factor(self, vector: uint32x4_t) -> uint32x4_t {
        vector
    }

    #[inline(always)]
    fn splat(self, word: u32) -> uint32x4_t {
        self.broadcast(word)
    }

    #[inline(always)]
    fn add_factors(self, a: uint32x4_t, b: uint32x4_t) -> uint32x4_t {
        self.wrapping_add(a, b)
    }

    #[inline(always)]
    fn zero(self) -> [uint64x2_t; 2] {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { [vdupq_n_u64(0); 2] }
    }

    #[inline(always)]
    fn mul_add(self, [first, last]: [uint64x2_t; 2], a: uint32x4_t, b: uint32x4_t) -> [uint64x2_t; 2] {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { [vmlal_u32(first, vget_low_u32(a), vget_low_u32(b)), vmlal_high_u32(last, a, b)] }
    }

    #[inline(always)]
    fn fold(self, [first, last]: [uint64x2_t; 2]) -> [uint64x2_t; 2] {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe {
            let bound = self.load(&[0, self.fold, 0, self.fold]);
            [
                vreinterpretq_u64_u32(self.lower(vreinterpretq_u32_u64(first), bound)),
                vreinterpretq_u64_u32(self.lower(vreinterpretq_u32_u64(last), bound)),
            ]
        }
    }

    #[inline(always)]
    fn reduce(self, sums: [uint64x2_t; 2]) -> uint32x4_t {
        let quotients = self.halves([self.quotients(sums[0]), self.quotients(sums[1])])[0];
        self.lift(self.wrapping_sub(self.halves(sums)[0], self.mul_low(quotients, self.broadcast(self.prime))))
    }
}

impl Words for Vectors {
    #[inline(always)]
    fn broadcast(self, word: u32) -> uint32x4_t {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { vdupq_n_u32(word) }
    }

    #[inline(always)]
    fn repeat(self, words: &[u32], period: usize) -> uint32x4_t {
        self.load(&[words[0], words[1 % period], words[2 % period], words[3 % period]])
    }

    #[inline(always)]
    fn wrapping_add(self, a: uint32x4_t, b: uint32x4_t) -> uint32x4_t {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { vaddq_u32(a, b) }
    }

    #[inline(always)]
    fn wrapping_sub(self, a: uint32x4_t, b: uint32x4_t) -> uint32x4_t {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { vsubq_u32(a, b) }
    }

    #[inline(always)]
    fn lower(self, a: uint32x4_t, bound: uint32x4_t) -> uint32x4_t {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { vminq_u32(a, vsubq_u32(a, bound)) }
    }

    #[inline(always)]
    fn mul_low(self, a: uint32x4_t, b: uint32x4_t) -> uint32x4_t {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { vmulq_u32(a, b) }
    }

    #[inline(always)]
    fn mul_high(self, a: uint32x4_t, b: uint32x4_t) -> uint32x4_t {
        self.halves(self.mul_add(self.zero(), a, b))[1]
    }

    #[inline(always)]
    fn interleave(self, [a, b]: [uint32x4_t; 2]) -> [uint32x4_t; 2] {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { [vzip1q_u32(a, b), vzip2q_u32(a, b)] }
    }

    #[inline(always)]
    fn deinterleave(self, [a, b]: [uint32x4_t; 2]) -> [uint32x4_t; 2] {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { [vuzp1q_u32(a, b), vuzp2q_u32(a, b)] }
    }
}
