//! Evaluation and interpolation modulo a prime with many roots of unity.

use rug::Integer;
use zerodim_ff::{Field, Rng, is_prime};
use zerodim_multimod::Reducer;

/// Every prime exceeds 2 to this power, and is below twice that.
pub(super) const PRIME_BITS: u64 = 62;

/// The primes that are 1 modulo `points`, a power of two.
pub(super) fn fourier_primes(points: usize) -> impl Iterator<Item = u64> {
    ((1 << PRIME_BITS) + 1..2 << PRIME_BITS).step_by(points.max(2)).filter(|&candidate| is_prime(candidate))
}

/// Montgomery's arithmetic: the word a · 2⁶⁴ mod p stands for a.
#[derive(Clone, Copy)]
pub(super) struct Montgomery {
    field: Field<u64>,
    /// 1/p modulo 2⁶⁴.
    inverse: u64,
}

impl Montgomery {
    fn new(field: Field<u64>) -> Self {
        // Each of Newton's steps doubles the three bits that are right at the start.
        let prime = field.prime();
        let inverse = (0..5).fold(prime, |x, _| x.wrapping_mul(2_u64.wrapping_sub(prime.wrapping_mul(x))));
        Self { field, inverse }
    }

    fn encode(self, residue: u64) -> u64 {
        self.field.reduce_pair(residue, 0)
    }

    #[inline(always)]
    pub(super) fn add(self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.field.prime()))
    }

    #[inline(always)]
    fn sub(self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.field.prime()))
    }

    #[inline(always)]
    pub(super) fn mul(self, a: u64, b: u64) -> u64 {
        let product = u128::from(a) * u128::from(b);
        let multiple = u128::from((product as u64).wrapping_mul(self.inverse)) * u128::from(self.field.prime());
        self.sub((product >> 64) as u64, (multiple >> 64) as u64)
    }

    /// Multiplies `values` by `factors`, one by one.
    pub(super) fn scale(self, values: &mut [u64], factors: &[u64]) {
        values.iter_mut().zip(factors).for_each(|(value, &factor)| *value = self.mul(*value, factor));
    }

    /// All inverses for the price of one, unless a value is zero.
    pub(super) fn inverses(self, values: &[u64]) -> Option<Vec<u64>> {
        let mut product = self.encode(1);
        let mut prefix = |value| {
            let next = self.mul(product, value);
            std::mem::replace(&mut product, next)
        };
        let mut inverses: Vec<u64> = values.iter().map(|&value| prefix(value)).collect();
        let mut inverse = self.encode(self.field.inv(self.mul(product, 1)));
        for (slot, &value) in inverses.iter_mut().zip(values).rev() {
            (*slot, inverse) = (self.mul(*slot, inverse), self.mul(inverse, value));
        }
        (product != 0).then_some(inverses)
    }

    /// `first`, `first` · `ratio` and so on, for an encoded `ratio`.
    fn progression(self, first: u64, ratio: u64) -> impl Iterator<Item = u64> {
        std::iter::successors(Some(first), move |&term| Some(self.mul(term, ratio)))
    }

    /// The first `count` powers of `root`, encoded and in bit-reversed order.
    fn twiddles(self, root: u64, count: usize) -> Vec<u64> {
        let mut twiddles = vec![self.encode(1)];
        while twiddles.len() < count {
            let (known, factor) = (twiddles.len(), self.field.pow(root, (count / twiddles.len() / 2) as u64));
            let factor = self.encode(factor);
            twiddles.extend_from_within(..);
            twiddles[known..].iter_mut().for_each(|twiddle| *twiddle = self.mul(*twiddle, factor));
        }
        twiddles
    }
}

/// The points s ωⁱ, for a root of unity ω. The arbitrary shift s keeps them off the roots of a cyclotomic f.
pub(super) struct Grid {
    pub(super) arithmetic: Montgomery,
    reducer: Reducer<u64>,
    points: usize,
    shift: u64,
    forward: Vec<u64>,
    backward: Vec<u64>,
}

impl Grid {
    /// The prime is one of [`fourier_primes`] for `points`, which is 2 at least.
    pub(super) fn new(field: Field<u64>, points: usize) -> Self {
        let prime = field.prime();
        let nonsquare = (2..prime).find(|&base| field.pow(base, prime / 2) != 1).expect("the prime is odd");
        let root = field.pow(nonsquare, prime / points as u64);
        let arithmetic = Montgomery::new(field);
        let [forward, backward] = [root, field.inv(root)].map(|root| arithmetic.twiddles(root, points / 2));
        let shift = 1 + Rng::new(prime).below(prime - 1);
        Self { arithmetic, reducer: Reducer::new(field), points, shift, forward, backward }
    }

    /// The encoded residue of `value`.
    pub(super) fn constant(&mut self, value: &Integer) -> u64 {
        self.arithmetic.encode(self.reducer.reduce(value))
    }

    /// The encoded values of a polynomial with no more coefficients than there are points.
    pub(super) fn evaluate(&self, coefficients: &[u64]) -> Vec<u64> {
        let ring = self.arithmetic;
        let powers = ring.progression(ring.encode(ring.encode(1)), ring.encode(self.shift));
        let mut values: Vec<u64> = coefficients.iter().zip(powers).map(|(&c, s)| ring.mul(c, s)).collect();
        // On a short polynomial, the first rounds of butterflies would only copy.
        let length = values.len().next_power_of_two();
        values.resize(length, 0);
        let mut values = values.repeat(self.points / length);
        for round in (0..length.ilog2()).rev() {
            butterflies(&mut values, 1 << round, &self.forward, |a, b, twiddle| {
                let product = ring.mul(b, twiddle);
                (ring.add(a, product), ring.sub(a, product))
            });
        }
        values
    }

    /// The plain coefficients of the polynomial with these encoded values.
    pub(super) fn interpolate(&self, mut values: Vec<u64>) -> Vec<u64> {
        let (ring, field) = (self.arithmetic, self.arithmetic.field);
        for round in 0..self.points.ilog2() {
            butterflies(&mut values, 1 << round, &self.backward, |a, b, twiddle| {
                (ring.add(a, b), ring.mul(ring.sub(a, b), twiddle))
            });
        }
        let powers = ring.progression(field.inv(self.points as u64), ring.encode(field.inv(self.shift)));
        values.iter_mut().zip(powers).for_each(|(value, power)| *value = ring.mul(*value, power));
        values
    }
}

fn butterflies(values: &mut [u64], half: usize, twiddles: &[u64], butterfly: impl Fn(u64, u64, u64) -> (u64, u64)) {
    for (block, &twiddle) in values.chunks_exact_mut(2 * half).zip(twiddles) {
        let (low, high) = block.split_at_mut(half);
        low.iter_mut().zip(high).for_each(|(a, b)| (*a, *b) = butterfly(*a, *b, twiddle));
    }
}
