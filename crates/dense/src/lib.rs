#![doc = include_str!("../README.md")]

mod band;
mod echelon;
mod engine;
#[allow(unsafe_code)]
mod kernel;
mod product;
mod triangular;

#[doc(hidden)]
pub use band::{BAND, Band, Run};
pub use echelon::Echelon;
pub use engine::Engine;
pub use kernel::{Kernel, KernelError};
pub use product::Update;
pub use zerodim_ff::{Field, Word};
