//! Parametrizations and points over Q.

use std::time::Duration;

use zerodim_ff::{Field, Word};
use zerodim_multimod::Image;
use zerodim_text::{Answer, Guarantee};
use zerodim_threads::{at_most, beside, join};

use super::deepening::Deepening;
use super::exact::Points;
use super::images::RurTask;
use super::replay::Shape;
use super::start::{CHEAP, FullRun, Start};
use super::stream::{self, Stream};
use super::witness::{Witness, full_run};
use super::{Primes, completeness, measure, rounds};
use crate::modular::{Counted, Part};
use crate::run::{Goal, Run, in_field};
use crate::{Error, Stage, certify, modular, points};

/// A start that ends this soon had its lift already, and would wait for a whole digit of the witness.
const BRIEF: Duration = Duration::from_micros(300);

pub(crate) fn answer<'a>(run: &'a Run<'a>, goal: Goal) -> Result<Answer, Error> {
    rounds(run, |primes| round(run, goal, primes))
}

/// The answer, unless a prime turns out to be unlucky.
fn round<'a>(run: &'a Run<'a>, goal: Goal, primes: &mut Primes<'_>) -> Result<Option<Answer>, Error> {
    let ((field, system), [narrow, wide]) = (primes.recorded()?, primes.witnesses());
    let witness = Witness::new(run, Field::new(narrow)?);
    let begin = || -> Result<_, Error> {
        FullRun::new(run, field, system)?.map(|first| Ok((first.choose(primes, &witness)?, first))).transpose()
    };
    let Some((choice, first)) = beside(begin, CHEAP, |is_over| witness.begin(is_over))? else { return Ok(None) };
    let form = choice.as_ref().map(|choice| choice.form.clone());
    let start = || choice.map_or(Ok(None), |choice| first.start(goal, choice));
    if first.is_cheap() {
        let start = start()?;
        return in_field!(wide, |field| first.conclude(goal, primes, start, full_run(run, field)?, None));
    }
    let start = beside(start, BRIEF, |is_over| form.iter().for_each(|form| witness.run_ahead(form, is_over)))?;
    let (second, stream) = witness.finish(form.as_deref());
    first.conclude(goal, primes, start, second?, stream)
}

