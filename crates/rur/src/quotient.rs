//! The quotient by a zero-dimensional ideal, and its multiplication matrices.

use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use zerodim_dense::Engine;
use zerodim_poly::packed::{Element, Shape};
use zerodim_poly::{Basis, Order, Stopped, Word};
use zerodim_threads::map_all;

use crate::matrix::{DENSE, Matrix, trimmed_length, unit};
use crate::products::{Products, spread};
use crate::staircase::{Place, Staircase};
use crate::{Error, Method, Options, Stage};

/// The quotient of a polynomial ring by a zero-dimensional ideal, given by its reduced basis in any order.
pub struct Quotient<'a, W> {
    pub(crate) basis: &'a Basis<W>,
    pub(crate) options: &'a Options,
    pub(crate) record: Arc<Record>,
}

/// What a [`Quotient`] has worked out about its monomials. Bases replayed from one run of F4 share it, and are left
/// with arithmetic alone.
#[derive(Debug)]
pub struct Record {
    shape: Arc<Shape>,
    pub(crate) staircase: Staircase,
    /// For each block of the basis, the slots of its support.
    supports: Vec<Vec<u32>>,
    multiples: Vec<OnceLock<Vec<Place>>>,
    products: Mutex<HashMap<ProductsKey, Arc<Products>>>,
    /// How many powers of each variable the last form needed, or 0 before the first.
    pub(crate) powers: AtomicUsize,
}

/// Variables and slots.
type ProductsKey = (Vec<usize>, Vec<u32>);

impl<'a, W: Word> Quotient<'a, W> {
    /// The quotient by the ideal of `basis`.
    pub fn new(basis: &'a Basis<W>, options: &'a Options) -> Result<Self, Error> {
        let shape = basis.parts().1.clone();
        let staircase = options.timed(Stage::Matrices, || Staircase::new(&shape, &options.control))?;
        let slot = |&id: &u32| staircase.slot(id).unwrap_or(0);
        let supports = shape.blocks.iter().map(|block| block.support.iter().map(slot).collect()).collect();
        let multiples = staircase.variables.iter().map(|_| OnceLock::new()).collect();
        let record =
            Record { shape, staircase, supports, multiples, products: Mutex::default(), powers: AtomicUsize::new(0) };
        Ok(Self { basis, options, record: Arc::new(record) })
    }

    /// Like [`Self::new`], reusing `record` if it was made for a basis from the same run of F4.
    pub fn replay(basis: &'a Basis<W>, options: &'a Options, record: &Arc<Record>) -> Result<Self, Error> {
        if Arc::ptr_eq(basis.parts().1, &record.shape) {
            Ok(Self { basis, options, record: record.clone() })
        } else {
            Self::new(basis, options)
        }
    }

    /// The record, which goes on growing with the work done.
    pub fn record(&self) -> &Arc<Record> {
        &self.record
    }

    /// The dimension as a vector space: the number of solutions, counted with multiplicity.
    pub fn degree(&self) -> usize {
        self.record.staircase.monomials.len()
    }

    pub(crate) fn variable_count(&self) -> usize {
        self.basis.variable_count()
    }

    pub(crate) fn engine(&self) -> Engine<W> {
        self.basis.parts().0
    }

    /// The boundaries of the degrees among the slots, if the order goes by degree.
    pub(crate) fn layers(&self) -> Option<Vec<usize>> {
        matches!(self.basis.order(), Order::DegRevLex | Order::DegLex).then(|| self.record.staircase.layers())
    }

    /// The vector of a variable.
    pub(crate) fn variable(&self, variable: usize) -> Vec<W> {
        let staircase = &self.record.staircase;
        match staircase.place(staircase.variables[variable]) {
            Place::Slot(slot) => unit(slot as usize),
            Place::Lead(element) => self.lead_vector(element),
            Place::Beyond => unreachable!("only 1 and itself divide a variable"),
        }
    }

    /// For each pair of a variable and a vector, their product.
    pub(crate) fn multiply(&self, factors: &[(usize, &[W])]) -> Result<Vec<Vec<W>>, Stopped> {
        // Rounding up bounds the number of matrices that are built.
        let length =
            factors.iter().map(|factor| factor.1.len()).max().unwrap_or(0).next_power_of_two().min(self.degree());
        let variables: BTreeSet<usize> = factors.iter().map(|factor| factor.0).collect();
        let products = self.products(variables.into_iter().collect(), (0..length as u32).collect())?;
        products.evaluate(self.basis, &self.options.control, factors.len(), |index| {
            let (variable, vector) = factors[index];
            vector.iter().zip(0..).map(move |(&coefficient, slot)| (coefficient, variable, slot))
        })
    }

    /// The matrix of multiplication by the linear form.
    pub(crate) fn matrix(&self, form: &[W]) -> Result<Matrix<W>, Error> {
        if form.len() != self.variable_count() {
            return Err(Error::FormLength);
        }
        let variables: Vec<usize> = (0..form.len()).filter(|&variable| form[variable] != W::ZERO).collect();
        let matrix = self.options.timed(Stage::Matrices, || match variables[..] {
            [variable] if form[variable] == W::ONE => self.variable_matrix(variable),
            _ => self.form_matrix(form, variables),
        })?;
        self.options.measured(Stage::Matrices, "dense rows", || matrix.dense.len());
        if self.options.method == Method::Gauss {
            self.options.measured(Stage::Matrices, "nonzero entries", || matrix.nonzero_entries());
        }
        Ok(matrix)
    }

