//! Parametrizations and points over Q.

use std::time::Instant;

use rug::Integer;
use zerodim_dense::threads::map_all;
use zerodim_ff::{Field, Word};
use zerodim_multimod::{Image, Lifted};
use zerodim_text::{Answer, Guarantee, Parametrization};

use super::deepening::Deepening;
use super::images::{RurTask, Survey};
use super::replay::Shape;
use super::start::{First, Start};
use super::{Primes, completeness, rounds};
use crate::run::{Goal, Run, in_field};
use crate::{Error, Stage, certify, modular, points};

pub(crate) fn answer<'a>(run: &'a Run<'a>, goal: Goal) -> Result<Answer, Error> {
    rounds(run, |primes| {
        let ((field, system), start) = (primes.recorded()?, Instant::now());
        let Some(survey) = Survey::new(run, field, &system)? else { return Ok(None) };
        let first = First { run, goal, field, system, survey, time: start.elapsed() };
        let prime = primes.witness(first.is_cheap());
        in_field!(prime, |witness| first.conclude(primes, witness))
    })
}

impl First<'_> {
    /// The answer, unless this prime or the `witness` turns out to be unlucky.
    fn conclude<W: Word>(&self, primes: &mut Primes<'_>, witness: Field<W>) -> Result<Option<Answer>, Error> {
        let Self { run, goal, .. } = *self;
        let Some(system) = run.reduced(witness) else { return Ok(None) };
        let (mut start, survey) = (|| self.start(primes), || Survey::new(run, witness, &system));
        let (start, survey) = if self.is_cheap() { (start(), survey()) } else { rayon::join(start, survey) };
        let Some(survey) = survey?.filter(|survey| survey.shape == self.survey.shape) else { return Ok(None) };
        match survey.shape {
            Shape::Empty if run.options.certify && self.staircase_is_a_bound()? => {
                Ok(Some(modular::empty(run, goal, Guarantee::Proved)))
            }
            Shape::Empty => Ok(Some(modular::empty(run, goal, Guarantee::Probable))),
            Shape::Dimension(dimension) => {
                Ok(Some(Answer::positive_dimensional(run.system, dimension, Guarantee::Probable)))
            }
            Shape::NotSeparating => Err(Error::NotSeparating),
            Shape::Finite { .. } => {
                let Some(start) = start? else { return Ok(None) };
                let image = run.timed(Stage::Form, || start.task.surveyed_image(witness, &system, &survey))?;
                image.map_or(Ok(None), |image| self.lift(primes, start, witness.prime(), image))
            }
        }
    }

    fn lift<W: Word>(
        &self,
        primes: &mut Primes<'_>,
        Start { task, vector, hensel }: Start<'_>,
        witness_prime: u64,
        witness_vector: Vec<W>,
    ) -> Result<Option<Answer>, Error> {
        let first = Image::new(self.field.prime(), (), vector);
        let witness = Image::new(witness_prime, (), witness_vector.clone());
        let lifted = if let Some((circuit, stream)) = hensel {
            let second = (witness_prime, witness_vector.iter().map(|residue| residue.widen() as u32).collect());
            let deepening = Deepening::new(&task, circuit, (self.field.prime(), stream), second, self.time);
            let lifted = primes.lift(&deepening, vec![first, witness.clone()], witness)?;
            self.run.measured(Stage::Images, "lifted digits", deepening.digits());
            lifted
        } else {
            task.record()?;
            primes.lift(&task, vec![first], witness)?
        };
        lifted.map_or(Ok(None), |lifted| self.finish(&task, lifted))
    }

    fn staircase_is_a_bound(&self) -> Result<bool, Error> {
        self.run.timed(Stage::Certification, || completeness::staircase_is_a_bound(self.run, self.field, &self.system))
    }

    /// The answer, unless its certification fails.
    fn finish(&self, task: &RurTask<'_>, lifted: Lifted<()>) -> Result<Option<Answer>, Error> {
        let (Self { run, goal, .. }, Shape::Finite { degree, count, factors }) = (self, task.shape.clone()) else {
            return Ok(None);
        };
        let (parametrization, parts) = run.timed(Stage::Reconstruction, || assemble(task.form.clone(), lifted));
        let mut guarantee = Guarantee::Probable;
        if run.options.certify {
            if !run.timed(Stage::Certification, || {
                certify::substitutes_exactly(run.system, &parametrization, run.options)
            })? {
                return Ok(None);
            }
            guarantee =
                if count == degree && self.staircase_is_a_bound()? { Guarantee::Proved } else { Guarantee::Verified };
        }
        if *goal == Goal::Parametrization {
            return Ok(Some(Answer::finite(run.system, degree, parametrization, guarantee)));
        }
        let factors: Vec<(usize, Vec<Integer>)> = match &factors[..] {
            [] => vec![(degree / count, parametrization.f().to_vec())],
            _ => factors.iter().map(|factor| factor.0).zip(parts).collect(),
        };
        let solutions = run.timed(Stage::Points, || points::locate(&parametrization, &factors, run.options))?;
        Ok(Some(Answer::finite(run.system, degree, parametrization, guarantee).with_solutions(solutions)))
    }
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
    let time = fractions.len() * f.len() * lead.significant_digits::<u64>();
    let (numerators, denominators) = map_all(fractions, time, rescale).into_iter().unzip();
    (Parametrization::new(form, f, numerators, denominators), groups.into_iter().map(|group| group.0).collect())
}
