//! The vector operations that every loop is written over.

use zerodim_ff::Word;

/// Vectors of residues on one instruction set. Holding a value proves that the CPU supports the set.
///
/// Methods must be `#[inline(always)]`, so that they are compiled with the features of the kernel's entry point.
pub(super) trait Lanes: Copy {
    type Word: Word;
    /// `WIDTH` residues.
    type Vector: Copy;
    /// A vector made ready for multiplication.
    type Factor: Copy;
    /// `WIDTH` unreduced sums of products, all zero bits for zero. A lane takes at most twice its word, plus 8 bytes
    /// for a 64-bit word.
    type Sum: Copy;

    /// A divisor of 16.
    const WIDTH: usize;
    /// How many sums the registers hold beside five factors: 8, 4 or 1.
    const TILE: usize;
    /// How many they hold for [`Self::add_multiples`]: 8, 6, 4 or 1.
    const TARGETS: usize = Self::TILE;
    /// How many [limbs](super::limbs) a scalar is cut into. With more than one, every product has the splat of a limb as
    /// its first factor, and a vector as its second.
    const LIMBS: usize = 1;

    /// The first `WIDTH` words, with zeros past the end of `words`.
    fn load(self, words: &[Self::Word]) -> Self::Vector;
    /// Writes the first `WIDTH` words, or as many as there are.
    fn store(self, words: &mut [Self::Word], vector: Self::Vector);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn factor(self, vector: Self::Vector) -> Self::Factor;
    /// `word` in every lane.
    fn splat(self, word: Self::Word) -> Self::Factor;
    /// a + b, unreduced. A product of two such factors counts as four.
    fn add_factors(self, a: Self::Factor, b: Self::Factor) -> Self::Factor;
    fn zero(self) -> Self::Sum;
    /// `sum + a · b`, unreduced.
    fn mul_add(self, sum: Self::Sum, a: Self::Factor, b: Self::Factor) -> Self::Sum;
    /// Adds to each sum the product of its scalar by `factor`.
    #[inline(always)]
    fn add_multiples<const N: usize>(self, sums: &mut [Self::Sum; N], scalars: &[Self::Word; N], factor: Self::Factor) {
        unrolled!(index < N, sums[index] = self.mul_add(sums[index], self.splat(scalars[index]), factor));
    }
    /// The same residues, with room for `delay` more products; see [`super::Modulus`].
    fn fold(self, sum: Self::Sum) -> Self::Sum;
    /// The residues of a sum that has taken at most `delay` products since it was zero or folded.
    fn reduce(self, sum: Self::Sum) -> Self::Vector;
}

/// Runs `$body` for each `$index` below `$count`, which is a constant of at most 8. An array of sums stays in
/// registers only if every loop over it is unrolled, which the compiler does not promise.
macro_rules! unrolled {
    ($index:ident < $count:expr, $body:expr) => {
        unrolled!($index, $count, $body, 0 1 2 3 4 5 6 7)
    };
    ($index:ident, $count:expr, $body:expr, $($value:literal)*) => {{
        $(if const { $value < $count } {
            let $index = $value % $count;
            $body
        })*
    }};
}
pub(super) use unrolled;
