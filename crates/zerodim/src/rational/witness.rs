//! The full run that confirms a round. Given a second thread, it is made beside the first, and its lift gets a head
//! start for as long as the first prime's choices take.

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_threads::IsOver;

use super::start::FullRun;
use super::stream::Stream;
use crate::Error;
use crate::extension::variable_form;
use crate::run::Run;

/// `None` if the prime is seen to be unlucky.
pub(super) type Outcome<'a, W> = Result<Option<FullRun<'a, W>>, Error>;

pub(super) fn full_run<'a, W: Word>(run: &'a Run<'a>, field: Field<W>) -> Outcome<'a, W> {
    run.reduced(field).map_or(Ok(None), |system| FullRun::new(run, field, system))
}

/// The work done at the witness ahead of need.
pub(super) struct Witness<'a> {
    run: &'a Run<'a>,
    field: Field<u32>,
    outcome: Option<Outcome<'a, u32>>,
    /// A form, and the lift by it.
    lift: Option<(Vec<Integer>, Stream)>,
}

impl<'a> Witness<'a> {
    pub(super) fn new(run: &'a Run<'a>, field: Field<u32>) -> Self {
        Self { run, field, outcome: None, lift: None }
    }

    /// Makes the full run, and lifts it by the last variable, which is the likeliest form.
    pub(super) fn begin(&mut self, is_over: IsOver<'_>) {
        let Ok(Some(full)) = self.outcome.insert(full_run(self.run, self.field)) else { return };
        let count = self.run.system.variables().len();
        let last: Vec<u32> = variable_form(count.saturating_sub(1), count);
        if let Some(form) = full.survey.parametrization().filter(|points| points.form() == last).map(super::form::of) {
            self.run_ahead(&form, is_over);
        }
    }

    /// Takes the points to `form`, and lifts them. An error is left for the work that is needed to meet again.
    pub(super) fn run_ahead(&mut self, form: &[Integer], is_over: IsOver<'_>) {
        let Some(Ok(Some(full))) = &mut self.outcome else { return };
        if self.lift.as_ref().is_none_or(|lift| lift.0 != form) {
            let Ok(Some(points)) = full.survey.by_form(self.run, form) else { return };
            let circuit = (!is_over()).then(|| full.circuit()).flatten();
            let stream =
                circuit.and_then(|circuit| Stream::new(&circuit, form, &points.parametrization, full.budget()).ok()?);
            (full.survey.points, self.lift) = (Some(points), stream.map(|stream| (form.to_vec(), stream)));
        }
        self.lift.iter_mut().for_each(|lift| lift.1.run_ahead(is_over));
    }

    /// The full run, and the lift by `form` if one has begun.
    pub(super) fn finish(self, form: Option<&[Integer]>) -> (Outcome<'a, u32>, Option<Stream>) {
        let stream = self.lift.filter(|lift| Some(&lift.0[..]) == form).map(|lift| lift.1);
        (self.outcome.unwrap_or_else(|| full_run(self.run, self.field)), stream)
    }
}
