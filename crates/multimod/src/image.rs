//! A vector modulo one prime.

use std::ops::Range;

use zerodim_ff::{Field, Word};

/// A vector modulo one prime, with its shape.
#[derive(Clone, Debug)]
pub struct Image<S> {
    pub(crate) prime: u64,
    pub(crate) shape: S,
    pub(crate) residues: Residues,
}

impl<S> Image<S> {
    /// The image with these residues, each below `prime`. They take four bytes each if the prime does.
    pub fn new<W: Word>(prime: u64, shape: S, residues: Vec<W>) -> Self {
        let residues = residues.into_iter().map(W::widen);
        let residues = if prime >> 32 == 0 {
            Residues::Narrow(residues.map(|residue| residue as u32).collect::<Vec<_>>().into())
        } else {
            Residues::Wide(residues.collect::<Vec<_>>().into())
        };
        Self { prime, shape, residues }
    }

    /// The prime.
    pub fn prime(&self) -> u64 {
        self.prime
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Residues {
    Narrow(Box<[u32]>),
    Wide(Box<[u64]>),
}

impl Residues {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Narrow(residues) => residues.len(),
            Self::Wide(residues) => residues.len(),
        }
    }

    /// Visits the residues in `range`, numbered from 0.
    #[inline]
    pub(crate) fn for_each(&self, range: Range<usize>, mut visit: impl FnMut(usize, u64)) {
        match self {
            Self::Narrow(residues) => residues[range].iter().enumerate().for_each(|(i, &r)| visit(i, r.into())),
            Self::Wide(residues) => residues[range].iter().enumerate().for_each(|(i, &r)| visit(i, r)),
        }
    }
}

/// An image that has been filed under its shape, and may have been deepened to a power of its prime.
pub(crate) struct Sample {
    pub(crate) field: Field<u64>,
    /// In base p, least significant first.
    pub(crate) digits: Vec<Residues>,
}

impl Sample {
    /// The number of entries.
    pub(crate) fn len(&self) -> usize {
        self.digits[0].len()
    }
}

/// The digits in all the `samples`.
pub(crate) fn digit_count(samples: &[Sample]) -> usize {
    samples.iter().map(|sample| sample.digits.len()).sum()
}
