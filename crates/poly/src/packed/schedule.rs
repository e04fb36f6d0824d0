//! Ordering the work of an elimination so that each group of reducers meets each of its columns once.

use std::ops::Range;

use zerodim_dense::prefetch_start;

use super::index::Index;
use super::multiples::Row;
use super::{Block, Element, Multiples};

/// The plan of a [`Run`](zerodim_dense::Run).
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    /// The group's pivots so far, and the first of them that is new.
    pub(super) pivots: Range<u32>,
    pub(super) new: u32,
    /// Zero if the group has no other stretch.
    pub(super) store: u32,
    /// Where the matrix keeps the first target, where a row has its coefficient, and how many there are.
    pub(super) start: usize,
    pub(super) offset: u32,
    pub(super) length: u32,
}

impl Stretch {
    pub(super) fn targets(&self) -> Range<usize> {
        self.start..self.start + self.length as usize
    }

    /// Keeps `length` targets and returns the rest. If it keeps none, the new pivots go with the rest.
    fn split_off(&mut self, length: u32) -> Self {
        let (start, offset) = (self.start + length as usize, self.offset + length);
        let mut rest = Self { start, offset, length: self.length - length, ..self.clone() };
        let without_new = if length == 0 { &mut *self } else { &mut rest };
        without_new.new = without_new.pivots.end;
        self.length = length;
        rest
    }

    pub(super) fn coefficients(&self) -> usize {
        coefficients_of(self.pivots.len(), self.length as usize)
    }
}

/// The work of a run for one band, counting two rows for loading and storing the sums.
pub(super) fn coefficients_of(rows: usize, targets: usize) -> usize {
    (rows + 2) * targets
}

/// The elimination of some consecutive columns, from left to right. The reducers that belong to one multiple are a group.
///
/// A group puts off its work for as long as it can: when its next pivot lies beyond some of its targets, or there is none,
/// all its rows so far are applied to those targets together.
#[derive(Clone, Debug)]
pub(super) struct Schedule {
    /// The element of each pivot, and its column. Those of a group are together.
    pub(super) pivots: Vec<Element>,
    pub(super) leads: Vec<u32>,
    pub(super) stretches: Vec<Stretch>,
    /// The multipliers that the stretches need room for.
    pub(super) stored: usize,
    /// The coefficients of the stretches, and their targets.
    pub(super) work: usize,
    pub(super) entries: usize,
}

/// Where a group's targets end, how many pivots it has, and its last stretch so far.
struct Group {
    end: usize,
    size: u32,
    last: u32,
}

/// A column, and the element and the group that clear it.
struct Pivot {
    column: u32,
    element: Element,
    group: u32,
}

impl Schedule {
    /// The schedule of `columns`, and those of them without a reducer. `places` says how far right each column lies.
    pub(super) fn new(blocks: &[Block], multiples: &Multiples, columns: &[u32], places: &[u32]) -> (Self, Vec<u32>) {
        const AHEAD: usize = 12;
        let (targets, (pivots, mut groups, free)) = (&multiples.targets[..], sort_out(blocks, multiples, columns));
        // Groups that take one stretch share the first places, which stay in cache.
        let mut stored = groups.iter().map(|own| own.size).max().unwrap_or(0);
        let (mut rows, mut leads, mut count) =
            (vec![Element { block: 0, row: 0 }; pivots.len()], vec![0; pivots.len()], 0);
        let mut stretches: Vec<Stretch> = Vec::with_capacity(pivots.len());
        for (index, &Pivot { column, element, group }) in pivots.iter().enumerate() {
            let later = pivots.get(index + AHEAD).map(|later| groups[later.group as usize].last);
            if let Some(last) = later.and_then(|last| stretches.get(last as usize)) {
                prefetch_start(&targets[last.start..][..last.length.min(1) as usize]);
            }
            // Each pivot takes over all that its group has left to do, but for the targets that lie before it.
            let own = &mut groups[group as usize];
            let mut stretch = if let Some(last) = stretches.get_mut(own.last as usize) {
                let is_due = |&target: &u32| places[target as usize] < places[column as usize];
                let due = leading_run(&targets[last.targets()], is_due) as u32;
                if due > 0 && last.store == 0 {
                    (last.store, stored) = (stored, stored + own.size);
                }
                last.split_off(due)
            } else {
                let (length, first) = (element.length(blocks), count);
                count += own.size;
                let (start, offset) =
                    (own.end - length as usize, blocks[element.block as usize].support.len() as u32 - length);
                Stretch { pivots: first..first, new: first, store: 0, start, offset, length }
            };
            (rows[stretch.pivots.end as usize], leads[stretch.pivots.end as usize]) = (element, column);
            stretch.pivots.end += 1;
            own.last = index as u32;
            stretches.push(stretch);
        }
        stretches.retain(|stretch| stretch.new < stretch.pivots.end);
        let work = stretches.iter().map(Stretch::coefficients).sum();
        let entries = stretches.iter().map(|stretch| stretch.length as usize).sum();
        (Self { pivots: rows, leads, stretches, stored: stored as usize, work, entries }, free)
    }

    /// The columns that a stretch clears.
    #[inline(always)]
    pub(super) fn leads_of(&self, stretch: &Stretch) -> &[u32] {
        &self.leads[stretch.new as usize..stretch.pivots.end as usize]
    }
}

/// The pivots among `columns`, their groups, and the other columns.
fn sort_out(blocks: &[Block], multiples: &Multiples, columns: &[u32]) -> (Vec<Pivot>, Vec<Group>, Vec<u32>) {
    // Short loops let the cache misses overlap.
    let rows: Vec<Option<Row>> = columns.iter().map(|&column| multiples.reducers[column as usize]).collect();
    let ends: Vec<usize> =
        rows.iter().map(|row| row.map_or(0, |row| multiples.list[row.multiple as usize].end)).collect();
    let (mut pivots, mut groups, mut free) =
        (Vec::with_capacity(rows.len()), Vec::with_capacity(rows.len()), Vec::with_capacity(rows.len()));
    let (mut index, mut shared) = (Index::new(1, rows.len() / 2), Vec::with_capacity(rows.len()));
    for ((&column, row), end) in columns.iter().zip(rows).zip(ends) {
        let Some(Row { element, multiple }) = row else {
            free.push(column);
            continue;
        };
        let mut group = groups.len();
        if blocks[element.block as usize].leads.len() > 1 {
            let number = index.number(&[multiple.into()]) as usize;
            shared.extend((number == shared.len()).then_some(group));
            group = shared[number];
        }
        groups.extend((group == groups.len()).then_some(Group { end, size: 0, last: u32::MAX }));
        groups[group].size += 1;
        pivots.push(Pivot { column, element, group: group as u32 });
    }
    (pivots, groups, free)
}

/// Like `partition_point`, but quick when the point is near the start.
pub(super) fn leading_run<T>(items: &[T], holds: impl Fn(&T) -> bool) -> usize {
    let mut reach = 1;
    while items.get(reach - 1).is_some_and(&holds) {
        reach *= 2;
    }
    reach / 2 + items[reach / 2..items.len().min(reach - 1)].partition_point(holds)
}
