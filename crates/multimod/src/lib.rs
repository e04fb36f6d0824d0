#![doc = include_str!("../README.md")]

mod crt;
mod driver;
mod euclid;
mod group;
mod image;
mod lattice;
mod lifted;
mod primes;
mod probe;
mod problem;
mod rational;
mod reconstruction;
mod reduce;
mod supply;
mod votes;

pub use crt::Crt;
pub use driver::lift;
pub use group::Group;
pub use image::Image;
pub use lifted::Lifted;
pub use problem::{Error, Options, Problem};
pub use rational::reconstruct;
pub use reduce::Reducer;
pub use {rug, zerodim_ff as ff};
