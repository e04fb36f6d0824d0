//! Points modulo a prime, with their multiplicities.

use zerodim_ff::{Field, Word};
use zerodim_poly::{Control, Engine, Stopped, Univariate};
use zerodim_rur::{Parametrization, Quotient};

use crate::Error;

/// Coordinates in the field, and a multiplicity.
pub(super) type Point<W> = (Vec<W>, usize);

/// Some of the points.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Whole,
    Simple,
    Multiple,
}

#[derive(Clone)]
pub(crate) struct Counted<W> {
    pub(crate) field: Field<W>,
    /// The sum of the multiplicities.
    pub(crate) degree: usize,
    pub(crate) parametrization: Parametrization<W>,
    /// Each multiplicity, with the factor of f whose roots have it. There are none unless they were wanted.
    pub(crate) factors: Vec<(usize, Vec<W>)>,
}

impl<W: Word> Counted<W> {
    /// The points of a quotient, which `parametrization` must give.
    pub(crate) fn new(
        field: Field<W>,
        quotient: &Quotient<'_, W>,
        parametrization: Parametrization<W>,
        wants_factors: bool,
    ) -> Result<Self, Error> {
        let (ring, degree, count) = (Univariate::new(Engine::new(field)), quotient.degree(), parametrization.count());
        let factors = match parametrization.characteristic_polynomial() {
            _ if !wants_factors => Vec::new(),
            _ if count == 1 || count == degree => vec![(degree / count, parametrization.f().to_vec())],
            Some(known) => ring.squarefree_factors(known),
            None => ring.squarefree_factors(&quotient.characteristic_polynomial(parametrization.form())?),
        };
        Ok(Self { field, degree, parametrization, factors })
    }

    fn ring(&self) -> Univariate<W> {
        Univariate::new(Engine::new(self.field))
    }

    /// The same points by another form, if that separates them.
    pub(crate) fn with_form(&self, form: &[W], control: &Control) -> Result<Option<Self>, Stopped> {
        let Some(parametrization) = self.parametrization.with_form(form, control)? else { return Ok(None) };
        let (mut factors, mut rest) = (self.factors.clone(), parametrization.f().to_vec());
        let mut by_length: Vec<&mut Vec<W>> = factors.iter_mut().map(|factor| &mut factor.1).collect();
        by_length.sort_by_key(|factor| factor.len());
        // The longest factor is what the others leave.
        if let Some(longest) = by_length.pop().filter(|_| parametrization.form() != self.parametrization.form()) {
            for factor in by_length {
                let own = self.parametrization.restricted(factor);
                let Some(own) = own.map_or(Ok(None), |own| own.with_form(form, control))? else { return Ok(None) };
                (*factor, rest) = (own.f().to_vec(), self.ring().div(&rest, own.f()));
            }
            *longest = rest;
        }
        Ok(Some(Self { parametrization, factors, ..*self }))
    }

    /// `None` if the part has no point. All but the whole need the factors.
    pub(crate) fn part(mut self, part: Part) -> Option<Self> {
        if part != Part::Whole {
            self.factors.retain(|factor| (factor.0 == 1) == (part == Part::Simple));
            let f = self.factors.iter().fold(vec![W::ONE], |product, factor| self.ring().mul(&product, &factor.1));
            self.parametrization = self.parametrization.restricted(&f)?;
            self.degree = self.factors.iter().map(|(multiplicity, factor)| multiplicity * (factor.len() - 1)).sum();
        }
        Some(self)
    }

    /// The points with coordinates in the field. It needs the factors.
    pub(super) fn points(&self, control: &Control) -> Result<Vec<Point<W>>, Stopped> {
        let (ring, factors) = (self.ring(), &self.factors);
        let with_multiplicity = |(root, point): (W, Vec<W>)| {
            // Each root is that of one factor, so the last needs no test.
            let others = factors[..factors.len() - 1].iter();
            (point, factors[others.take_while(|factor| ring.evaluate(&factor.1, root) != W::ZERO).count()].0)
        };
        Ok(self.parametrization.points(control)?.into_iter().map(with_multiplicity).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Found, find};
    use super::*;
    use crate::run::{Goal, Run};
    use crate::{Options, System};

    #[test]
    fn multiplicities_follow_a_change_of_form() {
        let (system, options) =
            (System::parse("x, y\n101\n(x - 1)*(x - 2)^2*(x - 3)^2*(x - 4)^5, y - x^2").unwrap(), Options::default());
        let (run, field) = (Run::new(&system, &options).unwrap(), Field::<u32>::new(101).unwrap());
        let Ok(Found::Finite(found)) = find(&run, field, &run.reduced(field).unwrap(), Goal::Points, true) else {
            panic!("the system has four points")
        };
        // x + y is 2, 6, 12 and 20 at the points.
        let found = found.with_form(&[1, 1], &run.control).unwrap().unwrap();
        assert_eq!(found.factors, [(1, vec![99, 1]), (2, vec![72, 83, 1]), (5, vec![81, 1])]);
        let part = |part: Part| {
            let own = found.clone().part(part).unwrap();
            let mut points = own.points(&run.control).unwrap();
            points.sort_unstable();
            (own.degree, points)
        };
        assert_eq!(part(Part::Simple), (1, vec![(vec![1, 1], 1)]));
        assert_eq!(part(Part::Multiple), (9, vec![(vec![2, 4], 2), (vec![3, 9], 2), (vec![4, 16], 5)]));
        // y - 5x is -6 at the double points.
        assert!(found.with_form(&[96, 1], &run.control).unwrap().is_none());
    }
}
