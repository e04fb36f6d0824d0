//! The multiples of blocks that have been worked out. Successive matrices share most of them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use zerodim_dense::{prefetch_start, release, reserve_pages};
use zerodim_threads::growing_list;

use super::columns::Columns;
use super::index::Index;
use super::{Block, Element, Id};

/// What [`Symbolic`](super::Symbolic) keeps from one matrix to the next, for one table and one growing list of blocks.
#[derive(Default)]
pub struct Multiples {
    pub(super) columns: Columns,
    pub(super) list: Vec<Multiple>,
    index: Index,
    /// How many of the list have their targets: a column for each monomial of their block's support.
    pub(super) complete: usize,
    pub(super) targets: Arc<Vec<u32>>,
    /// For each multiple, how many of its last targets the matrix under construction is known to use.
    pub(super) uses: Vec<AtomicU32>,
    /// For each column, what last reduced it.
    pub(super) reducers: Vec<Option<Row>>,
    /// The most columns and targets that one matrix has used, halved for each [`Self::tidy`] since.
    pub(super) demand: (usize, usize),
}

/// The product of a block by a monomial.
#[derive(Clone, Copy)]
pub(super) struct Multiple {
    pub(super) block: u32,
    pub(super) multiplier: Id,
    /// Where its targets end.
    pub(super) end: usize,
}

/// The product of an element by a monomial.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) element: Element,
    pub(super) multiple: u32,
}

fn key(block: u32, multiplier: Id) -> u64 {
    u64::from(block) << 32 | u64::from(multiplier)
}

impl Multiples {
    /// Forgets old multiples if the latest matrices used few of them, and likewise the columns. Until then, a column keeps
    /// a reducer that may still reduce.
    pub fn tidy(&mut self) {
        let (columns, targets) = self.demand;
        // A small matrix is often followed by one like that before it.
        self.demand = (columns / 2, targets / 2);
        if self.columns.count() > 4 * columns + (1 << 15) {
            *self = Self::default();
        } else if self.room(self.list.len()) > 3 * targets + (1 << 22) {
            self.forget_unused();
        }
    }

    /// Keeps only the multiples of the last matrix.
    fn forget_unused(&mut self) {
        let (old, uses, mut start) = (std::mem::take(&mut self.list), std::mem::take(&mut self.uses), 0);
        let mut targets = std::mem::take(Arc::make_mut(&mut self.targets));
        let keep = |(multiple, used): (Multiple, AtomicU32)| {
            let own = std::mem::replace(&mut start, multiple.end)..multiple.end;
            (used.into_inner() > 0).then(|| {
                let place = self.room(self.list.len());
                self.list.push(Multiple { end: place + own.len(), ..multiple });
                targets.copy_within(own, place);
                self.list.len() as u32 - 1
            })
        };
        let numbers: Vec<Option<u32>> = old.into_iter().zip(uses).map(keep).collect();
        self.index = Index::default();
        self.index.number_all(&self.list.iter().map(|own| key(own.block, own.multiplier)).collect::<Vec<u64>>());
        for reducer in &mut self.reducers {
            *reducer = reducer.and_then(|row| Some(Row { multiple: numbers[row.multiple as usize]?, ..row }));
        }
        self.complete = self.list.len();
        self.uses.resize_with(self.complete, AtomicU32::default);
        targets.truncate(self.room(self.complete));
        targets.shrink_to_fit();
        self.targets = Arc::new(targets);
    }

    /// Starts a matrix.
    pub(super) fn clear_uses(&mut self) {
        self.columns.clear_uses();
        self.uses.iter_mut().for_each(|used| *used.get_mut() = 0);
    }

    /// The targets that the first `count` multiples have.
    pub(super) fn room(&self, count: usize) -> usize {
        self.list[..count].last().map_or(0, |last| last.end)
    }

    pub(super) fn bytes(&self) -> usize {
        self.room(self.list.len()) * size_of::<u32>() + self.columns.bytes()
    }

