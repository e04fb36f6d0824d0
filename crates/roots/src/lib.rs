#![doc = include_str!("../README.md")]

mod ball;
mod complex;
mod evaluate;
mod gcd;
mod polynomial;
mod problem;
mod real;
mod root;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use ball::Ball;
pub use polynomial::Polynomial;
pub use root::{Root, all_roots, real_roots};

/// The settings of a search. Start from [`Options::default`] and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Setting this flag stops the search, and any later refinement of its roots, with [`Error::Cancelled`].
    pub cancel: Option<Arc<AtomicBool>>,
}

impl Options {
    fn stop_if_cancelled(&self) -> Result<(), Error> {
        let cancelled = self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
        if cancelled { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// Why roots were not found.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Every number is a root.
    #[error("the polynomial is zero")]
    Zero,
    /// The polynomial shares a factor with its derivative. Divide it by their [`Polynomial::gcd`].
    #[error("the polynomial has a repeated root")]
    NotSquarefree,
    /// The cancel flag was set.
    #[error("the search for roots was cancelled")]
    Cancelled,
}
