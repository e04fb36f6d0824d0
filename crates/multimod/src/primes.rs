//! The supply of primes.

use std::collections::{HashSet, VecDeque};

use zerodim_ff::{Rng, is_prime, random_fourier_prime};

use crate::{Error, Options};

/// After this many repeats in a row, hardly a prime of the size is left.
const MAX_REPEATS: usize = 1000;
/// After this many, the primes with transforms of their own are no longer worth the search.
const FEW_REPEATS: usize = 8;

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

    /// A batch of forced primes while they last, and then of random ones, which are 1 modulo 2^`twos` while those last.
    pub(crate) fn batch<E>(&mut self, twos: u32) -> Result<Vec<u64>, Error<E>> {
        if self.has_forced() {
            return Ok(self.forced.drain(..self.batch.min(self.forced.len())).collect());
        }
        (0..self.batch).map(|_| self.draw(twos, FEW_REPEATS).map_or_else(|| self.random(), Ok)).collect()
    }

    pub(crate) fn random<E>(&mut self) -> Result<u64, Error<E>> {
        self.draw(0, MAX_REPEATS).ok_or(Error::OutOfPrimes)
    }

    fn draw(&mut self, twos: u32, tries: usize) -> Option<u64> {
        let mut draws = (0..tries).map(|_| random_fourier_prime(self.bits, twos, &mut self.rng));
        draws.find(|&prime| self.taken.insert(prime))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_primes_follow_those_with_transforms() {
        let options = Options { prime_bits: 20, batch: 1000, ..Options::default() };
        let primes = Primes::new::<()>(&options, HashSet::new(), Rng::new(1)).unwrap().batch::<()>(8).unwrap();
        assert!(primes[..50].iter().all(|prime| prime % 256 == 1));
        assert!(primes.iter().all(|&prime| is_prime(prime) && prime.ilog2() == 19));
        assert_eq!(primes.iter().collect::<HashSet<_>>().len(), 1000);
    }
}
