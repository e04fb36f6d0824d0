//! Gröbner bases over Q.

use std::collections::HashMap;

use zerodim_ff::{Field, Word};
use zerodim_multimod::Image;
use zerodim_poly::{Monomial, Order, Polynomials};
use zerodim_text::{Basis, Elements, Guarantee};
use zerodim_threads::{at_most, beside, map_all};

use super::start::CHEAP;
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
    let [narrow, wide] = primes.witnesses();
    let (route, basis, (record, ahead)) = Route::begin(run, |order: Order| {
        let (record, mut ahead) = (|| zerodim_gb::record(field, &system, &run.gb_options(order, false)), None);
        // The witness's run goes on meanwhile. An error is left for it to meet again.
        let witness = || full_run(run, Field::<u32>::new(narrow).ok()?, order).ok()?;
        let (basis, record) = beside(record, CHEAP, |_| ahead = at_most(1, witness))?;
        Ok((basis, (record, ahead)))
    })?;
    let Some(template) = route.finish(run, basis, true)?.map(|basis| basis.polynomials()) else { return Ok(None) };
    run.measured(Stage::Basis, "basis elements", template.len());
    let positions = template.monomials().iter().zip(0..).collect();
    let task = BasisTask { run, route, record, template: &template, positions };
    let first: Vec<u32> = (0..template.len()).flat_map(|index| template.row(index).1).copied().collect();

    let term_count = first.len();
    let (prime, ahead) = if term_count <= CHEAP_TERMS { (wide, None) } else { (narrow, ahead) };
    let witness = match ahead {
        Some(basis) => task.witness(basis)?,
        None => {
            in_field!(prime, |field| full_run(run, field, route.first)?.map_or(Ok(None), |basis| task.witness(basis)))?
        }
    };
    let Some(witness) = witness else { return Ok(None) };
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

/// `None` if the prime divides a denominator.
fn full_run<W: Word>(run: &Run<'_>, field: Field<W>, order: Order) -> Result<Option<zerodim_poly::Basis<W>>, Error> {
    Ok(run.reduced(field).map(|system| run.basis(field, &system, order, false)).transpose()?)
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
    fn witness<W: Word>(&self, basis: zerodim_poly::Basis<W>) -> Result<Option<Image<()>>, Error> {
        let prime = basis.field().prime();
        Ok(self.entries(basis)?.map(|entries| Image::new(prime, (), entries)))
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
