//! Finding the rank of each class of a matrix's rows, and as many combinations within it.

use std::iter::repeat_n;

use zerodim_dense::{BAND, Echelon, Engine};
use zerodim_ff::Rng;
use zerodim_poly::packed::Reducer;
use zerodim_poly::{Stopped, Word};
use zerodim_threads::map_all;

use crate::grading::Class;

/// A class, and the span of its remainders in its own columns so far.
type Probed<'a, W> = (&'a Class, Echelon<W>);

/// The remainders of combinations within each class, as many as its rank. They are as sparse as the result.
pub(crate) fn within_classes<W: Word>(
    engine: Engine<W>,
    reducer: &Reducer<'_, W>,
    classes: &[Class],
    threads: usize,
    rng: &mut Rng,
) -> Result<Vec<Vec<W>>, Stopped> {
    let mut spans: Vec<Probed<'_, W>> =
        classes.iter().map(|class| (class, Echelon::new(engine, class.columns.len()))).collect();
    // A class stays open while all combinations add to it.
    for probed in (0..).step_by(BAND) {
        let open: Vec<&mut Probed<'_, W>> = spans.iter_mut().filter(|own| own.1.rank() == probed).collect();
        if open.is_empty() {
            break;
        }
        probe(reducer, open, threads, rng.bits())?;
    }
    let lanes: Vec<&[u32]> = spans.iter().flat_map(|(class, span)| repeat_n(&class.rows[..], span.rank())).collect();
    reducer.reduce_combinations(&lanes, rng.bits())
}

/// Adds a band of combinations to each span. In its own columns, a combination of several classes is one of each.
fn probe<W: Word>(
    reducer: &Reducer<'_, W>,
    open: Vec<&mut Probed<'_, W>>,
    threads: usize,
    seed: u64,
) -> Result<(), Stopped> {
    let mut lists = vec![Vec::new(); threads.min(open.len())];
    let (count, time) = (lists.len(), 2000 * open.len());
    open.iter().enumerate().for_each(|(index, own)| lists[index % count].extend(&own.0.rows));
    lists.iter_mut().for_each(|rows: &mut Vec<u32>| rows.sort_unstable());
    let width = open.iter().filter_map(|own| own.0.columns.last()).max().map_or(0, |&last| last as usize + 1);
    let heads = reducer.reduce_heads(&lists, width, seed)?;
    map_all(open.into_iter().zip(heads.iter().cycle()).collect(), time, |((class, span), heads)| {
        let row = |lane: usize| class.columns.iter().map(|&column| heads[column as usize][lane]).collect();
        span.extend((0..BAND).map(row).collect());
    });
    Ok(())
}
