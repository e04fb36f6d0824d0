//! Field arithmetic against 128-bit remainders, and primality against a sieve.

use zerodim_ff::{Error, Field, Rng, Word, is_prime, random_prime};

fn agrees_with_remainders<W: Word>(p: u64) {
    let field = Field::<W>::new(p).unwrap();
    let mut rng = Rng::new(p);
    let mut values = vec![0, 1, p - 1, p / 2];
    values.extend((0..40).map(|_| rng.below(p)));
    let modulo = |x: u128| W::truncate((x % p as u128) as u64);
    for &a in &values {
        let x = W::truncate(a);
        assert_eq!(field.mul(x, field.inv(x)).widen(), (a != 0) as u64);
        assert_eq!(field.pow(x, p), x);
        for low in [0, u64::MAX, rng.bits()] {
            assert_eq!(field.reduce(low), modulo(low as u128));
            assert_eq!(field.reduce_pair(x, low), modulo((a as u128) << 64 | low as u128));
            assert_eq!(field.reduce_signed(low as i64).widen() as i128, (low as i64 as i128).rem_euclid(p as i128));
        }
        for &b in &values {
            let y = W::truncate(b);
            assert_eq!(field.add(x, y), modulo(a as u128 + b as u128));
            assert_eq!(field.sub(x, y), modulo(a as u128 + (p - b) as u128));
            assert_eq!(field.mul(x, y), modulo(a as u128 * b as u128));
        }
    }
}

#[test]
fn arithmetic_is_right_at_every_size() {
    let mut rng = Rng::new(0);
    let drawn = (2..=64).map(|bits| random_prime(bits, &mut rng));
    for p in drawn.chain([2, 3, (1 << 31) - 1, u64::MAX - 58]) {
        agrees_with_remainders::<u64>(p);
        if p <= u32::MAX_MODULUS {
            agrees_with_remainders::<u32>(p);
        }
    }
}

#[test]
fn primality_matches_trial_division_and_rejects_pseudoprimes() {
    for n in 0..20_000u64 {
        assert_eq!(is_prime(n), n > 1 && (2..=n.isqrt()).all(|d| n % d != 0), "{n}");
    }
    for n in [151 * 751 * 28351, 149491 * 747451 * 34233211, u64::MAX] {
        assert!(!is_prime(n));
    }
}

#[test]
fn bad_moduli_are_named() {
    assert_eq!(Field::<u32>::new(91), Err(Error::NotPrime(91)));
    assert_eq!(Field::<u32>::new(4294967291), Err(Error::TooLarge(4294967291)));
}
