//! The facade, on systems whose answers follow from mathematics.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use zerodim::{Answer, Coordinate, Elements, Error, Guarantee, Method, Options, Order, Status, System, Verdict};

fn system(text: &str) -> System {
    text.parse().unwrap()
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn points(answer: &Answer) -> Vec<(Vec<u64>, usize)> {
    let residue = |coordinate: &Coordinate| if let Coordinate::Residue(x) = coordinate { *x } else { panic!() };
    answer
        .solutions()
        .unwrap()
        .iter()
        .map(|s| (s.coordinates().iter().map(residue).collect(), s.multiplicity()))
        .collect()
}

/// Noon's system has 3ⁿ - 2n solutions, and is symmetric, so no form with a repeated coefficient separates them.
fn noon(n: usize, characteristic: u64) -> System {
    let names: Vec<String> = (0..n).map(|index| format!("x{index}")).collect();
    let squares = names.iter().map(|x| format!("{x}^2")).collect::<Vec<_>>().join("+");
    let equations: Vec<String> = names.iter().map(|x| format!("10*{x}*({squares}-{x}^2) - 11*{x} + 10")).collect();
    system(&format!("{}\n{characteristic}\n{}", names.join(","), equations.join(",")))
}

#[test]
fn a_field_with_no_separating_form_still_gives_its_points() {
    // Three points of F₂², two of them double, and two conjugate ones over y = 1.
    let small = system("x, y\n2\n(x^2 + x + y)*(x + 1 + y)*(x + y), y^2 + y");
    assert!(matches!(zerodim::rur(&small, &Options::default()), Err(Error::FieldTooSmall(_))));
    let answer = zerodim::solve(&small, &Options::default()).unwrap();
    assert_eq!((answer.degree(), answer.count(), answer.guarantee()), (8, 6, Guarantee::Proved));
    assert_eq!(points(&answer), [(vec![0, 0], 2), (vec![0, 1], 1), (vec![1, 0], 2), (vec![1, 1], 1)]);
}

#[test]
fn multiplicities_modulo_a_prime() {
    let answer =
        zerodim::solve(&system("x, y\n7\n(x - 1)^7*(x - 2)*(x^2 + 1), (y - x)^2"), &Options::default()).unwrap();
    assert_eq!((answer.degree(), answer.count()), (20, 4));
    assert_eq!(points(&answer), [(vec![1, 1], 14), (vec![2, 2], 2)]);
}

#[test]
fn a_symmetric_system_gets_one_small_form_by_every_route() {
    let noon = noon(5, 0);
    let answer = zerodim::rur(&noon, &options(|o| o.seed = Some(1))).unwrap();
    let form = answer.parametrization().unwrap().form();
    assert_eq!(answer.count(), 233);
    assert!(form.iter().all(|c| c.significant_bits() <= 4) && form.iter().any(|c| c.is_zero()));
    let other = options(|o| (o.seed, o.threads, o.method) = (Some(2), Some(3), Method::Gauss));
    assert_eq!(zerodim::rur(&noon, &other).unwrap(), answer);
    let certify = options(|o| o.certify = true);
    assert_eq!(zerodim::check(&noon, &answer, &certify).unwrap(), Verdict::Holds(Guarantee::Verified));
}

#[test]
fn a_tall_last_variable_gives_way_unless_it_is_preferred() {
    let tall = system("x^64 - x - 1, y - 12345678901234567890123456789*(x + 1)");
    let form = |options: &Options| zerodim::rur(&tall, options).unwrap().parametrization().unwrap().form().to_vec();
    assert_eq!(form(&Options::default()), [1, 0]);
    assert_eq!(form(&options(|o| o.prefer_last_variable = true)), [0, 1]);
}

#[test]
fn guarantees_claim_no_more_than_was_shown() {
    for (text, plain, certified) in [
        ("x^2 + y^2 - 1, x - 2*y", Guarantee::Probable, Guarantee::Proved),
        // Solutions at infinity, and a multiple solution, leave no bound to meet.
        ("x*y - 1, x*y + x - 3", Guarantee::Probable, Guarantee::Verified),
        ("x^2, y - 1", Guarantee::Probable, Guarantee::Verified),
        ("x^2 - 1, x - 2", Guarantee::Probable, Guarantee::Proved),
        ("x*y - 1", Guarantee::Probable, Guarantee::Probable),
        ("x, y\n101\nx*y - 1", Guarantee::Probable, Guarantee::Proved),
        ("x, y\n101\nx^2, y^2", Guarantee::Proved, Guarantee::Proved),
    ] {
        let guarantee = |certify| zerodim::rur(&system(text), &options(|o| o.certify = certify)).unwrap().guarantee();
        assert_eq!([guarantee(false), guarantee(true)], [plain, certified], "{text}");
    }
}

#[test]
fn a_sparse_ideal_of_high_degree_is_eliminated_without_its_matrices() {
    let options = options(|o| (o.eliminate, o.max_memory) = (1, Some(1 << 27)));
    let basis = zerodim::groebner_basis(&system("x, y\n65521\nx^500 - y, y^500 - 2"), &options).unwrap();
    let Elements::Modular(found) = basis.elements() else { panic!() };
    assert_eq!(found, &system("x, y\n65521\ny^500 - 2").polynomials().map(|c| c.numer().to_u64().unwrap()));
}

#[test]
fn elimination_in_each_order_and_dimension() {
    let twisted = "t, x, y, z\n0\nx - t, y - t^2/2, z - t^3";
    let finite = "t, x, y, z\n0\nx - t, y - t^2, z - t^3, t^4 - 2/3";
    // Here t is no polynomial in the others.
    let even = "t, x, y, z\n0\nx - t^2, y - t^4, z - t^6, t^8 - 2/3";
    let quadrics = "z^2 - 2/3*y, y*z - 2/3*x, x*z - 2/3, y^2 - 2/3, x*y - z, x^2 - y";
    for (text, order, expected) in [
        (twisted, Order::DegRevLex, "y^2 - x*z/4, x*y - z/2, x^2 - 2*y"),
        (twisted, Order::DegLex, "x*z - 4*y^2, x*y - z/2, x^2 - 2*y, y^3 - z^2/8"),
        (twisted, Order::Lex, "y^3 - z^2/8, x*z - 4*y^2, x*y - z/2, x^2 - 2*y"),
        (finite, Order::DegRevLex, quadrics),
        (even, Order::DegRevLex, quadrics),
        (finite, Order::Lex, "z^4 - 8/27, y - 3/2*z^2, x - 9/4*z^3"),
    ] {
        let basis = zerodim::groebner_basis(&system(text), &options(|o| (o.order, o.eliminate) = (order, 1))).unwrap();
        let (Elements::Rational(found), expected) = (basis.elements(), system(&format!("t, x, y, z\n0\n{expected}")))
        else {
            panic!()
        };
        assert_eq!(found.len(), expected.polynomials().len());
        for index in 0..found.len() {
            let mut terms: Vec<_> = expected.polynomials().terms(index).collect();
            terms.sort_by(|a, b| order.compare(b.0, a.0));
            assert_eq!(found.terms(index).collect::<Vec<_>>(), terms, "{order:?}");
        }
    }
}

#[test]
fn a_false_claim_of_no_solution_is_caught() {
    let (some, none) = (system("x^2 - 2"), system("x^2 - 2, x"));
    let empty = zerodim::rur(&none, &Options::default()).unwrap();
    assert_eq!(empty.status(), Status::Empty);
    assert!(matches!(zerodim::check(&some, &empty, &Options::default()), Ok(Verdict::Wrong(_))));
}

#[test]
fn limits_and_cancellation_are_errors() {
    for noon in [noon(5, 0), noon(5, 65521)] {
        let cancelled = options(|o| o.cancel = Some(Arc::new(AtomicBool::new(true))));
        assert_eq!(zerodim::solve(&noon, &cancelled), Err(Error::Cancelled));
        let error = zerodim::solve(&noon, &options(|o| o.max_memory = Some(100_000))).unwrap_err();
        assert!(matches!(&error, Error::Limit(message) if message.contains("needs")), "{error}");
    }
}

#[test]
fn a_variable_is_found_where_random_forms_collide() {
    // The 250 units of the field are the values of x.
    let crowded = system("x, y, z\n251\nx^250 - 1, y - x^7 - x^3, z - x^4 - x^10");
    assert_eq!(zerodim::rur(&crowded, &Options::default()).unwrap().parametrization().unwrap().form(), [1, 0, 0]);
    let everything = zerodim::rur(&system("x, y\n101\nx^101 - x, y^101 - y"), &Options::default());
    assert!(matches!(everything, Err(Error::FieldTooSmall(message)) if message.contains("no linear form")));
}

#[test]
fn check_looks_at_the_listed_points() {
    let (two, three) = (system("x^2 - 2, y^2 + 1 - x"), system("x^2 - 3, y^2 + 1 - x"));
    let solve = |system: &System| zerodim::solve(system, &options(|o| o.complex = true)).unwrap();
    let verdict = |solutions: &[zerodim::Solution]| {
        zerodim::check(&two, &solve(&two).with_solutions(solutions.to_vec()), &Options::default()).unwrap()
    };
    let right = solve(&two).solutions().unwrap().to_vec();
    assert_eq!(verdict(&right), Verdict::Holds(Guarantee::Probable));
    assert!(matches!(verdict(&[right[0].clone(), right[0].clone()]), Verdict::Wrong(_)));
    assert!(matches!(verdict(solve(&three).solutions().unwrap()), Verdict::Wrong(_)));

    let modular = system("x\n7\nx^2 - 2");
    let invented = Answer::finite_without_form(&modular, 50, 50, Guarantee::Proved).with_solutions(Vec::new());
    assert!(matches!(zerodim::check(&modular, &invented, &Options::default()), Ok(Verdict::Wrong(_))));
}

#[test]
fn lifting_and_replay_give_one_verified_answer() {
    let system = noon(5, 0);
    let replayed = zerodim::rur(&system, &options(|o| (o.method, o.certify) = (Method::Gauss, true))).unwrap();
    assert_eq!((replayed.count(), replayed.guarantee()), (233, Guarantee::Verified));
    // The last leaves room for short lifts alone, so further primes are needed.
    for (threads, max_memory) in [(1, None), (3, None), (1, Some(16 << 20))] {
        let lifted =
            zerodim::rur(&system, &options(|o| (o.threads, o.max_memory) = (Some(threads), max_memory))).unwrap();
        assert_eq!(lifted.parametrization(), replayed.parametrization());
    }
}
