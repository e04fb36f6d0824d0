//! Substituting a parametrization into a system.

mod plan;

use std::collections::HashMap;

use zerodim_dense::{Engine, Update};
use zerodim_poly::{Control, Polynomials, Residues, Stopped, Univariate, Word};
use zerodim_threads::{map_all, thread_count, worth_threads};

use crate::Parametrization;
use plan::{Plan, Power, Term, shared_length};

/// The most room that the values of a cut's tails take.
const TAIL_WORDS: usize = 1 << 22;

/// How a parametrization fails to list distinct solutions of a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// The system has another number of variables.
    Variables,
    /// f has a repeated root.
    NotSquarefree,
    /// The form does not evaluate to T.
    Form,
    /// The polynomial with this index does not vanish.
    Equation(usize),
}

impl<W: Word> Parametrization<W> {
    /// Checks exactly that the points are distinct solutions of `system`. `None` means that they are.
    pub fn first_failure(&self, system: &Polynomials<W>, control: &Control) -> Result<Option<Failure>, Stopped> {
        if system.variable_count() != self.form().len() {
            return Ok(Some(Failure::Variables));
        }
        let ring = Univariate::new(self.engine);
        let residues = ring.modulo(self.f());
        let Some(coordinates) = self.coordinates() else { return Ok(Some(Failure::NotSquarefree)) };
        if ring.combine(self.form(), coordinates) != residues.reduce(&[W::ZERO, W::ONE]) {
            return Ok(Some(Failure::Form));
        }

        let t = coordinates.iter().position(|x| x == &[W::ZERO, W::ONE]);
        let is_shift = |(variable, exponent): Power| Some(variable) == t && (exponent as usize) < self.count();
        let Plan { tails, groups } = Plan::new(system, ring.field(), is_shift, TAIL_WORDS / self.count().max(1));
        let product = Residues::<W>::NANOSECONDS * self.count();
        let walk = || Walk::new(&residues, coordinates, control);
        let tails = in_shares(&tails, product * tails.len(), |share| {
            let mut walk = walk();
            share.iter().map(|tail| walk.value(tail).map(<[W]>::to_vec)).collect::<Result<Vec<_>, _>>()
        })?;
        let evaluator = Evaluator { engine: self.engine, tails: tails.into_iter().flatten().collect(), control };
        let shares = in_shares(&groups, product * groups.len(), |share| {
            let (mut walk, mut sums) = (walk(), vec![Vec::new(); system.len()]);
            share.iter().try_for_each(|group| evaluator.add(&mut sums, walk.value(&group.prefix)?, &group.terms))?;
            Ok(sums)
        })?;
        let value = |equation: usize| shares.iter().fold(Vec::new(), |sum, share| ring.add(&sum, &share[equation]));
        let vanishes = |equation: usize| residues.reduce(&value(equation)).is_empty();
        let vanish = map_all((0..system.len()).collect(), product * system.len(), vanishes);
        Ok(vanish.iter().position(|&vanishes| !vanishes).map(Failure::Equation))
    }
}

/// Each share starts its walk afresh, so a thread gets just one.
fn in_shares<T: Sync, U: Send>(
    items: &[T],
    nanoseconds: usize,
    work: impl Fn(&[T]) -> Result<U, Stopped> + Sync,
) -> Result<Vec<U>, Stopped> {
    let count = if worth_threads(nanoseconds / 4) { thread_count() } else { 1 };
    map_all(items.chunks(items.len() / count + 1).collect(), nanoseconds, work).into_iter().collect()
}

/// The product by a fixed residue.
type Times<'a, W> = Box<dyn Fn(&[W]) -> Vec<W> + 'a>;

/// Evaluates monomials in turn, and keeps what each has in common with the one before.
struct Walk<'a, W> {
    residues: &'a Residues<W>,
    coordinates: &'a [Vec<W>],
    control: &'a Control,
    variables: HashMap<usize, Times<'a, W>>,
    powers: HashMap<Power, Vec<W>>,
    /// The last monomial, and the value of each of its beginnings.
    last: &'a [Power],
    values: Vec<Vec<W>>,
}

