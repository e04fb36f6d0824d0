//! Polynomials whose roots are known.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rug::ops::Pow;
use rug::{Integer, Rational};
use zerodim_ff::Rng;
use zerodim_roots::{Error, Options, Polynomial, Root, all_roots, real_roots};

type Complex = (Rational, Rational);

fn product(factors: impl IntoIterator<Item = Polynomial>) -> Polynomial {
    factors.into_iter().fold(Polynomial::new([1]), |left, right| {
        let mut terms = vec![Integer::new(); left.degree() + right.degree() + 1];
        for (shift, factor) in right.coefficients().iter().enumerate() {
            terms[shift..].iter_mut().zip(left.coefficients()).for_each(|(term, other)| *term += factor * other);
        }
        Polynomial::new(terms)
    })
}

/// The polynomial of a real number, or of a pair of conjugates.
fn minimal_polynomial((re, im): &Complex) -> Polynomial {
    let norm = re.clone().square() + im.clone().square();
    let monic = if im.is_zero() { vec![-re.clone(), 1.into()] } else { vec![norm, re.clone() * -2, 1.into()] };
    let scale = monic.iter().fold(Integer::from(1), |scale, term| scale.lcm(term.denom()));
    Polynomial::new(monic.into_iter().map(|term| (term * &scale).into_numer_denom().0))
}

fn sparse(terms: impl IntoIterator<Item = (usize, Integer)>) -> Polynomial {
    let mut coefficients = Vec::new();
    for (power, coefficient) in terms {
        coefficients.resize(power, Integer::new());
        coefficients.push(coefficient);
    }
    Polynomial::new(coefficients)
}

fn two_to(exponent: i32) -> Rational {
    Rational::from(1) << exponent
}

fn real(value: impl Into<Rational>) -> Complex {
    (value.into(), Rational::new())
}

fn contains(root: &Root, (re, im): &Complex) -> bool {
    let ball = root.enclosure();
    let within = |part, (low, high)| (low..=high).contains(part);
    root.is_real() == im.is_zero() && within(re, ball.real_bounds()) && within(im, ball.imaginary_bounds())
}

/// Plants the points, none below the real axis, and their conjugates.
fn assert_recovers(planted: impl IntoIterator<Item = Complex>, accuracy: i32) {
    let upper: BTreeSet<Complex> = planted.into_iter().collect();
    let mut roots = all_roots(&product(upper.iter().map(minimal_polynomial)), &Options::default()).unwrap();
    let all: BTreeSet<Complex> = upper.into_iter().flat_map(|(re, im)| [(re.clone(), -im.clone()), (re, im)]).collect();
    assert_eq!(roots.len(), all.len());
    let owners = |roots: &[Root]| -> Vec<Vec<usize>> {
        all.iter().map(|point| (0..roots.len()).filter(|&index| contains(&roots[index], point)).collect()).collect()
    };
    let before = owners(&roots);
    assert!(before.iter().all(|owners| owners.len() == 1));
    assert_eq!(before.iter().collect::<BTreeSet<_>>().len(), all.len());
    assert!(before.concat().into_iter().filter(|&index| roots[index].is_real()).is_sorted());
    for root in &mut roots {
        root.refine(accuracy.into()).unwrap();
        let (low, high) = root.enclosure().real_bounds();
        assert!(high - low < two_to(accuracy + 1));
    }
    assert_eq!(owners(&roots), before);
}

#[test]
fn wilkinson() {
    assert_recovers((0..=150).map(real), -200);
    assert_recovers((1..=60).map(|k| real(two_to(-k))), -200);
    assert_recovers((1..=40).map(|k| (k.into(), 1.into())), -200);
}

#[test]
fn chebyshev() {
    let degree = 300;
    let (mut older, mut last) = (vec![Integer::from(1)], vec![Integer::new(), Integer::from(1)]);
    for _ in 1..degree {
        let mut next: Vec<Integer> = [Integer::new()].into_iter().chain(last.iter().map(|c| c.clone() * 2)).collect();
        next.iter_mut().zip(&older).for_each(|(term, other)| *term -= other);
        (older, last) = (last, next);
    }
    let roots = real_roots(&Polynomial::new(last), &Options::default()).unwrap();
    assert_eq!(roots.len(), degree);
    for (k, mut root) in roots.into_iter().enumerate() {
        root.refine(-60).unwrap();
        let expected = -(PI * (k as f64 + 0.5) / degree as f64).cos();
        assert!((root.enclosure().real_bounds().0.to_f64() - expected).abs() < 1e-14);
    }
}

