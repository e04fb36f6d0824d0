#![doc = include_str!("../README.md")]

mod basis;
mod control;
mod dimension;
mod monomial;
mod order;
#[doc(hidden)]
pub mod packed;
mod polynomials;
mod univariate;

pub use basis::{Basis, NotReduced};
pub use control::{Control, Stopped};
pub use monomial::Monomial;
pub use order::Order;
pub use polynomials::Polynomials;
#[doc(hidden)]
pub use univariate::{Barrett, Multiplier, Plan, Spectrum};
pub use univariate::{Residues, Univariate};
pub use zerodim_dense::Engine;
pub use zerodim_ff::{Field, Word};