impl FullRun<'_, u32> {
    /// The answer, unless this prime or the `witness` turns out to be unlucky. The witness's lift may have `begun`.
    fn conclude<W: Word>(
        &self,
        goal: Goal,
        primes: &mut Primes<'_>,
        start: Option<Start<'_>>,
        witness: Option<FullRun<'_, W>>,
        begun: Option<Stream>,
    ) -> Result<Option<Answer>, Error> {
        let run = self.run;
        let Some(witness) = witness.filter(|witness| witness.survey.shape == self.survey.shape) else {
            return Ok(None);
        };
        match witness.survey.shape {
            Shape::Empty if run.options.certify && self.staircase_is_a_bound()? => {
                Ok(Some(modular::empty(run, goal, Guarantee::Proved)))
            }
            Shape::Empty => Ok(Some(modular::empty(run, goal, Guarantee::Probable))),
            Shape::Dimension(dimension) => {
                Ok(Some(Answer::positive_dimensional(run.system, dimension, Guarantee::Probable)))
            }
            Shape::NotSeparating => Err(Error::NotSeparating),
            Shape::Finite { degree, .. } => {
                let Some(start) = start else { return Ok(None) };
                let Some(witness) = run.timed(Stage::Form, || witness.survey.by_form(run, &start.task.form))? else {
                    return Ok(None);
                };
                let found = match self.lift_in_parts(primes, &start.task, &witness)? {
                    Some(found) => Some(found),
                    None => self.lift(primes, start, witness, begun)?,
                };
                found.map_or(Ok(None), |found| self.finish(goal, degree, found))
            }
        }
    }

    /// Where most solutions are simple, lifts those by Hensel's method. The multiple ones, being few, have short
    /// coefficients and take few replays. `None` if that does not apply, or does not pay.
    fn lift_in_parts<W: Word>(
        &self,
        primes: &mut Primes<'_>,
        whole: &RurTask<'_>,
        witness: &Counted<W>,
    ) -> Result<Option<Points>, Error> {
        let count = |task: &RurTask<'_>| task.first.parametrization.count();
        if count(whole) == whole.first.degree || !self.may_lift() {
            return Ok(None);
        }
        let Some(simple) = whole.part(Part::Simple).filter(|simple| 3 * count(simple) >= 2 * count(whole)) else {
            return Ok(None);
        };
        let lift_simple = || {
            let Some(circuit) = stream::circuit(self.run, count(&simple), self.budget()) else { return Ok(None) };
            let Some(hensel) = self.try_lifting(&simple, circuit, None)? else { return Ok(None) };
            self.lift(primes, Start { task: simple, hensel: Some(hensel) }, witness.clone(), None)
        };
        // Recording gains little from threads, and the thread that does it joins the lift afterwards.
        let (recorded, simple) = join(usize::MAX, || at_most(1, || whole.record()), lift_simple);
        let Some((simple, task)) = recorded.and(simple)?.zip(whole.part(Part::Multiple)) else { return Ok(None) };
        let multiple = self.lift(primes, Start { task, hensel: None }, witness.clone(), None)?;
        Ok(multiple.map(|multiple| self.run.timed(Stage::Reconstruction, || simple.union(multiple))))
    }

    /// The points of a task. The `witness` has all the points, by its form.
    fn lift<W: Word>(
        &self,
        primes: &mut Primes<'_>,
        Start { task, hensel }: Start<'_>,
        witness: Counted<W>,
        begun: Option<Stream>,
    ) -> Result<Option<Points>, Error> {
        let witness_prime = witness.field.prime();
        let Some(witness_vector) = task.image_of(witness) else { return Ok(None) };
        let first = Image::new(self.field.prime(), (), task.first_vector());
        let witness = Image::new(witness_prime, (), witness_vector.clone());
        let lifted = if let Some((circuit, stream)) = hensel {
            let deepening = Deepening::new(&task, circuit, self.time);
            deepening.resume(self.field.prime(), stream);
            match begun {
                Some(stream) => deepening.resume(witness_prime, stream),
                None => deepening.keep(witness_prime, &witness_vector),
            }
            let lifted = primes.lift(&deepening, vec![first, witness.clone()], witness)?;
            self.run.measured(Stage::Images, "lifted digits", deepening.finish());
            lifted
        } else {
            drop(begun);
            task.record()?;
            primes.lift(&task, [&[first], &task.spare[..]].concat(), witness)?
        };
        Ok(lifted.and_then(|lifted| self.run.timed(Stage::Reconstruction, || Points::new(&task, lifted))))
    }

    fn staircase_is_a_bound(&self) -> Result<bool, Error> {
        self.run.timed(Stage::Certification, || completeness::staircase_is_a_bound(self.run, self.field, &self.system))
    }

    /// The answer, unless its certification fails.
    fn finish(&self, goal: Goal, degree: usize, found: Points) -> Result<Option<Answer>, Error> {
        let (run, Points { parametrization, factors }) = (self.run, found);
        measure(run, parametrization.numerators().iter().flatten().chain(parametrization.f()));
        let mut guarantee = Guarantee::Probable;
        if run.options.certify {
            if !run.timed(Stage::Certification, || {
                certify::substitutes_exactly(run.system, &parametrization, run.options)
            })? {
                return Ok(None);
            }
            let is_complete = parametrization.count() == degree && self.staircase_is_a_bound()?;
            guarantee = if is_complete { Guarantee::Proved } else { Guarantee::Verified };
        }
        if goal == Goal::Parametrization {
            return Ok(Some(Answer::finite(run.system, degree, parametrization, guarantee)));
        }
        let solutions = run.timed(Stage::Points, || points::locate(&parametrization, &factors, run.options))?;
        Ok(Some(Answer::finite(run.system, degree, parametrization, guarantee).with_solutions(solutions)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Method, Options, System};

    /// A full run that seems slow, so that lifting pays.
    fn slow_run<'a>(run: &'a Run<'a>, prime: u64) -> FullRun<'a, u32> {
        FullRun { time: Duration::from_secs(100), ..full_run(run, Field::new(prime).unwrap()).unwrap().unwrap() }
    }

    #[test]
    fn parts_add_up_to_the_replayed_answer() {
        for (text, is_split) in [
            ("(3*x - 1)^2*(x^5 - 7*x - 10^30), 5*y - x^2 - 1/3", true),
            ("(x^2 - 3)^2*(2*x + 1)^3*(x^9 - x/11 - 1), y^2 - x - 17", true),
            ("x^2*y + 3*y^4 - 7*x^2 + y^2, x^5 - 2*x*y + 10^20*y^3", true),
            ("(x^3 - 2)^2*(x - 5), y - x", false),
        ] {
            let (system, options) = (System::parse(text).unwrap(), Options::default());
            let replaying = Options { method: Method::Gauss, ..Options::default() };
            for goal in [Goal::Parametrization, Goal::Points] {
                let run = Run::new(&system, &options).unwrap();
                let (first, witness, primes) =
                    (slow_run(&run, 268435537), slow_run(&run, 268435561), &mut Primes::new(&run));
                let choice = first.choose(primes, &Witness::new(&run, witness.field)).unwrap().unwrap();
                let task = first.start(goal, choice).unwrap().unwrap().task;
                let witness = witness.survey.by_form(&run, &task.form).unwrap().unwrap();
                let found = first.lift_in_parts(primes, &task, &witness).unwrap();
                let expected = answer(&Run::new(&system, &replaying).unwrap(), goal).unwrap();
                let found = found.map(|found| first.finish(goal, expected.degree(), found).unwrap().unwrap());
                assert_eq!(found, is_split.then_some(expected), "{text}");
            }
        }
    }

    #[test]
    fn images_that_chose_the_form_serve_the_lift() {
        let system = System::parse("x^9 - 12345678901*x^8 - y^3*x - 3, 7*y^8 - 10^9*y^7 + x^2*y - 5").unwrap();
        let options = Options { method: Method::Gauss, ..Options::default() };
        let run = Run::new(&system, &options).unwrap();
        let (first, witness, primes) = (slow_run(&run, 268435537), slow_run(&run, 268435561), &mut Primes::new(&run));
        let choice = first.choose(primes, &Witness::new(&run, witness.field)).unwrap().unwrap();
        let start = first.start(Goal::Parametrization, choice).unwrap().unwrap();
        assert!(!start.task.spare.is_empty());
        let found = first.conclude(Goal::Parametrization, primes, Some(start), Some(witness), None).unwrap().unwrap();
        assert_eq!(found.count(), 72);
        assert!(certify::substitutes_exactly(&system, found.parametrization().unwrap(), &options).unwrap());
    }

    #[test]
    fn a_head_start_at_the_witness_changes_nothing() {
        // The last variable separates in the first, and does not in the second.
        for text in
            ["x^7 - y*z - 3, y^6 - x*z + 5*x, z^5 - x*y - 2*y + 1", "x^7 - y*z^2 - 3, y^6 - x + 5, z^6 - x*y + 1"]
        {
            let system = System::parse(text).unwrap();
            let solve = |threads: usize, method: Method| {
                crate::rur(&system, &Options { threads: Some(threads), method, ..Options::default() }).unwrap()
            };
            let expected = solve(1, Method::Gauss);
            assert!([2, 5].into_iter().all(|threads| solve(threads, Method::Auto) == expected), "{text}");
        }
    }
}
