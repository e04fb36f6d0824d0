//! Faugère's F4: reduce the critical pairs of the lowest degree in one matrix, and repeat.

use zerodim_poly::packed::{Element, Table};
use zerodim_poly::{Basis, Stopped, Word};

use crate::pairs::{Generator, Pairs};
use crate::pool::Pool;
use crate::record::Trace;
use crate::selection::{Batch, Selection};

#[derive(Clone, Copy)]
pub(crate) enum Goal {
    /// Find the basis of any system.
    Complete,
    /// Reduce a minimal Gröbner basis.
    Reduce,
}

/// The reduced basis of the pool's inputs.
pub(crate) fn run<W: Word>(mut pool: Pool<'_, W>, goal: Goal) -> Result<(Basis<W>, Option<Trace>), Stopped> {
    let minimal = match goal {
        Goal::Complete => complete(&mut pool)?,
        Goal::Reduce => {
            let rows = (0..pool.blocks.len() as u32).map(|block| (Element { block, row: 0 }, None)).collect();
            pool.step(&[], Batch { rows, ..Batch::default() })?
        }
    };
    let reduced = pool.reduce_tails(&minimal)?;
    Ok(pool.finish(reduced))
}

/// A minimal Gröbner basis.
fn complete<W: Word>(pool: &mut Pool<'_, W>) -> Result<Vec<Generator>, Stopped> {
    let (mut selection, mut pairs) = (Selection::new(&mut pool.table, &pool.blocks), Pairs::default());
    while let Some(batch) = selection.next(&mut pool.table, &mut pairs)? {
        let new = if batch.bound == Some(0) { Vec::new() } else { pool.step(pairs.minimal(), batch)? };
        if let Some(&one) = new.last().filter(|last| last.lead == Table::ONE) {
            return Ok(vec![one]);
        }
        selection.observe(&pool.table, &new);
        pairs.extend(&mut pool.table, &new, &pool.options.control)?;
        pool.prune(pairs.elements());
    }
    Ok(pairs.minimal().to_vec())
}
