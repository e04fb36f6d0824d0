//! Polynomials that share their monomials.

use zerodim_ff::{Field, Word};
use zerodim_threads::{growing_list, map_all};

use super::{Id, Table};

/// The coefficients of a [`Block`]: for each polynomial, one for each monomial of the support.
pub type Rows<W> = Vec<Vec<W>>;

/// A polynomial's place in a list of blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Element {
    /// The block.
    pub block: u32,
    /// The polynomial within it.
    pub row: u32,
}

impl Element {
    pub(crate) fn lead(self, blocks: &[Block]) -> Id {
        blocks[self.block as usize].leads[self.row as usize]
    }

    /// How many monomials at the end of its block's support it can have.
    pub(super) fn length(self, blocks: &[Block]) -> u32 {
        blocks[self.block as usize].lengths[self.row as usize]
    }
}

/// The monomials of some monic polynomials, apart from their coefficients.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The leading monomials, decreasing. An input has none: all its terms are in the support, and it reduces nothing.
    pub leads: Vec<Id>,
    /// The other monomials, decreasing. None is among `leads`.
    pub support: Vec<Id>,
    /// For each polynomial, how many monomials at the end of the support it can have. These do not increase.
    pub lengths: Vec<u32>,
    /// The largest degree in the support.
    pub degree: u32,
}

impl Block {
    /// The block with these fields.
    pub fn new(table: &Table, leads: Vec<Id>, lengths: Vec<u32>, support: Vec<Id>) -> Self {
        let degree = support.iter().map(|&id| table.degree(id)).max().unwrap_or(0);
        Self { leads, support, lengths, degree }
    }
}

/// How the rows of a reduced echelon form are shared out among blocks.
#[derive(Clone, Debug)]
pub struct Partition {
    parts: Vec<Part>,
}

#[derive(Clone, Debug)]
struct Part {
    rows: Vec<u32>,
    columns: Vec<u32>,
    lengths: Vec<u32>,
}

/// A part that may still take rows.
struct Draft {
    rows: Vec<u32>,
    columns: Vec<u64>,
    /// How many those are, and the most that its rows would put up with.
    count: usize,
    room: usize,
}

/// The columns in which a row is not zero: those words of a set that are not empty, each after its place.
type Pattern = Vec<(usize, u64)>;

fn pattern<W: Word>(row: &[W]) -> Pattern {
    let is_used = |chunk: &[W]| chunk.iter().fold(false, |is_used, &entry| is_used | (entry != W::ZERO));
    let bits = |chunk: &[W]| chunk.iter().rev().fold(0, |bits, &entry| bits << 1 | u64::from(entry != W::ZERO));
    let used = row.chunks(64).enumerate().filter(|own| is_used(own.1));
    let mut pattern = growing_list();
    pattern.extend(used.map(|(place, chunk)| (place, bits(chunk))));
    pattern
}

impl Partition {
    /// Groups `rows`, whose leading monomials decrease, so that few zeros are stored.
    pub fn new<W: Word>(field: &Field<W>, rows: &[Vec<W>]) -> Self {
        /// How many of the latest blocks a row tries.
        const TRIES: usize = 16;
        /// The most entries that a block stores for each term of its sparsest row.
        const SLACK: f64 = 1.5;
        // In a small field a dense row has many zeros by chance.
        let slack = SLACK * field.prime() as f64 / (field.prime() - 1) as f64;
        let mut drafts: Vec<Draft> = Vec::new();
        let patterns = map_all(rows.iter().collect(), entry_count(rows) / 2, |row| {
            let pattern = pattern(row);
            let terms: usize = pattern.iter().map(|word| word.1.count_ones() as usize).sum();
            (pattern, terms)
        });
        for (index, &(ref pattern, terms)) in (0..).zip(&patterns) {
            let room = (slack * terms as f64) as usize;
            let fit = |(at, draft): (usize, &Draft)| {
                let count = draft.meets(pattern).then(|| draft.union(pattern))?;
                (count <= room.min(draft.room)).then_some((at, count))
            };
            let (chosen, count) =
                drafts.iter().enumerate().rev().take(TRIES).find_map(fit).unwrap_or((drafts.len(), terms));
            if chosen == drafts.len() {
                drafts.push(Draft { rows: Vec::new(), columns: vec![0; rows[0].len().div_ceil(64)], count: 0, room });
            }
            let draft = &mut drafts[chosen];
            (draft.count, draft.room) = (count, draft.room.min(room));
            draft.rows.push(index);
            pattern.iter().for_each(|&(place, bits)| draft.columns[place] |= bits);
        }
        let first = |own: &Pattern| own.first().map_or(u32::MAX, |word| 64 * word.0 as u32 + word.1.trailing_zeros());
        let firsts: Vec<u32> = patterns.iter().map(|own| first(&own.0)).collect();
        let time = drafts.len() * rows.first().map_or(0, Vec::len) / 4;
        Self { parts: map_all(drafts, time, |draft| draft.finish(&firsts)) }
    }

