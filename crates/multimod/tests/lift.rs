//! The driver on planted vectors, with every kind of bad luck.

mod common;

use std::sync::Mutex;

use common::random_integer;
use rayon::prelude::*;
use zerodim_multimod::ff::{Field, Rng, random_prime};
use zerodim_multimod::rug::{Integer, Rational};
use zerodim_multimod::{Error, Image, Lifted, Options, Problem, Reducer, lift};

#[derive(Clone, Copy)]
enum Luck {
    Good,
    NoImage,
    Shape(u64),
    WrongEntry(usize),
    Failure,
}

struct Planted {
    groups: Vec<Vec<Rational>>,
    luck: Box<dyn Fn(u64) -> Luck + Sync>,
    asked: Mutex<Vec<u64>>,
    cancel_after: usize,
}

impl Planted {
    fn new(groups: Vec<Vec<Rational>>) -> Self {
        Self { groups, luck: Box::new(|_| Luck::Good), asked: Mutex::default(), cancel_after: usize::MAX }
    }

    fn with_luck(self, luck: impl Fn(u64) -> Luck + Sync + 'static) -> Self {
        Self { luck: Box::new(luck), ..self }
    }

    fn image(&self, prime: u64) -> Result<Option<Image<u64>>, &'static str> {
        self.asked.lock().unwrap().push(prime);
        let field = Field::<u64>::new(prime).unwrap();
        let residue = |reducer: &mut Reducer<u64>, x: &Rational| {
            field.mul(reducer.reduce(x.numer()), field.inv(reducer.reduce(x.denom())))
        };
        // A parallel loop, because one inside a task must not deadlock the driver.
        let mut residues: Vec<u64> =
            self.groups.par_iter().flatten().map_init(|| Reducer::new(field), residue).collect();
        match (self.luck)(prime) {
            Luck::Good => {}
            Luck::NoImage => return Ok(None),
            Luck::Shape(shape) => return Ok(Some(Image::new(prime, shape, vec![0_u64; residues.len()]))),
            Luck::WrongEntry(index) => residues[index] = field.add(residues[index], 1),
            Luck::Failure => return Err("failure"),
        }
        Ok(Some(Image::new(prime, 0, residues)))
    }

    /// Lifts, checks the result, and gives the number of primes.
    fn recover(&self, options: &Options, threads: usize) -> usize {
        let lifted = self.lift(options, threads).unwrap();
        for (group, planted) in lifted.groups().iter().zip(&self.groups) {
            assert_eq!(*group.denominator(), planted.iter().fold(Integer::from(1), |all, x| all.lcm(x.denom())));
        }
        let primes = lifted.primes();
        assert_eq!(lifted.into_rationals(), self.groups.concat());
        primes
    }

    fn lift(&self, options: &Options, threads: usize) -> Result<Lifted<u64>, Error<&'static str>> {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| lift(self, options, vec![]))
    }
}

impl Problem for Planted {
    type Shape = u64;
    type Error = &'static str;

    fn images(&self, primes: &[u64]) -> Result<Vec<Image<u64>>, &'static str> {
        primes.iter().filter_map(|&prime| self.image(prime).transpose()).collect()
    }

    fn groups(&self, _: &u64, _: usize) -> Vec<usize> {
        self.groups.iter().map(Vec::len).collect()
    }

    fn cancelled(&self) -> bool {
        self.asked.lock().unwrap().len() > self.cancel_after
    }
}

fn group(length: usize, bits: u32, denominator: &Integer, rng: &mut Rng) -> Vec<Rational> {
    (0..length).map(|_| Rational::from((random_integer(bits, rng), denominator))).collect()
}

