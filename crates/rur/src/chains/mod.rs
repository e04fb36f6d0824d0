//! The quick route to relations: changing the basis until it is made of a few long chains v, T·v, T²·v, …
//!
//! The unit rows of a multiplication matrix link the basis into chains, and each chain ends in a dense row. Making that
//! row a basis element lengthens its chain, at the expense of a slot of another. With t chains this costs 2·t·D, many
//! chains grow at once by matrix products, and t falls as chains are used up. So the whole costs about t·D², where
//! elimination on Krylov vectors costs D³/3. Every step is an exact change of basis: nothing is random.
//!
//! Large matrices are first [condensed](condense), which is quicker still, but stops where the relations are special.

mod cofactors;
mod condense;
mod evaluation;
mod exchange;
mod fibres;
mod merged;
mod sweep;

use zerodim_poly::{Control, Stopped, Word};

use crate::matrix::{DENSE, Matrix, entry};
use crate::separation::Relation;
use cofactors::split;
use exchange::Front;
pub(crate) use merged::Merged;

const NONE: u32 = u32::MAX;

/// A multiplication matrix, with some vectors that follow its changes of basis. Slot 0 holds 1 until its chain is closed.
pub(crate) struct Chains<W> {
    matrix: Matrix<W>,
    /// The first `powers` powers of one variable after another.
    tracked: Vec<Vec<W>>,
    powers: usize,
    /// Whether no chain was dropped.
    is_whole: bool,
    /// The inverse of `matrix.next`.
    previous: Vec<u32>,
    /// The slots that no exchange may take.
    kept: Vec<bool>,
    /// The slots of the chains that were closed in turn.
    closed: Vec<Vec<u32>>,
    control: Control,
}

/// What becomes of the part of the quotient that the longest chains do not generate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rest {
    /// It is dropped, unless it is small. Vectors in the span of the chain of 1 are still recognised after that, but no
    /// other chain can be grown.
    Drop,
    Keep,
}

impl<W: Word> Chains<W> {
    fn new(matrix: Matrix<W>, tracked: Vec<Vec<W>>, powers: usize, control: &Control) -> Self {
        let mut previous = vec![NONE; matrix.size()];
        (0..).zip(&matrix.next).filter(|row| *row.1 != DENSE).for_each(|(slot, &next)| previous[next as usize] = slot);
        let kept = vec![false; matrix.size()];
        Self { matrix, tracked, powers, is_whole: true, previous, kept, closed: Vec::new(), control: control.clone() }
    }

    /// `tracked` has the first powers of some variables, as many of each.
    pub(crate) fn tracking(matrix: Matrix<W>, tracked: Vec<Vec<Vec<W>>>, control: &Control) -> Self {
        let powers = tracked.first().map_or(1, Vec::len);
        Self::new(matrix, tracked.into_iter().flatten().collect(), powers, control)
    }

    /// Chains in consecutive slots, each given by its length and its dense row.
    fn laid_out(&self, chains: impl Iterator<Item = (usize, Vec<W>)>, tracked: Vec<Vec<W>>) -> Self {
        let (mut next, mut rows) = (Vec::new(), Vec::new());
        for (length, row) in chains {
            next.extend((rows.len() as u32 + 1..).take(length - 1).chain([DENSE]));
            rows.resize(next.len() - 1, Vec::new());
            rows.push(row);
        }
        Self::new(Matrix::new(self.matrix.engine, next, rows), tracked, self.powers, &self.control)
    }

    fn variables(&self) -> impl Iterator<Item = &[W]> {
        self.tracked.iter().step_by(self.powers).map(Vec::as_slice)
    }

    /// Adds the chain of a tracked vector, which is used up, and returns the relation that ends it.
    pub(crate) fn extend(&mut self, tracked: usize) -> Result<Relation<W>, Stopped> {
        let first = std::mem::take(&mut self.tracked[tracked]);
        self.close(Front { top: NONE, first })
    }

    /// A copy that tracks only the powers of one variable.
    pub(crate) fn branch(&self, variable: usize) -> Self {
        let (matrix, previous, kept) = (self.matrix.clone(), self.previous.clone(), self.kept.clone());
        let tracked = self.tracked[variable * self.powers..][..self.powers].to_vec();
        Self { matrix, previous, kept, tracked, closed: self.closed.clone(), control: self.control.clone(), ..*self }
    }

    /// Closes a chain outside the span, if there is one, and returns its minimal polynomial modulo the span.
    fn close_another(&mut self) -> Result<Option<Vec<W>>, Stopped> {
        let Some(chain) = self.open_chains().pop() else { return Ok(None) };
        let front = self.keep_chain_from(chain[chain.len() - 1]);
        Ok(Some(self.close(front)?.into_own()))
    }

    /// For a matrix without unit rows, grows chains degree by degree. T raises the degree by at most one, so rows stay
    /// short and those of lower degree are left alone: this costs D³/6, and leaves as many chains as the widest layer.
    fn climb(&mut self, layers: &[usize]) -> Result<(), Stopped> {
        const WIDTH: usize = 96;
        for bounds in layers.windows(3) {
            for first in (bounds[0]..bounds[1]).step_by(WIDTH) {
                self.control.proceed()?;
                let tops = first..bounds[1].min(first + WIDTH);
                let mut fronts: Vec<Front<W>> = tops.map(|top| Front { top: top as u32, first: Vec::new() }).collect();
                let free = (bounds[1]..bounds[2]).filter(|&slot| !self.kept[slot]).map(|slot| slot as u32);
                self.advance(&mut fronts, free.collect());
            }
        }
        self.kept.fill(false);
        Ok(())
    }

