//! The points of a system whose field is too small for a separating form, by splitting on one variable after another.

use std::sync::Arc;

use zerodim_ff::{Field, Word};
use zerodim_poly::{Basis, Engine, Monomial, Order, Polynomials, Stopped, Univariate};
use zerodim_rur::Quotient;
use zerodim_text::{Answer, Guarantee};
use zerodim_threads::{map_apart, thread_count};

use crate::Error;
use crate::extension::{union, variable_form, with_equation};
use crate::run::Run;

/// Parts differ much in their cost, and so many even that out.
const PARTS_FOR_A_THREAD: usize = 16;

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

    let (mut pending, mut points) = (splitter.parts(basis, Vec::new())?, Vec::new());
    while !pending.is_empty() {
        // Taking the newest parts keeps few bases alive.
        let batch = pending.split_off(pending.len().saturating_sub(PARTS_FOR_A_THREAD * thread_count()));
        let found = map_apart(batch, usize::MAX, |part| -> Result<_, Error> {
            let (basis, point) = (splitter.cut(&part)?, part.point);
            Ok(if point.len() == basis.variable_count() {
                (Some((point, splitter.degree(&basis)?)), Vec::new())
            } else {
                (None, splitter.parts(basis, point)?)
            })
        });
        for own in found {
            let (point, parts) = own?;
            points.extend(point);
            pending.extend(parts);
        }
    }
    Ok(Answer::finite_without_form(run.system, degree, count, Guarantee::Proved)
        .with_solutions(super::solutions(points)))
}

/// The solutions that begin with `point`, among those of a `basis` that has all its coordinates but the last.
struct Part<W> {
    basis: Arc<Basis<W>>,
    point: Vec<W>,
    /// The multiplicity of the last coordinate, in its variable's minimal polynomial.
    exponent: usize,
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

    /// For the `basis` of the solutions that begin with `point`, a part for each next coordinate in the field.
    fn parts(&self, basis: Basis<W>, point: Vec<W>) -> Result<Vec<Part<W>>, Error> {
        let (basis, mut parts) = (Arc::new(basis), Vec::new());
        for (exponent, factor) in self.factors(&basis, point.len())? {
            let part = |root: W| Part { basis: basis.clone(), point: [&point[..], &[root]].concat(), exponent };
            parts.extend(self.ring.roots(&factor).into_iter().map(part));
        }
        Ok(parts)
    }

    /// The basis of a part alone.
    fn cut(&self, Part { basis, point, exponent }: &Part<W>) -> Result<Basis<W>, Error> {
        // This power vanishes on the fat points over the root, and is a unit on the others.
        let variable = point.len() - 1;
        self.with(basis, variable, &self.ring.pow(&[basis.field().neg(point[variable]), W::ONE], *exponent as u64))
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
