//! The columns of matrices. A monomial keeps its number from one matrix to the next, so that rows can be used again as
//! they are.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use zerodim_threads::map_all;

use super::block::members;
use super::index::UNKNOWN;
use super::schedule::leading_run;
use super::{Id, Table};

#[derive(Default)]
pub(super) struct Columns {
    /// The monomial of each number, and the number of each [`Id`] or `UNKNOWN`.
    monomials: Vec<Id>,
    numbers: Vec<u32>,
    /// All but the latest numbers, by decreasing monomial.
    order: Vec<u32>,
    /// For each variable, its products with the columns, where they are known.
    successors: Vec<OnceLock<Vec<AtomicU32>>>,
    /// Whether the matrix under construction has the column.
    is_used: Vec<AtomicBool>,
    /// The used columns that are still to get a reducer.
    pub(super) wave: Vec<u32>,
}

impl Columns {
    pub(super) fn count(&self) -> usize {
        self.monomials.len()
    }

    /// The memory that the successors take, which grows with the number of variables.
    pub(super) fn bytes(&self) -> usize {
        self.successors.iter().filter_map(OnceLock::get).map(|list| size_of_val(&list[..])).sum()
    }

    pub(super) fn monomial(&self, number: u32) -> Id {
        self.monomials[number as usize]
    }

    /// The number of `id`, or `UNKNOWN`.
    #[inline]
    pub(super) fn known_number(&self, id: Id) -> u32 {
        self.numbers.get(id as usize).copied().unwrap_or(UNKNOWN)
    }

    /// The number of `id`, which it gets if it has none.
    pub(super) fn number(&mut self, id: Id) -> u32 {
        if self.numbers.len() <= id as usize {
            self.numbers.resize(id as usize + 256, UNKNOWN);
        }
        if self.numbers[id as usize] == UNKNOWN {
            self.numbers[id as usize] = self.monomials.len() as u32;
            self.monomials.push(id);
            self.is_used.push(AtomicBool::new(false));
        }
        self.numbers[id as usize]
    }

    /// Gives every column a place in the lists of [`Self::successors`].
    pub(super) fn make_room_for_successors(&mut self, variable_count: usize) {
        self.successors.resize_with(variable_count, OnceLock::new);
        let (count, lists) = (self.monomials.len(), self.successors.iter_mut().filter_map(OnceLock::get_mut));
        let lists: Vec<&mut Vec<AtomicU32>> = lists.filter(|list| list.len() < count).collect();
        let time = lists.iter().map(|list| 2 * if list.capacity() < count { count } else { count - list.len() }).sum();
        map_all(lists, time, |list| list.resize_with(count, || AtomicU32::new(UNKNOWN)));
    }

    /// The product of each column by `variable`, or `UNKNOWN`. Any thread that finds one may note it.
    pub(super) fn successors(&self, variable: usize) -> &[AtomicU32] {
        self.successors[variable].get_or_init(|| self.monomials.iter().map(|_| AtomicU32::new(UNKNOWN)).collect())
    }

    /// Starts a matrix.
    pub(super) fn clear_uses(&mut self) {
        self.is_used.iter_mut().for_each(|is_used| *is_used.get_mut() = false);
        self.wave.clear();
    }

    /// Marks `columns` as used, and adds to `firsts` the few that were not. Two threads may both add a column.
    /// `UNKNOWN` is passed over.
    pub(super) fn mark(&self, columns: &[u32], firsts: &mut Vec<u32>) {
        const CHUNK: usize = 8;
        let flags = &self.is_used[..];
        let is_used = |column: u32| flags.get(column as usize).is_none_or(|flag| flag.load(Ordering::Relaxed));
        // Without a branch, since which columns are new is hard to foresee.
        let mut mark_each = |columns: &[u32]| {
            let (mut new, mut count) = ([0; CHUNK], 0);
            for &column in columns {
                new[count % CHUNK] = column;
                count += usize::from(!is_used(column));
            }
            new[..count].iter().for_each(|&column| flags[column as usize].store(true, Ordering::Relaxed));
            firsts.extend(&new[..count]);
        };
        let (chunks, rest) = columns.as_chunks::<CHUNK>();
        for chunk in chunks {
            if !chunk.iter().fold(true, |all, &column| all & is_used(column)) {
                mark_each(chunk);
            }
        }
        mark_each(rest);
    }

    /// Marks `id` as used, and returns its number.
    pub(super) fn add(&mut self, id: Id) -> u32 {
        let number = self.number(id);
        if !std::mem::replace(self.is_used[number as usize].get_mut(), true) {
            self.wave.push(number);
        }
        number
    }

    /// Empties the wave, and returns its columns in increasing order, once each.
    pub(super) fn take_wave(&mut self) -> Vec<u32> {
        let mut wave = std::mem::take(&mut self.wave);
        if wave.len() < self.count() / 512 {
            wave.sort_unstable();
            wave.dedup();
            return wave;
        }
        let mut set = vec![0_u64; self.count().div_ceil(64)];
        wave.into_iter().for_each(|column| set[column as usize / 64] |= 1 << (column % 64));
        members(&set)
    }

    /// The columns used, by decreasing monomial.
    pub(super) fn used(&mut self, table: &Table) -> Vec<u32> {
        const NEW_IN_A_TASK: usize = 1024;
        const OLD_IN_A_TASK: usize = 1 << 13;
        let mut new = self.monomials[self.order.len()..].to_vec();
        table.sort_decreasing(&mut new);
        // Each new column, with how many old ones come before it.
        let places = map_all(new.chunks(NEW_IN_A_TASK).collect(), 50 * new.len(), |new| {
            let mut passed = 0;
            let place = |&id: &Id| {
                passed += leading_run(&self.order[passed..], |&old| table.compare(self.monomial(old), id).is_gt());
                (self.known_number(id), passed)
            };
            new.iter().map(place).collect::<Vec<(u32, usize)>>()
        });
        let (mut order, mut taken) = (Vec::with_capacity(self.count()), 0);
        for &(column, place) in places.iter().flatten() {
            order.extend(&self.order[std::mem::replace(&mut taken, place)..place]);
            order.push(column);
        }
        order.extend(&self.order[taken..]);
        self.order = order;
        map_all(self.order.chunks(OLD_IN_A_TASK).collect(), self.count(), |columns| self.used_among(columns)).concat()
    }

    fn used_among(&self, columns: &[u32]) -> Vec<u32> {
        // Without a branch, since which columns are used is hard to foresee.
        let (mut used, mut count) = (vec![0; columns.len()], 0);
        for &column in columns {
            used[count] = column;
            count += usize::from(self.is_used[column as usize].load(Ordering::Relaxed));
        }
        used.truncate(count);
        used
    }
}
