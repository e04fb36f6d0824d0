//! Checking a stored answer.

use zerodim_ff::{Field, Rng, Word, random_prime};
use zerodim_poly::Polynomials;
use zerodim_rur::Failure;
use zerodim_text::{Answer, Coordinate, Guarantee, Interval, Parametrization, Solution, Status};

use crate::run::{Goal, Run, in_field, residues};
use crate::{Error, Stage, certify, modular, points};

/// What [`check`](crate::check) found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The answer holds. This says how sure the check is, whatever the answer itself claims.
    Holds(Guarantee),
    /// The answer is wrong, for this reason.
    Wrong(String),
}

pub(crate) fn check(run: &Run<'_>, answer: &Answer) -> Result<Verdict, Error> {
    let (own, stored) = (run.system.characteristic(), answer.characteristic());
    if answer.variables() != run.system.variables() {
        return Ok(Verdict::Wrong("the result's variables are not the system's".to_owned()));
    }
    // A system over Q may have been solved modulo a prime.
    if own != 0 && own != stored {
        return Ok(Verdict::Wrong(format!("the result has characteristic {stored}, and the system {own}")));
    }
    if answer.status() != Status::Finite {
        let again = run.answer(stored, Goal::Parametrization)?;
        return Ok(match (again.status(), again.dimension()) {
            found if found == (answer.status(), answer.dimension()) => Verdict::Holds(again.guarantee()),
            (Status::PositiveDimensional, dimension) => {
                Verdict::Wrong(format!("the solutions have dimension {dimension}"))
            }
            (status, _) => Verdict::Wrong(format!("the set of solutions is {status}")),
        });
    }
    let (failure, guarantee) = match (stored, answer.parametrization()) {
        (0, Some(parametrization)) => match (over_rationals(run, parametrization)?, answer.solutions()) {
            ((None, guarantee), Some(solutions)) => (stray_box(run, parametrization, solutions)?, guarantee),
            (outcome, _) => outcome,
        },
        (_, None) => {
            let outline =
                |answer: &Answer| (answer.degree(), answer.count(), answer.solutions().map(<[Solution]>::to_vec));
            let differs = outline(&run.answer(stored, Goal::Points)?) != outline(answer);
            (differs.then(|| "solving the system again gives other solutions".to_owned()), Guarantee::Verified)
        }
        (prime, _) => (in_field!(prime, |field| modulo(run, field, answer))?, Guarantee::Verified),
    };
    Ok(failure.map_or(Verdict::Holds(guarantee), Verdict::Wrong))
}

fn modulo<W: Word>(run: &Run<'_>, field: Field<W>, answer: &Answer) -> Result<Option<String>, Error> {
    let system = modular::reduced(run, field)?;
    if let Some(position) =
        answer.solutions().unwrap_or_default().iter().position(|point| !solves(field, &system, point))
    {
        return Ok(Some(format!("solution {} does not solve the system", position + 1)));
    }
    let Some(parametrization) = answer.parametrization() else { return Ok(None) };
    let Some(image) = image(field, parametrization) else {
        return Ok(Some("a denominator or the leading coefficient of f is zero".to_owned()));
    };
    Ok(run.timed(Stage::Check, || image.first_failure(&system, &run.control))?.map(describe))
}

fn solves<W: Word>(field: Field<W>, system: &Polynomials<W>, solution: &Solution) -> bool {
    let residue =
        |coordinate: &Coordinate| if let Coordinate::Residue(x) = coordinate { Some(field.reduce(*x)) } else { None };
    let Some(point) = solution.coordinates().iter().map(residue).collect::<Option<Vec<W>>>() else { return false };
    let value = |index: usize| {
        system.terms(index).fold(W::ZERO, |sum, (monomial, &c)| {
            field.add(
                sum,
                monomial.powers().fold(c, |term, (variable, e)| field.mul(term, field.pow(point[variable], e.into()))),
            )
        })
    };
    point.len() == system.variable_count() && (0..system.len()).all(|index| value(index) == W::ZERO)
}

