//! The working form of polynomials, which `zerodim-gb` and `zerodim-rur` share. It is no part of the stable interface.
//!
//! Monomials are numbers in a [`Table`]. Polynomials with nearly the same monomials form a [`Block`], so that their
//! multiples by one monomial share their columns in a [`Macaulay`] matrix and are applied as a small dense product.

mod bands;
mod block;
mod columns;
mod divisors;
mod heads;
mod index;
mod layout;
mod macaulay;
mod multiples;
mod reducer;
mod round;
mod schedule;
mod sections;
mod symbolic;
mod table;
mod targets;
mod team;
#[cfg(test)]
mod tests;

pub use bands::Bands;
pub use block::{Block, Element, Partition, Rows};
pub use divisors::Divisors;
pub use layout::Layout;
pub use macaulay::Macaulay;
pub use multiples::Multiples;
pub use reducer::Reducer;
pub use symbolic::Symbolic;
pub use table::{Id, Ranking, Table};

pub use crate::basis::Shape;
