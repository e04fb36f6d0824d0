//! Systems over Q, lifted from their images modulo many primes.
//!
//! A round makes a full run at one prime and has it confirmed by a full run at another, the witness. Further digits come
//! from Hensel lifting, or from primes that replay a record. If anything disagrees, one of the two primes was unlucky,
//! and the next round draws both again.

mod basis;
mod completeness;
mod deepening;
mod exact;
mod form;
mod images;
mod parametrization;
mod replay;
mod start;
mod stream;
#[cfg(test)]
mod tests;
mod witness;

use std::ops::Range;
use std::time::Instant;

use rug::Integer;
use zerodim_dense::Kernel;
use zerodim_ff::{Field, Rng, Word, random_fourier_prime, random_prime};
use zerodim_multimod::{Image, Lifted, Problem};
use zerodim_poly::Polynomials;
use zerodim_threads::{at_most, join, map_all};

use crate::run::{Run, in_field};
use crate::{Error, Stage};
pub(crate) use basis::basis;
pub(crate) use parametrization::answer;

/// The size of the primes in 32-bit words. Larger ones lose more to reductions than they gain in bits.
const PRIME_BITS: u32 = 29;
/// The first prime has transforms of its own for up to 2^14 solutions.
const FIRST_TWOS: u32 = 15;
const ROUNDS: usize = 32;

/// The primes of the rounds.
struct Primes<'a> {
    run: &'a Run<'a>,
    forced: std::slice::Iter<'a, u64>,
    /// Seeded by the system, so that the choices made at the recorded prime do not depend on the run's seed.
    recorded: Rng,
    random: Rng,
    /// Whether to prefer primes with transforms of their own. They are so few that all could be unlucky, so the first
    /// setback ends that.
    is_choosy: bool,
}

impl<'a> Primes<'a> {
    fn new(run: &'a Run<'a>) -> Self {
        let polynomials = run.system.polynomials();
        let coefficients = (0..polynomials.len()).flat_map(|index| polynomials.row(index).1);
        let hash = coefficients.fold(0, |hash, c| Rng::new(hash ^ c.numer().to_u64_wrapping()).bits());
        Self {
            run,
            forced: run.forced_primes.iter(),
            recorded: Rng::new(hash),
            is_choosy: true,
            random: Rng::new(run.seed),
        }
    }

    /// A prime to record at, with the system's image.
    fn recorded(&mut self) -> Result<(Field<u32>, Polynomials<u32>), Error> {
        loop {
            self.run.control.proceed()?;
            let draw =
                || random_fourier_prime(PRIME_BITS, if self.is_choosy { FIRST_TWOS } else { 0 }, &mut self.recorded);
            let field = Field::new(self.forced.next().copied().unwrap_or_else(draw))?;
            if let Some(system) = self.run.reduced(field) {
                return Ok((field, system));
            }
            self.is_choosy = false;
        }
    }

    /// Primes to confirm a run. The first has a size that no replayed image has. The second, of 62 bits, is far harder to
    /// fool but slower, so it is kept for cheap runs.
    fn witnesses(&mut self) -> [u64; 2] {
        let forced = self.forced.next().copied();
        [PRIME_BITS + 1, 62].map(|bits| forced.unwrap_or_else(|| random_prime(bits, &mut self.random)))
    }

    /// Lifts a task, starting from some `known` images. The result must reduce to that of the `witness`. `None` if the
    /// record was unlucky.
    fn lift<T: Task>(
        &mut self,
        task: &T,
        mut known: Vec<Image<()>>,
        witness: Image<()>,
    ) -> Result<Option<Lifted<()>>, Error> {
        let (run, mut options) = (self.run, zerodim_multimod::Options::default());
        options.seed = self.random.bits();
        options.first_primes = self.forced.by_ref().copied().collect();
        run.report(|observer| observer.started(Stage::Images));
        let start = Instant::now();
        let lift = Lift { run, task, witness, twos: if self.is_choosy { task.twos() } else { 0 } };
        let wide = Kernel::default().wide_prime_bits().filter(|_| options.first_primes.is_empty());
        options.prime_bits = match (task.prime_bits(), wide) {
            (Some(bits), _) => bits,
            (None, Some(wide)) => lift.quicker_size([PRIME_BITS, wide], &mut self.random, &mut known)?,
            (None, None) => PRIME_BITS,
        };
        let lifted = match zerodim_multimod::lift(&lift, &options, known) {
            Ok(lifted) => lifted,
            Err(zerodim_multimod::Error::Unlucky | zerodim_multimod::Error::Rejected) => return Ok(None),
            Err(zerodim_multimod::Error::Problem(error)) => return Err(error),
            Err(zerodim_multimod::Error::Cancelled) => return Err(Error::Cancelled),
            Err(other) => return Err(Error::Limit(other.to_string())),
        };
        run.report(|observer| {
            observer.spent(Stage::Images, start.elapsed().saturating_sub(lifted.reconstruction_time()));
            observer.spent(Stage::Reconstruction, lifted.reconstruction_time());
            observer.measured(Stage::Images, "primes", lifted.primes() as u64);
        });
        Ok(Some(lifted))
    }
}

