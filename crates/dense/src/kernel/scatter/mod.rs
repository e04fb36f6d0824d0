//! The inner loops of sparse elimination: rows that share their columns are added to a band as one small product.

mod limbs;

use std::mem::MaybeUninit;

use zerodim_ff::Word;

use super::lanes::{Lanes, unrolled};
use super::loops::fold_all;
use super::prefetch::{prefetch, prefetch_start, prefetch_stream};
use crate::Update;
use crate::band::{BAND, Line, Run, Storage};

/// The most rows added in one pass over the band: their next coefficients and their multipliers stay in L1.
const ROWS: usize = 64;
/// How many targets ahead the sums are fetched. A wide band comes from memory, which can take 200 ns.
const AHEAD: usize = 48;
/// How many runs ahead each thing is fetched, which must arrive before the next can be asked for: the leading columns, the
/// lists of rows and targets, and the first targets' sums. Nine runs in ten can be idle, and take next to no time.
const LEADS_AHEAD: isize = 32;
const LISTS_AHEAD: isize = 8;
const SUMS_AHEAD: isize = 3;
/// The sums of so many targets are fetched before their run begins.
const FIRST_TARGETS: usize = 32;

/// A band's storage, with `parts` vectors of sums for each column.
pub(super) struct Sums<'a, L: Lanes> {
    all: &'a mut [L::Sum],
    parts: usize,
}

impl<'a, L: Lanes> Sums<'a, L> {
    #[inline(always)]
    pub(super) fn new(Storage { lines, lanes }: Storage<'a>) -> Self {
        const { assert!(align_of::<L::Sum>() <= align_of::<Line>()) };
        let length = size_of_val(lines) / size_of::<L::Sum>();
        // SAFETY: the size and the alignment fit, and sums are plain integers, for which any bits are valid.
        let all = unsafe { std::slice::from_raw_parts_mut(lines.as_mut_ptr().cast(), length) };
        Self { all, parts: lanes.div_ceil(L::WIDTH).clamp(1, BAND / L::WIDTH) }
    }

    /// Whether a run is a single row, to whose leading column nothing has been added since it was cleared.
    #[inline(always)]
    fn is_idle(&self, run: &Run<'_, L::Word>) -> bool {
        const { assert!(align_of::<L::Sum>() >= align_of::<u64>()) };
        let (&[column], [_]) = (run.leads, run.rows) else { return false };
        let sums = &self.all[column as usize * self.parts..][..self.parts];
        // SAFETY: the size and the alignment fit, and sums are plain integers with no padding.
        let words: &[u64] = unsafe { std::slice::from_raw_parts(sums.as_ptr().cast(), size_of_val(sums) / 8) };
        words.chunks_exact(size_of::<L::Sum>() / 8).all(|sum| sum.iter().fold(0, |bits, word| bits | word) == 0)
    }

    #[inline(always)]
    fn prefetch(&self, column: u32) {
        prefetch_column::<L>(self.all.as_ptr().wrapping_add(column as usize * self.parts), self.parts);
    }
}

/// Clears a column and gives its residues, negated for [`Update::Subtract`].
#[inline(always)]
fn take<L: Lanes>(lanes: L, sums: &mut Sums<'_, L>, column: u32, sign: Update, out: &mut [L::Word; BAND]) {
    *out = [L::Word::ZERO; BAND];
    for (part, sum) in sums.all[column as usize * sums.parts..][..sums.parts].iter_mut().enumerate() {
        let residues = lanes.reduce(std::mem::replace(sum, lanes.zero()));
        let signed = if sign == Update::Subtract { lanes.sub(lanes.load(&[]), residues) } else { residues };
        lanes.store(&mut out[part * L::WIDTH..], signed);
    }
}

/// Clears `columns` and gives their residues.
#[inline(always)]
pub(super) fn drain<L: Lanes>(lanes: L, sums: &mut Sums<'_, L>, columns: &[u32], residues: &mut [[L::Word; BAND]]) {
    for (index, (&column, residues)) in columns.iter().zip(residues).enumerate() {
        if let Some(&later) = columns.get(index + AHEAD) {
            sums.prefetch(later);
        }
        take(lanes, sums, column, Update::Set, residues);
    }
}

/// Adds `residues` to `columns`.
#[inline(always)]
pub(super) fn fill<L: Lanes>(lanes: L, sums: &mut Sums<'_, L>, columns: &[u32], residues: &[[L::Word; BAND]]) {
    for (index, (&column, residues)) in columns.iter().zip(residues).enumerate() {
        if let Some(&later) = columns.get(index + AHEAD) {
            sums.prefetch(later);
        }
        for (part, sum) in sums.all[column as usize * sums.parts..][..sums.parts].iter_mut().enumerate() {
            let factor = lanes.factor(lanes.load(&residues[part * L::WIDTH..]));
            *sum = lanes.fold(lanes.mul_add(*sum, lanes.splat(L::Word::ONE), factor));
        }
    }
}

/// A row from the coefficient of the first target on, and its multipliers.
type Term<'a, W> = (&'a [W], &'a [W; BAND]);

