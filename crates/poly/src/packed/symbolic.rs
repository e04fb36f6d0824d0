//! Symbolic preprocessing: finding the multiples of a basis that reduce some rows.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;

use zerodim_dense::threads::map_all;

use super::macaulay::{Group, Seed};
use super::table::UNKNOWN;
use super::{Block, Divisors, Element, Id, LOOKUP_NANOSECONDS, Macaulay, Table, schedule};
use crate::{Control, Stopped};

const UNSEEN: u32 = u32::MAX;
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
    /// Until the end, their targets are monomials and not columns.
    groups: Vec<Group>,
    /// By block and multiplier.
    group_of: HashMap<u64, u32, BuildHasherDefault<WordHasher>>,
    /// For each group, how many targets it has, or will have once the extensions are done.
    lengths: Vec<u32>,
    extensions: Vec<Extension>,
    seeds: Vec<Seed>,
    /// The monomials met, and for each [`Id`] its column or `UNSEEN`.
    monomials: Vec<Id>,
    column_of: Vec<u32>,
    entries: usize,
}

/// More targets for a group: the products by a range of its block's support.
struct Extension {
    group: u32,
    multiplier: Id,
    factors: Range<usize>,
}

impl<'a> Symbolic<'a> {
    /// A matrix without rows, in which `reducers` may reduce.
    pub fn new(table: &'a mut Table, blocks: &'a [Block], reducers: &[Element], control: &'a Control) -> Self {
        let lead = |element: &Element| blocks[element.block as usize].leads[element.row as usize];
        let mut reducers = reducers.to_vec();
        // Preferring the least power of the last variables puts the most of them in the multiplier, as in Pommaret
        // division. The multiples of a generic basis then stay near the staircase and share their multipliers. For a
        // basis with many small blocks, short rows matter more.
        let used_blocks = reducers.iter().map(|element| element.block).collect::<HashSet<u32>>().len();
        let is_generic = reducers.len() >= GENERIC_BLOCK * used_blocks;
        let length = |element: &Element| {
            if is_generic { 0 } else { (blocks[element.block as usize].lengths[element.row as usize] + 1).ilog2() }
        };
        let last_powers = |element: &Element| table.words(lead(element)).iter().rev();
        reducers.sort_unstable_by(|a, b| length(a).cmp(&length(b)).then_with(|| last_powers(a).cmp(last_powers(b))));
        let divisors = Divisors::new(table, reducers.iter().map(lead).collect());
        let (groups, group_of, lengths, extensions, seeds, monomials, column_of) = Default::default();
        Self {
            table,
            blocks,
            control,
            reducers,
            divisors,
            groups,
            group_of,
            lengths,
            extensions,
            seeds,
            monomials,
            column_of,
            entries: 0,
        }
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
        let (group, length) = self.group(element, multiplier);
        self.seeds.push(Seed { group, row: element.row, length, lead });
        lead.into_iter().for_each(|lead| self.add_monomial(lead));
    }

    /// What takes the leading monomial of `element` to its multiple `lead`.
    pub fn multiplier(&mut self, element: Element, lead: Id) -> Id {
        self.table.quotient(lead, self.blocks[element.block as usize].leads[element.row as usize])
    }

    /// Makes `monomial` a column.
    #[inline]
    pub fn add_monomial(&mut self, monomial: Id) {
        self.column_of.resize(self.table.count(), UNSEEN);
        if std::mem::replace(&mut self.column_of[monomial as usize], 0) == UNSEEN {
            self.monomials.push(monomial);
        }
    }

