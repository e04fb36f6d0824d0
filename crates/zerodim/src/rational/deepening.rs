//! Getting further p-adic digits of images by Hensel lifting, for as long as that is cheaper than a new prime.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use zerodim_ff::{Field, Word};
use zerodim_multimod::Lifted;
use zerodim_poly::Polynomials;
use zerodim_rur::hensel::Circuit;
use zerodim_threads::thread_count;

use super::Task;
use super::images::RurTask;
use super::stream::{Stream, budget};
use crate::Error;

/// Recording costs about this many full runs, so it waits until as many further primes have been needed.
const UNRECORDED_PRIMES: usize = 4;

enum Progress {
    Waiting(Vec<u32>),
    Started(Box<Stream>),
}

/// A parametrization of simple solutions, whose images are lifted.
pub(super) struct Deepening<'a, 'r> {
    task: &'a RurTask<'r>,
    circuit: Circuit,
    solve_time: Duration,
    state: Mutex<State>,
}

struct State {
    images: HashMap<u64, Progress>,
    /// The lifts that gave way, at most one for each thread, whose memory serves the next.
    ended: Vec<Stream>,
    further_primes: usize,
    digits: usize,
    /// What the last new prime took.
    image_time: Duration,
}

impl<'a, 'r> Deepening<'a, 'r> {
    pub(super) fn new(task: &'a RurTask<'r>, circuit: Circuit, solve_time: Duration) -> Self {
        let state = Mutex::new(State {
            images: HashMap::new(),
            ended: Vec::new(),
            further_primes: 0,
            digits: 0,
            image_time: solve_time,
        });
        Self { task, circuit, solve_time, state }
    }

    /// Keeps an image, to lift it when asked.
    pub(super) fn keep<W: Word>(&self, prime: u64, vector: &[W]) {
        let vector = vector.iter().map(|residue| residue.widen() as u32).collect();
        self.state().images.insert(prime, Progress::Waiting(vector));
    }

    /// Keeps a lift, to go on with it when asked.
    pub(super) fn resume(&self, prime: u64, stream: Stream) {
        self.state().images.insert(prime, Progress::Started(Box::new(stream)));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The digits handed over, beyond the first of each prime. Freeing the lifts takes long enough to leave to
    /// another thread.
    pub(super) fn finish(self) -> usize {
        let State { images, ended, digits, .. } = self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        if thread_count() > 1 {
            rayon::spawn(move || drop((images, ended)));
        }
        digits
    }

    fn take_stream(&self, prime: u64) -> Result<Option<Stream>, Error> {
        let progress = self.state().images.remove(&prime);
        match progress {
            Some(Progress::Started(stream)) => Ok(Some(*stream)),
            Some(Progress::Waiting(vector)) => {
                let Some(points) = self.task.points(Field::new(prime)?, &vector) else { return Ok(None) };
                let budget = budget(self.task.run, points.count(), self.solve_time);
                let mut stream = Stream::new(&self.circuit, &self.task.form, &points, budget)?;
                let ended = self.state().ended.pop();
                stream.iter_mut().zip(ended).for_each(|(stream, ended)| stream.reuse(ended));
                Ok(stream)
            }
            None => Ok(None),
        }
    }
}

impl Task for Deepening<'_, '_> {
    fn image<W: Word>(&self, field: Field<W>, system: &Polynomials<W>) -> Result<Option<Vec<W>>, Error> {
        let mut state = self.state();
        state.further_primes += 1;
        let is_time_to_record = state.further_primes == UNRECORDED_PRIMES + 1;
        drop(state);
        if is_time_to_record {
            self.task.record()?;
        }
        let start = Instant::now();
        let image = self.task.image(field, system)?;
        if let Some(vector) = &image {
            self.keep(field.prime(), vector);
            self.state().image_time = start.elapsed();
        }
        Ok(image)
    }

    fn deepen(&self, prime: u64) -> Result<Vec<Vec<u32>>, Error> {
        let Some(mut stream) = self.take_stream(prime)? else { return Ok(Vec::new()) };
        self.task.run.control.proceed()?;
        let (digits, image_time) = (stream.take(), self.state().image_time);
        self.state().digits += digits.len();
        if !digits.is_empty() && stream.should_go_on(image_time) {
            self.resume(prime, stream);
        } else if self.state().ended.len() < rayon::current_num_threads() {
            self.state().ended.push(stream);
        }
        Ok(digits)
    }

    fn prime_bits(&self) -> Option<u32> {
        Some(30)
    }

    fn twos(&self) -> u32 {
        self.task.twos()
    }

    fn groups(&self) -> Vec<usize> {
        self.task.groups()
    }

    fn accepts<W: Word>(&self, candidate: &Lifted<()>, field: Field<W>) -> Result<bool, Error> {
        self.task.accepts(candidate, field)
    }
}
