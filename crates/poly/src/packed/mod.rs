//! The working form of polynomials, which `zerodim-gb` and `zerodim-rur` share. It is no part of the stable interface.
//!
//! Monomials are numbers in a [`Table`]. Polynomials with nearly the same monomials form a [`Block`], so that their
//! multiples by one monomial share their columns in a [`Macaulay`] matrix and are applied as a small dense product.

mod block;
mod divisors;
mod layout;
mod macaulay;
mod schedule;
mod symbolic;
mod table;

pub use block::{Block, Element, Partition, Rows};
pub use divisors::Divisors;
pub use layout::Layout;
pub use macaulay::{Macaulay, Reducer};
pub use symbolic::Symbolic;
pub use table::{Id, Ranking, Table};

pub use crate::basis::Shape;

/// Whether this many table lookups, some tens of microseconds of them, pay for waking other threads.
fn worth_threads(lookups: usize) -> bool {
    lookups >= 1 << 13 && rayon::current_num_threads() > 1
}

/// Maps `items`, on several threads if the `lookups` that it takes are worth it.
fn map_all<T: Send, U: Send>(items: Vec<T>, lookups: usize, work: impl Fn(T) -> U + Sync + Send) -> Vec<U> {
    use rayon::prelude::*;
    if worth_threads(lookups) {
        items.into_par_iter().map(work).collect()
    } else {
        items.into_iter().map(work).collect()
    }
}
