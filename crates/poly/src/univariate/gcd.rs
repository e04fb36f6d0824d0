//! Greatest common divisors: Euclid's algorithm, accelerated by the half-gcd.

use zerodim_dense::Update;
use zerodim_ff::Word;

use super::{Univariate, trimmed};

/// Two consecutive remainders, or their cofactors.
type Pair<W> = [Vec<W>; 2];
/// The columns of the matrix that takes one pair of remainders to a later one.
type Steps<W> = [Pair<W>; 2];

/// A part of Euclid's algorithm.
enum Descent<W> {
    Quotient(Vec<W>),
    Steps(Steps<W>),
}

impl<W: Word> Univariate<W> {
    /// The length below which Euclid's algorithm is faster, measured on Zen 4. Unit tests reach the recursion sooner.
    const HALF_GCD_CUTOFF: usize = if cfg!(test) { 4 } else { 128 };

    /// The monic greatest common divisor, and 0 if both are 0.
    pub fn gcd(&self, a: &[W], b: &[W]) -> Vec<W> {
        self.monic(&self.euclid(a, b, drop))
    }

    /// The monic polynomial of the shortest linear recurrence that `terms` satisfy, if its order is at most half
    /// their number.
    pub fn recurrence(&self, terms: &[W]) -> Vec<W> {
        let mut modulus = vec![W::ZERO; terms.len() + 1];
        modulus[terms.len()] = W::ONE;
        let reversed: Vec<W> = terms.iter().rev().copied().collect();
        let [_, [_, cofactor]] = self.half_gcd(&[modulus, trimmed(&reversed).to_vec()], 0);
        self.monic(&cofactor)
    }

    /// 1 / a modulo `modulus`, if they are coprime.
    ///
    /// # Panics
    /// If the modulus is zero.
    pub fn inverse(&self, a: &[W], modulus: &[W]) -> Option<Vec<W>> {
        let mut descents = Vec::new();
        let [gcd] = self.euclid(modulus, &self.div_rem(a, modulus).1, |own| descents.push(own))[..] else {
            return None;
        };
        // From the last pair up, the cofactors are no longer than the remainders that they multiply.
        let mut cofactors = [vec![self.field().inv(gcd)], Vec::new()];
        for descent in descents.into_iter().rev() {
            match descent {
                Descent::Quotient(quotient) => self.step_by(&mut cofactors, &quotient),
                Descent::Steps([[a, b], [c, d]]) => self.apply(&[[a, c], [b, d]], vec![&mut cofactors]),
            }
        }
        Some(std::mem::take(&mut cofactors[1]))
    }

    /// The last nonzero remainder.
    fn euclid(&self, a: &[W], b: &[W], mut record: impl FnMut(Descent<W>)) -> Vec<W> {
        let mut pair = [trimmed(a).to_vec(), trimmed(b).to_vec()];
        while !pair[1].is_empty() {
            record(Descent::Quotient(self.step(&mut pair, &mut [])));
            if pair[1].len() > 8 * Self::HALF_GCD_CUTOFF {
                let steps = self.half_gcd(&pair, 0);
                self.apply(&steps, vec![&mut pair]);
                record(Descent::Steps(steps));
            }
        }
        std::mem::take(&mut pair[0])
    }

    /// Returns the quotient. The `followers` go through the same step.
    fn step(&self, pair: &mut Pair<W>, followers: &mut [Pair<W>]) -> Vec<W> {
        let quotient = self.div(&pair[0], &pair[1]);
        followers.iter_mut().chain([pair]).for_each(|pair| self.step_by(pair, &quotient));
        quotient
    }

    fn step_by(&self, pair: &mut Pair<W>, quotient: &[W]) {
        self.subtract_product(pair, quotient);
        pair.swap(0, 1);
    }

    /// Takes `quotient` times the second polynomial from the first.
    fn subtract_product(&self, [a, b]: &mut Pair<W>, quotient: &[W]) {
        if quotient.len() > 2 {
            *a = self.sub(a, &self.mul(quotient, b));
            return;
        }
        a.resize(a.len().max(b.len() + 1), W::ZERO);
        if let ([low, _], [first, rest @ ..]) = (quotient, &b[..]) {
            // The usual quotient takes one pass, with one reduction.
            a[0] = self.field().sub(a[0], self.field().mul(*low, *first));
            self.engine.combine(&mut a[1..], Update::Subtract, quotient, &[rest, b]);
        } else {
            self.engine.combine(a, Update::Subtract, quotient, &[b]);
        }
        a.truncate(trimmed(a).len());
    }

