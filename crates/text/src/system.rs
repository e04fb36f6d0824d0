//! Polynomial systems.

use std::str::FromStr;

use rug::Rational;
use zerodim_poly::Polynomials;

use crate::{Error, read};

/// Polynomial equations over Q or a prime field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct System {
    pub(crate) variables: Vec<String>,
    pub(crate) characteristic: u64,
    pub(crate) polynomials: Polynomials<Rational>,
}

impl System {
    /// The system that sets `polynomials` to zero. Like terms are combined, and coefficients reduced mod p.
    ///
    /// # Errors
    /// If the names are not valid, distinct and as many as the polynomials' variables; if `characteristic` is
    /// neither 0 nor a prime; or if it divides a denominator.
    pub fn new(variables: Vec<String>, characteristic: u64, polynomials: Polynomials<Rational>) -> Result<Self, Error> {
        read::Variables::check(&variables)?;
        let (names, needed) = (variables.len(), polynomials.variable_count());
        if names != needed {
            return Err(Error::invalid(format!("{names} names are given for polynomials in {needed} variables")));
        }
        read::normalize(Self { variables, characteristic, polynomials })
    }

    /// Reads a system: optionally a line of variables and a line with the characteristic, then the equations.
    ///
    /// # Errors
    /// If the text is malformed, could be read in two ways, or passes a limit.
    pub fn parse(text: &str) -> Result<Self, Error> {
        read::system(text, None)
    }

    /// Like [`Self::parse`], for the bytes of a file in UTF-8, UTF-16 or UTF-32.
    ///
    /// A given `characteristic` replaces the file's before any coefficient is reduced.
    pub fn from_bytes(bytes: &[u8], characteristic: Option<u64>) -> Result<Self, Error> {
        read::system(&read::decode(bytes), characteristic)
    }

    /// The names of the variables.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The characteristic of the field: 0 or a prime.
    pub fn characteristic(&self) -> u64 {
        self.characteristic
    }

    /// The polynomials, expanded, with like terms combined and no zero term. Mod p the coefficients lie in `1..p`.
    ///
    /// An equation that is identically zero keeps its place, as a polynomial without terms.
    pub fn polynomials(&self) -> &Polynomials<Rational> {
        &self.polynomials
    }
}

impl FromStr for System {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text)
    }
}
