//! The blocked matrix product.

use std::cell::Cell;

use zerodim_ff::Word;
use zerodim_threads::{cuts, map_all, thread_count, worth_threads};

use crate::Engine;
use crate::kernel::{DEPTH, Job, PANEL, prefetch};

/// How a product lands in its destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    /// It replaces the destination.
    Set,
    /// It is added.
    Add,
    /// It is subtracted.
    Subtract,
}

/// The size of the packed block of the right-hand factor: a part of L2 on current CPUs.
pub(crate) const BLOCK_BYTES: usize = 256 << 10;

/// Packing the right-hand factor does not pay for so few rows, or if it is this small.
const FEW_ROWS: usize = 24;
const L1_BYTES: usize = 16 << 10;

thread_local! {
    /// Room for the packed block. Clearing it anew for each product would cost a few percent.
    static SCRATCH: Cell<Vec<u64>> = const { Cell::new(Vec::new()) };
}

impl<W: Word> Engine<W> {
    /// The product `a · b`, as wide as the longest row of `b`. See [`Self::multiply`].
    pub fn product<A, B>(&self, a: &[A], b: &[B]) -> Vec<Vec<W>>
    where
        A: AsRef<[W]>,
        B: AsRef<[W]>,
    {
        let width = b.iter().map(|row| row.as_ref().len()).max().unwrap_or(0);
        let mut c = map_all(vec![(); a.len()], a.len() * width / 4, |()| vec![W::ZERO; width]);
        self.multiply(&mut c, Update::Add, a, b);
        c
    }

    /// Updates `c` with `a · b`. The rows of `b` are cut or padded with zeros to the width of `c`.
    ///
    /// # Panics
    /// Unless the rows of `c` have one length, `a` has as many rows, and each has one entry for each row of `b`.
    pub fn multiply<C, A, B>(&self, c: &mut [C], update: Update, a: &[A], b: &[B])
    where
        C: AsMut<[W]>,
        A: AsRef<[W]>,
        B: AsRef<[W]>,
    {
        let c: Vec<&mut [W]> = c.iter_mut().map(AsMut::as_mut).collect();
        let a: Vec<&[W]> = a.iter().map(AsRef::as_ref).collect();
        let b: Vec<&[W]> = b.iter().map(AsRef::as_ref).collect();
        self.multiply_slices(c, update, &a, &b);
    }

    pub(crate) fn multiply_slices(&self, mut c: Vec<&mut [W]>, mut update: Update, a: &[&[W]], b: &[&[W]]) {
        let width = c.first().map_or(0, |row| row.len());
        assert!(c.iter().all(|row| row.len() == width), "the rows of the result differ in length");
        assert!(a.len() == c.len() && a.iter().all(|row| row.len() == b.len()), "the sizes of the factors do not fit");
        if update == Update::Set {
            c.iter_mut().for_each(|row| row.fill(W::ZERO));
            update = Update::Add;
        }
        if let [row] = &mut c[..] {
            self.combine(row, update, a[0], b);
        } else if worth_threads(product_nanoseconds(c.len(), b.len(), width)) {
            self.multiply_in_parallel(c, update, a, b);
        } else {
            self.multiply_from(&mut c, 0, update, a, b);
        }
    }

    /// Each part prepares one whole factor again. Strips of columns are preferred unless they would be tall and
    /// thin, since a thread then finds the same columns in its cache from one product to the next.
    fn multiply_in_parallel(&self, mut c: Vec<&mut [W]>, update: Update, a: &[&[W]], b: &[&[W]]) {
        let (height, width, mut parts) = (c.len(), c[0].len(), Vec::new());
        let time = product_nanoseconds(height, b.len(), width);
        if width >= 16 * height.min(PANEL * thread_count()) {
            for columns in cuts(width, PANEL, time) {
                parts.push((take_columns(&mut c, columns.len()), columns.start, a));
            }
        } else {
            parts.extend(cuts(height, 8, time).map(|rows| (c.drain(..rows.len()).collect(), 0, &a[rows])));
        }
        map_all(parts, usize::MAX, |(mut c, start, a)| self.multiply_from(&mut c, start, update, a, b));
    }

