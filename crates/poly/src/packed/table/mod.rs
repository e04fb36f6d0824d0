//! Interned monomials.

mod ranking;

use zerodim_dense::{lengthen, prefetch_start};

use super::Layout;
use crate::{Monomial, Order, Stopped};
pub use ranking::Ranking;

/// A monomial's number in its [`Table`].
pub type Id = u32;

pub(super) const UNKNOWN: Id = Id::MAX;

/// Numbers each distinct monomial, and widens the exponents as degrees grow.
#[derive(Clone, Debug)]
pub struct Table {
    variable_count: usize,
    ranking: Ranking,
    layout: Layout,
    words: Vec<u64>,
    degrees: Vec<u32>,
    /// Open addressing, at most a quarter full, so that most searches end at their first slot.
    slots: Vec<Id>,
    scratch: Vec<u64>,
}

#[inline(always)]
pub(super) fn hash(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0, |hash: u64, word| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ (product as u64).rotate_left(32)
    })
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
        let (scratch, slots) = (vec![0; layout.words()], vec![UNKNOWN; 256]);
        let mut table = Self { variable_count, ranking, layout, words: vec![], degrees: vec![], slots, scratch };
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
        size_of_val(&self.words[..]) + size_of_val(&self.degrees[..]) + size_of_val(&self.slots[..])
    }

    /// The layout of [`Self::words`], until the next insertion.
    #[inline]
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The packed exponents.
    #[inline]
    pub fn words(&self, id: Id) -> &[u64] {
        &self.words[id as usize * self.layout.words()..][..self.layout.words()]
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

    /// A table of just the monomials `ids`, which are renumbered for it.
    pub fn extract<'a>(&self, ids: impl Iterator<Item = &'a mut Id>) -> Self {
        let mut table = Self::ranked(self.variable_count, self.ranking);
        table.widen(self.layout.max_degree());
        let mut renumbered = vec![UNKNOWN; self.count()];
        for id in ids {
            if renumbered[*id as usize] == UNKNOWN {
                table.scratch.copy_from_slice(self.words(*id));
                renumbered[*id as usize] = table.intern_scratch(self.degree(*id));
            }
            *id = renumbered[*id as usize];
        }
        table
    }

    /// a / b, where b divides a.
    pub fn quotient(&mut self, a: Id, b: Id) -> Id {
        self.combine(a, b, self.degree(a) - self.degree(b), |_, a, b| a - b)
    }

    /// The same, or [`UNKNOWN`] if the table does not have it.
    pub(super) fn known_quotient(&self, a: Id, b: Id) -> Id {
        let (a, b) = (self.words(a), self.words(b));
        self.slots[self.slot(|index| a[index] - b[index])]
    }

    /// The monomial over one of its variables, or [`UNKNOWN`] if the table does not have that.
    pub(super) fn known_predecessor(&self, id: Id, variable: usize) -> Id {
        let ((place, unit), words) = (self.layout.unit(variable), self.words(id));
        self.slots[self.slot(|index| if index == place { words[index] - unit } else { words[index] })]
    }

    /// a · b.
    pub fn product(&mut self, a: Id, b: Id) -> Result<Id, Stopped> {
        let degree = self.make_room(self.degree(a) + self.degree(b))?;
        Ok(self.combine(a, b, degree, |_, a, b| a + b))
    }

    /// Makes a coming call of [`Self::product`] quick.
    #[inline]
    pub(super) fn prefetch_product(&self, a: Id, b: Id) {
        let words = self.words(a).iter().zip(self.words(b)).map(|(&a, &b)| a.wrapping_add(b));
        prefetch_start(&self.slots[hash(words) as usize & (self.slots.len() - 1)..][..1]);
    }

    /// The degree of the least common multiple.
    #[inline]
    pub fn lcm_degree(&self, a: Id, b: Id) -> u32 {
        let pairs = self.words(a).iter().zip(self.words(b));
        self.degree(b) + pairs.map(|(&a, &b)| self.layout.degree(self.layout.excess(a, b))).sum::<u32>()
    }

    /// The least common multiple.
    pub fn lcm(&mut self, a: Id, b: Id) -> Result<Id, Stopped> {
        let degree = self.make_room(self.lcm_degree(a, b))?;
        Ok(self.combine(a, b, degree, |layout, a, b| b + layout.excess(a, b)))
    }

    /// Gives the products of `multiplier` by `factors`, whose degrees are at most `degree`. Those not yet in the table,
    /// or perhaps not, are [`UNKNOWN`].
    pub(super) fn known_products(&self, multiplier: Id, factors: &[Id], degree: u32, products: &mut [Id]) {
        match self.layout.words() {
            _ if self.degree(multiplier) + degree > self.layout.max_degree() => products.fill(UNKNOWN),
            1 => self.find_products::<1>(multiplier, factors, products),
            2 => self.find_products::<2>(multiplier, factors, products),
            3 => self.find_products::<3>(multiplier, factors, products),
            4 => self.find_products::<4>(multiplier, factors, products),
            _ => {
                for (product, &factor) in products.iter_mut().zip(factors) {
                    let (a, b) = (self.words(multiplier), self.words(factor));
                    *product = self.slots[self.slot(|index| a[index] + b[index])];
                }
            }
        }
    }

    /// The same for monomials of `N` words.
    fn find_products<const N: usize>(&self, multiplier: Id, factors: &[Id], products: &mut [Id]) {
        let (monomials, _) = self.words.as_chunks::<N>();
        let (multiplier, mask) = (monomials[multiplier as usize], self.slots.len() - 1);
        let product = |factor: Id| -> [u64; N] {
            let factor = &monomials[factor as usize];
            std::array::from_fn(|word| multiplier[word] + factor[word])
        };
        // The first slots are all read before any is tested, so that their cache misses overlap.
        for (id, &factor) in products.iter_mut().zip(factors) {
            *id = self.slots[hash(product(factor).into_iter()) as usize & mask];
        }
        for (id, &factor) in products.iter_mut().zip(factors) {
            let (product, mut distance) = (product(factor), 0);
            while monomials.get(*id as usize).is_some_and(|words| *words != product) {
                distance += 1;
                *id = self.slots[(hash(product.into_iter()) as usize).wrapping_add(distance) & mask];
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
        let mut words = vec![0; self.count() * layout.words()];
        (0..).zip(words.chunks_mut(layout.words())).for_each(|(id, words)| layout.pack(self.powers(id), words));
        (self.layout, self.words, self.scratch) = (layout, words, vec![0; layout.words()]);
        self.rehash(self.slots.len());
    }

    #[inline]
    fn combine(&mut self, a: Id, b: Id, degree: u32, operation: impl Fn(Layout, u64, u64) -> u64) -> Id {
        let width = self.layout.words();
        let (a, b) = (&self.words[a as usize * width..][..width], &self.words[b as usize * width..][..width]);
        for ((word, &a), &b) in self.scratch.iter_mut().zip(a).zip(b) {
            *word = operation(self.layout, a, b);
        }
        self.intern_scratch(degree)
    }

    /// Where the monomial with each `word` is, or would go. The usual widths get loops of their own.
    #[inline]
    fn slot(&self, word: impl Fn(usize) -> u64) -> usize {
        match self.layout.words() {
            1 => self.probe(1, word),
            2 => self.probe(2, word),
            width => self.probe(width, word),
        }
    }

    #[inline(always)]
    fn probe(&self, width: usize, word: impl Fn(usize) -> u64) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = hash((0..width).map(&word)) as usize & mask;
        let is_other = |id: Id| (0..width).any(|index| self.words[id as usize * width + index] != word(index));
        while self.slots[slot] != UNKNOWN && is_other(self.slots[slot]) {
            slot = (slot + 1) & mask;
        }
        slot
    }

    fn intern_scratch(&mut self, degree: u32) -> Id {
        let slot = self.slot(|index| self.scratch[index]);
        if self.slots[slot] != UNKNOWN {
            return self.slots[slot];
        }
        let id = self.count() as Id;
        self.slots[slot] = id;
        self.words.extend_from_slice(&self.scratch);
        self.degrees.push(degree);
        if 4 * self.count() > self.slots.len() {
            self.rehash(2 * self.slots.len());
        }
        id
    }

    fn rehash(&mut self, size: usize) {
        const AHEAD: usize = 16;
        self.slots = Vec::new();
        lengthen(&mut self.slots, size, UNKNOWN);
        let home = |words: &[u64]| hash(words.iter().copied()) as usize & (size - 1);
        let monomials = self.words.chunks_exact(self.layout.words());
        let mut later = monomials.clone().skip(AHEAD);
        for (id, words) in (0..).zip(monomials) {
            later.next().inspect(|words| prefetch_start(&self.slots[home(words)..][..1]));
            // All are distinct, so none need comparing.
            let mut slot = home(words);
            while self.slots[slot] != UNKNOWN {
                slot = (slot + 1) & (size - 1);
            }
            self.slots[slot] = id;
        }
    }
}