/// x^64 ∓ 2(ax - 1)² has two roots within a^-33 of 1/a, real for the upper sign only.
#[test]
fn mignotte() {
    let a = Integer::from(1000);
    for (sign, real_count) in [(-1, 4), (1, 0)] {
        let terms = [(0, (2 * sign).into()), (1, a.clone() * -4 * sign), (2, a.clone().square() * 2 * sign)];
        let polynomial = sparse(terms.into_iter().chain([(64, 1.into())]));
        let mut roots = all_roots(&polynomial, &Options::default()).unwrap();
        assert_eq!((roots.len(), roots.iter().filter(|root| root.is_real()).count()), (64, real_count));
        roots.iter_mut().for_each(|root| root.refine(-400).unwrap());
        let distance = |root: &Root| (root.enclosure().real_bounds().0 - Rational::from((1, &a))).abs();
        assert_eq!(roots.iter().filter(|root| distance(root) * a.clone().pow(33) < 1).count(), 2);
    }
}

#[test]
fn close_roots_and_nearly_real_ones() {
    let third = || Rational::from((1, 3));
    let reals = [real(third()), real(third() + two_to(-300)), real(third() - two_to(-301)), real(5)];
    assert_recovers(
        reals.into_iter().chain([(5.into(), two_to(-300)), (two_to(-300), 1.into()), (0.into(), 1.into())]),
        -700,
    );
}

#[test]
fn roots_beyond_a_double_and_huge_coefficients() {
    let (huge, tiny) = (two_to(50_000) + 1_u32, two_to(-30_000) * 7_u32);
    let reals = [real(huge.clone()), real(-tiny.clone()), real(1)];
    assert_recovers(reals.into_iter().chain([(-huge.clone(), huge), (tiny.clone(), tiny)]), -64);
}

#[test]
fn high_degree() {
    let mut roots = real_roots(&sparse([(0, (-2).into()), (2000, 1.into())]), &Options::default()).unwrap();
    assert_eq!(roots.len(), 2);
    let (low, high) = roots[0].evaluate(&sparse([(4000, 1.into())]), -100).unwrap().real_bounds();
    assert!(low <= 4 && 4 <= high && high - low < two_to(-99));
}

#[test]
fn planted_roots() {
    let mut rng = Rng::new(3);
    for _ in 0..200 {
        let (count, spread) = (rng.below(14), 1 + rng.below(90));
        let mut number = || Rational::from((rng.below(9) as i32 - 4, 1 + rng.below(4))) >> rng.below(spread) as u32;
        let mut point = |index| (number().round() + number(), if index % 2 == 0 { 0.into() } else { number().abs() });
        assert_recovers((0..count).map(&mut point), -150);
    }
}

#[test]
fn threads_do_not_change_the_enclosures() {
    let mut rng = Rng::new(4);
    let polynomial = Polynomial::new((0..80).map(|_| rng.bits() as i64));
    let enclosures = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let roots = pool.install(|| all_roots(&polynomial, &Options::default())).unwrap();
        roots.iter().map(Root::enclosure).collect::<Vec<_>>()
    };
    assert_eq!(enclosures(1), enclosures(3));
}

#[test]
fn gcd_survives_unlucky_primes() {
    let common = Polynomial::new([Integer::from(3).pow(200), (-5).into(), Integer::from(7).pow(90)]);
    // The cofactors are equal modulo the first and third primes that are tried.
    let unlucky = 2_147_483_647_i64 * 2_147_483_587;
    let [left, right] = [1, 1 + unlucky]
        .map(|constant| product([common.clone(), Polynomial::new([-6]), Polynomial::new([constant, 1])]));
    assert_eq!(left.gcd(&right, &Options::default()), Ok(common));
}

#[test]
fn refusals() {
    let mut options = Options::default();
    assert_eq!(real_roots(&Polynomial::new([0]), &options).unwrap_err(), Error::Zero);
    assert_eq!(all_roots(&Polynomial::new([4, 0, -4, 0, 1]), &options).unwrap_err(), Error::NotSquarefree);
    assert_eq!(real_roots(&Polynomial::new([0, 0, 1]), &options).unwrap_err(), Error::NotSquarefree);

    let flag = Arc::new(AtomicBool::new(false));
    options.cancel = Some(flag.clone());
    let mut roots = real_roots(&Polynomial::new([-2, 0, 1]), &options).unwrap();
    flag.store(true, Ordering::Relaxed);
    assert_eq!(roots[0].refine(-100), Err(Error::Cancelled));
    assert_eq!(all_roots(&Polynomial::new([2, 0, 1]), &options).unwrap_err(), Error::Cancelled);
}
