//! Settings and progress reports.

use std::sync::Arc;
use std::time::{Duration, Instant};

use zerodim_poly::Control;

/// The route to a parametrization. The result does not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The quickest route: changes of basis that keep most rows of the multiplication matrix unit vectors.
    #[default]
    Auto,
    /// Demin and Rouillier's Gaussian elimination on Krylov vectors.
    Gauss,
}

/// A part of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The staircase and the multiplication matrices.
    Matrices,
    /// The Krylov vectors of [`Method::Gauss`].
    Products,
    /// The linear algebra that finds relations.
    Elimination,
    /// The separation test and the coordinates.
    Coordinates,
}

/// A progress report.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A piece of a stage begins.
    Started(Stage),
    /// That piece took this long.
    Spent(Stage, Duration),
    /// A stage found a size.
    Measured(Stage, &'static str, u64),
}

/// The settings of a [`Quotient`](crate::Quotient). Start from [`Options::default`] and set fields.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The route to a parametrization.
    pub method: Method,
    /// A cancel flag and a memory limit.
    pub control: Control,
    /// Told of the progress.
    pub observer: Option<Arc<dyn Fn(Event) + Send + Sync>>,
}

impl Options {
    pub(crate) fn timed<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let Some(observer) = &self.observer else { return work() };
        observer(Event::Started(stage));
        let start = Instant::now();
        let result = work();
        observer(Event::Spent(stage, start.elapsed()));
        result
    }

    pub(crate) fn measured(&self, stage: Stage, name: &'static str, value: impl FnOnce() -> usize) {
        if let Some(observer) = &self.observer {
            observer(Event::Measured(stage, name, value() as u64));
        }
    }
}