/// Three groups whose denominators differ by small factors.
fn related(length: usize, bits: u32) -> Planted {
    let mut rng = Rng::new(bits.into());
    let denominator = random_integer(bits, &mut rng);
    Planted::new([1, 6, 35].map(|factor| group(length, bits, &(denominator.clone() * factor), &mut rng)).to_vec())
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn forcing(count: usize) -> (Vec<u64>, Options) {
    let mut rng = Rng::new(99);
    let primes: Vec<u64> = (0..count).map(|_| random_prime(30, &mut rng)).collect();
    (primes.clone(), options(|options| options.first_primes = primes))
}

#[test]
fn a_shared_denominator_costs_few_more_bits_than_the_numerators() {
    for prime_bits in [20, 30, 31, 32, 50, 62, 64] {
        let primes = related(400, 4000).recover(&options(|options| options.prime_bits = prime_bits), 1);
        assert!(primes * (prime_bits as usize - 1) < 4750, "{primes} primes of {prime_bits} bits");
    }
}

#[test]
fn zeros_and_repeats_do_not_defeat_the_lattice() {
    for prime_bits in [30, 64] {
        let mut planted = related(400, 6000);
        planted.groups[2].iter_mut().step_by(2).for_each(|entry| *entry = Rational::new());
        let primes = planted.recover(&options(|options| options.prime_bits = prime_bits), 1);
        assert!(primes * (prime_bits as usize - 1) < 7900, "{primes} primes of {prime_bits} bits");
    }
}

#[test]
fn a_lone_fraction_costs_its_own_bits_however_they_are_shared() {
    let mut rng = Rng::new(4);
    for (top, bottom) in [(6000, 10), (10, 6000), (3000, 3000)] {
        let planted = Planted::new(vec![group(1, top, &random_integer(bottom, &mut rng), &mut rng)]);
        assert!(planted.recover(&Options::default(), 1) * 29 < 6400);
    }
}

#[test]
fn unrelated_groups_of_any_size_come_out() {
    let mut rng = Rng::new(5);
    for seed in 0..60 {
        let mut random_group = |_| {
            let denominator = random_integer(rng.below(900) as u32, &mut rng).abs() + 1;
            group(rng.below(30) as usize, rng.below(900) as u32, &denominator, &mut rng)
        };
        let planted = Planted::new((0..seed % 7).map(&mut random_group).collect());
        let options = options(|options| (options.seed, options.batch) = (seed, 1 + seed as usize % 4));
        assert!(planted.recover(&options, 1 + seed as usize % 3) >= 2);
    }
}

#[test]
fn images_made_while_a_probe_catches_up_serve_later_groups() {
    let mut rng = Rng::new(6);
    let groups = [12000, 3000, 9000, 6000].map(|bits| group(60, bits, &random_integer(bits, &mut rng).abs(), &mut rng));
    let planted = Planted::new(groups.to_vec());
    // Without the lattice it would take 800 primes.
    assert!(planted.recover(&Options::default(), 3) < 640);
}

#[test]
fn the_majority_wins_whichever_shape_came_first() {
    for (unlucky, luck) in
        [(0..1, Luck::Shape(1)), (0..9, Luck::Shape(1)), (2..5, Luck::Shape(1)), (0..20, Luck::NoImage)]
    {
        let (primes, options) = forcing(20);
        let luck = move |prime| if primes[unlucky.clone()].contains(&prime) { luck } else { Luck::Good };
        related(5, 200).with_luck(luck).recover(&options, 2);
    }
}

#[test]
fn an_answer_that_looks_stable_too_early_is_survived() {
    let (primes, options) = forcing(30);
    let disguised = primes.iter().fold(Integer::from(1), |product, &prime| product * prime) + 7;
    Planted::new(vec![vec![Rational::from((1, 3)), Rational::from(disguised)]]).recover(&options, 1);
}

#[test]
fn wrong_images_of_the_right_shape_are_corrected() {
    for (length, bits) in [(1, 20), (40, 1500)] {
        let (primes, options) = forcing(4);
        let wrong = move |prime| primes.iter().position(|&p| p == prime).map(|rank| rank * 37 % (3 * length));
        related(length, bits)
            .with_luck(move |prime| wrong(prime).map_or(Luck::Good, Luck::WrongEntry))
            .recover(&options, 1);
    }
}

#[test]
fn known_images_count_and_no_prime_is_used_twice() {
    let planted = related(4, 600);
    let known = planted.images(&[2053, 2063]).unwrap();
    let options = options(|options| (options.prime_bits, options.first_primes) = (12, vec![2063, 2069, 2069]));
    assert_eq!(lift(&planted, &options, known).unwrap().into_rationals(), planted.groups.concat());
    let mut asked = planted.asked.into_inner().unwrap();
    asked.sort_unstable();
    assert!(asked.windows(2).all(|pair| pair[0] != pair[1]));
}

#[test]
fn hopeless_lifts_end_in_errors() {
    for threads in [1, 2] {
        let error = |planted: Planted, options: Options| planted.lift(&options, threads).unwrap_err();
        let with_luck = |luck: fn(u64) -> Luck| error(related(20, 3000).with_luck(luck), Options::default());
        assert_eq!(with_luck(|_| Luck::NoImage), Error::Unlucky);
        assert_eq!(with_luck(Luck::Shape), Error::Unlucky);
        assert_eq!(
            with_luck(|prime| if prime % 16 == 1 { Luck::Failure } else { Luck::Good }),
            Error::Problem("failure")
        );
        assert_eq!(error(Planted { cancel_after: 30, ..related(20, 3000) }, Options::default()), Error::Cancelled);
        assert_eq!(error(related(2, 3000), options(|options| options.prime_bits = 8)), Error::OutOfPrimes);
        assert!(matches!(error(related(2, 9), options(|options| options.prime_bits = 65)), Error::Invalid(_)));
    }
}

#[test]
fn a_test_that_never_accepts_ends_the_lift() {
    struct Stubborn(Result<bool, &'static str>);
    impl Problem for Stubborn {
        type Shape = ();
        type Error = &'static str;

        fn images(&self, primes: &[u64]) -> Result<Vec<Image<()>>, &'static str> {
            Ok(primes.iter().map(|&prime| Image::new(prime, (), vec![5_u32])).collect())
        }

        fn accept(&self, _: &Lifted<()>, _: u64) -> Result<bool, &'static str> {
            self.0
        }
    }
    assert_eq!(lift(&Stubborn(Ok(false)), &Options::default(), vec![]).unwrap_err(), Error::Rejected);
    assert_eq!(lift(&Stubborn(Err("no")), &Options::default(), vec![]).unwrap_err(), Error::Problem("no"));
}

