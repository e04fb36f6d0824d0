//! Telling cheaply when the primes suffice for a group, and what its denominator is.

use std::ops::Range;

use rug::Integer;
use zerodim_ff::{Rng, Word};

use crate::image::{Residues, Sample};
use crate::lattice::Relations;
use crate::{Crt, Group};

/// A prime q drops out of the denominators of this many combinations with probability q⁻³.
const SCREEN_WIDTH: usize = 3;
/// With fewer primes than this, a lattice saves none.
const LATTICE_PRIMES: usize = 5;

/// Random combinations of a group's entries, which have about its height and its denominator.
pub(crate) struct Combinations {
    entries: Range<usize>,
    multipliers: Vec<u8>,
}

impl Combinations {
    pub(crate) fn new(entries: Range<usize>, rng: &mut Rng) -> Self {
        Self { multipliers: entries.clone().map(|_| 1 + rng.below(255) as u8).collect(), entries }
    }

    /// The denominator of a few combinations, if they can be reconstructed starting from `guess`.
    pub(crate) fn screen(&self, samples: &[Sample], crt: &mut Crt, guess: &Integer) -> Option<Integer> {
        let width = SCREEN_WIDTH.min(self.entries.len());
        let rows: Vec<Vec<u64>> = samples.iter().map(|sample| self.residues(sample, width)).collect();
        crt.set_factor(guess);
        let scaled = (0..width).map(|index| crt.combine(&rows.iter().map(|row| row[index]).collect::<Vec<_>>()));
        Some(Group::from_scaled(scaled.collect(), guess, crt.modulus())?.into_parts().1)
    }

    /// Combination j of `count` takes entries j, j + `count`, and so on.
    fn residues(&self, sample: &Sample, count: usize) -> Vec<u64> {
        let combination = |first: usize| {
            let (entries, multipliers) = (self.entries.start + first..self.entries.end, &self.multipliers[first..]);
            match &sample.residues {
                Residues::Narrow(residues) => strided_dot(&residues[entries], multipliers, count),
                Residues::Wide(residues) => strided_dot(&residues[entries], multipliers, count),
            }
        };
        let reduce = |sum: u128| sample.field.reduce_pair(sample.field.reduce((sum >> 64) as u64), sum as u64);
        (0..count).map(combination).map(reduce).collect()
    }
}

fn strided_dot<W: Word>(residues: &[W], multipliers: &[u8], stride: usize) -> u128 {
    let terms = residues.iter().zip(multipliers).step_by(stride);
    terms.map(|(residue, &multiplier)| u128::from(residue.widen()) * u128::from(multiplier)).sum()
}

/// Watches one group as primes arrive.
///
/// A lattice follows every prime. Plain reconstruction wins where the denominator is short or the entries are few,
/// and is tried at geometric intervals.
pub(crate) struct Probe {
    combinations: Combinations,
    width: usize,
    relations: Option<Relations>,
    /// How many samples `relations` has seen.
    seen: usize,
    /// The numbers of samples at which each method is next consulted.
    lattice_due: usize,
    plain_due: usize,
}

impl Probe {
    /// A probe with a lattice on up to `width` combinations.
    pub(crate) fn new(combinations: Combinations, width: usize) -> Self {
        let width = width.min(combinations.entries.len());
        Self { combinations, width, relations: None, seen: 0, lattice_due: 0, plain_due: 0 }
    }

    /// The group's likely denominator, if `samples` seem to suffice. Each call has the samples of the last, or more.
    pub(crate) fn denominator(&mut self, samples: &[Sample], cancelled: &dyn Fn() -> bool) -> Option<Integer> {
        self.try_plain(samples).or_else(|| self.try_lattice(samples, cancelled))
    }

    fn try_plain(&mut self, samples: &[Sample]) -> Option<Integer> {
        if samples.len() < self.plain_due {
            return None;
        }
        self.plain_due = samples.len() + 1 + samples.len() / if self.width < 8 { 24 } else { 4 };
        self.combinations.screen(samples, &mut Crt::of_samples(samples), Integer::ONE)
    }

    fn try_lattice(&mut self, samples: &[Sample], cancelled: &dyn Fn() -> bool) -> Option<Integer> {
        if self.width < 2 || samples.len() < LATTICE_PRIMES {
            return None;
        }
        let relations = self.relations.get_or_insert_with(|| Relations::new(self.width));
        for sample in samples[self.seen..].iter().take_while(|_| !cancelled()) {
            relations.restrict(&sample.field, &self.combinations.residues(sample, self.width));
            self.seen += 1;
            if self.seen >= self.lattice_due
                && let Some(denominator) = relations.denominator()
            {
                self.lattice_due = samples.len().min(2 * self.seen) + 1 + self.seen / 32;
                return Some(denominator);
            }
        }
        None
    }
}
