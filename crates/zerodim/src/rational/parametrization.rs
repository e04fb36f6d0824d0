//! Parametrizations and points over Q.

use std::time::Instant;

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_multimod::{Image, Lifted};
use zerodim_poly::{Basis, Monomial, Order, Polynomials};
use zerodim_text::{Answer, Guarantee, Parametrization};

use super::replay::{Replay, Shape, describe_finite};
use super::{Primes, Task, completeness, form, rounds};
use crate::run::{Goal, Run, in_field, residues};
use crate::{Error, Stage, certify, modular, points};

/// Runs with at most this many solutions and basis elements are confirmed with a large prime.
const CHEAP_SIZE: usize = 32;

pub(crate) fn answer<'a>(run: &'a Run<'a>, goal: Goal) -> Result<Answer, Error> {
    rounds(run, |primes| round(run, goal, primes))
}

fn round<'a>(run: &'a Run<'a>, goal: Goal, primes: &mut Primes<'_>) -> Result<Option<Answer>, Error> {
    let (field, system) = primes.recorded()?;
    let (replay, basis) = Replay::record(run, field, &system, None)?;
    let leads = basis.leading_monomials();
    let Some((mut task, first)) = RurTask::learn(run, goal, primes, replay, &basis)? else { return Ok(None) };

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
        Shape::Finite { degree, count, factors } => (*degree, *count, factors.clone()),
    };
    task.consider_extending(field, &system, degree)?;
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
    replay: Replay<'a>,
    form: Vec<Integer>,
    shape: Shape,
}

impl<'a> RurTask<'a> {
    /// Chooses the form. Returns the task and its vector at the recorded prime, or `None` if no form was found there.
    fn learn(
        run: &'a Run<'a>,
        goal: Goal,
        primes: &mut Primes<'_>,
        replay: Replay<'a>,
        basis: &Basis<u32>,
    ) -> Result<Option<(Self, Vec<u32>)>, Error> {
        let (field, options) = (*basis.field(), run.rur_options());
        let (mut form, mut known) = (run.options.form.clone().unwrap_or_default(), None);
        if let Ok(quotient) = replay.quotient(basis, &options) {
            run.measured(Stage::Matrices, "degree", quotient.degree());
            if run.options.form.is_none() {
                let any = match quotient.search() {
                    Err(zerodim_rur::Error::NoForm | zerodim_rur::Error::NoFormFound(_)) => return Ok(None),
                    any => any?,
                };
                let Some(small) = run.timed(Stage::Form, || form::choose(run, primes, &replay, field.prime(), &any))?
                else {
                    return Ok(None);
                };
                form = small;
                if any.form() == residues(field, &form) {
                    known = Some(describe_finite(field, &quotient, &any, form.len(), goal)?);
                }
            }
        }
        let (shape, vector) = known.map_or_else(|| replay.describe(basis, &form, goal, &options), Ok)?;
        Ok(Some((Self { run, goal, replay, form, shape }, vector)))
    }

    /// The image by a full run, if it has the recorded shape.
    fn witness<W: Word>(&self, field: Field<W>, leads: &[Monomial]) -> Result<Option<Image<()>>, Error> {
        let Some(system) = self.run.reduced(field) else { return Ok(None) };
        let basis = self.run.basis(field, &system, Order::DegRevLex, false)?;
        if basis.leading_monomials() != leads {
            return Ok(None);
        }
        let (shape, vector) = self.replay.describe(&basis, &self.form, self.goal, &self.run.rur_options())?;
        Ok((shape == self.shape).then(|| Image::new(field.prime(), (), vector)))
    }

    /// Any form but the last variable has a dense matrix. Where that costs more than the basis, a system with the form
    /// as a new last variable may be quicker to replay, and is then used. Both give the same images.
    fn consider_extending(&mut self, field: Field<u32>, system: &Polynomials<u32>, degree: usize) -> Result<(), Error> {
        const SMALL_DEGREE: usize = 128;
        if degree < SMALL_DEGREE || self.form.iter().rev().skip(1).all(Integer::is_zero) {
            return Ok(());
        }
        let start = Instant::now();
        let Some(basis) = self.replay.basis(field, system)? else { return Ok(()) };
        let basis_time = start.elapsed();
        self.replay.describe(&basis, &self.form, self.goal, &self.run.quiet_rur_options())?;
        let plain_time = start.elapsed();
        if plain_time < 2 * basis_time {
            return Ok(());
        }
        let extended = Replay::record(self.run, field, system, Some(self.form.clone()))?.0;
        let plain = std::mem::replace(&mut self.replay, extended);
        // The first image also does the symbolic work, so the second is timed.
        let (fits, start) = (self.image(field, system)?.is_some(), Instant::now());
        self.image(field, system)?;
        if !fits || start.elapsed() > plain_time {
            self.replay = plain;
        }
        Ok(())
    }
}

impl Task for RurTask<'_> {
    fn image<W: Word>(&self, field: Field<W>, system: &Polynomials<W>) -> Result<Option<Vec<W>>, Error> {
        let Some(basis) = self.replay.basis(field, system)? else { return Ok(None) };
        let (shape, vector) = self.replay.describe(&basis, &self.form, self.goal, &self.run.quiet_rur_options())?;
        Ok((shape == self.shape).then_some(vector))
    }

    fn groups(&self) -> Vec<usize> {
        let Shape::Finite { count, factors, .. } = &self.shape else { return Vec::new() };
        let numerators = std::iter::repeat_n(*count, self.form.len());
        [count + 1].into_iter().chain(factors.iter().map(|factor| factor.1)).chain(numerators).collect()
    }

    fn accepts<W: Word>(&self, candidate: &Lifted<()>, field: Field<W>) -> Result<bool, Error> {
        let Some((system, vector)) = self.run.reduced(field).zip(candidate.residues(Field::new(field.prime())?)) else {
            return Ok(false);
        };
        let mut entries = vector.into_iter().map(W::truncate);
        let groups: Vec<Vec<W>> =
            self.groups().into_iter().map(|length| entries.by_ref().take(length).collect()).collect();
        let numerators = &groups[groups.len() - self.form.len()..];
        let image = zerodim_rur::Parametrization::new(field, &residues(field, &self.form), &groups[0], numerators);
        image.map_or(Ok(false), |image| Ok(image.first_failure(&system, &self.run.control)?.is_none()))
    }
}
