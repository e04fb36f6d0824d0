//! The polynomials of a run, and the matrices that make new ones from them.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use zerodim_dense::{BAND, Echelon, Engine};
use zerodim_ff::Rng;
use zerodim_poly::packed::{
    Bands, Block, Divisors, Element, Id, Macaulay, Multiples, Partition, Rows, Shape, Symbolic, Table,
};
use zerodim_poly::{Basis, Polynomials, Stopped, Word};
use zerodim_threads::{join, map_all};

use crate::Options;
use crate::combinations::{Forecast, ROWS_FOR_WINDOWS};
use crate::grading::{Class, Grading};
use crate::input::Inputs;
use crate::pairs::Generator;
use crate::record::{Step, Trace};
use crate::reduce::{Reduced, Reduction, stored_bytes};
use crate::rows::{Row, arrange};
use crate::selection::Batch;

/// Reducing this many rows costs less than finding their rank first.
const FEW_ROWS: usize = 64;
/// Classes save less than it costs to find their ranks, unless the whole rank is this high.
const RANK_FOR_CLASSES: usize = 3 * BAND;
/// They also need elements that have at most one in so many of the columns.
const SPARSE: usize = 5;
/// Less is not worth a pass over the pairs.
const PRUNING_BYTES: usize = 1 << 20;

/// A matrix, the monomials of its free columns, and the echelon form of its remainders.
type Outcome<W> = (Macaulay, Vec<Id>, Echelon<W>);

pub(crate) struct Pool<'a, W> {
    engine: Engine<W>,
    pub(crate) options: &'a Options,
    rng: Rng,
    pub(crate) table: Table,
    inputs: Inputs,
    /// The inputs, then every element ever made. Those no longer needed keep only their leading monomials.
    pub(crate) blocks: Vec<Block>,
    rows: Vec<Rows<W>>,
    /// The size of the rows at which to look for such elements.
    prune_at: usize,
    /// The rank and the rows of the last matrix that was no cascade, which predict the rank of the next.
    last_yield: (usize, usize),
    /// Whether the elements from the last matrix were sparse.
    was_sparse: bool,
    /// Whether the first rows of a matrix have always reached its bound.
    first_rows_suffice: bool,
    /// Found when it is first needed, and dropped when a degree falls.
    grading: OnceCell<Option<Grading>>,
    multiples: Multiples,
    bands: Bands<W>,
    /// The steps so far, when recording.
    steps: Option<Vec<Step>>,
}

impl<'a, W: Word> Pool<'a, W> {
    pub(crate) fn new(
        engine: Engine<W>,
        mut table: Table,
        system: &Polynomials<W>,
        options: &'a Options,
        record: bool,
    ) -> Self {
        let (inputs, blocks) = Inputs::new(&mut table, system);
        let rows = inputs.rows(engine.field(), system).expect("the blocks were made for this system");
        let (rng, steps) = (Rng::new(options.seed), record.then(Vec::new));
        Self {
            engine,
            options,
            rng,
            table,
            inputs,
            blocks,
            rows,
            prune_at: PRUNING_BYTES,
            last_yield: (0, 0),
            was_sparse: false,
            first_rows_suffice: true,
            grading: OnceCell::new(),
            multiples: Multiples::default(),
            bands: Bands::new(engine),
            steps,
        }
    }

    /// The new elements that a batch gives, by decreasing leading monomial.
    pub(crate) fn step(&mut self, minimal: &[Generator], batch: Batch) -> Result<Vec<Generator>, Stopped> {
        let Batch { mut rows, bound, is_cascade } = batch;
        let row_by_row = self.options.exact || is_cascade;
        self.multiples.tidy();
        let (matrix, free, echelon) = if self.steps.is_some() {
            self.reduce_useful_rows(minimal, &mut rows, bound, row_by_row)?
        } else if row_by_row {
            self.reduce_every_row(minimal, &mut rows, bound)?
        } else {
            self.reduce_combinations(minimal, &mut rows, bound)?
        };
        if !is_cascade {
            self.last_yield = (echelon.rank(), rows.len());
        }
        let degree = rows.iter().map(|&row| self.table.degree(self.top(row))).min().unwrap_or(0);
        let Reduced { pivots, rows } = echelon.into();
        let (mut leads, mut columns) = (Vec::new(), Vec::new());
        for (index, monomial) in free.into_iter().enumerate() {
            let list = if pivots.get(leads.len()) == Some(&index) { &mut leads } else { &mut columns };
            list.push(monomial);
        }
        if leads.last().is_some_and(|&lead| self.table.degree(lead) < degree) {
            self.grading = None.into();
        }
        let new = self.store(matrix, Some(pivots), &leads, &columns, rows);
        let terms =
            |own: &Generator| self.blocks[own.element.block as usize].lengths[own.element.row as usize] as usize;
        self.was_sparse = SPARSE * new.iter().map(terms).sum::<usize>() < leads.len() * columns.len();
        Ok(new)
    }