#[inline(always)]
pub(super) fn eliminate<L: Lanes>(
    lanes: L,
    delay: usize,
    sums: &mut Sums<'_, L>,
    runs: &[Run<'_, L::Word>],
    multipliers: &mut [[L::Word; BAND]],
) {
    for index in -LEADS_AHEAD..runs.len() as isize {
        if let Some(later) = at(runs, index + LEADS_AHEAD) {
            later.leads.iter().take(2).for_each(|&column| sums.prefetch(column));
        }
        look_ahead(sums, runs, index, |run| sums.is_idle(run));
        let Some(run) = at(runs, index) else { continue };
        let multipliers = &mut multipliers[run.store..][..run.rows.len()];
        if sums.is_idle(run) {
            multipliers[0] = [L::Word::ZERO; BAND];
            continue;
        }
        for (&lead, multiplier) in run.leads.iter().zip(&mut multipliers[run.rows.len() - run.leads.len()..]) {
            take(lanes, sums, lead, Update::Subtract, multiplier);
        }
        scatter(lanes, delay, sums, run, multipliers);
    }
}

#[inline(always)]
pub(super) fn add<L: Lanes>(
    lanes: L,
    delay: usize,
    sums: &mut Sums<'_, L>,
    runs: &[Run<'_, L::Word>],
    multipliers: &[[L::Word; BAND]],
) {
    for index in -LISTS_AHEAD..runs.len() as isize {
        // Another thread may have written them.
        if let Some(later) = at(runs, index + LISTS_AHEAD) {
            multipliers[later.store..].iter().take(later.rows.len().min(8)).for_each(|own| prefetch(own));
        }
        look_ahead(sums, runs, index, |run| run.rows.len() == 1 && multipliers[run.store] == [L::Word::ZERO; BAND]);
        if let Some(run) = at(runs, index) {
            scatter(lanes, delay, sums, run, &multipliers[run.store..]);
        }
    }
}

/// Loops over runs start below zero, so that the first runs are fetched ahead too.
#[inline(always)]
fn at<T>(items: &[T], index: isize) -> Option<&T> {
    items.get(index as usize)
}

/// Fetches the starts of the runs after `index`. Most are short, and would wait for each of these in turn. A band of some
/// of the rows needs only some of the reducers, so the columns of a run that `is_idle` are left alone.
#[inline(always)]
fn look_ahead<L: Lanes>(
    sums: &Sums<'_, L>,
    runs: &[Run<'_, L::Word>],
    index: isize,
    is_idle: impl Fn(&Run<'_, L::Word>) -> bool,
) {
    if let Some(far) = at(runs, index + LISTS_AHEAD) {
        prefetch(far.rows.as_ptr());
        unrolled!(line < 3, prefetch(far.targets.as_ptr().wrapping_byte_add(line * size_of::<Line>())));
    }
    if let Some(near) = at(runs, index + SUMS_AHEAD)
        && !is_idle(near)
    {
        for row in near.rows.iter().take(2) {
            prefetch(row.as_ptr().wrapping_add(near.offset));
        }
        prefetch_start(near.targets);
        near.targets.iter().take(FIRST_TARGETS).for_each(|&column| sums.prefetch(column));
    }
}

#[inline(always)]
fn scatter<L: Lanes>(
    lanes: L,
    delay: usize,
    sums: &mut Sums<'_, L>,
    &Run { rows, offset, targets, .. }: &Run<'_, L::Word>,
    multipliers: &[[L::Word; BAND]],
) {
    let mut terms = [MaybeUninit::<Term<'_, L::Word>>::uninit(); ROWS];
    for (rows, multipliers) in rows.chunks(ROWS).zip(multipliers.chunks(ROWS)) {
        // Rows with zero multipliers are left out, and so are the last vectors of a band with few rows.
        let (mut count, mut used) = (0, 0);
        for (row, multiplier) in rows.iter().zip(multipliers) {
            terms[count].write((&row[offset..][..targets.len()], multiplier));
            let mut reach = 0;
            for (part, vector) in multiplier.chunks_exact(L::WIDTH).enumerate() {
                let mut bits = 0;
                for lane in vector {
                    bits |= lane.widen();
                }
                reach = if bits == 0 { reach } else { part + 1 };
            }
            (count, used) = (count + usize::from(reach > 0), used.max(reach));
        }
        // SAFETY: the loop above wrote the first `count` entries.
        let terms: &[Term<'_, L::Word>] = unsafe { std::slice::from_raw_parts(terms.as_ptr().cast(), count) };
        let mut done = match (terms, used) {
            ([], _) => targets.len(),
            _ if L::LIMBS > 1 => limbs::add(lanes, delay, sums, (terms, used), targets),
            (&[a], 1) => add_few::<L, 1, 1>(lanes, sums, [a], targets),
            (&[a, b], 1) => add_few::<L, 2, 1>(lanes, sums, [a, b], targets),
            (&[a], 2) if L::WIDTH == BAND / 2 => add_few::<L, 1, 2>(lanes, sums, [a], targets),
            (&[a, b], 2) if L::WIDTH == BAND / 2 => add_few::<L, 2, 2>(lanes, sums, [a, b], targets),
            _ => 0,
        };
        while done < targets.len() {
            // SAFETY: each row was cut to the length of `targets`.
            done += unsafe {
                match targets.len() - done {
                    8.. if L::TARGETS >= 8 => tile::<L, 8>(lanes, delay, sums, (terms, used), targets, done),
                    6.. if L::TARGETS == 6 => tile::<L, 6>(lanes, delay, sums, (terms, used), targets, done),
                    4.. if L::TARGETS >= 4 => tile::<L, 4>(lanes, delay, sums, (terms, used), targets, done),
                    _ => tile::<L, 1>(lanes, delay, sums, (terms, used), targets, done),
                }
            };
        }
    }
}

/// Does the first `USED` vectors of each target, and returns the number of targets. So few rows keep their multipliers in
/// registers, and every prime allows a delay of two.
#[inline(always)]
fn add_few<L: Lanes, const N: usize, const USED: usize>(
    lanes: L,
    sums: &mut Sums<'_, L>,
    terms: [Term<'_, L::Word>; N],
    targets: &[u32],
) -> usize {
    let (parts, sums) = (sums.parts, &mut *sums.all);
    let (mut rows, mut factors) = ([&[][..]; N], [[lanes.splat(L::Word::ZERO); USED]; N]);
    unrolled!(row < N, {
        rows[row] = &terms[row].0[..targets.len()];
        unrolled!(part < USED, factors[row][part] = lanes.factor(lanes.load(&terms[row].1[part * L::WIDTH..])));
    });
    for (index, &column) in targets.iter().enumerate() {
        if let Some(&later) = targets.get(index + AHEAD) {
            prefetch_column::<L>(sums.as_ptr().wrapping_add(later as usize * parts), USED);
        }
        let (own, mut block) = (&mut sums[column as usize * parts..][..USED], [lanes.zero(); USED]);
        block.copy_from_slice(own);
        unrolled!(row < N, {
            let scalar = lanes.splat(rows[row][index]);
            unrolled!(part < USED, block[part] = lanes.mul_add(block[part], scalar, factors[row][part]));
        });
        unrolled!(part < USED, own[part] = lanes.fold(block[part]));
    }
    targets.len()
}

#[inline(always)]
fn prefetch_column<L: Lanes>(first: *const L::Sum, parts: usize) {
    prefetch(first);
    for line in 1..if L::LIMBS > 1 { 4 } else { 2 } {
        if parts * size_of::<L::Sum>() > line * size_of::<Line>() {
            prefetch(first.wrapping_byte_add(line * size_of::<Line>()));
        }
    }
}

/// Does `N` targets from `start` on, in the first `used` vectors of each, and returns `N`.
///
/// # Safety
/// No row is shorter than `targets`.
#[inline(always)]
unsafe fn tile<L: Lanes, const N: usize>(
    lanes: L,
    delay: usize,
    sums: &mut Sums<'_, L>,
    (terms, used): (&[Term<'_, L::Word>], usize),
    targets: &[u32],
    start: usize,
) -> usize {
    let (parts, sums) = (sums.parts, &mut *sums.all);
    let columns = &targets[start..][..N];
    if let Some(ahead) = targets.get(start + AHEAD..start + AHEAD + N) {
        for &column in ahead {
            prefetch_column::<L>(sums.as_ptr().wrapping_add(column as usize * parts), parts);
        }
    }
    // SAFETY: `start + N` is at most `targets.len()`, by the slicing above, and so at most the length of each row.
    unsafe {
        add_part::<L, N, true>(lanes, delay, (sums, parts), terms, columns, start, 0);
        // The constant bound drops this loop where one vector holds a band.
        for part in 1..used.min(parts).min(BAND / L::WIDTH) {
            add_part::<L, N, false>(lanes, delay, (sums, parts), terms, columns, start, part);
        }
    }
    N
}

/// Does one vector of `N` columns, whose coefficients are at `start`. The `FIRST` fetches those to come.
///
/// # Safety
/// Each row has `start + N` coefficients.
#[inline(always)]
unsafe fn add_part<L: Lanes, const N: usize, const FIRST: bool>(
    lanes: L,
    delay: usize,
    (sums, parts): (&mut [L::Sum], usize),
    terms: &[Term<'_, L::Word>],
    columns: &[u32],
    start: usize,
    part: usize,
) {
    let mut block = [lanes.zero(); N];
    unrolled!(index < N, block[index] = sums[columns[index] as usize * parts + part]);
    for terms in terms.chunks(delay) {
        for (row, multiplier) in terms {
            // SAFETY: the caller's promise.
            let scalars: &[L::Word; N] = unsafe { &*row.as_ptr().add(start).cast() };
            if FIRST {
                prefetch_stream(scalars.as_ptr().wrapping_byte_add(4 * size_of::<Line>()));
            }
            let factor = lanes.factor(lanes.load(&multiplier[part * L::WIDTH..][..L::WIDTH]));
            lanes.add_multiples(&mut block, scalars, factor);
        }
        fold_all(lanes, &mut block);
    }
    unrolled!(index < N, sums[columns[index] as usize * parts + part] = block[index]);
}
