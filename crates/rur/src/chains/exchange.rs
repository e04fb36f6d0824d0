//! One change of basis: growing some chains by an element each, at the expense of others.

use zerodim_dense::{Echelon, Update};
use zerodim_poly::Word;
use zerodim_threads::map_all;

use super::{Chains, NONE};
use crate::matrix::{DENSE, entry};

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
        let engine = self.matrix.engine;
        let successors = self
            .matrix
            .apply(&pivots.fronts.iter().map(|&front| self.next_element(&fronts[front])).collect::<Vec<_>>());

        // With A the square part of the new elements, new = A · old + rest, so old = -A⁻¹ · (rest - new).
        let mut rests: Vec<Vec<W>> = Vec::with_capacity(pivots.slots.len());
        let reach = pivots.slots.iter().max().map_or(0, |&slot| slot as usize + 1);
        for (&front, &own) in pivots.fronts.iter().zip(&pivots.slots) {
            let front = &mut fronts[front];
            let mut rest = std::mem::take(self.matrix.rows.get_mut(front.top as usize).unwrap_or(&mut front.first));
            rest.resize(rest.len().max(reach), W::ZERO);
            pivots.slots.iter().for_each(|&slot| rest[slot as usize] = W::ZERO);
            rest[own as usize] = engine.field().neg(W::ONE);
            rests.push(rest);
        }
        let olds = engine.product(&pivots.inverse, &rests);

        let bereft = self.unlink(&pivots.slots);
        for ((&front, &slot), successor) in pivots.fronts.iter().zip(&pivots.slots).zip(successors) {
            let top = std::mem::replace(&mut fronts[front].top, slot);
            if top != NONE {
                self.matrix.next[top as usize] = slot;
            }
            (self.previous[slot as usize], self.kept[slot as usize]) = (top, true);
            self.matrix.rows[slot as usize] = successor;
        }
        self.matrix.dense.extend(&pivots.slots);
        self.matrix.dense.retain(|&slot| self.matrix.next[slot as usize] == DENSE);
        self.matrix.dense.sort_unstable();
        self.matrix.dense.dedup();
        self.substitute(fronts, &pivots.slots, &olds);

        for (old, previous) in olds.into_iter().zip(bereft).filter(|pair| pair.1 != NONE) {
            self.matrix.rows[previous as usize] = old;
        }
    }

    /// Takes `slots` out of their chains. Returns for each the slot before it, if that stays: its row is now dense.
    fn unlink(&mut self, slots: &[u32]) -> Vec<u32> {
        for &slot in slots {
            let next = std::mem::replace(&mut self.matrix.next[slot as usize], DENSE);
            if next != DENSE {
                self.previous[next as usize] = NONE;
            }
        }
        let bereft: Vec<u32> = slots.iter().map(|&slot| self.previous[slot as usize]).collect();
        for &previous in bereft.iter().filter(|&&previous| previous != NONE) {
            self.matrix.next[previous as usize] = DENSE;
            self.matrix.dense.push(previous);
        }
        bereft
    }

    /// In every vector, replaces the old elements of `slots` with their expressions `olds`.
    fn substitute(&mut self, fronts: &mut [Front<W>], slots: &[u32], olds: &[Vec<W>]) {
        let width = olds[0].len();
        let mut dense: Vec<Vec<W>> =
            self.matrix.dense.iter().map(|&slot| std::mem::take(&mut self.matrix.rows[slot as usize])).collect();
        let vectors = dense.iter_mut().chain(&mut self.tracked).chain(fronts.iter_mut().map(|front| &mut front.first));
        let vectors: Vec<&mut Vec<W>> = vectors.collect();
        let mut entries = vec![W::ZERO; vectors.len() * slots.len()];
        let time = 4 * entries.len();
        let pairs: Vec<(&mut Vec<W>, &mut [W])> = vectors.into_iter().zip(entries.chunks_mut(slots.len())).collect();
        let taken =
            map_all(pairs, time, |(vector, entries)| Some((take_entries(vector, slots, width, entries)?, &*entries)));
        let (mut targets, scalars): (Vec<&mut [W]>, Vec<&[W]>) = taken.into_iter().flatten().unzip();
        self.matrix.engine.multiply(&mut targets, Update::Add, &scalars, olds);
        self.matrix.dense.iter().zip(dense).for_each(|(&slot, row)| self.matrix.rows[slot as usize] = row);
    }
}

/// Unless `vector` is zero in all `slots`, moves what they hold to `entries`, and gives its first `width` entries.
fn take_entries<'a, W: Word>(
    vector: &'a mut Vec<W>,
    slots: &[u32],
    width: usize,
    entries: &mut [W],
) -> Option<&'a mut [W]> {
    slots.iter().find(|&&slot| entry(vector, slot as usize) != W::ZERO)?;
    if vector.len() < width {
        // Rows widen a little at each exchange, and would be moved every time.
        if vector.capacity() < width {
            vector.reserve_exact(width + width / 8 - vector.len());
        }
        vector.resize(width, W::ZERO);
    }
    entries.iter_mut().zip(slots).for_each(|(entry, &slot)| *entry = std::mem::take(&mut vector[slot as usize]));
    Some(&mut vector[..width])
}
