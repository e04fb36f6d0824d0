//! How many threads some work may use.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

thread_local! {
    static MOST_THREADS: Cell<usize> = const { Cell::new(usize::MAX) };
    /// Among how many pieces of work those threads are divided, if they are. The number falls as the others end.
    static SHARERS: RefCell<Option<Arc<AtomicUsize>>> = const { RefCell::new(None) };
}

/// How many threads this one may share its work with, itself included.
pub fn thread_count() -> usize {
    match MOST_THREADS.get() {
        1 => 1,
        most => {
            let sharers = SHARERS.with_borrow(|own| own.as_ref().map_or(1, |count| count.load(Ordering::Relaxed)));
            (most.min(rayon::current_num_threads()) / sharers.max(1)).max(1)
        }
    }
}

/// Does `work` as if there were at most `count` threads, for when the others have work of their own.
pub fn at_most<T>(count: usize, work: impl FnOnce() -> T) -> T {
    limited(count, None, work)
}

/// Does `work` with its share of `count` threads.
pub(crate) fn limited<T>(count: usize, sharers: Option<Arc<AtomicUsize>>, work: impl FnOnce() -> T) -> T {
    struct Restore(usize, Option<Arc<AtomicUsize>>);
    impl Drop for Restore {
        fn drop(&mut self) {
            MOST_THREADS.set(self.0);
            SHARERS.set(self.1.take());
        }
    }
    let _restore = Restore(MOST_THREADS.replace(count.max(1)), SHARERS.replace(sharers));
    work()
}

/// Whether work that takes about this many nanoseconds on one core pays for waking others.
pub fn worth_threads(nanoseconds: usize) -> bool {
    nanoseconds >= 40_000 && thread_count() > 1
}