/// A planted vector whose images go on to `depth` digits.
struct Deep {
    planted: Planted,
    depth: u32,
    given: Mutex<std::collections::HashMap<u64, u32>>,
}

impl Problem for Deep {
    type Shape = u64;
    type Error = &'static str;

    fn images(&self, primes: &[u64]) -> Result<Vec<Image<u64>>, &'static str> {
        self.planted.images(primes)
    }

    fn deepen(&self, prime: u64) -> Result<Vec<Vec<u32>>, &'static str> {
        let mut given = self.given.lock().unwrap();
        let first = *given.get(&prime).unwrap_or(&1);
        given.insert(prime, self.depth.min(first + 1 + first % 2));
        let digit = |place: u32| {
            let worth = Integer::from(Integer::u_pow_u(prime as u32, place));
            let modulus = worth.clone() * prime;
            let residue = |x: &Rational| (x.denom().clone().invert(&modulus).unwrap() * x.numer()).modulo(&modulus);
            self.planted.groups.iter().flatten().map(|x| (residue(x) / &worth).to_u32().unwrap()).collect()
        };
        Ok((first..given[&prime]).map(digit).collect())
    }

    fn groups(&self, shape: &u64, length: usize) -> Vec<usize> {
        self.planted.groups(shape, length)
    }
}

#[test]
fn further_digits_stand_in_for_primes() {
    for (depth, threads) in [(1000, 1), (25, 1), (8, 3)] {
        let mut planted = related(50, 3000);
        planted.groups.insert(0, group(30, 200, &Integer::from(1001), &mut Rng::new(1)));
        let deep = Deep { planted, depth, given: Mutex::default() };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let lifted = pool.install(|| lift(&deep, &Options::default(), vec![])).unwrap();
        // Without the lattice it would take 200 digits.
        assert!(threads > 1 || (lifted.primes() <= 7 && deep.given.lock().unwrap().values().sum::<u32>() < 150));
        assert_eq!(lifted.into_rationals(), deep.planted.groups.concat());
    }
}
