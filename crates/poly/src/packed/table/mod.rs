//! Interned monomials.

mod ranking;

use std::sync::atomic::{AtomicBool, Ordering};

use zerodim_dense::reserve_pages;
use zerodim_threads::map_all;

use super::Layout;
use super::index::{Index, UNKNOWN};
use crate::{Monomial, Order, Stopped};
pub use ranking::Ranking;

/// A monomial's number in its [`Table`].
pub type Id = u32;

/// Numbers each distinct monomial, and widens the exponents as degrees grow.
#[derive(Clone, Debug)]
pub struct Table {
    variable_count: usize,
    ranking: Ranking,
    layout: Layout,
    index: Index,
    degrees: Vec<u32>,
    scratch: Vec<u64>,
}

impl Table {
    /// The number of the monomial 1.
    pub const ONE: Id = 0;

    /// A table that holds only 1.
    pub fn new(variable_count: usize, order: Order) -> Self {
        Self::ranked(variable_count, Ranking { order, covered: variable_count })
    }

    /// A table that holds only 1.
    pub fn ranked(variable_count: usize, ranking: Ranking) -> Self {
        let layout = Layout::new(variable_count, 0);
        let (scratch, index) = (vec![0; layout.words()], Index::new(layout.words(), 64));
        let mut table = Self { variable_count, ranking, layout, index, degrees: Vec::new(), scratch };
        table.intern_scratch(0);
        table
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.variable_count
    }

    /// The order of the monomials.
    pub fn order(&self) -> Order {
        self.ranking.order
    }

    /// One more than the largest [`Id`].
    pub fn count(&self) -> usize {
        self.degrees.len()
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        self.index.bytes() + size_of_val(&self.degrees[..])
    }

    /// The layout of [`Self::words`], until the next insertion.
    #[inline]
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The packed exponents.
    #[inline]
    pub fn words(&self, id: Id) -> &[u64] {
        self.index.key(id)
    }

    /// The total degree.
    #[inline]
    pub fn degree(&self, id: Id) -> u32 {
        self.degrees[id as usize]
    }

    /// The exponent of `variable`.
    #[inline]
    pub fn exponent(&self, id: Id, variable: usize) -> u32 {
        self.layout.exponent(self.words(id), variable)
    }

