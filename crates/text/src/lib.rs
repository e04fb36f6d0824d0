//! Reading polynomial systems and writing their solutions.

mod answer;
mod basis;
mod error;
mod parametrization;
mod read;
mod solution;
mod system;

pub use answer::{Answer, Guarantee, Status};
pub use basis::{Basis, Elements};
pub use error::{Error, ErrorKind};
pub use parametrization::Parametrization;
pub use solution::{Coordinate, Interval, Solution};
pub use system::System;
