//! The inner loops of number-theoretic transforms, with Shoup's multiplication and Harvey's lazy reductions.
//!
//! Going forward, words stay below 4p. Going back, they stay below 2p.

use super::lanes::unrolled;
use super::words::Words;
use super::{Modulus, convolution, pointwise};
use crate::series::Step;
use crate::transform::{LEAST_SIZE, Roots};

/// The jobs on 32-bit words alone.
pub(crate) enum NarrowJob<'a> {
    /// From a remainder modulo a node of the factor tree, to the remainders modulo its two children.
    Split { words: &'a mut [u32], node: usize, roots: &'a Roots },
    /// The inverse of that, times 2.
    Join { words: &'a mut [u32], node: usize, roots: &'a Roots },
    /// From a remainder modulo a node, to the residues at all its leaves.
    Forward { words: &'a mut [u32], node: usize, roots: &'a Roots },
    /// The inverse of that, times the length.
    Backward { words: &'a mut [u32], node: usize, roots: &'a Roots },
    /// See [`crate::Engine::blend`].
    Blend { x: &'a mut [u32], own: u32, others: &'a [(u32, &'a [u32])], constant: u32 },
    /// See [`crate::Engine::add_products`].
    AddProducts { x: &'a mut [u32], pairs: &'a [(&'a [u32], &'a [u32])] },
    /// See [`crate::Series::add_known_terms`].
    Convolve(Step<'a>),
}

#[inline(always)]
pub(super) fn run<L: Words>(lanes: L, modulus: &Modulus<u32>, job: NarrowJob<'_>) {
    let prime = modulus.field.prime() as u32;
    let ring = Ring { lanes, prime: lanes.broadcast(prime), twice: lanes.broadcast(2 * prime) };
    match job {
        NarrowJob::Split { words, node, roots } => ring.layer::<true>(words, node, roots),
        NarrowJob::Join { words, node, roots } => ring.layer::<false>(words, node, roots),
        NarrowJob::Forward { words, node, roots } => ring.forward(words, node, roots),
        NarrowJob::Backward { words, node, roots } => ring.backward(words, node, roots),
        NarrowJob::Blend { x, own, others, constant } => ring.blend(prime, x, own, others, constant),
        NarrowJob::AddProducts { x, pairs } => pointwise::add_products(lanes, modulus.delay, x, pairs),
        NarrowJob::Convolve(step) => convolution::convolve(lanes, step),
    }
}

/// Pairs of vectors that go through their last layers together, which hides the latency of each.
const PAIRS: usize = 4;

#[derive(Clone, Copy)]
struct Ring<L: Words> {
    lanes: L,
    prime: L::Vector,
    twice: L::Vector,
}

/// A residue w in each lane, and ⌊w · 2^32 / p⌋.
type Multiplier<L> = [<L as super::lanes::Lanes>::Vector; 2];

impl<L: Words> Ring<L> {
    /// Any words times a multiplier, below 2p.
    #[inline(always)]
    fn mul(self, x: L::Vector, [value, quotient]: Multiplier<L>) -> L::Vector {
        let lanes = self.lanes;
        lanes.wrapping_sub(lanes.mul_low(x, value), lanes.mul_low(lanes.mul_high(x, quotient), self.prime))
    }

    #[inline(always)]
    fn butterfly<const FORWARD: bool>(self, [x, y]: [L::Vector; 2], root: Multiplier<L>) -> [L::Vector; 2] {
        let lanes = self.lanes;
        if FORWARD {
            let (x, y) = (lanes.lower(x, self.twice), self.mul(y, root));
            [lanes.wrapping_add(x, y), lanes.wrapping_sub(lanes.wrapping_add(x, self.twice), y)]
        } else {
            let difference = lanes.wrapping_sub(lanes.wrapping_add(x, self.twice), y);
            [lanes.lower(lanes.wrapping_add(x, y), self.twice), self.mul(difference, root)]
        }
    }

    #[inline(always)]
    fn root(self, roots: &Roots, node: usize) -> Multiplier<L> {
        [self.lanes.broadcast(roots.values[node]), self.lanes.broadcast(roots.quotients[node])]
    }

    #[inline(always)]
    fn layer<const FORWARD: bool>(self, words: &mut [u32], node: usize, roots: &Roots) {
        let (lanes, root) = (self.lanes, self.root(roots, node));
        let (low, high) = words.split_at_mut(words.len() / 2);
        for (low, high) in low.chunks_exact_mut(L::WIDTH).zip(high.chunks_exact_mut(L::WIDTH)) {
            let [x, y] = self.butterfly::<FORWARD>([lanes.load(low), lanes.load(high)], root);
            lanes.store(low, x);
            lanes.store(high, y);
        }
    }

    /// Two layers in one pass over memory.
    #[inline(always)]
    fn two_layers<const FORWARD: bool>(self, words: &mut [u32], node: usize, roots: &Roots) {
        let lanes = self.lanes;
        let [top, left, right] = [self.root(roots, node), self.root(roots, 2 * node), self.root(roots, 2 * node + 1)];
        let (low, high) = words.split_at_mut(words.len() / 2);
        let ((first, second), (third, fourth)) = (low.split_at_mut(low.len() / 2), high.split_at_mut(high.len() / 2));
        let low = first.chunks_exact_mut(L::WIDTH).zip(second.chunks_exact_mut(L::WIDTH));
        let high = third.chunks_exact_mut(L::WIDTH).zip(fourth.chunks_exact_mut(L::WIDTH));
        for ((first, second), (third, fourth)) in low.zip(high) {
            let [mut a, mut b, mut c, mut d] =
                [lanes.load(first), lanes.load(second), lanes.load(third), lanes.load(fourth)];
            if FORWARD {
                ([a, c], [b, d]) = (self.butterfly::<true>([a, c], top), self.butterfly::<true>([b, d], top));
            }
            ([a, b], [c, d]) = (self.butterfly::<FORWARD>([a, b], left), self.butterfly::<FORWARD>([c, d], right));
            if !FORWARD {
                ([a, c], [b, d]) = (self.butterfly::<false>([a, c], top), self.butterfly::<false>([b, d], top));
            }
            lanes.store(first, a);
            lanes.store(second, b);
            lanes.store(third, c);
            lanes.store(fourth, d);
        }
    }

    #[inline(always)]
    fn forward(self, words: &mut [u32], node: usize, roots: &Roots) {
        let (nodes, mut count) = (words.len() / (2 * L::WIDTH), 1);
        if nodes.ilog2() % 2 == 1 {
            self.layer::<true>(words, node, roots);
            count = 2;
        }
        while count < nodes {
            for (node, words) in (node * count..).zip(words.chunks_exact_mut(words.len() / count)) {
                self.two_layers::<true>(words, node, roots);
            }
            count *= 4;
        }
        self.last_layers::<true>(words, node * nodes, roots);
    }

    #[inline(always)]
    fn backward(self, words: &mut [u32], node: usize, roots: &Roots) {
        let mut count = words.len() / (2 * L::WIDTH);
        self.last_layers::<false>(words, node * count, roots);
        while count >= 4 {
            count /= 4;
            for (node, words) in (node * count..).zip(words.chunks_exact_mut(words.len() / count)) {
                self.two_layers::<false>(words, node, roots);
            }
        }
        if count == 2 {
            self.layer::<false>(words, node, roots);
        }
    }

    /// The layers within each pair of vectors, which are the nodes from `first` on. After d interleavings, the lanes
    /// go round the node's 2^d descendants.
    #[inline(always)]
    fn last_layers<const FORWARD: bool>(self, words: &mut [u32], first: usize, roots: &Roots) {
        const { assert!(PAIRS * 2 * L::WIDTH <= LEAST_SIZE) };
        let (lanes, deepest) = (self.lanes, L::WIDTH.ilog2() as usize);
        for (first, words) in (first..).step_by(PAIRS).zip(words.chunks_exact_mut(PAIRS * 2 * L::WIDTH)) {
            let mut pairs = [[self.prime; 2]; PAIRS];
            unrolled!(part < 2 * PAIRS, pairs[part / 2][part % 2] = lanes.load(&words[part * L::WIDTH..]));
            unrolled!(step < L::WIDTH.ilog2() as usize + 1, {
                let depth = if FORWARD { step } else { deepest - step };
                let span = (PAIRS << depth) + L::WIDTH;
                let (values, quotients) =
                    (&roots.values[first << depth..][..span], &roots.quotients[first << depth..][..span]);
                unrolled!(index < PAIRS, {
                    let (start, period) = (index << depth, 1 << depth);
                    let root = [lanes.repeat(&values[start..], period), lanes.repeat(&quotients[start..], period)];
                    if FORWARD && depth > 0 {
                        pairs[index] = lanes.interleave(pairs[index]);
                    }
                    pairs[index] = self.butterfly::<FORWARD>(pairs[index], root);
                    if !FORWARD && depth > 0 {
                        pairs[index] = lanes.deinterleave(pairs[index]);
                    }
                });
            });
            unrolled!(part < 2 * PAIRS, {
                let vector = pairs[part / 2][part % 2];
                let vector = if FORWARD { lanes.lower(lanes.lower(vector, self.twice), self.prime) } else { vector };
                lanes.store(&mut words[part * L::WIDTH..], vector);
            });
        }
    }

    #[inline(always)]
    fn blend(self, prime: u32, x: &mut [u32], own: u32, others: &[(u32, &[u32])], constant: u32) {
        let (lanes, own) = (self.lanes, self.multiplier(prime, own));
        let constant = lanes.broadcast(constant);
        // Whole vectors have loops of their own, with no test of lengths.
        let mut whole = x.chunks_exact_mut(L::WIDTH);
        for x in &mut whole {
            lanes.store(x, self.mul_add(constant, lanes.load(x), own));
        }
        let rest = whole.into_remainder();
        if !rest.is_empty() {
            lanes.store(rest, self.mul_add(constant, lanes.load(rest), own));
        }
        for &(scalar, row) in others {
            let (multiplier, length) = (self.multiplier(prime, scalar), x.len().min(row.len()));
            let (mut whole, rows) = (x[..length].chunks_exact_mut(L::WIDTH), row[..length].chunks_exact(L::WIDTH));
            for (x, row) in (&mut whole).zip(rows.clone()) {
                lanes.store(x, self.mul_add(lanes.load(x), lanes.load(row), multiplier));
            }
            let rest = whole.into_remainder();
            if !rest.is_empty() {
                lanes.store(rest, self.mul_add(lanes.load(rest), lanes.load(rows.remainder()), multiplier));
            }
        }
    }

    /// The residue of `residue` + x · `multiplier`.
    #[inline(always)]
    fn mul_add(self, residue: L::Vector, x: L::Vector, multiplier: Multiplier<L>) -> L::Vector {
        self.lanes.add(residue, self.lanes.lower(self.mul(x, multiplier), self.prime))
    }

    #[inline(always)]
    fn multiplier(self, prime: u32, scalar: u32) -> Multiplier<L> {
        [self.lanes.broadcast(scalar), self.lanes.broadcast(Roots::quotient(scalar, prime))]
    }
}
