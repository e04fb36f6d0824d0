//! Multiplication matrices, with their unit rows kept as indices.

use zerodim_dense::{Echelon, Engine, Update};
use zerodim_poly::Word;
use zerodim_threads::map_all;

/// Marks a row that is not a unit vector.
pub(crate) const DENSE: u32 = u32::MAX;

/// The matrix of multiplication by T: row i is T times the basis element in slot i. Vectors may leave out trailing zeros.
#[derive(Clone, Debug)]
pub(crate) struct Matrix<W> {
    pub(crate) engine: Engine<W>,
    /// The slot of each unit row, or `DENSE`. No slot appears twice.
    pub(crate) next: Vec<u32>,
    /// The dense rows, by slot. The others are empty.
    pub(crate) rows: Vec<Vec<W>>,
    /// The slots of the dense rows, increasing.
    pub(crate) dense: Vec<u32>,
}

impl<W: Word> Matrix<W> {
    pub(crate) fn new(engine: Engine<W>, next: Vec<u32>, rows: Vec<Vec<W>>) -> Self {
        let dense = (0..).zip(&next).filter(|row| *row.1 == DENSE).map(|row| row.0).collect();
        Self { engine, next, rows, dense }
    }

    pub(crate) fn size(&self) -> usize {
        self.next.len()
    }

    pub(crate) fn nonzero_entries(&self) -> usize {
        self.size() - self.dense.len() + self.rows.iter().flatten().filter(|&&entry| entry != W::ZERO).count()
    }

    /// The slots that no unit row leads to, increasing. Each starts a chain.
    pub(crate) fn starts(&self) -> Vec<u32> {
        let mut is_reached = vec![false; self.size()];
        self.next.iter().filter(|&&slot| slot != DENSE).for_each(|&slot| is_reached[slot as usize] = true);
        (0..self.size() as u32).filter(|&slot| !is_reached[slot as usize]).collect()
    }

    /// The dimension of the kernel.
    pub(crate) fn nullity(&self) -> usize {
        // The unit rows are independent, and clear their own columns.
        let starts = self.starts();
        let row = |&slot: &u32| starts.iter().map(|&start| entry(&self.rows[slot as usize], start as usize)).collect();
        let mut echelon = Echelon::new(self.engine, starts.len());
        echelon.extend(self.dense.iter().map(row).collect());
        starts.len() - echelon.rank()
    }

    /// T times each of `vectors`.
    pub(crate) fn apply(&self, vectors: &[impl AsRef<[W]>]) -> Vec<Vec<W>> {
        let Shifted { mut products, slots, scalars } = self.shift(vectors, 0);
        let rows: Vec<&[W]> = slots.iter().map(|&slot| &self.rows[slot as usize][..]).collect();
        self.engine.multiply(&mut products, Update::Add, &scalars, &rows);
        products
    }

    /// Applies the unit rows alone. The products have room for the others, and at least `width` entries.
    pub(crate) fn shift(&self, vectors: &[impl AsRef<[W]>], width: usize) -> Shifted<W> {
        let vectors: Vec<&[W]> = vectors.iter().map(AsRef::as_ref).collect();
        let length = vectors.iter().map(|vector| vector.len()).max().unwrap_or(0);
        let row_length = |slot: u32| self.rows[slot as usize].len();
        let used =
            |&slot: &u32| row_length(slot) > 0 && vectors.iter().any(|vector| entry(vector, slot as usize) != W::ZERO);
        let slots: Vec<u32> =
            self.dense.iter().copied().take_while(|&slot| (slot as usize) < length).filter(used).collect();
        // Adding 1 turns `DENSE` into 0.
        let shifted = self.next[..length].iter().map(|slot| slot.wrapping_add(1)).max().unwrap_or(0) as usize;
        let width = slots.iter().map(|&slot| row_length(slot)).fold(width.max(shifted), usize::max);

        let start = |vector: &[W]| {
            // The entries of dense rows go to a spare slot, which saves a branch.
            let mut product = vec![W::ZERO; width + 1];
            vector.iter().zip(&self.next).for_each(|(&entry, &slot)| product[width.min(slot as usize)] = entry);
            product.pop();
            (product, slots.iter().map(|&slot| entry(vector, slot as usize)).collect::<Vec<W>>())
        };
        let time = vectors.len() * length;
        let (products, scalars) = map_all(vectors, time, start).into_iter().unzip();
        Shifted { products, slots, scalars }
    }
}

/// Products by T that still lack `scalars` times the dense rows of `slots`.
pub(crate) struct Shifted<W> {
    pub(crate) products: Vec<Vec<W>>,
    pub(crate) slots: Vec<u32>,
    pub(crate) scalars: Vec<Vec<W>>,
}

/// An entry of a vector that may leave out trailing zeros.
#[inline]
pub(crate) fn entry<W: Word>(vector: &[W], slot: usize) -> W {
    vector.get(slot).copied().unwrap_or(W::ZERO)
}

/// The length of a vector without its trailing zeros.
pub(crate) fn trimmed_length<W: Word>(vector: &[W]) -> usize {
    vector.iter().rposition(|&entry| entry != W::ZERO).map_or(0, |last| last + 1)
}

/// The unit vector of `slot`.
pub(crate) fn unit<W: Word>(slot: usize) -> Vec<W> {
    let mut vector = vec![W::ZERO; slot + 1];
    vector[slot] = W::ONE;
    vector
}
