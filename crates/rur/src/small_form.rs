//! Judging other forms once one parametrization is known, inside k\[T\]/f, where a try is cheap.

use std::collections::HashMap;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use zerodim_poly::{Barrett, Control, Residues, Stopped, Univariate, Word};
use zerodim_threads::{IsOver, at_most, join, map_all, thread_count, worth_threads};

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
        self.form_search(control).small_form(variables)
    }

    /// The same search, which can begin before the order of preference is known.
    #[doc(hidden)]
    pub fn form_search<'a>(&'a self, control: &'a Control) -> FormSearch<'a, W> {
        let counts = vec![OnceLock::new(); self.form().len()];
        FormSearch { points: self, control, barrett: OnceLock::new(), sample: OnceLock::new(), counts }
    }

    /// Whether the form is this variable.
    fn is_by(&self, variable: usize) -> bool {
        self.form().iter().enumerate().all(|(index, &c)| c == if index == variable { W::ONE } else { W::ZERO })
    }
}

/// See [`Parametrization::small_form`].
pub struct FormSearch<'a, W> {
    points: &'a Parametrization<W>,
    control: &'a Control,
    barrett: OnceLock<Barrett<W>>,
    /// Some rational points. Where a symmetry makes many forms fail, most of them fail on these, which shows at once.
    sample: OnceLock<Vec<Vec<W>>>,
    /// How many values each variable takes.
    counts: Vec<OnceLock<usize>>,
}

