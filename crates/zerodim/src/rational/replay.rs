//! The records from which further primes get their parametrizations.

use std::sync::Arc;

use rug::Integer;
use zerodim_ff::{Field, Word};
use zerodim_poly::{Basis, Order, Polynomials};
use zerodim_rur::Quotient;

use crate::extension::{extend, variable_form};
use crate::run::{Goal, Run, residues};
use crate::{Error, Stage, modular};

/// What all lucky primes agree on, beside the leading monomials.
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
    /// The record and the basis of a run.
    pub(super) fn record(
        run: &'a Run<'a>,
        field: Field<u32>,
        system: &Polynomials<u32>,
        extension: Option<Vec<Integer>>,
    ) -> Result<(Self, Basis<u32>), Error> {
        let extended = extension.as_ref().map(|form| extend(field, system, &residues(field, form)));
        let options = run.gb_options(Order::DegRevLex, false);
        let (basis, record) =
            run.timed(Stage::Basis, || zerodim_gb::record(field, extended.as_ref().unwrap_or(system), &options))?;
        let quotient = Quotient::new(&basis, &run.quiet_rur_options()).ok().map(|quotient| quotient.record().clone());
        Ok((Self { run, extension, basis: record, quotient }, basis))
    }

    /// The basis modulo another prime, if that fits the record.
    pub(super) fn basis<W: Word>(&self, field: Field<W>, system: &Polynomials<W>) -> Result<Option<Basis<W>>, Error> {
        let extended = self.extension.as_ref().map(|form| extend(field, system, &residues(field, form)));
        Ok(self.basis.replay(field, extended.as_ref().unwrap_or(system), &self.run.control)?)
    }

    pub(super) fn quotient<'b, W: Word>(
        &self,
        basis: &'b Basis<W>,
        options: &'b zerodim_rur::Options,
    ) -> Result<Quotient<'b, W>, zerodim_rur::Error> {
        self.quotient
            .as_ref()
            .map_or_else(|| Quotient::new(basis, options), |record| Quotient::replay(basis, options, record))
    }

    /// The image for `form` that a basis gives, whether of the system or of its extension by that form.
    pub(super) fn describe<W: Word>(
        &self,
        basis: &Basis<W>,
        form: &[Integer],
        goal: Goal,
        options: &zerodim_rur::Options,
    ) -> Result<Description<W>, Error> {
        let (field, count) = (*basis.field(), form.len());
        let quotient = match self.quotient(basis, options) {
            Err(zerodim_rur::Error::NoSolution | zerodim_rur::Error::PositiveDimension) => {
                return Ok((basis.dimension(&self.run.control)?.map_or(Shape::Empty, Shape::Dimension), Vec::new()));
            }
            quotient => quotient?,
        };
        let form =
            if basis.variable_count() == count { residues(field, form) } else { variable_form(count, count + 1) };
        match quotient.parametrize(&form) {
            Err(zerodim_rur::Error::NotSeparating) => Ok((Shape::NotSeparating, Vec::new())),
            found => describe_finite(field, &quotient, &found?, count, goal),
        }
    }
}

/// The image that a parametrization gives, with the numerators of the first `variables`.
pub(super) fn describe_finite<W: Word>(
    field: Field<W>,
    quotient: &Quotient<'_, W>,
    found: &zerodim_rur::Parametrization<W>,
    variables: usize,
    goal: Goal,
) -> Result<Description<W>, Error> {
    let mut factors = if goal == Goal::Points { modular::multiplicities(field, quotient, found)? } else { Vec::new() };
    if factors.len() == 1 {
        factors.clear();
    }
    let parts = factors.iter().map(|factor| &factor.1).chain(&found.numerators()[..variables]).map(Vec::as_slice);
    let vector = [found.f()].into_iter().chain(parts).collect::<Vec<&[W]>>().concat();
    let factors = factors.iter().map(|(multiplicity, factor)| (*multiplicity, factor.len())).collect();
    Ok((Shape::Finite { degree: quotient.degree(), count: found.count(), factors }, vector))
}
