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
        // Keys that travel with the numbers spare the sort its cache misses, and are quickest as one integer.
        let exponents = |id: Id| self.words(id).iter().rev().fold(0, |key, &word| key << 64 | u128::from(word));
        let bits = self.layout.bits();
        if bits as usize * self.variable_count <= 96 {
            // The degree stands in for the exponent of the first variable.
            let key =
                |id: Id| u128::from(!self.degree(id)) << (128 - bits) | exponents(id) >> bits << 32 | u128::from(id);
            sort_by_keys(ids, key, |key| key as Id);
        } else {
            sort_by_keys(ids, |id| (!self.degree(id), exponents(id), id), |key| key.2);
        }
    }

    fn is_degrevlex(&self) -> bool {
        self.ranking.order == Order::DegRevLex && self.ranking.covered == self.variable_count
    }
}

/// Threads sort a share of the keys each, and then merge a range of them each.
fn sort_by_keys<K: Ord + Copy + Send + Sync>(
    mut ids: &mut [Id],
    key: impl Fn(Id) -> K + Sync,
    id: impl Fn(K) -> Id + Sync,
) {
    const LEAST_SHARE: usize = 1024;
    let sorted = |share: &[Id]| {
        let mut keys: Vec<K> = share.iter().map(|&id| key(id)).collect();
        keys.sort_unstable();
        keys
    };
    let (count, time) = (thread_count().min(ids.len() / LEAST_SHARE).max(1), 20 * ids.len());
    let shares = map_all(ids.chunks(ids.len() / count + 1).collect(), time, sorted);
    let mut samples: Vec<K> = shares.iter().flat_map(|share| share.iter().step_by(LEAST_SHARE / 8)).copied().collect();
    samples.sort_unstable();
    let mut rests: Vec<&[K]> = shares.iter().map(Vec::as_slice).collect();
    let range = |index: usize| {
        let end = samples.get(samples.len() * index / count);
        let runs = rests
            .iter_mut()
            .filter_map(|rest| rest.split_off(..end.map_or(rest.len(), |end| rest.partition_point(|key| key < end))));
        let runs: Vec<&[K]> = runs.collect();
        (ids.split_off_mut(..runs.iter().map(|run| run.len()).sum::<usize>()).unwrap_or_default(), runs)
    };
    map_all((1..=count).map(range).collect(), time, |(ids, runs)| {
        let mut keys = runs.concat();
        // A stable sort merges the runs.
        keys.sort();
        ids.iter_mut().zip(keys).for_each(|(own, key)| *own = id(key));
    });
}

#[cfg(test)]
mod tests {
    use zerodim_ff::Rng;

    use super::*;
    use crate::Monomial;

    #[test]
    fn keys_sort_as_the_order_does() {
        // On both sides of each width at which the keys change.
        for (count, most) in
            [(1, 100), (8, 9), (12, 9), (13, 9), (17, 7), (6, 5000), (7, 4000), (3, 1 << 29), (4, 1 << 28)]
        {
            let (mut rng, mut table) = (Rng::new(most), Table::new(count, Order::DegRevLex));
            for _ in 0..5000 {
                let exponents: Vec<u32> = (0..count).map(|_| (rng.below(3) * most / 2 + rng.below(2)) as u32).collect();
                table.insert(&Monomial::from_exponents(&exponents).unwrap());
            }
            for threads in [1, 4] {
                let mut ids: Vec<Id> = (0..table.count() as Id).collect();
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| table.sort_decreasing(&mut ids));
                assert!(ids.is_sorted_by(|&a, &b| table.compare_unpacked(a, b).is_gt()));
            }
        }
    }
}
