#![doc = include_str!("../README.md")]

mod answer;
mod basis;
mod error;
mod json;
mod parametrization;
mod read;
mod solution;
mod system;
mod write;

pub use answer::{Answer, Guarantee, Status};
pub use basis::{Basis, Elements};
pub use error::{Error, ErrorKind};
pub use parametrization::Parametrization;
pub use solution::{Coordinate, Interval, Solution};
pub use system::System;
pub use write::{Axes, Extent, MsolveTerms};
