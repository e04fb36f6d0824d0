//! Systems modulo a prime.

mod formless;

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_poly::{Engine, Order, Polynomials, Univariate};
use zerodim_rur::Quotient;
use zerodim_text::{Answer, Basis, Coordinate, Elements, Guarantee, Parametrization, Solution};

use crate::ordering::Route;
use crate::run::{Goal, Run, residues};
use crate::{Error, Stage};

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
        if let Some(answer) = attempt(run, field, &system, goal, exact)? {
            return Ok(answer);
        }
    }
    Err(Error::Invalid("internal error: the parametrization of an exact basis failed its check".to_owned()))
}

pub(crate) fn reduced<W: Word>(run: &Run<'_>, field: Field<W>) -> Result<Polynomials<W>, Error> {
    run.reduced(field).ok_or_else(|| Error::Invalid(format!("the system divides by a multiple of {}", field.prime())))
}

/// `None` if the substitution fails, which shows that F4 missed an element.
fn attempt<W: Word>(
    run: &Run<'_>,
    field: Field<W>,
    system: &Polynomials<W>,
    goal: Goal,
    exact: bool,
) -> Result<Option<Answer>, Error> {
    let basis = run
        .timed(Stage::Basis, || zerodim_gb::groebner_basis(field, system, &run.gb_options(Order::DegRevLex, exact)))?;
    let options = run.rur_options();
    let quotient = match Quotient::new(&basis, &options) {
        Err(zerodim_rur::Error::NoSolution | zerodim_rur::Error::PositiveDimension) => {
            let guarantee = if exact { Guarantee::Proved } else { Guarantee::Probable };
            return Ok(Some(match basis.dimension(&run.control)? {
                Some(dimension) => Answer::positive_dimensional(run.system, dimension, guarantee),
                None => empty(run, goal, Guarantee::Proved),
            }));
        }
        quotient => quotient?,
    };
    run.measured(Stage::Matrices, "degree", quotient.degree());
    let found = match &run.options.form {
        Some(form) => quotient.parametrize(&residues(field, form)),
        None => quotient.search(),
    };
    let found = match found {
        Err(zerodim_rur::Error::NoForm | zerodim_rur::Error::NoFormFound(_)) if goal == Goal::Points => {
            return run.timed(Stage::Points, || formless::answer(run, field, system)).map(Some);
        }
        found => found?,
    };
    if run.timed(Stage::Check, || found.first_failure(system, &run.control))?.is_some() {
        return Ok(None);
    }

    let integers = |list: &[W]| -> Vec<Integer> { list.iter().map(|residue| Integer::from(residue.widen())).collect() };
    let numerators = found.numerators().iter().map(|numerator| integers(numerator)).collect();
    let ones = vec![Integer::from(1); found.form().len()];
    let parametrization = Parametrization::new(integers(found.form()), integers(found.f()), numerators, ones);
    let answer = Answer::finite(run.system, quotient.degree(), parametrization, Guarantee::Proved);
    if goal == Goal::Parametrization {
        return Ok(Some(answer));
    }
    let (factors, ring) = (multiplicities(field, &quotient, &found)?, Univariate::new(Engine::new(field)));
    let with_multiplicity = |(root, point): (W, Vec<W>)| {
        let factor = factors.iter().find(|factor| ring.evaluate(&factor.1, root) == W::ZERO);
        (point, factor.map_or(1, |factor| factor.0))
    };
    let points = run.timed(Stage::Points, || found.points(&run.control))?.into_iter().map(with_multiplicity).collect();
    Ok(Some(answer.with_solutions(solutions(points))))
}

pub(crate) fn empty(run: &Run<'_>, goal: Goal, guarantee: Guarantee) -> Answer {
    let answer = Answer::empty(run.system, guarantee);
    if goal == Goal::Points { answer.with_solutions(Vec::new()) } else { answer }
}

/// Each multiplicity, with the factor of f whose roots have it.
pub(crate) fn multiplicities<W: Word>(
    field: Field<W>,
    quotient: &Quotient<'_, W>,
    found: &zerodim_rur::Parametrization<W>,
) -> Result<Vec<(usize, Vec<W>)>, Error> {
    if found.count() == 1 || found.count() == quotient.degree() {
        return Ok(vec![(quotient.degree() / found.count(), found.f().to_vec())]);
    }
    let characteristic = match found.minimal_polynomial().filter(|minimal| minimal.len() > quotient.degree()) {
        Some(minimal) => minimal.to_vec(),
        None => quotient.characteristic_polynomial(found.form())?,
    };
    Ok(Univariate::new(Engine::new(field)).squarefree_factors(&characteristic))
}

/// Points with their multiplicities, sorted by their coordinates.
fn solutions<W: Word>(mut points: Vec<(Vec<W>, usize)>) -> Vec<Solution> {
    points.sort_unstable();
    let coordinates = |point: Vec<W>| point.into_iter().map(|residue| Coordinate::Residue(residue.widen())).collect();
    points.into_iter().map(|(point, multiplicity)| Solution::new(multiplicity, coordinates(point))).collect()
}
