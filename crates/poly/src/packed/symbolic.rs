//! Symbolic preprocessing: finding the multiples of a basis that reduce some rows.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use zerodim_threads::{map_all, worth_threads};

use super::columns::Columns;
use super::macaulay::{Group, Seed};
use super::schedule::Pivot;
use super::table::UNKNOWN;
use super::{Block, Divisors, Element, Id, LOOKUP_NANOSECONDS, Macaulay, Table};
use crate::{Control, Stopped};

/// A basis counts as generic when its blocks have this many elements on average.
const GENERIC_BLOCK: usize = 12;

/// A [`Macaulay`] matrix under construction.
pub struct Symbolic<'a> {
    table: &'a mut Table,
    blocks: &'a [Block],
    control: &'a Control,
    /// The elements that may reduce, in order of preference, and the index of their leading monomials.
    reducers: Vec<Element>,
    divisors: Divisors,
    /// Their targets are provisional columns, and those of the previous matrix may have more than are needed.
    groups: Vec<Group>,
    group_of: HashMap<u64, u32, BuildHasherDefault<WordHasher>>,
    /// For each group, how many targets it needs (`UNKNOWN` if it is not used), and how many of those are columns by now.
    lengths: Vec<(u32, u32)>,
    /// The groups for which these differ.
    unfinished: Vec<u32>,
    seeds: Vec<Seed>,
    columns: Columns,
    /// The columns that are still to get a reducer.
    wave: Vec<u32>,
    entries: usize,
}

/// The work on one group's targets that threads can share.
struct Extension {
    group: u32,
    targets: Vec<u32>,
    /// The targets that were not columns, and the positions of those that have no number.
    new: Vec<u32>,
    unknown: Vec<u32>,
}

fn key(block: u32, multiplier: Id) -> u64 {
    u64::from(block) << 32 | u64::from(multiplier)
}

