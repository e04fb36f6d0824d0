//! Parametrizations and points over Q.

use std::sync::Arc;

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_multimod::{Image, Lifted};
use zerodim_poly::{Basis, Monomial, Order, Polynomials};
use zerodim_rur::Quotient;
use zerodim_text::{Answer, Guarantee, Parametrization};

use super::{Primes, Task, completeness, rounds};
use crate::run::{Goal, Run, in_field, residues};
use crate::{Error, Stage, certify, modular, points};

/// Runs with at most this many solutions and basis elements are confirmed with a large prime.
const CHEAP_SIZE: usize = 32;

/// What all lucky primes agree on, beside the leading monomials.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Shape {
    Empty,
    Dimension(usize),
    NotSeparating,
    /// The vector is f, the factors of f for each multiplicity if there are several, then the numerators.
    Finite {
        degree: usize,
        count: usize,
        factors: Vec<(usize, usize)>,
    },
}

pub(crate) fn answer<'a>(run: &'a Run<'a>, goal: Goal) -> Result<Answer, Error> {
    rounds(run, |primes| round(run, goal, primes))
}

fn round(run: &Run<'_>, goal: Goal, primes: &mut Primes<'_>) -> Result<Option<Answer>, Error> {
    let (field, system) = primes.recorded()?;
    let (basis, record) =
        run.timed(Stage::Basis, || zerodim_gb::record(field, &system, &run.gb_options(Order::DegRevLex, false)))?;
    let leads = basis.leading_monomials();
    let mut task = RurTask {
        run,
        goal,
        record,
        quotient: None,
        form: Vec::new(),
        shape: Shape::Empty,
        options: run.quiet_rur_options(),
    };
    let Some(first) = task.learn(&basis)? else { return Ok(None) };

    let size = if let Shape::Finite { degree, .. } = task.shape { degree.max(leads.len()) } else { leads.len() };
    let prime = primes.witness(size <= CHEAP_SIZE);
    let Some(witness) = in_field!(prime, |field| task.witness(field, &leads))? else { return Ok(None) };
    let is_bound = |count: usize, degree: usize| -> Result<bool, Error> {
        Ok(count == degree
            && run.timed(Stage::Certification, || completeness::staircase_is_a_bound(run, field, &system))?)
    };
    let (degree, count, factors) = match &task.shape {
        Shape::Empty if run.options.certify && is_bound(0, 0)? => {
            return Ok(Some(modular::empty(run, goal, Guarantee::Proved)));
        }
        Shape::Empty => return Ok(Some(modular::empty(run, goal, Guarantee::Probable))),
        Shape::Dimension(dimension) => {
            return Ok(Some(Answer::positive_dimensional(run.system, *dimension, Guarantee::Probable)));
        }
        Shape::NotSeparating => return Err(Error::NotSeparating),
        Shape::Finite { degree, count, factors } => (*degree, *count, factors),
    };
    let Some(lifted) = primes.lift(&task, Image::new(field.prime(), (), first), witness)? else { return Ok(None) };
    let (parametrization, parts) = run.timed(Stage::Reconstruction, || assemble(task.form.clone(), lifted));

    let mut guarantee = Guarantee::Probable;
    if run.options.certify {
        if !run
            .timed(Stage::Certification, || certify::substitutes_exactly(run.system, &parametrization, run.options))?
        {
            return Ok(None);
        }
        guarantee = if is_bound(count, degree)? { Guarantee::Proved } else { Guarantee::Verified };
    }
    if goal == Goal::Parametrization {
        return Ok(Some(Answer::finite(run.system, degree, parametrization, guarantee)));
    }
    let factors: Vec<(usize, Vec<Integer>)> = match &factors[..] {
        [] => vec![(degree / count, parametrization.f().to_vec())],
        _ => factors.iter().map(|factor| factor.0).zip(parts).collect(),
    };
    let solutions = run.timed(Stage::Points, || points::locate(&parametrization, &factors, run.options))?;
    Ok(Some(Answer::finite(run.system, degree, parametrization, guarantee).with_solutions(solutions)))
}

/// The parametrization and the factors of f. Clearing the denominators of a monic polynomial makes it primitive.
fn assemble(form: Vec<Integer>, lifted: Lifted<()>) -> (Parametrization, Vec<Vec<Integer>>) {
    let mut groups: Vec<(Vec<Integer>, Integer)> =
        lifted.into_groups().into_iter().map(|group| group.into_parts()).collect();
    let fractions = groups.split_off(groups.len() - form.len());
    let (f, lead) = groups.remove(0);
    // The numerators were lifted for the monic f.
    let rescale = |(mut numerator, denominator): (Vec<Integer>, Integer)| {
        let common = Integer::from(lead.gcd_ref(&denominator));
        let factor = Integer::from(lead.div_exact_ref(&common));
        if factor != 1 {
            numerator.iter_mut().for_each(|coefficient| *coefficient *= &factor);
        }
        (numerator, denominator.div_exact(&common))
    };
    let (numerators, denominators) = fractions.into_iter().map(rescale).unzip();
    (Parametrization::new(form, f, numerators, denominators), groups.into_iter().map(|group| group.0).collect())
}

