//! Chinese remaindering by a product tree.
//!
//! With M the product of the primes, the answer is Σ rᵢ wᵢ M/pᵢ mod M for the weights wᵢ = (M/pᵢ)⁻¹ mod pᵢ. A leaf
//! sums its share as a matrix–vector product on words, with the weights already in the matrix.

use rug::integer::Order;
use rug::{Assign, Integer};
use zerodim_ff::Field;

use crate::Reducer;
use crate::image::Sample;
use crate::reduce::WideSum;

/// The most primes in a leaf.
const LEAF: usize = 32;

/// Chinese remaindering for a fixed list of primes, in quasi-linear time.
#[derive(Clone, Debug)]
pub struct Crt {
    root: Node,
    primes: usize,
}

impl Crt {
    /// Prepares for `primes`, or gives `None` if one is repeated or not prime.
    pub fn new(primes: &[u64]) -> Option<Self> {
        let fields: Vec<_> = primes.iter().map(|&prime| Field::new(prime).ok()).collect::<Option<_>>()?;
        let distinct = primes.iter().collect::<std::collections::HashSet<_>>().len() == primes.len();
        distinct.then(|| Self::of_fields(&fields))
    }

    pub(crate) fn of_samples(samples: &[Sample]) -> Self {
        Self::of_fields(&samples.iter().map(|sample| sample.field).collect::<Vec<_>>())
    }

    fn of_fields(fields: &[Field<u64>]) -> Self {
        let mut root = Node::new(fields);
        root.find_weights(Integer::ONE);
        Self { root, primes: fields.len() }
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
        assert_eq!(residues.len(), self.primes, "each prime needs one residue");
        self.combine_with(residues, &mut Scratch::default())
    }

    pub(crate) fn combine_with(&self, residues: &[u64], scratch: &mut Scratch) -> Integer {
        let Scratch { sum, levels } = scratch;
        levels.resize(self.primes.max(1).ilog2() as usize + 1, Integer::new());
        self.root.sum(residues, sum, levels);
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
}

#[derive(Clone, Debug)]
struct Node {
    product: Integer,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    Leaf(Leaf),
    /// The first child has `split` primes.
    Fork {
        split: usize,
        children: Box<[Node; 2]>,
    },
}

impl Node {
    fn new(fields: &[Field<u64>]) -> Self {
        if fields.len() <= LEAF {
            let product = fields.iter().fold(Integer::from(1), |product, field| product * field.prime());
            return Self { kind: Kind::Leaf(Leaf::new(fields, &product)), product };
        }
        let split = fields.len() / 2;
        let children = Box::new([Self::new(&fields[..split]), Self::new(&fields[split..])]);
        Self {
            product: Integer::from(&children[0].product * &children[1].product),
            kind: Kind::Fork { split, children },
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
    fn sum(&self, residues: &[u64], sum: &mut Integer, levels: &mut [Integer]) {
        match &self.kind {
            Kind::Leaf(leaf) => leaf.sum(residues, sum),
            Kind::Fork { split, children } => {
                let (part, levels) = levels.split_first_mut().expect("there is a buffer for each level");
                children[0].sum(&residues[..*split], part, levels);
                sum.assign(&*part * &children[1].product);
                children[1].sum(&residues[*split..], part, levels);
                *sum += &*part * &children[0].product;
            }
        }
    }
}

#[derive(Clone, Debug)]
struct Leaf {
    primes: Vec<LeafPrime>,
    /// The words in the leaf's product.
    words: usize,
    /// Row j holds word j of each prime's weighted cofactor.
    matrix: Vec<u64>,
}

#[derive(Clone, Debug)]
struct LeafPrime {
    field: Field<u64>,
    /// The product of the leaf's other primes.
    cofactor: Integer,
    weight: u64,
}

impl Leaf {
    fn new(fields: &[Field<u64>], product: &Integer) -> Self {
        let prime = |&field: &Field<u64>| LeafPrime { field, cofactor: (product / field.prime()).into(), weight: 0 };
        let words = product.significant_digits::<u64>();
        Self { primes: fields.iter().map(prime).collect(), words, matrix: vec![0; words * fields.len()] }
    }

    fn find_weights(&mut self, outside: &Integer) {
        for LeafPrime { field, cofactor, weight } in &mut self.primes {
            *weight = field.inv(field.mul(residue(outside, field), residue(cofactor, field)));
        }
        self.set_factor(Integer::ONE);
    }

    fn set_factor(&mut self, factor: &Integer) {
        let (mut column, mut words) = (Integer::new(), [0_u64; LEAF]);
        for (index, LeafPrime { field, cofactor, weight }) in self.primes.iter().enumerate() {
            column.assign(cofactor * field.mul(*weight, residue(factor, field)));
            column.write_digits(&mut words[..self.words], Order::Lsf);
            self.matrix.chunks_mut(self.primes.len()).zip(words).for_each(|(row, word)| row[index] = word);
        }
    }

    fn sum(&self, residues: &[u64], sum: &mut Integer) {
        let (mut words, mut carry) = ([0; LEAF + 2], WideSum::default());
        for (word, row) in words.iter_mut().zip(self.matrix.chunks_exact(residues.len().max(1))) {
            row.iter().zip(residues).for_each(|(&entry, &residue)| carry.add(entry, residue));
            *word = carry.pop();
        }
        words[self.words..self.words + 2].fill_with(|| carry.pop());
        sum.assign_digits(&words[..self.words + 2], Order::Lsf);
    }
}

fn residue(value: &Integer, field: &Field<u64>) -> u64 {
    match u32::try_from(field.prime()) {
        Ok(prime) => value.mod_u(prime).into(),
        Err(_) => Reducer::new(*field).reduce(value),
    }
}
