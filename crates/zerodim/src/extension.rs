//! Adding equations to a system.

use std::collections::HashMap;

use zerodim_ff::{Field, Word};
use zerodim_poly::{Monomial, Polynomials};

/// The system and one more polynomial, in `variable_count` variables.
pub(crate) fn with_equation<W: Word>(
    system: &Polynomials<W>,
    variable_count: usize,
    equation: Vec<(Monomial, W)>,
) -> Polynomials<W> {
    union(system, &Polynomials::new(variable_count, [equation]))
}

/// The polynomials of two systems, in the variables of the `second`.
pub(crate) fn union<W: Word>(first: &Polynomials<W>, second: &Polynomials<W>) -> Polynomials<W> {
    let mut monomials = first.monomials().to_vec();
    let known: HashMap<&Monomial, u32> = first.monomials().iter().zip(0..).collect();
    let position = |monomial: &Monomial| {
        known.get(monomial).copied().unwrap_or_else(|| {
            monomials.push(monomial.clone());
            monomials.len() as u32 - 1
        })
    };
    let positions: Vec<u32> = second.monomials().iter().map(position).collect();
    let kept = (0..first.len()).map(|index| first.row(index)).map(|(support, c)| (support.to_vec(), c.to_vec()));
    let moved = |(support, c): (&[u32], &[W])| (support.iter().map(|&at| positions[at as usize]).collect(), c.to_vec());
    let rows = kept.chain((0..second.len()).map(|index| moved(second.row(index)))).collect();
    Polynomials::from_rows(second.variable_count(), monomials, rows)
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
