//! What a caller gives to [`lift`](crate::lift), and how it can fail.

use crate::{Image, Lifted};

/// A vector of rationals, known through its images modulo primes.
pub trait Problem: Sync {
    /// What the images of all lucky primes have in common, such as a rank or a list of monomials.
    type Shape: Eq + Clone + Send;
    /// An error that stops the lift.
    type Error: Send;

    /// The images modulo `primes`, in any order. A prime that is seen to be unlucky gets none.
    ///
    /// There are at most [`Options::batch`] primes, and several threads may call this at once.
    fn images(&self, primes: &[u64]) -> Result<Vec<Image<Self::Shape>>, Self::Error>;

    /// The next digits in base `prime` of each entry, for a prime below 2^32 that gave an image. By default there are
    /// none. Calls for one prime never overlap.
    #[doc(hidden)]
    fn deepen(&self, _prime: u64) -> Result<Vec<Vec<u32>>, Self::Error> {
        Ok(Vec::new())
    }

    /// Images are quicker for primes that are 1 modulo 2 to this power, which are then used while they last.
    #[doc(hidden)]
    fn twos(&self) -> u32 {
        0
    }

    /// The lengths of the consecutive groups that split a vector of `length` entries. By default there is one.
    ///
    /// Each group is put over one denominator, so entries with unrelated denominators belong in different groups.
    /// The lift is quickest when the last group has the longest numbers.
    fn groups(&self, _shape: &Self::Shape, length: usize) -> Vec<usize> {
        vec![length]
    }

    /// Whether `candidate` is the answer. If not, the lift goes on with more primes.
    ///
    /// `fresh_prime` is random and has no other use in this lift. By default the candidate must match its image.
    fn accept(&self, candidate: &Lifted<Self::Shape>, fresh_prime: u64) -> Result<bool, Self::Error> {
        Ok(self.images(&[fresh_prime])?.iter().any(|image| candidate.matches(image)))
    }

    /// Told after each batch how many primes agree on the leading shape, and the bits of the modulus.
    fn progress(&self, _primes: usize, _bits: u64) {}

    /// Asked often. The answer `true` stops the lift with [`Error::Cancelled`].
    fn cancelled(&self) -> bool {
        false
    }
}

/// How primes are chosen. Start from [`Options::default`] and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The seed of all random choices.
    pub seed: u64,
    /// The size of the random primes, from 2 to 64 bits. The default is 30.
    pub prime_bits: u32,
    /// How many primes one call of [`Problem::images`] gets. The default is 1.
    pub batch: usize,
    /// Primes to use, in this order, before the random ones. Tests force unlucky primes with it.
    pub first_primes: Vec<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self { seed: 0, prime_bits: 30, batch: 1, first_primes: Vec::new() }
    }
}

/// Why a lift gives no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error<E> {
    /// The [`Problem`] returned this error.
    #[error(transparent)]
    Problem(E),
    /// [`Problem::cancelled`] said so.
    #[error("the lift was cancelled")]
    Cancelled,
    /// Fewer than a quarter of the random primes agree on a shape.
    #[error("nearly all primes are unlucky")]
    Unlucky,
    /// [`Problem::accept`] went on rejecting candidates while hundreds of primes were added.
    #[error("every candidate was rejected")]
    Rejected,
    /// The answer needs more primes than there are of the chosen size.
    #[error("the primes of this size are used up")]
    OutOfPrimes,
    /// An option, an image or the split into groups breaks its documented rule.
    #[error("{0}")]
    Invalid(&'static str),
}