    /// Each variable with its exponent, zero or not.
    pub fn powers(&self, id: Id) -> impl DoubleEndedIterator<Item = (usize, u32)> + '_ {
        let words = self.words(id);
        (0..self.variable_count).map(move |variable| (variable, self.layout.exponent(words, variable)))
    }

    /// The monomial numbered `id`.
    pub fn monomial(&self, id: Id) -> Monomial {
        Monomial::from_powers(self.powers(id)).expect("the table keeps degrees in range")
    }

    /// Whether a divides b.
    #[inline]
    pub fn divides(&self, a: Id, b: Id) -> bool {
        self.layout.divides(self.words(a), self.words(b))
    }

    /// The number of `monomial`.
    pub fn insert(&mut self, monomial: &Monomial) -> Id {
        self.widen(monomial.degree());
        self.layout.pack(monomial.powers(), &mut self.scratch);
        self.intern_scratch(monomial.degree())
    }

    /// A table of just the monomials in `lists`, which are renumbered for it.
    pub fn extract(&self, mut lists: Vec<&mut [Id]>) -> Self {
        let time = lists.iter().map(|list| list.len()).sum();
        let is_used: Vec<AtomicBool> = (0..self.count()).map(|_| AtomicBool::new(false)).collect();
        map_all(lists.iter_mut().collect(), time, |list| {
            // Threads that only read a flag do not contend for it.
            let flags = list.iter().map(|&id| &is_used[id as usize]).filter(|flag| !flag.load(Ordering::Relaxed));
            flags.for_each(|flag| flag.store(true, Ordering::Relaxed));
        });
        let mut table = Self::ranked(self.variable_count, self.ranking);
        table.widen(self.layout.max_degree());
        let mut renumbered = vec![UNKNOWN; self.count()];
        for (id, _) in (0..).zip(is_used).filter(|own| own.1.load(Ordering::Relaxed)) {
            table.scratch.copy_from_slice(self.words(id));
            renumbered[id as usize] = table.intern_scratch(self.degree(id));
        }
        map_all(lists, time, |list| list.iter_mut().for_each(|id| *id = renumbered[*id as usize]));
        table
    }

    /// a / b for each pair, where b divides a.
    pub(super) fn quotients(&mut self, pairs: &[(Id, Id)]) -> Vec<Id> {
        self.combine(pairs, |_, a, b| a - b)
    }

    /// The monomial over one of its variables, or [`UNKNOWN`] if the table does not have that.
    pub(super) fn known_predecessor(&self, id: Id, variable: usize) -> Id {
        let ((place, unit), words) = (self.layout.unit(variable), self.words(id));
        self.index.find(|index| if index == place { words[index] - unit } else { words[index] })
    }

    /// a · b.
    pub fn product(&mut self, a: Id, b: Id) -> Result<Id, Stopped> {
        let degree = self.make_room(self.degree(a) + self.degree(b))?;
        let (a, b) = (self.index.key(a), self.index.key(b));
        self.scratch.iter_mut().zip(a.iter().zip(b)).for_each(|(word, (a, b))| *word = a + b);
        Ok(self.intern_scratch(degree))
    }

    /// The same for each pair.
    pub fn products(&mut self, pairs: &[(Id, Id)]) -> Result<Vec<Id>, Stopped> {
        self.make_room(pairs.iter().map(|&(a, b)| self.degree(a) + self.degree(b)).max().unwrap_or(0))?;
        Ok(self.combine(pairs, |_, a, b| a + b))
    }

    /// The degree of the least common multiple.
    #[inline]
    pub fn lcm_degree(&self, a: Id, b: Id) -> u32 {
        let pairs = self.words(a).iter().zip(self.words(b));
        self.degree(b) + pairs.map(|(&a, &b)| self.layout.degree(self.layout.excess(a, b))).sum::<u32>()
    }

    /// The least common multiple of each pair.
    pub fn lcms(&mut self, pairs: &[(Id, Id)]) -> Result<Vec<Id>, Stopped> {
        let may_not_fit = |&&(a, b): &&(Id, Id)| self.degree(a) + self.degree(b) > self.layout.max_degree();
        self.make_room(pairs.iter().filter(may_not_fit).map(|&(a, b)| self.lcm_degree(a, b)).max().unwrap_or(0))?;
        Ok(self.combine(pairs, Layout::lcm))
    }

    /// Gives the products of `multiplier` by `factors`, whose degrees are at most `degree`. Those not yet in the table,
    /// or perhaps not, are [`UNKNOWN`].
    pub(super) fn known_products(&self, multiplier: Id, factors: &[Id], degree: u32, products: &mut [Id]) {
        match self.layout.words() {
            _ if self.degree(multiplier) + degree > self.layout.max_degree() => products.fill(UNKNOWN),
            _ if multiplier == Self::ONE => products.copy_from_slice(factors),
            1 => self.index.find_sums::<1>(multiplier, factors, products),
            2 => self.index.find_sums::<2>(multiplier, factors, products),
            3 => self.index.find_sums::<3>(multiplier, factors, products),
            4 => self.index.find_sums::<4>(multiplier, factors, products),
            _ => {
                for (product, &factor) in products.iter_mut().zip(factors) {
                    let (a, b) = (self.words(multiplier), self.words(factor));
                    *product = self.index.find(|index| a[index] + b[index]);
                }
            }
        }
    }

    fn make_room(&mut self, degree: u32) -> Result<u32, Stopped> {
        if degree > Monomial::MAX_DEGREE {
            return Err(Stopped::Degree);
        }
        self.widen(degree);
        Ok(degree)
    }

    #[inline]
    fn widen(&mut self, degree: u32) {
        if degree <= self.layout.max_degree() {
            return;
        }
        let layout = Layout::new(self.variable_count, degree);
        let (mut index, mut words) = (Index::new(layout.words(), self.count()), vec![0; layout.words()]);
        for id in 0..self.count() as Id {
            layout.pack(self.powers(id), &mut words);
            index.number(&words);
        }
        (self.layout, self.index, self.scratch) = (layout, index, words);
    }

    /// For each pair, the monomial that `operation` makes of their words. Threads share the work.
    fn combine(&mut self, pairs: &[(Id, Id)], operation: impl Fn(Layout, u64, u64) -> u64 + Sync) -> Vec<Id> {
        const PAIRS_IN_A_TASK: usize = 512;
        const PAIR_NANOSECONDS: usize = 8;
        let (layout, width) = (self.layout, self.layout.words());
        let mut keys = vec![0; pairs.len() * width];
        let parts = keys.chunks_mut(PAIRS_IN_A_TASK * width).zip(pairs.chunks(PAIRS_IN_A_TASK)).collect();
        map_all(parts, PAIR_NANOSECONDS * pairs.len(), |(keys, pairs): (&mut [u64], &[(Id, Id)])| {
            for (key, &(a, b)) in keys.chunks_exact_mut(width).zip(pairs) {
                let words = self.words(a).iter().zip(self.words(b));
                key.iter_mut().zip(words).for_each(|(word, (&a, &b))| *word = operation(layout, a, b));
            }
        });
        let ids = self.index.number_all(&keys);
        reserve_pages(&mut self.degrees, self.index.count());
        let new = (self.degrees.len()..self.index.count()).map(|id| self.index.key(id as Id));
        self.degrees.extend(new.map(|words| words.iter().map(|&word| layout.degree(word)).sum::<u32>()));
        ids
    }

    fn intern_scratch(&mut self, degree: u32) -> Id {
        let id = self.index.number(&self.scratch);
        self.degrees.resize(self.index.count(), degree);
        id
    }
}

