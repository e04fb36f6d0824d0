//! The work of a lift: a further digit of an image where there is one, or else a new prime. It waits here until needed.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use zerodim_threads::{IsOver, at_most, beside, lock, map_all, thread_count};

use crate::primes::Primes;
use crate::{Error, Image, Problem};

/// The digits that are asked for or taken at once are about this share of those so far, which bounds the work done in
/// vain.
const SHARE: usize = 32;
/// At least so many are taken at once for each thread.
const LEAST_DIGITS: usize = 2;
/// Threads with nothing else to do get this share of the digits ahead of need.
const SHARE_AHEAD: usize = 3;

pub(crate) enum Delivery<P: Problem> {
    Images { images: Vec<Image<P::Shape>>, random_primes: usize },
    Digits { prime: u64, digits: Vec<Vec<u32>> },
    Failure(Error<P::Error>),
}

impl<P: Problem> Delivery<P> {
    fn digit_count(&self) -> usize {
        match self {
            Self::Images { images, .. } => images.len().max(1),
            Self::Digits { digits, .. } => digits.len(),
            Self::Failure(_) => 1,
        }
    }
}

pub(crate) struct Supply<'a, P: Problem> {
    problem: &'a P,
    state: Mutex<State<P>>,
}

struct State<P: Problem> {
    primes: Primes,
    /// The primes whose images may have further digits, and that no thread is working on.
    idle: VecDeque<u64>,
    waiting: VecDeque<Delivery<P>>,
    /// The primes begun, and the digits delivered and taken.
    begun: usize,
    delivered: usize,
    taken: usize,
    /// What the last piece of work took.
    time: Duration,
}

impl<'a, P: Problem> Supply<'a, P> {
    pub(crate) fn new(problem: &'a P, primes: Primes, known: Vec<u64>) -> Self {
        let (count, waiting, time) = (known.len(), VecDeque::new(), Duration::ZERO);
        let state = State { primes, idle: known.into(), waiting, begun: count, delivered: count, taken: count, time };
        Self { problem, state: Mutex::new(state) }
    }

    fn state(&self) -> MutexGuard<'_, State<P>> {
        lock(&self.state)
    }

    pub(crate) fn has_forced(&self) -> bool {
        self.state().primes.has_forced()
    }

    pub(crate) fn random_prime(&self) -> Result<u64, Error<P::Error>> {
        self.state().primes.random()
    }

    /// The oldest deliveries. There is one at least, unless none is waiting.
    pub(crate) fn take(&self) -> Vec<Delivery<P>> {
        let (mut state, mut taken) = (self.state(), Vec::new());
        let goal = state.taken + state.taken / SHARE + LEAST_DIGITS * thread_count();
        while state.taken < goal
            && let Some(delivery) = state.waiting.pop_front()
        {
            state.taken += delivery.digit_count();
            taken.push(delivery);
        }
        taken
    }

    /// Whether so much is waiting that more would probably be in vain.
    pub(crate) fn is_full(&self) -> bool {
        let state = self.state();
        state.waiting.len() > 2 * thread_count() && SHARE_AHEAD * (state.delivered - state.taken) > state.taken
    }

    /// Does `own` on this thread. Once that has taken as long as a piece of work, the others do such pieces.
    pub(crate) fn work_beside<T>(&self, own: impl FnOnce() -> T) -> T {
        let (delay, others) = (self.state().time, thread_count() - 1);
        beside(
            || at_most(1, own),
            delay,
            |is_over| {
                map_all(vec![(); others], usize::MAX, |()| {
                    while !is_over() && !self.is_full() && !self.has_forced() {
                        self.work(is_over);
                    }
                });
            },
        )
    }

    /// Does one piece of work, which may be cut short once the need for it `is_over`.
    pub(crate) fn work(&self, is_over: IsOver<'_>) {
        let start = Instant::now();
        let delivery = self.further_digits(is_over).and_then(|digits| digits.map_or_else(|| self.images(), Ok));
        let (delivery, mut state) = (delivery.unwrap_or_else(Delivery::Failure), self.state());
        match &delivery {
            Delivery::Images { images, .. } => state.idle.extend(images.iter().map(|image| image.prime)),
            Delivery::Digits { prime, .. } => state.idle.push_back(*prime),
            Delivery::Failure(_) => {}
        }
        (state.delivered, state.time) = (state.delivered + delivery.digit_count(), start.elapsed());
        state.waiting.push_back(delivery);
    }

    fn further_digits(&self, is_over: IsOver<'_>) -> Result<Option<Delivery<P>>, Error<P::Error>> {
        while let Some((prime, count)) = self.take_idle() {
            let mut digits = Vec::new();
            loop {
                let more = self.problem.deepen(prime).map_err(Error::Problem)?;
                let has_ended = more.is_empty();
                digits.extend(more);
                if has_ended || digits.len() >= count || is_over() {
                    break;
                }
            }
            if !digits.is_empty() {
                return Ok(Some(Delivery::Digits { prime, digits }));
            }
        }
        Ok(None)
    }

    /// A second prime comes before any further digit, since no shape wins without one.
    fn take_idle(&self) -> Option<(u64, usize)> {
        let mut state = self.state();
        let count = (state.delivered / SHARE / thread_count()).max(1);
        if state.begun < 2 { None } else { state.idle.pop_front().map(|prime| (prime, count)) }
    }

    fn images(&self) -> Result<Delivery<P>, Error<P::Error>> {
        let mut state = self.state();
        let (forced, primes) = (state.primes.has_forced(), state.primes.batch(self.problem.twos())?);
        state.begun += primes.len();
        drop(state);
        let images = self.problem.images(&primes).map_err(Error::Problem)?;
        Ok(Delivery::Images { images, random_primes: if forced { 0 } else { primes.len() } })
    }
}
