#![doc = include_str!("../README.md")]

mod certify;
mod check;
mod error;
mod extension;
mod modular;
mod observer;
mod options;
mod ordering;
mod points;
mod rational;
mod run;

pub use check::Verdict;
pub use error::Error;
pub use observer::{Observer, Stage};
pub use options::{Method, Options};
pub use zerodim_poly::Order;
pub use zerodim_text::{
    Answer, Basis, Coordinate, Elements, Guarantee, Interval, Parametrization, Solution, Status, System,
};
pub use {
    rug, zerodim_dense as dense, zerodim_ff as ff, zerodim_gb as gb, zerodim_multimod as multimod,
    zerodim_poly as poly, zerodim_roots as roots, zerodim_rur as rur, zerodim_text as text,
};

use run::{Goal, Run, in_field};

/// The solutions with their multiplicities: over Q the real ones, or all with [`Options::complex`], and modulo p those
/// with coordinates in the field. The answer has the parametrization too.
pub fn solve(system: &System, options: &Options) -> Result<Answer, Error> {
    answer(system, options, Goal::Points)
}

/// The rational univariate representation of the solutions. None and infinitely many are answers too.
pub fn rur(system: &System, options: &Options) -> Result<Answer, Error> {
    answer(system, options, Goal::Parametrization)
}

/// The reduced Gröbner basis for [`Options::order`], in any dimension.
pub fn groebner_basis(system: &System, options: &Options) -> Result<Basis, Error> {
    Run::start(system, options, |run| match system.characteristic() {
        0 => rational::basis(run),
        prime => in_field!(prime, |field| modular::basis(run, field)),
    })
}

/// Whether the points of a stored answer are distinct solutions of `system`.
///
/// That none is missing is not checked, nor are multiplicities. An answer without a parametrization is computed again.
pub fn check(system: &System, answer: &Answer, options: &Options) -> Result<Verdict, Error> {
    Run::start(system, options, |run| check::check(run, answer))
}

fn answer(system: &System, options: &Options, goal: Goal) -> Result<Answer, Error> {
    Run::start(system, options, |run| run.answer(system.characteristic(), goal))
}
