//! From the first full run of a round to the form, and to the route that gives further digits.

use std::time::Duration;

use rug::Integer;
use zerodim_ff::Field;
use zerodim_poly::Polynomials;
use zerodim_rur::Parametrization;
use zerodim_rur::hensel::{Budget, Circuit};

use super::images::{RurTask, Survey};
use super::replay::Shape;
use super::stream::{self, Stream};
use super::{Primes, form};
use crate::run::{Goal, Run};
use crate::{Error, Method, Stage};

/// The full run that starts a round.
pub(super) struct First<'a> {
    pub(super) run: &'a Run<'a>,
    pub(super) goal: Goal,
    pub(super) field: Field<u32>,
    pub(super) system: Polynomials<u32>,
    pub(super) survey: Survey<u32>,
    pub(super) time: Duration,
}

/// What to lift, its first image, and the Hensel lift of that if it pays.
pub(super) struct Start<'a> {
    pub(super) task: RurTask<'a>,
    pub(super) vector: Vec<u32>,
    pub(super) hensel: Option<(Circuit, Stream)>,
}

/// A form, and the lift of the points by it if choosing it began one.
type Choice = (Vec<Integer>, Option<Stream>);

impl First<'_> {
    /// A run this short is confirmed with a large prime, on the same thread, and Hensel lifting cannot beat it.
    pub(super) fn is_cheap(&self) -> bool {
        self.time < Duration::from_millis(2)
    }

    /// `None` if there are no points, or no form was found.
    pub(super) fn start(&self, primes: &mut Primes<'_>) -> Result<Option<Start<'_>>, Error> {
        let Self { run, field, .. } = *self;
        let (Shape::Finite { degree, count, .. }, Some(any)) = (&self.survey.shape, &self.survey.points) else {
            return Ok(None);
        };
        let may_lift = *count > 1 && count == degree && run.options.method == Method::Auto && !self.is_cheap();
        let circuit = may_lift.then(|| stream::circuit(run, self.budget(any))).flatten();
        let choice = match &run.options.form {
            Some(form) => Some((form.clone(), None)),
            None => run.timed(Stage::Form, || self.choose_form(primes, any, circuit.as_ref()))?,
        };
        let Some((form, stream)) = choice else { return Ok(None) };
        let task =
            run.timed(Stage::Form, || RurTask::new(run, self.goal, form, (field, &self.system), &self.survey))?;
        let Some((task, vector)) = task else { return Ok(None) };
        let mut hensel = None;
        if let Some(circuit) = circuit {
            hensel = run
                .timed(Stage::Images, || self.try_lifting(&task, &vector, &circuit, stream))?
                .map(|stream| (circuit, stream));
        }
        Ok(Some(Start { task, vector, hensel }))
    }

    fn budget(&self, points: &Parametrization<u32>) -> Budget<'_> {
        stream::budget(self.run, points.count(), self.time)
    }

    fn choose_form(
        &self,
        primes: &mut Primes<'_>,
        any: &Parametrization<u32>,
        circuit: Option<&Circuit>,
    ) -> Result<Option<Choice>, Error> {
        let any_form: Vec<Integer> = any.form().iter().map(|&c| Integer::from(c)).collect();
        let (mut stream, mut heights) = (None, None);
        if form::needs_heights(self.run, any) {
            stream = circuit.map_or(Ok(None), |circuit| Stream::new(circuit, &any_form, any, self.budget(any)))?;
            heights =
                stream.as_mut().map_or(Ok(None), |stream| form::lifted_heights(self.field.prime(), any, stream))?;
            if heights.is_none() {
                heights = form::replayed_heights(self.run, primes, (self.field, &self.system), any)?;
            }
        }
        Ok(form::choose(self.run, any, heights)?.map(|form| {
            let stream = stream.filter(|_| form == any_form);
            (form, stream)
        }))
    }

    /// The lift of the first image, if its digits turn out cheaper than primes.
    fn try_lifting(
        &self,
        task: &RurTask<'_>,
        vector: &[u32],
        circuit: &Circuit,
        begun: Option<Stream>,
    ) -> Result<Option<Stream>, Error> {
        let stream = match (begun, task.points(self.field, vector)) {
            (None, Some(points)) => Stream::new(circuit, &task.form, &points, self.budget(&points))?,
            (begun, _) => begun,
        };
        let Some(mut stream) = stream else { return Ok(None) };
        Ok(stream.pays(task, self.time)?.then_some(stream))
    }
}