impl<'a> Symbolic<'a> {
    /// A matrix without rows, in which `reducers` may reduce.
    pub fn new(table: &'a mut Table, blocks: &'a [Block], reducers: &[Element], control: &'a Control) -> Self {
        let lead = |element: &Element| blocks[element.block as usize].leads[element.row as usize];
        // Preferring the least power of the last variables puts the most of them in the multiplier, as in Pommaret
        // division. The multiples of a generic basis then stay near the staircase and share their multipliers. For a
        // basis with many small blocks, short rows matter more.
        let mut is_used = vec![false; blocks.len()];
        let used_blocks =
            reducers.iter().filter(|own| !std::mem::replace(&mut is_used[own.block as usize], true)).count();
        let is_generic = reducers.len() >= GENERIC_BLOCK * used_blocks;
        let length = |element: &Element| {
            if is_generic { 0 } else { (blocks[element.block as usize].lengths[element.row as usize] + 1).ilog2() }
        };
        let keyed = |element: &Element| (length(element), table.words(lead(element)), *element);
        let mut keyed: Vec<(u32, &[u64], Element)> = reducers.iter().map(keyed).collect();
        keyed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.iter().rev().cmp(b.1.iter().rev())));
        let reducers: Vec<Element> = keyed.into_iter().map(|keyed| keyed.2).collect();
        let divisors = Divisors::new(table, reducers.iter().map(lead).collect());
        let (groups, group_of, lengths, unfinished, seeds, columns, wave, entries) = Default::default();
        Self {
            table,
            blocks,
            control,
            reducers,
            divisors,
            groups,
            group_of,
            lengths,
            unfinished,
            seeds,
            columns,
            wave,
            entries,
        }
    }

    /// Takes over the products that an earlier matrix with these `monomials` worked out. It comes before any row.
    pub fn inherit(&mut self, (matrix, monomials): (Macaulay, Vec<Id>)) {
        self.columns = Columns::inherit(self.table, monomials);
        self.groups = matrix.groups;
        self.group_of = self.groups.iter().map(|group| key(group.block, group.multiplier)).zip(0..).collect();
        self.lengths = vec![(UNKNOWN, 0); self.groups.len()];
    }

    /// The table, in which new monomials can be made.
    pub fn table(&mut self) -> &mut Table {
        self.table
    }

    /// The element that reduces `monomial`, if one does.
    pub fn reducer(&self, monomial: Id) -> Option<Element> {
        self.divisors.find(self.table, monomial).map(|position| self.reducers[position])
    }

    /// Adds a row to reduce: the multiple of `element` with leading monomial `lead`. Without that, the row is `element`
    /// less its leading term, or the whole of an input.
    pub fn add_row(&mut self, element: Element, lead: Option<Id>) {
        let multiplier = lead.map_or(Table::ONE, |lead| self.multiplier(element, lead));
        let group = self.group(element.block, multiplier);
        let (length, lead) = (self.require(group, element), lead.map(|lead| self.add_monomial(lead)));
        self.seeds.push(Seed { group, row: element.row, length, lead });
    }

    /// What takes the leading monomial of `element` to its multiple `lead`.
    pub fn multiplier(&mut self, element: Element, lead: Id) -> Id {
        self.table.quotient(lead, self.blocks[element.block as usize].leads[element.row as usize])
    }

    /// Makes `monomial` a column, and returns its provisional number.
    pub fn add_monomial(&mut self, monomial: Id) -> u32 {
        let number = self.columns.number(monomial);
        self.wave.extend(self.columns.is_first_use(number).then_some(number));
        number
    }

    /// Adds a reducer for every column that has one. Returns the matrix and each column's monomial.
    pub fn finish(mut self) -> Result<(Macaulay, Vec<Id>), Stopped> {
        let mut pivots = Vec::new();
        while !self.wave.is_empty() || !self.unfinished.is_empty() {
            self.extend_groups()?;
            let wave = std::mem::take(&mut self.wave);
            let time = 24 * LOOKUP_NANOSECONDS * wave.len();
            for (column, element, group) in
                map_all(wave, time, |column| self.find_reducer(column)).into_iter().flatten()
            {
                let group = group.unwrap_or_else(|| {
                    let multiplier = self.multiplier(element, self.columns.monomial(column));
                    self.group(element.block, multiplier)
                });
                self.require(group, element);
                pivots.push(Pivot { column, group, row: element.row });
            }
        }

        let Self { table, blocks, groups, lengths, mut seeds, columns, entries, .. } = self;
        let (monomials, places) = columns.finish(table);
        let renumber = |(mut group, (length, _)): (Group, (u32, u32))| {
            let length = (length != UNKNOWN).then_some(length as usize)?;
            group.targets.drain(..group.targets.len() - length);
            group.targets.iter_mut().for_each(|target| *target = places[*target as usize]);
            Some(group)
        };
        let all = map_all(groups.into_iter().zip(lengths).collect(), entries, renumber);
        let (mut numbers, mut groups) = (Vec::with_capacity(all.len()), Vec::with_capacity(all.len()));
        for group in all {
            numbers.push(groups.len() as u32);
            groups.extend(group);
        }
        for Pivot { column, group, .. } in &mut pivots {
            (*column, *group) = (places[*column as usize], numbers[*group as usize]);
        }
        for Seed { lead, group, .. } in &mut seeds {
            (*lead, *group) = (lead.map(|lead| places[lead as usize]), numbers[*group as usize]);
        }
        Ok((Macaulay::new(blocks, groups, pivots, seeds, monomials.len()), monomials))
    }

    /// The column, the element that reduces it, and the group of that multiple if there is one yet.
    fn find_reducer(&self, column: u32) -> Option<(u32, Element, Option<u32>)> {
        let monomial = self.columns.monomial(column);
        let element = self.reducer(monomial)?;
        let lead = self.blocks[element.block as usize].leads[element.row as usize];
        let multiplier = self.table.known_quotient(monomial, lead);
        Some((column, element, self.group_of.get(&key(element.block, multiplier)).copied()))
    }

    fn group(&mut self, block: u32, multiplier: Id) -> u32 {
        *self.group_of.entry(key(block, multiplier)).or_insert_with(|| {
            self.groups.push(Group { block, multiplier, targets: Vec::new() });
            self.lengths.push((UNKNOWN, 0));
            self.groups.len() as u32 - 1
        })
    }

    /// Notes that `group` needs the targets of `element`, and returns how many those are.
    fn require(&mut self, group: u32, element: Element) -> u32 {
        let length = self.blocks[element.block as usize].lengths[element.row as usize];
        let (needed, done) = &mut self.lengths[group as usize];
        let before = if *needed == UNKNOWN { 0 } else { *needed };
        if length > before && before == *done {
            self.unfinished.push(group);
        }
        *needed = before.max(length);
        length
    }

    /// Works out the pending targets. Looking them up only reads, so threads share it; few are new and need writing.
    fn extend_groups(&mut self) -> Result<(), Stopped> {
        /// A batch does not see the monomials that it adds itself, so it is kept to a share of the work so far.
        const SHARE: usize = 8;
        const LEAST_BATCH: usize = 1 << 15;
        let mut unfinished = std::mem::take(&mut self.unfinished).into_iter().peekable();
        let is_shared = worth_threads(LEAST_BATCH * LOOKUP_NANOSECONDS);
        while unfinished.peek().is_some() {
            let most = if is_shared { LEAST_BATCH.max(self.entries / SHARE) } else { 1 };
            let (mut batch, mut lookups) = (Vec::new(), 0);
            while let Some(group) = unfinished.next_if(|_| lookups < most) {
                let (needed, done) = self.lengths[group as usize];
                lookups += (needed - done) as usize;
                batch.push((group, std::mem::take(&mut self.groups[group as usize].targets)));
            }
            self.entries += lookups;
            self.control.allow("the Gröbner basis", self.entries * size_of::<Id>() + self.table.bytes())?;
            let extensions =
                map_all(batch, lookups * LOOKUP_NANOSECONDS, |(group, targets)| self.look_up(group, targets));
            extensions.into_iter().try_for_each(|extension| self.settle(extension))?;
        }
        Ok(())
    }

    fn look_up(&self, group: u32, mut targets: Vec<u32>) -> Extension {
        let (Group { block, multiplier, .. }, (needed, done)) =
            (&self.groups[group as usize], self.lengths[group as usize]);
        let (Block { support, degree, .. }, mut unknown) = (&self.blocks[*block as usize], Vec::new());
        if targets.len() < needed as usize {
            let factors = &support[support.len() - needed as usize..support.len() - targets.len()];
            let mut front = self.table.known_products(*multiplier, factors, *degree);
            for (position, target) in (0..).zip(&mut front) {
                *target = self.columns.known_number(*target);
                if *target == UNKNOWN {
                    unknown.push(position);
                }
            }
            front.reserve_exact(targets.len());
            front.append(&mut targets);
            targets = front;
        }
        let pending = &targets[targets.len() - needed as usize..targets.len() - done as usize];
        let new = self.columns.first_uses(pending);
        Extension { group, targets, new, unknown }
    }

    fn settle(&mut self, Extension { group, mut targets, new, unknown }: Extension) -> Result<(), Stopped> {
        let Group { block, multiplier, .. } = self.groups[group as usize];
        let support = &self.blocks[block as usize].support;
        let factors = &support[support.len() - targets.len()..];
        for position in unknown {
            let product = self.table.product(multiplier, factors[position as usize])?;
            targets[position as usize] = self.add_monomial(product);
        }
        self.wave.extend(new);
        self.groups[group as usize].targets = targets;
        self.lengths[group as usize].1 = self.lengths[group as usize].0;
        Ok(())
    }
}

/// Hashes one word with one multiplication.
#[derive(Default)]
struct WordHasher(u64);

impl Hasher for WordHasher {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = super::table::hash([self.0 ^ word].into_iter());
    }
}
