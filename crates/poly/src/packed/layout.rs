//! Exponents packed into words.

/// How exponents lie in words: 8, 16 or 32 bits each, variable 0 in the lowest bits of the first word.
///
/// The total degree of a monomial leaves the top bit of a field clear, so that bit can catch a borrow.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    bits: u32,
    words: usize,
    /// The lowest bit of each field.
    ones: u64,
}

impl Layout {
    /// The narrowest layout for monomials up to `degree`, which is below 2^31.
    pub(super) fn new(variable_count: usize, degree: u32) -> Self {
        let bits = [8, 16].into_iter().find(|bits| degree >> (bits - 1) == 0).unwrap_or(32);
        let words = variable_count.div_ceil(64 / bits as usize).max(1);
        Self { bits, words, ones: u64::MAX / (u64::MAX >> (64 - bits)) }
    }

    /// The words in a monomial.
    #[inline]
    pub fn words(self) -> usize {
        self.words
    }

    pub(super) fn bits(self) -> u32 {
        self.bits
    }

    #[inline]
    pub(super) fn max_degree(self) -> u32 {
        (1 << (self.bits - 1)) - 1
    }

    pub(super) fn pack(self, powers: impl Iterator<Item = (usize, u32)>, words: &mut [u64]) {
        words.fill(0);
        for (variable, exponent) in powers {
            let (place, unit) = self.unit(variable);
            words[place] |= u64::from(exponent) * unit;
        }
    }

    #[inline]
    pub(super) fn exponent(self, words: &[u64], variable: usize) -> u32 {
        let bit = variable * self.bits as usize;
        (words[bit / 64] >> (bit % 64)) as u32 & self.max_degree()
    }

    /// The word that has the exponent of `variable`, and what adds one to that.
    #[inline]
    pub(super) fn unit(self, variable: usize) -> (usize, u64) {
        let bit = variable * self.bits as usize;
        (bit / 64, 1 << (bit % 64))
    }

    /// The sum of the fields.
    #[inline]
    pub fn degree(self, word: u64) -> u32 {
        (word.wrapping_mul(self.ones) >> (64 - self.bits)) as u32
    }

    /// a - b in each field, or 0 where that is negative.
    #[inline]
    pub fn excess(self, a: u64, b: u64) -> u64 {
        let guards = self.ones << (self.bits - 1);
        let difference = (a | guards).wrapping_sub(b);
        let kept = difference & guards;
        difference & (kept - (kept >> (self.bits - 1)))
    }

    /// The greater of a and b in each field.
    #[inline]
    pub(super) fn lcm(self, a: u64, b: u64) -> u64 {
        b + self.excess(a, b)
    }

    /// For a word with at most one nonzero field, which is 1, all the bits of that field.
    #[inline]
    pub fn spread(self, word: u64) -> u64 {
        word * u64::from(self.max_degree())
    }

    /// Whether a divides b.
    #[inline]
    pub fn divides(self, a: &[u64], b: &[u64]) -> bool {
        let guards = self.ones << (self.bits - 1);
        a.iter().zip(b).all(|(&a, &b)| b.wrapping_sub(a) & guards == 0)
    }
}
