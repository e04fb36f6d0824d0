//! Gröbner bases over Q.

use std::collections::HashMap;

use zerodim_ff::{Field, Word};
use zerodim_multimod::Image;
use zerodim_poly::{Monomial, Order, Polynomials};
use zerodim_text::{Basis, Elements, Guarantee};
use zerodim_threads::map_all;

use super::{Primes, Task, measure, rounds};
use crate::ordering::Route;
use crate::run::{Run, in_field};
use crate::{Error, Stage};

/// Bases with at most this many terms are confirmed with a large prime.
const CHEAP_TERMS: usize = 2000;

pub(crate) fn basis<'a>(run: &'a Run<'a>) -> Result<Basis, Error> {
    rounds(run, |primes| round(run, primes))
}

fn round(run: &Run<'_>, primes: &mut Primes<'_>) -> Result<Option<Basis>, Error> {
    let (field, system) = primes.recorded()?;
    let (route, basis, record) =
        Route::begin(run, |order: Order| zerodim_gb::record(field, &system, &run.gb_options(order, false)))?;
    let Some(template) = route.finish(run, basis, true)?.map(|basis| basis.polynomials()) else { return Ok(None) };
    run.measured(Stage::Basis, "basis elements", template.len());
    let positions = template.monomials().iter().zip(0..).collect();
    let task = BasisTask { run, route, record, template: &template, positions };
    let first: Vec<u32> = (0..template.len()).flat_map(|index| template.row(index).1).copied().collect();

    let term_count = first.len();
    let prime = primes.witnesses()[usize::from(term_count <= CHEAP_TERMS)];
    let Some(witness) = in_field!(prime, |field| task.witness(field))? else { return Ok(None) };
    let mut rows = Vec::new();
    if !template.is_empty() {
        let Some(lifted) = primes.lift(&task, vec![Image::new(field.prime(), (), first)], witness)? else {
            return Ok(None);
        };
        measure(run, lifted.groups().iter().flat_map(|group| group.numerators()));
        let groups = lifted.into_groups().into_iter().enumerate().collect();
        let row =
            |(index, group): (usize, zerodim_multimod::Group)| (template.row(index).0.to_vec(), group.into_rationals());
        rows = run.timed(Stage::Reconstruction, || map_all(groups, 200 * term_count, row));
    }
    let elements =
        Elements::Rational(Polynomials::from_rows(template.variable_count(), template.monomials().to_vec(), rows));
    Ok(Some(Basis::new(run.system, route.last, run.options.eliminate, Guarantee::Probable, elements)))
}

struct BasisTask<'a> {
    run: &'a Run<'a>,
    route: Route,
    record: zerodim_gb::Record,
    /// The basis at the recorded prime, whose terms are the entries of the vector.
    template: &'a Polynomials<u32>,
    positions: HashMap<&'a Monomial, u32>,
}

impl BasisTask<'_> {
    fn witness<W: Word>(&self, field: Field<W>) -> Result<Option<Image<()>>, Error> {
        let Some(system) = self.run.reduced(field) else { return Ok(None) };
        let basis = self.run.basis(field, &system, self.route.first, false)?;
        Ok(self.entries(basis)?.map(|entries| Image::new(field.prime(), (), entries)))
    }

    /// The coefficients in the places of the template's. `None` if the leading monomials differ or a term has no place.
    fn entries<W: Word>(&self, basis: zerodim_poly::Basis<W>) -> Result<Option<Vec<W>>, Error> {
        let Some(basis) = self.route.finish(self.run, basis, true)?.map(|basis| basis.polynomials()) else {
            return Ok(None);
        };
        let positions: Vec<Option<&u32>> =
            basis.monomials().iter().map(|monomial| self.positions.get(monomial)).collect();
        let mut entries = Vec::new();
        let mut fits = |index: usize| {
            let (support, coefficients) = basis.row(index);
            let mut terms = support.iter().map(|&own| positions[own as usize]).zip(coefficients).peekable();
            let start = entries.len();
            entries.extend(
                self.template
                    .row(index)
                    .0
                    .iter()
                    .map(|place| terms.next_if(|term| term.0 == Some(place)).map_or(W::ZERO, |term| *term.1)),
            );
            terms.next().is_none() && entries[start] != W::ZERO
        };
        Ok((basis.len() == self.template.len() && (0..basis.len()).all(&mut fits)).then_some(entries))
    }
}

impl Task for BasisTask<'_> {
    fn image<W: Word>(&self, field: Field<W>, system: &Polynomials<W>) -> Result<Option<Vec<W>>, Error> {
        self.record.replay(field, system, &self.run.control)?.map_or(Ok(None), |basis| self.entries(basis))
    }

    fn groups(&self) -> Vec<usize> {
        (0..self.template.len()).map(|index| self.template.row(index).0.len()).collect()
    }
}
