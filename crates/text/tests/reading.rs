//! Every way of writing a system gives the same polynomials, and every fault its cause and place.

use std::collections::BTreeMap;

use rug::Rational;
use zerodim_poly::{Monomial, Polynomials};
use zerodim_text::{ErrorKind, System};

type Terms = BTreeMap<Vec<(usize, u32)>, Rational>;

fn terms(system: &System) -> Vec<Terms> {
    let list = system.polynomials();
    (0..list.len()).map(|index| list.terms(index).map(|(m, c)| (m.powers().collect(), c.clone())).collect()).collect()
}

fn read(text: &str) -> Vec<Terms> {
    terms(&System::parse(text).unwrap_or_else(|error| panic!("{text:?}: {error}")))
}

/// x² + y² - 1 and x - y/2.
fn circle_and_line() -> Vec<Terms> {
    let circle = [(vec![(0, 2)], 1.into()), (vec![(1, 2)], 1.into()), (vec![], (-1).into())];
    let line = [(vec![(0, 1)], 1.into()), (vec![(1, 1)], (-1, 2).into())];
    vec![circle.into(), line.into()]
}

#[test]
fn spellings_and_layouts_agree() {
    for text in [
        "x, y\n0\nx^2 + y^2 - 1,\nx - y/2\n",
        "x y\n0\nx^2 + y^2 - 1;\nx - y/2;",
        "x,y,\n0\nx^2+y^2-1,\nx-y/2,\n",
        "\u{FEFF}# title\r\n\r\nx,\ty # names\r\n\r\n0\r\nx^2 + y^2 - 1, # a, b\r\nx - y/2",
        "x,y\r0\rx^2+y^2-1\rx-y/2\r",
        "x^2 + y^2 - 1 # no comma, here\nx - 0.5y",
        "x^2 +\n  y^2 - (2\n - 1)\nx =\n 5e-1*y",
        "x*x + y*y = 1, x = 1//2*y",
        "x² + y²\u{A0}−\u{2009}1, x – 1÷4×2·y",
        "(x + y)(x - y) + 2 y^{2} - 1, -(y - 2x)/2",
        "x^2 + y^(1+1) - 1, x + 2^-1*-y",
        "[x**2 + y**2 - 1, x - y/2]",
        "[Eq(x**2 + y**2, 1), Eq(x, y/2)]",
        "[Poly(x**2 + y**2 - 1, x, y, domain='ZZ'), Poly(x - 1/2*y, x, y, domain='QQ')]",
        "(x^2 + y^2 - 1, x - 1/2*y)",
        "Ideal (x^2 + y^2 - 1, x - 1/2*y) of Multivariate Polynomial Ring in x, y over Rational Field\n",
        "# Ideal (z) of Multivariate Polynomial Ring in z over Rational Field\nIdeal (x^2 + y^2 - 1, x - y/2)",
        "I = ideal (x^2+y^2-1, x-(1/2)*y);",
        "F := [x^2+y^2-10\\\n0/100, x \\\n-1/2*y]:",
        "Out[3]= {x^2 + y^2 == 1., x - 5.*^-1 y == 0}",
        "x^2 + y^2 == 1 && x == y/2",
        "2-element Vector{QQMPolyRingElem}:\n x^2 + y^2 - 1\n x - 1//2*y",
        "QQMPolyRingElem[x^2 + y^2 - 1, x - 1//2*y]",
        "AbstractAlgebra.Generic.MPoly{Rational{BigInt}}[x^2 + y^2 - 1, x - (1//2)*y]",
        "x[1]^2 + x[ 1, 2 ]^2 - 1\nx[1] - x[1,2]/2",
        "x_1^2 + x_{2}^2 - 1, x_1 - x_{2}/2",
        "\\[Alpha]^2 + Subscript[x, 1]^2 - 1, \\[Alpha] - Subscript[x, 1]/2",
        "α₁, é\n0\nα₁² + e\u{301}² - 1, α₁ - é/2",
    ] {
        assert_eq!(read(text), circle_and_line(), "{text:?}");
    }
}

