//! Greatest common divisors, found modulo primes and proved by division.

use rug::Integer;
use zerodim_ff::Field;

use crate::ball::bits;
use crate::{Error, Options, Polynomial};

/// A reconstructed fraction must be this many bits smaller than chance would make it.
const CONFIDENCE_BITS: i64 = 16;

impl Polynomial {
    /// The greatest common divisor over Q, primitive and with a positive leading coefficient; zero if both are zero.
    pub fn gcd(&self, other: &Self, options: &Options) -> Result<Self, Error> {
        let Some(leading) = self.coefficients().last() else {
            return if other.coefficients().is_empty() { Ok(self.clone()) } else { other.gcd(self, options) };
        };
        let (mut residues, mut modulus, mut primes) = (Vec::new(), Integer::from(1), 0_usize);
        let fields = (2..1 << 31).rev().filter_map(|order| Field::<u32>::new(order).ok());
        for field in fields.filter(|field| !leading.is_divisible_u(field.prime() as u32)) {
            options.stop_if_cancelled()?;
            // The degree modulo such a prime is never too small, so a common divisor that reaches it is the greatest.
            let image = monic_gcd(self.reduced(field), other.reduced(field), field);
            if image.len() == 1 {
                return Ok(Self::new([1]));
            } else if primes == 0 || image.len() < residues.len() {
                (residues, modulus, primes) = (vec![Integer::new(); image.len()], Integer::from(1), 0);
            } else if image.len() > residues.len() {
                continue;
            }
            combine(&mut residues, &mut modulus, &image, field);
            primes += 1;
            if primes.is_power_of_two()
                && let Some(candidate) = reconstruct(&residues, &modulus)
                && [self, other].iter().all(|multiple| multiple.divided_by(&candidate).is_some())
            {
                return Ok(candidate);
            }
        }
        unreachable!("the primes below 2^31 outweigh any coefficient")
    }

    fn reduced(&self, field: Field<u32>) -> Vec<u32> {
        self.coefficients().iter().map(|coefficient| coefficient.mod_u(field.prime() as u32)).collect()
    }
}

/// Euclid's algorithm. The last coefficient of `left` is not zero.
fn monic_gcd(mut left: Vec<u32>, mut right: Vec<u32>, field: Field<u32>) -> Vec<u32> {
    loop {
        while right.pop_if(|last| *last == 0).is_some() {}
        let Some((&leading, tail)) = right.split_last() else {
            let inverse = field.inv(left[left.len() - 1]);
            return left.iter().map(|&coefficient| field.mul(coefficient, inverse)).collect();
        };
        let scale = field.neg(field.inv(leading));
        for top in (tail.len()..left.len()).rev() {
            let factor = u64::from(field.mul(left[top], scale));
            for (target, &coefficient) in left[top - tail.len()..top].iter_mut().zip(tail) {
                *target = field.reduce(u64::from(*target) + factor * u64::from(coefficient));
            }
        }
        left.truncate(tail.len());
        std::mem::swap(&mut left, &mut right);
    }
}

/// One step of Chinese remaindering.
fn combine(residues: &mut [Integer], modulus: &mut Integer, image: &[u32], field: Field<u32>) {
    let prime = field.prime() as u32;
    let inverse = field.inv(modulus.mod_u(prime));
    for (residue, &wanted) in residues.iter_mut().zip(image) {
        *residue += &*modulus * field.mul(field.sub(wanted, residue.mod_u(prime)), inverse);
    }
    *modulus *= prime;
}

/// The primitive polynomial with small coefficients whose monic multiple has these residues.
fn reconstruct(residues: &[Integer], modulus: &Integer) -> Option<Polynomial> {
    let most_bits = (bits(modulus) - CONFIDENCE_BITS) / 2;
    let mut denominator = Integer::from(1);
    for residue in residues {
        let (mut large, mut small) = (modulus.clone(), residue.clone() * &denominator % modulus);
        let (mut previous, mut cofactor) = (Integer::new(), Integer::from(1));
        while bits(&small) > most_bits {
            let (quotient, rest) = large.div_rem(small.clone());
            (large, small) = (small, rest);
            previous += quotient * &cofactor;
            std::mem::swap(&mut previous, &mut cofactor);
        }
        denominator *= cofactor;
        if bits(&denominator) > most_bits {
            return None;
        }
    }
    let nearest = |residue: &Integer| (residue.clone() * &denominator).div_rem_round(modulus.clone()).1;
    let numerators: Vec<Integer> = residues.iter().map(nearest).collect();
    let content = numerators.iter().fold(Integer::new(), Integer::gcd);
    Some(Polynomial::new(numerators.into_iter().map(|numerator| numerator.div_exact(&content))))
}
