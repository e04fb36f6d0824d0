//! Chinese remaindering by a product tree.
//!
//! With M the product of the primes, the answer is Σ rᵢ wᵢ M/pᵢ mod M for the weights wᵢ = (M/pᵢ)⁻¹ mod pᵢ. A leaf
//! sums its share as a matrix–vector product on words, with the weights already in the matrix. A power of a prime
//! takes a column for each two digits of its residue.

use rug::integer::Order;
use rug::ops::Pow;
use rug::{Assign, Integer};
use zerodim_ff::is_prime;

use crate::image::Sample;
use crate::reduce::WideSum;

/// The most columns in a leaf of several primes.
const LEAF: usize = 32;

/// A prime and its exponent.
type Power = (u64, usize);

fn column_count(powers: &[Power]) -> usize {
    powers.iter().map(|power| power.1.div_ceil(2)).sum()
}

/// Chinese remaindering for a fixed list of primes, in quasi-linear time.
#[derive(Clone, Debug)]
pub struct Crt {
    root: Node,
    columns: usize,
}

impl Crt {
    /// Prepares for `primes`, or gives `None` if one is repeated or not prime.
    pub fn new(primes: &[u64]) -> Option<Self> {
        let distinct = primes.iter().collect::<std::collections::HashSet<_>>().len() == primes.len();
        let powers: Vec<Power> = primes.iter().map(|&prime| (prime, 1)).collect();
        (distinct && primes.iter().all(|&prime| is_prime(prime))).then(|| Self::of_powers(&powers))
    }

    pub(crate) fn of_samples(samples: &[Sample]) -> Self {
        Self::of_powers(&samples.iter().map(|sample| (sample.field.prime(), sample.digits.len())).collect::<Vec<_>>())
    }

    fn of_powers(powers: &[Power]) -> Self {
        let mut root = Node::new(powers);
        root.find_weights(Integer::ONE);
        Self { root, columns: column_count(powers) }
    }

    /// How many words the residues of one integer take.
    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    /// The product of the primes.
    pub fn modulus(&self) -> &Integer {
        &self.root.product
    }

    /// The integer of least absolute value with these residues.
    ///
    /// # Panics
    /// Unless there is one residue for each prime.
    pub fn combine(&self, residues: &[u64]) -> Integer {
        assert_eq!(residues.len(), self.columns, "each prime needs one residue");
        self.combine_with(residues, &mut Scratch::default())
    }

    pub(crate) fn combine_with(&self, residues: &[u64], scratch: &mut Scratch) -> Integer {
        let Scratch { sum, levels, words } = scratch;
        levels.resize(self.columns.max(1).ilog2() as usize + 1, Integer::new());
        self.root.sum(residues, sum, levels, words);
        balance(sum, self.modulus());
        sum.clone()
    }

    /// Makes all later results `factor` times the integer with the given residues, at no cost for each.
    pub(crate) fn set_factor(&mut self, factor: &Integer) {
        self.root.set_factor(factor);
    }
}

/// Replaces `value` by its remainder of least absolute value.
pub(crate) fn balance(value: &mut Integer, modulus: &Integer) {
    *value %= modulus;
    if value.significant_bits() + 1 < modulus.significant_bits() {
        return;
    }
    let complement =
        if value.is_negative() { Integer::from(&*value + modulus) } else { Integer::from(&*value - modulus) };
    if complement.cmp_abs(value).is_lt() {
        *value = complement;
    }
}

/// Buffers that one thread reuses from entry to entry.
#[derive(Default)]
pub(crate) struct Scratch {
    sum: Integer,
    levels: Vec<Integer>,
    words: Vec<u64>,
}

#[derive(Clone, Debug)]
struct Node {
    product: Integer,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    Leaf(Leaf),
    /// The first child has `split` columns.
    Fork {
        split: usize,
        children: Box<[Node; 2]>,
    },
}

impl Node {
    fn new(powers: &[Power]) -> Self {
        if powers.len() == 1 || column_count(powers) <= LEAF {
            let (leaf, product) = Leaf::new(powers);
            return Self { kind: Kind::Leaf(leaf), product };
        }
        let (first, second) = powers.split_at(powers.len() / 2);
        let children = Box::new([Self::new(first), Self::new(second)]);
        Self {
            product: Integer::from(&children[0].product * &children[1].product),
            kind: Kind::Fork { split: column_count(first), children },
        }
    }

