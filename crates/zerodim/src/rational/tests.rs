//! Lifts forced onto each kind of unlucky prime, in each role.

use super::*;
use crate::run::Goal;
use crate::text::Extent;
use crate::{Answer, Options, Status, System};

const BAD: [u64; 3] = [268435459, 268435463, 268435493];
const GOOD: [u64; 2] = [268435537, 268435561];

/// In `text`, N is the product of the bad primes. They are the recorded prime, the witness, or the first images.
fn for_each_role(text: &str, test: impl Fn(&Run<'_>)) {
    let system = System::parse(&text.replace('N', &format!("({}*{}*{})", BAD[0], BAD[1], BAD[2]))).unwrap();
    let roles =
        [vec![BAD[0]], vec![GOOD[0], BAD[0]], [&GOOD[..], &BAD].concat(), vec![BAD[0], GOOD[0], BAD[1], GOOD[1]]];
    for forced_primes in roles {
        let options = Options::default();
        test(&Run { forced_primes, ..Run::new(&system, &options).unwrap() });
    }
}

fn is_verified(run: &Run<'_>, answer: &Answer) -> bool {
    crate::certify::substitutes_exactly(run.system, answer.parametrization().unwrap(), run.options).unwrap()
}

#[test]
fn finite_answers_survive_every_kind_of_unlucky_prime() {
    for (text, degree, count) in [
        ("N*x^2 + x - 1, y^2 - x", 4, 4),       // kills a leading coefficient
        ("x/N - 1, y^2 - x", 2, 2),             // divides a denominator
        ("N*x*y - 1, x - y", 2, 2),             // hides every solution
        ("x*(x - N), y^2 - x - 1", 4, 4),       // merges roots
        ("x^2*(x - N), y - 1", 3, 2),           // changes multiplicities
        ("x^2 - 1, y - N*x", 2, 2),             // makes the form fail
        ("x*y - 1, x*y - 1 + N*(x - y)", 2, 2), // fakes a curve
        ("x^2 - y, y^2 - 2, (x^2 - y)*x + N*(y - x^2)", 4, 4),
        ("x^2 - N*x - 1, y - x", 2, 2), // drops a term, and looks stable from the first primes
        ("x - N - 1, y - 2", 1, 1),
    ] {
        for_each_role(text, |run| {
            let answer = answer(run, Goal::Parametrization).unwrap();
            assert_eq!((answer.degree(), answer.count()), (degree, count), "{text}");
            assert!(is_verified(run, &answer), "{text}");
        });
    }
}

#[test]
fn all_the_first_choices_of_prime_may_be_unlucky() {
    let primes = (1 << (PRIME_BITS - 1) | 1..1 << PRIME_BITS).step_by(1 << FIRST_TWOS);
    let product: Integer = primes.filter(|&number| zerodim_ff::is_prime(number)).map(Integer::from).product();
    for text in ["N*x^2 + x - 1", "x^2/N - 1", "x*(x - N)"] {
        let (system, options) = (System::parse(&text.replace('N', &product.to_string())).unwrap(), Options::default());
        let run = Run::new(&system, &options).unwrap();
        let answer = answer(&run, Goal::Parametrization).unwrap();
        assert!(answer.count() == 2 && is_verified(&run, &answer), "{text}");
    }
}

#[test]
fn other_answers_survive_unlucky_primes() {
    for (text, status) in [("x^2 - x, x - 1 - N", Status::Empty), ("N*x*y - 1", Status::PositiveDimensional)] {
        for_each_role(text, |run| assert_eq!(answer(run, Goal::Parametrization).unwrap().status(), status));
    }
}

#[test]
fn bases_survive_unlucky_primes() {
    let product: rug::Integer = BAD.iter().product();
    for (text, expected) in [
        ("x^2 - N*x - 1", format!("x^2-{product}*x-1")),
        ("N*x^2 - x", format!("x^2-1/{product}*x")),
        ("x^2 - x, x - 1 - N", "1".to_owned()),
    ] {
        for_each_role(text, |run| {
            let mut written = Vec::new();
            basis(run).unwrap().write_text(&mut written, Extent::Full).unwrap();
            assert_eq!(String::from_utf8(written).unwrap().lines().last().unwrap().replace(' ', ""), expected);
        });
    }
}
