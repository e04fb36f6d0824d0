//! The paper's route to relations: Gaussian elimination on the vectors v, T·v, T²·v, …

use zerodim_dense::Echelon;
use zerodim_poly::{Stopped, Word};

use crate::matrix::Matrix;
use crate::separation::Relation;
use crate::{Options, Stage};

/// The most vectors reduced together. Those past the first dependent one are wasted, so panels start small.
const PANEL: usize = 240;

/// The span of some chains v, T·v, T²·v, …, each ended just before it falls into the span.
pub(crate) struct Gauss<'a, W> {
    matrix: Matrix<W>,
    options: &'a Options,
    echelon: Echelon<W>,
    lengths: Vec<usize>,
}

impl<'a, W: Word> Gauss<'a, W> {
    pub(crate) fn new(matrix: Matrix<W>, options: &'a Options) -> Self {
        Self { echelon: Echelon::new(matrix.engine, matrix.size()), matrix, options, lengths: Vec::new() }
    }

    /// Adds the chain of `vector`, and returns the relation that ends it.
    pub(crate) fn extend(&mut self, vector: &[W]) -> Result<Relation<W>, Stopped> {
        Ok(self.extend_up_to(vector, usize::MAX)?.expect("no chain is that long"))
    }

    /// The same, unless the chain has grown to more than `most` vectors first.
    pub(crate) fn extend_up_to(&mut self, vector: &[W], most: usize) -> Result<Option<Relation<W>>, Stopped> {
        let (size, start) = (self.matrix.size(), self.echelon.rank());
        let mut panel = vec![vector.to_vec()];
        panel[0].resize(size, W::ZERO);
        let dependent = loop {
            let kept = self.options.timed(Stage::Elimination, || self.echelon.extend(panel.clone()));
            if let Some(first) = kept.iter().position(|&kept| !kept) {
                break panel.swap_remove(first);
            }
            if self.echelon.rank() - start > most {
                return Ok(None);
            }
            let count = (self.echelon.rank() - start).div_ceil(2).min(PANEL).min(size + 1 - self.echelon.rank());
            panel = self.options.timed(Stage::Products, || self.successors(&panel[panel.len() - 1], count))?;
        };
        self.lengths.push(self.echelon.rank() - start);
        let coefficients = self.options.timed(Stage::Elimination, || self.echelon.express(&dependent));
        let mut coefficients = coefficients.expect("the vector is dependent").into_iter();
        let chains = self.lengths.iter().map(|&length| coefficients.by_ref().take(length).collect());
        Ok(Some(Relation::new(self.matrix.engine.field(), chains.collect())))
    }

    pub(crate) fn into_matrix(self) -> Matrix<W> {
        self.matrix
    }

    /// Forgets every chain but the first, whose elimination is reused.
    pub(crate) fn rewind(&mut self) {
        self.lengths.truncate(1);
        self.echelon.truncate(self.lengths.iter().sum());
    }

    fn successors(&self, vector: &[W], count: usize) -> Result<Vec<Vec<W>>, Stopped> {
        let mut panel: Vec<Vec<W>> = Vec::with_capacity(count);
        for index in 0..count {
            self.options.control.proceed()?;
            panel.extend(self.matrix.apply(&[panel.last().map_or(vector, Vec::as_slice)]));
            panel[index].resize(self.matrix.size(), W::ZERO);
        }
        Ok(panel)
    }
}
