//! The search for a separating form. The sequence is fixed, so the form depends on the ideal alone.

use zerodim_poly::{Univariate, Word};

use crate::attempt::{Effort, Outcome};
use crate::forms::Forms;
use crate::matrix::unit;
use crate::{Error, Parametrization, Quotient, Stage};

/// Up to this degree, deciding a form costs too little to give up on one.
const SMALL_DEGREE: usize = 32;

/// What one form gave.
pub enum Tried<W> {
    /// It separates.
    Separates(Parametrization<W>),
    /// It does not, but these points are solutions.
    Shows(Vec<Vec<W>>),
}

/// What the forms tried so far have shown.
#[derive(Default)]
struct Tries<W> {
    most_values: usize,
    /// The first form with that many values, unless it is known not to separate.
    doubtful: Option<Vec<W>>,
}

impl<W: Word> Tries<W> {
    fn note(&mut self, form: &[W], values: usize, is_sure: bool) {
        if values > self.most_values || values == self.most_values && is_sure {
            (self.most_values, self.doubtful) = (values, (!is_sure).then(|| form.to_vec()));
        }
    }
}

impl<W: Word> Quotient<'_, W> {
    /// The parametrization by the last variable if that separates, and otherwise by the first form that does in a fixed
    /// sequence.
    ///
    /// A form with many terms needs a dense matrix whatever its coefficients, so the sequence goes straight to forms
    /// that almost surely separate. [`Parametrization::small_form`] then finds a sparse and small one.
    pub fn search(&self) -> Result<Parametrization<W>, Error> {
        let (last, effort, mut tries) = (self.last_form(), self.effort(), Tries::default());
        match self.attempt(&last, effort)? {
            Outcome::Separates(found) => return Ok(found),
            Outcome::Misses(miss) => tries.note(&last, miss.values(), miss.is_sure),
        }
        let variables = self.essential_variables();
        if self.has_more_rational_points_than_the_field(&variables)? {
            return Err(Error::NoForm);
        }
        let mut forms = Forms::new(*self.engine().field(), self.variable_count(), self.degree(), variables);
        let effort = if forms.is_exhaustive() { Effort::Decide } else { effort };
        while let Some(form) = self.options.timed(Stage::Coordinates, || forms.next(&self.options.control))? {
            match self.attempt(&form, effort)? {
                Outcome::Separates(found) => {
                    self.options.measured(Stage::Coordinates, "forms tried", || forms.count());
                    let earlier = tries.doubtful.filter(|_| tries.most_values == found.count());
                    return earlier.map_or(Ok(found), |earlier| self.parametrize(&earlier));
                }
                Outcome::Misses(miss) => {
                    tries.note(&form, miss.values(), miss.is_sure);
                    forms.learn(self.lone_points(&form, miss)?);
                }
            }
        }
        let doubtful = tries.doubtful.filter(|form| forms.may_separate(form));
        match doubtful.map_or(Err(Error::NotSeparating), |form| self.parametrize(&form)) {
            Err(Error::NotSeparating) => Err(forms.error()),
            found => found,
        }
    }

    fn effort(&self) -> Effort {
        if self.degree() <= SMALL_DEGREE { Effort::Decide } else { Effort::GiveUp }
    }

    fn last_form(&self) -> Vec<W> {
        self.variable_count().checked_sub(1).map_or(Vec::new(), unit)
    }

    /// The first step of the search: the parametrization by the last variable, or else a bound on the number of its values.
    /// It separates only if the solutions are that few.
    #[doc(hidden)]
    pub fn try_last(&self) -> Result<Result<Parametrization<W>, usize>, Error> {
        let matrix = self.matrix(&self.last_form())?;
        if let Some(found) = self.attempt_sparsely(&self.last_form(), &matrix)? {
            return Ok(Ok(found));
        }
        // In a sparse system, several solutions often have a zero there, which shows without an elimination.
        if let nullity @ 2.. = self.options.timed(Stage::Elimination, || matrix.nullity()) {
            return Ok(Err(self.degree() + 1 - nullity));
        }
        Ok(match self.attempt_with(&self.last_form(), matrix, self.effort())? {
            Outcome::Separates(found) => Ok(found),
            Outcome::Misses(miss) => Err(miss.values()),
        })
    }

    /// One step of a search that is run from outside: the parametrization by `form`, or else some rational solutions.
    #[doc(hidden)]
    pub fn try_form(&self, form: &[W]) -> Result<Tried<W>, Error> {
        Ok(match self.attempt(form, Effort::Decide)? {
            Outcome::Separates(found) => Tried::Separates(found),
            Outcome::Misses(miss) => Tried::Shows(self.lone_points(form, miss)?),
        })
    }

    /// Whether there are more than p solutions, all simple and with coordinates in the field, as in a Boolean system.
    fn has_more_rational_points_than_the_field(&self, variables: &[usize]) -> Result<bool, Error> {
        if self.degree() as u64 <= self.engine().field().prime() {
            return Ok(false);
        }
        for &variable in variables.iter().rev() {
            let mut form = unit(variable);
            form.resize(self.variable_count(), W::ZERO);
            let minimal = self.minimal_polynomial(&form)?;
            if Univariate::new(self.engine()).roots(&minimal).len() + 1 < minimal.len() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