    /// Fails unless there is memory for this many dense rows, and for the elimination.
    fn allow_rows(&self, rows: usize) -> Result<(), Stopped> {
        let rows = rows + if self.options.method == Method::Gauss { self.degree() } else { 0 };
        self.options
            .control
            .allow("the dense linear algebra", (rows + self.variable_count()) * self.degree() * size_of::<W>())
    }

    pub(crate) fn variable_matrix(&self, variable: usize) -> Result<Matrix<W>, Stopped> {
        let places = self.multiples(variable)?;
        let next: Vec<u32> =
            places.iter().map(|&place| if let Place::Slot(slot) = place { slot } else { DENSE }).collect();
        self.allow_rows(next.iter().filter(|&&slot| slot == DENSE).count())?;
        let leads = (0..)
            .zip(places)
            .filter_map(|(slot, &place)| if let Place::Lead(element) = place { Some((slot, element)) } else { None });
        let (leads, mut rows) = (leads.collect::<Vec<(usize, Element)>>(), vec![Vec::new(); places.len()]);
        let time = leads.len() * places.len();
        map_all(leads, time, |(slot, element)| (slot, self.lead_vector(element)))
            .into_iter()
            .for_each(|(slot, row)| rows[slot] = row);
        let beyond: Vec<u32> =
            (0..).zip(places).filter(|entry| *entry.1 == Place::Beyond).map(|entry| entry.0).collect();
        self.reduce_rows(&mut rows, beyond, &[(W::ONE, variable)])?;
        Ok(Matrix::new(self.engine(), next, rows))
    }

    /// With y the last variable, the row of y · w is y times the row of w, so only monomials free of y need reducing.
    fn form_matrix(&self, form: &[W], variables: Vec<usize>) -> Result<Matrix<W>, Stopped> {
        /// Rows this close in the order have nearly the same length.
        const BATCH: usize = 96;
        self.allow_rows(self.degree())?;
        let last = self.record.staircase.last_variable().map(|last| self.variable_matrix(last)).transpose()?;
        let mut level = last.as_ref().map_or_else(|| (0..self.degree() as u32).collect(), Matrix::starts);

        let mut rows = vec![Vec::new(); self.degree()];
        let terms: Vec<(W, usize)> = variables.into_iter().map(|variable| (form[variable], variable)).collect();
        self.reduce_rows(&mut rows, level.clone(), &terms)?;
        while let Some(last) = last.as_ref().filter(|_| !level.is_empty()) {
            level.retain(|&slot| last.next[slot as usize] != DENSE);
            for batch in level.chunks_mut(BATCH) {
                self.options.control.proceed()?;
                let products = last.apply(&batch.iter().map(|&slot| &rows[slot as usize]).collect::<Vec<_>>());
                for (slot, mut product) in batch.iter_mut().zip(products) {
                    *slot = last.next[*slot as usize];
                    product.truncate(trimmed_length(&product));
                    rows[*slot as usize] = product;
                }
            }
        }
        Ok(Matrix::new(self.engine(), vec![DENSE; self.degree()], rows))
    }

    /// Sets the row of each of `slots` to its product by the form with these terms.
    fn reduce_rows(&self, rows: &mut [Vec<W>], slots: Vec<u32>, terms: &[(W, usize)]) -> Result<(), Stopped> {
        if !slots.is_empty() {
            let products = self.products(terms.iter().map(|term| term.1).collect(), slots.clone())?;
            let slots = &slots;
            let row =
                |index: usize| terms.iter().map(move |&(coefficient, variable)| (coefficient, variable, slots[index]));
            let reduced = products.evaluate(self.basis, &self.options.control, slots.len(), row)?;
            slots.iter().zip(reduced).for_each(|(&slot, row)| rows[slot as usize] = row);
        }
        Ok(())
    }

    /// The vector of an element's leading monomial: minus its tail.
    fn lead_vector(&self, element: Element) -> Vec<W> {
        let (engine, _, blocks) = self.basis.parts();
        let block = element.block as usize;
        let mut vector = spread(&self.record.supports[block], &blocks[block][element.row as usize]);
        engine.scale(&mut vector, engine.field().neg(W::ONE));
        vector
    }

    fn multiples(&self, variable: usize) -> Result<&[Place], Stopped> {
        let cell = &self.record.multiples[variable];
        if let Some(places) = cell.get() {
            return Ok(places);
        }
        let places = self.record.staircase.multiples(variable)?;
        Ok(cell.get_or_init(|| places))
    }

    fn products(&self, variables: Vec<usize>, slots: Vec<u32>) -> Result<Arc<Products>, Stopped> {
        let (record, key) = (&*self.record, (variables, slots));
        let cache = || record.products.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(products) = cache().get(&key) {
            return Ok(products.clone());
        }
        let products = Products::new(&record.shape, &record.staircase, &key.0, &key.1, &self.options.control)?;
        Ok(cache().entry(key).or_insert(Arc::new(products)).clone())
    }
}
