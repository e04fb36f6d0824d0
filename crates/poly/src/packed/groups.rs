//! The groups of a matrix under construction, and the products of monomials that give their targets.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use zerodim_threads::{map_all, worth_threads};

use super::columns::Columns;
use super::macaulay::Group;
use super::table::UNKNOWN;
use super::{Block, Id, LOOKUP_NANOSECONDS, Table};
use crate::{Control, Stopped};

#[derive(Default)]
pub(super) struct Groups {
    /// Their targets are provisional columns, and those of the previous matrix may have more than are needed.
    list: Vec<Group>,
    numbers: HashMap<u64, u32, BuildHasherDefault<WordHasher>>,
    /// For each group, how many targets it needs (`UNKNOWN` if it is not used), and how many of those are columns by now.
    lengths: Vec<(u32, u32)>,
    /// The groups for which these differ.
    unfinished: Vec<u32>,
    entries: usize,
}

/// The work on some groups' targets that threads can share.
#[derive(Default)]
struct Findings {
    /// The targets that were not columns.
    new: Vec<u32>,
    /// The groups that lacked targets, with all of them.
    longer: Vec<(u32, Vec<u32>)>,
    /// The group and position of each target that has no number, and its monomial if the table has that.
    unknown: Vec<(u32, u32, Id)>,
}

fn key(block: u32, multiplier: Id) -> u64 {
    u64::from(block) << 32 | u64::from(multiplier)
}

impl Groups {
    /// With the groups of an earlier matrix. None is used yet.
    pub(super) fn inherit(list: Vec<Group>) -> Self {
        let numbers = list.iter().map(|group| key(group.block, group.multiplier)).zip(0..).collect();
        Self { numbers, lengths: vec![(UNKNOWN, 0); list.len()], list, ..Self::default() }
    }

    pub(super) fn known_number(&self, block: u32, multiplier: Id) -> Option<u32> {
        self.numbers.get(&key(block, multiplier)).copied()
    }

    /// The number of a group, which is made if there is none.
    pub(super) fn number(&mut self, block: u32, multiplier: Id) -> u32 {
        *self.numbers.entry(key(block, multiplier)).or_insert_with(|| {
            self.list.push(Group { block, multiplier, targets: Vec::new() });
            self.lengths.push((UNKNOWN, 0));
            self.list.len() as u32 - 1
        })
    }

    /// Notes that `group` needs its last `length` targets.
    pub(super) fn require(&mut self, group: u32, length: u32) {
        let (needed, done) = &mut self.lengths[group as usize];
        let before = if *needed == UNKNOWN { 0 } else { *needed };
        if length > before && before == *done {
            self.unfinished.push(group);
        }
        *needed = before.max(length);
    }

    /// Makes columns of all the targets needed. Looking them up only reads, so threads share it; few are new and need
    /// writing.
    pub(super) fn extend(
        &mut self,
        table: &mut Table,
        blocks: &[Block],
        columns: &mut Columns,
        control: &Control,
    ) -> Result<(), Stopped> {
        /// A batch does not see the monomials that it adds itself, so it is kept to a share of the work so far.
        const SHARE: usize = 8;
        const LEAST_BATCH: usize = 1 << 15;
        const TASKS: usize = 64;
        let unfinished = std::mem::take(&mut self.unfinished);
        let (mut rest, is_shared) = (&unfinished[..], worth_threads(LEAST_BATCH * LOOKUP_NANOSECONDS));
        while !rest.is_empty() {
            let most = if is_shared { LEAST_BATCH.max(self.entries / SHARE) } else { 1 };
            let (mut count, mut lookups, mut pending) = (0, 0, 0);
            while let Some(&group) = rest.get(count).filter(|_| lookups < most) {
                let (needed, done) = self.lengths[group as usize];
                lookups += (needed as usize).saturating_sub(self.list[group as usize].targets.len());
                (count, pending) = (count + 1, pending + (needed - done) as usize);
            }
            self.entries += pending;
            control.allow("the Gröbner basis", self.entries * size_of::<Id>() + table.bytes())?;
            let (batch, time) = (&rest[..count], lookups * LOOKUP_NANOSECONDS + 2 * pending);
            let look_up = |groups: &[u32]| self.look_up(table, blocks, columns, groups);
            if worth_threads(time) {
                for findings in map_all(batch.chunks(count.div_ceil(TASKS)).collect(), time, look_up) {
                    self.settle(table, blocks, columns, findings)?;
                }
            } else {
                self.settle(table, blocks, columns, self.look_up(table, blocks, columns, batch))?;
            }
            batch.iter().for_each(|&group| self.lengths[group as usize].1 = self.lengths[group as usize].0);
            rest = &rest[count..];
        }
        Ok(())
    }

