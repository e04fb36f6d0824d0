//! Sums, products and powers of sparse polynomials.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use rug::{Integer, Rational};
use zerodim_poly::{Monomial, Polynomials};
use zerodim_threads::map_all;

use super::Scalars;
use super::scalars::{gcd_steps, product_steps, storage_steps, words};
use crate::Error;

/// A variable and its exponent.
pub(super) type Power = (u32, u32);
/// The number of a monomial, and a coefficient.
pub(super) type Term = (u32, Rational);

/// The number of the monomial 1.
pub(super) const ONE: u32 = 0;
const VACANT: u32 = u32::MAX;
/// The steps that it takes to store a new term, and a new monomial.
const TERM_STEPS: u64 = 3;
const MONOMIAL_STEPS: u64 = 16;

/// Numbers the monomials met so far, and does arithmetic on lists of terms.
pub(super) struct Expansion {
    pub(super) scalars: Scalars,
    monomials: IndexSet<Box<[Power]>, RandomState>,
    /// Where each monomial stands in the list being built; all `VACANT` between operations.
    slots: Vec<u32>,
    scratch: Vec<Power>,
}

pub(super) fn degree_limit() -> Error {
    Error::limit(format!("the degree passes the limit of {}", Monomial::MAX_DEGREE))
}

impl Expansion {
    pub(super) fn new(scalars: Scalars) -> Self {
        let monomials = IndexSet::from_iter([Box::default()]);
        Self { scalars, monomials, slots: vec![VACANT], scratch: Vec::new() }
    }

    /// The number of the product of `powers`, which are in any order, with repeats.
    pub(super) fn monomial(&mut self, powers: impl Iterator<Item = Power>) -> Result<u32, Error> {
        self.scratch.clear();
        self.scratch.extend(powers.filter(|power| power.1 > 0));
        self.intern_scratch()
    }

    fn monomial_product(&mut self, a: u32, b: u32) -> Result<u32, Error> {
        if a == ONE || b == ONE {
            return Ok(a.max(b));
        }
        self.scratch.clear();
        self.scratch.extend_from_slice(&self.monomials[a as usize]);
        self.scratch.extend_from_slice(&self.monomials[b as usize]);
        self.scalars.spend(self.scratch.len() as u64 / 4)?;
        self.intern_scratch()
    }

    fn intern_scratch(&mut self) -> Result<u32, Error> {
        if self.scratch.iter().map(|power| u64::from(power.1)).sum::<u64>() > u64::from(Monomial::MAX_DEGREE) {
            return Err(degree_limit());
        }
        self.scratch.sort_unstable();
        self.scratch.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        if let Some(number) = self.monomials.get_index_of(self.scratch.as_slice()) {
            return Ok(number as u32);
        }
        self.scalars.spend(MONOMIAL_STEPS)?;
        self.slots.push(VACANT);
        Ok(self.monomials.insert_full(self.scratch.as_slice().into()).0 as u32)
    }

    /// The position of `monomial` in `list`, where it is added with a zero coefficient if it is new.
    fn slot<C: Default>(&mut self, list: &mut Vec<(u32, C)>, monomial: u32) -> usize {
        let slot = &mut self.slots[monomial as usize];
        if *slot == VACANT {
            *slot = list.len() as u32;
            list.push((monomial, C::default()));
        }
        *slot as usize
    }

    fn vacate<C>(&mut self, list: &[(u32, C)]) {
        list.iter().for_each(|term| self.slots[term.0 as usize] = VACANT);
    }

    /// The sum of `terms`: like ones are combined, and zeros dropped.
    pub(super) fn sum(&mut self, terms: Vec<Term>) -> Result<Vec<Term>, Error> {
        self.scalars.spend(terms.len() as u64)?;
        let mut sum: Vec<(u32, Option<Rational>)> = Vec::with_capacity(terms.len());
        for (monomial, coefficient) in terms {
            let slot = self.slot(&mut sum, monomial);
            sum[slot].1 = Some(match sum[slot].1.take() {
                Some(earlier) => self.scalars.add(earlier, &coefficient)?,
                None => coefficient,
            });
        }
        self.vacate(&sum);
        Ok(sum.into_iter().filter_map(|(monomial, sum)| Some((monomial, sum.filter(|sum| !sum.is_zero())?))).collect())
    }

    /// `terms` times one term.
    pub(super) fn scale(&mut self, terms: Vec<Term>, (monomial, factor): &Term) -> Result<Vec<Term>, Error> {
        let scaled = terms.into_iter().map(|(own, coefficient)| {
            let coefficient = if *factor == 1 { coefficient } else { self.scalars.multiply(coefficient, factor)? };
            Ok((self.monomial_product(own, *monomial)?, coefficient))
        });
        scaled.collect()
    }

    /// The product, done on integers so that each coefficient is brought to lowest terms once.
    pub(super) fn product(&mut self, a: &[Term], b: &[Term]) -> Result<Vec<Term>, Error> {
        let ((a, a_denominator), (b, b_denominator)) = (self.clear_denominators(a)?, self.clear_denominators(b)?);
        let mean_words = |terms: &[(u32, Integer)]| {
            terms.iter().map(|term| words(&term.1)).sum::<u64>().div_ceil(terms.len().max(1) as u64)
        };
        let steps_each = 1 + product_steps(mean_words(&a), mean_words(&b));
        self.scalars.spend((a.len() as u64 * b.len() as u64).saturating_mul(steps_each))?;

        let mut product: Vec<(u32, Integer)> = Vec::new();
        for (a_monomial, a_coefficient) in &a {
            for (b_monomial, b_coefficient) in &b {
                let monomial = self.monomial_product(*a_monomial, *b_monomial)?;
                let slot = self.slot(&mut product, monomial);
                let sum = &mut product[slot].1;
                let before = words(sum);
                *sum += a_coefficient * b_coefficient;
                self.scalars.spend(storage_steps(words(sum).saturating_sub(before)))?;
            }
        }
        self.vacate(&product);
        self.scalars.spend(TERM_STEPS * product.len() as u64)?;
        let product = product.into_iter().map(|(monomial, sum)| (monomial, self.scalars.integer(sum)));
        let product = product.filter(|term| !term.1.is_zero()).collect();
        self.scale(product, &(ONE, Rational::from(a_denominator * b_denominator).recip()))
    }

