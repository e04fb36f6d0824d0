//! Recognising and drawing primes.

use crate::{Field, Rng};

const SMALL_PRIMES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// Whether `n` is prime. The answer is exact.
pub fn is_prime(n: u64) -> bool {
    if n < 2 {
        return false;
    }
    if let Some(&factor) = SMALL_PRIMES.iter().find(|&&factor| n.is_multiple_of(factor)) {
        return n == factor;
    }
    // The least strong pseudoprime to the first four primes is 3215031751, and to all twelve it exceeds 2^64.
    let bases = if n < 3_215_031_751 { &SMALL_PRIMES[..4] } else { &SMALL_PRIMES[..] };
    let ring = Field::<u64>::ring(n);
    let twos = (n - 1).trailing_zeros();
    bases.iter().all(|&base| {
        let start = ring.pow(base, (n - 1) >> twos);
        let squares = std::iter::successors(Some(start), |&x| Some(ring.mul(x, x)));
        start == 1 || squares.take(twos as usize).any(|x| x == n - 1)
    })
}

/// A uniformly random prime of exactly `bits` bits.
///
/// # Panics
/// If `bits` is not in `2..=64`.
pub fn random_prime(bits: u32, rng: &mut Rng) -> u64 {
    assert!((2..=64).contains(&bits), "no prime word has {bits} bits");
    let least = 1 << (bits - 1);
    loop {
        let candidate = least + rng.below(least);
        if is_prime(candidate) {
            return candidate;
        }
    }
}

/// A uniformly random prime of `bits` bits that is 1 modulo 2^`twos`, and so has transforms of its own. There may be no
/// such prime for a `twos` above `bits` - 12, which is therefore the most that is heeded.
///
/// # Panics
/// If `bits` is not in `2..=64`.
#[doc(hidden)]
pub fn random_fourier_prime(bits: u32, twos: u32, rng: &mut Rng) -> u64 {
    let twos @ 2.. = twos.min(bits.saturating_sub(12)) else { return random_prime(bits, rng) };
    let least = 1 << (bits - twos - 1);
    loop {
        let candidate = (least + rng.below(least)) << twos | 1;
        if is_prime(candidate) {
            return candidate;
        }
    }
}
