//! Adding rows to a band where scalars are cut into limbs. Few rows would not repay the reductions of Horner's rule, so
//! the multipliers are raised instead, once for all targets.

use std::mem::MaybeUninit;

use zerodim_ff::Word;

use super::{AHEAD, ROWS, Sums, Term, prefetch_column};
use crate::band::{BAND, Line};
use crate::kernel::lanes::{Lanes, unrolled};
use crate::kernel::limbs::{MOST_LIMBS, limb, raise};
use crate::kernel::loops::fold_all;
use crate::kernel::prefetch::prefetch_stream;

/// Does the first `used` vectors of each target, and returns the number of targets. Each limb of a row counts as a row.
#[inline(always)]
pub(super) fn add<L: Lanes>(
    lanes: L,
    delay: usize,
    sums: &mut Sums<'_, L>,
    (terms, used): (&[Term<'_, L::Word>], usize),
    targets: &[u32],
) -> usize {
    const N: usize = 4;
    let (parts, sums, depth) = (sums.parts, &mut *sums.all, terms.len() * L::LIMBS);
    let used = used.min(parts);
    let mut vectors = [MaybeUninit::<L::Vector>::uninit(); BAND / 4 * ROWS * MOST_LIMBS];
    for (part, vectors) in vectors[..used * depth].chunks_exact_mut(depth).enumerate() {
        for (slots, (_, multiplier)) in vectors.chunks_exact_mut(L::LIMBS).zip(terms) {
            let mut vector = *slots[0].write(lanes.load(&multiplier[part * L::WIDTH..]));
            for slot in &mut slots[1..] {
                vector = *slot.write(lanes.reduce(raise(lanes, vector)));
            }
        }
    }
    // SAFETY: the loop above wrote `depth` entries for each part.
    let vectors: &[L::Vector] = unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), used * depth) };
    let mut limbs = [MaybeUninit::<[L::Word; N]>::uninit(); ROWS * MOST_LIMBS];
    for (start, columns) in (0..).step_by(N).zip(targets.chunks(N)) {
        for &column in targets.iter().skip(start + AHEAD).take(N) {
            prefetch_column::<L>(sums.as_ptr().wrapping_add(column as usize * parts), used);
        }
        for (slots, (row, _)) in limbs[..depth].chunks_exact_mut(L::LIMBS).zip(terms) {
            prefetch_stream(row.as_ptr().wrapping_add(start).wrapping_byte_add(4 * size_of::<Line>()));
            let mut scalars = [L::Word::ZERO; N];
            lanes.store(&mut scalars, lanes.load(&row[start..]));
            unrolled!(place < L::LIMBS, {
                let mut own = scalars;
                unrolled!(index < N, own[index] = limb::<L>(scalars[index], place));
                slots[place].write(own);
            });
        }
        // SAFETY: the loop above wrote the first `depth` entries.
        let limbs: &[[L::Word; N]] = unsafe { std::slice::from_raw_parts(limbs.as_ptr().cast(), depth) };
        for (part, vectors) in vectors.chunks_exact(depth).enumerate() {
            let mut block = [lanes.zero(); N];
            unrolled!(
                index < N,
                if let Some(&column) = columns.get(index) {
                    block[index] = sums[column as usize * parts + part];
                }
            );
            for (vectors, limbs) in vectors.chunks(delay).zip(limbs.chunks(delay)) {
                for (&vector, limbs) in vectors.iter().zip(limbs) {
                    lanes.add_multiples(&mut block, limbs, lanes.factor(vector));
                }
                fold_all(lanes, &mut block);
            }
            unrolled!(
                index < N,
                if let Some(&column) = columns.get(index) {
                    sums[column as usize * parts + part] = block[index];
                }
            );
        }
    }
    targets.len()
}
