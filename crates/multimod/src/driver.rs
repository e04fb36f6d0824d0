//! The loop over primes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use zerodim_ff::Rng;

use crate::primes::Primes;
use crate::reconstruction::Reconstruction;
use crate::votes::Votes;
use crate::{Error, Image, Lifted, Options, Problem};

/// A lift wakes no other thread until it has run this long, unless its images are known to be long.
const SOLO_TIME: Duration = Duration::from_micros(200);
const LONG_IMAGE: usize = 256;
/// Luck is not judged on fewer random primes than this.
const FAIR_TRIAL: usize = 12;
const MAX_REJECTIONS: usize = 24;

type Outcome<T, P> = Result<T, Error<<P as Problem>::Error>>;

/// Lifts the vector of `problem`, starting from the images already `known`, on the current rayon pool.
///
/// The shape that most primes give wins, with two votes at least. A few wrong images of that shape cost further primes
/// but do no harm.
pub fn lift<P: Problem>(
    problem: &P,
    options: &Options,
    known: Vec<Image<P::Shape>>,
) -> Result<Lifted<P::Shape>, Error<P::Error>> {
    let mut rng = Rng::new(options.seed);
    let primes = Primes::new(options, known.iter().map(|image| image.prime).collect(), Rng::new(rng.bits()))?;
    let is_long = known.iter().any(|image| image.residues.len() >= LONG_IMAGE);
    let mut driver = Driver {
        problem,
        primes,
        rng,
        votes: Votes::new(),
        reconstruction: None,
        random_primes: 0,
        rejections: 0,
        least_primes: 0,
        solo_until: Instant::now() + if is_long { Duration::ZERO } else { SOLO_TIME },
        reconstruction_time: Duration::ZERO,
    };
    driver.record(known, 0)?;
    loop {
        driver.gather()?;
        if let Some(lifted) = driver.conclude()? {
            return Ok(lifted);
        }
    }
}

struct Driver<'a, P: Problem> {
    problem: &'a P,
    primes: Primes,
    rng: Rng,
    votes: Votes<P::Shape>,
    /// The work so far on the leading shape.
    reconstruction: Option<Reconstruction>,
    /// How many random primes have been tried.
    random_primes: usize,
    rejections: usize,
    /// No candidate is formed from fewer primes.
    least_primes: usize,
    solo_until: Instant,
    reconstruction_time: Duration,
}