impl<W: Word> FormSearch<'_, W> {
    /// Tries the variables alone, until one separates or the time for that `is_over`.
    pub fn run_ahead(&self, is_over: IsOver<'_>) {
        let Some(coordinates) = self.points.coordinates().filter(|_| self.is_possible()) else { return };
        // An error is left for the search to meet again.
        let _ = self.first_alone(coordinates, (0..coordinates.len()).rev().take_while(|_| !is_over()));
    }

    /// The form, in `variables`.
    pub fn small_form(&self, variables: &[usize]) -> Result<Option<Vec<i64>>, Stopped> {
        let (points, count) = (self.points, self.points.count());
        let (ring, field, mut form) =
            (Univariate::new(points.engine), points.engine.field(), vec![0; self.counts.len()]);
        if !self.is_possible() {
            return Ok(None);
        }
        if let Some(&first) = variables.first().filter(|&&first| points.is_by(first)) {
            form[first] = 1;
            return Ok(Some(form));
        }
        let Some(coordinates) = points.coordinates() else { return Ok(None) };
        if let Some(variable) = self.first_alone(coordinates, variables.iter().copied())? {
            form[variable] = 1;
            return Ok(Some(form));
        }
        let (mut element, mut reached) = (Vec::new(), 1);
        let (mut rng, sample) = (zerodim_ff::Rng::new(0), self.sample()?);
        for (variable, coordinate) in variables.iter().map(|&variable| (variable, &coordinates[variable])) {
            let with = |coefficient: W| ring.combine(&[W::ONE, coefficient], &[&element, coordinate]);
            let keeps_apart = |coefficient: &i64| {
                let own = (0..form.len()).map(|index| form[index] + if index == variable { *coefficient } else { 0 });
                let own: Vec<W> = own.map(|c| field.reduce_signed(c)).collect();
                !merges(sample, |point| points.engine.dot(&own, point), |a, b| a[variable] != b[variable])
            };
            // 1, -1, 2, -2, …, and then in steps of a quarter, which bounds the tries.
            let sizes = std::iter::successors(Some(1_i64), |size| Some(size + 1 + size / 4));
            let sizes = sizes.take_while(|&size| (size as u64) < field.prime().min(1 << 60));
            let mut coefficients = sizes.flat_map(|size| [size, -size]).filter(keeps_apart);
            let values = |coefficient: i64| match reached {
                1 => self.alone(coordinates, variable),
                _ => self.values(&with(field.reduce_signed(coefficient))),
            };
            let Some(first) = coefficients.next() else { continue };
            // A random coefficient shows the goal. The first try runs beside that, and may make it needless.
            let (random, is_settled) = (with(field.random(&mut rng)), AtomicBool::new(reached == 1));
            let try_first = || values(first).inspect(|&own| _ = is_settled.fetch_or(own == count, Ordering::Relaxed));
            let goal = || if is_settled.load(Ordering::Relaxed) { Ok(0) } else { self.values(&random) };
            let (own, goal) = join(self.nanoseconds(), try_first, goal);
            let (own, goal) = (own?, goal?);
            if own.max(goal) <= reached {
                continue;
            }
            let found = if own >= goal { Some((first, own)) } else { self.first_to_reach(goal, coefficients, values)? };
            if let Some((coefficient, own)) = found {
                (form[variable], element, reached) = (coefficient, with(field.reduce_signed(coefficient)), own);
            }
            if reached == count {
                return Ok(Some(form));
            }
        }
        Ok((count == 1).then_some(form))
    }

    /// Traces count values only in a field with more elements than there are points.
    fn is_possible(&self) -> bool {
        (1..self.points.engine.field().prime()).contains(&(self.points.count() as u64))
    }

    /// Too few points for a form to merge two by chance. It is empty if a variable separates, as others then tend to.
    fn sample(&self) -> Result<&[Vec<W>], Stopped> {
        if (0..self.counts.len()).any(|variable| self.points.is_by(variable)) {
            return Ok(&[]);
        }
        if let Some(sample) = self.sample.get() {
            return Ok(sample);
        }
        let most = self.points.engine.field().prime().isqrt() as usize / 16;
        let sample = self.points.points(self.control)?.into_iter().take(most).map(|point| point.1).collect();
        Ok(self.sample.get_or_init(|| sample))
    }

    /// About what [`Self::values`] takes.
    fn nanoseconds(&self) -> usize {
        Residues::<W>::NANOSECONDS * self.points.count() * self.points.count().isqrt()
    }

    /// How many values `element` takes.
    fn values(&self, element: &[W]) -> Result<usize, Stopped> {
        let (engine, f) = (self.points.engine, self.points.f());
        let barrett = self.barrett.get_or_init(|| at_most(1, || Barrett::new(Univariate::new(engine), f, 1)));
        let traces = Traces::new(engine, barrett, element, 2 * self.points.count(), self.control)?;
        Ok(traces.recurrence(f)?.len() - 1)
    }

    /// The first of `variables` that separates.
    fn first_alone(
        &self,
        coordinates: &[Vec<W>],
        variables: impl Iterator<Item = usize>,
    ) -> Result<Option<usize>, Stopped> {
        let sample = self.sample()?;
        let hopeful = variables.filter(|&variable| !merges(sample, |point| point[variable], |_, _| true));
        let found = self.first_to_reach(self.points.count(), hopeful, |variable| self.alone(coordinates, variable))?;
        Ok(found.map(|found| found.0))
    }

    fn alone(&self, coordinates: &[Vec<W>], variable: usize) -> Result<usize, Stopped> {
        let known = self.counts[variable].get().copied().or(self.points.is_by(variable).then_some(self.points.count()));
        let count = known.map_or_else(|| self.values(&coordinates[variable]), Ok)?;
        Ok(*self.counts[variable].get_or_init(|| count))
    }

    /// The first of `candidates` that takes `goal` values or more, and their number. Each thread tries one at a time.
    fn first_to_reach<C: Copy + Send>(
        &self,
        goal: usize,
        candidates: impl Iterator<Item = C>,
        values: impl Fn(C) -> Result<usize, Stopped> + Sync,
    ) -> Result<Option<(C, usize)>, Stopped> {
        let time = self.nanoseconds();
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
}

/// Whether `value` is the same at two of `points` that `differ`.
fn merges<W: Word>(points: &[Vec<W>], value: impl Fn(&[W]) -> W, differ: impl Fn(&[W], &[W]) -> bool) -> bool {
    let mut seen = HashMap::with_capacity(points.len());
    points.iter().any(|point| seen.insert(value(point), point).is_some_and(|other| differ(point, other)))
}