#[cfg(test)]
mod tests {
    use zerodim_ff::Rng;

    use super::*;

    #[test]
    fn lists_of_pairs_are_combined_exponent_by_exponent() {
        // Monomials take one to ten words, and some cases widen their exponents on the way.
        for (threads, count, most) in [(1, 2, 60), (3, 2, 60), (2, 12, 12), (4, 40, 4), (2, 3, 10_000)] {
            let (mut rng, mut table) = (Rng::new(most), Table::new(count, Order::DegRevLex));
            let mut random = || {
                let exponents: Vec<u32> = (0..count).map(|_| rng.below(most + 1) as u32).collect();
                table.insert(&Monomial::from_exponents(&exponents).unwrap())
            };
            let pairs: Vec<(Id, Id)> = (0..6000).map(|_| (random(), random())).collect();
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let check = |table: &Table, ids: &[Id], operation: fn(u32, u32) -> u32| {
                assert_eq!(ids.len(), pairs.len());
                for (&id, &(a, b)) in ids.iter().zip(&pairs) {
                    let exponents = (0..count).map(|at| operation(table.exponent(a, at), table.exponent(b, at)));
                    assert!(table.powers(id).map(|power| power.1).eq(exponents.clone()));
                    assert_eq!(table.degree(id), exponents.sum::<u32>());
                }
            };
            let mut other = table.clone();
            let lcms = pool.install(|| other.lcms(&pairs)).unwrap();
            check(&other, &lcms, u32::max);
            let products = pool.install(|| table.products(&pairs)).unwrap();
            check(&table, &products, |a, b| a + b);
            let back: Vec<(Id, Id)> = products.iter().zip(&pairs).map(|(&product, pair)| (product, pair.1)).collect();
            assert!(pool.install(|| table.quotients(&back)).into_iter().eq(pairs.iter().map(|pair| pair.0)));
        }
    }

    #[test]
    fn a_degree_out_of_range_is_an_error() {
        let mut table = Table::new(2, Order::DegRevLex);
        let [x, y] = [[1 << 30, 0], [0, 1 << 30]].map(|own| table.insert(&Monomial::from_exponents(&own).unwrap()));
        assert_eq!(table.lcms(&[(x, x)]), Ok(vec![x]));
        assert_eq!(table.lcms(&[(x, x), (x, y)]), Err(Stopped::Degree));
        assert_eq!(table.products(&[(x, x)]), Err(Stopped::Degree));
    }
}
