//! Sharing work among threads, where there is enough of it.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rayon::iter::{IndexedParallelIterator, ParallelExtend};

use crate::count::limited;
use crate::waiting::help_until;
use crate::{at_most, lock, thread_count, worth_threads};

/// A thread takes one in this many of the items left in a share, so that all finish together.
const PARTS: usize = 8;

/// Maps `items`, on several threads if the `nanoseconds` that they take together are worth it.
pub fn map_all<T: Send, U: Send>(items: Vec<T>, nanoseconds: usize, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    if items.len() < 2 || !worth_threads(nanoseconds) {
        return items.into_iter().map(work).collect();
    }
    let (count, threads) = (items.len(), thread_count().min(items.len()));
    // Results replace their items in place, since memory that one thread takes and another frees is slow for both.
    let mut slots: Vec<(Option<T>, Option<U>)> = items.into_iter().map(|item| (Some(item), None)).collect();
    let (mut rest, open) = (&mut slots[..], AtomicUsize::new(threads));
    let length = |thread: usize| count * (thread + 1) / threads - count * thread / threads;
    let share = |thread: usize| Share(Mutex::new(rest.split_off_mut(..length(thread)).unwrap_or_default()));
    let shares: Vec<Share<'_, _>> = (0..threads).map(share).collect();
    let drain = || {
        // A thread begins with the same share in every loop, where it tends to find the data in its cache.
        let tour = shares.iter().cycle().skip(rayon::current_thread_index().unwrap_or(0)).take(threads);
        for share in tour.take_while(|_| open.load(Ordering::Relaxed) > 0) {
            while let Some(part) = share.take(&open) {
                part.iter_mut().for_each(|(item, result)| *result = item.take().map(&work));
            }
        }
    };
    with_helpers(threads - 1, drain, drain);
    slots.into_iter().map(|slot| slot.1.expect("every share was drained")).collect()
}

/// The items of a loop that one thread begins with. No other lock is in its cache lines.
#[repr(align(128))]
struct Share<'a, T>(Mutex<&'a mut [T]>);

impl<'a, T> Share<'a, T> {
    /// The next items, fewer each time. With the last ones, one share less is `open`.
    fn take(&self, open: &AtomicUsize) -> Option<&'a mut [T]> {
        let mut rest = lock(&self.0);
        let length = rest.len().div_ceil(PARTS);
        if rest.len() == 1 {
            open.fetch_sub(1, Ordering::Relaxed);
        }
        rest.split_off_mut(..length).filter(|part| !part.is_empty())
    }
}

/// [`map_all`] for items that have loops of their own. Those are shared only with threads that have no item left.
pub fn map_apart<T: Send, U: Send>(items: Vec<T>, nanoseconds: usize, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    if items.len() < 2 || !worth_threads(nanoseconds) {
        return items.into_iter().map(work).collect();
    }
    let (threads, unfinished) = (thread_count(), Arc::new(AtomicUsize::new(items.len())));
    map_all(items, nanoseconds, |item| {
        let result = limited(threads, Some(unfinished.clone()), || work(item));
        unfinished.fetch_sub(1, Ordering::Relaxed);
        result
    })
}

/// Cuts `0..length` at multiples of `unit`, for a [`map_all`] in which each part has some preparation to repeat. Each
/// thread's parts get shorter, so that all finish together.
pub fn cuts(length: usize, unit: usize, nanoseconds: usize) -> impl Iterator<Item = Range<usize>> {
    /// The least lengths that repay a part's preparation, each with the least time that such a part must take.
    const LEAST: [(usize, usize); 2] = [(320, 1 << 17), (96, 1 << 19)];
    let threads = if worth_threads(nanoseconds) { thread_count() } else { 1 };
    let [long, short] = LEAST.map(|(least, time)| least.max(length / (nanoseconds / time).max(1)));
    let least = if threads == 1 { length } else { long.min(short).max(length / threads / 32) };
    let own = move |thread: usize| {
        let (start, end) = (length * thread / threads, length * (thread + 1) / threads);
        // One core can be twice as quick as another, so no part takes more than a third of what is left.
        let rest =
            move |&rest: &usize| (rest > 0).then(|| if rest >= 2 * least { rest - least.max(rest / 3) } else { 0 });
        std::iter::successors(Some(end - start), rest).map(move |rest| end - rest)
    };
    let ends = (0..threads).flat_map(own).map(move |end| end.next_multiple_of(unit).min(length));
    ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).filter(|part| !part.is_empty())
}

/// Appends `count` copies of `value`, on several threads if they are many.
pub fn extend_with<T: Clone + Send>(list: &mut Vec<T>, count: usize, value: T) {
    const BYTES_IN_A_TASK: usize = 1 << 17;
    if count * size_of::<T>() >= 2 * BYTES_IN_A_TASK && thread_count() > 1 {
        // Rayon knows of no limit on the threads, so under one there are only as many parts.
        let is_limited = thread_count() < rayon::current_num_threads();
        let least = (BYTES_IN_A_TASK / size_of::<T>()).max(if is_limited { count / thread_count() } else { 0 });
        list.par_extend(rayon::iter::repeat_n(value, count).with_min_len(least));
    } else {
        list.resize(list.len() + count, value);
    }
}

/// Does `own` on this thread, and `other` meanwhile on another if one is free and the `nanoseconds` that they take
/// together are worth it, or else afterwards.
pub fn join<A, B: Send>(nanoseconds: usize, own: impl FnOnce() -> A, other: impl FnOnce() -> B + Send) -> (A, B) {
    if !worth_threads(nanoseconds) {
        return (own(), other());
    }
    let (other, result) = (Mutex::new(Some(other)), Mutex::new(None));
    let help = || {
        let other = lock(&other).take();
        *lock(&result) = other.map(|other| other());
    };
    let own = with_helpers(1, help, own);
    (own, lock(&result).take().expect("the other job has run"))
}

/// [`join`] for jobs that have loops of their own. `own` keeps to half of the threads until `other` is done.
pub fn join_ahead<A, B: Send>(own: impl FnOnce() -> A, other: impl FnOnce() -> B + Send) -> (A, B) {
    let (threads, unfinished) = (thread_count(), Arc::new(AtomicUsize::new(2)));
    let other = || {
        let result = at_most(threads, other);
        unfinished.store(1, Ordering::Relaxed);
        result
    };
    join(usize::MAX, || limited(threads, Some(unfinished.clone()), own), other)
}

/// Says whether the work that counts is over.
pub type IsOver<'a> = &'a (dyn Fn() -> bool + Sync);

/// Does `own` on this thread. If that lasts longer than `delay` and another thread is free, that one does `spare`, which
/// should stop soon after `own` is over.
pub fn beside<T>(own: impl FnOnce() -> T, delay: Duration, spare: impl FnOnce(IsOver<'_>) + Send) -> T {
    let (start, flag) = (Instant::now(), AtomicBool::new(false));
    let is_over = || flag.load(Ordering::Relaxed);
    let own = || {
        let result = own();
        flag.store(true, Ordering::Relaxed);
        result
    };
    let spare = || {
        while !is_over() {
            if start.elapsed() >= delay {
                return spare(&is_over);
            }
            std::thread::yield_now();
        }
    };
    join(usize::MAX, own, spare).0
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
