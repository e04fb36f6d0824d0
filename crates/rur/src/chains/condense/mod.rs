//! Taking the short chains out by polynomial matrices, which lengthens all the others together.
//!
//! The relations that end the t chains are the rows of a matrix P over k\[T\], with a column for each chain. If the rows
//! of K span the left kernel of some columns, K · P presents the same quotient without those chains. A [step](step) finds
//! such a K of degree one. Steps are composed by halves, each needing only the columns that it takes out, so that the
//! other columns are multiplied once, by evaluation. This is a kernel basis in the manner of Zhou, Labahn and Storjohann.

mod column;
mod points;
mod product;
mod step;

use zerodim_poly::{Stopped, Word};
use zerodim_threads::{join_ahead, map_all, thread_count};

use super::Chains;
use crate::matrix::entry;
use column::Column;
use product::Multiplier;
use step::cuts;

/// A kernel of higher degree would need more points, whose matrices grow with their square.
const MOST_STEPS: usize = 128;

impl<W: Word> Chains<W> {
    /// Goes down to `width` chains, at least two, or until the relations are too special for a step.
    pub(super) fn condense(&mut self, width: usize) -> Result<(), Stopped> {
        let (control, size) = (self.control.clone(), self.matrix.size());
        // Exchanges need no second copy.
        if control.allow("the dense linear algebra", 2 * self.matrix.dense.len() * size * size_of::<W>()).is_err() {
            return control.proceed();
        }
        let mut chains = self.chains_up_to(&self.matrix.dense);
        // The chain of 1 comes last, and so it stays.
        chains.sort_by_key(|chain| (chain[0] == 0, chain.len()));
        let (columns, multiplier) = (self.columns(&chains), Multiplier::new(self.matrix.engine, &control));
        let rows = Some(std::mem::take(&mut self.matrix.rows));
        let mut condenser = Condenser { multiplier, rows, is_stuck: false };
        let columns = condenser.narrow(columns, width, Multiplier::new(self.matrix.engine, &control))?;
        match condenser.rows {
            Some(rows) => self.matrix.rows = rows,
            None => *self = self.with_columns(columns),
        }
        Ok(())
    }

    /// The columns of P, with the tracked vectors as further rows.
    fn columns(&self, chains: &[Vec<u32>]) -> Vec<Column<W>> {
        // The rows are read as a few long streams, and the columns written a cache line at a time.
        const SLOTS: usize = 256;
        const ROWS: usize = 16;
        let (field, size) = (*self.matrix.engine.field(), self.matrix.size());
        let tops = chains.iter().map(|chain| &self.matrix.rows[chain[chain.len() - 1] as usize]);
        let rows: Vec<&Vec<W>> = tops.chain(&self.tracked).collect();
        let (height, time) = (rows.len(), rows.len() * size);
        let mut columns =
            map_all((0..chains.len()).collect(), time, |own| Column::zero(chains[own].len(), height, Some(own)));
        let mut vectors: Vec<&mut [W]> = (0..size).map(|_| Default::default()).collect();
        for (&slot, vector) in chains.iter().flatten().zip(columns.iter_mut().flat_map(Column::coefficients_mut)) {
            vectors[slot as usize] = vector;
        }
        map_all(vectors.chunks_mut(SLOTS).enumerate().collect(), time, |(part, vectors)| {
            for (first, rows) in (0..).step_by(ROWS).zip(rows.chunks(ROWS)) {
                for (slot, vector) in (part * SLOTS..).zip(vectors.iter_mut()) {
                    vector[first..].iter_mut().zip(rows).for_each(|(own, row)| *own = field.neg(entry(row, slot)));
                }
            }
        });
        columns
    }

    /// The inverse of [`Self::columns`], in new slots.
    fn with_columns(&self, columns: Vec<Column<W>>) -> Self {
        let field = self.matrix.engine.field();
        let vectors: Vec<&[W]> = columns.iter().rev().flat_map(Column::coefficients).collect();
        let row = |index: usize| vectors.iter().map(|vector| field.neg(vector[index])).collect();
        let mut rows: Vec<Vec<W>> = map_all((0..vectors[0].len()).collect(), vectors[0].len() * vectors.len(), row);
        let tracked = rows.split_off(columns.len());
        let chains = columns.iter().map(Column::length).zip(rows).rev();
        self.laid_out(chains.filter(|chain| chain.0 > 0), tracked)
    }
}

/// The product of some steps, unless there was none.
type Kernel<W> = Option<Vec<Column<W>>>;

