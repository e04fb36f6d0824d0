//! Telling cheaply when the primes suffice for a group, and what its denominator is.

use std::ops::Range;

use rug::Integer;
use zerodim_ff::{Rng, Word};

use crate::image::{Residues, Sample, digit_count};
use crate::lattice::Relations;
use crate::{Crt, Group};

/// A prime q drops out of the denominators of this many combinations with probability q⁻³.
const SCREEN_WIDTH: usize = 3;
/// With fewer digits than this, a lattice saves none.
const LATTICE_DIGITS: usize = 5;

/// The likely denominator of a group, and the size of its numerators if that is known.
pub(crate) struct Estimate {
    pub(crate) denominator: Integer,
    pub(crate) bits: Option<u32>,
}

/// Random combinations of a group's entries, which have about its height and its denominator.
pub(crate) struct Combinations {
    entries: Range<usize>,
    multipliers: Vec<u8>,
}

impl Combinations {
    pub(crate) fn new(entries: Range<usize>, rng: &mut Rng) -> Self {
        Self { multipliers: entries.clone().map(|_| 1 + rng.below(255) as u8).collect(), entries }
    }

    /// What a few combinations show, if they can be reconstructed starting from `guess`.
    fn screen(&self, samples: &[Sample], crt: &mut Crt, guess: &Integer) -> Option<Estimate> {
        let width = SCREEN_WIDTH.min(self.entries.len());
        let mut words = vec![Vec::with_capacity(crt.columns()); width];
        for sample in samples {
            for pair in self.digits(sample, width).chunks(2) {
                for (index, words) in words.iter_mut().enumerate() {
                    words.push(pair.iter().rev().fold(0, |word, digit| word * sample.field.prime() + digit[index]));
                }
            }
        }
        crt.set_factor(guess);
        let scaled = words.iter().map(|words| crt.combine(words));
        let (numerators, denominator) = Group::from_scaled(scaled.collect(), guess, crt.modulus())?.into_parts();
        Some(Estimate { denominator, bits: numerators.iter().map(Integer::significant_bits).max() })
    }

    /// Each digit of `count` combinations. Combination j takes entries j, j + `count`, and so on.
    fn digits(&self, sample: &Sample, count: usize) -> Vec<Vec<u64>> {
        let (prime, mut carries) = (u128::from(sample.field.prime()), vec![0; count]);
        let digit = |digit: &Residues| {
            match digit {
                Residues::Narrow(residues) => self.add_to(&mut carries, residues),
                Residues::Wide(residues) => self.add_to(&mut carries, residues),
            }
            let split = |sum: &mut u128| (std::mem::replace(sum, *sum / prime) - *sum * prime) as u64;
            carries.iter_mut().map(split).collect()
        };
        sample.digits.iter().map(digit).collect()
    }

    fn add_to<W: Word>(&self, sums: &mut [u128], residues: &[W]) {
        let (residues, multipliers, count) = (&residues[self.entries.clone()], &self.multipliers[..], sums.len());
        for (first, sum) in sums.iter_mut().enumerate() {
            let (mut index, mut own) = (first, 0);
            while let Some((residue, &multiplier)) = residues.get(index).zip(multipliers.get(index)) {
                (index, own) = (index + count, own + u128::from(residue.widen()) * u128::from(multiplier));
            }
            *sum += own;
        }
    }
}

/// Estimates group after group from the denominators before it, which spares most a search for their own.
pub(crate) struct Screening {
    crt: Crt,
    /// The last denominator, unless a group has failed, and a multiple of those before it.
    last: Option<Integer>,
    multiple: Integer,
}

impl Screening {
    pub(crate) fn new(crt: Crt, first: &Estimate) -> Self {
        Self { crt, last: Some(first.denominator.clone()), multiple: Integer::from(1) }
    }

    /// `None` from the first group that fails on.
    pub(crate) fn next(&mut self, samples: &[Sample], entries: Range<usize>, rng: &mut Rng) -> Option<Estimate> {
        let (last, combinations) = (self.last.take()?, Combinations::new(entries, rng));
        self.multiple.lcm_mut(&last);
        let mut guesses = [&self.multiple].into_iter().chain(Some(&last).filter(|&own| *own != self.multiple));
        let estimate = guesses.find_map(|guess| combinations.screen(samples, &mut self.crt, guess))?;
        self.last = Some(estimate.denominator.clone());
        Some(estimate)
    }
}

/// Watches one group as digits arrive.
///
/// A lattice follows every digit. Plain reconstruction wins where the denominator is short or the entries are few,
/// and is tried at geometric intervals.
pub(crate) struct Probe {
    combinations: Combinations,
    width: usize,
    relations: Option<Relations>,
    /// How many digits of each sample `relations` has seen.
    seen: Vec<usize>,
    /// The numbers of digits at which each method is next consulted.
    lattice_due: usize,
    plain_due: usize,
}

impl Probe {
    /// A probe with a lattice on up to `width` combinations.
    pub(crate) fn new(combinations: Combinations, width: usize) -> Self {
        let width = width.min(combinations.entries.len());
        Self { combinations, width, relations: None, seen: Vec::new(), lattice_due: 0, plain_due: 0 }
    }

    /// The group's estimate, if `samples` seem to suffice. Each call has the samples of the last, or more.
    pub(crate) fn estimate(&mut self, samples: &[Sample], cancelled: &dyn Fn() -> bool) -> Option<Estimate> {
        self.try_plain(samples)
            .or_else(|| Some(Estimate { denominator: self.try_lattice(samples, cancelled)?, bits: None }))
    }

    fn try_plain(&mut self, samples: &[Sample]) -> Option<Estimate> {
        let digits = digit_count(samples);
        if digits < self.plain_due {
            return None;
        }
        self.plain_due = digits + 1 + digits / if self.width < 8 { 24 } else { 4 };
        self.combinations.screen(samples, &mut Crt::of_samples(samples), Integer::ONE)
    }

    fn try_lattice(&mut self, samples: &[Sample], cancelled: &dyn Fn() -> bool) -> Option<Integer> {
        let digits = digit_count(samples);
        if self.width < 2 || digits < LATTICE_DIGITS {
            return None;
        }
        let relations = self.relations.get_or_insert_with(|| Relations::new(self.width));
        self.seen.resize(samples.len(), 0);
        let mut total: usize = self.seen.iter().sum();
        let unseen = samples.iter().zip(&mut self.seen).filter(|(sample, seen)| **seen < sample.digits.len());
        for (sample, seen) in unseen.take_while(|_| !cancelled()) {
            relations.restrict(&sample.field, &self.combinations.digits(sample, self.width), *seen);
            total += sample.digits.len() - std::mem::replace(seen, sample.digits.len());
            if total >= self.lattice_due
                && let Some(denominator) = relations.denominator()
            {
                self.lattice_due = digits.min(2 * total) + 1 + total / 32;
                return Some(denominator);
            }
        }
        None
    }
}
