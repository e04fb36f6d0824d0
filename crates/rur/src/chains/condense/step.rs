//! One step: a kernel of degree one, which takes out as many slots as there are chains left to grow by one.
//!
//! With t chains, it clears t coefficients, leading ones included: all those of the first columns, and the highest of
//! the next, which is cut short. Each later row is multiplied by T, and a combination of all rows does the clearing. The row
//! of the cut column becomes the combination that gives it its new lead. Tracked rows are cleared without the factor T.

use zerodim_dense::{Echelon, Engine, Update};
use zerodim_poly::Word;
use zerodim_threads::{join, map_all};

use super::column::Column;

/// For step after step among so many `chains`, the column that it cuts short, and the length that it leaves to that. The
/// columns before it are gone by then.
pub(super) fn cuts(lengths: &[usize], chains: usize) -> impl Iterator<Item = (usize, usize)> {
    let (mut cut, mut length) = (0, lengths[0]);
    (0..).map_while(move |grown: usize| {
        let mut room = chains - cut;
        while length + 1 < room {
            (room, cut) = (room - length - 1, cut + 1);
            length = lengths.get(cut)? + grown;
        }
        length = length + 1 - room;
        Some((cut, length))
    })
}

/// The kernel that leaves the last of `columns` this `length`, and takes out the others. `None` unless the coefficients to
/// clear are independent.
pub(super) fn kernel<W: Word>(
    engine: Engine<W>,
    columns: &[Column<W>],
    chains: usize,
    length: usize,
) -> Option<Vec<Column<W>>> {
    let (field, height, cut) = (engine.field(), columns[0].height, columns.len() - 1);
    let coefficient = |index: usize, power: usize| columns[index].coefficients().nth(power);
    let powers = |index: usize| if index == cut { length } else { 0 }..columns[index].length();
    let places: Vec<(usize, usize)> =
        (0..=cut).flat_map(|index| powers(index).map(move |power| (index, power))).collect();
    let vectors: Vec<&[W]> = places.iter().flat_map(|&(index, power)| coefficient(index, power)).collect();
    let factor = || {
        let mut echelon = Echelon::new(engine, places.len());
        let unknown = map_all(vectors.clone(), places.len().pow(2) / 2, |own| own[cut + 1..chains].to_vec());
        echelon.extend(unknown).iter().all(|&is_independent| is_independent).then_some(echelon)
    };

    // What the combinations must give at one coefficient: minus what each new row has there without them.
    let goal = |(index, power): (usize, usize)| {
        let mut goal = vec![W::ZERO; height - cut];
        let lower = power.checked_sub(1).and_then(|lower| coefficient(index, lower));
        for (vector, rows) in [(lower, cut + 1..chains), (coefficient(index, power), chains..height)] {
            let (first, entries) = (rows.start - cut, vector.map_or(&[][..], |vector| &vector[rows]));
            goal[first..].iter_mut().zip(entries).for_each(|(own, &entry)| *own = field.neg(entry));
        }
        goal[0] = if (index, power) == (cut, length) { W::ONE } else { W::ZERO };
        goal
    };
    let settle = || {
        // Only its own row reaches the lead of a column, which settles the multiples of that row.
        let settled: Vec<Vec<W>> = columns.iter().map(Column::length).enumerate().map(goal).collect();
        let mut goals = map_all(places.clone(), places.len() * height, goal);
        let known: Vec<&[W]> = vectors.iter().map(|own| &own[..=cut]).collect();
        engine.multiply(&mut goals, Update::Subtract, &known, &settled);
        (settled, goals)
    };
    // The factoring starts with small triangles, which would leave the other threads idle.
    let (echelon, (mut kernel, goals)) = join(4 * places.len() * height, factor, settle);
    kernel.extend(echelon?.solve(goals));
    let column =
        |(row, words): (usize, Vec<W>)| Column { words, height: height - cut, lead: (row > cut).then(|| row - cut) };
    Some(kernel.into_iter().enumerate().map(column).collect())
}
