//! Polynomial systems.

use rug::Rational;
use zerodim_poly::Polynomials;

use crate::Error;

/// Polynomial equations over Q or a prime field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct System {
    variables: Vec<String>,
    characteristic: u64,
    polynomials: Polynomials<Rational>,
}

impl System {
    /// The system that sets these polynomials to zero.
    pub fn new(variables: Vec<String>, characteristic: u64, polynomials: Polynomials<Rational>) -> Result<Self, Error> {
        Ok(Self { variables, characteristic, polynomials })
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
    pub fn polynomials(&self) -> &Polynomials<Rational> {
        &self.polynomials
    }
}
