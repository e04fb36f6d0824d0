//! Finishing by Cramer's rule, where further exchanges would be too narrow to be quick.
//!
//! The relations that end the chains form a square matrix P over k\[T\]. Let u be the cofactors of its last row, so that
//! P·u = (0, …, 0, det P). Then v ↦ v·u maps the quotient to k\[T\]/(det P), which has the same dimension, and commutes
//! with T. Over each root of det P where the image of 1 does not vanish it is onto, hence an isomorphism: the powers of T
//! span that part of the quotient.

use zerodim_poly::{Residues, Univariate, Word};
use zerodim_threads::map_all;

use super::{Chains, evaluation};
use crate::matrix::entry;

/// The most chains whose minors are expanded, which works in any field. The work doubles with each.
pub(super) const FEW_CHAINS: usize = 6;

/// What Cramer's rule shows.
pub(super) struct Cofactors<W> {
    ring: Univariate<W>,
    /// det P, and its squarefree part.
    pub(super) characteristic: Vec<W>,
    pub(super) f: Vec<W>,
    /// The factor of f over whose roots the image of 1 vanishes, so that they tell nothing.
    pub(super) open: Vec<W>,
    /// The image of each variable, and the inverse of that of 1 over the other roots.
    images: Vec<Vec<W>>,
    inverse: Vec<W>,
    /// The inverse of det P's derivative, if no root is multiple or open.
    pub(super) inverse_derivative: Option<Vec<W>>,
}

impl<W: Word> Chains<W> {
    /// Minus the relation that ends each of `chains`, then `vectors`. A row is what `add` makes of its polynomials in turn, in
    /// so many `nanoseconds` for each coefficient.
    pub(super) fn presentation<'a, T: Send>(
        &'a self,
        chains: &[Vec<u32>],
        vectors: impl Iterator<Item = &'a [W]>,
        nanoseconds: usize,
        add: impl Fn(&mut Vec<T>, &[W]) + Sync,
    ) -> Vec<Vec<T>> {
        let relations = chains.iter().map(|chain| &self.matrix.rows[chain[chain.len() - 1] as usize][..]);
        let vectors: Vec<(usize, &[W])> = relations.chain(vectors).enumerate().collect();
        let time = nanoseconds * vectors.len() * self.matrix.size();
        map_all(vectors, time, |(own, vector)| {
            let (mut row, mut part) = (Vec::with_capacity(chains.len()), Vec::new());
            for (index, chain) in chains.iter().enumerate() {
                part.clear();
                part.extend(chain.iter().map(|&slot| entry(vector, slot as usize)));
                part.extend((index == own).then(|| self.matrix.engine.field().neg(W::ONE)));
                add(&mut row, &part);
            }
            row
        })
    }
}

impl<W: Word> Cofactors<W> {
    /// `None` if the points of evaluation were unlucky.
    pub(super) fn new(state: &Chains<W>) -> Option<Self> {
        let (ring, mut chains) = (Univariate::new(state.matrix.engine), state.chains_up_to(&state.matrix.dense));
        // The chain of 1 comes last.
        chains.sort_unstable_by(|a, b| b.cmp(a));
        let one = [W::ONE];
        let vectors = [&one[..]].into_iter().chain(state.variables());
        let rows = state.presentation(&chains, vectors, 1, |row, part| row.push(part.to_vec()));
        let mut minors = if chains.len() <= FEW_CHAINS {
            expand(ring, &rows)
        } else {
            evaluation::bordered_minors(state.matrix.engine, &rows, state.matrix.size() + 1)?
        };
        let images = minors.split_off(2);
        let (characteristic, one) = (ring.monic(&minors[0]), &minors[1]);
        // One run of Euclid's algorithm inverts both, as a rule.
        let (residues, derivative) = (ring.modulo(&characteristic), ring.derivative(&characteristic));
        let (f, open, inverse, inverse_derivative) = match residues.inverse(&residues.mul(one, &derivative)) {
            Some(both) => {
                (characteristic.clone(), vec![W::ONE], residues.mul(&both, &derivative), Some(residues.mul(&both, one)))
            }
            None => {
                let f = ring.squarefree_part(&characteristic);
                let open = ring.gcd(&f, one);
                let inverse = match open.len() {
                    1 => residues.inverse(one)?,
                    length if length == f.len() => Vec::new(),
                    _ => ring.inverse(one, &ring.div(&f, &open))?,
                };
                (f, open, inverse, None)
            }
        };
        Some(Self { ring, characteristic, f, open, images, inverse, inverse_derivative })
    }

