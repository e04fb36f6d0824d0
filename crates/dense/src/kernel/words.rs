//! The vector operations on plain 32-bit words, which transforms need beside [`Lanes`].

use super::lanes::Lanes;

/// Wrapping arithmetic and shuffles. The defaults go through arrays, which suits the portable kernel.
pub(super) trait Words: Lanes<Word = u32> {
    /// `word` in every lane.
    #[inline(always)]
    fn broadcast(self, word: u32) -> Self::Vector {
        self.load(&[word; 16])
    }

    /// `words[lane % period]` in each lane. The period is a power of two, and there are at least `WIDTH` words.
    #[inline(always)]
    fn repeat(self, words: &[u32], period: usize) -> Self::Vector {
        self.load(&std::array::from_fn::<_, 16, _>(|lane| words[lane % period]))
    }

    #[inline(always)]
    fn wrapping_add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        each_lane(self, a, b, u32::wrapping_add)
    }

    #[inline(always)]
    fn wrapping_sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        each_lane(self, a, b, u32::wrapping_sub)
    }

    /// From `0..2 · bound` to `0..bound`, where the bound is below 2^31.
    #[inline(always)]
    fn lower(self, a: Self::Vector, bound: Self::Vector) -> Self::Vector {
        each_lane(self, a, bound, |a, bound| {
            let less = a.wrapping_sub(bound);
            less.wrapping_add(bound & (less >> 31).wrapping_neg())
        })
    }

    /// The low halves of the products.
    #[inline(always)]
    fn mul_low(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        each_lane(self, a, b, u32::wrapping_mul)
    }

    /// The high halves of the products.
    #[inline(always)]
    fn mul_high(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        each_lane(self, a, b, |a, b| ((u64::from(a) * u64::from(b)) >> 32) as u32)
    }

    /// The lanes a₀, b₀, a₁, b₁, …
    #[inline(always)]
    fn interleave(self, pair: [Self::Vector; 2]) -> [Self::Vector; 2] {
        rearrange(self, pair, |lane| lane / 2 + lane % 2 * Self::WIDTH)
    }

    /// The inverse of [`Self::interleave`].
    #[inline(always)]
    fn deinterleave(self, pair: [Self::Vector; 2]) -> [Self::Vector; 2] {
        rearrange(self, pair, |lane| lane % Self::WIDTH * 2 + lane / Self::WIDTH)
    }
}

#[inline(always)]
fn each_lane<L: Words>(lanes: L, a: L::Vector, b: L::Vector, operation: impl Fn(u32, u32) -> u32) -> L::Vector {
    let (mut left, mut right) = ([0; 16], [0; 16]);
    lanes.store(&mut left, a);
    lanes.store(&mut right, b);
    for lane in 0..L::WIDTH {
        left[lane] = operation(left[lane], right[lane]);
    }
    lanes.load(&left)
}

#[inline(always)]
fn rearrange<L: Words>(lanes: L, pair: [L::Vector; 2], source: impl Fn(usize) -> usize) -> [L::Vector; 2] {
    let (mut old, mut new) = ([0; 32], [0; 32]);
    lanes.store(&mut old, pair[0]);
    lanes.store(&mut old[L::WIDTH..], pair[1]);
    for lane in 0..2 * L::WIDTH {
        new[lane] = old[source(lane)];
    }
    [lanes.load(&new), lanes.load(&new[L::WIDTH..])]
}
