//! Why a run gives no answer.

/// Why a run gives no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request does not fit the system, such as a form of the wrong length.
    #[error("{0}")]
    Invalid(String),
    /// The requested form takes one value at two solutions.
    #[error("the linear form does not separate the solutions")]
    NotSeparating,
    /// The search for a separating form failed because the field is small.
    #[error("{0}")]
    FieldTooSmall(String),
    /// A limit on memory, degree or size was reached.
    #[error("{0}")]
    Limit(String),
    /// The cancel flag was set.
    #[error("the run was cancelled")]
    Cancelled,
}
