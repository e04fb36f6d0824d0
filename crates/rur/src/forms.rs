//! The fixed sequence of forms that are tried after the last variable.

use zerodim_dense::Engine;
use zerodim_ff::Rng;
use zerodim_poly::{Control, Field, Stopped, Word};

use crate::Error;
use crate::sieve::Sieve;

/// The forms that the known solutions do not rule out.
pub struct Forms<W> {
    field: Field<W>,
    variable_count: usize,
    sieve: Sieve<W>,
    /// In a field with few forms, all of them.
    every: Option<Box<dyn Iterator<Item = Vec<W>>>>,
    rng: Rng,
    /// How many more random forms may pass the sieve, and how much work it may do in all.
    random_left: usize,
    most_evaluations: usize,
    /// The variables before this one are still to be tried alone.
    alone: usize,
    count: usize,
}

impl<W: Word> Forms<W> {
    /// The sequence for a quotient of this `degree`. `essential` has the variables that are not affine in the others.
    pub(crate) fn new(field: Field<W>, variable_count: usize, degree: usize, essential: Vec<usize>) -> Self {
        let prime = field.prime();
        let all = u32::try_from(essential.len().max(2)).ok().and_then(|count| prime.checked_pow(count));
        let mut forms = Self::random(field, variable_count, degree);
        if all.is_some_and(|all| (all - 1) / (prime - 1) <= budget(degree) as u64) {
            forms.every = Some(Box::new(every_form(prime, essential.len()).map(move |coefficients| {
                let mut form = vec![W::ZERO; variable_count];
                essential.iter().zip(coefficients).for_each(|(&variable, c)| form[variable] = W::truncate(c));
                form
            })));
        }
        forms
    }

    /// The sequence after the second form, unless the field is so small that it depends on more than the `degree`.
    pub fn after_second(field: Field<W>, variable_count: usize, degree: usize) -> Option<Self> {
        let forms = Self { count: 2, ..Self::random(field, variable_count, degree) };
        (field.prime() >= budget(degree) as u64).then_some(forms)
    }

    fn random(field: Field<W>, variable_count: usize, degree: usize) -> Self {
        Self {
            field,
            variable_count,
            sieve: Sieve::new(Engine::new(field), variable_count),
            every: None,
            rng: Rng::new(1),
            random_left: budget(degree),
            // About the time of an elimination.
            most_evaluations: (16 * degree * degree).clamp(1 << 24, 1 << 33),
            alone: variable_count.saturating_sub(1),
            count: 1,
        }
    }

    /// How many forms have been given or ruled out, with the last variable.
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Whether every form is in the sequence.
    pub(crate) fn is_exhaustive(&self) -> bool {
        self.every.is_some()
    }

    /// The error if no form of the sequence separates.
    pub fn error(&self) -> Error {
        if self.is_exhaustive() { Error::NoForm } else { Error::NoFormFound(self.count) }
    }

    /// The next form, unless the sequence is over.
    pub fn next(&mut self, control: &Control) -> Result<Option<Vec<W>>, Stopped> {
        while let Some((form, is_random)) = self.candidate() {
            control.proceed()?;
            self.count += 1;
            if self.may_separate(&form) {
                self.random_left -= usize::from(is_random);
                return Ok(Some(form));
            }
        }
        Ok(None)
    }

    /// Takes note of solutions. They may have further coordinates.
    pub fn learn(&mut self, points: Vec<Vec<W>>) {
        self.sieve.learn(points);
    }

    /// Whether `form` keeps the known solutions apart.
    pub fn may_separate(&mut self, form: &[W]) -> bool {
        !self.sieve.rules_out(form)
    }

    /// A form, and whether it is one of the random ones.
    fn candidate(&mut self) -> Option<(Vec<W>, bool)> {
        if self.count == 1 {
            return Some((second_form(&self.field, self.variable_count), false));
        }
        if let Some(every) = &mut self.every {
            return Some((every.next()?, false));
        }
        let is_spent = self.random_left == 0 || self.sieve.evaluations() >= self.most_evaluations;
        // Among many rational points a variable may do although no random form does.
        if is_spent || self.alone > 0 && self.sieve.is_crowded() {
            self.alone = self.alone.checked_sub(1)?;
            let mut form = vec![W::ZERO; self.variable_count];
            form[self.alone] = W::ONE;
            return Some((form, false));
        }
        Some(((0..self.variable_count).map(|_| W::truncate(self.rng.below(self.field.prime()))).collect(), true))
    }
}

/// The form that the search tries after the last variable: pseudorandom, with coefficients of four digits at most.
pub fn second_form<W: Word>(field: &Field<W>, variable_count: usize) -> Vec<W> {
    let mut rng = Rng::new(0);
    (0..variable_count).map(|_| field.reduce(rng.below(10_000))).collect()
}

/// A few seconds' worth of eliminations.
fn budget(degree: usize) -> usize {
    ((1 << 34) / (degree.pow(3) + (1 << 21))).max(12)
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