struct RurTask<'a> {
    run: &'a Run<'a>,
    goal: Goal,
    options: zerodim_rur::Options,
    record: zerodim_gb::Record,
    quotient: Option<Arc<zerodim_rur::Record>>,
    form: Vec<Integer>,
    shape: Shape,
}

impl RurTask<'_> {
    /// Chooses the form and notes the shape at the recorded prime. Returns its vector, or `None` if no form was found.
    fn learn(&mut self, basis: &Basis<u32>) -> Result<Option<Vec<u32>>, Error> {
        let (run, options) = (self.run, self.run.rur_options());
        let mut found = None;
        if let Ok(quotient) = Quotient::new(basis, &options) {
            run.measured(Stage::Matrices, "degree", quotient.degree());
            self.quotient = Some(quotient.record().clone());
            self.form = match &run.options.form {
                Some(form) => form.clone(),
                None => {
                    let any = match quotient.search() {
                        Err(zerodim_rur::Error::NoForm | zerodim_rur::Error::NoFormFound(_)) => return Ok(None),
                        any => any?,
                    };
                    let Some(small) = run.timed(Stage::Form, || any.small_form(&run.control))? else { return Ok(None) };
                    let form: Vec<Integer> = small.into_iter().map(Integer::from).collect();
                    found = (any.form() == residues(*basis.field(), &form)).then_some(any);
                    form
                }
            };
        }
        let (shape, vector) = self.describe(basis, &options, found)?;
        self.shape = shape;
        Ok(Some(vector))
    }

    /// The image by a full run, if it has the recorded shape.
    fn witness<W: Word>(&self, field: Field<W>, leads: &[Monomial]) -> Result<Option<Image<()>>, Error> {
        let Some(system) = self.run.reduced(field) else { return Ok(None) };
        let options = self.run.gb_options(Order::DegRevLex, false);
        let basis = self.run.timed(Stage::Basis, || zerodim_gb::groebner_basis(field, &system, &options))?;
        if basis.leading_monomials() != leads {
            return Ok(None);
        }
        let (shape, vector) = self.describe(&basis, &self.run.rur_options(), None)?;
        Ok((shape == self.shape).then(|| Image::new(field.prime(), (), vector)))
    }

    /// The shape and the vector of a basis, whose parametrization may be `known`.
    fn describe<W: Word>(
        &self,
        basis: &Basis<W>,
        options: &zerodim_rur::Options,
        known: Option<zerodim_rur::Parametrization<W>>,
    ) -> Result<(Shape, Vec<W>), Error> {
        let quotient = self
            .quotient
            .as_ref()
            .map_or_else(|| Quotient::new(basis, options), |record| Quotient::replay(basis, options, record));
        let quotient = match quotient {
            Err(zerodim_rur::Error::NoSolution | zerodim_rur::Error::PositiveDimension) => {
                return Ok((basis.dimension(&self.run.control)?.map_or(Shape::Empty, Shape::Dimension), Vec::new()));
            }
            quotient => quotient?,
        };
        let found = match known.map_or_else(|| quotient.parametrize(&residues(*basis.field(), &self.form)), Ok) {
            Err(zerodim_rur::Error::NotSeparating) => return Ok((Shape::NotSeparating, Vec::new())),
            found => found?,
        };
        let mut factors = if self.goal == Goal::Points {
            modular::multiplicities(*basis.field(), &quotient, &found)?
        } else {
            Vec::new()
        };
        if factors.len() == 1 {
            factors.clear();
        }
        let parts = factors.iter().map(|factor| &factor.1).chain(found.numerators()).map(Vec::as_slice);
        let vector = [found.f()].into_iter().chain(parts).collect::<Vec<&[W]>>().concat();
        let factors = factors.iter().map(|(multiplicity, factor)| (*multiplicity, factor.len())).collect();
        Ok((Shape::Finite { degree: quotient.degree(), count: found.count(), factors }, vector))
    }
}

impl Task for RurTask<'_> {
    fn image(&self, field: Field<u32>, system: &Polynomials<u32>) -> Result<Option<Vec<u32>>, Error> {
        let Some(basis) = self.record.replay(field, system, &self.run.control)? else { return Ok(None) };
        let (shape, vector) = self.describe(&basis, &self.options, None)?;
        Ok((shape == self.shape).then_some(vector))
    }

    fn groups(&self) -> Vec<usize> {
        let Shape::Finite { count, factors, .. } = &self.shape else { return Vec::new() };
        let numerators = std::iter::repeat_n(*count, self.form.len());
        [count + 1].into_iter().chain(factors.iter().map(|factor| factor.1)).chain(numerators).collect()
    }

    fn accepts(&self, candidate: &Lifted<()>, field: Field<u32>) -> Result<bool, Error> {
        let Some((system, vector)) = self.run.reduced(field).zip(candidate.residues(Field::new(field.prime())?)) else {
            return Ok(false);
        };
        let mut entries = vector.into_iter().map(u32::truncate);
        let groups: Vec<Vec<u32>> =
            self.groups().into_iter().map(|length| entries.by_ref().take(length).collect()).collect();
        let numerators = &groups[groups.len() - self.form.len()..];
        let image = zerodim_rur::Parametrization::new(field, &residues(field, &self.form), &groups[0], numerators);
        image.map_or(Ok(false), |image| Ok(image.first_failure(&system, &self.run.control)?.is_none()))
    }
}
