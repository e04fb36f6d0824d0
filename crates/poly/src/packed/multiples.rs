//! The multiples of blocks that have been worked out. Successive matrices share most of them.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use zerodim_dense::take_huge_pages;
use zerodim_threads::{map_all, thread_count};

use super::columns::Columns;
use super::table::UNKNOWN;
use super::{Block, Element, Id, Table};
use crate::{Control, Stopped};

/// Fewer products than this cost less than the search for a multiple to derive them from.
const FEW_PRODUCTS: usize = 12;
/// About what finding one product takes.
const PRODUCT_NANOSECONDS: usize = 8;

/// What [`Symbolic`](super::Symbolic) keeps from one matrix to the next, for one table and one growing list of blocks.
#[derive(Default)]
pub struct Multiples {
    pub(super) columns: Columns,
    pub(super) list: Vec<Multiple>,
    numbers: HashMap<(u32, Id), u32, BuildHasherDefault<WordHasher>>,
    /// For each multiple, room for a column for each monomial of its block's support.
    pub(super) targets: Arc<Vec<u32>>,
    /// For each column, the element that last reduced it and the number of that multiple.
    pub(super) reducers: Vec<Option<(Element, u32)>>,
    /// The most columns and targets that one matrix has used since [`Self::tidy`].
    pub(super) demand: (usize, usize),
}

/// The product of a block by a monomial.
#[derive(Clone, Copy)]
pub(super) struct Multiple {
    pub(super) block: u32,
    multiplier: Id,
    /// Where its targets end, and how many before that are worked out.
    end: usize,
    known: u32,
    /// Its group in the last matrix that used it.
    pub(super) group: u32,
}

impl Multiple {
    /// Where its last `length` targets are.
    pub(super) fn last(&self, length: u32) -> Range<usize> {
        // Room is only made once there is a target.
        if length == 0 { 0..0 } else { self.end - length as usize..self.end }
    }
}

impl Multiples {
    /// Forgets everything if the latest matrices used little of it. Until then, a column keeps a reducer that may still
    /// reduce.
    pub fn tidy(&mut self) {
        let (columns, targets) = std::mem::take(&mut self.demand);
        if self.columns.count() > 4 * columns + (1 << 15) || self.targets.len() > 3 * targets + (1 << 22) {
            *self = Self::default();
        }
    }

    /// The targets that all the multiples can have.
    fn room(&self) -> usize {
        self.list.last().map_or(0, |last| last.end)
    }

    fn bytes(&self) -> usize {
        self.room() * size_of::<u32>() + self.columns.bytes()
    }

    /// The number of a multiple, which is made if there is none.
    pub(super) fn number(&mut self, blocks: &[Block], block: u32, multiplier: Id) -> u32 {
        let end = self.room() + blocks[block as usize].support.len();
        *self.numbers.entry((block, multiplier)).or_insert_with(|| {
            self.list.push(Multiple { block, multiplier, end, known: 0, group: UNKNOWN });
            self.list.len() as u32 - 1
        })
    }

    /// Works out the last targets of some distinct multiples, each given with how many it needs. Looking them up only
    /// reads, so threads share it; few are new and need writing.
    pub(super) fn reach(
        &mut self,
        table: &mut Table,
        blocks: &[Block],
        mut needs: Vec<(u32, u32)>,
        control: &Control,
    ) -> Result<(), Stopped> {
        needs.retain(|&need| self.lacking(need) > 0);
        control.allow("the Gröbner basis", self.bytes() + table.bytes())?;
        let end = needs.iter().map(|need| self.list[need.0 as usize].end).max().unwrap_or(0);
        if let Some(more @ 1..) = end.checked_sub(self.targets.len()) {
            let all = Arc::make_mut(&mut self.targets);
            all.reserve(more);
            take_huge_pages(all, all.len()..end);
        }
        // A batch does not see the columns that it adds itself, so it is no larger than the threads need.
        let (mut rest, threads) = (&needs[..], thread_count());
        let (most, tasks) = if threads == 1 { (1 << 10, 1) } else { (threads << 14, 8 * threads) };
        while !rest.is_empty() {
            control.allow("the Gröbner basis", self.bytes() + table.bytes())?;
            let (mut count, mut products) = (0, 0);
            while let Some(&need) = rest.get(count).filter(|_| products < most) {
                (count, products) = (count + 1, products + self.lacking(need));
            }
            let tasks: Vec<&[(u32, u32)]> = rest[..count].chunks(count.div_ceil(tasks)).collect();
            self.columns.make_room_for_successors(table.variable_count());
            let found =
                map_all(tasks.clone(), PRODUCT_NANOSECONDS * products, |needs| self.look_up(table, blocks, needs));
            for (needs, found) in tasks.into_iter().zip(found) {
                self.settle(table, blocks, needs, &found)?;
            }
            rest = &rest[count..];
        }
        Ok(())
    }