    /// The number of each multiple of a block by a monomial. Those that are new are made.
    pub(super) fn number_all(&mut self, blocks: &[Block], products: impl Iterator<Item = (u32, Id)>) -> Vec<u32> {
        let keys: Vec<u64> = products.map(|(block, multiplier)| key(block, multiplier)).collect();
        let (numbers, mut end) = (self.index.number_all(&keys), self.room(self.list.len()));
        reserve_pages(&mut self.list, self.index.count());
        self.list.extend((self.list.len()..self.index.count()).map(|number| {
            let key = self.index.key(number as u32)[0];
            let (block, multiplier) = ((key >> 32) as u32, key as Id);
            end += blocks[block as usize].support.len();
            Multiple { block, multiplier, end }
        }));
        self.uses.resize_with(self.list.len(), AtomicU32::default);
        numbers
    }

    /// The number of a multiple, or `UNKNOWN`.
    #[inline]
    pub(super) fn known_number(&self, block: u32, multiplier: Id) -> u32 {
        self.index.find(|_| key(block, multiplier))
    }

    /// The last `length` targets of a complete multiple.
    #[inline]
    pub(super) fn last(&self, number: u32, length: u32) -> &[u32] {
        let end = self.list[number as usize].end;
        &self.targets[end - length as usize..end]
    }

    /// Notes that the last `length` targets of a multiple are used, and returns how many were. Threads that do so at
    /// once may be told too few, so only one may note the uses of a multiple that is not complete.
    #[inline]
    pub(super) fn note_use(&self, number: u32, length: u32) -> u32 {
        let used = &self.uses[number as usize];
        let before = used.load(Ordering::Relaxed);
        used.store(before.max(length), Ordering::Relaxed);
        before.min(length)
    }

    /// Marks as used the last targets of some complete multiples, each given with how many. Returns the columns that
    /// were not.
    pub(super) fn mark(&self, needs: &[(u32, u32)]) -> Vec<u32> {
        const AHEAD: usize = 8;
        let unmarked = |&(number, length): &(u32, u32)| {
            &self.last(number, length)[..(length - self.note_use(number, length)) as usize]
        };
        let (unmarked, mut firsts): (Vec<&[u32]>, Vec<u32>) = (needs.iter().map(unmarked).collect(), growing_list());
        for (index, targets) in unmarked.iter().enumerate() {
            prefetch_start(unmarked.get(index + AHEAD).copied().unwrap_or_default());
            self.columns.mark(targets, &mut firsts);
        }
        firsts
    }
}

impl Drop for Multiples {
    fn drop(&mut self) {
        Arc::get_mut(&mut self.targets).map(std::mem::take).into_iter().for_each(release);
    }
}

#[cfg(test)]
mod tests {
    use std::iter::once;

    use super::*;
    use crate::packed::Table;
    use crate::{Control, Monomial, Order};

    #[test]
    fn multiples_are_right_after_either_kind_of_tidying() {
        let mut table = Table::new(2, Order::DegRevLex);
        let power = |table: &mut Table, x: u32, y: u32| table.insert(&Monomial::from_exponents(&[x, y]).unwrap());
        let support: Vec<Id> = (0..2100).rev().map(|x| power(&mut table, x, 0)).collect();
        let blocks = [Block::new(&table, Vec::new(), Vec::new(), support)];
        // The first multiples have many targets on few columns, and the second a column for each target.
        for (count, step, left) in [(2100, (1, 0), (2, 4199)), (20, (0, 1), (0, 0))] {
            let mut multiples = Multiples::default();
            for index in 0..count {
                multiples.number_all(&blocks, once((0, power(&mut table, index * step.0, index * step.1))));
            }
            multiples.complete(&mut table, &blocks, &Control::default()).unwrap();
            multiples.mark(&[(5, 1), (9, 2100)]);
            let element = Element { block: 0, row: 0 };
            multiples.reducers = [9, 7].map(|multiple| Some(Row { element, multiple })).to_vec();
            multiples.tidy();
            assert_eq!((multiples.list.len(), multiples.columns.count()), left);

            let [_, nine, _] = [1, 9, 5].map(|shift| {
                let number = multiples.number_all(&blocks, once((0, power(&mut table, shift, 0))))[0];
                multiples.complete(&mut table, &blocks, &Control::default()).unwrap();
                let found = multiples.last(number, 2100).iter().map(|&column| multiples.columns.monomial(column));
                assert!(found.eq((shift..shift + 2100).rev().map(|x| power(&mut table, x, 0))));
                number
            });
            let reducers: Vec<Option<u32>> = multiples.reducers.iter().map(|row| row.map(|row| row.multiple)).collect();
            assert_eq!((multiples.list.len(), &reducers[..]), (3, &[Some(nine), None][..left.0]));
        }
    }
}
