//! Sorting images by shape.

use std::collections::HashSet;

use zerodim_ff::Field;

use crate::image::{Residues, Sample};
use crate::{Error, Image};

/// The images of one shape and length.
pub(crate) struct Party<S> {
    pub(crate) shape: S,
    pub(crate) samples: Vec<Sample>,
    /// The binary logarithm of the product of the moduli.
    pub(crate) bits: f64,
}

pub(crate) struct Votes<S> {
    /// By decreasing size.
    parties: Vec<Party<S>>,
    voters: HashSet<u64>,
}

impl<S: Eq> Votes<S> {
    pub(crate) fn new() -> Self {
        Self { parties: Vec::new(), voters: HashSet::new() }
    }

    /// Files `image`, and says whether that gives a new leader.
    pub(crate) fn cast<E>(&mut self, image: Image<S>) -> Result<bool, Error<E>> {
        let Image { prime, shape, residues } = image;
        let field = Field::new(prime).map_err(|_| Error::Invalid("the modulus of an image is not prime"))?;
        if !self.voters.insert(prime) {
            return Err(Error::Invalid("two images have the same prime"));
        }
        let fits = |party: &Party<S>| party.samples[0].len() == residues.len() && party.shape == shape;
        let index = self.parties.iter().position(fits).unwrap_or_else(|| {
            self.parties.push(Party { shape, samples: Vec::new(), bits: 0.0 });
            self.parties.len() - 1
        });
        self.parties[index].samples.push(Sample { field, digits: vec![residues] });
        self.parties[index].bits += (prime as f64).log2();
        let size = self.parties[index].samples.len();
        let rank = self.parties[..index].partition_point(|party| party.samples.len() >= size);
        self.parties.swap(rank, index);
        Ok(rank == 0 && index != 0)
    }

    /// Adds further digits to the image of `prime`.
    pub(crate) fn deepen<E>(&mut self, prime: u64, digits: Vec<Vec<u32>>) -> Result<(), Error<E>> {
        for Party { samples, bits, .. } in &mut self.parties {
            let Some(sample) = samples.iter_mut().rfind(|sample| sample.field.prime() == prime) else { continue };
            if prime >> 32 != 0 || digits.iter().any(|digit| digit.len() != sample.len()) {
                return Err(Error::Invalid("further digits do not fit their image"));
            }
            *bits += digits.len() as f64 * (prime as f64).log2();
            sample.digits.extend(digits.into_iter().map(|digit| Residues::Narrow(digit.into())));
            break;
        }
        Ok(())
    }

    pub(crate) fn leader(&self) -> Option<&Party<S>> {
        self.parties.first()
    }

    /// The leader, if it has two votes at least and more than any other party.
    pub(crate) fn winner(&self) -> Option<&Party<S>> {
        let rival = self.parties.get(1).map_or(1, |party| party.samples.len());
        self.leader().filter(|leader| leader.samples.len() > rival)
    }
}
