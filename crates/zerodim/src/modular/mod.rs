//! Systems modulo a prime.

mod counted;
mod formless;
mod generic;
mod twins;

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_poly::{Order, Polynomials};
use zerodim_rur::Quotient;
use zerodim_text::{Answer, Basis, Coordinate, Elements, Guarantee, Parametrization, Solution};
use zerodim_threads::map_all;

use crate::ordering::Route;
use crate::run::{Goal, Run, residues};
use crate::{Error, Stage};
use counted::Point;
pub(crate) use counted::{Counted, Part};
use generic::Trial;

/// What the algebra gave, before the substitution.
pub(crate) enum Found<W> {
    /// The dimension, or `None` for no solution.
    NotFinite(Option<usize>),
    Finite(Box<Counted<W>>),
}

pub(crate) fn basis<W: Word>(run: &Run<'_>, field: Field<W>) -> Result<Basis, Error> {
    let (system, exact) = (reduced(run, field)?, run.options.certify);
    let f4 = |order: Order| Ok((zerodim_gb::groebner_basis(field, &system, &run.gb_options(order, exact))?, ()));
    let (route, basis, ()) = Route::begin(run, f4)?;
    let finish = || Ok(route.finish(run, basis, exact)?.expect("the route was chosen for this basis").export(W::widen));
    let elements: Result<Polynomials<u64>, Error> = run.timed(Stage::Basis, finish);
    let elements = elements?;
    run.measured(Stage::Basis, "basis elements", elements.len());
    let is_one = elements.len() == 1 && elements.terms(0).all(|term| term.0.degree() == 0);
    let guarantee = if exact || is_one { Guarantee::Proved } else { Guarantee::Probable };
    Ok(Basis::new(run.system, route.last, run.options.eliminate, guarantee, Elements::Modular(elements)))
}

pub(crate) fn answer<W: Word>(run: &Run<'_>, field: Field<W>, goal: Goal) -> Result<Answer, Error> {
    let system = reduced(run, field)?;
    for exact in [run.options.certify, true] {
        let mut basis = None;
        let found = match find_keeping(run, field, &system, goal, exact, &mut basis) {
            Err(Error::FieldTooSmall(_)) if goal == Goal::Points => {
                return run.timed(Stage::Points, || formless::answer(run, field, &system, basis));
            }
            found => found?,
        };
        drop(basis);
        if let Some(answer) = conclude(run, &system, found, goal, exact)? {
            return Ok(answer);
        }
    }
    Err(Error::Invalid("internal error: the parametrization of an exact basis failed its check".to_owned()))
}

pub(crate) fn reduced<W: Word>(run: &Run<'_>, field: Field<W>) -> Result<Polynomials<W>, Error> {
    run.reduced(field).ok_or_else(|| Error::Invalid(format!("the system divides by a multiple of {}", field.prime())))
}

/// The multiplicities are found only if the goal is the points.
pub(crate) fn find<W: Word>(
    run: &Run<'_>,
    field: Field<W>,
    system: &Polynomials<W>,
    goal: Goal,
    exact: bool,
) -> Result<Found<W>, Error> {
    find_keeping(run, field, system, goal, exact, &mut None)
}

/// Leaves the system's own basis in `kept`, if it is computed.
fn find_keeping<W: Word>(
    run: &Run<'_>,
    field: Field<W>,
    system: &Polynomials<W>,
    goal: Goal,
    exact: bool,
    kept: &mut Option<zerodim_poly::Basis<W>>,
) -> Result<Found<W>, Error> {
    let mut generic = generic::Route::new(run, field, system, goal, exact);
    let basis = kept.insert(match generic.map_or(Ok(Trial::Undecided), |route| route.begin())? {
        Trial::Solved(found) => return Ok(found),
        Trial::Easy(basis) => basis,
        Trial::Undecided => {
            generic = None;
            run.basis(field, system, Order::DegRevLex, exact)?
        }
    });
    let options = run.rur_options();
    let quotient = match Quotient::new(basis, &options) {
        Err(zerodim_rur::Error::NoSolution | zerodim_rur::Error::PositiveDimension) => {
            return Ok(Found::NotFinite(basis.dimension(&run.control)?));
        }
        quotient => quotient?,
    };
    run.measured(Stage::Matrices, "degree", quotient.degree());
    if let Some(found) = generic.map_or(Ok(None), |route| route.go_on(&quotient))? {
        return Ok(found);
    }
    let parametrization = match &run.options.form {
        Some(form) => quotient.parametrize(&residues(field, form))?,
        None => quotient.search()?,
    };
    Ok(Found::Finite(Box::new(Counted::new(field, &quotient, parametrization, goal == Goal::Points)?)))
}

/// The answer. `None` if the substitution fails, which shows that F4 missed an element.
fn conclude<W: Word>(
    run: &Run<'_>,
    system: &Polynomials<W>,
    found: Found<W>,
    goal: Goal,
    exact: bool,
) -> Result<Option<Answer>, Error> {
    let counted = match found {
        Found::NotFinite(None) => return Ok(Some(empty(run, goal, Guarantee::Proved))),
        Found::NotFinite(Some(dimension)) => {
            let guarantee = if exact { Guarantee::Proved } else { Guarantee::Probable };
            return Ok(Some(Answer::positive_dimensional(run.system, dimension, guarantee)));
        }
        Found::Finite(counted) => counted,
    };
    let found = &counted.parametrization;
    if run.timed(Stage::Check, || found.first_failure(system, &run.control))?.is_some() {
        return Ok(None);
    }
    let integers = |list: &[W]| -> Vec<Integer> { list.iter().map(|residue| Integer::from(residue.widen())).collect() };
    let time = 40 * found.f().len() * found.numerators().len();
    let numerators = map_all(found.numerators().iter().collect(), time, |numerator| integers(numerator));
    let ones = vec![Integer::from(1); found.form().len()];
    let parametrization = Parametrization::new(integers(found.form()), integers(found.f()), numerators, ones);
    let answer = Answer::finite(run.system, counted.degree, parametrization, Guarantee::Proved);
    Ok(Some(match goal {
        Goal::Points => answer.with_solutions(solutions(run.timed(Stage::Points, || counted.points(&run.control))?)),
        Goal::Parametrization => answer,
    }))
}

pub(crate) fn empty(run: &Run<'_>, goal: Goal, guarantee: Guarantee) -> Answer {
    let answer = Answer::empty(run.system, guarantee);
    if goal == Goal::Points { answer.with_solutions(Vec::new()) } else { answer }
}

/// Points with their multiplicities, sorted by their coordinates.
fn solutions<W: Word>(mut points: Vec<Point<W>>) -> Vec<Solution> {
    points.sort_unstable();
    let coordinates = |point: Vec<W>| point.into_iter().map(|residue| Coordinate::Residue(residue.widen())).collect();
    points.into_iter().map(|(point, multiplicity)| Solution::new(multiplicity, coordinates(point))).collect()
}
