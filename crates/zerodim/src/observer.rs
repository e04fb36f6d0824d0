//! Progress reports and statistics.

use std::fmt;
use std::time::Duration;

/// A part of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// The Gröbner basis.
    Basis,
    /// The multiplication matrices.
    Matrices,
    /// The Krylov vectors of [`Method::Gauss`](crate::Method::Gauss).
    Products,
    /// The linear algebra that finds relations.
    Elimination,
    /// The separation test and the coordinates.
    Coordinates,
    /// The search for a small form over Q.
    Form,
    /// Substitution modulo a prime.
    Check,
    /// The images modulo further primes.
    Images,
    /// Chinese remaindering and rational reconstruction.
    Reconstruction,
    /// Exact substitution over Q.
    Certification,
    /// Finding the points.
    Points,
}

impl fmt::Display for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

/// Receives reports, possibly from several threads. Each method does nothing by default.
pub trait Observer: Send + Sync {
    /// A stage begins. It may do so more than once in a run.
    fn started(&self, _stage: Stage) {}

    /// A stage took this long. The times of one stage add up.
    fn spent(&self, _stage: Stage, _time: Duration) {}

    /// A stage found a size, such as `"degree"`, `"primes"` or `"output bits"`. A later value replaces an earlier one.
    fn measured(&self, _stage: Stage, _name: &'static str, _value: u64) {}

    /// The lift to Q has combined this many primes, whose product has this many bits.
    fn lifted(&self, _primes: usize, _bits: u64) {}
}
