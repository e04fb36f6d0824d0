//! Planted points come back, each in exactly one box.

use std::collections::BTreeSet;

use rug::{Integer, Rational};
use zerodim_ff::Rng;
use zerodim_text::{Coordinate, Interval, Parametrization, Solution};

use super::locate;
use crate::{Error, Options};

/// The point with coordinates a + b√`radicand`, and its conjugate unless the radicand is 0.
#[derive(Clone, Debug)]
struct Orbit {
    radicand: i32,
    coordinates: Vec<(Rational, Rational)>,
    multiplicity: usize,
}

impl Orbit {
    fn new<T: Into<Rational>>(radicand: i32, coordinates: impl IntoIterator<Item = (T, T)>) -> Self {
        let coordinates = coordinates.into_iter().map(|(a, b)| (a.into(), b.into())).collect();
        Self { radicand, coordinates, multiplicity: 1 }
    }

    /// The two parts of T, whose coefficients are the powers of 101.
    fn form(&self) -> (Rational, Rational) {
        self.coordinates.iter().rev().fold(Default::default(), |(s, t), (a, b)| (s * 101 + a, t * 101 + b))
    }

    fn minimal_polynomial(&self) -> Vec<Rational> {
        let (s, t) = self.form();
        match self.radicand {
            0 => vec![-s, 1.into()],
            radicand => vec![s.clone().square() - t.square() * radicand, s * -2, 1.into()],
        }
    }

    /// The sum of x / (T - t) over the orbit, times its minimal polynomial.
    fn numerator(&self, variable: usize) -> Vec<Rational> {
        let ((s, t), (a, b)) = (self.form(), self.coordinates[variable].clone());
        if self.radicand == 0 { vec![a] } else { vec![(b * t * self.radicand - s * &a) * 2, a * 2] }
    }

    fn lies_in(&self, sign: i32, solution: &Solution) -> bool {
        // y·|y| is increasing, and rational at y = b√radicand.
        let signed_square = |y: Rational| y.clone().abs() * y;
        let holds = |interval: &Interval, a: &Rational, b: &Rational| {
            let [low, high] = [interval.lo(), interval.hi()].map(|end| signed_square(end.clone() - a));
            (low..=high).contains(&(signed_square(b.clone() * sign) * self.radicand.abs()))
        };
        self.coordinates.iter().zip(solution.coordinates()).all(|((a, b), coordinate)| match coordinate {
            Coordinate::Real(re) => self.radicand >= 0 && holds(re, a, b),
            Coordinate::Complex(re, im) => {
                self.radicand < 0 && holds(re, a, Rational::ZERO) && holds(im, Rational::ZERO, b)
            }
            Coordinate::Residue(_) => false,
        })
    }
}

fn times(left: &[Rational], right: &[Rational]) -> Vec<Rational> {
    let term = |k: usize| left.iter().zip(0..=k).filter_map(|(a, i)| Some(a.clone() * right.get(k - i)?)).sum();
    (0..left.len() + right.len() - 1).map(term).collect()
}

fn product<'a>(orbits: impl IntoIterator<Item = &'a Orbit>) -> Vec<Rational> {
    orbits.into_iter().fold(vec![1.into()], |product, orbit| times(&product, &orbit.minimal_polynomial()))
}

/// The terms times their least common denominator, and that denominator.
fn cleared(terms: Vec<Rational>) -> (Vec<Integer>, Integer) {
    let scale = terms.iter().fold(Integer::from(1), |scale, term| scale.lcm(term.denom()));
    (terms.into_iter().map(|term| (term * &scale).into_numer_denom().0).collect(), scale)
}

fn solve(orbits: &[Orbit], options: &Options) -> Result<Vec<Solution>, Error> {
    let (f, leading) = cleared(product(orbits));
    let others = |index: usize| product(orbits[..index].iter().chain(&orbits[index + 1..]));
    let cofactors: Vec<_> = (0..orbits.len()).map(others).collect();
    let numerator = |variable| {
        let mut sum = vec![Rational::new(); f.len() - 1];
        for (orbit, cofactor) in orbits.iter().zip(&cofactors) {
            sum.iter_mut()
                .zip(times(cofactor, &orbit.numerator(variable)))
                .for_each(|(sum, term)| *sum += term * &leading);
        }
        cleared(sum)
    };
    let variables = 0..orbits[0].coordinates.len();
    let (numerators, denominators) = variables.clone().map(numerator).unzip();
    let form = variables.map(|power| 101_u32.pow(power as u32).into()).collect();
    let factor = |wanted| (wanted, cleared(product(orbits.iter().filter(|orbit| orbit.multiplicity == wanted))).0);
    let factors: Vec<_> = (1..=3).map(factor).filter(|(_, factor)| factor.len() > 1).collect();
    locate(&Parametrization::new(form, f, numerators, denominators), &factors, options)
}

fn sides(coordinate: &Coordinate) -> Vec<&Interval> {
    match coordinate {
        Coordinate::Real(re) => vec![re],
        Coordinate::Complex(re, im) => vec![re, im],
        Coordinate::Residue(_) => unreachable!("the field is Q"),
    }
}