/// Reports the size of a result with these coefficients.
fn measure<'a>(run: &Run<'_>, coefficients: impl Iterator<Item = &'a Integer> + Clone) {
    run.report(|observer| {
        let bits = coefficients.map(|coefficient| u64::from(coefficient.significant_bits()));
        observer.measured(Stage::Reconstruction, "output bits", bits.clone().sum());
        observer.measured(Stage::Reconstruction, "coefficient bits", bits.max().unwrap_or(0));
    });
}

/// Repeats `round` until it gives an answer.
fn rounds<'a, T>(
    run: &'a Run<'a>,
    mut round: impl FnMut(&mut Primes<'a>) -> Result<Option<T>, Error>,
) -> Result<T, Error> {
    let mut primes = Primes::new(run);
    for _ in 0..ROUNDS {
        if let Some(answer) = round(&mut primes)? {
            return Ok(answer);
        }
        primes.is_choosy = false;
    }
    Err(Error::Limit(format!("{ROUNDS} pairs of primes in a row were unlucky")))
}

/// A vector to lift, with the records that its images replay.
trait Task: Sync {
    /// The image, or `None` if the prime does not fit the records. It depends on nothing but those and its arguments.
    fn image<W: Word>(&self, field: Field<W>, system: &Polynomials<W>) -> Result<Option<Vec<W>>, Error>;

    /// See [`Problem::deepen`].
    fn deepen(&self, _prime: u64) -> Result<Vec<Vec<u32>>, Error> {
        Ok(Vec::new())
    }

    /// The size that its primes must have, if any.
    fn prime_bits(&self) -> Option<u32> {
        None
    }

    /// See [`Problem::twos`].
    fn twos(&self) -> u32 {
        0
    }

    /// The lengths of the runs of entries that share a denominator.
    fn groups(&self) -> Vec<usize>;

    /// A last test of a candidate, modulo a prime that had no part in it.
    fn accepts<W: Word>(&self, _candidate: &Lifted<()>, _field: Field<W>) -> Result<bool, Error> {
        Ok(true)
    }
}

struct Lift<'a, T> {
    run: &'a Run<'a>,
    task: &'a T,
    witness: Image<()>,
    twos: u32,
}

impl<T: Task> Lift<'_, T> {
    fn image(&self, prime: u64) -> Result<Option<Image<()>>, Error> {
        in_field!(prime, |field| match self.run.reduced(field) {
            Some(system) => Ok(self.task.image(field, &system)?.map(|residues| Image::new(prime, (), residues))),
            None => Ok(None),
        })
    }

    /// The size of prime that gives more bits a second. Wide ones win where fixed costs dominate.
    fn quicker_size(&self, sizes: [u32; 2], rng: &mut Rng, known: &mut Vec<Image<()>>) -> Result<u32, Error> {
        /// A try that takes this many seconds for each bit is easily misjudged. Quicker ones are of short lifts.
        const DOUBTFUL: Range<f64> = 1e-5..2e-4;
        const MOST_TRIES: usize = 3;
        let trial = |prime: u64| {
            let start = Instant::now();
            (at_most(1, || self.image(prime)), start.elapsed().as_secs_f64() / f64::from(prime.ilog2() + 1))
        };
        let (mut costs, time) = ([f64::MAX; 2], 100 * self.task.groups().iter().sum::<usize>());
        for _ in 0..MOST_TRIES {
            let is_new = |prime: &u64| known.iter().all(|image| image.prime() != *prime);
            let draw = |&bits: &u32| std::iter::repeat_with(|| random_prime(bits, rng)).find(is_new);
            let tries = map_all(sizes.iter().filter_map(draw).collect(), time, trial);
            for (least, (image, cost)) in costs.iter_mut().zip(tries) {
                known.extend(image?);
                *least = least.min(cost);
            }
            if !costs.iter().all(|cost| DOUBTFUL.contains(cost)) {
                break;
            }
        }
        Ok(sizes[usize::from(costs[1] < costs[0])])
    }
}

impl<T: Task> Problem for Lift<'_, T> {
    type Shape = ();
    type Error = Error;

    fn images(&self, primes: &[u64]) -> Result<Vec<Image<()>>, Error> {
        at_most(1, || primes.iter().filter_map(|&prime| self.image(prime).transpose()).collect())
    }

    fn deepen(&self, prime: u64) -> Result<Vec<Vec<u32>>, Error> {
        at_most(1, || self.task.deepen(prime))
    }

    fn twos(&self) -> u32 {
        self.twos
    }

    fn groups(&self, (): &(), _length: usize) -> Vec<usize> {
        self.task.groups()
    }

    fn accept(&self, candidate: &Lifted<()>, fresh_prime: u64) -> Result<bool, Error> {
        let solves = || in_field!(fresh_prime, |field| self.task.accepts(candidate, field));
        let time = 100 * candidate.groups().iter().map(|group| group.numerators().len()).sum::<usize>();
        let (solves, matches) = join(time, solves, || candidate.matches(&self.witness));
        Ok(matches && solves?)
    }

    fn progress(&self, primes: usize, bits: u64) {
        self.run.report(|observer| observer.lifted(primes, bits));
    }

    fn cancelled(&self) -> bool {
        self.run.control.proceed().is_err()
    }
}
