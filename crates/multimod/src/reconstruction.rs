//! Reconstructing a vector group by group, from the last to the first.
//!
//! A probe watches one group. When that one comes out, the others are tried with the denominators found so far, and
//! the first to fail is watched next. Finished groups are kept.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use rug::Integer;
use zerodim_ff::Rng;
use zerodim_threads::{join, map_all, thread_count};

use crate::crt::Scratch;
use crate::image::Sample;
use crate::probe::{Combinations, Estimate, Probe, Screening};
use crate::{Crt, Group};

/// Entries are gathered from the images a cache line at a time.
const CHUNK: usize = 16;
/// About what Chinese remaindering takes for each word of an entry.
const WORD_NANOSECONDS: usize = 40;
const GROUPS_PER_THREAD: usize = 3;
const MAX_LATTICE_WIDTH: usize = 24;

pub(crate) type Cancelled<'a> = &'a (dyn Fn() -> bool + Sync);

pub(crate) struct Reconstruction {
    /// The groups still to do. The probe watches the last.
    pending: Vec<Range<usize>>,
    /// The finished groups, last first.
    finished: Vec<Group>,
    probe: Option<Probe>,
    /// What the probe has found for the last pending group.
    found: Option<Estimate>,
    probes: Probes,
}

impl Reconstruction {
    pub(crate) fn new(lengths: &[usize], rng: Rng) -> Self {
        let ranges = lengths.iter().scan(0, |end, length| Some(std::mem::replace(end, *end + length)..*end));
        let probes = Probes { started: 0, rng };
        Self { pending: ranges.collect(), finished: Vec::new(), probe: None, found: None, probes }
    }

    /// Whether [`Self::advance`] is worth a try. Each call has the samples of the last, or more.
    pub(crate) fn is_promising(&mut self, samples: &[Sample], cancelled: Cancelled) -> bool {
        let Some(entries) = self.pending.last() else { return true };
        if self.found.is_none() {
            let probe = self.probe.get_or_insert_with(|| self.probes.start(entries.clone(), samples));
            self.found = probe.estimate(samples, cancelled);
        }
        self.found.is_some()
    }

    /// Reconstructs as many groups as `samples` allow, and gives them all once none is left. Threads cannot share a
    /// screen, nor a new probe's catching up on every digit, so those are run through `alone`.
    pub(crate) fn advance(
        &mut self,
        samples: &[Sample],
        cancelled: Cancelled,
        alone: &(dyn Fn(&mut dyn FnMut()) + Sync),
    ) -> Option<Vec<Group>> {
        let combiner = Combiner { samples, crt: Crt::of_samples(samples), cancelled };
        let least = GROUPS_PER_THREAD * thread_count();
        while !self.pending.is_empty() {
            let mut ready = vec![self.found.take()?];
            let mut screening = Screening::new(combiner.crt.clone(), &ready[0]);
            // Each screen needs the one before, so the search among the next groups runs beside the work on these.
            while !ready.is_empty() {
                let (later, due) = self.pending.split_at(self.pending.len() - ready.len());
                let time = combiner.nanoseconds(due.iter().map(Range::len).sum());
                let due = due.iter().rev().cloned().zip(ready.drain(..)).collect();
                let group = |(entries, estimate)| combiner.estimated_group(entries, &estimate);
                let (mut probe, mut found, is_due_done) = (None, None, AtomicBool::new(false));
                let finish = || {
                    let groups = map_all(due, time, group);
                    is_due_done.store(true, Ordering::Relaxed);
                    groups
                };
                let mut search = || {
                    let is_enough = |count: usize| count >= least && is_due_done.load(Ordering::Relaxed);
                    ready = self.probes.screen(&mut screening, samples, later, is_enough);
                    if let ([], Some(entries)) = (&ready[..], later.last()) {
                        found = probe.insert(self.probes.start(entries.clone(), samples)).estimate(samples, cancelled);
                    }
                };
                let (groups, ()) = join(time, finish, || alone(&mut search));
                for group in groups {
                    self.finished.push(group?);
                    self.pending.pop();
                    self.probe = None;
                }
                (self.probe, self.found) = (probe, found);
            }
        }
        Some(self.finished.drain(..).rev().collect())
    }
}

/// Screens groups, and starts probes, which get narrower as more of them are needed.
struct Probes {
    started: usize,
    rng: Rng,
}

impl Probes {
    fn start(&mut self, entries: Range<usize>, samples: &[Sample]) -> Probe {
        self.started += 1;
        // A lattice on k combinations costs about k² for each prime and wastes one image in k, so k follows a cube root.
        let width = ((samples[0].len() / self.started.div_ceil(4)) as f64).cbrt() as usize;
        Probe::new(Combinations::new(entries, &mut self.rng), width.clamp(2, MAX_LATTICE_WIDTH))
    }

    /// The estimates of `groups`, from the last back, until one fails or their number `is_enough`.
    fn screen(
        &mut self,
        screening: &mut Screening,
        samples: &[Sample],
        groups: &[Range<usize>],
        is_enough: impl Fn(usize) -> bool,
    ) -> Vec<Estimate> {
        let wanted = groups.iter().rev().enumerate().take_while(|&(count, _)| !is_enough(count));
        wanted.map_while(|(_, entries)| screening.next(samples, entries.clone(), &mut self.rng)).collect()
    }
}

#[derive(Clone)]
struct Combiner<'a> {
    samples: &'a [Sample],
    crt: Crt,
    cancelled: Cancelled<'a>,
}

impl Combiner<'_> {
    fn nanoseconds(&self, entries: usize) -> usize {
        WORD_NANOSECONDS * self.crt.modulus().significant_digits::<u64>() * entries
    }

    fn estimated_group(&self, entries: Range<usize>, Estimate { denominator, bits }: &Estimate) -> Option<Group> {
        let group = bits.and_then(|bits| self.for_bits(bits)?.group(entries.clone(), denominator));
        group.or_else(|| self.clone().group(entries, denominator))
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
    fn group(mut self, entries: Range<usize>, guess: &Integer) -> Option<Group> {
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
