//! Judging other forms once one parametrization is known, inside k\[T\]/f, where a try is cheap.

use zerodim_poly::{Control, Stopped, Univariate, Word};

use crate::Parametrization;
use crate::traces::Traces;

impl<W: Word> Parametrization<W> {
    /// A sparse separating form with small integer coefficients, in `variables`, which are in order of preference. It
    /// is the first that separates alone, or else each in turn gets the least coefficient that keeps apart all that it
    /// and those before it do.
    ///
    /// It is `None` if the variables or the field are too few for that search.
    ///
    /// # Panics
    /// If a variable is out of range.
    pub fn small_form(&self, variables: &[usize], control: &Control) -> Result<Option<Vec<i64>>, Stopped> {
        let (ring, field) = (Univariate::new(self.engine), self.engine.field());
        let Some(coordinates) = self.coordinates().filter(|_| field.prime() > self.count() as u64) else {
            return Ok(None);
        };
        let values = |element: &[W]| {
            Ok::<usize, Stopped>(Traces::new(self, element, 2 * self.count(), control)?.recurrence()?.len() - 1)
        };
        let mut form = vec![0; coordinates.len()];
        for (variable, coordinate) in variables.iter().map(|&variable| (variable, &coordinates[variable])) {
            if self.is_by(variable) || values(coordinate)? == self.count() {
                form[variable] = 1;
                return Ok(Some(form));
            }
        }
        let (mut element, mut reached) = (Vec::new(), 1);
        let mut rng = zerodim_ff::Rng::new(0);
        for (variable, coordinate) in variables.iter().map(|&variable| (variable, &coordinates[variable])) {
            let with = |coefficient: W| ring.combine(&[W::ONE, coefficient], &[&element, coordinate]);
            let goal = values(&with(field.random(&mut rng)))?;
            if goal <= reached {
                continue;
            }
            // 1, -1, 2, -2, …, and then in steps of a quarter, which bounds the tries.
            let sizes = std::iter::successors(Some(1_i64), |size| Some(size + 1 + size / 4));
            for coefficient in
                sizes.take_while(|&size| (size as u64) < field.prime().min(1 << 60)).flat_map(|size| [size, -size])
            {
                let candidate = with(field.reduce_signed(coefficient));
                let count = values(&candidate)?;
                if count >= goal {
                    (form[variable], element, reached) = (coefficient, candidate, count);
                    break;
                }
            }
            if reached == self.count() {
                return Ok(Some(form));
            }
        }
        Ok((self.count() == 1).then_some(form))
    }

    /// Whether the form is this variable.
    fn is_by(&self, variable: usize) -> bool {
        self.form().iter().enumerate().all(|(index, &c)| c == if index == variable { W::ONE } else { W::ZERO })
    }
}
