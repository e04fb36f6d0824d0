//! Standing in for msolve: the choices that make a result equal to its own.

mod arguments;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;
use zerodim::rug::Rational;
use zerodim::text::{Coordinate, Interval, MsolveTerms};
use zerodim::{Answer, Error, Options, Order, Status, System};

use crate::failure::{Failure, tell};
use crate::invocation::Invocation;
use arguments::Arguments;

/// The bits added to the precision at first, which spare most systems a second run.
const SPARE_BITS: u32 = 64;

/// Runs the command line `words`, which come after the program's name.
pub(crate) fn run(words: &[OsString]) -> Result<ExitCode, Failure> {
    let arguments = Arguments::parse_from(std::iter::once(&OsString::from("zerodim")).chain(words));
    let settings = arguments.settings()?;
    let file = arguments.file.ok_or_else(|| Failure::usage("no input file: give one with -f FILE"))?;
    let invocation = Invocation::start(settings)?;
    let system = invocation.read_system(&file)?;
    match (arguments.groebner_basis, arguments.elimination, arguments.parametrization) {
        (0, 0, level) if level == 2 || system.characteristic() > 0 => {
            write_answer(&invocation, zerodim::rur(&system, &invocation.options)?, true)?;
        }
        (0, 0, level) => write_answer(&invocation, solutions(&system, &invocation.options)?, level == 1)?,
        (1, eliminate, _) => write_basis(&invocation, &system, eliminate, MsolveTerms::Leading)?,
        (level, eliminate, _) => {
            if level == 0 {
                tell("note: -e gives a Gröbner basis, as with -g 2");
            }
            write_basis(&invocation, &system, eliminate, MsolveTerms::All)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// Computes and writes a basis. With `eliminate`, msolve prints the whole basis of the block order mod p,
/// but over Q only the part that is free of the first block.
pub(crate) fn write_basis(
    invocation: &Invocation,
    system: &System,
    eliminate: usize,
    terms: MsolveTerms,
) -> Result<(), Failure> {
    let count = system.variables().len();
    if eliminate >= count {
        return Err(Failure::usage(format_args!("cannot eliminate {eliminate} of {count} variables: one must remain")));
    }
    let mut options = invocation.options.clone();
    if system.characteristic() > 0 && eliminate > 0 {
        options.order = Order::Block(eliminate);
    } else {
        options.eliminate = eliminate;
    }
    invocation.write(zerodim::groebner_basis(system, &options)?, |basis, out| basis.write_msolve(out, terms))
}

/// Writes the solutions if `answer` has them, after the parametrization if that is wanted too.
pub(crate) fn write_answer(invocation: &Invocation, answer: Answer, parametrized: bool) -> Result<(), Failure> {
    invocation.write(answer, |answer, out| match answer.solutions() {
        Some(_) => answer.write_msolve_solutions(out, invocation.options.precision + SPARE_BITS, parametrized),
        None => answer.write_msolve_parametrization(out),
    })
}

/// The solutions. As msolve's are, their boxes are within the precision both absolutely and relatively.
pub(crate) fn solutions(system: &System, options: &Options) -> Result<Answer, Error> {
    let mut finer = options.clone();
    finer.precision += SPARE_BITS;
    loop {
        let answer = zerodim::solve(system, &finer)?;
        if answer.status() == Status::Finite && answer.parametrization().is_none() {
            return Err(Error::FieldTooSmall(
                "msolve's format needs a separating form, and the field holds none".into(),
            ));
        }
        let coordinates = answer.solutions().unwrap_or_default().iter().flat_map(|solution| solution.coordinates());
        let accuracies = coordinates.filter_map(|coordinate| match coordinate {
            Coordinate::Real(interval) => accuracy(interval),
            _ => None,
        });
        match accuracies.min().map(|bits| i64::from(options.precision) - bits) {
            Some(missing @ 1..) => finer.precision += finer.precision.max(missing as u32 + SPARE_BITS),
            _ => return Ok(answer),
        }
    }
}

/// A number of bits b such that the width is below 2^-b · min(1, |value|), unless the interval is a point or holds 0.
fn accuracy(interval: &Interval) -> Option<i64> {
    let (lo, hi) = (interval.lo(), interval.hi());
    if lo == hi || !(lo.is_positive() || hi.is_negative()) {
        return None;
    }
    let scale = Rational::from(1).min(lo.clone().abs()).min(hi.clone().abs());
    let (numerator, denominator) = (scale / Rational::from(hi - lo)).into_numer_denom();
    Some(i64::from(numerator.significant_bits()) - i64::from(denominator.significant_bits()) - 1)
}
