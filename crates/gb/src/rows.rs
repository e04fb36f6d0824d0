//! The rows that a matrix reduces, and their order.

use std::cmp::Reverse;

use zerodim_poly::packed::{Element, Id, Symbolic};
use zerodim_threads::map_all;

/// A multiple of an element with the given leading monomial, or else an input or a tail.
pub(crate) type Row = (Element, Option<Id>);

/// Drops the rows that are reducers or repeats, and sorts the others by increasing multiplier. Inputs and tails come
/// first, as they were.
///
/// A multiple by a late variable stays near the staircase, so it needs few reducers, and such rows give most of the rank.
pub(crate) fn arrange(symbolic: &mut Symbolic<'_>, rows: &mut Vec<Row>) {
    let unless_reducer = |row: Row| row.1.is_none_or(|lead| symbolic.reducer(lead) != Some(row.0)).then_some(row);
    let time = 100 * rows.len();
    let kept = map_all(std::mem::take(rows), time, unless_reducer).into_iter().flatten();
    let multiples: Vec<Row>;
    (*rows, multiples) = kept.partition(|row| row.1.is_none());
    // The multiples of a block stay together, as they are loaded, and start from its smallest element.
    let key = |(multiplier, (element, lead)): (Id, Row)| (multiplier, Reverse(element), lead);
    let mut keys: Vec<_> = symbolic.multipliers(&multiples).into_iter().zip(multiples).map(key).collect();
    keys.sort_unstable();
    keys.dedup();
    // Multipliers are few, and slower to compare than their numbers.
    let (table, mut groups) = (symbolic.table(), keys.chunk_by(|a, b| a.0 == b.0).collect::<Vec<_>>());
    groups.sort_unstable_by(|a, b| table.compare(a[0].0, b[0].0));
    rows.extend(groups.into_iter().flatten().map(|&(_, Reverse(element), lead)| (element, lead)));
}
