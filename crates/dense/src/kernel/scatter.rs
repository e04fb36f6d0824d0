//! The inner loops of sparse elimination: rows that share their columns are added to a band as one small product.

use zerodim_ff::Word;

use super::lanes::Lanes;
use super::loops::fold_all;
use crate::Update;
use crate::band::{BAND, Line, Run};

/// The most rows added in one pass over the band: their next coefficients and their multipliers stay in L1.
const ROWS: usize = 64;

/// A band's storage, as `BAND / WIDTH` sums for each column.
#[inline(always)]
pub(super) fn sums<L: Lanes>(lines: &mut [Line]) -> &mut [L::Sum] {
    const { assert!(align_of::<L::Sum>() <= align_of::<Line>()) };
    let length = size_of_val(lines) / size_of::<L::Sum>();
    // SAFETY: the size and the alignment fit, and sums are plain integers, for which any bits are valid.
    unsafe { std::slice::from_raw_parts_mut(lines.as_mut_ptr().cast(), length) }
}

/// Clears a column and gives its residues, negated for [`Update::Subtract`].
#[inline(always)]
pub(super) fn take<L: Lanes>(lanes: L, sums: &mut [L::Sum], column: u32, sign: Update, out: &mut [L::Word; BAND]) {
    let parts = BAND / L::WIDTH;
    for (part, sum) in sums[column as usize * parts..][..parts].iter_mut().enumerate() {
        let residues = lanes.reduce(std::mem::replace(sum, lanes.zero()));
        let signed = if sign == Update::Subtract { lanes.sub(lanes.load(&[]), residues) } else { residues };
        lanes.store(&mut out[part * L::WIDTH..], signed);
    }
}

#[inline(always)]
pub(super) fn eliminate<L: Lanes>(lanes: L, delay: usize, sums: &mut [L::Sum], runs: &[Run<'_, L::Word>]) {
    let mut multipliers = [[L::Word::ZERO; BAND]; ROWS];
    let mut rows: [&[L::Word]; ROWS] = [&[]; ROWS];
    for run in runs {
        let mut count = 0;
        for (index, (&lead, &row)) in run.leads.iter().zip(run.rows).enumerate() {
            take(lanes, sums, lead, Update::Subtract, &mut multipliers[count]);
            rows[count] = row;
            let mut bits = 0;
            for multiplier in &multipliers[count] {
                bits |= multiplier.widen();
            }
            count += usize::from(bits != 0);
            if count == ROWS || (count > 0 && index + 1 == run.leads.len()) {
                scatter(lanes, delay, sums, &rows[..count], run.targets, &multipliers[..count]);
                count = 0;
            }
        }
    }
}

/// Each row is aligned with `targets` at its end, and must be at least as long.
#[inline(always)]
pub(super) fn scatter<L: Lanes>(
    lanes: L,
    delay: usize,
    sums: &mut [L::Sum],
    rows: &[&[L::Word]],
    targets: &[u32],
    multipliers: &[[L::Word; BAND]],
) {
    for (rows, multipliers) in rows.chunks(ROWS).zip(multipliers.chunks(ROWS)) {
        for row in rows {
            assert!(row.len() >= targets.len(), "a row is shorter than its columns");
        }
        let mut rest = targets;
        while !rest.is_empty() {
            // SAFETY: `rest` is no longer than `targets`, and so than any row.
            let done = unsafe {
                match rest.len() {
                    12.. if L::TILE >= 12 => tile::<L, 12>(lanes, delay, sums, rows, rest, multipliers),
                    6.. if L::TILE == 6 => tile::<L, 6>(lanes, delay, sums, rows, rest, multipliers),
                    4.. if L::TILE >= 4 => tile::<L, 4>(lanes, delay, sums, rows, rest, multipliers),
                    2.. if L::TILE == 2 => tile::<L, 2>(lanes, delay, sums, rows, rest, multipliers),
                    _ => tile::<L, 1>(lanes, delay, sums, rows, rest, multipliers),
                }
            };
            rest = &rest[done..];
        }
    }
}

/// Does the first `N` targets and returns `N`.
///
/// # Safety
/// No row is shorter than `targets`.
#[inline(always)]
unsafe fn tile<L: Lanes, const N: usize>(
    lanes: L,
    delay: usize,
    sums: &mut [L::Sum],
    rows: &[&[L::Word]],
    targets: &[u32],
    multipliers: &[[L::Word; BAND]],
) -> usize {
    let parts = BAND / L::WIDTH;
    let columns = &targets[..N];
    if let Some(ahead) = targets.get(N..2 * N) {
        for &column in ahead {
            let address = sums.as_ptr().wrapping_add(column as usize * parts);
            lanes.prefetch(address);
            lanes.prefetch(address.wrapping_byte_add(size_of::<Line>()));
        }
    }
    for part in 0..parts {
        let mut block = [lanes.zero(); N];
        for (sum, &column) in block.iter_mut().zip(columns) {
            *sum = sums[column as usize * parts + part];
        }
        let mut room = delay;
        for (row, multiplier) in rows.iter().zip(multipliers) {
            if room == 0 {
                fold_all(lanes, &mut block);
                room = delay;
            }
            room -= 1;
            // SAFETY: N ≤ `targets.len()` by the slicing above, and that is at most the row's length.
            let scalars: &[L::Word; N] = unsafe { &*row.as_ptr().add(row.len() - targets.len()).cast() };
            lanes.prefetch(scalars.as_ptr().wrapping_byte_add(2 * size_of::<Line>()));
            let factor = lanes.factor(lanes.load(&multiplier[part * L::WIDTH..][..L::WIDTH]));
            for (sum, &scalar) in block.iter_mut().zip(scalars) {
                *sum = lanes.mul_add(*sum, lanes.splat(scalar), factor);
            }
        }
        for (&sum, &column) in block.iter().zip(columns) {
            sums[column as usize * parts + part] = lanes.fold(sum);
        }
    }
    N
}
