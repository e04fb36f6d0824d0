//! Handing out the work of a lift: a further digit of an image where there is one, or else a new prime.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use zerodim_threads::thread_count;

use crate::primes::Primes;
use crate::{Error, Image, Problem};

/// The digits that are asked for at once are about this share of those so far, which bounds the work done in vain.
const SHARE: usize = 32;
const LEAST_DIGITS: usize = 2;

pub(crate) enum Delivery<S> {
    Images { images: Vec<Image<S>>, random_primes: usize },
    Digits { prime: u64, digits: Vec<Vec<u32>> },
}

pub(crate) struct Supply(Mutex<State>);

struct State {
    primes: Primes,
    /// The primes whose images may have further digits, and that no thread is working on.
    idle: VecDeque<u64>,
    /// The digits asked for so far, each prime's first included.
    digits: usize,
}

impl Supply {
    pub(crate) fn new(primes: Primes, known: Vec<u64>) -> Self {
        Self(Mutex::new(State { primes, digits: known.len(), idle: known.into() }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn has_forced(&self) -> bool {
        self.state().primes.has_forced()
    }

    pub(crate) fn random_prime<E>(&self) -> Result<u64, Error<E>> {
        self.state().primes.random()
    }

    /// Does one piece of work. It is delivered before any thread can go on from it.
    pub(crate) fn work<P: Problem>(
        &self,
        problem: &P,
        deliver: impl FnOnce(Delivery<P::Shape>) -> Result<(), Error<P::Error>>,
    ) -> Result<(), Error<P::Error>> {
        while let Some((prime, count)) = self.take_idle() {
            let digits = problem.deepen(prime, count).map_err(Error::Problem)?;
            if !digits.is_empty() {
                self.state().digits += digits.len();
                deliver(Delivery::Digits { prime, digits })?;
                self.state().idle.push_back(prime);
                return Ok(());
            }
        }
        let mut state = self.state();
        let (forced, primes) = (state.primes.has_forced(), state.primes.batch()?);
        state.digits += primes.len();
        drop(state);
        let images = problem.images(&primes).map_err(Error::Problem)?;
        let lucky: Vec<u64> = images.iter().map(|image| image.prime).collect();
        deliver(Delivery::Images { images, random_primes: if forced { 0 } else { primes.len() } })?;
        self.state().idle.extend(lucky);
        Ok(())
    }

    /// A second prime comes before any further digit, since no shape wins without one.
    fn take_idle(&self) -> Option<(u64, usize)> {
        let mut state = self.state();
        let count = LEAST_DIGITS.max(state.digits / SHARE / thread_count());
        if state.digits < 2 { None } else { state.idle.pop_front().map(|prime| (prime, count)) }
    }
}
