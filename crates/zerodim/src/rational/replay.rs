//! The records from which further primes get their parametrizations.

use std::sync::Arc;

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_poly::{Basis, Order, Polynomials};
use zerodim_rur::Quotient;

use crate::extension::{extend, variable_form};
use crate::modular::{Counted, Part};
use crate::run::{Goal, Run, residues};
use crate::{Error, Stage};

/// What all lucky primes agree on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Empty,
    Dimension(usize),
    NotSeparating,
    /// The vector is f, then its factors if there are several multiplicities, then the numerators. Each factor is given
    /// by its multiplicity and its length.
    Finite {
        degree: usize,
        count: usize,
        factors: Vec<(usize, usize)>,
    },
}

/// What an image is to show.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) form: &'a [Integer],
    pub(super) goal: Goal,
    pub(super) part: Part,
}

/// An image: a shape, and the vector to lift.
pub(super) type Description<W> = (Shape, Vec<W>);

/// A run of F4 and the work on its quotient, to be repeated for other primes.
pub(super) struct Replay<'a> {
    run: &'a Run<'a>,
    /// If present, the system was given one more variable, last, equal to this form.
    extension: Option<Vec<Integer>>,
    basis: zerodim_gb::Record,
    quotient: Option<Arc<zerodim_rur::Record>>,
}

/// A record of the system itself, and some images that it has given, with their primes.
pub(super) struct Replayed<'a> {
    pub(super) replay: Replay<'a>,
    pub(super) images: Vec<(u64, Description<u32>)>,
}

impl<'a> Replayed<'a> {
    pub(super) fn new(run: &'a Run<'a>, field: Field<u32>, system: &Polynomials<u32>) -> Result<Self, Error> {
        Ok(Self { replay: Replay::record(run, field, system, None)?, images: Vec::new() })
    }
}

impl<'a> Replay<'a> {
    pub(super) fn record(
        run: &'a Run<'a>,
        field: Field<u32>,
        system: &Polynomials<u32>,
        extension: Option<Vec<Integer>>,
    ) -> Result<Self, Error> {
        let extended = extension.as_ref().map(|form| extend(field, system, &residues(field, form)));
        let options = run.gb_options(Order::DegRevLex, false);
        let (basis, record) =
            run.timed(Stage::Basis, || zerodim_gb::record(field, extended.as_ref().unwrap_or(system), &options))?;
        let quotient = Quotient::new(&basis, &run.quiet_rur_options()).ok().map(|quotient| quotient.record().clone());
        Ok(Self { run, extension, basis: record, quotient })
    }

    /// The basis modulo another prime, if that fits the record.
    pub(super) fn basis<W: Word>(&self, field: Field<W>, system: &Polynomials<W>) -> Result<Option<Basis<W>>, Error> {
        let extended = self.extension.as_ref().map(|form| extend(field, system, &residues(field, form)));
        Ok(self.basis.replay(field, extended.as_ref().unwrap_or(system), &self.run.control)?)
    }

    /// The image modulo another prime, if that fits the record.
    pub(super) fn image<W: Word>(
        &self,
        field: Field<W>,
        system: &Polynomials<W>,
        request: Request<'_>,
    ) -> Result<Option<Description<W>>, Error> {
        self.basis(field, system)?.map(|basis| self.describe(&basis, request)).transpose()
    }

    /// The image that a replayed basis gives.
    pub(super) fn describe<W: Word>(&self, basis: &Basis<W>, request: Request<'_>) -> Result<Description<W>, Error> {
        let (field, variables, options) = (*basis.field(), request.form.len(), self.run.quiet_rur_options());
        let quotient = match &self.quotient {
            Some(record) => Quotient::replay(basis, &options, record),
            None => Quotient::new(basis, &options),
        };
        let quotient = match quotient {
            Err(zerodim_rur::Error::NoSolution | zerodim_rur::Error::PositiveDimension) => {
                return Ok((basis.dimension(&self.run.control)?.map_or(Shape::Empty, Shape::Dimension), Vec::new()));
            }
            quotient => quotient?,
        };
        let form = match self.extension {
            Some(_) => variable_form(variables, variables + 1),
            None => residues(field, request.form),
        };
        let found = match quotient.parametrize(&form) {
            Err(zerodim_rur::Error::NotSeparating) => return Ok((Shape::NotSeparating, Vec::new())),
            found => found?,
        };
        let wants_factors = request.goal == Goal::Points || request.part != Part::Whole;
        let found = Counted::new(field, &quotient, found, wants_factors)?.part(request.part);
        Ok(found.map_or((Shape::Empty, Vec::new()), |found| describe(&found, request.goal, variables)))
    }
}

/// The image that has these points, with their first `variables`.
pub(super) fn describe<W: Word>(found: &Counted<W>, goal: Goal, variables: usize) -> Description<W> {
    let Counted { degree, parametrization, factors, .. } = found;
    let factors = if goal == Goal::Points && factors.len() > 1 { &factors[..] } else { &[] };
    let parts = factors.iter().map(|factor| &factor.1).chain(&parametrization.numerators()[..variables]);
    let vector = [parametrization.f()].into_iter().chain(parts.map(Vec::as_slice)).collect::<Vec<&[W]>>().concat();
    let factors = factors.iter().map(|(multiplicity, factor)| (*multiplicity, factor.len())).collect();
    (Shape::Finite { degree: *degree, count: parametrization.count(), factors }, vector)
}
