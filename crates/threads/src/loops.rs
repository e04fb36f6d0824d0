//! Sharing work among threads, where there is enough of it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::waiting::help_until;
use crate::{lock, thread_count, worth_threads};

/// A thread takes at most this small a part of its fair share at once, so that all finish together.
const PARTS: usize = 8;

/// Maps `items`, on several threads if the `nanoseconds` that they take together are worth it.
pub fn map_all<T: Send, U: Send>(items: Vec<T>, nanoseconds: usize, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    if items.len() < 2 || !worth_threads(nanoseconds) {
        return items.into_iter().map(work).collect();
    }
    let (count, threads) = (items.len(), thread_count().min(items.len()));
    let (queue, finished) = (Mutex::new((0, items.into_iter())), Mutex::new(Vec::new()));
    // This thread starts from the front and the others from the back, so from loop to loop they tend to meet the same data.
    let take = |from_front: bool| {
        let (taken, rest) = &mut *lock(&queue);
        let length = rest.len().div_ceil(PARTS * threads);
        let first = if from_front { std::mem::replace(taken, *taken + length) } else { *taken + rest.len() - length };
        let part: Vec<T> = if from_front { rest.take(length).collect() } else { last(rest, length) };
        (length > 0).then_some((first, part))
    };
    let drain = |from_front: bool| {
        let parts = std::iter::from_fn(|| take(from_front));
        let done: Vec<(usize, Vec<U>)> =
            parts.map(|(first, part)| (first, part.into_iter().map(&work).collect())).collect();
        lock(&finished).extend(done);
    };
    with_helpers(threads - 1, || drain(false), || drain(true));
    let (mut finished, mut results) =
        (finished.into_inner().unwrap_or_else(PoisonError::into_inner), Vec::with_capacity(count));
    finished.sort_unstable_by_key(|part| part.0);
    finished.into_iter().for_each(|part| results.extend(part.1));
    results
}

fn last<T>(items: &mut std::vec::IntoIter<T>, count: usize) -> Vec<T> {
    let mut last: Vec<T> = items.rev().take(count).collect();
    last.reverse();
    last
}

/// Calls `work` once for each of `tools`, on several threads if that is worth it. Each call must use up its queue, from
/// which it gets those of `items` that no other has taken.
pub fn share_out<S: Send, T: Sync, U: Send>(
    tools: &mut [S],
    items: &[T],
    nanoseconds: usize,
    work: impl Fn(&mut S, &mut dyn Iterator<Item = &T>) -> U + Sync,
) -> Vec<U> {
    let taken = AtomicUsize::new(0);
    let next = || items.get(taken.fetch_add(1, Ordering::Relaxed));
    map_all(tools.iter_mut().collect(), nanoseconds, |tool| work(tool, &mut std::iter::from_fn(next)))
}

/// Does `own` on this thread, and `other` meanwhile on another if one is free, or else afterwards.
pub fn join<A, B: Send>(own: impl FnOnce() -> A, other: impl FnOnce() -> B + Send) -> (A, B) {
    if thread_count() == 1 {
        return (own(), other());
    }
    let (other, result) = (Mutex::new(Some(other)), Mutex::new(None));
    let own = with_helpers(1, || *lock(&result) = lock(&other).take().map(|other| other()), own);
    (own, lock(&result).take().expect("the other job has run"))
}

/// Does `own` on this thread, and `help` in `count` jobs of the pool.
fn with_helpers<T>(count: usize, help: impl Fn() + Sync, own: impl FnOnce() -> T) -> T {
    let finished = AtomicUsize::new(0);
    rayon::in_place_scope(|scope| {
        for _ in 0..count {
            scope.spawn(|_| {
                help();
                finished.fetch_add(1, Ordering::Relaxed);
            });
        }
        let result = own();
        help_until(|| finished.load(Ordering::Relaxed) == count);
        result
    })
}
