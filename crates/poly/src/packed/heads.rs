//! Reducing only the first columns of a matrix, which depend on no others.

use zerodim_dense::{BAND, Run};
use zerodim_ff::{Rng, Word};
use zerodim_threads::map_all;

use super::reducer::{Filled, Reducer};
use crate::Stopped;

impl<W: Word> Reducer<'_, W> {
    /// For each list of rows to reduce, the first `width` columns of the remainders of a band of random combinations.
    pub fn reduce_heads(&self, lists: &[Vec<u32>], width: usize, seed: u64) -> Result<Vec<Vec<[W; BAND]>>, Stopped> {
        let filled = self.filled;
        filled.control.proceed()?;
        let (matrix, mut rng) = (filled.matrix, Rng::new(seed));
        let free = &matrix.free()[..width];
        let end = free.last().map_or(0, |&last| matrix.places[last as usize] + 1);
        let runs = filled.runs_before(end);
        let reduce = |(list, key): (&Vec<u32>, u64)| {
            let mut loan = filled.borrow(BAND, matrix.stored);
            let band = &mut loan.band;
            for piece in filled.pieces(list, 0..BAND, &mut Rng::new(key)) {
                filled.load_at_random(band, &piece, end);
            }
            runs.iter().for_each(|runs| band.eliminate(runs));
            let heads = band.take(free);
            filled.bands.restore(loan);
            heads
        };
        Ok(map_all(lists.iter().map(|list| (list, rng.bits())).collect(), matrix.band_nanoseconds, reduce))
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