    fn apply(&self, steps: &Steps<W>, pairs: Vec<&mut Pair<W>>) {
        let polynomials = steps.iter().chain(pairs.iter().map(|pair| &**pair)).flatten();
        let factors: Vec<&[W]> = polynomials.map(Vec::as_slice).collect();
        let rows = |first: usize| [0, 1].map(|row| vec![(row, first), (2 + row, first + 1)]);
        let sums: Vec<Vec<(usize, usize)>> = (4..factors.len()).step_by(2).flat_map(rows).collect();
        let results = self.sums_of_products(&factors, &sums);
        pairs.into_iter().flatten().zip(results).for_each(|(old, new)| *old = new);
    }

    /// For `pair` without its first `skip` coefficients, the steps to the first remainder of less than half the degree.
    fn half_gcd(&self, pair: &Pair<W>, skip: usize) -> Steps<W> {
        let mut pair = [0, 1].map(|row| pair[row].get(skip..).unwrap_or(&[]).to_vec());
        let half = pair[0].len() / 2;
        let mut steps = [[vec![W::ONE], Vec::new()], [Vec::new(), vec![W::ONE]]];
        if pair[0].len() <= Self::HALF_GCD_CUTOFF || pair[1].len() <= half {
            while pair[1].len() > half {
                self.step(&mut pair, &mut steps);
            }
            return steps;
        }
        steps = self.half_gcd(&pair, half);
        self.apply(&steps, vec![&mut pair]);
        if pair[1].len() > half {
            self.step(&mut pair, &mut steps);
        }
        if pair[1].len() > half {
            let more = self.half_gcd(&pair, 2 * half + 1 - pair[0].len());
            self.apply(&more, steps.iter_mut().collect());
        }
        steps
    }
}

#[cfg(test)]
mod tests {
    use zerodim_dense::Engine;
    use zerodim_ff::{Field, Rng};

    use super::*;

    #[test]
    fn the_half_gcd_stops_at_the_middle_of_the_remainder_sequence() {
        for prime in [2, 3, 65521] {
            let (field, mut rng) = (Field::<u32>::new(prime).unwrap(), Rng::new(prime));
            let ring = Univariate::new(Engine::new(field));
            for length in 2..70 {
                let start = [length, length - 1].map(|n| (0..n).map(|_| field.random(&mut rng)).collect::<Vec<_>>());
                let start = [[&start[0][..], &[1]].concat(), trimmed(&start[1]).to_vec()];
                let mut expected = start.clone();
                while expected[1].len() > start[0].len() / 2 {
                    expected = [expected[1].clone(), ring.div_rem(&expected[0], &expected[1]).1];
                }
                let mut reached = start.clone();
                ring.apply(&ring.half_gcd(&start, 0), vec![&mut reached]);
                assert_eq!(reached, expected);
            }
        }
    }

    #[test]
    fn an_inverse_is_found_through_half_gcds_whenever_there_is_one() {
        for prime in [2, 3, 65521] {
            let (field, mut rng) = (Field::<u32>::new(prime).unwrap(), Rng::new(prime));
            let ring = Univariate::new(Engine::new(field));
            for length in (1..200).step_by(3) {
                let [a, low] = [(); 2].map(|()| (0..length).map(|_| field.random(&mut rng)).collect::<Vec<_>>());
                let modulus = [&low[..], &[1]].concat();
                let mut pair = [modulus.clone(), trimmed(&a).to_vec()];
                while !pair[1].is_empty() {
                    pair = [pair[1].clone(), ring.div_rem(&pair[0], &pair[1]).1];
                }
                let inverse = ring.inverse(&a, &modulus);
                assert!(inverse.as_ref().is_none_or(|own| own.len() < modulus.len()));
                let product = inverse.map(|own| ring.div_rem(&ring.mul(&a, &own), &modulus).1);
                assert_eq!(product, (pair[0].len() == 1).then(|| vec![1]));
            }
        }
    }
}