#[test]
fn encodings_agree() {
    for text in ["x² + y² − 1, x − y/2", "\u{FEFF}x² + y² − 1, x − y/2"] {
        let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        let utf32 = |unit: fn(u32) -> [u8; 4]| text.chars().map(u32::from).flat_map(unit).collect::<Vec<u8>>();
        let (little, big) = (utf16(u16::to_le_bytes), utf16(u16::to_be_bytes));
        for bytes in [text.into(), little, big, utf32(u32::to_le_bytes), utf32(u32::to_be_bytes)] {
            assert_eq!(terms(&System::from_bytes(&bytes, None).unwrap()), circle_and_line());
        }
    }
    assert_eq!(terms(&System::from_bytes(b"# caf\xE9\nx^2+y^2-1, x-y/2", None).unwrap()), circle_and_line());
    assert!(System::from_bytes(b"x\xB2 - 1", None).unwrap_err().cause().contains("save the file as UTF-8"));
}

#[test]
fn names_are_never_split() {
    assert_eq!(System::parse("b*xy - 2x12, a + x1").unwrap().variables(), ["b", "xy", "x12", "a", "x1"]);
    assert_eq!(read("e,x\n0\n2e+x - 2*e-3"), read("e,x\n0\nx-3"));
}

#[test]
fn a_minus_can_start_a_polynomial_on_its_line() {
    assert_eq!(read("x^2 - 1\n-x + y"), read("x^2 - 1, y - x"));
    assert_eq!(read("x^2\n - 1,\ny\n + x"), read("x^2 - 1, y + x"));
}

#[test]
fn the_field_applies_to_coefficients_and_not_to_exponents() {
    assert_eq!(read("x\n5\n(x + 1)^5 - x^(2+3)/2 + 0.5 + 10x"), read("3x^5 + 4"));
    assert_eq!(read("x\n18446744073709551557\n-x + 2^64"), read("18446744073709551556x + 59"));
    let sage = "Ideal (x - 1) of Multivariate Polynomial Ring in x, y over Finite Field of size 7";
    assert_eq!(System::parse(sage), System::parse("x,y\n7\nx + 6"));
}

#[test]
fn an_override_replaces_the_characteristic_before_any_reduction() {
    for file in ["x\n7\n7x + 1/7 - 8", "x\n8\n7x + 1/7 - 8", "7x + 1/7 - 8"] {
        assert_eq!(System::from_bytes(file.as_bytes(), Some(11)), System::parse("x\n11\n7x"));
    }
    assert!(System::from_bytes(b"x", Some(9)).is_err());
}

