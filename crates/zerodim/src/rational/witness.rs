//! The full run that confirms a round. Given a second thread, it is made beside the first, and its lift gets a head
//! start for as long as the first prime's choices take.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_threads::{IsOver, lock};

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
    done: Mutex<Done<'a>>,
    is_preparing: AtomicBool,
}

#[derive(Default)]
struct Done<'a> {
    outcome: Option<Outcome<'a, u32>>,
    /// A form, and the lift by it.
    lift: Option<(Vec<Integer>, Stream)>,
}

impl<'a> Witness<'a> {
    pub(super) fn new(run: &'a Run<'a>, field: Field<u32>) -> Self {
        Self { run, field, done: Mutex::default(), is_preparing: AtomicBool::new(false) }
    }

    /// Makes the full run, and lifts it by the last variable, which is the likeliest form.
    pub(super) fn begin(&self, is_over: IsOver<'_>) {
        let mut done = lock(&self.done);
        let Ok(Some(full)) = done.outcome.insert(self.preparing(|| full_run(self.run, self.field))) else { return };
        let count = self.run.system.variables().len();
        let last: Vec<u32> = variable_form(count.saturating_sub(1), count);
        if let Some(form) = full.survey.parametrization().filter(|points| points.form() == last).map(super::form::of) {
            self.lift(&mut done, &form, is_over);
        }
    }

    /// Works on the lift by `form`, unless other work is under way.
    pub(super) fn run_ahead(&self, form: &[Integer], is_over: IsOver<'_>) {
        // Waiting could be waiting for this very thread, which may have taken this job within the witness's run.
        if let Ok(mut done) = self.done.try_lock() {
            self.lift(&mut done, form, is_over);
        }
    }

    /// Whether it is in a long step that cannot be cut short.
    pub(super) fn is_preparing(&self) -> bool {
        self.is_preparing.load(Ordering::Relaxed)
    }

    fn preparing<T>(&self, step: impl FnOnce() -> T) -> T {
        self.is_preparing.store(true, Ordering::Relaxed);
        let result = step();
        self.is_preparing.store(false, Ordering::Relaxed);
        result
    }

    /// Takes the points to `form`, and lifts them. An error is left for the work that is needed to meet again.
    fn lift(&self, Done { outcome, lift }: &mut Done<'a>, form: &[Integer], is_over: IsOver<'_>) {
        let Some(Ok(Some(full))) = outcome else { return };
        if lift.as_ref().is_none_or(|lift| lift.0 != form) {
            *lift = self.preparing(|| {
                let points = full.survey.by_form(self.run, form).ok()??;
                full.survey.points = Some(points);
                let circuit = (!is_over()).then(|| full.circuit())??;
                let mut stream = Stream::new(&circuit, form, full.survey.parametrization()?, full.budget()).ok()??;
                // The first digit makes the transforms that later ones reuse.
                if !is_over() {
                    stream.peek(1);
                }
                Some((form.to_vec(), stream))
            });
        }
        lift.iter_mut().for_each(|lift| lift.1.run_ahead(is_over));
    }

    /// The full run, and the lift by `form` if one has begun.
    pub(super) fn finish(self, form: Option<&[Integer]>) -> (Outcome<'a, u32>, Option<Stream>) {
        let Done { outcome, lift } = self.done.into_inner().unwrap_or_else(PoisonError::into_inner);
        let stream = lift.filter(|lift| Some(&lift.0[..]) == form).map(|lift| lift.1);
        (outcome.unwrap_or_else(|| full_run(self.run, self.field)), stream)
    }
}
