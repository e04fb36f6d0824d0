#![doc = include_str!("../README.md")]

mod attempt;
mod chains;
mod elimination;
mod fglm;
mod forms;
mod gauss;
#[doc(hidden)]
pub mod hensel;
mod lone;
mod matrix;
mod options;
mod parametrization;
mod products;
mod quotient;
mod search;
mod separation;
mod sieve;
mod small_form;
mod sparse;
mod staircase;
mod substitution;
mod traces;

pub use options::{Event, Method, Options, Stage};
pub use parametrization::Parametrization;
pub use quotient::{Quotient, Record};
pub use substitution::Failure;
pub use zerodim_poly::{Basis, Control, Field, Monomial, Order, Polynomials, Stopped, Word};
#[doc(hidden)]
pub use {
    forms::{Forms, second_form},
    search::Tried,
    small_form::FormSearch,
};

/// The largest number of solutions, counted with multiplicity.
pub const MAX_DEGREE: usize = 1 << 20;

/// Why there is no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The basis is 1.
    #[error("the system has no solution")]
    NoSolution,
    /// The ideal is not zero-dimensional.
    #[error("the system has infinitely many solutions")]
    PositiveDimension,
    /// There are more than [`MAX_DEGREE`] solutions.
    #[error("the system has more than {MAX_DEGREE} solutions, counted with multiplicity, which is the limit")]
    TooManySolutions,
    /// The form does not have one coefficient for each variable.
    #[error("the linear form needs one coefficient for each variable")]
    FormLength,
    /// The form takes one value at two solutions.
    #[error("the linear form does not separate the solutions")]
    NotSeparating,
    /// Every form was tried, and none separates.
    #[error("the field is too small: no linear form over it separates the solutions")]
    NoForm,
    /// This many forms were tried, and none separates.
    #[error("the field seems too small: none of the {0} linear forms tried separates the solutions")]
    NoFormFound(usize),
    /// The run was cancelled or reached a limit.
    #[error(transparent)]
    Stopped(#[from] Stopped),
}
