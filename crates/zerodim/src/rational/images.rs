//! The images of a parametrization over Q, by full runs or by replay.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rug::Integer;
use zerodim_dense::LEAST_SIZE;
use zerodim_ff::{Field, Word};
use zerodim_multimod::{Image, Lifted};
use zerodim_poly::Polynomials;
use zerodim_rur::Parametrization;
use zerodim_threads::at_most;

use super::Task;
use super::replay::{Replay, Replayed, Request, Shape, describe};
use crate::modular::{self, Counted, Found, Part};
use crate::run::{Goal, Run, residues};
use crate::{Error, Options};

/// What a full run shows. The points are parametrized by the user's form, or else by any.
pub(super) struct Survey<W> {
    pub(super) shape: Shape,
    pub(super) points: Option<Counted<W>>,
}

impl<W: Word> Survey<W> {
    /// `None` if no form was found.
    pub(super) fn new(run: &Run<'_>, field: Field<W>, system: &Polynomials<W>) -> Result<Option<Self>, Error> {
        let (shape, points) = match modular::find(run, field, system, Goal::Points, false) {
            Ok(Found::NotFinite(dimension)) => (dimension.map_or(Shape::Empty, Shape::Dimension), None),
            Ok(Found::Finite(found)) => {
                let (degree, count) = (found.degree, found.parametrization.count());
                (Shape::Finite { degree, count, factors: Vec::new() }, Some(*found))
            }
            Err(Error::NotSeparating) => (Shape::NotSeparating, None),
            Err(Error::FieldTooSmall(_)) => return Ok(None),
            Err(error) => return Err(error),
        };
        Ok(Some(Self { shape, points }))
    }

    pub(super) fn parametrization(&self) -> Option<&Parametrization<W>> {
        self.points.as_ref().map(|points| &points.parametrization)
    }

    /// The points by `form`, if that separates them.
    pub(super) fn by_form(&self, run: &Run<'_>, form: &[Integer]) -> Result<Option<Counted<W>>, Error> {
        let Some(points) = &self.points else { return Ok(None) };
        Ok(points.with_form(&residues(points.field, form), &run.control)?)
    }
}

/// The vector of some points.
pub(super) fn vector<W: Word>(points: &Parametrization<W>) -> Vec<W> {
    [points.f(), &points.numerators().concat()].concat()
}

pub(super) struct RurTask<'a> {
    pub(super) run: &'a Run<'a>,
    goal: Goal,
    part: Part,
    pub(super) form: Vec<Integer>,
    pub(super) shape: Shape,
    /// The points at the first prime, and the system there. A run on it is recorded when that pays.
    pub(super) first: Counted<u32>,
    system: &'a Polynomials<u32>,
    replay: Arc<OnceLock<Replay<'a>>>,
    /// Further images that choosing the form has left.
    pub(super) spare: Vec<Image<()>>,
}

impl<'a> RurTask<'a> {
    /// The task for the points that the `first` prime gave by this form.
    pub(super) fn new(
        run: &'a Run<'a>,
        goal: Goal,
        form: Vec<Integer>,
        first: Counted<u32>,
        system: &'a Polynomials<u32>,
    ) -> Self {
        let shape = describe(&first, goal, 0).0;
        Self { run, goal, part: Part::Whole, form, shape, first, system, replay: Arc::default(), spare: Vec::new() }
    }

    /// Takes over work that was done by the task's form.
    pub(super) fn adopt(&mut self, Replayed { replay, images }: Replayed<'a>) {
        let fitting = images.into_iter().filter(|(_, image)| image.0 == self.shape);
        self.spare = fitting.map(|(prime, image)| Image::new(prime, (), image.1)).collect();
        if self.is_by_last() {
            self.replay = Arc::new(replay.into());
        }
    }

    fn is_by_last(&self) -> bool {
        self.form.iter().rev().skip(1).all(Integer::is_zero)
    }

    /// The task for a part of the points, if it has any. It replays the same record.
    pub(super) fn part(&self, part: Part) -> Option<Self> {
        let own = Self::new(self.run, self.goal, self.form.clone(), self.first.clone().part(part)?, self.system);
        Some(Self { part, replay: self.replay.clone(), ..own })
    }

