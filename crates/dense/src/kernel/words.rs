//! The vector operations on plain 32-bit words, which transforms need beside [`Lanes`].

use super::lanes::Lanes;

/// Wrapping arithmetic and shuffles.
pub(super) trait Words: Lanes<Word = u32> {
    /// `word` in every lane.
    fn broadcast(self, word: u32) -> Self::Vector;
    /// `words[lane % period]` in each lane. The period is a power of two, and there are at least `WIDTH` words.
    fn repeat(self, words: &[u32], period: usize) -> Self::Vector;
    fn wrapping_add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn wrapping_sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// From `0..2 · bound` to `0..bound`, where the bound is at most 2^31.
    fn lower(self, a: Self::Vector, bound: Self::Vector) -> Self::Vector;
    /// The low halves of the products.
    fn mul_low(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The high halves of the products.
    fn mul_high(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The lanes a₀, b₀, a₁, b₁, …
    fn interleave(self, pair: [Self::Vector; 2]) -> [Self::Vector; 2];
    /// The inverse of [`Self::interleave`].
    fn deinterleave(self, pair: [Self::Vector; 2]) -> [Self::Vector; 2];
}
