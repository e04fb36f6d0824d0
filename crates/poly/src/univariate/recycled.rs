//! Buffers that each thread uses again. Spectra come and go by the million, and are too long for an allocator's quick path.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use zerodim_dense::Aligned;
use zerodim_threads::at_most;

/// The most that a thread keeps.
const MOST_WORDS: usize = 1 << 20;

thread_local! {
    static SPARE: RefCell<Spare> = const { RefCell::new(Spare { lists: Vec::new(), words: 0 }) };
}

struct Spare {
    /// The buffers of each length.
    lists: Vec<(usize, Vec<Aligned>)>,
    words: usize,
}

impl Spare {
    fn list(&mut self, length: usize) -> &mut Vec<Aligned> {
        let place = self.lists.iter().position(|list| list.0 == length).unwrap_or_else(|| {
            self.lists.push((length, Vec::new()));
            self.lists.len() - 1
        });
        &mut self.lists[place].1
    }

    fn take(&mut self, length: usize) -> Option<Aligned> {
        self.list(length).pop().inspect(|_| self.words -= length)
    }

    /// When there is no room, everything goes, so that lengths no longer in use do not stay.
    fn keep(&mut self, buffer: Aligned) {
        self.words += buffer.len();
        self.list(buffer.len()).push(buffer);
        if self.words > MOST_WORDS {
            (self.lists, self.words) = (Vec::new(), 0);
        }
    }
}

/// Aligned words that go back to their thread's store.
#[derive(Clone, Debug)]
pub(super) struct Recycled(Aligned);

impl Recycled {
    /// `length` words, which may hold anything.
    pub(super) fn new(length: usize) -> Self {
        let spare = SPARE.try_with(|spare| spare.borrow_mut().take(length)).ok().flatten();
        // The caller may be filling a cell, so it must not take other threads' jobs, which could wait for that.
        Self(spare.unwrap_or_else(|| at_most(1, || Aligned::zeroed(length))))
    }
}

impl Drop for Recycled {
    fn drop(&mut self) {
        // A thread that is ending has no store, and frees the buffer.
        let _ = SPARE.try_with(|spare| spare.borrow_mut().keep(std::mem::take(&mut self.0)));
    }
}

impl Deref for Recycled {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.0
    }
}

impl DerefMut for Recycled {
    fn deref_mut(&mut self) -> &mut [u32] {
        &mut self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_come_back_by_length_and_the_store_is_bounded() {
        let mut buffer = Recycled::new(384);
        buffer.fill(7);
        drop(buffer);
        assert_eq!(Recycled::new(256).len(), 256);
        let (again, fresh) = (Recycled::new(384), Recycled::new(384));
        assert_eq!((&again[..], &fresh[..]), (&[7; 384][..], &[0; 384][..]));

        for buffer in (0..50).map(|index| Recycled::new((1 + index % 3) << 15)).collect::<Vec<_>>() {
            drop(buffer);
            let kept = SPARE.with_borrow(|spare| spare.lists.iter().map(|list| list.0 * list.1.len()).sum::<usize>());
            assert!(kept <= MOST_WORDS && kept == SPARE.with_borrow(|spare| spare.words));
        }
    }
}
