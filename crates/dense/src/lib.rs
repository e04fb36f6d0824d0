#![doc = include_str!("../README.md")]

mod aligned;
mod band;
mod echelon;
mod engine;
#[allow(unsafe_code)]
mod kernel;
mod minors;
mod polynomial;
mod product;
mod series;
#[cfg(test)]
mod tests;
mod transform;
mod triangular;

pub use echelon::Echelon;
#[doc(hidden)]
pub use echelon::{Layered, Layers, Reducing};
pub use engine::Engine;
pub use kernel::{Kernel, KernelError};
pub use product::Update;
pub use zerodim_ff::{Field, Word};
#[doc(hidden)]
pub use {
    aligned::{Aligned, lengthen, reserve_pages},
    band::{BAND, Band, Run},
    kernel::{prefetch_start, release},
    minors::{Halves, POINTS},
    polynomial::{AtPoint, PolynomialMatrix},
    product::even_step,
    series::{Series, Sum},
    transform::{LEAST_SIZE, Transform},
};
