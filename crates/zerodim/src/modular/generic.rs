//! Solving with a dense form as one more variable, last.
//!
//! When the last variable of a hard, sparse system is special, F4's matrices are several times larger than they need
//! be, and the multiplication matrix has more dense rows. The form is the search's own second choice, and the result is
//! taken back to the last variable if that separates, so the answer is that of the plain route.

use zerodim_ff::{Field, Word};
use zerodim_poly::{Basis, Order, Polynomials, Stopped};
use zerodim_rur::{Parametrization, Quotient};

use super::{Counted, Found};
use crate::extension::{extend, variable_form};
use crate::run::{Goal, Run};
use crate::{Error, Method, Stage};

/// A basis that fits in this many bytes takes a few hundredths of a second, and is not worth improving on.
const EASY_BYTES: u64 = 4 << 20;
/// With more variables, replacing one by a dense form destroys more sparsity than it repays.
const MOST_VARIABLES: usize = 20;
/// In smaller fields the form too often fails to separate.
const LEAST_PRIME: u64 = 100;

pub(super) enum Trial<W> {
    /// The basis of the system itself, which turned out to be easy.
    Easy(Basis<W>),
    Solved(Found<W>),
    Undecided,
}

pub(super) fn attempt<W: Word>(
    run: &Run<'_>,
    field: Field<W>,
    system: &Polynomials<W>,
    goal: Goal,
    exact: bool,
) -> Result<Trial<W>, Error> {
    if run.options.method != Method::Auto
        || run.options.form.is_some()
        || field.prime() < LEAST_PRIME
        || !may_gain(system)
    {
        return Ok(Trial::Undecided);
    }
    let mut options = run.gb_options(Order::DegRevLex, exact);
    options.control.max_memory = Some(run.control.max_memory.map_or(EASY_BYTES, |limit| limit.min(EASY_BYTES)));
    match run.timed(Stage::Basis, || zerodim_gb::groebner_basis(field, system, &options)) {
        Err(Stopped::Memory { .. }) => {
            Ok(solve(run, field, system, goal, exact)?.map_or(Trial::Undecided, Trial::Solved))
        }
        easy => Ok(Trial::Easy(easy?)),
    }
}

/// Whether the system is square and sparse, and its last variable is not already defined by a linear equation alone.
fn may_gain<W>(system: &Polynomials<W>) -> bool {
    let count = system.variable_count();
    let degree = |index: usize| system.terms(index).map(|term| term.0.degree()).max().unwrap_or(0);
    let is_sparse = |index: usize| {
        let all = (1..=count).fold(1.0, |all, step| all * (f64::from(degree(index)) + step as f64) / step as f64);
        2.0 * (system.terms(index).len() as f64) < all
    };
    let has_last = |index: usize| system.terms(index).any(|term| term.0.exponent(count - 1) > 0);
    (3..=MOST_VARIABLES).contains(&count)
        && system.len() == count
        && (0..count).any(is_sparse)
        && (0..count).any(|index| degree(index) > 1 && has_last(index))
}

/// `None` if there is no parametrization by that form.
fn solve<W: Word>(
    run: &Run<'_>,
    field: Field<W>,
    system: &Polynomials<W>,
    goal: Goal,
    exact: bool,
) -> Result<Option<Found<W>>, Error> {
    let (count, options) = (system.variable_count(), run.rur_options());
    let form = zerodim_rur::second_form(&field, count);
    let basis = run.basis(field, &extend(field, system, &form), Order::DegRevLex, exact)?;
    let quotient = match Quotient::new(&basis, &options) {
        Err(zerodim_rur::Error::NoSolution | zerodim_rur::Error::PositiveDimension) => {
            return Ok(Some(Found::NotFinite(basis.dimension(&run.control)?)));
        }
        quotient => quotient?,
    };
    run.measured(Stage::Matrices, "degree", quotient.degree());
    let by_form = match quotient.parametrize(&variable_form(count, count + 1)) {
        Err(zerodim_rur::Error::NotSeparating) => return Ok(None),
        found => found?,
    };
    let found = Counted::new(field, &quotient, by_form, goal == Goal::Points)?;
    let (f, numerators) = (found.parametrization.f(), &found.parametrization.numerators()[..count]);
    let Some(parametrization) = Parametrization::new(field, &form, f, numerators) else { return Ok(None) };
    let by_form = Counted { parametrization, ..found };
    let by_last = run.timed(Stage::Form, || by_form.with_form(&variable_form(count - 1, count), &run.control))?;
    Ok(Some(Found::Finite(Box::new(by_last.unwrap_or(by_form)))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, System};

    #[test]
    fn both_routes_give_one_answer() {
        let form = zerodim_rur::second_form(&Field::<u32>::new(268435399).unwrap(), 3);
        let form = format!("({}*x + {}*y + {}*z)", form[0], form[1], form[2]);
        // The last variable separates in the first two. The second has double points, and the third is symmetric. In the
        // fourth the form is constant on each double point, so the search first passes it over.
        for text in [
            "x*y - z, x^2 - y - 1, z^2 - x - 3",
            "(x - 1)^2*(x - 2), y - x^2, z - x*y",
            "x^2 - 4, y^2 - 4, z^2 - 4",
            &format!("{form}^20 - 2, (z - {form}^2)^2, y - 1"),
        ] {
            let (system, options) =
                (System::parse(&format!("x, y, z\n268435399\n{text}")).unwrap(), Options::default());
            let (run, field) = (Run::new(&system, &options).unwrap(), Field::<u32>::new(268435399).unwrap());
            let reduced = run.reduced(field).unwrap();
            let found = solve(&run, field, &reduced, Goal::Points, false).unwrap().unwrap();
            let answer = super::super::conclude(&run, &reduced, found, Goal::Points, false).unwrap();
            assert_eq!(answer.unwrap(), crate::solve(&system, &options).unwrap());
        }
    }
}