    fn reduce_every_row(
        &mut self,
        minimal: &[Generator],
        rows: &mut Vec<Row>,
        bound: Option<usize>,
    ) -> Result<Outcome<W>, Stopped> {
        let (matrix, free) = self.matrix(minimal, rows, usize::MAX)?;
        let echelon = self.reduction(&matrix).exactly(bound.unwrap_or(usize::MAX))?.0;
        Ok((matrix, free, echelon))
    }

    /// The matrix has only independent rows, and early ones where there is a choice.
    fn reduce_useful_rows(
        &mut self,
        minimal: &[Generator],
        rows: &mut Vec<Row>,
        mut bound: Option<usize>,
        row_by_row: bool,
    ) -> Result<Outcome<W>, Stopped> {
        let (matrix, free) = self.matrix(minimal, rows, usize::MAX)?;
        // With the rank known, the rows after the last useful one need no reducing.
        let mut sifted = None;
        if !row_by_row && rows.len() > FEW_ROWS && !self.looks_independent(rows.len(), bound) {
            let rank = bound.map_or_else(|| self.span(&matrix, rows, &free, None).map(|span| span.rank()), Ok)?;
            let seed = self.rng.bits();
            (bound, sifted) = (Some(rank), self.reduction(&matrix).by_sifting(rank, seed)?);
        }
        let mut useful = if let Some(sifted) = sifted {
            sifted.into_iter().map(|index| rows[index as usize]).collect()
        } else {
            let is_useful = self.reduction(&matrix).exactly(bound.unwrap_or(usize::MAX))?.1;
            rows.iter().zip(is_useful).filter_map(|(&row, is_useful)| is_useful.then_some(row)).collect()
        };
        // While the first matrix lives, adding to the multiples would copy them.
        drop(matrix);
        // Which rows are useful depends on the reducers, and the columns keep theirs.
        self.reduce_every_row(minimal, &mut useful, bound)
    }

    /// Under a bound, a smaller matrix of the first rows may reach it.
    fn reduce_combinations(
        &mut self,
        minimal: &[Generator],
        rows: &mut Vec<Row>,
        bound: Option<usize>,
    ) -> Result<Outcome<W>, Stopped> {
        let most = bound.filter(|_| self.first_rows_suffice).map_or(usize::MAX, |rank| 3 * rank + BAND);
        let (matrix, free) = self.matrix(minimal, rows, most)?;
        if self.looks_independent(rows.len(), bound) {
            let echelon = self.reduction(&matrix).exactly(usize::MAX)?.0;
            return Ok((matrix, free, echelon));
        }
        let mut echelon = self.span(&matrix, rows, &free, bound)?;
        if matrix.row_count() == rows.len() || bound == Some(echelon.rank()) {
            return Ok((matrix, free, echelon));
        }
        self.first_rows_suffice = false;
        let forecast = Forecast { spanned_rows: matrix.row_count(), ..self.forecast(rows, bound) };
        drop(matrix);
        let (matrix, wider) = self.matrix(minimal, rows, usize::MAX)?;
        let mut later = (0..).zip(&wider);
        let place = |old: &Id| later.find(|new| new.1 == old).expect("a free column stays free").0;
        echelon.widen(&free.iter().map(place).collect::<Vec<u32>>(), wider.len());
        let seed = self.rng.bits();
        let echelon = self.reduction(&matrix).by_combinations(echelon, forecast, &[], seed)?;
        Ok((matrix, wider, echelon))
    }