    /// Grows the chain of 1 and the longest others, `width` at a time, until they take up every slot they can.
    fn merge(&mut self, width: usize, rest: Rest) -> Result<(), Stopped> {
        let mut fronts = vec![self.keep_chain_from(0)];
        loop {
            let mut open = self.open_chains();
            for chain in open.split_off(open.len().saturating_sub(width - fronts.len())) {
                fronts.push(self.keep_chain_from(chain[chain.len() - 1]));
            }
            if fronts.is_empty() {
                break;
            }
            self.grow(&mut fronts)?;
            let left = self.kept.iter().filter(|&&kept| !kept).count();
            if rest == Rest::Drop && (!self.is_whole || 4 * left > self.kept.len()) {
                self.is_whole &= left == 0;
                self.matrix.dense.retain(|&slot| self.kept[slot as usize]);
                break;
            }
        }
        self.kept.fill(false);
        Ok(())
    }

    /// Grows one chain until its next element is in the span of the kept slots.
    fn close(&mut self, front: Front<W>) -> Result<Relation<W>, Stopped> {
        let mut fronts = vec![front];
        let Front { top, first } = &self.grow(&mut fronts)?[0];
        let mut slots: Vec<u32> = self.chain_down_from(*top).collect();
        slots.reverse();
        self.closed.push(slots);
        let row = self.matrix.rows.get(*top as usize).unwrap_or(first);
        Ok(Relation::new(self.matrix.engine.field(), split(&self.closed, row)))
    }

    /// Grows `fronts` until none is left. Each is returned once its next element is in the span of the kept slots.
    fn grow(&mut self, fronts: &mut Vec<Front<W>>) -> Result<Vec<Front<W>>, Stopped> {
        // Short chains go first, which drops dense rows soonest, and from the top, which does not split them.
        let mut victims: Vec<u32> = self.open_chains().concat();
        let mut ended = Vec::new();
        while !fronts.is_empty() {
            self.control
                .allow("the dense linear algebra", self.matrix.dense.len() * self.matrix.size() * size_of::<W>())?;
            let grown = self.advance(fronts, victims);
            victims = grown.0;
            let mut grown = grown.1.into_iter();
            ended.extend(fronts.extract_if(.., |_| grown.next() == Some(false)));
        }
        Ok(ended)
    }

    /// Grows as many of `fronts` as possible by one element, taking slots among `victims`. Returns the victims left,
    /// and which fronts grew. The next element of one that did not is in the span of the kept slots afterwards.
    fn advance(&mut self, fronts: &mut [Front<W>], mut victims: Vec<u32>) -> (Vec<u32>, Vec<bool>) {
        const SPARE: usize = 4;
        let reached =
            |slot: &u32| fronts.iter().any(|front| entry(self.next_element(front), *slot as usize) != W::ZERO);
        let mut window = fronts.len() + SPARE;
        let (pivots, last) = loop {
            let candidates: Vec<u32> = victims.iter().copied().filter(reached).take(window).collect();
            let pivots = self.pivots(fronts, &candidates);
            if pivots.fronts.len() == fronts.len() || candidates.len() < window {
                break (pivots, candidates.last().copied());
            }
            window *= 8;
        };
        let mut grown = vec![false; fronts.len()];
        if !pivots.fronts.is_empty() {
            self.exchange(fronts, &pivots);
            pivots.fronts.iter().for_each(|&front| grown[front] = true);
            let seen = victims.iter().position(|&slot| Some(slot) == last).map_or(0, |position| position + 1);
            victims.extract_if(..seen, |slot| self.kept[*slot as usize]).for_each(drop);
        }
        (victims, grown)
    }

    /// The chains that are not kept, each from its top down, shortest first.
    fn open_chains(&self) -> Vec<Vec<u32>> {
        let mut chains: Vec<Vec<u32>> =
            self.open_tops().into_iter().map(|top| self.chain_down_from(top).collect()).collect();
        chains.sort_by_key(Vec::len);
        chains
    }

    fn open_tops(&self) -> Vec<u32> {
        self.matrix.dense.iter().copied().filter(|&top| !self.kept[top as usize]).collect()
    }

    /// The chains that end in `tops`, each from its start.
    fn chains_up_to(&self, tops: &[u32]) -> Vec<Vec<u32>> {
        let mut chains: Vec<Vec<u32>> = tops.iter().map(|&top| self.chain_down_from(top).collect()).collect();
        chains.iter_mut().for_each(|chain| chain.reverse());
        chains
    }

    fn chain_down_from(&self, top: u32) -> impl Iterator<Item = u32> + '_ {
        let present = |slot: u32| (slot != NONE).then_some(slot);
        std::iter::successors(present(top), move |&slot| present(self.previous[slot as usize]))
    }

    fn keep_chain_from(&mut self, mut slot: u32) -> Front<W> {
        loop {
            self.kept[slot as usize] = true;
            match self.matrix.next[slot as usize] {
                DENSE => return Front { top: slot, first: Vec::new() },
                next => slot = next,
            }
        }
    }

    fn is_spanned(&self, vector: &[W]) -> bool {
        vector.iter().zip(&self.kept).all(|(&entry, &kept)| kept || entry == W::ZERO)
    }
}