impl<'a, W: Word> Walk<'a, W> {
    fn new(residues: &'a Residues<W>, coordinates: &'a [Vec<W>], control: &'a Control) -> Self {
        let (variables, powers) = Default::default();
        Self { residues, coordinates, control, variables, powers, last: &[], values: vec![vec![W::ONE]] }
    }

    fn value(&mut self, monomial: &'a [Power]) -> Result<&[W], Stopped> {
        let (residues, shared) = (self.residues, shared_length(self.last, monomial));
        let mut sibling = self.values.drain(shared + 1..).next().zip(self.last.get(shared));
        for (length, &(variable, exponent)) in monomial.iter().enumerate().skip(shared) {
            self.control.proceed()?;
            let (x, start) = (&self.coordinates[variable], &self.values[length]);
            let lower = sibling.take().filter(|own| *own.1 == (variable, exponent - 1)).map(|own| own.0);
            let value = match lower.as_ref().or((exponent == 1 && length > 0).then_some(start)) {
                Some(lower) => self.variables.entry(variable).or_insert_with(|| Box::new(residues.times(x)))(lower),
                None => {
                    let power = self.powers.entry((variable, exponent));
                    residues.mul(start, power.or_insert_with(|| residues.pow(x, exponent.into())))
                }
            };
            self.values.push(value);
        }
        self.last = monomial;
        Ok(&self.values[monomial.len()])
    }
}

struct Evaluator<'a, W> {
    engine: Engine<W>,
    tails: Vec<Vec<W>>,
    control: &'a Control,
}

impl<W: Word> Evaluator<'_, W> {
    /// Adds the `terms` with one `prefix` to the unreduced `sums` of their equations, by a product for each tail or for each
    /// equation, whichever are fewer.
    fn add(&self, sums: &mut [Vec<W>], prefix: &[W], terms: &[Term<W>]) -> Result<(), Stopped> {
        let (ring, equations) = (Univariate::new(self.engine), terms.chunk_by(|a, b| a.equation == b.equation));
        let mut used: Vec<usize> = terms.iter().map(|term| term.tail).collect();
        used.sort_unstable();
        used.dedup();
        let is_long = |term: &Term<W>| self.tails[term.tail].len() > 1;
        let long = used.iter().filter(|&&tail| self.tails[tail].len() > 1).count();
        if prefix.len() <= 1 || equations.clone().filter(|terms| terms.iter().any(is_long)).count() < long {
            for terms in equations {
                let (sum, mut cofactor) = (&mut sums[terms[0].equation], Vec::new());
                self.combine(&mut cofactor, terms, |tail| &self.tails[tail])?;
                *sum = ring.add(sum, &ring.mul(prefix, &cofactor));
            }
        } else {
            let product = |&tail: &usize| self.control.proceed().map(|()| ring.mul(prefix, &self.tails[tail]));
            let products: Vec<Vec<W>> = used.iter().map(product).collect::<Result<_, _>>()?;
            for terms in equations {
                self.combine(&mut sums[terms[0].equation], terms, |tail| {
                    &products[used.partition_point(|&own| own < tail)]
                })?;
            }
        }
        Ok(())
    }

    /// Adds `terms`, given the `value` of each tail.
    fn combine<'v>(
        &self,
        sum: &mut Vec<W>,
        terms: &[Term<W>],
        value: impl Fn(usize) -> &'v [W],
    ) -> Result<(), Stopped> {
        for terms in terms.chunk_by(|a, b| a.shift == b.shift) {
            let (scalars, rows): (Vec<W>, Vec<&[W]>) =
                terms.iter().map(|term| (term.coefficient, value(term.tail))).unzip();
            let (shift, length) = (terms[0].shift, rows.iter().map(|row| row.len()).max().unwrap_or(0));
            sum.resize(sum.len().max(shift + length), W::ZERO);
            self.engine.combine(&mut sum[shift..][..length], Update::Add, &scalars, &rows);
        }
        self.control.proceed()
    }
}

#[cfg(test)]
mod tests;