    /// Adds a reducer for every column that has one. Returns the matrix and each column's monomial.
    pub fn finish(mut self) -> Result<(Macaulay, Vec<Id>), Stopped> {
        let (mut pivots, mut done) = (Vec::new(), 0);
        while done < self.monomials.len() || !self.extensions.is_empty() {
            self.extend_groups()?;
            let wave = self.monomials[done..].to_vec();
            let time = 16 * LOOKUP_NANOSECONDS * wave.len();
            done = self.monomials.len();
            for (column, element) in map_all(wave, time, |id| Some((id, self.reducer(id)?))).into_iter().flatten() {
                let multiplier = self.multiplier(element, column);
                pivots.push(schedule::Pivot { column, group: self.group(element, multiplier).0, row: element.row });
            }
        }

        let Self { table, blocks, mut groups, mut seeds, mut monomials, mut column_of, entries, .. } = self;
        table.sort_decreasing(&mut monomials);
        (0..).zip(&monomials).for_each(|(column, &monomial)| column_of[monomial as usize] = column);
        let leads =
            pivots.iter_mut().map(|pivot| &mut pivot.column).chain(seeds.iter_mut().flat_map(|seed| &mut seed.lead));
        leads.for_each(|lead| *lead = column_of[*lead as usize]);
        map_all(groups.iter_mut().collect(), entries, |group: &mut Group| {
            group.targets.iter_mut().for_each(|target| *target = column_of[*target as usize]);
        });
        Ok((Macaulay::new(blocks, groups, pivots, seeds, monomials.len()), monomials))
    }

    /// The group of the element's block times `multiplier`, and how many targets the element needs of it.
    fn group(&mut self, element: Element, multiplier: Id) -> (u32, u32) {
        let group = *self.group_of.entry(u64::from(element.block) << 32 | u64::from(multiplier)).or_insert_with(|| {
            self.groups.push(Group { block: element.block, targets: Vec::new() });
            self.lengths.push(0);
            self.groups.len() as u32 - 1
        });
        let (block, known) = (&self.blocks[element.block as usize], &mut self.lengths[group as usize]);
        let length = block.lengths[element.row as usize];
        if length > *known {
            let factors = block.support.len() - length as usize..block.support.len() - *known as usize;
            self.extensions.push(Extension { group, multiplier, factors });
            *known = length;
        }
        (group, length)
    }

    /// Works out the pending targets. Looking them up only reads, so threads share it; few are new and need writing.
    fn extend_groups(&mut self) -> Result<(), Stopped> {
        /// A batch does not see the monomials that it adds itself, so it is kept short.
        const LOOKUPS_PER_THREAD: usize = 1 << 14;
        let batch_size =
            if rayon::current_num_threads() > 1 { LOOKUPS_PER_THREAD * rayon::current_num_threads() } else { 1 };
        let extensions = std::mem::take(&mut self.extensions);
        let mut rest = &extensions[..];
        while !rest.is_empty() {
            let (mut count, mut lookups) = (0, 0);
            while count < rest.len() && lookups < batch_size {
                (count, lookups) = (count + 1, lookups + rest[count].factors.len());
            }
            let (batch, later) = rest.split_at(count);
            self.entries += lookups;
            self.control.allow("the Gröbner basis", self.entries * size_of::<Id>() + self.table.bytes())?;
            self.column_of.resize(self.table.count(), UNSEEN);
            let found =
                map_all(batch.iter().collect(), lookups * LOOKUP_NANOSECONDS, |extension| self.look_up(extension));
            batch
                .iter()
                .zip(found)
                .try_for_each(|(extension, (targets, unseen))| self.settle(extension, targets, &unseen))?;
            rest = later;
        }
        Ok(())
    }

    /// The targets as far as the table has them, and the positions of those that are not yet columns.
    fn look_up(&self, extension: &Extension) -> (Vec<Id>, Vec<usize>) {
        let block = &self.blocks[self.groups[extension.group as usize].block as usize];
        let targets =
            self.table.known_products(extension.multiplier, &block.support[extension.factors.clone()], block.degree);
        let is_unseen =
            |&position: &usize| self.column_of.get(targets[position] as usize).is_none_or(|&column| column == UNSEEN);
        let unseen = (0..targets.len()).filter(is_unseen).collect();
        (targets, unseen)
    }

    fn settle(&mut self, extension: &Extension, mut targets: Vec<Id>, unseen: &[usize]) -> Result<(), Stopped> {
        let factors =
            &self.blocks[self.groups[extension.group as usize].block as usize].support[extension.factors.clone()];
        for &position in unseen {
            if targets[position] == UNKNOWN {
                targets[position] = self.table.product(extension.multiplier, factors[position])?;
            }
            self.add_monomial(targets[position]);
        }
        let known = &mut self.groups[extension.group as usize].targets;
        targets.reserve_exact(known.len());
        targets.extend_from_slice(known);
        *known = targets;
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
