//! The jobs a kernel runs, and the loops over vectors.
//!
//! Everything here is inlined into a kernel's entry point and takes on its instruction set. A closure might not,
//! so these loops have none.

use zerodim_ff::Word;

use super::lanes::{Lanes, unrolled};
use super::limbs::{limb, raise_all};
use super::prefetch::prefetch;
use super::scatter::Sums;
use super::{Modulus, minors, scatter, tile};
use crate::Update;
use crate::band::{BAND, Line, Run, Storage};
use crate::minors::Entry;

pub(crate) enum Job<'a, W> {
    /// Adds `x` to `c`, which is as long.
    Add { c: &'a mut [W], x: &'a [W] },
    /// Updates `c` with Σ `scalars[i] · rows[i]`. Short rows count as padded with zeros.
    Combine { c: &'a mut [W], update: Update, scalars: &'a [W], rows: &'a [&'a [W]] },
    /// `c[i] = Σ scalars[j] · window[i + j]`, where the window has at least `c.len() + scalars.len() - 1` words.
    Slide { c: &'a mut [W], scalars: &'a [W], window: &'a [W] },
    /// The inner product over the common length.
    Dot { result: &'a mut W, x: &'a [W], y: &'a [W] },
    /// Updates `c` with the product of `a` by panels of `depth` rows and [`tile::PANEL`] columns.
    Multiply { c: &'a mut [&'a mut [W]], update: Update, a: &'a [&'a [W]], panels: &'a [W], depth: usize },
    /// The same with a right-hand factor of at most [`tile::DEPTH`] rows that is not packed, from column `offset` on.
    MultiplyDirect { c: &'a mut [&'a mut [W]], update: Update, a: &'a [&'a [W]], b: &'a [&'a [W]], offset: usize },
    /// See [`crate::Band::add_runs`].
    Scatter { sums: Storage<'a>, runs: &'a [Run<'a, W>], multipliers: &'a [[W; BAND]] },
    /// See [`crate::Band::eliminate`].
    Eliminate { sums: Storage<'a>, runs: &'a [Run<'a, W>], multipliers: &'a mut [[W; BAND]] },
    /// Fills `entries` from two places in each of `parts`, and leaves the bordered minors in their last column.
    Minors {
        entries: &'a mut [Entry<W>],
        parts: &'a [&'a [W]],
        at: [usize; 2],
        sign: Update,
        stride: usize,
        order: usize,
        is_regular: &'a mut bool,
    },
    /// See [`crate::Engine::spin`].
    Spin { count: usize },
    /// Moves these columns of a band into `residues`.
    Drain { sums: Storage<'a>, columns: &'a [u32], residues: &'a mut [[W; BAND]] },
    /// Adds `residues` to these columns of a band.
    Fill { sums: Storage<'a>, columns: &'a [u32], residues: &'a [[W; BAND]] },
}

#[inline(always)]
pub(super) fn run<L: Lanes>(lanes: L, modulus: &Modulus<L::Word>, job: Job<'_, L::Word>) {
    let delay = modulus.delay;
    match job {
        Job::Add { c, x } => add(lanes, c, x),
        Job::Combine { c, update, scalars, rows } => combine(lanes, delay, c, update, scalars, rows),
        Job::Slide { c, scalars, window } => combine(lanes, delay, c, Update::Set, scalars, Shifts(window)),
        Job::Dot { result, x, y } => *result = dot(lanes, modulus, x, y),
        Job::Multiply { c, update, a, panels, depth } => {
            tile::multiply(lanes, modulus, c, update, a, tile::Packed { panels: panels.as_chunks().0, depth })
        }
        Job::MultiplyDirect { c, update, a, b, offset } => {
            tile::multiply(lanes, modulus, c, update, a, tile::Direct { rows: b, offset })
        }
        Job::Scatter { sums, runs, multipliers } => scatter::add(lanes, delay, &mut Sums::new(sums), runs, multipliers),
        Job::Eliminate { sums, runs, multipliers } => {
            scatter::eliminate(lanes, delay, &mut Sums::new(sums), runs, multipliers)
        }
        Job::Minors { entries, parts, at, sign, stride, order, is_regular } => {
            minors::gather(lanes, entries, parts, at, sign);
            *is_regular = minors::eliminate(lanes, modulus, entries, stride, order);
        }
        Job::Spin { count } => spin(lanes, count),
        Job::Drain { sums, columns, residues } => scatter::drain(lanes, &mut Sums::new(sums), columns, residues),
        Job::Fill { sums, columns, residues } => scatter::fill(lanes, &mut Sums::new(sums), columns, residues),
    }
}

/// Applies a finished sum to the first words of `c`.
#[inline(always)]
pub(super) fn apply<L: Lanes>(lanes: L, c: &mut [L::Word], update: Update, sum: L::Sum) {
    let residues = lanes.reduce(sum);
    let updated = match update {
        Update::Set => residues,
        Update::Add => lanes.add(lanes.load(c), residues),
        Update::Subtract => lanes.sub(lanes.load(c), residues),
    };
    lanes.store(c, updated);
}

#[inline(always)]
fn add<L: Lanes>(lanes: L, c: &mut [L::Word], x: &[L::Word]) {
    for (c, x) in c.chunks_mut(L::WIDTH).zip(x.chunks(L::WIDTH)) {
        lanes.store(c, lanes.add(lanes.load(c), lanes.load(x)));
    }
}

/// Where [`combine`] finds its rows.
trait Rows<W>: Copy {
    /// Whether they may come from memory.
    const ARE_STREAMS: bool;

    /// Row `index`, from column `start` on.
    fn suffix(&self, index: usize, start: usize) -> &[W];
}

impl<W> Rows<W> for &[&[W]] {
    const ARE_STREAMS: bool = true;

    #[inline(always)]
    fn suffix(&self, index: usize, start: usize) -> &[W] {
        self[index].get(start..).unwrap_or(&[])
    }
}

/// Row `index` is the slice without its first `index` words.
#[derive(Clone, Copy)]
struct Shifts<'a, W>(&'a [W]);

impl<W: Copy> Rows<W> for Shifts<'_, W> {
    const ARE_STREAMS: bool = false;

    #[inline(always)]
    fn suffix(&self, index: usize, start: usize) -> &[W] {
        &self.0[index + start..]
    }
}

