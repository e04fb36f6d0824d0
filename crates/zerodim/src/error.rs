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

impl From<zerodim_poly::Stopped> for Error {
    fn from(stopped: zerodim_poly::Stopped) -> Self {
        match stopped {
            zerodim_poly::Stopped::Cancelled => Self::Cancelled,
            limit => Self::Limit(limit.to_string()),
        }
    }
}

impl From<zerodim_rur::Error> for Error {
    fn from(error: zerodim_rur::Error) -> Self {
        use zerodim_rur::Error::{NoForm, NoFormFound, NotSeparating, Stopped, TooManySolutions};
        match error {
            Stopped(stopped) => stopped.into(),
            NotSeparating => Self::NotSeparating,
            NoForm | NoFormFound(_) => Self::FieldTooSmall(error.to_string()),
            TooManySolutions => Self::Limit(error.to_string()),
            _ => Self::Invalid(error.to_string()),
        }
    }
}

impl From<zerodim_ff::Error> for Error {
    fn from(error: zerodim_ff::Error) -> Self {
        Self::Invalid(error.to_string())
    }
}
