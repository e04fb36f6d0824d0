//! Adding equations to a system.

use zerodim_ff::{Field, Word};
use zerodim_poly::{Monomial, Polynomials};

/// The system and one more polynomial, in `variable_count` variables.
pub(crate) fn with_equation<W: Word>(
    system: &Polynomials<W>,
    variable_count: usize,
    equation: Vec<(Monomial, W)>,
) -> Polynomials<W> {
    Polynomials::new(variable_count, equations(system).chain([equation]))
}

/// The polynomials of two systems in the same variables.
pub(crate) fn union<W: Word>(first: &Polynomials<W>, second: &Polynomials<W>) -> Polynomials<W> {
    Polynomials::new(first.variable_count(), equations(first).chain(equations(second)))
}

fn equations<W: Word>(system: &Polynomials<W>) -> impl Iterator<Item = Vec<(Monomial, W)>> {
    (0..system.len()).map(|index| system.terms(index).map(|(monomial, &c)| (monomial.clone(), c)).collect())
}

/// The system with one more variable, last, equal to `form`.
pub(crate) fn extend<W: Word>(field: Field<W>, system: &Polynomials<W>, form: &[W]) -> Polynomials<W> {
    let coefficients = form.iter().copied().chain([field.neg(W::ONE)]);
    with_equation(system, form.len() + 1, (0..).map(Monomial::variable).zip(coefficients).collect())
}

/// The form that is `variable` alone, among `count`.
pub(crate) fn variable_form<W: Word>(variable: usize, count: usize) -> Vec<W> {
    (0..count).map(|index| if index == variable { W::ONE } else { W::ZERO }).collect()
}
