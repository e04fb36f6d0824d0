//! The search for a separating form. The sequence is fixed, so the form depends on the ideal alone.

use zerodim_ff::Rng;
use zerodim_poly::{Field, Univariate, Word};

use crate::attempt::{Effort, Outcome};
use crate::matrix::unit;
use crate::{Error, Parametrization, Quotient, Stage};

/// Up to this degree, deciding a form costs too little to give up on one.
const SMALL_DEGREE: usize = 32;

/// The forms tried so far.
#[derive(Default)]
struct Tries<W> {
    count: usize,
    most_values: usize,
    /// The first form with that many values, unless it is known not to separate.
    doubtful: Option<Vec<W>>,
}

impl<W: Word> Quotient<'_, W> {
    /// The parametrization by the last variable if that separates, and otherwise by the first form that does in a fixed
    /// sequence.
    ///
    /// A form with many terms needs a dense matrix whatever its coefficients, so the sequence goes straight to forms
    /// that almost surely separate. [`Parametrization::small_form`] then finds a sparse and small one.
    pub fn search(&self) -> Result<Parametrization<W>, Error> {
        let effort = if self.degree() <= SMALL_DEGREE { Effort::Decide } else { Effort::GiveUp };
        let (last, mut tries) = (self.variable_count().checked_sub(1).map_or(Vec::new(), unit), Tries::default());
        if let Some(found) = self.try_form(last.clone(), effort, &mut tries)? {
            return Ok(found);
        }
        let (prime, variables) = (self.engine().field().prime(), self.essential_variables());
        if self.has_more_rational_points_than_the_field(&variables)? {
            return Err(Error::NoForm);
        }
        // A few seconds' worth of tries.
        let budget = ((1 << 34) / (self.degree().pow(3) + (1 << 21))).max(12);
        let all = u32::try_from(variables.len()).ok().and_then(|count| prime.checked_pow(count));
        let is_exhaustive = all.is_some_and(|all| (all - 1) / (prime - 1) <= budget as u64);
        let effort = if is_exhaustive { Effort::Decide } else { effort };
        let second = second_form(self.engine().field(), self.variable_count());
        if let Some(found) = self.try_form(second, effort, &mut tries)? {
            return Ok(found);
        }
        let forms: Box<dyn Iterator<Item = Vec<u64>>> = if is_exhaustive {
            Box::new(every_form(prime, variables.len()))
        } else {
            likely_forms(prime, variables.len(), budget, tries.most_values)
        };
        let spread = |coefficients: Vec<u64>| {
            let mut form = vec![W::ZERO; self.variable_count()];
            variables.iter().zip(coefficients).for_each(|(&variable, c)| form[variable] = W::truncate(c));
            form
        };
        for form in forms.map(spread).filter(|form| *form != last) {
            if let Some(found) = self.try_form(form, effort, &mut tries)? {
                return Ok(found);
            }
        }
        match tries.doubtful.map_or(Err(Error::NotSeparating), |form| self.parametrize(&form)) {
            Err(Error::NotSeparating) => {
                Err(if is_exhaustive { Error::NoForm } else { Error::NoFormFound(tries.count) })
            }
            found => found,
        }
    }

    /// If `form` separates, the parametrization by the first form that does.
    fn try_form(
        &self,
        form: Vec<W>,
        effort: Effort,
        tries: &mut Tries<W>,
    ) -> Result<Option<Parametrization<W>>, Error> {
        tries.count += 1;
        match self.attempt(&form, effort)? {
            Outcome::Separates(found) => {
                if tries.count > 1 {
                    self.options.measured(Stage::Coordinates, "forms tried", || tries.count);
                }
                let earlier = tries.doubtful.as_ref().filter(|_| tries.most_values == found.count());
                return earlier.map_or(Ok(found), |earlier| self.parametrize(earlier)).map(Some);
            }
            Outcome::Fails(values) if values >= tries.most_values => {
                (tries.most_values, tries.doubtful) = (values, None)
            }
            Outcome::Unlikely(values) if values > tries.most_values => {
                (tries.most_values, tries.doubtful) = (values, Some(form));
            }
            _ => {}
        }
        Ok(None)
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

/// One multiple of each nonzero form: that whose first nonzero coefficient is 1. Denser ones come first.
fn every_form(prime: u64, count: usize) -> impl Iterator<Item = Vec<u64>> {
    (0..count).flat_map(move |first| {
        (0..prime.pow((count - 1 - first) as u32)).rev().map(move |number| {
            let digits = (0..count - 1 - first).map(|place| number / prime.pow(place as u32) % prime);
            std::iter::repeat_n(0, first).chain([1]).chain(digits).collect()
        })
    })
}

/// The form that the search tries after the last variable: pseudorandom, with coefficients of four digits at most.
pub fn second_form<W: Word>(field: &Field<W>, variable_count: usize) -> Vec<W> {
    let mut rng = Rng::new(0);
    (0..variable_count).map(|_| field.reduce(rng.below(10_000))).collect()
}

/// `budget` pseudorandom forms, and each variable alone. Where the field has fewer elements than the square of the
/// rational points, a variable may do although no random form does, so they come first if a form had that many `values`.
fn likely_forms(prime: u64, count: usize, budget: usize, values: usize) -> Box<dyn Iterator<Item = Vec<u64>>> {
    let mut rng = Rng::new(1);
    let random = (0..budget).map(move |_| (0..count).map(|_| rng.below(prime)).collect());
    let alone = (0..count).rev().map(move |variable| (0..count).map(|other| u64::from(other == variable)).collect());
    if (values as u64).pow(2) / 2 > prime { Box::new(alone.chain(random)) } else { Box::new(random.chain(alone)) }
}
