//! The records from which further primes get their parametrizations.

use std::sync::Arc;

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_poly::{Basis, Engine, Order, Polynomials, Univariate};
use zerodim_rur::Quotient;

use crate::extension::{extend, variable_form};
use crate::run::{Goal, Run, residues};
use crate::{Error, Stage, modular};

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

/// Which of the points an image has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Whole,
    /// Those that seem to be simple, and the others.
    Simple,
    Multiple,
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
        describe_basis(self.run, basis, self.quotient.as_ref(), request)
    }
}

/// The image that a basis gives, whether of the system or of its extension by the form.
pub(super) fn describe_basis<W: Word>(
    run: &Run<'_>,
    basis: &Basis<W>,
    record: Option<&Arc<zerodim_rur::Record>>,
    Request { form, goal, part }: Request<'_>,
) -> Result<Description<W>, Error> {
    let (field, variables, options) = (*basis.field(), form.len(), run.quiet_rur_options());
    let quotient =
        record.map_or_else(|| Quotient::new(basis, &options), |record| Quotient::replay(basis, &options, record));
    let quotient = match quotient {
        Err(zerodim_rur::Error::NoSolution | zerodim_rur::Error::PositiveDimension) => {
            return Ok((basis.dimension(&run.control)?.map_or(Shape::Empty, Shape::Dimension), Vec::new()));
        }
        quotient => quotient?,
    };
    let form = if basis.variable_count() == variables {
        residues(field, form)
    } else {
        variable_form(variables, variables + 1)
    };
    let mut found = match quotient.parametrize(&form) {
        Err(zerodim_rur::Error::NotSeparating) => return Ok((Shape::NotSeparating, Vec::new())),
        found => found?,
    };
    let (ring, mut degree) = (Univariate::new(Engine::new(field)), quotient.degree());
    let needs_factors = goal == Goal::Points || part != Part::Whole;
    let mut factors = if needs_factors { modular::multiplicities(field, &quotient, &found)? } else { Vec::new() };
    if part != Part::Whole {
        factors.retain(|factor| (factor.0 == 1) == (part == Part::Simple));
        let f = factors.iter().fold(vec![W::ONE], |product, factor| ring.mul(&product, &factor.1));
        let Some(own) = found.restricted(&f) else { return Ok((Shape::Empty, Vec::new())) };
        degree = if part == Part::Simple { own.count() } else { degree - (found.count() - own.count()) };
        found = own;
    }
    if factors.len() == 1 || goal == Goal::Parametrization {
        factors.clear();
    }
    let parts = factors.iter().map(|factor| &factor.1).chain(&found.numerators()[..variables]).map(Vec::as_slice);
    let vector = [found.f()].into_iter().chain(parts).collect::<Vec<&[W]>>().concat();
    let factors = factors.iter().map(|(multiplicity, factor)| (*multiplicity, factor.len())).collect();
    Ok((Shape::Finite { degree, count: found.count(), factors }, vector))
}
