//! The solutions that a form shows although it does not separate.

use zerodim_poly::{Univariate, Word};

use crate::attempt::Miss;
use crate::chains::Rest;
use crate::separation::Coordinate;
use crate::{Error, Quotient, Stage};

impl<W: Word> Quotient<'_, W> {
    /// The rational solutions that are all of the quotient modulo T - t for their value t of `form`, by increasing t.
    /// A form that takes few values gives none, since they would be few and cost much.
    pub(crate) fn lone_points(&self, form: &[W], Miss { f, merged, .. }: Miss<W>) -> Result<Vec<Vec<W>>, Error> {
        if 2 * (f.len() - 1) <= self.degree() {
            return Ok(Vec::new());
        }
        let (ring, variables) = (Univariate::new(self.engine()), self.essential_variables());
        let merged = match merged.filter(|merged| merged.rest().is_some()) {
            Some(whole) => *whole,
            None => {
                let tracked = variables.iter().map(|&variable| vec![self.variable(variable)]).collect();
                let mut merged = self.merged(self.matrix(form)?, tracked, Rest::Keep)?;
                self.options.timed(Stage::Elimination, || merged.close_over_roots())?;
                merged
            }
        };
        let mut coordinates = self.options.timed(Stage::Coordinates, || merged.coordinates(&f));
        self.read_chains(merged.rest(), &mut coordinates, 1)?;
        let unknown: Vec<Vec<W>> = coordinates.iter().map(|coordinate| coordinate.rest().to_vec()).collect();
        let numerators = coordinates.into_iter().map(Coordinate::into_numerator).collect();
        let partial = self.assemble(form, f, &variables, numerators);
        let points = self.options.timed(Stage::Coordinates, || partial.points(&self.options.control))?;
        let is_lone = |root: W| unknown.iter().all(|factor| ring.evaluate(factor, root) != W::ZERO);
        Ok(points.into_iter().filter(|point| is_lone(point.0)).map(|point| point.1).collect())
    }
}
