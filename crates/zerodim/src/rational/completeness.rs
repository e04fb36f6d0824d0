//! A proven bound on the number of solutions over Q.

use zerodim_ff::Field;
use zerodim_poly::{Order, Polynomials};

use crate::Error;
use crate::run::Run;

/// Whether the staircase of `system`, an image with a place for each term over Q, bounds the number of solutions.
///
/// It does if the top-degree forms have no common zero but 0 modulo p. Then every monomial of some degree is a
/// combination of lower ones over the integers localised at p, so the quotient is a finitely generated module over
/// them, and its rank over Q is at most its dimension modulo p. A basis that misses an element only weakens this.
pub(super) fn staircase_is_a_bound(run: &Run<'_>, field: Field<u32>, system: &Polynomials<u32>) -> Result<bool, Error> {
    let top_form = |index: usize| {
        let degree = system.terms(index).map(|term| term.0.degree()).max();
        system
            .terms(index)
            .filter(move |term| Some(term.0.degree()) == degree)
            .map(|(monomial, &c)| (monomial.clone(), c))
    };
    let forms = Polynomials::new(system.variable_count(), (0..system.len()).map(top_form));
    let basis = zerodim_gb::groebner_basis(field, &forms, &run.gb_options(Order::DegRevLex, false))?;
    Ok(basis.dimension(&run.control)?.is_none_or(|dimension| dimension == 0))
}
