#![doc = include_str!("../README.md")]

mod field;
mod prime;
mod rng;
mod word;

pub use field::Field;
#[doc(hidden)]
pub use prime::random_fourier_prime;
pub use prime::{is_prime, random_prime};
pub use rng::Rng;
pub use word::Word;

/// Why a number is not the order of a [`Field`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The number is 0, 1 or composite.
    #[error("{0} is not prime")]
    NotPrime(u64),
    /// The prime exceeds [`Word::MAX_MODULUS`].
    #[error("{0} needs a field with 64-bit words")]
    TooLarge(u64),
}
