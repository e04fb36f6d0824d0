//! Sharing work among threads, where there is enough of it.

use rayon::prelude::*;

/// Whether work that takes about this many nanoseconds on one core pays for waking others.
pub fn worth_threads(nanoseconds: usize) -> bool {
    nanoseconds >= 40_000 && rayon::current_num_threads() > 1
}

/// Maps `items`, on several threads if the `nanoseconds` that they take together are worth it.
pub fn map_all<T: Send, U: Send>(items: Vec<T>, nanoseconds: usize, work: impl Fn(T) -> U + Sync + Send) -> Vec<U> {
    if items.len() > 1 && worth_threads(nanoseconds) {
        items.into_par_iter().map(work).collect()
    } else {
        items.into_iter().map(work).collect()
    }
}
