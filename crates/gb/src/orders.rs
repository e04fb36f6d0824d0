//! The runs of F4 that lead to a basis in each order.
//!
//! F4 is only well behaved when the order refines the degree. For another order, the degrevlex basis is homogenized,
//! so that a second run can work degree by degree, and a third reduces its result with the extra variable set to 1.

use zerodim_dense::Engine;
use zerodim_poly::packed::{Ranking, Table};
use zerodim_poly::{Basis, Monomial, Order, Polynomials, Stopped, Word};

use crate::Options;
use crate::f4::{self, Goal};
use crate::pool::Pool;
use crate::record::Trace;

pub(crate) fn compute<W: Word>(
    engine: Engine<W>,
    system: &Polynomials<W>,
    options: &Options,
    mut traces: Option<&mut Vec<Trace>>,
) -> Result<Basis<W>, Stopped> {
    chain(system, options.order, |system, ranking, goal| {
        let table = Table::ranked(system.variable_count(), ranking);
        let (basis, trace) = f4::run(Pool::new(engine, table, system, options, traces.is_some()), goal)?;
        traces.iter_mut().zip(trace).for_each(|(traces, trace)| traces.push(trace));
        Ok(basis)
    })
}

/// Calls `run` for each run of F4 in turn.
pub(crate) fn chain<W: Word, E>(
    system: &Polynomials<W>,
    order: Order,
    mut run: impl FnMut(&Polynomials<W>, Ranking, Goal) -> Result<Basis<W>, E>,
) -> Result<Basis<W>, E> {
    let covered = system.variable_count();
    if matches!(order, Order::DegRevLex | Order::DegLex) {
        return run(system, Ranking { order, covered }, Goal::Complete);
    }
    let graded = run(system, Ranking { order: Order::DegRevLex, covered }, Goal::Complete)?;
    let homogeneous = run(&homogenize(&graded.polynomials()), Ranking { order, covered }, Goal::Complete)?;
    run(&dehomogenize(&homogeneous.polynomials()), Ranking { order, covered }, Goal::Reduce)
}

fn homogenize<W: Word>(basis: &Polynomials<W>) -> Polynomials<W> {
    let extra = basis.variable_count();
    let padded = |index: usize| {
        let degree = basis.terms(index).map(|term| term.0.degree()).max().unwrap_or(0);
        basis.terms(index).map(move |(monomial, &coefficient)| {
            let powers = monomial.powers().chain([(extra, degree - monomial.degree())]);
            (Monomial::from_powers(powers).expect("the degree is that of another term"), coefficient)
        })
    };
    Polynomials::new(extra + 1, (0..basis.len()).map(padded))
}

/// Sets the last variable to 1, and keeps the polynomials with minimal leading monomials.
fn dehomogenize<W: Word>(basis: &Polynomials<W>) -> Polynomials<W> {
    let extra = basis.variable_count() - 1;
    let affine = |index: usize| {
        basis.terms(index).map(move |(monomial, &coefficient)| {
            let powers = monomial.powers().filter(|power| power.0 != extra);
            (Monomial::from_powers(powers).expect("the degree only falls"), coefficient)
        })
    };
    // The extra variable comes last in the order, so the leading monomials still increase.
    let mut leads: Vec<Monomial> = Vec::new();
    let minimal = (0..basis.len()).filter(|&index| {
        let known = leads.len();
        leads.extend(affine(index).next().map(|term| term.0).filter(|lead| !leads.iter().any(|by| by.divides(lead))));
        leads.len() > known
    });
    Polynomials::new(extra, minimal.map(affine))
}
