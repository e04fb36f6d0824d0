//! Sharing work among threads, where there is enough of it.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

thread_local! {
    static MOST_THREADS: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// How many threads this one may share its work with, itself included.
pub fn thread_count() -> usize {
    match MOST_THREADS.get() {
        1 => 1,
        most => most.min(rayon::current_num_threads()),
    }
}

/// Does `work` as if there were at most `count` threads, for when the others have work of their own.
pub fn at_most<T>(count: usize, work: impl FnOnce() -> T) -> T {
    struct Restore(usize);
    impl Drop for Restore {
        fn drop(&mut self) {
            MOST_THREADS.set(self.0);
        }
    }
    let _restore = Restore(MOST_THREADS.replace(count.max(1)));
    work()
}

/// Whether work that takes about this many nanoseconds on one core pays for waking others.
pub fn worth_threads(nanoseconds: usize) -> bool {
    nanoseconds >= 40_000 && thread_count() > 1
}

/// Maps `items`, on several threads if the `nanoseconds` that they take together are worth it.
pub fn map_all<T: Send, U: Send>(items: Vec<T>, nanoseconds: usize, work: impl Fn(T) -> U + Sync + Send) -> Vec<U> {
    if items.len() > 1 && worth_threads(nanoseconds) {
        // Rayon would hand out few, large shares, and the slower thread would finish alone.
        let most = items.len().div_ceil(16 * thread_count());
        items.into_par_iter().with_max_len(most).map(work).collect()
    } else {
        items.into_iter().map(work).collect()
    }
}

/// Calls `work` once for each of `tools`, on several threads if that is worth it. Each call must use up its queue, from
/// which it gets those of `items` that no other has taken.
pub fn share_out<S: Send, T: Sync, U: Send>(
    tools: &mut [S],
    items: &[T],
    nanoseconds: usize,
    work: impl Fn(&mut S, &mut dyn Iterator<Item = &T>) -> U + Sync + Send,
) -> Vec<U> {
    let taken = AtomicUsize::new(0);
    let next = || items.get(taken.fetch_add(1, Ordering::Relaxed));
    map_all(tools.iter_mut().collect(), nanoseconds, |tool| work(tool, &mut std::iter::from_fn(next)))
}

/// Cuts equally long rows into strips of `width` columns, each after the number of its first column.
pub fn column_strips<W>(rows: Vec<&mut [W]>, width: usize) -> Vec<(usize, Vec<&mut [W]>)> {
    let starts = (0..rows.first().map_or(0, |row| row.len())).step_by(width);
    let mut rows: Vec<_> = rows.into_iter().map(|row| row.chunks_mut(width)).collect();
    starts.map(|start| (start, rows.iter_mut().flat_map(Iterator::next).collect())).collect()
}