    fn clear_denominators(&mut self, terms: &[Term]) -> Result<(Vec<(u32, Integer)>, Integer), Error> {
        let mut common = Integer::from(1);
        for (_, coefficient) in terms.iter().filter(|term| !term.1.is_integer()) {
            self.scalars.spend(1 + gcd_steps(words(&common), words(coefficient.denom())))?;
            common.lcm_mut(coefficient.denom());
        }
        let cleared = terms.iter().map(|(monomial, coefficient)| {
            let size = words(coefficient.numer()) + words(coefficient.denom());
            self.scalars.spend(1 + storage_steps(words(&common)) + product_steps(words(&common), size))?;
            Ok((*monomial, Integer::from(common.div_exact_ref(coefficient.denom())) * coefficient.numer()))
        });
        Ok((cleared.collect::<Result<_, _>>()?, common))
    }

    /// `base` to the power `n`, as Σ C(n, k) · first^(n-k) · rest^k, which is linear for a binomial.
    pub(super) fn power(&mut self, base: &[Term], n: u32) -> Result<Vec<Term>, Error> {
        let mut rest_power = vec![(ONE, Rational::from(1))];
        let Some((first, rest)) = base.split_first() else { return Ok(if n == 0 { rest_power } else { Vec::new() }) };
        let (mut terms, mut binomial) = (Vec::new(), Integer::from(1));
        for k in 0..=n {
            let (monomial, coefficient) = self.term_power(first, n - k)?;
            let coefficient = self.scalars.multiply(self.scalars.integer(binomial.clone()), &coefficient)?;
            let next_power = if k < n { self.product(&rest_power, rest)? } else { Vec::new() };
            terms.extend(self.scale(std::mem::replace(&mut rest_power, next_power), &(monomial, coefficient))?);
            if rest_power.is_empty() {
                break;
            }
            // The powers keep growing, so a hopeless expansion is known long before the budget is spent.
            let round = TERM_STEPS * rest_power.len() as u64 + words(&binomial) / 4;
            self.scalars.afford(round.saturating_mul(u64::from(n - k)))?;
            self.scalars.spend(2 * TERM_STEPS + words(&binomial) / 4)?;
            binomial = (binomial * (n - k)).div_exact_u(k + 1);
        }
        self.sum(terms)
    }

    fn term_power(&mut self, (monomial, coefficient): &Term, n: u32) -> Result<Term, Error> {
        let powers = self.monomials[*monomial as usize].clone();
        self.scalars.spend(powers.len() as u64 / 4)?;
        let monomial = self.monomial(powers.iter().map(|&(variable, e)| (variable, e.saturating_mul(n))))?;
        Ok((monomial, self.scalars.power(coefficient.clone(), &n.into())?))
    }

    /// The sum of terms that were built elsewhere.
    pub(super) fn import<'a>(
        &mut self,
        terms: impl Iterator<Item = (&'a Monomial, &'a Rational)>,
    ) -> Result<Vec<Term>, Error> {
        let terms = terms.map(|(monomial, coefficient)| {
            let monomial = self.monomial(monomial.powers().map(|(variable, exponent)| (variable as u32, exponent)))?;
            Ok((monomial, self.scalars.reduce(coefficient.clone())?))
        });
        let terms = terms.collect::<Result<_, _>>()?;
        self.sum(terms)
    }

    /// Takes over the monomials and the work of a `piece`, given the numbers here of its `variables`. Gives those of its
    /// monomials.
    pub(super) fn take_in(&mut self, piece: Self, variables: &[u32]) -> Result<Vec<u32>, Error> {
        // Only the monomials that are new here are paid for.
        self.scalars.spend(piece.scalars.spent - MONOMIAL_STEPS * (piece.monomials.len() as u64 - 1))?;
        let renamed = |&(variable, exponent): &Power| (variables[variable as usize], exponent);
        piece.monomials.iter().map(|powers| self.monomial(powers.iter().map(renamed))).collect()
    }

    /// The `polynomials`, with only the monomials that they use.
    pub(super) fn finish(mut self, variable_count: usize, polynomials: Vec<Vec<Term>>) -> Polynomials<Rational> {
        let (mut used, count): (Vec<(u32, ())>, usize) = (Vec::new(), polynomials.iter().map(Vec::len).sum());
        for term in polynomials.iter().flatten() {
            self.slot(&mut used, term.0);
        }
        let renumber = |(monomial, coefficient): Term| (self.slots[monomial as usize], coefficient);
        let rows = map_all(polynomials, 10 * count, |terms| terms.into_iter().map(renumber).unzip());
        let monomials = used.iter().map(|&(number, ())| {
            let powers = self.monomials[number as usize].iter().map(|power| (power.0 as usize, power.1));
            Monomial::from_powers(powers).expect("the degree was checked when the monomial was numbered")
        });
        Polynomials::from_rows(variable_count, monomials.collect(), rows)
    }
}