    /// The blocks, given each row's leading monomial and each column's monomial, which decrease.
    pub fn blocks(&self, table: &Table, leads: &[Id], columns: &[Id]) -> Vec<Block> {
        let time = self.parts.iter().map(|part| 3 * part.columns.len()).sum();
        map_all(self.parts.iter().collect(), time, |part| {
            let support: Vec<Id> = part.columns.iter().map(|&column| columns[column as usize]).collect();
            let leads = part.rows.iter().map(|&row| leads[row as usize]).collect();
            Block::new(table, leads, part.lengths.clone(), support)
        })
    }

    /// The coefficients of each block. `None` if a row has a term that its block has no room for.
    pub fn split<W: Word>(&self, mut rows: Vec<Vec<W>>) -> Option<Vec<Rows<W>>> {
        let weight = |row: &[W]| row.iter().map(|&entry| u32::from(entry != W::ZERO)).sum::<u32>();
        let (time, mut taken) = (entry_count(&rows) / 2, Vec::with_capacity(rows.len()));
        for part in &self.parts {
            let take = |(&row, &length): (&u32, &u32)| (part, std::mem::take(&mut rows[row as usize]), length as usize);
            taken.extend(part.rows.iter().zip(&part.lengths).map(take));
        }
        let cut = |(part, row, length): (&Part, Vec<W>, usize)| {
            let terms = weight(&row);
            let kept = if part.columns.len() == row.len() {
                row
            } else {
                part.columns.iter().map(|&column| row[column as usize]).collect()
            };
            (weight(&kept[kept.len() - length..]) == terms).then_some(kept)
        };
        let mut kept = map_all(taken, time, cut).into_iter();
        self.parts.iter().map(|part| kept.by_ref().take(part.rows.len()).collect()).collect()
    }
}

fn entry_count<W>(rows: &[Vec<W>]) -> usize {
    rows.len() * rows.first().map_or(0, Vec::len)
}

/// The positions of the ones among the bits of `set`.
pub(super) fn members(set: &[u64]) -> Vec<u32> {
    let mut members = Vec::with_capacity(set.iter().map(|word| word.count_ones() as usize).sum());
    for (start, mut word) in (0..).step_by(64).zip(set.iter().copied()) {
        while word != 0 {
            members.push(start + word.trailing_zeros());
            word &= word - 1;
        }
    }
    members
}

impl Draft {
    /// Whether it has any of a row's first columns, without which the row is not worth counting.
    fn meets(&self, row: &Pattern) -> bool {
        row.is_empty() || row.iter().take(8).any(|&(place, bits)| bits & self.columns[place] != 0)
    }

    /// How many columns it would have with one more row.
    fn union(&self, row: &Pattern) -> usize {
        let new = row.iter().map(|&(place, bits)| bits & !self.columns[place]).filter(|&new| new != 0);
        self.count + new.map(|new| new.count_ones() as usize).sum::<usize>()
    }

    /// `firsts` has each row's first nonzero column.
    fn finish(self, firsts: &[u32]) -> Part {
        let columns = members(&self.columns);
        // A later row has a smaller leading monomial, so its columns are below this row's leading monomial too.
        let mut first = u32::MAX;
        let lengths = self.rows.iter().rev().map(|&row| {
            first = first.min(firsts[row as usize]);
            (columns.len() - columns.partition_point(|&column| column < first)) as u32
        });
        let mut lengths: Vec<u32> = lengths.collect();
        lengths.reverse();
        Part { rows: self.rows, columns, lengths }
    }
}
