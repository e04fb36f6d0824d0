//! From the first full run of a round to the form, and to the route that gives further digits.

use std::time::{Duration, Instant};

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_poly::Polynomials;
use zerodim_rur::Parametrization;
use zerodim_rur::hensel::{Budget, Circuit};
use zerodim_threads::{at_most, beside, thread_count};

use super::images::{RurTask, Survey};
use super::replay::{Replayed, Shape};
use super::stream::{self, Stream};
use super::witness::Witness;
use super::{Primes, form};
use crate::modular::Counted;
use crate::run::{Goal, Run};
use crate::{Error, Method, Stage};

/// A run this short is confirmed with a large prime, on the same thread, and Hensel lifting cannot beat it.
pub(super) const CHEAP: Duration = Duration::from_millis(2);

/// One of the two full runs of a round.
pub(super) struct FullRun<'a, W> {
    pub(super) run: &'a Run<'a>,
    pub(super) field: Field<W>,
    pub(super) system: Polynomials<W>,
    pub(super) survey: Survey<W>,
    pub(super) time: Duration,
}

/// A form, the circuit if the points may be lifted, and what choosing the form has made of the points by it.
pub(super) struct Choice<'a> {
    pub(super) form: Vec<Integer>,
    circuit: Option<Circuit>,
    begun: Option<Begun>,
    replayed: Option<Replayed<'a>>,
}

/// The points by a form, and their lift.
struct Begun {
    points: Counted<u32>,
    stream: Stream,
}

/// What to lift, and the Hensel lift of its first image if that pays.
pub(super) struct Start<'a> {
    pub(super) task: RurTask<'a>,
    pub(super) hensel: Option<(Circuit, Stream)>,
}

impl<'a, W: Word> FullRun<'a, W> {
    /// `None` if no form was found. It leaves half of the threads to the other run.
    pub(super) fn new(run: &'a Run<'a>, field: Field<W>, system: Polynomials<W>) -> Result<Option<Self>, Error> {
        let start = Instant::now();
        let survey = at_most(thread_count().div_ceil(2), || Survey::new(run, field, &system))?;
        Ok(survey.map(|survey| Self { run, field, system, survey, time: start.elapsed() }))
    }

    pub(super) fn is_cheap(&self) -> bool {
        self.time < CHEAP
    }

    /// Whether Hensel lifting is worth a try on simple solutions.
    pub(super) fn may_lift(&self) -> bool {
        self.run.options.method == Method::Auto && !self.is_cheap()
    }

    /// The circuit, if all the solutions can be lifted.
    pub(super) fn circuit(&self) -> Option<Circuit> {
        let Shape::Finite { degree, count: count @ 2.., .. } = self.survey.shape else { return None };
        (count == degree && self.may_lift()).then(|| stream::circuit(self.run, count, self.budget())).flatten()
    }

    pub(super) fn budget(&self) -> Budget<'_> {
        stream::budget(self.run, self.survey.parametrization().map_or(0, Parametrization::count), self.time)
    }
}

impl<'a> FullRun<'a, u32> {
    /// `None` if there are no points, or no form was found.
    pub(super) fn choose(&self, primes: &mut Primes<'_>, witness: &Witness<'_>) -> Result<Option<Choice<'a>>, Error> {
        let (Some(any), circuit) = (self.survey.parametrization(), self.circuit()) else { return Ok(None) };
        match &self.run.options.form {
            Some(form) => Ok(Some(Choice { form: form.clone(), circuit, begun: None, replayed: None })),
            None => self.run.timed(Stage::Form, || self.choose_form(primes, any, circuit, witness)),
        }
    }

    fn choose_form(
        &self,
        primes: &mut Primes<'_>,
        any: &Parametrization<u32>,
        circuit: Option<Circuit>,
        witness: &Witness<'_>,
    ) -> Result<Option<Choice<'a>>, Error> {
        let (search, usual) = (any.form_search(&self.run.control), form::preference(any.form().len(), None));
        let (mut likely, mut begun, mut heights, mut replayed) = (None, None, None, None);
        if form::needs_heights(self.run, any) {
            // The heights seldom change the order, so they are read from a lift that can go on if they do not.
            likely = circuit.as_ref().map_or(Ok(None), |_| form::choose(&search, &usual))?;
            if let Some((circuit, likely)) = circuit.as_ref().zip(likely.as_ref()) {
                let measure = || {
                    begun = self.begin(circuit, likely)?;
                    begun.as_mut().map_or(Ok(None), |Begun { points, stream }| {
                        let heights =
                            form::lifted_heights(self.field.prime(), &points.parametrization, stream, self.time);
                        stream.run_ahead(&|| !witness.is_preparing());
                        heights
                    })
                };
                heights = beside(measure, Duration::ZERO, |is_over| witness.run_ahead(likely, is_over))?;
            }
            if heights.is_none() {
                let measure = || {
                    let replayed = replayed.insert(Replayed::new(self.run, self.field, &self.system)?);
                    form::replayed_heights(primes, self.field.prime(), any, replayed)
                };
                heights = beside(measure, Duration::ZERO, |is_over| at_most(1, || search.run_ahead(is_over)))?;
            }
        }
        let order = form::preference(usual.len(), heights);
        let form = if likely.is_some() && order == usual { likely.clone() } else { form::choose(&search, &order)? };
        let (begun, replayed) = (begun.filter(|_| form == likely), replayed.filter(|_| form == Some(form::of(any))));
        Ok(form.map(|form| Choice { form, circuit, begun, replayed }))
    }

    fn begin(&self, circuit: &Circuit, form: &[Integer]) -> Result<Option<Begun>, Error> {
        let Some(points) = self.survey.by_form(self.run, form)? else { return Ok(None) };
        let stream = Stream::new(circuit, form, &points.parametrization, self.budget())?;
        Ok(stream.map(|stream| Begun { points, stream }))
    }

    /// `None` if the form fails.
    pub(super) fn start(
        &self,
        goal: Goal,
        Choice { form, circuit, begun, replayed }: Choice<'a>,
    ) -> Result<Option<Start<'_>>, Error> {
        let (points, stream) = match begun {
            Some(Begun { points, stream }) => (Some(points), Some(stream)),
            None => (self.run.timed(Stage::Form, || self.survey.by_form(self.run, &form))?, None),
        };
        let Some(first) = points else { return Ok(None) };
        let mut task = RurTask::new(self.run, goal, form, first, &self.system);
        replayed.into_iter().for_each(|replayed| task.adopt(replayed));
        let hensel = circuit.map_or(Ok(None), |circuit| self.try_lifting(&task, circuit, stream))?;
        Ok(Some(Start { task, hensel }))
    }

    /// The lift of the first image, if its digits turn out cheaper than primes.
    pub(super) fn try_lifting(
        &self,
        task: &RurTask<'_>,
        circuit: Circuit,
        begun: Option<Stream>,
    ) -> Result<Option<(Circuit, Stream)>, Error> {
        self.run.timed(Stage::Images, || {
            let stream = match begun {
                None => Stream::new(&circuit, &task.form, &task.first.parametrization, self.budget())?,
                begun => begun,
            };
            let Some(mut stream) = stream else { return Ok(None) };
            Ok(stream.pays(task, self.time)?.then_some((circuit, stream)))
        })
    }
}