    fn look_up(&self, table: &Table, blocks: &[Block], columns: &Columns, groups: &[u32]) -> Findings {
        let mut findings = Findings::default();
        for &group in groups {
            let (Group { block, multiplier, targets }, (needed, done)) =
                (&self.list[group as usize], self.lengths[group as usize]);
            let (Block { support, degree, .. }, mut targets) = (&blocks[*block as usize], targets);
            if targets.len() < needed as usize {
                let factors = &support[support.len() - needed as usize..support.len() - targets.len()];
                let mut longer = Vec::with_capacity(needed as usize);
                table.known_products(*multiplier, factors, *degree, &mut longer);
                for (position, target) in (0..).zip(&mut longer) {
                    let monomial = std::mem::replace(target, columns.known_number(*target));
                    if *target == UNKNOWN {
                        findings.unknown.push((group, position, monomial));
                    }
                }
                longer.extend(targets);
                findings.longer.push((group, longer));
                targets = &findings.longer[findings.longer.len() - 1].1;
            }
            let pending = &targets[targets.len() - needed as usize..targets.len() - done as usize];
            columns.first_uses(pending, &mut findings.new);
        }
        findings
    }

    fn settle(
        &mut self,
        table: &mut Table,
        blocks: &[Block],
        columns: &mut Columns,
        Findings { new, longer, unknown }: Findings,
    ) -> Result<(), Stopped> {
        columns.wave.extend(new);
        longer.into_iter().for_each(|(group, targets)| self.list[group as usize].targets = targets);
        for (group, position, mut monomial) in unknown {
            let Group { block, multiplier, targets } = &mut self.list[group as usize];
            if monomial == UNKNOWN {
                let support = &blocks[*block as usize].support;
                monomial = table.product(*multiplier, support[support.len() - targets.len() + position as usize])?;
            }
            targets[position as usize] = columns.add(monomial);
        }
        Ok(())
    }

    /// The groups used, with the targets that they need moved to their `places`, and the new number of each.
    pub(super) fn finish(self, places: &[u32]) -> (Vec<Group>, Vec<u32>) {
        let Self { mut list, lengths, entries, .. } = self;
        let numbers = lengths
            .iter()
            .scan(0, |count, &(length, _)| Some(std::mem::replace(count, *count + u32::from(length != UNKNOWN))));
        let numbers = numbers.collect();
        let renumber = |(groups, lengths): (&mut [Group], &[(u32, u32)])| {
            for (Group { targets, .. }, &(length, _)) in groups.iter_mut().zip(lengths).filter(|own| own.1.0 != UNKNOWN)
            {
                targets.drain(..targets.len() - length as usize);
                targets.iter_mut().for_each(|target| *target = places[*target as usize]);
            }
        };
        map_all(list.chunks_mut(32).zip(lengths.chunks(32)).collect(), entries, renumber);
        let mut lengths = lengths.iter();
        list.retain(|_| lengths.next().is_some_and(|length| length.0 != UNKNOWN));
        (list, numbers)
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