    /// The echelon form of a matrix that has the first of `rows`, by random combinations.
    fn span(
        &mut self,
        matrix: &Macaulay,
        rows: &[Row],
        free: &[Id],
        bound: Option<usize>,
    ) -> Result<Echelon<W>, Stopped> {
        let (forecast, seed) = (self.forecast(rows, bound), self.rng.bits());
        let classes = self.classes(forecast, &rows[..matrix.row_count()], free).unwrap_or_default();
        let empty = Echelon::new(self.engine, free.len());
        self.reduction(matrix).by_combinations(empty, forecast, &classes, seed)
    }

    /// Whether most of so many rows, with no bound on their rank, are likely to add to the span. Combinations would then save
    /// no band, and each would need the reducers of all the rows, unless those are enough for windows.
    fn looks_independent(&self, count: usize, bound: Option<usize>) -> bool {
        let (last_rank, last_rows) = self.last_yield;
        bound.is_none() && 4 * last_rank >= 3 * last_rows && count < ROWS_FOR_WINDOWS.min(2 * last_rows)
    }

    fn forecast(&self, rows: &[Row], bound: Option<usize>) -> Forecast {
        let (last_rank, last_rows) = self.last_yield;
        Forecast {
            bound: bound.unwrap_or(usize::MAX),
            expected: bound.unwrap_or(last_rank * rows.len() / last_rows.max(1)),
            may_be_empty: bound.is_none() && last_rank < BAND / 2,
            spanned_rows: 0,
        }
    }

    /// The largest monomial of a row.
    fn top(&self, (element, lead): Row) -> Id {
        lead.or(self.blocks[element.block as usize].support.first().copied()).unwrap_or(Table::ONE)
    }

    /// `None` if there are none, or they would not pay.
    fn classes(&self, forecast: Forecast, rows: &[Row], free: &[Id]) -> Option<Vec<Class>> {
        if !self.was_sparse || forecast.expected < RANK_FOR_CLASSES {
            return None;
        }
        let inputs = &self.blocks[..self.blocks.partition_point(|block| block.leads.is_empty())];
        let grading = self.grading.get_or_init(|| Grading::new(&self.table, inputs)).as_ref()?;
        grading.classes(&self.table, &rows.iter().map(|&row| self.top(row)).collect::<Vec<_>>(), free)
    }

    /// Arranges `rows`, and gives their matrix with the monomials of its free columns. It has only the first `most` if that
    /// leaves many out.
    fn matrix(
        &mut self,
        minimal: &[Generator],
        rows: &mut Vec<Row>,
        most: usize,
    ) -> Result<(Macaulay, Vec<Id>), Stopped> {
        let reducers: Vec<Element> = minimal.iter().map(|generator| generator.element).collect();
        let control = &self.options.control;
        let mut symbolic = Symbolic::new(&mut self.table, &self.blocks, &reducers, &mut self.multiples, control);
        arrange(&mut symbolic, rows);
        let count = if most < 2 * rows.len() / 3 { most } else { rows.len() };
        symbolic.add_rows(&rows[..count]);
        symbolic.finish()
    }

    fn reduction<'b>(&'b self, matrix: &'b Macaulay) -> Reduction<'b, W> {
        Reduction { engine: self.engine, matrix, rows: &self.rows, control: &self.options.control, bands: &self.bands }
    }

    /// Adds the polynomials that a matrix gave as new blocks, and returns them in the order of `leads`.
    fn store(
        &mut self,
        matrix: Macaulay,
        pivots: Option<Vec<usize>>,
        leads: &[Id],
        columns: &[Id],
        rows: Vec<Vec<W>>,
    ) -> Vec<Generator> {
        let (partition, known) = (Partition::new(self.engine.field(), &rows), self.blocks.len());
        self.blocks.extend(partition.blocks(&self.table, leads, columns));
        self.rows.extend(partition.split(rows).expect("the partition was made for these rows"));
        if let Some(steps) = &mut self.steps {
            steps.extend((!leads.is_empty()).then(|| Step { matrix: matrix.compact(), pivots, partition }));
        }
        let mut new = Vec::with_capacity(leads.len());
        for (block, shape) in (0..).zip(&self.blocks).skip(known) {
            let is_monomial = shape.support.is_empty();
            new.extend((0..).zip(&shape.leads).map(|(row, &lead)| Generator {
                element: Element { block, row },
                lead,
                is_monomial,
            }));
        }
        new.sort_by(|a, b| self.table.compare(b.lead, a.lead));
        new
    }