    fn multiply_unpacked(&self, c: &mut [&mut [W]], offset: usize, update: Update, a: &[&[W]], b: &[&[W]]) {
        // As many rows as can be streamed together.
        const STREAMS: usize = 64;
        let depth = even_step(b.len(), STREAMS, 1);
        for (block, b) in b.chunks(depth).enumerate() {
            let a: Vec<&[W]> = a.iter().map(|row| &row[block * depth..][..b.len()]).collect();
            let end = b.iter().map(|row| row.len().saturating_sub(offset)).max().unwrap_or(0).min(c[0].len());
            let c = &mut c.iter_mut().map(|row| &mut row[..end]).collect::<Vec<_>>();
            self.run(Job::MultiplyDirect { c, update, a: &a, b, offset });
        }
    }

    /// Adds or subtracts the product by the columns of `b` from `offset` on.
    fn multiply_from(&self, c: &mut [&mut [W]], offset: usize, update: Update, a: &[&[W]], b: &[&[W]]) {
        if c.is_empty() || b.is_empty() {
            return;
        }
        if c.len() <= FEW_ROWS || b.len() * c[0].len() * size_of::<W>() <= L1_BYTES {
            return self.multiply_unpacked(c, offset, update, a, b);
        }
        let depth = even_step(b.len(), DEPTH, 1);
        let block_width = (BLOCK_BYTES / size_of::<W>() / depth).min(c[0].len()).max(1).next_multiple_of(PANEL);
        with_scratch(depth * block_width, |panels: &mut [W]| {
            for (block, b) in b.chunks(depth).enumerate() {
                let a: Vec<&[W]> = a.iter().map(|row| &row[block * depth..][..b.len()]).collect();
                let longest = b.iter().map(|row| row.len().saturating_sub(offset)).max().unwrap_or(0).min(c[0].len());
                for start in (0..longest).step_by(block_width) {
                    let end = longest.min(start + block_width);
                    pack(&mut panels[..(end - start).next_multiple_of(PANEL) * b.len()], b, offset + start);
                    let c = &mut c.iter_mut().map(|row| &mut row[start..end]).collect::<Vec<_>>();
                    self.run(Job::Multiply { c, update, a: &a, panels, depth: b.len() });
                }
            }
        });
    }
}

/// Up to `width` first columns of `rows`, which keep the others.
pub(crate) fn take_columns<'a, W>(rows: &mut [&'a mut [W]], width: usize) -> Vec<&'a mut [W]> {
    rows.iter_mut().map(|row| row.split_off_mut(..width.min(row.len())).unwrap_or_default()).collect()
}

/// Does `work` with `length` words that start on a cache line, and hold anything.
pub(crate) fn with_scratch<W: Word>(length: usize, work: impl FnOnce(&mut [W])) {
    let (mut scratch, words) = (SCRATCH.take(), (length + PANEL) * size_of::<W>() / size_of::<u64>());
    scratch.resize(scratch.len().max(words), 0);
    let buffer: &mut [W] = bytemuck::cast_slice_mut(&mut scratch);
    let aligned = buffer.as_ptr().align_offset(64).min(PANEL);
    work(&mut buffer[aligned..][..length]);
    SCRATCH.set(scratch);
}

/// A multiple of `unit` that cuts `length` into nearly equal parts of about `most` or less.
#[inline]
pub fn even_step(length: usize, most: usize, unit: usize) -> usize {
    length.div_ceil(length.div_ceil(most).max(1)).max(1).next_multiple_of(unit)
}

/// About what a product takes on one core. Loading, reducing and storing an entry cost as much as eight of its terms.
pub(crate) fn product_nanoseconds(height: usize, depth: usize, width: usize) -> usize {
    height * (depth + 8) * width / 16
}

/// Fills `panels` with the columns of `rows` from `start` on, [`PANEL`] columns of every row at a time.
pub(crate) fn pack<W: Word>(panels: &mut [W], rows: &[&[W]], start: usize) {
    // Reading a few rows together keeps the writes within a few pages.
    const GROUP: usize = 8;
    let (lines, _) = panels.as_chunks_mut::<PANEL>();
    for (group, sources) in rows.chunks(GROUP).enumerate() {
        let next = rows.chunks(GROUP).nth(group + 1).unwrap_or_default();
        for (panel, lines) in lines.chunks_exact_mut(rows.len()).enumerate() {
            next.iter().for_each(|row| prefetch(row.as_ptr().wrapping_add(start + panel * PANEL)));
            for (line, row) in lines[group * GROUP..].iter_mut().zip(sources) {
                let rest = row.get(start + panel * PANEL..).unwrap_or(&[]);
                if let Some(whole) = rest.first_chunk() {
                    *line = *whole;
                } else {
                    *line = [W::ZERO; PANEL];
                    line[..rest.len()].copy_from_slice(rest);
                }
            }
        }
    }
}
