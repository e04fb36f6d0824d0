//! How many threads some work may use.

use std::cell::Cell;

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
