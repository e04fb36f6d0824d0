//! Repeating a run with arithmetic alone.

use std::sync::Arc;

use zerodim_dense::Engine;
use zerodim_poly::packed::{Bands, Macaulay, Partition, Shape};
use zerodim_poly::{Basis, Control, Field, Order, Polynomials, Stopped, Word};

use crate::input::Inputs;
use crate::orders::chain;
use crate::reduce::{Reduced, Reduction};

/// The matrices of a run, cut down to the rows that gave something, and without their coefficients.
#[derive(Clone, Debug)]
pub struct Record {
    order: Order,
    traces: Vec<Trace>,
}

/// The record of one run of F4.
#[derive(Clone, Debug)]
pub(crate) struct Trace {
    pub(crate) inputs: Inputs,
    pub(crate) steps: Vec<Step>,
    pub(crate) shape: Arc<Shape>,
    /// The blocks that the result keeps.
    pub(crate) kept: Vec<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) matrix: Macaulay,
    /// The pivots of the echelon form, or `None` if the remainders are tails and stay as they are.
    pub(crate) pivots: Option<Vec<usize>>,
    pub(crate) partition: Partition,
}

impl Record {
    pub(crate) fn new(order: Order, traces: Vec<Trace>) -> Self {
        Self { order, traces }
    }

    /// Repeats the run on `system`, which has the recorded monomials and any coefficients.
    ///
    /// It gives `None` when the run does not fit: a leading monomial differs, or a term has no place. Pairs that
    /// reduced to zero in the recorded run are taken to do so again. So the result is always in the ideal, but it is
    /// the Gröbner basis only if the recorded prime was not special, which a second full run can tell.
    pub fn replay<W: Word>(
        &self,
        field: Field<W>,
        system: &Polynomials<W>,
        control: &Control,
    ) -> Result<Option<Basis<W>>, Stopped> {
        let (engine, mut traces) = (Engine::new(field), self.traces.iter());
        let basis =
            chain(system, self.order, |system, _, _| traces.next().ok_or(None)?.replay(engine, system, control));
        basis.map(Some).or_else(|stopped| stopped.map_or(Ok(None), Err))
    }
}

impl Trace {
    /// The error is `None` when the run does not fit.
    fn replay<W: Word>(
        &self,
        engine: Engine<W>,
        system: &Polynomials<W>,
        control: &Control,
    ) -> Result<Basis<W>, Option<Stopped>> {
        if system.variable_count() != self.shape.table.variable_count() {
            return Err(None);
        }
        let mut rows = self.inputs.rows(engine.field(), system).ok_or(None)?;
        // A band that had to grow would take fresh pages for every prime.
        let bands = Bands::with_room(engine, self.steps.iter().map(|step| step.matrix.width()).max().unwrap_or(0));
        for step in &self.steps {
            let reduction = Reduction { engine, matrix: &step.matrix, rows: &rows, control, bands: &bands };
            let new = match &step.pivots {
                Some(pivots) => {
                    let reduced = Reduced::from(reduction.exactly(pivots.len())?.0);
                    (reduced.pivots == *pivots).then_some(reduced.rows).ok_or(None)?
                }
                None => reduction.remainders()?,
            };
            rows.extend(step.partition.split(new).ok_or(None)?);
        }
        let kept = self.kept.iter().map(|&block| std::mem::take(&mut rows[block as usize])).collect();
        Ok(Basis::from_parts(engine, self.shape.clone(), kept))
    }
}
