//! Words that start on a cache line, so that no vector straddles two.

use std::ops::{Deref, DerefMut};

const LINE: usize = 16;
const PAGE: usize = 1024;

/// A slice of words that starts on a cache line.
#[derive(Debug)]
pub struct Aligned {
    buffer: Vec<u32>,
    start: usize,
}

impl Aligned {
    /// `length` zeros.
    pub fn zeroed(length: usize) -> Self {
        let mut buffer = vec![0; length + LINE];
        // A fresh page that is read before it is written faults twice, and the second fault stalls every thread.
        buffer.iter_mut().step_by(PAGE).for_each(|word| *word = std::hint::black_box(0));
        let start = buffer.as_ptr().align_offset(LINE * size_of::<u32>()).min(LINE);
        buffer.truncate(start + length);
        Self { buffer, start }
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Aligned {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.buffer[self.start..]
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [u32] {
        &mut self.buffer[self.start..]
    }
}