    /// Whether the powers of T are shown to span the quotient.
    pub(super) fn is_cyclic(&self) -> bool {
        self.open.len() == 1
    }

    /// For each variable x, what is x · f′ at the roots of f that are not open, and 0 at those that are.
    pub(super) fn numerators(&self) -> Vec<Vec<W>> {
        let (ring, known) = (self.ring, self.ring.div(&self.f, &self.open));
        let own = self.express(&ring.modulo(&known), &ring.derivative(&known));
        if self.is_cyclic() { own } else { own.iter().map(|numerator| ring.mul(numerator, &self.open)).collect() }
    }

    /// For each variable, the residue of `factor` times the polynomial in T that equals it. The modulus divides the
    /// known part of f, or det P if that is all.
    pub(super) fn express(&self, residues: &Residues<W>, factor: &[W]) -> Vec<Vec<W>> {
        let scale = residues.mul(&residues.reduce(&self.inverse), factor);
        let time = Residues::<W>::NANOSECONDS * self.inverse.len() * self.images.len();
        let times_scale = residues.times(&scale);
        map_all(self.images.iter().collect(), time, |image| times_scale(&residues.reduce(image)))
    }
}

/// With m columns, the determinants of the first m - 1 rows and each further row in turn, up to one sign for all.
pub(super) fn expand<W: Word>(ring: Univariate<W>, rows: &[Vec<Vec<W>>]) -> Vec<Vec<W>> {
    let width = rows[0].len();
    let sets =
        |order: usize| (0..1_usize << width).filter(|set| set.count_ones() as usize == order).collect::<Vec<_>>();
    // For each set of some order, the minor of as many first rows.
    let mut minors = vec![vec![W::ONE]];
    for order in 1..=width {
        let (smaller, larger) = (sets(order - 1), sets(order));
        let new_rows = &rows[order - 1..if order < width { order } else { rows.len() }];
        // The smaller minors, then their negatives, then the entries.
        let negated: Vec<Vec<W>> = minors.iter().map(|minor| ring.sub(&[], minor)).collect();
        let entries = new_rows.iter().flatten();
        let factors: Vec<&[W]> = minors.iter().chain(&negated).chain(entries).map(Vec::as_slice).collect();
        let expansion = |row: usize, set: usize| {
            let columns = (0..width).filter(|column| set >> column & 1 == 1).enumerate();
            let minor = |column: usize| smaller.partition_point(|&other| other < set ^ 1 << column);
            let entry = |column: usize| 2 * smaller.len() + row * width + column;
            columns.map(|(place, column)| (place % 2 * smaller.len() + minor(column), entry(column))).collect()
        };
        let sums = (0..new_rows.len()).flat_map(|row| larger.iter().map(move |&set| (row, set)));
        minors = ring.sums_of_products(&factors, &sums.map(|(row, set)| expansion(row, set)).collect::<Vec<_>>());
    }
    minors
}

/// The polynomial in T by which `vector` multiplies the start of each chain.
pub(super) fn split<W: Word>(chains: &[Vec<u32>], vector: &[W]) -> Vec<Vec<W>> {
    chains.iter().map(|chain| chain.iter().map(|&slot| entry(vector, slot as usize)).collect()).collect()
}
