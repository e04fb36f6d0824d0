//! The search for a separating form. The sequence is fixed, so the form depends on the ideal alone.

use zerodim_ff::Rng;
use zerodim_poly::Word;

use crate::attempt::{Effort, Outcome};
use crate::matrix::unit;
use crate::{Error, Parametrization, Quotient, Stage};

/// Up to this degree, deciding a form costs too little to give up on one.
const SMALL_DEGREE: usize = 32;

impl<W: Word> Quotient<'_, W> {
    /// The parametrization by the last variable if that separates, and otherwise by the first form that does in a fixed
    /// sequence.
    ///
    /// A form with many terms needs a dense matrix whatever its coefficients, so the sequence goes straight to forms
    /// that almost surely separate. [`Parametrization::small_form`] then finds a sparse and small one.
    pub fn search(&self) -> Result<Parametrization<W>, Error> {
        let effort = if self.degree() <= SMALL_DEGREE { Effort::Decide } else { Effort::GiveUp };
        let last = self.variable_count().checked_sub(1).map_or(Vec::new(), unit);
        let values = match self.attempt(&last, effort)? {
            Outcome::Separates(parametrization) => return Ok(parametrization),
            Outcome::Fails => None,
            Outcome::Unlikely(values) => Some(values),
        };
        match self.search_dense(effort) {
            Ok(parametrization) if Some(parametrization.count()) == values => self.parametrize(&last),
            Err(error @ Error::NoFormFound(_)) => self.parametrize(&last).map_err(|_| error),
            found => found,
        }
    }

    fn search_dense(&self, effort: Effort) -> Result<Parametrization<W>, Error> {
        let (prime, variables) = (self.engine().field().prime(), self.essential_variables());
        // Some seconds' worth of tries.
        let budget = ((1 << 36) / (self.degree().pow(3) + (1 << 22))).max(12);
        let all = u32::try_from(variables.len()).ok().and_then(|count| prime.checked_pow(count));
        let exhaustive = all.filter(|all| (all - 1) / (prime - 1) <= budget as u64);
        let (forms, effort): (Box<dyn Iterator<Item = Vec<u64>>>, Effort) = match exhaustive {
            Some(_) => (Box::new(every_form(prime, variables.len())), Effort::Decide),
            None => (Box::new(scattered_forms(prime, variables.len()).take(budget)), effort),
        };
        for (tried, coefficients) in forms.enumerate() {
            let mut form = vec![W::ZERO; self.variable_count()];
            variables.iter().zip(coefficients).for_each(|(&variable, c)| form[variable] = W::truncate(c));
            if let Outcome::Separates(parametrization) = self.attempt(&form, effort)? {
                self.options.measured(Stage::Coordinates, "forms tried", || tried + 2);
                return Ok(parametrization);
            }
        }
        Err(if exhaustive.is_some() { Error::NoForm } else { Error::NoFormFound(budget + 1) })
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

/// A fixed pseudorandom sequence. The first form has coefficients of four digits at most.
fn scattered_forms(prime: u64, count: usize) -> impl Iterator<Item = Vec<u64>> {
    let mut rng = Rng::new(0);
    [10_000]
        .into_iter()
        .chain(std::iter::repeat(prime))
        .map(move |bound| (0..count).map(|_| rng.below(bound) % prime).collect())
}
