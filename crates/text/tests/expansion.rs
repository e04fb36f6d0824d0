//! An expanded expression takes the same values as the expression.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rug::ops::Pow;
use rug::{Integer, Rational};
use zerodim_text::System;

const POINT: [(&str, i32); 3] = [("x", 17), ("y", -1009), ("z", 100_003)];

/// The text of an expression, and its value at `POINT`.
type Valued = (String, Rational);

fn expression() -> impl Strategy<Value = Valued> {
    let leaf = prop_oneof![
        (0..POINT.len()).prop_map(|variable| (POINT[variable].0.to_owned(), POINT[variable].1.into())),
        (0..4_u8).prop_map(|value| (value.to_string(), value.into())),
        any::<u128>().prop_map(|value| (value.to_string(), value.into())),
        (0..1000).prop_map(|value| (format!("{value}e-2"), (value, 100).into())),
    ];
    leaf.prop_recursive(5, 40, 2, |inner| {
        (inner.clone(), inner, 0..5, 0..4_u32).prop_map(|((a, u), (b, v), operation, small): (Valued, Valued, _, _)| {
            match operation {
                0 => (format!("{a} + {b}"), u + v),
                1 => (format!("{a} - ({b})"), u - v),
                2 => (format!("({a})*({b})"), u * v),
                3 => (format!("-({a})/{}", small + 2), -u / (small + 2)),
                _ => (format!("({a})^{small}"), u.pow(small)),
            }
        })
    })
}

fn value(system: &System) -> Rational {
    let power = |(variable, exponent): (usize, u32)| Integer::from(POINT[variable].1).pow(exponent);
    system.polynomials().terms(0).map(|(m, c)| m.powers().map(power).product::<Integer>() * c.clone()).sum()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn expansion_keeps_the_value((text, expected) in expression(), prime in prop_oneof![Just(7), Just(u64::MAX - 58)]) {
        let rational = System::parse(&format!("x,y,z\n0\n{text}")).unwrap();
        prop_assert_eq!(value(&rational), expected.clone());

        let modular = System::parse(&format!("x,y,z\n{prime}\n{text}")).unwrap();
        prop_assert!((value(&modular) - expected).numer().is_divisible(&prime.into()));
        prop_assert!(modular.polynomials().terms(0).all(|(_, c)| c.is_integer() && *c > 0 && *c < prime));

        let mut support = rational.polynomials().row(0).0.to_vec();
        support.sort_unstable();
        prop_assert!(support.into_iter().eq(0..rational.polynomials().monomials().len() as u32));
    }
}
