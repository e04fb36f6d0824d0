//! The rows that a matrix reduces, and their order.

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
    let mut keyed: Vec<(Option<Id>, Row)> =
        kept.map(|row| (row.1.map(|lead| symbolic.multiplier(row.0, lead)), row)).collect();
    let table = symbolic.table();
    keyed.sort_by(|(first, a), (second, b)| match (first, second) {
        (Some(first), Some(second)) if first != second => table.compare(*first, *second),
        // The multiples of a block stay together, as they are loaded, and start from its smallest element.
        (Some(_), Some(_)) => b.0.cmp(&a.0),
        _ => first.cmp(second),
    });
    rows.extend(keyed.into_iter().map(|keyed| keyed.1));
    rows.dedup();
}