    fn lacking(&self, (number, length): (u32, u32)) -> usize {
        length.saturating_sub(self.list[number as usize].known) as usize
    }

    /// The monomials of the support whose products a multiple lacks.
    fn factors<'a>(&self, blocks: &'a [Block], (number, length): (u32, u32)) -> &'a [Id] {
        let support = &blocks[self.list[number as usize].block as usize].support;
        &support[support.len() - length as usize..][..self.lacking((number, length))]
    }

    /// The targets that `needs` lack, with `UNKNOWN` for those that are not columns. Where a multiple is a variable
    /// times a known one or the block itself, most take a single load.
    fn look_up(&self, table: &Table, blocks: &[Block], needs: &[(u32, u32)]) -> Vec<u32> {
        let mut found = vec![UNKNOWN; needs.iter().map(|&need| self.lacking(need)).sum()];
        let (mut rest, mut missed, mut missed_factors, mut products) = (&mut found[..], vec![], vec![], vec![]);
        let mut starts = Vec::new();
        for &(number, length) in needs {
            let Multiple { block, multiplier, .. } = self.list[number as usize];
            let factors = self.factors(blocks, (number, length));
            let targets = rest.split_off_mut(..factors.len()).unwrap_or_default();
            let hash = |factors: &[Id], columns: &mut [u32]| {
                table.known_products(multiplier, factors, blocks[block as usize].degree, columns);
                columns.iter_mut().for_each(|column| *column = self.columns.known_number(*column));
            };
            let own_columns = factors.iter().map(|&factor| self.columns.known_number(factor));
            let (variable, sources) = match table.degree(multiplier) {
                0 => {
                    targets.iter_mut().zip(own_columns).for_each(|(target, column)| *target = column);
                    continue;
                }
                1 => {
                    starts.clear();
                    starts.extend(own_columns);
                    (table.powers(multiplier).take_while(|power| power.1 == 0).count(), &starts[..])
                }
                _ => {
                    let parent = (factors.len() >= FEW_PRODUCTS).then(|| self.parent(table, block, multiplier, length));
                    let Some((variable, start)) = parent.flatten() else {
                        hash(factors, targets);
                        continue;
                    };
                    (variable, &self.targets[start..][..factors.len()])
                }
            };
            let successors = self.columns.successors(variable);
            for (index, (target, &source)) in targets.iter_mut().zip(sources).enumerate() {
                *target = successors.get(source as usize).map_or(UNKNOWN, |own| own.load(Ordering::Relaxed));
                if *target == UNKNOWN {
                    missed.push(index);
                    missed_factors.push(factors[index]);
                }
            }
            products.resize(missed.len(), UNKNOWN);
            hash(&missed_factors, &mut products);
            missed_factors.clear();
            for (index, &column) in missed.drain(..).zip(&products).filter(|own| *own.1 != UNKNOWN) {
                targets[index] = column;
                successors.get(sources[index] as usize).inspect(|own| own.store(column, Ordering::Relaxed));
            }
        }
        found
    }

    /// Stores what [`Self::look_up`] found, and makes the columns that it did not.
    fn settle(
        &mut self,
        table: &mut Table,
        blocks: &[Block],
        needs: &[(u32, u32)],
        found: &[u32],
    ) -> Result<(), Stopped> {
        let mut rest = found;
        for &(number, length) in needs {
            let (factors, Multiple { multiplier, end, .. }) =
                (self.factors(blocks, (number, length)), self.list[number as usize]);
            let all = Arc::make_mut(&mut self.targets);
            let (start, own) = (end - length as usize, rest.split_off(..factors.len()).unwrap_or_default());
            if start >= all.len() {
                all.resize(start, 0);
                all.extend_from_slice(own);
            } else {
                all[start..][..own.len()].copy_from_slice(own);
            }
            if own.contains(&UNKNOWN) {
                for (target, &factor) in all[start..].iter_mut().zip(factors).filter(|own| *own.0 == UNKNOWN) {
                    *target = self.columns.number(table.product(multiplier, factor)?);
                }
            }
            self.list[number as usize].known = length;
        }
        Ok(())
    }

    /// A variable that takes a known multiple to this one, and where the last `length` targets of that one start.
    fn parent(&self, table: &Table, block: u32, multiplier: Id, length: u32) -> Option<(usize, usize)> {
        table.powers(multiplier).rev().filter(|power| power.1 > 0).find_map(|(variable, _)| {
            let parent =
                &self.list[*self.numbers.get(&(block, table.known_predecessor(multiplier, variable)))? as usize];
            (parent.known >= length).then(|| (variable, parent.last(length).start))
        })
    }
}

