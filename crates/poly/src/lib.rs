//! Polynomials.

mod monomial;
mod order;
mod polynomials;

pub use monomial::Monomial;
pub use order::Order;
pub use polynomials::Polynomials;
