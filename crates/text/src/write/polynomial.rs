//! Polynomials as text.

use std::io::{self, Write};

use rug::{Integer, Rational};
use zerodim_poly::{Monomial, Polynomials};

use super::residues::Tails;
use super::stream::{push_integer, push_rational, push_word, rational_size, write_list};
use crate::{Basis, Elements};

/// How a polynomial is spelled.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub(super) plus: &'static str,
    pub(super) minus: &'static str,
    /// Whether coefficients and exponents equal to 1 are written.
    pub(super) explicit_ones: bool,
    /// Whether a polynomial over Q is multiplied by its common denominator.
    pub(super) integral: bool,
}

impl Style {
    pub(crate) const COMPACT: Self = Self { plus: "+", minus: "-", explicit_ones: false, integral: false };
    pub(super) const SPACED: Self = Self { plus: " + ", minus: " - ", ..Self::COMPACT };

    /// A product of powers, which is empty for the monomial 1.
    pub(super) fn monomial(self, monomial: &Monomial, names: &[String]) -> String {
        let mut text = String::new();
        for (variable, exponent) in monomial.powers() {
            text.push_str(if text.is_empty() { "" } else { "*" });
            text.push_str(&names[variable]);
            if exponent > 1 || self.explicit_ones {
                text.push('^');
                push_word(&mut text, exponent.into());
            }
        }
        text
    }

    pub(super) fn push_term(self, text: &mut String, is_first: bool, coefficient: &impl Coefficient, monomial: &str) {
        match (is_first, coefficient.is_negative()) {
            (true, false) => {}
            (true, true) => text.push('-'),
            (false, false) => text.push_str(self.plus),
            (false, true) => text.push_str(self.minus),
        }
        if monomial.is_empty() {
            coefficient.push_size(text);
        } else if self.explicit_ones || !coefficient.has_size_one() {
            coefficient.push_size(text);
            text.push('*');
        }
        text.push_str(monomial);
    }
}

pub(super) trait Coefficient {
    fn is_negative(&self) -> bool;
    fn has_size_one(&self) -> bool;
    /// Appends the absolute value.
    fn push_size(&self, text: &mut String);
}

impl Coefficient for u64 {
    fn is_negative(&self) -> bool {
        false
    }

    fn has_size_one(&self) -> bool {
        *self == 1
    }

    fn push_size(&self, text: &mut String) {
        push_word(text, *self);
    }
}

impl Coefficient for Integer {
    fn is_negative(&self) -> bool {
        Integer::is_negative(self)
    }

    fn has_size_one(&self) -> bool {
        *self.as_abs() == 1
    }

    fn push_size(&self, text: &mut String) {
        push_integer(text, &self.as_abs());
    }
}

impl Coefficient for Rational {
    fn is_negative(&self) -> bool {
        Rational::is_negative(self)
    }

    fn has_size_one(&self) -> bool {
        self.is_integer() && self.numer().has_size_one()
    }

    fn push_size(&self, text: &mut String) {
        push_rational(text, &self.as_abs());
    }
}

/// Writes the polynomials of `basis` in the variables `names`, with `separator` between them.
pub(crate) fn write_elements(
    out: &mut dyn Write,
    basis: &Basis,
    names: &[String],
    style: Style,
    separator: &str,
) -> io::Result<()> {
    let monomials = basis.monomials().iter().map(|monomial| style.monomial(monomial, names));
    match basis.elements() {
        Elements::Modular(list) => {
            let (tails, size) = (Tails::new(monomials, style), |index| 32 * list.row(index).0.len());
            write_list(out, list.len(), separator, size, |index, text| tails.push(text, list.row(index)))
        }
        Elements::Rational(list) => {
            let rows = Rows { monomials: monomials.collect(), style };
            let size = |index| list.row(index).1.iter().map(rational_size).sum();
            write_list(out, list.len(), separator, size, |index, text| rows.push_rational(text, list, index))
        }
    }
}

/// Formats polynomials whose shared monomials are formatted once.
struct Rows {
    monomials: Vec<String>,
    style: Style,
}

impl Rows {
    fn push(&self, text: &mut String, (support, coefficients): (&[u32], &[impl Coefficient])) {
        for (index, (&position, coefficient)) in support.iter().zip(coefficients).enumerate() {
            self.style.push_term(text, index == 0, coefficient, &self.monomials[position as usize]);
        }
    }

    fn push_rational(&self, text: &mut String, list: &Polynomials<Rational>, index: usize) {
        let (support, coefficients) = list.row(index);
        if self.style.integral {
            self.push(text, (support, &cleared(coefficients)));
        } else {
            self.push(text, (support, coefficients));
        }
    }
}

/// The `coefficients` times their least common denominator.
fn cleared(coefficients: &[Rational]) -> Vec<Integer> {
    let mut common = Integer::from(1);
    for denominator in coefficients.iter().map(Rational::denom) {
        // Most denominators divide the earlier ones, and testing that is much quicker than a gcd.
        if !common.is_divisible(denominator) {
            common.lcm_mut(denominator);
        }
    }
    coefficients.iter().map(|value| Integer::from(common.div_exact_ref(value.denom())) * value.numer()).collect()
}
