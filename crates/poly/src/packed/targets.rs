//! Working out the columns of new multiples. Looking them up only reads, so threads share it; few are new and need
//! writing.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use zerodim_dense::lengthen;
use zerodim_threads::{growing_list, map_all, thread_count};

use super::index::UNKNOWN;
use super::multiples::Multiple;
use super::{Block, Id, Multiples, Table};
use crate::{Control, Stopped};

/// Fewer products than this cost less than the search for a multiple to derive them from.
const FEW_PRODUCTS: usize = 12;
/// About what finding one product takes, and starting on a multiple.
const PRODUCT_NANOSECONDS: usize = 6;
const MULTIPLE_NANOSECONDS: usize = 200;
/// Fewer products do not repay the lists of a task.
const LEAST_TASK: usize = 256;
/// The fewest products in a batch, and the most for each of several threads.
const BATCH: (usize, usize) = (1 << 10, 1 << 18);
const TASKS_PER_THREAD: usize = 16;
const TARGETS_AHEAD: usize = 1 << 23;
const HUGE_PAGE_TARGETS: usize = 1 << 19;

/// A target that is not yet a column.
struct Miss {
    place: usize,
    multiplier: Id,
    factor: Id,
    /// `UNKNOWN` unless the table has it already.
    product: Id,
    is_used: bool,
}

/// What one task shares with the others.
struct Search<'a> {
    multiples: &'a Multiples,
    table: &'a Table,
    blocks: &'a [Block],
    /// The targets of the complete multiples.
    known: &'a [u32],
}

impl Multiples {
    /// Gives every multiple its targets, and marks those that are used.
    pub(super) fn complete(&mut self, table: &mut Table, blocks: &[Block], control: &Control) -> Result<(), Stopped> {
        let threads = thread_count();
        let (limit, tasks) = if threads == 1 { (BATCH.0, 1) } else { (threads * BATCH.1, threads * TASKS_PER_THREAD) };
        // While there are few columns, most products miss.
        let mut most = self.columns.count().clamp(BATCH.0, tasks * BATCH.0);
        while self.complete < self.list.len() {
            control.allow("the Gröbner basis", self.bytes() + table.bytes())?;
            let (start, known) = (self.room(self.complete), self.columns.count());
            let parts = self.next_batch(most, LEAST_TASK.max(most / tasks));
            let misses = self.look_up(table, blocks, parts);
            self.settle(table, &misses)?;
            // A batch does not see the columns that it adds itself, so it is only large where few are missed twice.
            let repeats = misses.iter().map(Vec::len).sum::<usize>() - (self.columns.count() - known);
            most = match (self.room(self.complete) - start) / (repeats + 1) {
                ..16 => most / 2,
                16..64 => most,
                _ => 2 * most,
            }
            .clamp(BATCH.0, limit);
        }
        Ok(())
    }

    /// Ranges of the next multiples, with about `products` targets each, and `most` in all.
    fn next_batch(&self, most: usize, products: usize) -> Vec<Range<usize>> {
        let (mut first, limit) = (self.complete, self.room(self.complete) + most);
        let next = || {
            let (start, rest) = (self.room(first), self.list.get(first + 1..)?);
            let end = first + 1 + super::schedule::leading_run(rest, |multiple| multiple.end <= start + products);
            (start < limit).then(|| std::mem::replace(&mut first, end)..end)
        };
        std::iter::from_fn(next).collect()
    }

    /// Completes the multiples of consecutive `parts`, but for the targets that it returns.
    fn look_up(&mut self, table: &Table, blocks: &[Block], parts: Vec<Range<usize>>) -> Vec<Vec<Miss>> {
        let (count, mut all) = (parts[parts.len() - 1].end, std::mem::take(Arc::make_mut(&mut self.targets)));
        self.columns.make_room_for_successors(table.variable_count());
        if all.len() < self.room(count) {
            // Each thread gets pages of its own to fault in.
            let threads = thread_count();
            let wanted = self.room(self.list.len()).min(self.room(count) + TARGETS_AHEAD * (threads - 1));
            let least = if threads == 1 { 0 } else { (HUGE_PAGE_TARGETS * threads).min(all.len() / 2) };
            let length = wanted.max(all.len() + least);
            lengthen(&mut all, length, 0);
        }
        let (known, mut rest) = all[..self.room(count)].split_at_mut(self.room(self.complete));
        let search = Search { multiples: self, table, blocks, known };
        let time = PRODUCT_NANOSECONDS * rest.len() + MULTIPLE_NANOSECONDS * (count - self.complete);
        let cut = |part: Range<usize>| {
            (rest.split_off_mut(..self.room(part.end) - self.room(part.start)).unwrap_or_default(), part)
        };
        let found = map_all(parts.into_iter().map(cut).collect(), time, |(targets, part)| search.fill(targets, part));
        (*Arc::make_mut(&mut self.targets), self.complete) = (all, count);
        let note = |(firsts, misses): (Vec<u32>, Vec<Miss>)| {
            self.columns.wave.extend(firsts);
            misses
        };
        found.into_iter().map(note).collect()
    }

    fn settle(&mut self, table: &mut Table, misses: &[Vec<Miss>]) -> Result<(), Stopped> {
        let unknown = misses.iter().flatten().filter(|miss| miss.product == UNKNOWN);
        let products = table.products(&unknown.map(|miss| (miss.multiplier, miss.factor)).collect::<Vec<_>>())?;
        let (targets, mut products) = (Arc::make_mut(&mut self.targets), products.into_iter());
        for miss in misses.iter().flatten() {
            let id = match miss.product {
                UNKNOWN => products.next().expect("each pair has a product"),
                known => known,
            };
            targets[miss.place] = if miss.is_used { self.columns.add(id) } else { self.columns.number(id) };
        }
        Ok(())
    }
}