impl<P: Problem> Driver<'_, P> {
    /// Adds images until they seem to suffice.
    fn gather(&mut self) -> Outcome<(), P> {
        while !self.is_promising()? {
            let forced = self.primes.has_forced();
            if !forced && Instant::now() >= self.solo_until && rayon::current_num_threads() > 1 {
                return self.gather_in_parallel();
            }
            let primes = self.primes.batch()?;
            let images = self.problem.images(&primes).map_err(Error::Problem)?;
            self.record(images, if forced { 0 } else { primes.len() })?;
        }
        Ok(())
    }

    /// Each task computes one batch and has a place kept for it in the channel. So no task ever blocks, which would
    /// deadlock if rayon ran it inside another's parallel loop.
    fn gather_in_parallel(&mut self) -> Outcome<(), P> {
        let (problem, places) = (self.problem, 2 * rayon::current_num_threads());
        let (sender, receiver) = crossbeam_channel::bounded(places);
        let enough = AtomicBool::new(false);
        let work = |primes: Vec<u64>| {
            if !enough.load(Ordering::Relaxed) {
                let images = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| problem.images(&primes)));
                sender.send((images, primes.len())).expect("the receiver outlives the tasks");
            }
        };
        rayon::scope_fifo(|scope| {
            let mut vacant = places;
            let mut coordinate = || loop {
                for _ in 0..std::mem::replace(&mut vacant, 1) {
                    let primes = self.primes.batch()?;
                    scope.spawn_fifo(|_| work(primes));
                }
                self.record_delivery(work_until_delivery(&receiver))?;
                if self.is_promising()? {
                    return Ok(());
                }
            };
            let outcome = coordinate();
            enough.store(true, Ordering::Relaxed);
            outcome
        })?;
        receiver.try_iter().try_for_each(|delivery| self.record_delivery(delivery))
    }

    fn record_delivery(&mut self, (images, primes): Delivery<P>) -> Outcome<(), P> {
        let images = images.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        self.record(images.map_err(Error::Problem)?, primes)
    }

    fn record(&mut self, images: Vec<Image<P::Shape>>, random_primes: usize) -> Outcome<(), P> {
        for image in images {
            if self.votes.cast(image)? {
                (self.reconstruction, self.least_primes) = (None, 0);
            }
        }
        let (agreeing, bits) = self.votes.leader().map_or((0, 0.0), |leader| (leader.samples.len(), leader.bits));
        self.problem.progress(agreeing, bits.ceil() as u64);
        self.random_primes += random_primes;
        if self.random_primes >= FAIR_TRIAL && 4 * agreeing < self.random_primes {
            return Err(Error::Unlucky);
        }
        Ok(())
    }

    fn is_promising(&mut self) -> Outcome<bool, P> {
        if self.problem.cancelled() {
            return Err(Error::Cancelled);
        }
        let Some(winner) = self.votes.winner().filter(|winner| winner.samples.len() >= self.least_primes) else {
            return Ok(false);
        };
        let (problem, start) = (self.problem, Instant::now());
        let reconstruction = match &mut self.reconstruction {
            Some(reconstruction) => reconstruction,
            vacant => {
                let length = winner.samples[0].residues.len();
                let lengths = problem.groups(&winner.shape, length);
                if lengths.iter().try_fold(length, |rest, &group| rest.checked_sub(group)) != Some(0) {
                    return Err(Error::Invalid("the groups do not add up to the length of the vector"));
                }
                vacant.insert(Reconstruction::new(&lengths, Rng::new(self.rng.bits())))
            }
        };
        let promising = reconstruction.is_promising(&winner.samples, &|| problem.cancelled());
        self.reconstruction_time += start.elapsed();
        Ok(promising)
    }

    /// The answer, if a candidate comes out and is accepted.
    fn conclude(&mut self) -> Outcome<Option<Lifted<P::Shape>>, P> {
        let Some(candidate) = self.candidate() else { return Ok(None) };
        if self.problem.accept(&candidate, self.primes.random()?).map_err(Error::Problem)? {
            return Ok(Some(candidate));
        }
        self.rejections += 1;
        self.reconstruction = None;
        self.least_primes = candidate.primes + self.rejections.max(candidate.primes / 32);
        if self.rejections < MAX_REJECTIONS { Ok(None) } else { Err(Error::Rejected) }
    }

    fn candidate(&mut self) -> Option<Lifted<P::Shape>> {
        let (problem, winner, start) = (self.problem, self.votes.winner()?, Instant::now());
        let groups = self.reconstruction.as_mut()?.advance(&winner.samples, &|| problem.cancelled());
        self.reconstruction_time += start.elapsed();
        let (primes, reconstruction_time) = (winner.samples.len(), self.reconstruction_time);
        Some(Lifted { groups: groups?, shape: winner.shape.clone(), primes, reconstruction_time })
    }
}

/// What came of a batch, a panic included, and how many primes it had.
type Delivery<P> = (std::thread::Result<Result<Vec<Image<<P as Problem>::Shape>>, <P as Problem>::Error>>, usize);

/// Runs waiting tasks on this thread, and sleeps only when all have been taken by others.
fn work_until_delivery<T>(receiver: &Receiver<T>) -> T {
    while receiver.is_empty() && rayon::yield_now() == Some(rayon::Yield::Executed) {}
    receiver.recv().expect("the sender outlives the tasks")
}
