//! One change of basis: growing some chains by an element each, at the expense of others.

use std::mem::{replace, take};

use zerodim_dense::Echelon;
use zerodim_poly::Word;

use super::sweep::Substitution;
use super::{Chains, NONE};
use crate::matrix::{DENSE, Matrix, Shifted, entry, unit};

/// The end of a chain that is being grown.
pub(super) struct Front<W> {
    /// The slot of its last element, or `NONE` before its first.
    pub(super) top: u32,
    /// Its first element. From then on, the next element is the dense row of `top`.
    pub(super) first: Vec<W>,
}

/// Some fronts, and as many slots on which their next elements are independent.
pub(super) struct Pivots<W> {
    pub(super) fronts: Vec<usize>,
    slots: Vec<u32>,
    /// Minus the inverse of that square matrix.
    inverse: Vec<Vec<W>>,
}

impl<W: Word> Chains<W> {
    pub(super) fn next_element<'a>(&'a self, front: &'a Front<W>) -> &'a [W] {
        self.matrix.rows.get(front.top as usize).unwrap_or(&front.first)
    }

    /// As many pivots as there are among `candidates`, the earlier ones preferred.
    pub(super) fn pivots(&self, fronts: &[Front<W>], candidates: &[u32]) -> Pivots<W> {
        let mut echelon = self.beside_identity(&fronts.iter().collect::<Vec<_>>(), candidates);
        let columns: Vec<usize> = echelon.pivots().collect();
        let chosen: Vec<usize> = (0..fronts.len()).filter(|&front| columns[front] < candidates.len()).collect();
        let slots: Vec<u32> = chosen.iter().map(|&front| candidates[columns[front]]).collect();
        if chosen.len() < fronts.len() {
            echelon = self.beside_identity(&chosen.iter().map(|&front| &fronts[front]).collect::<Vec<_>>(), &slots);
        }
        let mut inverse = echelon.into_reduced();
        inverse.iter_mut().for_each(|row| drop(row.drain(..row.len() - chosen.len())));
        Pivots { fronts: chosen, slots, inverse }
    }

    /// The echelon form of [A | -I], where A is the next elements of `fronts` on `slots`. Once reduced, it has minus
    /// the inverse beside the pivots that fall in A.
    fn beside_identity(&self, fronts: &[&Front<W>], slots: &[u32]) -> Echelon<W> {
        let (engine, width) = (self.matrix.engine, slots.len() + fronts.len());
        let augmented = fronts.iter().enumerate().map(|(index, front)| {
            let next = self.next_element(front);
            let mut row: Vec<W> = slots.iter().map(|&slot| entry(next, slot as usize)).collect();
            row.resize(width, W::ZERO);
            row[slots.len() + index] = engine.field().neg(W::ONE);
            row
        });
        let mut echelon = Echelon::new(engine, width);
        echelon.extend(augmented.collect());
        echelon
    }

    /// Puts the next element of each pivot's front in the pivot's slot, and rewrites every vector in the new basis.
    pub(super) fn exchange(&mut self, fronts: &mut [Front<W>], pivots: &Pivots<W>) {
        let (engine, slots) = (self.matrix.engine, &pivots.slots[..]);
        let take_next = |&front: &usize| {
            let Front { top, first } = &mut fronts[front];
            (*top, take(self.matrix.rows.get_mut(*top as usize).unwrap_or(first)))
        };
        let (tops, mut rests): (Vec<u32>, Vec<Vec<W>>) = pivots.fronts.iter().map(take_next).unzip();
        let width = rests.iter().map(Vec::len).max().unwrap_or(0);
        let Shifted { products: mut successors, slots: used, scalars } = self.matrix.shift(&rests, width);

        // With A the square part of the new elements, new = A · old + rest, so old = -A⁻¹ · (rest - new).
        let mut successor_entries = Vec::with_capacity(slots.len() * slots.len());
        for ((rest, successor), &own) in rests.iter_mut().zip(&mut successors).zip(slots) {
            // T takes each top to a new element.
            let moved = |(&slot, &top): (&u32, &u32)| replace(&mut successor[slot as usize], entry(rest, top as usize));
            successor_entries.extend(slots.iter().zip(&tops).map(moved));
            rest.resize(width, W::ZERO);
            slots.iter().for_each(|&slot| rest[slot as usize] = W::ZERO);
            rest[own as usize] = engine.field().neg(W::ONE);
        }

        let mut factors = self.take_rows(&used);
        self.relink(&tops, slots);
        pivots.fronts.iter().zip(slots).for_each(|(&front, &slot)| fronts[front].top = slot);
        let unused: Vec<u32> = self.matrix.dense.clone();
        let mut others = self.take_rows(&unused);
        let firsts = fronts.iter_mut().map(|front| &mut front.first);
        let bystanders = others.iter_mut().chain(&mut self.tracked).chain(firsts).filter(|vector| !vector.is_empty());
        let substitution = Substitution { engine, slots, inverse: &pivots.inverse, rests: &rests };
        let vectors = factors.iter_mut().chain(bystanders).collect();
        substitution.sweep(vectors, &mut successors, &successor_entries, &scalars);

        // The successors come last, and replace the rows of the old elements.
        let rows = unused.iter().zip(others).chain(used.iter().zip(factors)).chain(slots.iter().zip(successors));
        rows.for_each(|(&slot, row)| self.matrix.rows[slot as usize] = row);
    }

    fn take_rows(&mut self, slots: &[u32]) -> Vec<Vec<W>> {
        slots.iter().map(|&slot| take(&mut self.matrix.rows[slot as usize])).collect()
    }

    /// Moves each of `slots` out of its chain, and after one of `tops`. A unit row that led to it is spelled out.
    fn relink(&mut self, tops: &[u32], slots: &[u32]) {
        let Matrix { next, rows, dense, .. } = &mut self.matrix;
        for &slot in slots {
            rows[slot as usize] = Vec::new();
            if let Some(previous) = self.previous.get_mut(replace(&mut next[slot as usize], DENSE) as usize) {
                *previous = NONE;
            }
        }
        for (&slot, &top) in slots.iter().zip(tops) {
            let previous = replace(&mut self.previous[slot as usize], top);
            if previous != NONE {
                (next[previous as usize], rows[previous as usize]) = (DENSE, unit(slot as usize));
                dense.push(previous);
            }
            if top != NONE {
                next[top as usize] = slot;
            }
            self.kept[slot as usize] = true;
        }
        dense.extend(slots);
        dense.retain(|&slot| next[slot as usize] == DENSE);
        dense.sort();
        dense.dedup();
    }
}