/// Hashes two numbers with one multiplication.
#[derive(Default)]
struct WordHasher(u64);

impl Hasher for WordHasher {
    fn finish(&self) -> u64 {
        super::table::hash([self.0].into_iter())
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    fn write_u32(&mut self, number: u32) {
        self.0 = self.0.rotate_left(32) ^ u64::from(number);
    }
}

#[cfg(test)]
mod tests {
    use zerodim_ff::Rng;

    use super::*;
    use crate::{Monomial, Order};

    #[test]
    fn targets_are_the_products_however_they_were_found() {
        // Monomials take one to five words, and the last case widens their exponents on the way.
        for (variable_count, degree) in [(3, 9), (9, 4), (20, 3), (30, 3), (40, 3), (2, 125)] {
            let (mut rng, mut table) = (Rng::new(degree), Table::new(variable_count, Order::DegRevLex));
            let variables: Vec<Id> =
                (0..variable_count).map(|index| table.insert(&Monomial::variable(index))).collect();
            let mut random = |table: &mut Table, most: u64, among: usize| {
                let factors: Vec<u64> = (0..rng.below(most + 1)).map(|_| rng.below(among as u64)).collect();
                factors.iter().fold(Table::ONE, |id, &factor| table.product(id, variables[factor as usize]).unwrap())
            };
            let mut block = |size: usize| {
                let mut support: Vec<Id> = (0..size).map(|_| random(&mut table, degree, variable_count)).collect();
                table.sort_decreasing(&mut support);
                support.dedup();
                Block::new(&table, Vec::new(), Vec::new(), support)
            };
            let (blocks, mut multiples) = ([5, 100, 900].map(&mut block), Multiples::default());
            for share in [3, 1, 2, 1, 1] {
                let mut need = |index: u32| {
                    let number = multiples.number(&blocks, index % 3, random(&mut table, 5, 2));
                    (number, blocks[index as usize % 3].support.len() as u32 / share)
                };
                let mut needs: Vec<(u32, u32)> = (0..20).map(&mut need).collect();
                needs.sort_unstable();
                needs.dedup();
                multiples.reach(&mut table, &blocks, needs.clone(), &Control::default()).unwrap();
                for (number, length) in needs {
                    let multiple = multiples.list[number as usize];
                    let targets = &multiples.targets[multiple.last(length)];
                    for (&target, &factor) in
                        targets.iter().rev().zip(blocks[multiple.block as usize].support.iter().rev())
                    {
                        assert_eq!(
                            multiples.columns.monomial(target),
                            table.product(multiple.multiplier, factor).unwrap()
                        );
                    }
                }
            }
        }
    }
}
