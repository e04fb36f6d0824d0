//! Passing columns from the helpers of a [team](super::team) to its leader, who then has only one sum to take in.

use std::sync::Mutex;

use zerodim_dense::{BAND, Band, Engine};
use zerodim_ff::Word;
use zerodim_threads::lock;

/// Some columns, and the sum of what has been given in them. That is empty at first.
type Part<'a, W> = (&'a [u32], Mutex<Vec<[W; BAND]>>);

/// What the helpers had in some columns. Each begins with another part, so that they add at the same time.
pub(super) struct Handover<'a, W> {
    engine: Engine<W>,
    parts: Vec<Part<'a, W>>,
}

impl<'a, W: Word> Handover<'a, W> {
    pub(super) fn new(engine: Engine<W>, columns: &'a [u32], helpers: usize) -> Self {
        let part = |own: usize| &columns[columns.len() * own / helpers..columns.len() * (own + 1) / helpers];
        Self { engine, parts: (0..helpers).map(|own| (part(own), Mutex::default())).collect() }
    }

    /// Moves the columns out of the band of the helper with this `number`.
    pub(super) fn give(&self, band: &mut Band<W>, number: usize) {
        for (columns, sum) in self.parts[number..].iter().chain(&self.parts[..number]) {
            let (own, mut sum) = (band.take(columns), lock(sum));
            if sum.is_empty() {
                *sum = own;
            } else {
                self.engine.add(sum.as_flattened_mut(), own.as_flattened());
            }
        }
    }

    /// Adds them to the leader's.
    pub(super) fn receive(&self, band: &mut Band<W>) {
        self.parts.iter().for_each(|(columns, sum)| band.put(columns, &lock(sum)));
    }
}
