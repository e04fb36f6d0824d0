//! Helpers that stay with one long piece of work, and are called as threads come free.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::waiting::help_until;

/// How often a waiting member looks again before it offers its core to other threads.
const SPINS: usize = 64;

/// A leader and its helpers. It is dismissed as soon as any of them ends, even by a panic.
#[derive(Default)]
pub struct Crew {
    is_dismissed: AtomicBool,
}

struct Member<'a>(&'a Crew);

impl Drop for Member<'_> {
    fn drop(&mut self) {
        self.0.is_dismissed.store(true, Ordering::Release);
    }
}

impl Crew {
    /// Does `lead` on this thread. It can raise the number of helpers, each of which does `help` on another thread once one is
    /// free. That may be never, so the leader must wait only for those that have shown up.
    pub fn run<T>(help: impl Fn(&Self) + Sync, lead: impl FnOnce(&Self, &mut dyn FnMut(usize)) -> T) -> T {
        let (crew, finished) = (Self::default(), AtomicUsize::new(0));
        let job = || {
            if !crew.is_dismissed.load(Ordering::Acquire) {
                let member = Member(&crew);
                help(member.0);
            }
            finished.fetch_add(1, Ordering::Relaxed);
        };
        rayon::in_place_scope(|scope| {
            let (leader, mut called) = (Member(&crew), 0);
            let result = lead(leader.0, &mut |count| {
                (called..count).for_each(|_| scope.spawn(|_| job()));
                called = called.max(count);
            });
            drop(leader);
            help_until(|| finished.load(Ordering::Relaxed) == called);
            result
        })
    }

    /// The first thing that `look` finds, or `None` if the crew is dismissed before. It takes no other job meanwhile, since
    /// that might wait for this thread.
    pub fn wait_for<T>(&self, mut look: impl FnMut() -> Option<T>) -> Option<T> {
        loop {
            for _ in 0..SPINS {
                if let found @ Some(_) = look() {
                    return found;
                }
                std::hint::spin_loop();
            }
            if self.is_dismissed.load(Ordering::Acquire) {
                return None;
            }
            std::thread::yield_now();
        }
    }
}
