//! Just enough polynomial arithmetic to write the families down.

use std::collections::BTreeMap;
use std::iter::{Product, Sum};
use std::ops::{Add, Mul, Sub};

use num_bigint::BigInt;
use num_integer::Integer;

/// An integer polynomial. A monomial is the sorted list of its variables, with repeats.
#[derive(Clone, Default)]
pub(super) struct Polynomial(BTreeMap<Vec<usize>, BigInt>);

pub(super) fn x(variable: usize) -> Polynomial {
    Polynomial([(vec![variable], 1.into())].into())
}

pub(super) fn constant(value: impl Into<BigInt>) -> Polynomial {
    Polynomial::from_terms([(Vec::new(), value.into())])
}

impl Polynomial {
    fn from_terms(terms: impl IntoIterator<Item = (Vec<usize>, BigInt)>) -> Self {
        let mut sums: BTreeMap<_, BigInt> = BTreeMap::new();
        for (monomial, coefficient) in terms {
            *sums.entry(monomial).or_default() += coefficient;
        }
        sums.retain(|_, coefficient| *coefficient != BigInt::ZERO);
        Self(sums)
    }

    pub(super) fn pow(&self, exponent: usize) -> Self {
        std::iter::repeat_n(self.clone(), exponent).product()
    }

    /// The coefficient of `variable` to the power `exponent`.
    pub(super) fn coefficient(&self, variable: usize, exponent: usize) -> Self {
        Self::from_terms(self.0.iter().filter_map(|(monomial, coefficient)| {
            let rest: Vec<usize> = monomial.iter().copied().filter(|&other| other != variable).collect();
            (rest.len() + exponent == monomial.len()).then(|| (rest, coefficient.clone()))
        }))
    }

    /// The primitive part, expanded, with terms of high degree first.
    pub(super) fn text(&self, names: &[String]) -> String {
        let content = self.0.values().fold(BigInt::ZERO, |content, coefficient| content.gcd(coefficient));
        let mut terms: Vec<_> = self.0.iter().collect();
        terms.sort_by_key(|(monomial, _)| std::cmp::Reverse(monomial.len()));
        let term = |(monomial, coefficient): (&Vec<usize>, &BigInt)| {
            let size = (coefficient / &content).magnitude().to_string();
            let powers = monomial.chunk_by(usize::eq).map(|run| match run.len() {
                1 => names[run[0]].clone(),
                exponent => format!("{}^{exponent}", names[run[0]]),
            });
            let factors: Vec<_> =
                (size != "1" || monomial.is_empty()).then_some(size).into_iter().chain(powers).collect();
            format!("{}{}", if *coefficient < BigInt::ZERO { '-' } else { '+' }, factors.join("*"))
        };
        terms.into_iter().map(term).collect::<String>().trim_start_matches('+').into()
    }
}

impl Add for Polynomial {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        [self, other].into_iter().sum()
    }
}

impl Sub for Polynomial {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + constant(-1) * other
    }
}

impl Mul for Polynomial {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let pairs = self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right)));
        Self::from_terms(pairs.map(|(left, right)| {
            let mut monomial = [&left.0[..], right.0].concat();
            monomial.sort_unstable();
            (monomial, left.1 * right.1)
        }))
    }
}

impl Sum for Polynomial {
    fn sum<I: Iterator<Item = Self>>(summands: I) -> Self {
        Self::from_terms(summands.flat_map(|summand| summand.0))
    }
}

impl Product for Polynomial {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(constant(1), Mul::mul)
    }
}