fn assert_recovers(orbits: &[Orbit], precision: u32, complex: bool) -> Vec<Solution> {
    let solutions = solve(orbits, &Options { precision, complex, ..Options::default() }).unwrap();
    let mut unclaimed: BTreeSet<usize> = (0..solutions.len()).collect();
    for orbit in orbits.iter().filter(|orbit| complex || orbit.radicand >= 0) {
        for &sign in if orbit.radicand == 0 { &[1][..] } else { &[1, -1] } {
            let owners: Vec<_> = (0..solutions.len()).filter(|&index| orbit.lies_in(sign, &solutions[index])).collect();
            assert!(owners.len() == 1 && unclaimed.remove(&owners[0]), "{orbit:?} is in the boxes {owners:?}");
            assert_eq!(solutions[owners[0]].multiplicity(), orbit.multiplicity);
            for ((a, b), coordinate) in orbit.coordinates.iter().zip(solutions[owners[0]].coordinates()) {
                let is_rational = orbit.radicand == 0 || b.is_zero() && a.denom().significant_bits() < 30;
                assert!(!is_rational || sides(coordinate).iter().all(|side| side.lo() == side.hi()), "{orbit:?}");
            }
        }
    }
    assert!(unclaimed.is_empty() && solutions.is_sorted_by_key(|solution| !solution.is_real()));
    for side in solutions.iter().flat_map(Solution::coordinates).flat_map(sides) {
        assert!((side.hi().clone() - side.lo()) << precision <= side.lo().clone().abs().max(1.into()));
    }
    let mut real_sides =
        solutions.iter().filter(|solution| solution.is_real()).flat_map(Solution::coordinates).flat_map(sides);
    assert!(real_sides.all(|side| side.lo().cmp0() == side.hi().cmp0()), "a sign is uncertain");
    solutions
}

#[test]
fn planted_points_with_shared_coordinates_and_multiplicities() {
    let mut rng = Rng::new(1);
    for round in 0..120 {
        let variables = 1 + rng.below(3);
        let (mut orbits, mut seen) = (Vec::new(), BTreeSet::new());
        while orbits.len() <= round % 6 {
            let radicand = [0, 2, 3, -1, -2][rng.below(5) as usize];
            let mut number = || Rational::from((rng.below(5) as i32 - 2, 1 + rng.below(3)));
            let mut orbit = Orbit::new(radicand, (0..variables).map(|_| (number(), number())));
            orbit.multiplicity = 1 + rng.below(3) as usize;
            if (radicand == 0 || !orbit.form().1.is_zero()) && seen.insert(orbit.minimal_polynomial()) {
                orbits.push(orbit);
            }
        }
        assert_recovers(&orbits, [0, 3, 64, 300][rng.below(4) as usize], round % 5 > 0);
    }
}

#[test]
fn close_points_are_separated_and_tiny_coordinates_keep_their_sign() {
    let tiny = |k: i32| Rational::from(k) >> 300_u32;
    let near = |radicand, k| Orbit::new(radicand, [(tiny(k) + 1, 1.into()), (tiny(k), tiny(0))]);
    let nearly_real = Orbit::new(-1, [(1.into(), tiny(1)), (tiny(0), tiny(0))]);
    let real = Orbit::new(0, [(1, 0), (0, 0)]);
    assert_recovers(&[near(2, -1), near(2, 0), near(2, 1), near(-1, 1), near(-1, 2), nearly_real, real], 64, true);
}

#[test]
fn a_rational_point_of_great_height_is_exact() {
    let value = Rational::from(((Integer::from(1) << 900) + 1, Integer::from(Integer::u_pow_u(3, 500))));
    let rational = Orbit::new(0, [(value.clone(), 0.into()), (value.recip(), 0.into())]);
    assert_recovers(&[rational, Orbit::new(5, [(1, 1), (0, 2)])], 64, false);
}

#[test]
fn zero_parts_are_exact_and_points_are_in_order() {
    let orbits = [Orbit::new(-2, [(0, 1), (1, -1)]), Orbit::new(2, [(0, -1), (0, 1)]), Orbit::new(0, [(1, 0), (9, 0)])];
    let solutions = assert_recovers(&orbits, 64, true);
    let first = |solution: &Solution| sides(&solution.coordinates()[0]).into_iter().map(Interval::to_f64).collect();
    let firsts: Vec<Vec<f64>> = solutions.iter().map(first).collect();
    let tenths: Vec<Vec<i32>> =
        firsts.iter().map(|parts| parts.iter().map(|part| (10.0 * part) as i32).collect()).collect();
    assert_eq!(tenths, [vec![-14], vec![10], vec![14], vec![0, -14], vec![0, 14]]);
    let re = sides(&solutions[3].coordinates()[0])[0];
    assert!(re.lo().is_zero() && re.hi().is_zero());
}

#[test]
fn an_absurd_precision_is_refused() {
    let options = Options { precision: u32::MAX, ..Options::default() };
    assert!(matches!(solve(&[Orbit::new(2, [(0, 1)])], &options), Err(Error::Limit(_))));
}