struct Condenser<'a, W> {
    multiplier: Multiplier<'a, W>,
    /// The matrix as it was, until a step succeeds. Special relations are often short in those slots.
    rows: Option<Vec<Vec<W>>>,
    /// Whether a step has failed.
    is_stuck: bool,
}

impl<W: Word> Condenser<'_, W> {
    /// Goes down to `width` columns, a round of steps at a time. A round's small products leave threads idle, so those `spare`
    /// multiply the columns that it does not need by the kernel of the round before.
    fn narrow(
        &mut self,
        mut late: Vec<Column<W>>,
        width: usize,
        mut spare: Multiplier<'_, W>,
    ) -> Result<Vec<Column<W>>, Stopped> {
        // The `late` columns follow the others, and have yet to meet the kernel.
        let (size, mut columns, mut kernel): (usize, Vec<Column<W>>, Kernel<W>) =
            (lengths(&late).iter().sum(), Vec::new(), None);
        while columns.len() + late.len() > width && !self.is_stuck {
            let (chains, degree) = (columns.len() + late.len(), kernel.as_ref().map_or(0, |own| own[0].length()));
            let mut lengths = lengths(&columns);
            lengths.extend(late.iter().map(|column| column.length() + degree));
            // More steps at once make fewer products by the other columns, but a dearer kernel.
            let most = (2 * size / 3 / chains).clamp(1, MOST_STEPS);
            let count = 1 + cuts(&lengths, chains).take(most - 1).take_while(|&(cut, _)| chains - cut > width).count();
            let needed = last_cut(&lengths, chains, count).0 + 1 - columns.len();
            let first = if thread_count() > 1 { needed } else { late.len() };
            apply(&mut self.multiplier, &kernel, &mut late[..first])?;
            columns.extend(late.drain(..needed));
            let (next, product) = join_ahead(
                || self.advance(&mut columns, chains, count),
                || apply(&mut spare, &kernel, &mut late[first - needed..]),
            );
            kernel = product.and(next)?;
        }
        apply(&mut self.multiplier, &kernel, &mut late)?;
        columns.append(&mut late);
        Ok(columns)
    }

    /// Takes up to `count` steps on `columns`, which are the first of so many `chains`.
    fn advance(&mut self, columns: &mut Vec<Column<W>>, chains: usize, count: usize) -> Result<Kernel<W>, Stopped> {
        let (cut, length) = last_cut(&lengths(columns), chains, count);
        if count == 1 {
            return self.step(columns, chains, (cut, length));
        }
        let mut others = columns.split_off(cut + 1);
        let kernel = self.by_halves(columns, chains, count)?;
        apply(&mut self.multiplier, &kernel, &mut others)?;
        columns.append(&mut others);
        Ok(kernel)
    }

    fn by_halves(&mut self, columns: &mut Vec<Column<W>>, chains: usize, count: usize) -> Result<Kernel<W>, Stopped> {
        let elsewhere = chains - columns.len();
        let mut kernel = self.advance(columns, chains, count / 2)?;
        if let Some(first) = kernel.as_mut().filter(|_| !self.is_stuck)
            && let Some(second) = self.advance(columns, elsewhere + columns.len(), count - count / 2)?
        {
            self.multiplier.multiply(&second, first)?;
        }
        Ok(kernel)
    }

    /// Takes out the columns before `cut`, and leaves that one this `length`.
    fn step(
        &mut self,
        columns: &mut Vec<Column<W>>,
        chains: usize,
        (cut, length): (usize, usize),
    ) -> Result<Kernel<W>, Stopped> {
        let Some(kernel) = step::kernel(self.multiplier.engine, &columns[..=cut], chains, length) else {
            self.is_stuck = true;
            return Ok(None);
        };
        self.rows = None;
        columns.drain(..cut);
        // The higher coefficients of the product are known.
        columns[0].cut(length, None);
        self.multiplier.multiply(&kernel, columns)?;
        columns[0].cut(length, Some(0));
        Ok(Some(kernel))
    }
}

fn lengths<W: Word>(columns: &[Column<W>]) -> Vec<usize> {
    columns.iter().map(Column::length).collect()
}

fn last_cut(lengths: &[usize], chains: usize, count: usize) -> (usize, usize) {
    cuts(lengths, chains).nth(count - 1).expect("the steps need no other columns")
}

fn apply<W: Word>(
    multiplier: &mut Multiplier<'_, W>,
    kernel: &Kernel<W>,
    columns: &mut [Column<W>],
) -> Result<(), Stopped> {
    kernel.as_ref().map_or(Ok(()), |kernel| multiplier.multiply(kernel, columns))
}

#[cfg(test)]
mod tests;
