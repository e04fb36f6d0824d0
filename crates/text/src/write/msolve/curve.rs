//! Parametrizations in msolve's format.

use std::io::{self, Write};

use rug::Integer;
use zerodim_poly::{Engine, Field, Univariate, Word};

use super::lacks;
use crate::Parametrization;
use crate::write::stream::{integer_size, push_integer, write_list};

/// A parametrization in msolve's terms: w(t) = 0, and x = -v(t) / (c · w'(t)) over Q or x = -v(t) mod p.
pub(super) struct Curve<'a> {
    pub(super) parametrization: &'a Parametrization,
    /// How many of the first variables have a v.
    pub(super) coordinates: usize,
    /// Whether t = -T. Then w(t) = ±f(-t), with the sign that keeps the leading coefficient.
    pub(super) reflected: bool,
}

impl Curve<'_> {
    /// Writes w, the denominator and the list of the v, up to that list's closing bracket.
    pub(super) fn write(&self, out: &mut dyn Write, characteristic: u64) -> io::Result<()> {
        match (Field::<u32>::new(characteristic), Field::<u64>::new(characteristic)) {
            (Ok(narrow), _) => self.write_modular(out, narrow),
            (_, Ok(wide)) => self.write_modular(out, wide),
            _ => self.write_rational(out),
        }
    }

    /// Whether the coefficient of T^`degree` changes sign when a polynomial becomes one in t, scaled like w.
    fn flips(&self, degree: usize) -> bool {
        self.reflected && (self.parametrization.count() + degree) % 2 == 1
    }

    fn write_rational(&self, out: &mut dyn Write) -> io::Result<()> {
        let f = self.parametrization.f();
        let derivative: Vec<Integer> = f.iter().zip(0_u64..).skip(1).map(|(c, degree)| (c * degree).into()).collect();
        write_polynomial(out, f, |degree| self.flips(degree))?;
        out.write_all(b",\n")?;
        write_polynomial(out, &derivative, |degree| self.flips(degree + 1))?;
        out.write_all(b",\n[\n")?;
        for variable in 0..self.coordinates {
            out.write_all(if variable > 0 { b",\n[" } else { b"[" })?;
            // Reflection changes the sign of w', which stands in for the minus in the formula for x.
            let negated = |degree| self.flips(degree) || !self.reflected;
            write_polynomial(out, &self.parametrization.numerators()[variable], negated)?;
            write!(out, ",\n{}]", self.parametrization.denominators()[variable])?;
        }
        Ok(())
    }

    fn write_modular<W: Word>(&self, out: &mut dyn Write, field: Field<W>) -> io::Result<()> {
        let prime = Integer::from(field.prime());
        let residues = |list: &[Integer]| -> Vec<W> {
            list.iter().map(|value| W::truncate(Integer::from(value.modulo_ref(&prime)).to_u64_wrapping())).collect()
        };
        let signed = |list: &[W], negated: &dyn Fn(usize) -> bool| -> Vec<W> {
            list.iter().enumerate().map(|(degree, &c)| if negated(degree) { field.neg(c) } else { c }).collect()
        };
        let f = residues(self.parametrization.f());
        if f.last() != Some(&W::ONE) {
            return Err(lacks("monic f"));
        }
        let ring = Univariate::new(Engine::new(field));
        let quotient = ring.modulo(&f);
        let inverse = quotient.inverse(&ring.derivative(&f)).ok_or_else(|| lacks("squarefree f"))?;
        write_residues(out, &signed(&f, &|degree| self.flips(degree)))?;
        out.write_all(b",\n[0,\n[1]],\n[\n")?;
        for (variable, numerator) in self.parametrization.numerators()[..self.coordinates].iter().enumerate() {
            out.write_all(if variable > 0 { b",\n[" } else { b"[" })?;
            let coordinate = quotient.mul(&residues(numerator), &inverse);
            write_residues(out, &signed(&coordinate, &|degree| !self.reflected || degree % 2 == 0))?;
            out.write_all(b"]")?;
        }
        Ok(())
    }
}

fn write_polynomial(
    out: &mut dyn Write,
    coefficients: &[Integer],
    negated: impl Fn(usize) -> bool + Sync,
) -> io::Result<()> {
    write!(out, "[{}, [", coefficients.len() - 1)?;
    let push = |degree: usize, text: &mut String| match &coefficients[degree] {
        value if negated(degree) => push_integer(text, &value.as_neg()),
        value => push_integer(text, value),
    };
    write_list(out, coefficients.len(), ", ", |degree| integer_size(&coefficients[degree]), push)?;
    out.write_all(b"]]")
}

fn write_residues(out: &mut dyn Write, coefficients: &[impl Word]) -> io::Result<()> {
    match coefficients.len() {
        0 => out.write_all(b"[-1,\n[0]]"),
        length => write!(out, "[{},\n{coefficients:?}]", length - 1),
    }
}