    /// `outside` is the product of the primes of all other leaves, modulo this node's.
    fn find_weights(&mut self, outside: &Integer) {
        match &mut self.kind {
            Kind::Leaf(leaf) => leaf.find_weights(outside),
            Kind::Fork { children, .. } => {
                for side in 0..2 {
                    let outside = Integer::from(outside * &children[1 - side].product) % &children[side].product;
                    children[side].find_weights(&outside);
                }
            }
        }
    }

    fn set_factor(&mut self, factor: &Integer) {
        let factor = Integer::from(factor % &self.product);
        match &mut self.kind {
            Kind::Leaf(leaf) => leaf.set_factor(&factor),
            Kind::Fork { children, .. } => children.iter_mut().for_each(|child| child.set_factor(&factor)),
        }
    }

    /// Sets `sum` to Σ rᵢ wᵢ `product`/pᵢ.
    fn sum(&self, residues: &[u64], sum: &mut Integer, levels: &mut [Integer], words: &mut Vec<u64>) {
        match &self.kind {
            Kind::Leaf(leaf) => leaf.sum(residues, sum, words),
            Kind::Fork { split, children } => {
                let (part, levels) = levels.split_first_mut().expect("there is a buffer for each level");
                children[0].sum(&residues[..*split], part, levels, words);
                sum.assign(&*part * &children[1].product);
                children[1].sum(&residues[*split..], part, levels, words);
                *sum += &*part * &children[0].product;
            }
        }
    }
}

#[derive(Clone, Debug)]
struct Leaf {
    moduli: Vec<LeafModulus>,
    /// The words in the leaf's product.
    words: usize,
    /// Row j holds word j of each column's weighted cofactor.
    matrix: Vec<u64>,
}

#[derive(Clone, Debug)]
struct LeafModulus {
    power: Power,
    value: Integer,
    /// The product of the leaf's other moduli.
    cofactor: Integer,
    weight: Integer,
}

impl Leaf {
    /// The leaf and its product.
    fn new(powers: &[Power]) -> (Self, Integer) {
        let values: Vec<Integer> = powers.iter().map(|power| Integer::from(power.0).pow(power.1 as u32)).collect();
        let product: Integer = values.iter().product();
        let modulus = |(&power, value): (&Power, Integer)| LeafModulus {
            power,
            cofactor: product.div_exact_ref(&value).into(),
            value,
            weight: Integer::new(),
        };
        let (moduli, words) = (powers.iter().zip(values).map(modulus).collect(), product.significant_digits::<u64>());
        (Self { moduli, words, matrix: vec![0; words * column_count(powers)] }, product)
    }

    fn find_weights(&mut self, outside: &Integer) {
        for LeafModulus { value, cofactor, weight, .. } in &mut self.moduli {
            *weight = Integer::from(outside * &*cofactor).invert(value).expect("the moduli are coprime");
        }
        self.set_factor(Integer::ONE);
    }

    fn set_factor(&mut self, factor: &Integer) {
        let (mut weighted, mut column, mut words) = (Integer::new(), Integer::new(), vec![0_u64; self.words]);
        let (columns, mut index) = (self.matrix.len() / self.words, 0);
        for LeafModulus { power, value, cofactor, weight } in &self.moduli {
            weighted.assign(factor * weight);
            for place in 0..power.1.div_ceil(2) {
                if place > 0 {
                    weighted *= power.0 * power.0;
                }
                weighted.modulo_mut(value);
                column.assign(cofactor * &weighted);
                column.write_digits(&mut words, Order::Lsf);
                self.matrix.chunks_mut(columns).zip(&words).for_each(|(row, &word)| row[index] = word);
                index += 1;
            }
        }
    }

    fn sum(&self, residues: &[u64], sum: &mut Integer, words: &mut Vec<u64>) {
        let mut carry = WideSum::default();
        words.clear();
        for row in self.matrix.chunks_exact(residues.len().max(1)) {
            row.iter().zip(residues).for_each(|(&entry, &residue)| carry.add(entry, residue));
            words.push(carry.pop());
        }
        words.extend([carry.pop(), carry.pop()]);
        sum.assign_digits(words, Order::Lsf);
    }
}
