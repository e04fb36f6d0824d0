//! Reduced Gröbner bases.

use rug::Rational;
use zerodim_poly::{Monomial, Order, Polynomials};

use crate::{Guarantee, System};

/// The polynomials of a [`Basis`].
///
/// They are monic and sorted by increasing leading monomial; their terms decrease and none is zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Elements {
    /// Coefficients in `1..p`.
    Modular(Polynomials<u64>),
    /// Coefficients in Q.
    Rational(Polynomials<Rational>),
}

/// A reduced Gröbner basis.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Basis {
    variables: Vec<String>,
    characteristic: u64,
    order: Order,
    eliminated: usize,
    guarantee: Guarantee,
    elements: Elements,
}

impl Basis {
    /// The basis of `system` for `order`, less the elements that hold one of the first `eliminated` variables.
    pub fn new(system: &System, order: Order, eliminated: usize, guarantee: Guarantee, elements: Elements) -> Self {
        let (variables, characteristic) = (system.variables().to_vec(), system.characteristic());
        Self { variables, characteristic, order, eliminated, guarantee, elements }
    }

    /// The names of all the system's variables, the eliminated ones included.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The characteristic of the field: 0 or a prime.
    pub fn characteristic(&self) -> u64 {
        self.characteristic
    }

    /// The monomial order.
    pub fn order(&self) -> Order {
        self.order
    }

    /// How many of the first variables were eliminated.
    pub fn eliminated(&self) -> usize {
        self.eliminated
    }

    /// How sure the basis is.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// The polynomials.
    pub fn elements(&self) -> &Elements {
        &self.elements
    }

    /// The number of polynomials.
    pub fn len(&self) -> usize {
        match &self.elements {
            Elements::Modular(polynomials) => polynomials.len(),
            Elements::Rational(polynomials) => polynomials.len(),
        }
    }

    /// Whether this is the basis of the zero ideal.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The monomials that the polynomials share.
    pub(crate) fn monomials(&self) -> &[Monomial] {
        match &self.elements {
            Elements::Modular(polynomials) => polynomials.monomials(),
            Elements::Rational(polynomials) => polynomials.monomials(),
        }
    }

    /// The positions in [`Self::monomials`] of the terms of polynomial `index`.
    pub(crate) fn support(&self, index: usize) -> &[u32] {
        match &self.elements {
            Elements::Modular(polynomials) => polynomials.row(index).0,
            Elements::Rational(polynomials) => polynomials.row(index).0,
        }
    }

    /// The size of the first block of the order, if the polynomials have variables of both blocks.
    pub(crate) fn block(&self) -> Option<usize> {
        match self.order {
            Order::Block(split) if split > self.eliminated => Some(split),
            _ => None,
        }
    }

    /// The name of the order on the variables that remain, or on each block of them.
    pub(crate) fn order_name(&self) -> &'static str {
        match self.order {
            Order::DegLex => "deglex",
            Order::Lex => "lex",
            _ => "degrevlex",
        }
    }
}
