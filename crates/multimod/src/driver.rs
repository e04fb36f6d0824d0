//! The loop over primes.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use zerodim_ff::Rng;
use zerodim_threads::{at_most, map_all, thread_count};

use crate::image::digit_count;
use crate::primes::Primes;
use crate::reconstruction::Reconstruction;
use crate::supply::{Delivery, Supply};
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
    let taken: Vec<u64> = known.iter().map(|image| image.prime).collect();
    let primes = Primes::new(options, taken.iter().copied().collect(), Rng::new(rng.bits()))?;
    let supply = Supply::new(problem, primes, taken);
    let is_long = known.iter().any(|image| image.residues.len() >= LONG_IMAGE);
    let mut driver = Driver {
        problem,
        supply: &supply,
        rng,
        votes: Votes::new(),
        reconstruction: None,
        random_primes: 0,
        rejections: 0,
        least_digits: 0,
        solo_until: Instant::now() + if is_long { Duration::ZERO } else { SOLO_TIME },
        reconstruction_time: Duration::ZERO,
    };
    driver.record(Delivery::Images { images: known, random_primes: 0 })?;
    loop {
        driver.gather()?;
        if let Some(lifted) = driver.conclude()? {
            return Ok(lifted);
        }
    }
}

struct Driver<'a, P: Problem> {
    problem: &'a P,
    supply: &'a Supply<'a, P>,
    rng: Rng,
    votes: Votes<P::Shape>,
    /// The work so far on the leading shape.
    reconstruction: Option<Reconstruction>,
    /// How many random primes have been tried.
    random_primes: usize,
    rejections: usize,
    /// No candidate is formed from fewer digits.
    least_digits: usize,
    solo_until: Instant,
    reconstruction_time: Duration,
}

impl<P: Problem> Driver<'_, P> {
    /// Adds images until they seem to suffice.
    fn gather(&mut self) -> Outcome<(), P> {
        while !self.is_promising()? {
            if !self.supply.has_forced() && Instant::now() >= self.solo_until && thread_count() > 1 {
                return self.gather_in_parallel();
            }
            if !self.take_in()? {
                self.supply.work(&|| false);
                self.take_in()?;
            }
        }
        Ok(())
    }

    /// Every thread computes images. Whichever finds the driver free takes in what has been delivered. They wait
    /// for it only when it falls far behind, and it runs no parallel loop, so it cannot be waiting for them.
    fn gather_in_parallel(&mut self) -> Outcome<(), P> {
        let (supply, driver, enough) = (self.supply, Mutex::new(&mut *self), AtomicBool::new(false));
        let is_over = || enough.load(Ordering::Relaxed);
        let work = |()| {
            let _stop_the_others = SetOnDrop(&enough);
            loop {
                if let Some(mut driver) = if supply.is_full() { driver.lock().ok() } else { driver.try_lock().ok() } {
                    while !is_over() && driver.take_in()? {
                        enough.fetch_or(at_most(1, || driver.is_promising())?, Ordering::Relaxed);
                    }
                }
                if is_over() {
                    return Ok(());
                }
                supply.work(&is_over);
            }
        };
        map_all(vec![(); thread_count()], usize::MAX, work).into_iter().collect::<Outcome<(), P>>()?;
        self.take_in().map(drop)
    }

    /// Records some deliveries, and says whether there were any.
    fn take_in(&mut self) -> Outcome<bool, P> {
        let deliveries = self.supply.take();
        let is_any = !deliveries.is_empty();
        deliveries.into_iter().try_for_each(|delivery| self.record(delivery))?;
        Ok(is_any)
    }

    fn record(&mut self, delivery: Delivery<P>) -> Outcome<(), P> {
        match delivery {
            Delivery::Failure(error) => return Err(error),
            Delivery::Digits { prime, digits } => self.votes.deepen(prime, digits)?,
            Delivery::Images { images, random_primes } => {
                self.random_primes += random_primes;
                for image in images {
                    if self.votes.cast(image)? {
                        (self.reconstruction, self.least_digits) = (None, 0);
                    }
                }
            }
        }
        let (agreeing, bits) = self.votes.leader().map_or((0, 0.0), |leader| (leader.samples.len(), leader.bits));
        self.problem.progress(agreeing, bits.ceil() as u64);
        if self.random_primes >= FAIR_TRIAL && 4 * agreeing < self.random_primes {
            return Err(Error::Unlucky);
        }
        Ok(())
    }

    fn is_promising(&mut self) -> Outcome<bool, P> {
        if self.problem.cancelled() {
            return Err(Error::Cancelled);
        }
        let Some(winner) = self.votes.winner().filter(|winner| digit_count(&winner.samples) >= self.least_digits)
        else {
            return Ok(false);
        };
        let (problem, start) = (self.problem, Instant::now());
        let reconstruction = match &mut self.reconstruction {
            Some(reconstruction) => reconstruction,
            vacant => {
                let length = winner.samples[0].len();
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
        if self.problem.accept(&candidate, self.supply.random_prime()?).map_err(Error::Problem)? {
            return Ok(Some(candidate));
        }
        self.rejections += 1;
        self.reconstruction = None;
        let digits = self.votes.leader().map_or(0, |leader| digit_count(&leader.samples));
        self.least_digits = digits + self.rejections.max(digits / 32);
        if self.rejections < MAX_REJECTIONS { Ok(None) } else { Err(Error::Rejected) }
    }

    fn candidate(&mut self) -> Option<Lifted<P::Shape>> {
        let (problem, winner, start) = (self.problem, self.votes.winner()?, Instant::now());
        let alone = |work: &mut dyn FnMut()| self.supply.work_beside(work);
        let groups = self.reconstruction.as_mut()?.advance(&winner.samples, &|| problem.cancelled(), &alone);
        self.reconstruction_time += start.elapsed();
        let (primes, reconstruction_time) = (winner.samples.len(), self.reconstruction_time);
        Some(Lifted { groups: groups?, shape: winner.shape.clone(), primes, reconstruction_time })
    }
}

/// Sets a flag however its owner ends, by a panic too.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
