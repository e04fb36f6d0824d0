//! The columns of a matrix under construction. Until the end they have provisional numbers, those of the previous
//! matrix first, so that its rows can be used again as they are.

use std::sync::atomic::{AtomicBool, Ordering};

use super::table::UNKNOWN;
use super::{Id, Table};

#[derive(Default)]
pub(super) struct Columns {
    /// The monomial of each number. The first `inherited` decrease.
    monomials: Vec<Id>,
    inherited: usize,
    /// The number of each [`Id`], or `UNKNOWN`.
    numbers: Vec<u32>,
    is_used: Vec<AtomicBool>,
    /// The used columns that are still to get a reducer.
    pub(super) wave: Vec<u32>,
}

impl Columns {
    /// With numbers for `monomials`, which decrease. None is used yet.
    pub(super) fn inherit(table: &Table, monomials: Vec<Id>) -> Self {
        let mut numbers = vec![UNKNOWN; table.count()];
        (0..).zip(&monomials).for_each(|(number, &id)| numbers[id as usize] = number);
        let is_used = monomials.iter().map(|_| AtomicBool::new(false)).collect();
        Self { inherited: monomials.len(), monomials, numbers, is_used, wave: Vec::new() }
    }

    pub(super) fn monomial(&self, number: u32) -> Id {
        self.monomials[number as usize]
    }

    /// The number of `id`, or `UNKNOWN`.
    #[inline]
    pub(super) fn known_number(&self, id: Id) -> u32 {
        self.numbers.get(id as usize).copied().unwrap_or(UNKNOWN)
    }

    /// Marks `id` as used, and returns its number, which it gets if it has none.
    pub(super) fn add(&mut self, id: Id) -> u32 {
        self.numbers.resize(self.numbers.len().max(id as usize + 1), UNKNOWN);
        if self.numbers[id as usize] == UNKNOWN {
            self.numbers[id as usize] = self.monomials.len() as u32;
            self.monomials.push(id);
            self.is_used.push(AtomicBool::new(false));
        }
        let number = self.numbers[id as usize];
        if !std::mem::replace(self.is_used[number as usize].get_mut(), true) {
            self.wave.push(number);
        }
        number
    }

    /// Marks a column as used. Just one caller is told that it is the first to. `UNKNOWN` is ignored.
    #[inline]
    fn is_first_use(&self, number: u32) -> bool {
        let mark = |is_used: &AtomicBool| !is_used.load(Ordering::Relaxed) && !is_used.swap(true, Ordering::Relaxed);
        self.is_used.get(number as usize).is_some_and(mark)
    }

    /// Adds to `firsts` those of `numbers` for which [`Self::is_first_use`] holds. They are few.
    pub(super) fn first_uses(&self, numbers: &[u32], firsts: &mut Vec<u32>) {
        let is_used = &self.is_used[..];
        for chunk in numbers.chunks(8) {
            let is_old = |&number: &u32| is_used.get(number as usize).is_none_or(|flag| flag.load(Ordering::Relaxed));
            if !chunk.iter().fold(true, |all, number| all & is_old(number)) {
                firsts.extend(chunk.iter().filter(|&&number| self.is_first_use(number)));
            }
        }
    }

    /// The monomials used, decreasing, and the place among them of each number.
    pub(super) fn finish(self, table: &Table) -> (Vec<Id>, Vec<u32>) {
        let used = |numbers: std::ops::Range<usize>| {
            numbers.filter(|&number| self.is_used[number].load(Ordering::Relaxed)).map(|number| self.monomials[number])
        };
        let mut new: Vec<Id> = used(self.inherited..self.monomials.len()).collect();
        table.sort_decreasing(&mut new);
        let (mut monomials, mut new) = (Vec::with_capacity(self.monomials.len()), new.into_iter().peekable());
        for old in used(0..self.inherited) {
            monomials.extend(std::iter::from_fn(|| new.next_if(|&id| table.compare(id, old).is_gt())));
            monomials.push(old);
        }
        monomials.extend(new);
        let mut places = vec![UNKNOWN; self.monomials.len()];
        (0..).zip(&monomials).for_each(|(place, &id)| places[self.numbers[id as usize] as usize] = place);
        (monomials, places)
    }
}
