//! The inner loops of the matrix product: a few rows by one vector, summed in registers.

use super::lanes::Lanes;
use super::loops::{apply, fold_all};
use crate::Update;

/// The columns in a panel of the right-hand factor.
pub(crate) const PANEL: usize = 16;

#[inline(always)]
pub(super) fn multiply<L: Lanes>(
    lanes: L,
    delay: usize,
    c: &mut [&mut [L::Word]],
    update: Update,
    a: &[&[L::Word]],
    panels: &[L::Word],
    depth: usize,
) {
    let mut done = 0;
    while done < c.len() {
        let (c, a) = (&mut c[done..], &a[done..]);
        done += match c.len() {
            12.. if L::TILE >= 12 => strip::<L, 12>(lanes, delay, c, update, a, panels, depth),
            6.. if L::TILE >= 6 => strip::<L, 6>(lanes, delay, c, update, a, panels, depth),
            4.. if L::TILE >= 4 => strip::<L, 4>(lanes, delay, c, update, a, panels, depth),
            2.. => strip::<L, 2>(lanes, delay, c, update, a, panels, depth),
            _ => strip::<L, 1>(lanes, delay, c, update, a, panels, depth),
        };
    }
}

/// The most rows in a panel.
pub(crate) const DEPTH: usize = 256;

/// Does the first `N` rows and returns `N`.
#[inline(always)]
fn strip<L: Lanes, const N: usize>(
    lanes: L,
    delay: usize,
    c: &mut [&mut [L::Word]],
    update: Update,
    a: &[&[L::Word]],
    panels: &[L::Word],
    depth: usize,
) -> usize {
    // Transposed, so that the innermost loop follows one pointer.
    let mut buffer = [std::mem::MaybeUninit::<[L::Word; N]>::uninit(); DEPTH];
    for (step, slot) in buffer[..depth].iter_mut().enumerate() {
        let mut column = [L::Word::default(); N];
        for (entry, row) in column.iter_mut().zip(&a[..N]) {
            *entry = row[step];
        }
        slot.write(column);
    }
    // SAFETY: the loop above wrote the first `depth` entries.
    let scalars: &[[L::Word; N]] = unsafe { std::slice::from_raw_parts(buffer.as_ptr().cast(), depth) };

    let width = c[0].len();
    for start in (0..width).step_by(L::WIDTH) {
        let panel = &panels[start / PANEL * PANEL * depth..][..PANEL * depth];
        for row in &c[..N] {
            lanes.prefetch(row.as_ptr().wrapping_add(start + 2 * PANEL));
        }
        let sums = tile::<L, N>(lanes, delay, scalars, panel.as_chunks().0, start % PANEL);
        for (index, &sum) in sums.iter().enumerate() {
            apply(lanes, &mut c[index][start..], update, sum);
        }
    }
    N
}

#[inline(always)]
fn tile<L: Lanes, const N: usize>(
    lanes: L,
    delay: usize,
    scalars: &[[L::Word; N]],
    panel: &[[L::Word; PANEL]],
    offset: usize,
) -> [L::Sum; N] {
    let offset = offset.min(PANEL - L::WIDTH);
    let mut sums = [lanes.zero(); N];
    let mut room = delay;
    for (scalars, row) in scalars.iter().zip(panel) {
        if room == 0 {
            fold_all(lanes, &mut sums);
            room = delay;
        }
        room -= 1;
        let factor = lanes.factor(lanes.load(&row[offset..offset + L::WIDTH]));
        for (sum, &scalar) in sums.iter_mut().zip(scalars) {
            *sum = lanes.mul_add(*sum, lanes.splat(scalar), factor);
        }
    }
    sums
}
