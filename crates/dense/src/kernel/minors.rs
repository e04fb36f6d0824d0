//! The inner loops of determinants at many points, one in each lane.

use zerodim_ff::{Field, Word};

use super::Modulus;
use super::lanes::{Lanes, unrolled};
use super::loops::{apply, fold_all};
use crate::Update;
use crate::minors::{Entry, POINTS};

/// Crout's elimination without pivoting, on rows that are `stride` apart. See [`crate::Engine::bordered_minors`].
#[inline(always)]
pub(super) fn eliminate<L: Lanes>(
    lanes: L,
    modulus: &Modulus<L::Word>,
    entries: &mut [Entry<L::Word>],
    stride: usize,
    order: usize,
) -> bool {
    let (rows, mut product) = (entries.len() / stride, [L::Word::ONE; POINTS]);
    for step in 0..order {
        let column = Line { first: step * stride + step, along: stride, across: 1, count: rows - step };
        reduce_line(lanes, modulus.delay, entries, column, column.first, step);
        if step + 1 == order {
            break;
        }
        let pivot = entries[column.first];
        let Some(inverse) = inverses(&modulus.field, &pivot) else { return false };
        multiply(lanes, &mut product, &pivot);
        let row = Line { first: column.first + 1, along: 1, across: stride, count: order - step - 1 };
        reduce_line(lanes, modulus.delay, entries, row, column.first, step);
        for entry in &mut entries[row.first..][..row.count] {
            multiply(lanes, entry, &inverse);
        }
    }
    for row in order - 1..rows {
        multiply(lanes, &mut entries[row * stride + order - 1], &product);
    }
    true
}

/// Entries of one column or one row.
#[derive(Clone, Copy)]
struct Line {
    first: usize,
    along: usize,
    across: usize,
    count: usize,
}

/// From each entry of the line, subtracts its row of L times its column of U, both of `depth` entries.
#[inline(always)]
fn reduce_line<L: Lanes>(
    lanes: L,
    delay: usize,
    entries: &mut [Entry<L::Word>],
    line: Line,
    diagonal: usize,
    depth: usize,
) {
    // The line's own part of L or U lies before its diagonal entry.
    let shared = diagonal - depth * line.along;
    let mut done = 0;
    while done < line.count {
        let rest = Line { first: line.first + done * line.along, ..line };
        done += match line.count - done {
            4.. if L::TILE >= 4 => reduce_entries::<L, 4>(lanes, delay, entries, rest, shared, depth),
            _ => reduce_entries::<L, 1>(lanes, delay, entries, rest, shared, depth),
        };
    }
}

/// Does the first `N` entries and returns `N`.
#[inline(always)]
fn reduce_entries<L: Lanes, const N: usize>(
    lanes: L,
    delay: usize,
    entries: &mut [Entry<L::Word>],
    Line { first, along, across, .. }: Line,
    shared: usize,
    depth: usize,
) -> usize {
    for lane in (0..POINTS).step_by(L::WIDTH) {
        let (mut sums, mut room) = ([lanes.zero(); N], delay);
        for step in 0..depth {
            if room == 0 {
                fold_all(lanes, &mut sums);
                room = delay;
            }
            room -= 1;
            let factor = lanes.factor(lanes.load(&entries[shared + step * along][lane..]));
            unrolled!(index < N, {
                let own = lanes.load(&entries[first + index * along - (depth - step) * across][lane..]);
                sums[index] = lanes.mul_add(sums[index], factor, lanes.factor(own));
            });
        }
        unrolled!(index < N, apply(lanes, &mut entries[first + index * along][lane..], Update::Subtract, sums[index]));
    }
    N
}

#[inline(always)]
fn multiply<L: Lanes>(lanes: L, entry: &mut Entry<L::Word>, by: &Entry<L::Word>) {
    for lane in (0..POINTS).step_by(L::WIDTH) {
        let (a, b) = (lanes.factor(lanes.load(&entry[lane..])), lanes.factor(lanes.load(&by[lane..])));
        apply(lanes, &mut entry[lane..], Update::Set, lanes.mul_add(lanes.zero(), a, b));
    }
}

/// Montgomery's trick: one inversion serves for all. `None` if a value is zero.
fn inverses<W: Word>(field: &Field<W>, values: &Entry<W>) -> Option<Entry<W>> {
    let (mut inverses, mut product) = ([W::ZERO; POINTS], W::ONE);
    for (before, &value) in inverses.iter_mut().zip(values) {
        (*before, product) = (product, field.mul(product, value));
    }
    let mut rest = field.inv(product);
    for (inverse, &value) in inverses.iter_mut().zip(values).rev() {
        (*inverse, rest) = (field.mul(*inverse, rest), field.mul(rest, value));
    }
    (product != W::ZERO).then_some(inverses)
}

/// Sets each entry to the sum of its two parts, or to their difference.
#[inline(always)]
pub(super) fn gather<L: Lanes>(
    lanes: L,
    entries: &mut [Entry<L::Word>],
    parts: &[&[L::Word]],
    at: [usize; 2],
    sign: Update,
) {
    for (entry, parts) in entries.iter_mut().zip(parts) {
        for lane in (0..POINTS).step_by(L::WIDTH) {
            let [even, odd] = [parts.get(at[0] + lane..), parts.get(at[1] + lane..)];
            let (even, odd) = (lanes.load(even.unwrap_or(&[])), lanes.load(odd.unwrap_or(&[])));
            lanes.store(
                &mut entry[lane..],
                if sign == Update::Add { lanes.add(even, odd) } else { lanes.sub(even, odd) },
            );
        }
    }
}