#[test]
fn faults_have_a_place_and_a_cause() {
    for (text, position, cause) in [
        ("x,speed\n0\nx-sped", (3, 3), "nearest declared name is `speed`"),
        ("x,y\n0\nxy-1", (3, 1), "a product is written x*y"),
        ("x,y,x\n0\nx", (1, 5), "`x` is declared twice"),
        ("x\r\n91\r\nx", (2, 1), "91 is not prime"),
        ("x\n18446744073709551629\nx", (2, 1), "below 2^64"),
        ("x\n-7\nx", (2, 1), "0 or a prime"),
        ("x,y\nx-1,\ny", (2, 1), "expected the characteristic"),
        ("x\nx^2-1", (1, 1), "could declare the variable"),
        ("My system\nx^2-1", (2, 1), "expected the characteristic"),
        ("101\nx^2-1", (1, 1), "could be a characteristic"),
        ("x,\n0,\nx-1", (1, 1), "header or polynomials"),
        ("x,y\n0\n", (2, 2), "no polynomial"),
        ("1/x", (1, 3), "division by a variable"),
        ("x/(1-1)", (1, 3), "division by zero"),
        ("x\n7\nx-14/7", (3, 6), "multiple of the characteristic 7"),
        ("x\n2\nx-0.5", (3, 3), "multiple of the characteristic 2"),
        ("x^-1", (1, 2), "negative power"),
        ("α⁻¹", (1, 2), "negative power"),
        ("x^0.5", (1, 3), "fractional power"),
        ("2^x", (1, 3), "variable in an exponent"),
        ("x^2 +\n", (1, 6), "truncated"),
        ("[x, (y - 1", (1, 5), "truncated"),
        ("[x, y", (1, 1), "truncated"),
        ("x - 1)", (1, 6), "closes no bracket"),
        ("x,,y-1", (1, 3), "found `,`"),
        ("x = y = 1", (1, 7), "one `=`"),
        ("x < 1", (1, 3), "only polynomial equations"),
        ("x - sin(y)", (1, 5), "looks like a function"),
        ("x - Sqrt[2]", (1, 5), "looks like a function"),
        ("1/2x", (1, 4), "in the divisor"),
        ("x/2//3", (1, 4), "add parentheses"),
        ("x^2^3", (1, 4), "add parentheses"),
        ("x - 1 000", (1, 7), "operator is missing"),
        ("x - 1_000", (1, 6), "without separators"),
        ("x - 0,5", (1, 6), "part of a number"),
        ("2e-3 + x, e - 1", (1, 2), "power of ten or the variable `e`"),
        ("x - 1,\ny - 2\nz - 3", (3, 1), "a comma or an operator is missing"),
        ("x^2\n+ y", (2, 1), "could continue"),
        ("x^2\n- y", (2, 1), "could continue"),
        ("x^2\n-2", (2, 1), "could continue"),
        ("a\\\nb - 1", (1, 1), "backslash"),
    ] {
        let error = System::parse(text).expect_err(text);
        assert!(error.cause().contains(cause), "{text:?}: {error}");
        assert_eq!((error.kind(), error.position()), (ErrorKind::Invalid, Some(position)), "{text:?}: {error}");
    }
}

#[test]
fn an_error_shows_its_line_with_a_caret() {
    let shown = System::parse("x\n0\n\tx + 1/x").unwrap_err().to_string();
    assert_eq!(shown.lines().skip(1).collect::<Vec<_>>(), ["  3 |  x + 1/x", "    |        ^"]);

    let shown = System::parse(&format!("{0}?{0}", "x+".repeat(500))).unwrap_err().to_string();
    let lines: Vec<&str> = shown.lines().collect();
    assert!(lines[1].len() < 120 && lines[1].find('?') == lines[2].find('^'), "{shown}");
}

#[test]
fn limits_refuse_the_absurd_and_allow_the_large() {
    let nested = |depth| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    for text in [
        &nested(100_000),
        "x^2147483648",
        "x^2000000000*y^2000000000",
        "(x^65536)^65536",
        "x - 1e99999999999",
        "x - 9^(9^9)",
        "(a+b+c+d+e+1)^5000",
        "(x+1)^2000000000",
        "2^16000000*(x+y+z+1)^20",
    ] {
        assert_eq!(System::parse(text).unwrap_err().kind(), ErrorKind::Limit);
    }
    assert_eq!(read(&nested(1000)), read("x"));
    assert_eq!(read("(x+1)^5000")[0].len(), 5001);
    assert_eq!(read("(x+y+z+1)^30")[0].len(), 33 * 32 * 31 / 6);
    assert_eq!(read("1e100000*x/10^100000 + (-1)^(10^30)"), read("x + 1"));
}

#[test]
fn a_system_built_in_code_is_checked_and_reduced() {
    let build = |names: &[&str], characteristic| {
        let x = || Monomial::variable(0);
        let terms = [(x(), Rational::from((1, 2))), (Monomial::one(), 7.into()), (x(), (-1).into())];
        System::new(names.iter().map(|name| name.to_string()).collect(), characteristic, Polynomials::new(1, [terms]))
    };
    assert_eq!(build(&["x"], 7), System::parse("x\n7\n3x"));
    for (names, characteristic) in [(&["x"][..], 2), (&["x"], 6), (&["x", "y"], 0), (&["x+1"], 0), (&[""], 0)] {
        assert!(build(names, characteristic).is_err());
    }
}
