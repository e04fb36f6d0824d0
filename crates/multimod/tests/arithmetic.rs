//! The building blocks against their definitions.

mod common;

use common::random_integer;
use zerodim_multimod::ff::{Field, Rng, random_prime};
use zerodim_multimod::rug::ops::RemRounding;
use zerodim_multimod::rug::{Integer, Rational};
use zerodim_multimod::{Crt, Reducer, reconstruct};

#[test]
fn reduction_agrees_with_division() {
    let mut rng = Rng::new(1);
    for prime in [2, 3, 268_435_399, (1 << 61) - 1, u64::MAX - 58] {
        let mut reducer = Reducer::new(Field::<u64>::new(prime).unwrap());
        for bits in [0, 1, 64, 65, 500, 8192, 8193, 30_000] {
            for value in [random_integer(bits, &mut rng), (Integer::from(1) << bits) - 1] {
                assert_eq!(reducer.reduce(&value), value.rem_euc(Integer::from(prime)));
            }
        }
    }
}

#[test]
fn remaindering_recovers_balanced_integers() {
    let mut rng = Rng::new(2);
    for (count, bits) in [(0, 30), (1, 30), (2, 64), (32, 64), (33, 29), (300, 40), (65, 64)] {
        let primes: Vec<u64> = (0..count).map(|_| random_prime(bits, &mut rng)).collect();
        let crt = Crt::new(&primes).unwrap();
        let half = Integer::from(crt.modulus() >> 1);
        let random = random_integer(half.significant_bits().saturating_sub(1), &mut rng);
        for value in [random, -half.clone(), half, Integer::new()] {
            let residue = |&prime| value.clone().rem_euc(Integer::from(prime)).to_u64().unwrap();
            assert_eq!(crt.combine(&primes.iter().map(residue).collect::<Vec<_>>()), value);
        }
    }
    assert!(Crt::new(&[5, 7, 5]).is_none() && Crt::new(&[5, 9]).is_none());
}

#[test]
fn reconstruction_agrees_with_a_search() {
    for (modulus, top, bottom) in [(1009_i32, 22_i32, 22_i32), (1155, 100, 5), (1024, 3, 150), (101, 0, 50)] {
        for residue in 0..modulus {
            let pairs = (1..=bottom).flat_map(|d| (-top..=top).map(move |n| (n, d)));
            let mut fractions = pairs.filter(|&(n, d)| (residue * d - n) % modulus == 0).map(Rational::from);
            let expected =
                fractions.find(|x| (residue * x.denom().clone() - x.numer()).is_divisible(&Integer::from(modulus)));
            assert_eq!(reconstruct(&residue.into(), &modulus.into(), &top.into(), &bottom.into()), expected);
        }
    }
}

#[test]
fn reconstruction_meets_tight_unbalanced_bounds() {
    let mut rng = Rng::new(3);
    for (top, bottom) in [(40, 40), (700, 700), (30_000, 30_000), (20_000, 10), (10, 20_000), (3000, 9000)] {
        let fraction = Rational::from((random_integer(top, &mut rng), random_integer(bottom, &mut rng).abs() + 1));
        let (top, bottom) = (fraction.numer().clone().abs(), fraction.denom());
        let modulus = Integer::from(&top * bottom) * 2 + 1;
        let residue = bottom.clone().invert(&modulus).unwrap() * fraction.numer();
        assert_eq!(reconstruct(&residue, &modulus, &top, bottom).as_ref(), Some(&fraction));
    }
}