impl Search<'_> {
    /// Writes the `targets` of the multiples with these `numbers`. Returns the columns that they are the first to use, and
    /// the targets that are not columns.
    fn fill(&self, mut targets: &mut [u32], numbers: Range<usize>) -> (Vec<u32>, Vec<Miss>) {
        let Multiples { columns, list, uses, .. } = self.multiples;
        let (mut firsts, mut misses, mut scratch) = (growing_list(), growing_list(), Scratch::new());
        for (&multiple, used) in list[numbers.clone()].iter().zip(&uses[numbers]) {
            let (factors, Multiple { multiplier, end, .. }) = (&self.blocks[multiple.block as usize].support, multiple);
            let own = targets.split_off_mut(..factors.len()).unwrap_or_default();
            let unused = factors.len() - used.load(Ordering::Relaxed) as usize;
            self.find(multiple, own, &mut scratch);
            misses.extend(scratch.unnumbered.drain(..).map(|(index, product)| {
                let place = end - own.len() + index;
                Miss { place, multiplier, factor: factors[index], product, is_used: index >= unused }
            }));
            columns.mark(&own[unused..], &mut firsts);
        }
        (firsts, misses)
    }

    /// Finds the `targets` of a multiple. Those that are not columns are `UNKNOWN`, and listed in `scratch`. Where the
    /// multiple is a variable times a known one or the block itself, most take a single load.
    fn find(&self, multiple: Multiple, targets: &mut [u32], scratch: &mut Scratch) {
        let (Self { table, multiples: Multiples { columns, .. }, .. }, Multiple { block, multiplier, .. }) =
            (self, multiple);
        let Block { support: factors, degree, .. } = &self.blocks[block as usize];
        let Scratch { own_columns, missed, missed_factors, products, unnumbered } = scratch;
        let mut hash = |factors: &[Id], targets: &mut [u32]| {
            table.known_products(multiplier, factors, *degree, targets);
            for (index, target) in targets.iter_mut().enumerate() {
                let product = *target;
                *target = columns.known_number(product);
                if *target == UNKNOWN {
                    unnumbered.push((index, product));
                }
            }
        };
        let (variable, sources) = if table.degree(multiplier) == 1 {
            own_columns.clear();
            own_columns.extend(factors.iter().map(|&factor| columns.known_number(factor)));
            (table.powers(multiplier).take_while(|power| power.1 == 0).count(), &own_columns[..])
        } else if let Some((variable, end)) = (factors.len() >= FEW_PRODUCTS).then(|| self.parent(multiple)).flatten() {
            (variable, &self.known[end - factors.len()..end])
        } else {
            return hash(factors, targets);
        };

        const CHUNK: usize = 32;
        let successors = columns.successors(variable);
        missed.clear();
        for (start, (targets, sources)) in
            (0..).step_by(CHUNK).zip(targets.chunks_mut(CHUNK).zip(sources.chunks(CHUNK)))
        {
            let mut largest = 0;
            for (target, &source) in targets.iter_mut().zip(sources) {
                *target = successors.get(source as usize).map_or(UNKNOWN, |own| own.load(Ordering::Relaxed));
                largest = largest.max(*target);
            }
            if largest == UNKNOWN {
                let (mut places, mut count) = ([0; CHUNK], 0);
                for (index, &target) in targets.iter().enumerate() {
                    places[count % CHUNK] = start + index;
                    count += usize::from(target == UNKNOWN);
                }
                missed.extend_from_slice(&places[..count]);
            }
        }
        missed_factors.clear();
        missed_factors.extend(missed.iter().map(|&index| factors[index]));
        products.resize(missed.len(), UNKNOWN);
        hash(missed_factors, products);
        unnumbered.iter_mut().for_each(|(index, _)| *index = missed[*index]);
        for (&index, &column) in missed.iter().zip(&*products) {
            targets[index] = column;
            successors.get(sources[index] as usize).inspect(|own| own.store(column, Ordering::Relaxed));
        }
    }

    /// A variable that takes a complete multiple to this one, and where the targets of that one end.
    fn parent(&self, Multiple { block, multiplier, .. }: Multiple) -> Option<(usize, usize)> {
        let Self { multiples, table, .. } = self;
        table.powers(multiplier).rev().filter(|power| power.1 > 0).find_map(|(variable, _)| {
            let number = multiples.known_number(block, table.known_predecessor(multiplier, variable)) as usize;
            (number < multiples.complete).then(|| (variable, multiples.list[number].end))
        })
    }
}

/// Buffers that a task reuses from one multiple to the next.
struct Scratch {
    own_columns: Vec<u32>,
    missed: Vec<usize>,
    missed_factors: Vec<Id>,
    products: Vec<u32>,
    /// The places of the targets that are not columns, each with its monomial if the table has that.
    unnumbered: Vec<(usize, Id)>,
}

impl Scratch {
    fn new() -> Self {
        Self {
            own_columns: growing_list(),
            missed: growing_list(),
            missed_factors: growing_list(),
            products: growing_list(),
            unnumbered: growing_list(),
        }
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
            for _ in 0..5 {
                multiples.number_all(&blocks, (0..20).map(|index| (index % 3, random(&mut table, 5, 2))));
                multiples.complete(&mut table, &blocks, &Control::default()).unwrap();
                for (number, multiple) in (0..).zip(&multiples.list) {
                    let support = &blocks[multiple.block as usize].support;
                    for (&target, &factor) in multiples.last(number, support.len() as u32).iter().zip(support) {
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
