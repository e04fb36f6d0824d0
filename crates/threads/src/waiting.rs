//! Waiting without falling asleep.

use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, Instant};

use rayon::Yield;

/// How long a thread with nothing to do stays awake: several times what waking it can take.
pub const AWAKE: Duration = Duration::from_millis(25);

/// Does the pool's other jobs until `is_done`, or until there have been none for a while.
pub(crate) fn help_until(mut is_done: impl FnMut() -> bool) {
    let mut last_work = Instant::now();
    while !is_done() && last_work.elapsed() < AWAKE {
        if rayon::yield_now() == Some(Yield::Executed) {
            last_work = Instant::now();
        } else {
            std::thread::yield_now();
        }
    }
}

/// Takes a lock that is never held for long. A holder's panic is left for its loop to pass on.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    let mut first_try = None;
    loop {
        match mutex.try_lock() {
            Ok(guard) => return guard,
            Err(TryLockError::WouldBlock) if first_try.get_or_insert_with(Instant::now).elapsed() < AWAKE => {
                std::thread::yield_now();
            }
            Err(_) => return mutex.lock().unwrap_or_else(PoisonError::into_inner),
        }
    }
}

/// Takes a lock whose holder may share loops, and helps with those meanwhile. The holder does the pool's jobs too, so it
/// must not share one while a job that takes the lock has yet to start.
pub fn lock_helping<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    let mut guard = None;
    help_until(|| {
        guard = mutex.try_lock().ok();
        guard.is_some()
    });
    guard.unwrap_or_else(|| lock(mutex))
}