    fn request(&self) -> Request<'_> {
        Request { form: &self.form, goal: self.goal, part: self.part }
    }

    pub(super) fn first_vector(&self) -> Vec<u32> {
        describe(&self.first, self.goal, self.form.len()).1
    }

    /// The image, given all the points by the form, if it has the first one's shape.
    pub(super) fn image_of<W: Word>(&self, points: Counted<W>) -> Option<Vec<W>> {
        let (shape, vector) = describe(&points.part(self.part)?, self.goal, self.form.len());
        (shape == self.shape).then_some(vector)
    }

    /// The points of an image.
    pub(super) fn points<W: Word>(&self, field: Field<W>, vector: &[W]) -> Option<Parametrization<W>> {
        let Shape::Finite { count, .. } = self.shape else { return None };
        let numerators = vector[vector.len() - count * self.form.len()..].chunks(count).map(<[W]>::to_vec);
        Parametrization::new(field, &residues(field, &self.form), &vector[..=count], &numerators.collect::<Vec<_>>())
    }

    /// Makes later images replay a record.
    ///
    /// Any form but the last variable has a dense matrix. Where that costs more than the basis, a system with the form
    /// as a new last variable may be quicker to replay, and is then used. Both give the same images.
    pub(super) fn record(&self) -> Result<&Replay<'a>, Error> {
        const SMALL_DEGREE: usize = 128;
        let (field, system) = (self.first.field, self.system);
        if let Some(replay) = self.replay.get() {
            return Ok(replay);
        }
        let mut best = Replay::record(self.run, field, system, None)?;
        if matches!(self.shape, Shape::Finite { degree: SMALL_DEGREE.., .. }) && !self.is_by_last() {
            let (basis, basis_time) = timed_alone(|| best.basis(field, system))?;
            let (_, rest_time) = timed_alone(|| basis.map(|basis| best.describe(&basis, self.request())).transpose())?;
            if rest_time >= basis_time {
                let extended = Replay::record(self.run, field, system, Some(self.form.clone()))?;
                // The first image also does the symbolic work, so the second is timed.
                let fits = self.replayed(&extended, field, system)?.is_some();
                if fits && timed_alone(|| self.replayed(&extended, field, system))?.1 < basis_time + rest_time {
                    best = extended;
                }
            }
        }
        Ok(self.replay.get_or_init(|| best))
    }

    /// What an image takes once there is a record.
    pub(super) fn replay_time(&self) -> Result<Duration, Error> {
        let replay = self.record()?;
        Ok(timed_alone(|| self.replayed(replay, self.first.field, self.system))?.1)
    }

    fn replayed<W: Word>(
        &self,
        replay: &Replay<'_>,
        field: Field<W>,
        system: &Polynomials<W>,
    ) -> Result<Option<Vec<W>>, Error> {
        Ok(replay.image(field, system, self.request())?.filter(|image| image.0 == self.shape).map(|image| image.1))
    }
}

/// Times `work` on one thread, as the images of a lift have.
fn timed_alone<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<(T, Duration), Error> {
    let start = Instant::now();
    Ok((at_most(1, work)?, start.elapsed()))
}

impl Task for RurTask<'_> {
    fn image<W: Word>(&self, field: Field<W>, system: &Polynomials<W>) -> Result<Option<Vec<W>>, Error> {
        if let Some(replay) = self.replay.get() {
            return self.replayed(replay, field, system);
        }
        let quiet = Options { observer: None, ..self.run.options.clone() };
        let survey = Survey::new(&self.run.with_options(&quiet), field, system)?;
        let points = survey.map_or(Ok(None), |survey| survey.by_form(self.run, &self.form))?;
        Ok(points.and_then(|points| self.image_of(points)))
    }

    fn twos(&self) -> u32 {
        (2 * self.first.degree).max(LEAST_SIZE).next_power_of_two().ilog2()
    }

    fn groups(&self) -> Vec<usize> {
        let Shape::Finite { count, factors, .. } = &self.shape else { return Vec::new() };
        let numerators = std::iter::repeat_n(*count, self.form.len());
        [count + 1].into_iter().chain(factors.iter().map(|factor| factor.1)).chain(numerators).collect()
    }

    fn accepts<W: Word>(&self, candidate: &Lifted<()>, field: Field<W>) -> Result<bool, Error> {
        let Some((system, vector)) = self.run.reduced(field).zip(candidate.residues(Field::new(field.prime())?)) else {
            return Ok(false);
        };
        let points = self.points(field, &vector.into_iter().map(W::truncate).collect::<Vec<W>>());
        points.map_or(Ok(false), |points| Ok(points.first_failure(&system, &self.run.control)?.is_none()))
    }
}

#[cfg(test)]
mod tests {
    use super::super::witness::full_run;
    use super::*;
    use crate::System;

    /// The images at `primes`, in that order, with a record made at `recorded`, or else by full runs.
    fn images(system: &System, form: [i32; 3], seed: u64, recorded: Option<u64>, primes: &[u64]) -> Vec<Vec<u64>> {
        let (options, form) = (Options { seed: Some(seed), ..Options::default() }, form.map(Integer::from));
        let (run, field) = (Run::new(system, &options).unwrap(), Field::new(recorded.unwrap_or(65521)).unwrap());
        let first = full_run(&run, field).unwrap().unwrap();
        let points = first.survey.by_form(&run, &form).unwrap().unwrap();
        let task = RurTask::new(&run, Goal::Parametrization, form.to_vec(), points, &first.system);
        if recorded.is_some() {
            task.record().unwrap();
        }
        let image = |&prime: &u64| {
            let field = Field::<u64>::new(prime).unwrap();
            let reduced = run.reduced(field).unwrap();
            let image = task.image(field, &reduced).unwrap().unwrap();
            assert!(task.points(field, &image).unwrap().first_failure(&reduced, &run.control).unwrap().is_none());
            image
        };
        primes.iter().map(image).collect()
    }

    #[test]
    fn an_image_depends_on_no_seed_record_or_earlier_image() {
        let [narrow, wide] = [1125899906842597, 4611686018427387847];
        for (text, form) in [
            ("x^3 - y*z - 3, y^3 - x*z + 5*x, z^2 - x*y - 2*y + 1/7", [0, 0, 1]),
            ("(x^2 - y - 10^20)^2, y^2 - z - 3, z^2 - x*y", [0, 0, 1]),
            ("x^6 - y*z^2 - 3, y^6 - x + 5, z^4 - x*y + 1", [1, -2, 3]),
        ] {
            let system = System::parse(text).unwrap();
            let full = images(&system, form, 0, None, &[narrow, wide]);
            for (seed, recorded) in [(1, 268435537), (2, 268435561)] {
                let replayed = images(&system, form, seed, Some(recorded), &[wide, narrow, wide]);
                assert!(replayed.iter().eq([&full[1], &full[0], &full[1]]), "{text}");
            }
        }
    }
}
