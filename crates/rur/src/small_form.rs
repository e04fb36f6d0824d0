//! Judging other forms once one parametrization is known, inside k\[T\]/f, where a try is cheap.

use zerodim_poly::{Barrett, Control, Residues, Stopped, Univariate, Word};
use zerodim_threads::{map_all, thread_count, worth_threads};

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
        if !(1..field.prime()).contains(&(self.count() as u64)) {
            return Ok(None);
        }
        if let Some(&first) = variables.first().filter(|&&first| self.is_by(first)) {
            return Ok(Some((0..self.form().len()).map(|variable| i64::from(variable == first)).collect()));
        }
        let Some(coordinates) = self.coordinates() else { return Ok(None) };
        let barrett = Barrett::new(ring, self.f(), 1);
        let values = |element: &[W]| {
            let traces = Traces::new(self.engine, &barrett, element, 2 * self.count(), control)?;
            Ok::<usize, Stopped>(traces.recurrence(self.f())?.len() - 1)
        };
        let mut form = vec![0; coordinates.len()];
        let alone =
            |variable: usize| if self.is_by(variable) { Ok(self.count()) } else { values(&coordinates[variable]) };
        if let Some((variable, _)) = self.first_to_reach(self.count(), variables.iter().copied(), alone)? {
            form[variable] = 1;
            return Ok(Some(form));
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
            let sizes = sizes.take_while(|&size| (size as u64) < field.prime().min(1 << 60));
            let count = |coefficient: i64| values(&with(field.reduce_signed(coefficient)));
            if let Some((coefficient, count)) =
                self.first_to_reach(goal, sizes.flat_map(|size| [size, -size]), count)?
            {
                (form[variable], element, reached) = (coefficient, with(field.reduce_signed(coefficient)), count);
            }
            if reached == self.count() {
                return Ok(Some(form));
            }
        }
        Ok((self.count() == 1).then_some(form))
    }

    /// The first of `candidates` that takes `goal` values or more, and their number. Each thread tries one at a time.
    fn first_to_reach<C: Copy + Send>(
        &self,
        goal: usize,
        candidates: impl Iterator<Item = C>,
        values: impl Fn(C) -> Result<usize, Stopped> + Sync,
    ) -> Result<Option<(C, usize)>, Stopped> {
        let time = Residues::<W>::NANOSECONDS * self.count() * self.count().isqrt();
        let (mut candidates, batch) = (candidates.peekable(), if worth_threads(time) { thread_count() } else { 1 });
        while candidates.peek().is_some() {
            let tried =
                map_all(candidates.by_ref().take(batch).collect(), time, |candidate| (candidate, values(candidate)));
            for (candidate, count) in tried {
                let count = count?;
                if count >= goal {
                    return Ok(Some((candidate, count)));
                }
            }
        }
        Ok(None)
    }

    /// Whether the form is this variable.
    fn is_by(&self, variable: usize) -> bool {
        self.form().iter().enumerate().all(|(index, &c)| c == if index == variable { W::ONE } else { W::ZERO })
    }
}
