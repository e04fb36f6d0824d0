//! Lists that tasks fill.

/// glibc gives a thread the blocks up to this size that it last freed, whichever thread's heap they lie in.
const CACHED_BYTES: usize = 1032;

/// An empty list that lies in this thread's heap. One that starts smaller may lie in another's, and each time it grows the two
/// threads contend for that heap's lock, which puts one to sleep.
pub fn growing_list<T>() -> Vec<T> {
    Vec::with_capacity(CACHED_BYTES / size_of::<T>().max(1) + 1)
}
