//! The inner loops of the matrix product: a few rows by one vector, summed in registers.

use std::mem::MaybeUninit;

use super::lanes::{Lanes, unrolled};
use super::loops::{apply, fold_all};
use crate::Update;

/// The columns in a panel of the right-hand factor.
pub(crate) const PANEL: usize = 16;
/// The most rows of the right-hand factor.
pub(crate) const DEPTH: usize = 256;

/// The right-hand factor.
pub(super) trait Factor<L: Lanes>: Copy {
    fn depth(self) -> usize;
    /// The vector at column `start` of each row.
    fn column(self, lanes: L, start: usize) -> impl Iterator<Item = L::Vector>;
}

#[derive(Clone, Copy)]
pub(super) struct Packed<'a, W> {
    pub(super) panels: &'a [W],
    pub(super) depth: usize,
}

impl<L: Lanes> Factor<L> for Packed<'_, L::Word> {
    #[inline(always)]
    fn depth(self) -> usize {
        self.depth
    }

    #[inline(always)]
    fn column(self, lanes: L, start: usize) -> impl Iterator<Item = L::Vector> {
        let (lines, _) = self.panels[start / PANEL * PANEL * self.depth..].as_chunks::<PANEL>();
        let offset = (start % PANEL).min(PANEL - L::WIDTH);
        lines[..self.depth].iter().map(
            #[inline(always)]
            move |line| lanes.load(&line[offset..offset + L::WIDTH]),
        )
    }
}

#[derive(Clone, Copy)]
pub(super) struct Direct<'a, W> {
    pub(super) rows: &'a [&'a [W]],
    pub(super) offset: usize,
}

impl<L: Lanes> Factor<L> for Direct<'_, L::Word> {
    #[inline(always)]
    fn depth(self) -> usize {
        self.rows.len()
    }

    #[inline(always)]
    fn column(self, lanes: L, start: usize) -> impl Iterator<Item = L::Vector> {
        let start = self.offset + start;
        self.rows.iter().map(
            #[inline(always)]
            move |row| {
                lanes.prefetch(row.as_ptr().wrapping_add(start + 2 * PANEL));
                match row.get(start..start + L::WIDTH) {
                    Some(whole) => lanes.load(whole),
                    None => lanes.load(row.get(start..).unwrap_or(&[])),
                }
            },
        )
    }
}

#[inline(always)]
pub(super) fn multiply<L: Lanes>(
    lanes: L,
    delay: usize,
    c: &mut [&mut [L::Word]],
    update: Update,
    a: &[&[L::Word]],
    b: impl Factor<L>,
) {
    let mut done = 0;
    while done < c.len() {
        let (c, a) = (&mut c[done..], &a[done..]);
        done += match c.len() {
            12.. if L::TILE >= 12 => strip::<L, 12>(lanes, delay, c, update, a, b),
            8.. if L::TILE >= 12 => strip::<L, 8>(lanes, delay, c, update, a, b),
            6.. if L::TILE == 6 => strip::<L, 6>(lanes, delay, c, update, a, b),
            4.. if L::TILE >= 4 => strip::<L, 4>(lanes, delay, c, update, a, b),
            2.. => strip::<L, 2>(lanes, delay, c, update, a, b),
            _ => strip::<L, 1>(lanes, delay, c, update, a, b),
        };
    }
}

/// Does the first `N` rows and returns `N`.
#[inline(always)]
fn strip<L: Lanes, const N: usize>(
    lanes: L,
    delay: usize,
    c: &mut [&mut [L::Word]],
    update: Update,
    a: &[&[L::Word]],
    b: impl Factor<L>,
) -> usize {
    // Transposed, so that the innermost loop follows one pointer.
    let mut buffer = [MaybeUninit::<[L::Word; N]>::uninit(); DEPTH];
    for (step, slot) in buffer[..b.depth()].iter_mut().enumerate() {
        let mut column = [L::Word::default(); N];
        for (entry, row) in column.iter_mut().zip(&a[..N]) {
            *entry = row[step];
        }
        slot.write(column);
    }
    // SAFETY: the loop above wrote the first `depth` entries.
    let scalars: &[[L::Word; N]] = unsafe { std::slice::from_raw_parts(buffer.as_ptr().cast(), b.depth()) };

    let (width, c) = (c[0].len(), &mut c[..N]);
    for start in (0..width).step_by(L::WIDTH) {
        for row in &*c {
            lanes.prefetch(row.as_ptr().wrapping_add(start + 2 * PANEL));
        }
        let (mut sums, mut column) = ([lanes.zero(); N], b.column(lanes, start));
        let mut rest = scalars;
        loop {
            let (now, later) = rest.split_at(delay.min(rest.len()));
            for (scalars, vector) in now.iter().zip(&mut column) {
                let factor = lanes.factor(vector);
                unrolled!(row < N, sums[row] = lanes.mul_add(sums[row], lanes.splat(scalars[row]), factor));
            }
            if later.is_empty() {
                break;
            }
            fold_all(lanes, &mut sums);
            rest = later;
        }
        unrolled!(row < N, apply(lanes, &mut c[row][start..], update, sums[row]));
    }
    N
}
