//! Ruling forms out by known solutions.
//!
//! A random form takes one value at two given solutions with a chance of 1/p if they are rational, and as a rule of 1/p²
//! or less otherwise. So with many more than √p rational solutions nearly every form fails, and fails on those.

use std::collections::HashSet;

use zerodim_dense::{Engine, Update};
use zerodim_poly::Word;

/// So many points are evaluated together.
const BATCH: usize = 64;

pub(crate) struct Sieve<W> {
    engine: Engine<W>,
    variable_count: usize,
    known: HashSet<Vec<W>>,
    /// The known points in batches, each with a row for every variable.
    batches: Vec<Vec<Vec<W>>>,
    /// A hash table of the values that a form takes, each with the number of that form.
    taken: Vec<(u32, W)>,
    forms: u32,
    evaluations: usize,
}

impl<W: Word> Sieve<W> {
    pub(crate) fn new(engine: Engine<W>, variable_count: usize) -> Self {
        Self {
            engine,
            variable_count,
            known: HashSet::new(),
            batches: Vec::new(),
            taken: Vec::new(),
            forms: 0,
            evaluations: 0,
        }
    }

    /// Adds solutions. Coordinates beyond the variables are left out.
    pub(crate) fn learn(&mut self, points: Vec<Vec<W>>) {
        for mut point in points {
            point.truncate(self.variable_count);
            if self.known.contains(&point) {
                continue;
            }
            let batch = self.known.len() / BATCH;
            self.batches.resize_with(batch + 1, || vec![Vec::new(); point.len()]);
            self.batches[batch].iter_mut().zip(&point).for_each(|(row, &coordinate)| row.push(coordinate));
            self.known.insert(point);
        }
        self.taken.resize((8 * self.known.len()).next_power_of_two(), (0, W::ZERO));
    }

    /// Whether a random form is likely to fail on the known points.
    pub(crate) fn is_crowded(&self) -> bool {
        (self.known.len() as u64).pow(2) / 2 > self.engine.field().prime()
    }

    /// The work so far.
    pub(crate) fn evaluations(&self) -> usize {
        self.evaluations
    }

    /// Whether `form` takes one value at two known points. If so, that shows after about √p of them.
    pub(crate) fn rules_out(&mut self, form: &[W]) -> bool {
        self.forms += 1;
        let (mut values, mask) = ([W::ZERO; BATCH], self.taken.len().wrapping_sub(1));
        for (index, batch) in self.batches.iter().enumerate() {
            let values = &mut values[..BATCH.min(self.known.len() - index * BATCH)];
            self.engine.combine(values, Update::Set, form, batch);
            self.evaluations += BATCH;
            for &value in &*values {
                let mut place = value.widen() as usize & mask;
                while self.taken[place].0 == self.forms {
                    if self.taken[place].1 == value {
                        return true;
                    }
                    place = (place + 1) & mask;
                }
                self.taken[place] = (self.forms, value);
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use zerodim_ff::{Field, Rng};

    use super::*;

    #[test]
    fn it_rules_out_just_the_forms_that_repeat_a_value() {
        let (field, mut rng) = (Field::<u32>::new(10007).unwrap(), Rng::new(1));
        let engine = Engine::new(field);
        let (mut sieve, mut points, mut verdicts) = (Sieve::new(engine, 3), Vec::new(), HashSet::new());
        let mut random = || (0..3).map(|_| field.random(&mut rng)).collect::<Vec<u32>>();
        for new in [0, 1, 63, 1, 70, 60] {
            points.extend((0..new).map(|_| random()));
            sieve.learn(points.iter().map(|point| [&point[..], &[new]].concat()).collect());
            for form in (0..100).map(|_| random()) {
                let values: HashSet<u32> = points.iter().map(|point| engine.dot(&form, point)).collect();
                assert_eq!(sieve.rules_out(&form), values.len() < points.len());
                verdicts.insert(values.len() < points.len());
            }
        }
        assert_eq!(verdicts.len(), 2);
    }
}
