use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use zerodim_ff::Rng;

use super::fourier::fourier_primes;
use super::*;

fn integers(values: &[i64]) -> Vec<Integer> {
    values.iter().map(|&value| value.into()).collect()
}

fn parametrization(form: &[i64], f: &[i64], numerators: &[&[i64]], denominators: &[i64]) -> Parametrization {
    let numerators = numerators.iter().map(|numerator| integers(numerator)).collect();
    Parametrization::new(integers(form), integers(f), numerators, integers(denominators))
}

fn holds(system: &str, parametrization: &Parametrization) -> bool {
    substitutes_exactly(&System::parse(system).unwrap(), parametrization, &Options::default()).unwrap()
}

const CIRCLE: &str = "x,y\n0\nx^2+y^2-1, x-y/2";

fn on_circle(form: &[i64]) -> Parametrization {
    parametrization(form, &[-4, 0, 5], &[&[4, 0], &[8, 0]], &[1, 1])
}

/// Π (T - root), from the constant term up.
fn with_roots<'a>(roots: impl Iterator<Item = &'a Integer>) -> Vec<Integer> {
    roots.fold(integers(&[1]), |factors, root| {
        let mut product = [integers(&[0]), factors.clone()].concat();
        product.iter_mut().zip(factors).for_each(|(sum, coefficient)| *sum -= coefficient * root);
        product
    })
}

/// Points (a, a³/7) with large random a, parametrized by T = x + 7y.
fn planted(count: usize) -> (String, Parametrization) {
    let mut rng = Rng::new(count as u64);
    let xs: Vec<Integer> = (0..count).map(|_| (rng.bits() as i64).into()).collect();
    let cubes: Vec<Integer> = xs.iter().map(|x| x.clone().square() * x).collect();
    let roots: Vec<Integer> = xs.iter().zip(&cubes).map(|(x, cube)| (x + cube).into()).collect();
    let numerator = |values: &[Integer]| {
        let mut sum = vec![Integer::new(); count];
        for (value, own) in values.iter().zip(&roots) {
            let others = with_roots(roots.iter().filter(|&root| root != own));
            sum.iter_mut().zip(others).for_each(|(sum, coefficient)| *sum += coefficient * value);
        }
        sum
    };
    let factors: Vec<String> = xs.iter().map(|x| format!("(x-({x}))")).collect();
    let numerators = vec![numerator(&xs), numerator(&cubes)];
    let system = format!("x,y\n0\n{}, y-x^3/7, 7*y^2-x^3*y", factors.join("*"));
    (system, Parametrization::new(integers(&[1, 7]), with_roots(roots.iter()), numerators, integers(&[1, 7])))
}

#[test]
fn planted_points_hold_until_one_coefficient_changes() {
    for count in [1, 2, 5, 12] {
        let (system, right) = planted(count);
        assert!(holds(&system, &right));
        for polynomial in 0..3 {
            let mut parts = [right.numerators(), &[right.f().to_vec()]].concat();
            parts[polynomial][count / 2] += 1;
            let f = parts.pop().unwrap();
            assert!(!holds(&system, &Parametrization::new(right.form().to_vec(), f, parts, integers(&[1, 7]))));
        }
    }
}

#[test]
fn the_form_is_checked_too() {
    assert!(holds(CIRCLE, &on_circle(&[0, 1])) && holds(CIRCLE, &on_circle(&[2, 0])));
    assert!(!holds(CIRCLE, &on_circle(&[1, 0])) && !holds(CIRCLE, &on_circle(&[0, 0])));
}

#[test]
fn f_need_not_be_primitive_and_may_vanish_at_roots_of_unity() {
    let roots_of_unity = parametrization(&[1], &[-3, 0, 0, 0, 3], &[&[12, 0, 0, 0]], &[1]);
    assert!(holds("x\n0\nx^4-1, x^1000-1", &roots_of_unity));
    assert!(!holds("x\n0\nx^1002-1", &roots_of_unity) && !holds("x\n0\nx^4-1, 5", &roots_of_unity));
}

#[test]
fn an_error_that_the_first_primes_divide_is_found() {
    let hidden = [2, 4, 8].into_iter().flat_map(|points| fourier_primes(points).take(9)).product::<Integer>();
    assert!(!holds(&format!("{CIRCLE}+{hidden}"), &on_circle(&[0, 1])));
}

#[test]
fn divisibility_modulo_every_prime_used_is_not_enough() {
    // The root is 1 modulo the first primes, so f divides T - 1 modulo each.
    let root = fourier_primes(2).take(5).product::<Integer>() + 1_u32;
    let wrong = Parametrization::new(integers(&[1]), vec![-root.clone(), 1.into()], vec![vec![root]], integers(&[1]));
    let point = Point::new(&wrong, 1).unwrap();
    let system = System::parse("x\n0\nx-1").unwrap();
    assert_eq!(
        all_vanish(&Equation::list(&system, wrong.form())[1..], &mut Table::new(&point, 2), &Options::default()),
        Ok(false)
    );
}

#[test]
fn limits_and_the_cancel_flag_are_obeyed() {
    let run = |options| substitutes_exactly(&System::parse(CIRCLE).unwrap(), &on_circle(&[0, 1]), &options);
    assert_eq!(
        run(Options { cancel: Some(Arc::new(AtomicBool::new(true))), ..Options::default() }),
        Err(Error::Cancelled)
    );
    assert!(matches!(run(Options { max_memory: Some(10), ..Options::default() }), Err(Error::Limit(_))));
}
