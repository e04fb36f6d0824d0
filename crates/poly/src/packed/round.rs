//! Tasks for a [team](super::team), after which its helpers pass some columns to the leader.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use zerodim_dense::{BAND, Band, Engine};
use zerodim_ff::Word;
use zerodim_threads::lock;

/// Adds the task with this number to a band.
pub(super) type Work<'a, W> = Box<dyn Fn(&mut Band<W>, usize) + Send + Sync + 'a>;

/// Some columns, and the sum of what has been given in them. That is empty at first.
type Part<'a, W> = (&'a [u32], Mutex<Vec<[W; BAND]>>);

pub(super) struct Round<'a, W> {
    tasks: usize,
    work: Work<'a, W>,
    taken: AtomicUsize,
    /// Each helper begins with another part, so that they add at the same time, and the leader has one sum to take in.
    parts: Vec<Part<'a, W>>,
    /// How many helpers have yet to give.
    owing: AtomicUsize,
    pub(super) next: OnceLock<Arc<Self>>,
}

impl<'a, W: Word> Round<'a, W> {
    /// One with no helpers so far, and room for some. The columns `due` are handed over after it.
    pub(super) fn new(tasks: usize, work: Work<'a, W>, due: &'a [u32], room: usize) -> Self {
        let part = |own: usize| (&due[due.len() * own / room..due.len() * (own + 1) / room], Mutex::default());
        let (taken, owing, next) = Default::default();
        Self { tasks, work, taken, parts: (0..room).map(part).collect(), owing, next }
    }

    /// Expects so many more helpers to give.
    pub(super) fn expect(&self, helpers: usize) {
        self.owing.fetch_add(helpers, Ordering::Relaxed);
    }

    /// Does a task that no other member has taken, if there is one.
    pub(super) fn do_task(&self, band: &mut Band<W>) -> bool {
        let is_left = self.taken.load(Ordering::Relaxed) < self.tasks;
        let task = is_left.then(|| self.taken.fetch_add(1, Ordering::Relaxed)).filter(|&task| task < self.tasks);
        task.inspect(|&task| (self.work)(band, task)).is_some()
    }

    /// Moves the columns out of the band of the helper with this `number`.
    pub(super) fn give(&self, engine: Engine<W>, band: &mut Band<W>, number: usize) {
        for (columns, sum) in self.parts.iter().cycle().skip(number).take(self.parts.len()) {
            let (own, mut sum) = (band.take(columns), lock(sum));
            if sum.is_empty() {
                *sum = own;
            } else {
                engine.add(sum.as_flattened_mut(), own.as_flattened());
            }
        }
        self.owing.fetch_sub(1, Ordering::Release);
    }

    pub(super) fn is_given(&self) -> bool {
        self.owing.load(Ordering::Acquire) == 0
    }

    /// Adds what was given to the leader's band.
    pub(super) fn receive(&self, band: &mut Band<W>) {
        self.parts.iter().for_each(|(columns, sum)| band.put(columns, &lock(sum)));
    }
}
