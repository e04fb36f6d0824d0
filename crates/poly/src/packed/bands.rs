//! Empty bands, which are kept from one matrix to the next.

use std::sync::Mutex;
use std::thread::{self, ThreadId};

use zerodim_dense::{BAND, Band, Engine};
use zerodim_ff::Word;
use zerodim_threads::{lock, map_all};

/// Bands that any thread can borrow.
pub struct Bands<W> {
    pub(super) engine: Engine<W>,
    idle: Mutex<Vec<Loan<W>>>,
}

/// A band, and the thread that has it in its cache.
pub(super) struct Loan<W> {
    pub(super) band: Band<W>,
    user: ThreadId,
}

impl<W: Word> Bands<W> {
    /// None yet. They are made as they are needed.
    pub fn new(engine: Engine<W>) -> Self {
        Self { engine, idle: Mutex::default() }
    }

    /// One band so far, which has room for some `columns`.
    pub fn with_room(engine: Engine<W>, columns: usize) -> Self {
        let bands = Self::new(engine);
        let mut loan = bands.lend();
        loan.band.reshape(BAND / 2, columns, 0);
        bands.restore(loan);
        bands
    }

    /// This thread's last band, if that is idle.
    pub(super) fn lend(&self) -> Loan<W> {
        let (user, mut idle) = (thread::current().id(), lock(&self.idle));
        let place = idle.iter().rposition(|loan| loan.user == user).or(idle.len().checked_sub(1));
        Loan { band: place.map_or_else(|| Band::new(self.engine), |place| idle.remove(place).band), user }
    }

    /// Takes back a band that is empty again.
    pub(super) fn restore(&self, loan: Loan<W>) {
        lock(&self.idle).push(loan);
    }

    /// Frees the bands. With one for each of many threads, they can be most of a run's memory.
    pub fn release(self) {
        let idle = std::mem::take(&mut *lock(&self.idle));
        let time = idle.iter().map(|loan| loan.band.bytes() / 16).sum();
        map_all(idle, time, |loan| loan.band.release());
    }
}
