//! Reconstructing a vector group by group, from the last to the first.
//!
//! A probe watches one group. When that one comes out, the others are tried with the denominators found so far, and
//! the first to fail is watched next. Finished groups are kept.

use std::ops::Range;

use rug::Integer;
use zerodim_ff::Rng;
use zerodim_threads::{join, map_all};

use crate::crt::Scratch;
use crate::image::Sample;
use crate::probe::{Combinations, Estimate, Probe};
use crate::{Crt, Group};

/// Entries are gathered from the images a cache line at a time.
const CHUNK: usize = 16;
/// About what Chinese remaindering takes for each word of an entry.
const WORD_NANOSECONDS: usize = 40;
const MAX_LATTICE_WIDTH: usize = 24;

pub(crate) type Cancelled<'a> = &'a (dyn Fn() -> bool + Sync);

pub(crate) struct Reconstruction {
    /// The groups still to do. The probe watches the last.
    pending: Vec<Range<usize>>,
    /// The finished groups, last first.
    finished: Vec<Group>,
    probe: Option<Probe>,
    probes_started: usize,
    /// What the probe has found for the last pending group.
    found: Option<Estimate>,
    rng: Rng,
}

impl Reconstruction {
    pub(crate) fn new(lengths: &[usize], rng: Rng) -> Self {
        let ranges = lengths.iter().scan(0, |end, length| Some(std::mem::replace(end, *end + length)..*end));
        Self { pending: ranges.collect(), finished: Vec::new(), probe: None, probes_started: 0, found: None, rng }
    }

    /// Whether [`Self::advance`] is worth a try. Each call has the samples of the last, or more.
    pub(crate) fn is_promising(&mut self, samples: &[Sample], cancelled: Cancelled) -> bool {
        let Some(entries) = self.pending.last() else { return true };
        if self.found.is_none() {
            let probe = self.probe.get_or_insert_with(|| {
                self.probes_started += 1;
                let width = lattice_width(samples[0].len() / self.probes_started.div_ceil(4));
                Probe::new(Combinations::new(entries.clone(), &mut self.rng), width)
            });
            self.found = probe.estimate(samples, cancelled);
        }
        self.found.is_some()
    }

    /// Reconstructs as many groups as `samples` allow, and gives them all once none is left. A new probe has every digit
    /// to catch up on, which threads cannot share, so it is run through `alone`.
    pub(crate) fn advance(
        &mut self,
        samples: &[Sample],
        cancelled: Cancelled,
        alone: &dyn Fn(&mut dyn FnMut()),
    ) -> Option<Vec<Group>> {
        let mut combiner = Combiner { samples, crt: Crt::of_samples(samples), cancelled };
        // A multiple of the recent denominators, which spares most groups a search for their own.
        let (mut running, mut screening) = (Integer::from(1), combiner.crt.clone());
        while let Some(entries) = self.pending.last().cloned() {
            if self.found.is_none() {
                running = Integer::from(1);
                alone(&mut || _ = self.is_promising(samples, cancelled));
            }
            let estimate = self.found.take()?;
            let next = self.pending.iter().rev().nth(1).map(|next| Combinations::new(next.clone(), &mut self.rng));
            let borrow_denominator = || {
                running.lcm_mut(&estimate.denominator);
                let mut guesses =
                    [&running].into_iter().chain(Some(&estimate.denominator).filter(|&own| *own != running));
                guesses.find_map(|guess| next.as_ref()?.screen(samples, &mut screening, guess))
            };
            let time = combiner.nanoseconds(entries.len());
            let (group, found) = join(time, || combiner.estimated_group(entries, &estimate), borrow_denominator);
            self.finished.push(group?);
            self.pending.pop();
            (self.probe, self.found) = (None, found);
        }
        Some(self.finished.drain(..).rev().collect())
    }
}

/// A lattice on k combinations costs about k² for each prime and wastes one image in k, so k follows a cube root.
fn lattice_width(entries: usize) -> usize {
    ((entries as f64).cbrt() as usize).clamp(2, MAX_LATTICE_WIDTH)
}

struct Combiner<'a> {
    samples: &'a [Sample],
    crt: Crt,
    cancelled: Cancelled<'a>,
}

impl Combiner<'_> {
    fn nanoseconds(&self, entries: usize) -> usize {
        WORD_NANOSECONDS * self.crt.modulus().significant_digits::<u64>() * entries
    }

    fn estimated_group(&mut self, entries: Range<usize>, Estimate { denominator, bits }: &Estimate) -> Option<Group> {
        let group = bits.and_then(|bits| self.for_bits(bits)?.group(entries.clone(), denominator));
        group.or_else(|| self.group(entries, denominator))
    }

    /// One for just the first samples, if much fewer than all suffice for numerators of `bits` bits.
    fn for_bits(&self, bits: u32) -> Option<Self> {
        /// Room for a factor that the combinations hid, and for the test that tells a numerator from chance.
        const SPARE_BITS: f64 = 128.0;
        let (mut missing, total) = (f64::from(bits) + SPARE_BITS, f64::from(self.crt.modulus().significant_bits()));
        if missing > 0.75 * total {
            return None;
        }
        let last = self.samples.iter().position(|sample| {
            missing -= sample.digits.len() as f64 * (sample.field.prime() as f64).log2();
            missing <= 0.0
        });
        let samples = &self.samples[..=last.filter(|last| last + 1 < self.samples.len())?];
        Some(Self { samples, crt: Crt::of_samples(samples), cancelled: self.cancelled })
    }

    /// The group of these `entries`, whose denominator is `guess` up to small factors.
    fn group(&mut self, entries: Range<usize>, guess: &Integer) -> Option<Group> {
        self.crt.set_factor(guess);
        let mut scaled = vec![Integer::new(); entries.len()];
        let fill = |(index, chunk)| self.fill(entries.start + index * CHUNK, chunk);
        let time = self.nanoseconds(entries.len());
        map_all(scaled.chunks_mut(CHUNK).enumerate().collect(), time, fill).into_iter().collect::<Option<()>>()?;
        Group::from_scaled(scaled, guess, self.crt.modulus())
    }

    /// Combines the entries from `start` on, unless the lift is cancelled.
    fn fill(&self, start: usize, chunk: &mut [Integer]) -> Option<()> {
        let (columns, mut column) = (self.crt.columns(), 0);
        let mut residues = vec![0; chunk.len() * columns];
        for Sample { field, digits } in self.samples {
            for pair in digits.chunks(2) {
                for (digit, worth) in pair.iter().zip([1, field.prime()]) {
                    let add = |row: usize, residue: u64| residues[row * columns + column] += worth * residue;
                    digit.for_each(start..start + chunk.len(), add);
                }
                column += 1;
            }
        }
        let mut scratch = Scratch::default();
        for (entry, residues) in chunk.iter_mut().zip(residues.chunks(columns)) {
            *entry = self.crt.combine_with(residues, &mut scratch);
        }
        (!(self.cancelled)()).then_some(())
    }
}
