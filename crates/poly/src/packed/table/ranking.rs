//! Comparing packed monomials.

use std::cmp::Ordering;
use std::ops::Range;

use zerodim_threads::{map_all, thread_count};

use super::{Id, Table};
use crate::Order;

/// An [`Order`] on the first variables. A last one that it does not cover breaks ties, to homogenize with.
#[derive(Clone, Copy, Debug)]
pub struct Ranking {
    /// The order.
    pub order: Order,
    /// How many variables it covers.
    pub covered: usize,
}

impl Table {
    /// How a compares with b.
    #[inline]
    pub fn compare(&self, a: Id, b: Id) -> Ordering {
        if self.is_degrevlex() {
            let reversed = |id: Id| self.words(id).iter().rev();
            return self.degree(a).cmp(&self.degree(b)).then_with(|| reversed(b).cmp(reversed(a)));
        }
        self.compare_unpacked(a, b)
    }

    fn compare_unpacked(&self, a: Id, b: Id) -> Ordering {
        let exponents = |id: Id, block: Range<usize>| block.map(move |variable| self.exponent(id, variable));
        let degree = |block: Range<usize>| exponents(a, block.clone()).sum::<u32>().cmp(&exponents(b, block).sum());
        let lex = |block: Range<usize>| exponents(a, block.clone()).cmp(exponents(b, block));
        let degrevlex = |block: Range<usize>| {
            degree(block.clone()).then_with(|| exponents(b, block.clone()).rev().cmp(exponents(a, block).rev()))
        };
        let end = self.ranking.covered;
        let covered = match self.ranking.order {
            Order::DegRevLex => degrevlex(0..end),
            Order::DegLex => degree(0..end).then_with(|| lex(0..end)),
            Order::Lex => lex(0..end),
            Order::Block(split) => degrevlex(0..split.min(end)).then_with(|| degrevlex(split..end)),
        };
        covered.then_with(|| lex(end..self.variable_count))
    }

    /// Sorts from the largest monomial down.
    pub fn sort_decreasing(&self, ids: &mut [Id]) {
        if !self.is_degrevlex() || self.layout.words() > 2 {
            return ids.sort_unstable_by(|&a, &b| self.compare(b, a));
        }
        // Keys that travel with the numbers spare the sort its cache misses.
        let key = |&id: &Id| {
            (!self.degree(id), self.words(id).iter().rev().fold(0, |key, &word| key << 64 | u128::from(word)), id)
        };
        let mut keys: Vec<(u32, u128, Id)> = ids.iter().map(key).collect();
        let (share, time) = (keys.len() / thread_count().min(4) + 1, 20 * keys.len());
        map_all(keys.chunks_mut(share).collect(), time, <[_]>::sort_unstable);
        // This merges the sorted shares.
        keys.sort();
        ids.iter_mut().zip(keys).for_each(|(id, key)| *id = key.2);
    }

    fn is_degrevlex(&self) -> bool {
        self.ranking.order == Order::DegRevLex && self.ranking.covered == self.variable_count
    }
}
