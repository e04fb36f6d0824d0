//! The points of a system whose field is too small for a separating form, by splitting on one variable after another.

use zerodim_ff::{Field, Word};
use zerodim_poly::{Basis, Engine, Monomial, Order, Polynomials, Stopped, Univariate};
use zerodim_rur::Quotient;
use zerodim_text::{Answer, Guarantee};

use crate::Error;
use crate::extension::{union, variable_form, with_equation};
use crate::run::Run;

/// Every basis here is exact, since no substitution follows. A `probable` one lies in the ideal, so with it among the
/// inputs the first has little more to do than to confirm it.
pub(super) fn answer<W: Word>(
    run: &Run<'_>,
    field: Field<W>,
    system: &Polynomials<W>,
    probable: Option<Basis<W>>,
) -> Result<Answer, Error> {
    let inputs = probable.map_or_else(|| system.clone(), |probable| union(system, &probable.polynomials()));
    let basis = zerodim_gb::groebner_basis(field, &inputs, &run.gb_options(Order::DegRevLex, true))?;
    let splitter = Splitter { run, ring: Univariate::new(Engine::new(field)), options: run.quiet_rur_options() };
    let (degree, count) = (splitter.degree(&basis)?, splitter.degree(&splitter.radical(&basis)?)?);

    let (mut pending, mut points) = (vec![(basis, Vec::new())], Vec::new());
    while let Some((basis, point)) = pending.pop() {
        if point.len() == basis.variable_count() {
            points.push((point, splitter.degree(&basis)?));
            continue;
        }
        for (exponent, factor) in splitter.factors(&basis, point.len())? {
            for root in splitter.ring.roots(&factor) {
                // This power vanishes on the fat points over the root, and is a unit on the others.
                let local = splitter.ring.pow(&[field.neg(root), W::ONE], exponent as u64);
                pending.push((splitter.with(&basis, point.len(), &local)?, [&point[..], &[root]].concat()));
            }
        }
    }
    Ok(Answer::finite_without_form(run.system, degree, count, Guarantee::Proved)
        .with_solutions(super::solutions(points)))
}

struct Splitter<'a, W> {
    run: &'a Run<'a>,
    ring: Univariate<W>,
    options: zerodim_rur::Options,
}

impl<W: Word> Splitter<'_, W> {
    fn degree(&self, basis: &Basis<W>) -> Result<usize, Error> {
        Ok(Quotient::new(basis, &self.options)?.degree())
    }

    /// The squarefree factors of a variable's minimal polynomial.
    fn factors(&self, basis: &Basis<W>, variable: usize) -> Result<Vec<(usize, Vec<W>)>, Error> {
        let form = variable_form(variable, basis.variable_count());
        Ok(self.ring.squarefree_factors(&Quotient::new(basis, &self.options)?.minimal_polynomial(&form)?))
    }

    /// By Seidenberg's lemma, an ideal with a squarefree polynomial in each variable is radical.
    fn radical(&self, basis: &Basis<W>) -> Result<Basis<W>, Error> {
        (0..basis.variable_count()).try_fold(basis.clone(), |basis, variable| {
            let factors = self.factors(&basis, variable)?;
            if factors.iter().all(|factor| factor.0 == 1) {
                return Ok(basis);
            }
            let part = factors.iter().fold(vec![W::ONE], |product, factor| self.ring.mul(&product, &factor.1));
            self.with(&basis, variable, &part)
        })
    }

    /// The basis of the ideal with one more polynomial, in `variable` alone.
    fn with(&self, basis: &Basis<W>, variable: usize, polynomial: &[W]) -> Result<Basis<W>, Error> {
        let term = |(&c, power): (&W, u32)| Ok((Monomial::from_powers([(variable, power)]).ok_or(Stopped::Degree)?, c));
        let new = polynomial
            .iter()
            .zip(0..)
            .filter(|term| *term.0 != W::ZERO)
            .map(term)
            .collect::<Result<Vec<_>, Stopped>>()?;
        let system = with_equation(&basis.polynomials(), basis.variable_count(), new);
        Ok(zerodim_gb::groebner_basis(*basis.field(), &system, &self.run.gb_options(Order::DegRevLex, true))?)
    }
}