#[inline(always)]
fn combine<L: Lanes, R: Rows<L::Word>>(
    lanes: L,
    delay: usize,
    c: &mut [L::Word],
    update: Update,
    scalars: &[L::Word],
    rows: R,
) {
    let mut start = 0;
    while L::TILE >= 4 && start + 4 * L::WIDTH <= c.len() {
        combine_block::<L, R, 4>(lanes, delay, c, start, update, scalars, rows);
        start += 4 * L::WIDTH;
    }
    if L::TILE >= 2 && start + 2 * L::WIDTH <= c.len() {
        combine_block::<L, R, 2>(lanes, delay, c, start, update, scalars, rows);
        start += 2 * L::WIDTH;
    }
    while start < c.len() {
        combine_block::<L, R, 1>(lanes, delay, c, start, update, scalars, rows);
        start += L::WIDTH;
    }
}

/// [`combine`] on `N` vectors from column `start`.
#[inline(always)]
fn combine_block<L: Lanes, R: Rows<L::Word>, const N: usize>(
    lanes: L,
    delay: usize,
    c: &mut [L::Word],
    start: usize,
    update: Update,
    scalars: &[L::Word],
    rows: R,
) {
    let mut sums = [lanes.zero(); N];
    for place in (0..L::LIMBS).rev() {
        let mut room = delay;
        for (index, &scalar) in scalars.iter().enumerate() {
            if room == 0 {
                fold_all(lanes, &mut sums);
                room = delay;
            }
            room -= 1;
            let (scalar, row) = (limb::<L>(scalar, place), rows.suffix(index, start));
            if R::ARE_STREAMS {
                unrolled!(
                    line < (N * L::WIDTH * size_of::<L::Word>()).div_ceil(size_of::<Line>()),
                    prefetch_later(row, line)
                );
            }
            // Two copies of one loop: the first knows that every load is whole.
            if let Some(row) = row.get(..N * L::WIDTH) {
                add_multiple(lanes, &mut sums, scalar, row);
            } else {
                add_multiple(lanes, &mut sums, scalar, row);
            }
        }
        if place > 0 {
            raise_all(lanes, &mut sums);
        }
    }
    unrolled!(part < N, apply(lanes, &mut c[start + part * L::WIDTH..], update, sums[part]));
}

/// Fetches what lies some way after a `line` of the row. The hardware alone falls behind on many streams.
#[inline(always)]
fn prefetch_later<W>(row: &[W], line: usize) {
    const LINES_AHEAD: usize = 8;
    prefetch(row.as_ptr().wrapping_byte_add((LINES_AHEAD + line) * size_of::<Line>()));
}

#[inline(always)]
fn add_multiple<L: Lanes, const N: usize>(lanes: L, sums: &mut [L::Sum; N], scalar: L::Word, row: &[L::Word]) {
    unrolled!(part < N, {
        let vector = lanes.load(row.get(part * L::WIDTH..).unwrap_or(&[]));
        sums[part] = lanes.mul_add(sums[part], lanes.splat(scalar), lanes.factor(vector));
    });
}

#[inline(always)]
pub(super) fn fold_all<L: Lanes, const N: usize>(lanes: L, sums: &mut [L::Sum; N]) {
    unrolled!(index < N, sums[index] = lanes.fold(sums[index]));
}

#[inline(always)]
fn dot<L: Lanes>(lanes: L, modulus: &Modulus<L::Word>, x: &[L::Word], y: &[L::Word]) -> L::Word {
    let mut sum = lanes.zero();
    for (x, y) in x.chunks(L::WIDTH * modulus.delay).zip(y.chunks(L::WIDTH * modulus.delay)) {
        sum = lanes.fold(sum);
        for (x, y) in x.chunks(L::WIDTH).zip(y.chunks(L::WIDTH)) {
            sum = lanes.mul_add(sum, lanes.factor(lanes.load(x)), lanes.factor(lanes.load(y)));
        }
    }
    let mut parts = [L::Word::ZERO; 16];
    lanes.store(&mut parts, lanes.reduce(sum));
    let mut total = L::Word::ZERO;
    for &part in &parts[..L::WIDTH] {
        total = modulus.field.add(total, part);
    }
    total
}

#[inline(always)]
fn spin<L: Lanes>(lanes: L, count: usize) {
    // Unknown to the compiler, and in L1 like the operands of a product.
    let words = std::hint::black_box([[L::Word::ONE; 16]; 64]);
    let mut sums = [lanes.zero(); 8];
    for _ in 0..count * L::LIMBS / (words.len() * L::TILE * L::WIDTH) {
        for words in std::hint::black_box(&words) {
            let factor = lanes.factor(lanes.load(words));
            unrolled!(row < L::TILE, sums[row] = lanes.mul_add(sums[row], lanes.splat(words[row]), factor));
        }
    }
    std::hint::black_box(sums);
}
