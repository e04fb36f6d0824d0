#![doc = include_str!("../README.md")]

mod combinations;
mod f4;
mod front;
mod grading;
mod hilbert;
mod input;
mod orders;
mod pairs;
mod pool;
mod probe;
mod record;
mod reduce;
mod rows;
mod selection;
mod sifting;

pub use record::Record;
pub use zerodim_poly::{Basis, Control, Field, Monomial, Order, Polynomials, Stopped, Word};

use zerodim_dense::Engine;

/// The settings of a run. Start from [`Options::default`] and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The monomial order.
    pub order: Order,
    /// Reduce every critical pair, which proves the basis. Otherwise random combinations of them are reduced, and the
    /// basis misses an element with probability below 2^-40 in any field. Its elements are in the ideal either way.
    pub exact: bool,
    /// The seed of the random combinations.
    pub seed: u64,
    /// A cancel flag and a memory limit.
    pub control: Control,
}

/// The reduced Gröbner basis of the ideal that `system` generates.
pub fn groebner_basis<W: Word>(
    field: Field<W>,
    system: &Polynomials<W>,
    options: &Options,
) -> Result<Basis<W>, Stopped> {
    orders::compute(Engine::new(field), system, options, None)
}

/// [`groebner_basis`], with a record that repeats the run for other primes or other coefficients.
pub fn record<W: Word>(
    field: Field<W>,
    system: &Polynomials<W>,
    options: &Options,
) -> Result<(Basis<W>, Record), Stopped> {
    let mut traces = Vec::new();
    let basis = orders::compute(Engine::new(field), system, options, Some(&mut traces))?;
    Ok((basis, Record::new(options.order, traces)))
}
