//! Words that start on a cache line, so that no vector straddles two.

use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut, Range};

use zerodim_ff::Word;
use zerodim_threads::{extend_with, worth_threads};

use crate::kernel::{NEVER_KEPT_BYTES, addresses, take_huge_pages};

const LINE_BYTES: usize = 64;
const PAGE_BYTES: usize = 4096;

/// A slice of words that starts on a cache line.
#[derive(Debug, Default)]
pub struct Aligned<W = u32> {
    buffer: Vec<W>,
    start: usize,
}

impl<W: Word> Aligned<W> {
    /// `length` zeros.
    pub fn zeroed(length: usize) -> Self {
        if worth_threads(length * size_of::<W>() / 16) {
            // The allocator would clear memory that it uses again on one thread.
            let mut zeros = Self::with_capacity(length);
            lengthen(&mut zeros.buffer, zeros.start + length, W::ZERO);
            return zeros;
        }
        let mut zeros = Self::untouched(length);
        zeros.touch(0..length);
        zeros
    }

    /// No words yet, and room for `length`.
    fn with_capacity(length: usize) -> Self {
        let line = LINE_BYTES / size_of::<W>();
        let mut buffer: Vec<W> = Vec::with_capacity(length + line);
        let start = buffer.as_ptr().align_offset(LINE_BYTES).min(line);
        buffer.resize(start, W::ZERO);
        Self { buffer, start }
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
        take_huge_pages(addresses(&self.buffer), &mut self[places.clone()], || W::ZERO);
        let firsts = self[places].iter_mut().step_by(PAGE_BYTES / size_of::<W>());
        firsts.for_each(|word| *word = std::hint::black_box(W::ZERO));
    }
}

/// The capacity for a growing buffer of `length` items. Room costs nothing until it is used, while a move costs fresh pages.
pub(crate) fn ample<T>(length: usize) -> usize {
    // A smaller buffer, once freed, would make glibc keep that much from then on.
    const BYTES: Range<usize> = 128 << 10..NEVER_KEPT_BYTES;
    let roomy = if length * size_of::<T>() < BYTES.start { 0 } else { BYTES.end / size_of::<T>() };
    roomy.max(2 * length)
}

/// Prepares `buffer` to grow to `length`. Much fresh memory is faulted in by all threads.
pub fn reserve_pages<T: Send>(buffer: &mut Vec<T>, length: usize) {
    if buffer.capacity() < length {
        buffer.reserve_exact(if buffer.is_empty() { length } else { ample::<T>(length) - buffer.len() });
    }
    let count = length.saturating_sub(buffer.len());
    take_huge_pages(addresses(buffer), &mut buffer.spare_capacity_mut()[..count], MaybeUninit::zeroed);
}

/// The same, and fills it up with `value`.
pub fn lengthen<T: Clone + Send>(buffer: &mut Vec<T>, length: usize, value: T) {
    let Some(count @ 1..) = length.checked_sub(buffer.len()) else { return };
    reserve_pages(buffer, length);
    extend_with(buffer, count, value);
}

impl<W: Word> Clone for Aligned<W> {
    fn clone(&self) -> Self {
        let mut copy = Self::with_capacity(self.len());
        copy.buffer.extend_from_slice(self);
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
