//! An echelon form that threads extend at their own pace. Its earlier rows are set aside in layers that no longer change,
//! so that nearly all the work on new rows needs no lock.

use std::sync::Arc;

use zerodim_ff::Word;
use zerodim_threads::map_all;

use super::Echelon;

/// The rows of a layer, which are as many as a product by a few rows streams together.
const THICKNESS: usize = 64;

/// An [`Echelon`] in layers.
pub struct Layered<W> {
    closed: Layers<W>,
    open: Echelon<W>,
}

/// The layers that are closed. They are cheap to clone.
#[derive(Clone)]
pub struct Layers<W>(Vec<Arc<Layer<W>>>);

/// Some rows, in the order that the columns had when they were closed, and the moves to that from the layer before.
#[derive(Clone)]
struct Layer<W> {
    echelon: Echelon<W>,
    moves: Moves,
}

/// New rows on their way through the layers.
pub struct Reducing<W> {
    rows: Vec<Vec<W>>,
    passed: usize,
}

/// The positions whose entries move, each with where its new entry comes from.
#[derive(Clone)]
struct Moves(Vec<(usize, usize)>);

impl Moves {
    /// To the order of `later`, from that of an `earlier` state of it, or else from the original one.
    fn new<W>(earlier: Option<&Echelon<W>>, later: &Echelon<W>) -> Self {
        let before = |position: usize| earlier.map_or(position as u32, |earlier| earlier.columns[position]);
        let mut to: Vec<usize> = (0..later.swapped).filter(|&own| before(own) != later.columns[own]).collect();
        let mut from = to.clone();
        to.sort_unstable_by_key(|&position| later.columns[position]);
        from.sort_unstable_by_key(|&position| before(position));
        Self(to.into_iter().zip(from).collect())
    }

    fn apply<W: Word>(&self, rows: &mut [Vec<W>]) {
        let time = 3 * rows.len() * self.0.len();
        map_all(rows.iter_mut().collect(), time, |row| {
            let entries: Vec<W> = self.0.iter().map(|&(_, from)| row[from]).collect();
            self.0.iter().zip(entries).for_each(|(&(to, _), entry)| row[to] = entry);
        });
    }
}

impl<W> From<Vec<Vec<W>>> for Reducing<W> {
    fn from(rows: Vec<Vec<W>>) -> Self {
        Self { rows, passed: 0 }
    }
}

impl<W> Reducing<W> {
    /// Takes out the first `count` rows.
    pub fn take_first(&mut self, count: usize) -> Self {
        Self { rows: self.rows.drain(..count).collect(), passed: self.passed }
    }
}

impl<W: Word> Layers<W> {
    /// Takes `rows` through the layers that they have not passed.
    pub fn reduce(&self, Reducing { rows, passed }: &mut Reducing<W>) {
        for layer in self.0.iter().skip(*passed) {
            layer.moves.apply(rows);
            layer.echelon.reduce(layer.echelon.first, rows);
            *passed += 1;
        }
    }
}

impl<W: Word> Layered<W> {
    /// One open layer with the rows of `echelon`.
    pub fn new(echelon: Echelon<W>) -> Self {
        Self { closed: Layers(Vec::new()), open: echelon }
    }

    /// The number of rows kept.
    pub fn rank(&self) -> usize {
        self.open.rank()
    }

    /// Closes the open layer if it is thick enough, and returns all that are closed.
    pub fn close(&mut self) -> Layers<W> {
        let (open, rank) = (&self.open, self.rank());
        if rank - open.first >= THICKNESS {
            let (moves, packed) = (self.open_moves(), vec![Vec::new(); rank]);
            let next = Echelon { packed, first: rank, columns: open.columns.clone(), ..*open };
            self.closed.0.push(Arc::new(Layer { echelon: std::mem::replace(&mut self.open, next), moves }));
        }
        self.closed.clone()
    }

    /// As [`Echelon::extend`].
    pub fn extend(&mut self, mut new: Reducing<W>) -> Vec<bool> {
        self.closed.reduce(&mut new);
        self.open_moves().apply(&mut new.rows);
        self.open.take_in(new.rows)
    }

    /// Whether the first of some rows is in the span.
    pub fn spans_first(&self, new: &mut Reducing<W>) -> bool {
        self.closed.reduce(new);
        let mut first = [new.rows[0].clone()];
        self.open_moves().apply(&mut first);
        self.open.reduces_to_zero(&mut first[0])
    }

    /// The form in one piece.
    pub fn into_echelon(self) -> Echelon<W> {
        let Self { closed, mut open } = self;
        let rows = map_all(closed.0, 8 * open.first * open.first, |layer| {
            let mut echelon = Arc::unwrap_or_clone(layer).echelon;
            let mut rows = echelon.packed.split_off(echelon.first);
            Moves::new(Some(&echelon), &open).apply(&mut rows);
            rows
        });
        open.packed.splice(..std::mem::take(&mut open.first), rows.into_iter().flatten());
        open
    }

    fn open_moves(&self) -> Moves {
        Moves::new(self.closed.0.last().map(|layer| &layer.echelon), &self.open)
    }
}

#[cfg(test)]
mod tests {
    use zerodim_ff::{Field, Rng};

    use super::*;
    use crate::Engine;

    #[test]
    fn layers_change_nothing_however_late_rows_meet_them() {
        for prime in [3, 268435399] {
            let (field, mut rng, width) = (Field::<u32>::new(prime).unwrap(), Rng::new(prime), 700);
            let mut plain = Echelon::new(Engine::new(field), width);
            let (mut layered, mut known) = (Layered::new(plain.clone()), vec![vec![0; width]]);
            let mut stale = layered.close();
            for round in 0..40 {
                // Pivots come in any order, and some rows are repeats.
                for _ in 0..1 + rng.below(20) {
                    let start = rng.below(width as u64) as usize;
                    let fresh = (0..width).map(|at| if at < start { 0 } else { field.random(&mut rng) }).collect();
                    known.push(if rng.below(5) == 0 {
                        known[rng.below(known.len() as u64) as usize].clone()
                    } else {
                        fresh
                    });
                }
                let rows = known[known.len().saturating_sub(1 + rng.below(24) as usize)..].to_vec();
                let mut new = Reducing::from(rows.clone());
                stale.reduce(&mut new);
                stale = if round % 3 == 0 { stale } else { layered.close() };
                if round % 2 == 0 {
                    assert_eq!(layered.spans_first(&mut new), plain.express(&rows[0]).is_some());
                }
                assert_eq!(layered.extend(new), plain.extend(rows));
            }
            assert!(stale.0.len() >= 3);
            let whole = layered.into_echelon();
            assert!(whole.pivots().eq(plain.pivots()));
            assert!(known.iter().all(|row| whole.express(row) == plain.express(row)));
            assert_eq!(whole.into_reduced(), plain.into_reduced());
        }
    }
}