fn over_rationals(run: &Run<'_>, parametrization: &Parametrization) -> Result<(Option<String>, Guarantee), Error> {
    /// A random prime of this size is all but never unlucky, so this many in a row show a true defect.
    const TRIES: usize = 4;
    let (mut rng, mut passed) = (Rng::new(run.seed), 0);
    let mut failure = "a denominator or the leading coefficient of f is zero".to_owned();
    for _ in 0..TRIES {
        let field = Field::<u64>::new(random_prime(63, &mut rng))?;
        let Some((system, image)) = run.reduced(field).zip(image(field, parametrization)) else { continue };
        match run.timed(Stage::Check, || image.first_failure(&system, &run.control))? {
            None => passed += 1,
            Some(found @ Failure::NotSquarefree) => failure = describe(found),
            Some(found) => return Ok((Some(describe(found)), Guarantee::Verified)),
        }
        if passed == 2 && !run.options.certify {
            return Ok((None, Guarantee::Probable));
        } else if passed == 2 {
            let holds = run.timed(Stage::Certification, || {
                certify::substitutes_exactly(run.system, parametrization, run.options)
            })?;
            return Ok(((!holds).then(|| "the exact substitution does not vanish".to_owned()), Guarantee::Verified));
        }
    }
    Ok((Some(failure), Guarantee::Probable))
}

/// Finds the points again, more finely than the stored boxes, and names the first box that meets no new point.
fn stray_box(
    run: &Run<'_>,
    parametrization: &Parametrization,
    solutions: &[Solution],
) -> Result<Option<String>, Error> {
    let mut options = run.options.clone();
    let ends = solutions.iter().flat_map(intervals).filter(|side| side.lo() != side.hi()).map(Interval::lo);
    options.precision = ends.map(|end| end.denom().significant_bits()).fold(options.precision, u32::max);
    options.complex = !solutions.iter().all(Solution::is_real);
    let locate = || points::locate(parametrization, &[(1, parametrization.f().to_vec())], &options);
    let mut found = run.timed(Stage::Points, locate)?;
    let mut claim = |stored: &Solution| {
        let meets = |new: &Solution| {
            new.is_real() == stored.is_real()
                && intervals(new).zip(intervals(stored)).all(|(a, b)| a.lo() <= b.hi() && b.lo() <= a.hi())
        };
        found.iter().position(meets).map(|position| found.remove(position))
    };
    let stray = solutions.iter().position(|stored| claim(stored).is_none());
    Ok(stray.map(|position| format!("the box of solution {} holds no point of its own", position + 1)))
}

fn intervals(solution: &Solution) -> impl Iterator<Item = &Interval> {
    solution.coordinates().iter().flat_map(|coordinate| match coordinate {
        Coordinate::Real(real) => vec![real],
        Coordinate::Complex(real, imaginary) => vec![real, imaginary],
        _ => Vec::new(),
    })
}

/// The parametrization modulo the prime, unless that divides a denominator or the leading coefficient.
pub(crate) fn image<W: Word>(
    field: Field<W>,
    parametrization: &Parametrization,
) -> Option<zerodim_rur::Parametrization<W>> {
    let f = residues(field, parametrization.f());
    let divide = |list: Vec<W>, divisor: W| {
        let inverse = field.inv(field.mul(divisor, f[f.len() - 1]));
        (inverse != W::ZERO).then(|| list.into_iter().map(|c| field.mul(c, inverse)).collect::<Vec<W>>())
    };
    let fractions = parametrization.numerators().iter().zip(residues(field, parametrization.denominators()));
    let numerators: Option<Vec<Vec<W>>> =
        fractions.map(|(numerator, by)| divide(residues(field, numerator), by)).collect();
    zerodim_rur::Parametrization::new(
        field,
        &residues(field, parametrization.form()),
        &divide(f.clone(), W::ONE)?,
        &numerators?,
    )
}

fn describe(failure: Failure) -> String {
    match failure {
        Failure::Equation(index) => format!("equation {} does not vanish at every point", index + 1),
        Failure::NotSquarefree => "f has a repeated root".to_owned(),
        Failure::Form => "the form does not evaluate to T".to_owned(),
        _ => "the result does not have one numerator for each variable".to_owned(),
    }
}
