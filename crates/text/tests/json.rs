//! Results in JSON read back, and stored ones stay readable.

use rug::Integer;
use rug::ops::Pow;
use zerodim_poly::Order;
use zerodim_text::{Answer, Basis, Coordinate, Elements, Guarantee, Parametrization, Solution, Status, System};

/// The solutions of x = y, (2y - 1)² (y² + 1) = 0.
const STORED: &str = include_str!("data/schema-1.json");

#[test]
fn schema_1_is_read_and_written() {
    let answer = Answer::from_json(STORED).unwrap();
    assert_eq!((answer.status(), answer.degree(), answer.count()), (Status::Finite, 4, 3));
    assert_eq!(answer.parametrization().unwrap().f(), [-1, 2, -1, 2]);
    let kinds: Vec<_> =
        answer.solutions().unwrap().iter().map(|point| (point.multiplicity(), point.is_real())).collect();
    assert_eq!(kinds, [(2, true), (1, false), (1, false)]);
    assert_eq!(answer.to_json(), STORED);

    let resaved = format!("\u{FEFF}{}", STORED.replacen('{', r#"{"note": [1], "#, 1).replace("-4", r"-\u0034"));
    let utf16: Vec<u8> = resaved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(Answer::from_json(utf16), Ok(answer));
}

#[test]
fn every_kind_of_answer_reads_back() {
    let system = System::parse("\\[Alpha], x[1,2]\n2\n\\[Alpha]").unwrap();
    let point = Solution::new(2, vec![Coordinate::Residue(0), Coordinate::Residue(1)]);
    for answer in [
        Answer::empty(&system, Guarantee::Proved).with_solutions(vec![]),
        Answer::positive_dimensional(&system, 1, Guarantee::Probable),
        Answer::finite_without_form(&system, 5, 4, Guarantee::Verified).with_solutions(vec![point]),
    ] {
        assert_eq!(Answer::from_json(answer.to_json()), Ok(answer));
    }
}

#[test]
fn a_large_answer_is_the_same_on_any_number_of_threads() {
    let numbers = |count: u32| (0..count).map(|index| Integer::from(-3).pow(10_000 + index)).collect::<Vec<_>>();
    let parametrization = Parametrization::new(numbers(1), numbers(801), vec![numbers(800)], numbers(1));
    let answer = Answer::finite(&"x".parse().unwrap(), 800, parametrization, Guarantee::Probable);
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert!(pool.install(|| Answer::from_json(answer.to_json())).unwrap() == answer);
    }
}

#[test]
fn a_basis_reads_back_as_a_system() {
    let system = System::parse("\\[Mu] - 3/2*y^2 - 1, y^3 - y + 1/7").unwrap();
    let elements = Elements::Rational(system.polynomials().clone());
    let json = Basis::new(&system, Order::Lex, 0, Guarantee::Probable, elements).to_json();
    let stored: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(stored["order"], "lex");
    let polynomials: Vec<&str> = stored["basis"].as_array().unwrap().iter().filter_map(|text| text.as_str()).collect();
    assert_eq!(System::parse(&polynomials.join(",")), Ok(system));
}

#[test]
fn damage_is_refused_with_its_cause() {
    for (good, bad, cause) in [
        (r#""schema": 1"#, r#""schema": 2"#, "schema 2"),
        (r#""finite""#, r#""done""#, "not a known status"),
        (r#""status": "finite","#, "", "missing field `status`"),
        (r#""characteristic": "0""#, r#""characteristic": "6""#, "not prime"),
        (r#""y"]"#, r#""x"]"#, "declared twice"),
        (r#""count": 3"#, r#""count": 2"#, "`f` needs"),
        (r#""degree": 4"#, r#""degree": 0"#, "do not fit"),
        (r#""form": ["0", "1"],"#, "", "must all be given"),
        (r#"["1", "1"],"#, r#"["1"],"#, "`denominators` needs"),
        (r#""-4", "#, "", "each numerator"),
        (r#""-4""#, r#""4_0""#, "not a decimal integer"),
        (r#""-4""#, "-4", "expected a string"),
        (r#""1/2""#, r#""1/0""#, "must be positive"),
        (r#""1/2""#, r#""2/3""#, "out of order"),
        ("true", "false", "does not fit"),
        ("]}]}]}", "", "truncated"),
    ] {
        let error = Answer::from_json(STORED.replacen(good, bad, 1));
        assert!(error.as_ref().is_err_and(|error| error.cause().contains(cause)), "{bad}: {error:?}");
    }
}
