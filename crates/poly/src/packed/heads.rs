//! Reducing only the first columns of a matrix, which depend on no others.

use zerodim_dense::{BAND, Band, Run};
use zerodim_ff::{Rng, Word};
use zerodim_threads::{map_all, share_out};

use super::reducer::{Filled, Reducer};
use crate::Stopped;

impl<W: Word> Reducer<'_, W> {
    /// For each list of rows to reduce, the first `width` columns of the remainders of a band of random combinations.
    pub fn reduce_heads(
        &mut self,
        lists: &[Vec<u32>],
        width: usize,
        seed: u64,
    ) -> Result<Vec<Vec<[W; BAND]>>, Stopped> {
        let Self { filled, bands, .. } = self;
        filled.control.proceed()?;
        let (matrix, mut rng) = (filled.matrix, Rng::new(seed));
        let free = &matrix.free()[..width];
        let end = free.last().map_or(0, |&last| matrix.places[last as usize] + 1);
        let runs = filled.runs_before(end);
        let tasks: Vec<(usize, u64)> = (0..lists.len()).map(|index| (index, rng.bits())).collect();
        let reduce = |band: &mut Band<W>, &(index, key): &(usize, u64)| {
            band.reshape(BAND, matrix.width(), matrix.stored);
            for piece in filled.pieces(&lists[index], 0..BAND, &mut Rng::new(key)) {
                filled.load_at_random(band, &piece, end);
            }
            runs.iter().for_each(|runs| band.eliminate(runs));
            (index, band.take(free))
        };
        let threads = matrix.threads_for(BAND * lists.len()).min(lists.len()).min(bands.len());
        let done = share_out(&mut bands[..threads], &tasks, usize::MAX, |band, queue| -> Vec<_> {
            queue.map(|task| reduce(band, task)).collect()
        });
        let mut done: Vec<(usize, Vec<[W; BAND]>)> = done.into_iter().flatten().collect();
        done.sort_unstable_by_key(|own| own.0);
        Ok(done.into_iter().map(|own| own.1).collect())
    }
}

impl<W: Word> Filled<'_, W> {
    /// The runs of each schedule that clear the pivots before the place `end`, and change nothing from there on.
    fn runs_before(&self, end: u32) -> Vec<Vec<Run<'_, W>>> {
        let matrix = self.matrix;
        let is_due = |&index: &usize| {
            matrix.schedules[index].leads.first().is_some_and(|&first| matrix.places[first as usize] < end)
        };
        map_all((0..matrix.schedules.len()).filter(is_due).collect(), 20 * end as usize, |index| {
            let runs = matrix.schedules[index].stretches.iter().map(|stretch| self.run(index, stretch));
            runs.map(|run| Run { targets: matrix.before(run.targets, end), ..run }).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use zerodim_dense::{Echelon, Engine};
    use zerodim_ff::Field;

    use super::*;
    use crate::packed::{Block, Element, Id, Multiples, Symbolic, Table};
    use crate::{Control, Monomial, Order};

    #[test]
    fn heads_span_the_first_columns_of_the_remainders_and_leave_the_bands_empty() {
        let (field, rng) = (Field::<u32>::new(268435399).unwrap(), &mut Rng::new(1));
        let (engine, table) = (Engine::new(field), &mut Table::new(3, Order::DegRevLex));
        let mut ids = |all: &[[u32; 3]]| -> Vec<Id> {
            all.iter().map(|own| table.insert(&Monomial::from_exponents(own).unwrap())).collect()
        };
        let leads = ids(&[[2, 0, 0], [1, 1, 0]]);
        let support = ids(&[[0, 2, 0], [1, 0, 1], [0, 1, 1], [0, 0, 2], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]]);
        let tops = ids(&[[34, 1, 0], [30, 3, 2], [9, 9, 17], [5, 20, 1]]);
        let rows = [[(); 2].map(|()| (0..8).map(|_| field.random(rng)).collect()).to_vec()];
        let blocks = [Block::new(table, leads, vec![8, 8], support)];
        let (reducers, control) = ([0, 1].map(|row| Element { block: 0, row }), Control::default());
        let multiples = &mut Multiples::default();
        let mut symbolic = Symbolic::new(table, &blocks, &reducers, multiples, &control);
        tops.iter().for_each(|&top| reducers.iter().for_each(|&element| symbolic.add_row(element, Some(top))));
        let matrix = symbolic.finish().unwrap().0;
        assert!(matrix.schedules.len() > 1);

        matrix.with(engine, &rows, &mut Vec::new(), &control, |reducer| {
            let (whole, lists) = (reducer.reduce_rows(0..8).unwrap(), [vec![0, 1, 2, 3], vec![], vec![4, 5, 6, 7]]);
            for width in [0, 1, 30, 200, matrix.free().len()] {
                let span = |rows: Vec<Vec<u32>>| {
                    let mut echelon = Echelon::new(engine, width);
                    echelon.extend(rows);
                    echelon
                        .pivots()
                        .collect::<Vec<_>>()
                        .into_iter()
                        .zip(echelon.into_reduced())
                        .collect::<BTreeMap<_, _>>()
                };
                for (list, heads) in lists.iter().zip(reducer.reduce_heads(&lists, width, 7).unwrap()) {
                    let found = (0..BAND).map(|lane| heads.iter().map(|column| column[lane]).collect());
                    let expected = list.iter().map(|&row| whole[row as usize][..width].to_vec());
                    assert_eq!(span(found.collect()), span(expected.collect()));
                }
                assert_eq!(reducer.reduce_rows(0..8).unwrap(), whole);
            }
        });
    }
}