    /// Once enough has been stored since the last time, empties the blocks that hold none of the `needed` elements. Inputs stay.
    pub(crate) fn prune(&mut self, needed: impl Iterator<Item = Element>) {
        if stored_bytes(&self.rows) < self.prune_at {
            return;
        }
        let mut is_needed: Vec<bool> = self.blocks.iter().map(|block| block.leads.is_empty()).collect();
        needed.for_each(|element| is_needed[element.block as usize] = true);
        for ((block, rows), _) in self.blocks.iter_mut().zip(&mut self.rows).zip(is_needed).filter(|own| !own.1) {
            (block.support, *rows) = Default::default();
        }
        self.prune_at = stored_bytes(&self.rows) / 4 * 5 + PRUNING_BYTES;
    }

    /// The minimal basis with reduced tails, by increasing leading monomial.
    pub(crate) fn reduce_tails(&mut self, minimal: &[Generator]) -> Result<Vec<Generator>, Stopped> {
        let mut basis = minimal.to_vec();
        basis.sort_by(|a, b| self.table.compare(a.lead, b.lead));
        let divisors = Divisors::new(&self.table, basis.iter().map(|generator| generator.lead).collect());
        let is_standard: Vec<AtomicBool> = (0..self.table.count()).map(|_| AtomicBool::new(false)).collect();
        let is_reducible = |&id: &Id| {
            let known = &is_standard[id as usize];
            if !known.load(Ordering::Relaxed) && divisors.find(&self.table, id).is_none() {
                known.store(true, Ordering::Relaxed);
            }
            !known.load(Ordering::Relaxed)
        };
        let (blocks, support) = (blocks_of(&basis), |block: u32| &self.blocks[block as usize].support);
        let time = blocks.iter().map(|&block| support(block).len()).sum();
        let is_stale = map_all(blocks.clone(), time, |block| support(block).iter().any(is_reducible));
        let is_stale = |own: &mut Generator| is_stale[blocks.partition_point(|&block| block < own.element.block)];
        let stale: Vec<Generator> = basis.extract_if(.., is_stale).collect();
        if !stale.is_empty() {
            let (mut rows, leads): (Vec<Row>, Vec<Id>) =
                stale.iter().rev().map(|old| ((old.element, None), old.lead)).unzip();
            let (matrix, columns) = self.matrix(minimal, &mut rows, usize::MAX)?;
            let tails = self.reduction(&matrix).remainders()?;
            basis.extend(self.store(matrix, None, &leads, &columns, tails));
            basis.sort_by(|a, b| self.table.compare(a.lead, b.lead));
        }
        Ok(basis)
    }

    /// Keeps the blocks of `basis` alone, with a table of just their monomials.
    pub(crate) fn finish(mut self, basis: Vec<Generator>) -> (Basis<W>, Option<Trace>) {
        let kept = blocks_of(&basis);
        let mut blocks: Vec<Block> =
            kept.iter().map(|&block| std::mem::take(&mut self.blocks[block as usize])).collect();
        let ids = blocks.iter_mut().flat_map(|block| [&mut block.leads[..], &mut block.support]).collect();
        // Giving back memory takes a while too.
        let release = || {
            self.bands.release();
            drop(self.multiples);
        };
        let (table, ()) = join(20 * self.table.count(), || self.table.extract(ids), release);
        let renumber = |old: &Generator| Element {
            block: kept.partition_point(|&block| block < old.element.block) as u32,
            ..old.element
        };
        let shape = Arc::new(Shape { table, blocks, elements: basis.iter().map(renumber).collect() });
        let rows = kept.iter().map(|&block| std::mem::take(&mut self.rows[block as usize])).collect();
        let trace = self.steps.map(|steps| Trace { inputs: self.inputs, steps, shape: shape.clone(), kept });
        (Basis::from_parts(self.engine, shape, rows), trace)
    }
}

/// The blocks that hold `generators`, in increasing order.
fn blocks_of(generators: &[Generator]) -> Vec<u32> {
    let mut blocks: Vec<u32> = generators.iter().map(|generator| generator.element.block).collect();
    blocks.sort_unstable();
    blocks.dedup();
    blocks
}
