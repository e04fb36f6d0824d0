//! Words that start on a cache line, so that no vector straddles two.

use std::ops::{Deref, DerefMut, Range};

use zerodim_ff::Word;

use crate::kernel::take_huge_pages;

const LINE_BYTES: usize = 64;
const PAGE_BYTES: usize = 4096;

/// A slice of words that starts on a cache line.
#[derive(Debug)]
pub struct Aligned<W = u32> {
    buffer: Vec<W>,
    start: usize,
}

impl<W: Word> Aligned<W> {
    /// `length` zeros.
    pub fn zeroed(length: usize) -> Self {
        let mut zeros = Self::untouched(length);
        zeros.touch(0..length);
        zeros
    }

    /// `length` zeros that may take no memory until [`Self::touch`].
    pub(crate) fn untouched(length: usize) -> Self {
        let line = LINE_BYTES / size_of::<W>();
        let mut buffer = vec![W::ZERO; length + line];
        let start = buffer.as_ptr().align_offset(LINE_BYTES).min(line);
        buffer.truncate(start + length);
        Self { buffer, start }
    }

    /// Writes to each page of some zeros. A fresh page that is read first faults twice, and the second fault stalls
    /// every thread.
    pub(crate) fn touch(&mut self, places: Range<usize>) {
        take_huge_pages(&self.buffer, self.start + places.start..self.start + places.end);
        let firsts = self[places].iter_mut().step_by(PAGE_BYTES / size_of::<W>());
        firsts.for_each(|word| *word = std::hint::black_box(W::ZERO));
    }
}

/// Fills `buffer` up to `length` with `value`. Much fresh memory is faulted in by all threads.
pub fn lengthen<T: Clone + Send>(buffer: &mut Vec<T>, length: usize, value: T) {
    let Some(count @ 1..) = length.checked_sub(buffer.len()) else { return };
    buffer.reserve(count);
    take_huge_pages(buffer, buffer.len()..length);
    zerodim_threads::extend_with(buffer, count, value);
}

impl<W: Word> Clone for Aligned<W> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl<W> Deref for Aligned<W> {
    type Target = [W];

    fn deref(&self) -> &[W] {
        &self.buffer[self.start..]
    }
}

impl<W> DerefMut for Aligned<W> {
    fn deref_mut(&mut self) -> &mut [W] {
        &mut self.buffer[self.start..]
    }
}
