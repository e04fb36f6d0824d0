//! The supply of primes.

use std::collections::{HashSet, VecDeque};

use zerodim_ff::{Rng, is_prime, random_prime};

use crate::{Error, Options};

/// After this many repeats in a row, hardly a prime of the size is left.
const MAX_REPEATS: usize = 1000;

/// Gives the forced primes, then random ones, and none twice.
pub(crate) struct Primes {
    forced: VecDeque<u64>,
    taken: HashSet<u64>,
    bits: u32,
    batch: usize,
    rng: Rng,
}

impl Primes {
    /// The primes that `options` describe, without those already `taken`.
    pub(crate) fn new<E>(options: &Options, mut taken: HashSet<u64>, rng: Rng) -> Result<Self, Error<E>> {
        if !(2..=64).contains(&options.prime_bits) {
            return Err(Error::Invalid("primes must have from 2 to 64 bits"));
        } else if options.batch == 0 {
            return Err(Error::Invalid("a batch must hold a prime"));
        } else if !options.first_primes.iter().all(|&prime| is_prime(prime)) {
            return Err(Error::Invalid("one of the first primes is not prime"));
        }
        let forced = options.first_primes.iter().copied().filter(|&prime| taken.insert(prime)).collect();
        Ok(Self { forced, taken, bits: options.prime_bits, batch: options.batch, rng })
    }

    pub(crate) fn has_forced(&self) -> bool {
        !self.forced.is_empty()
    }

    /// A batch of forced primes while they last, and then of random ones.
    pub(crate) fn batch<E>(&mut self) -> Result<Vec<u64>, Error<E>> {
        if self.has_forced() {
            return Ok(self.forced.drain(..self.batch.min(self.forced.len())).collect());
        }
        (0..self.batch).map(|_| self.random()).collect()
    }

    pub(crate) fn random<E>(&mut self) -> Result<u64, Error<E>> {
        let mut draws = (0..MAX_REPEATS).map(|_| random_prime(self.bits, &mut self.rng));
        draws.find(|&prime| self.taken.insert(prime)).ok_or(Error::OutOfPrimes)
    }
}
