//! Reduced Gröbner bases.

use std::sync::Arc;

use zerodim_dense::Engine;
use zerodim_ff::{Field, Word};
use zerodim_threads::map_all;

use crate::dimension::smallest_cover;
use crate::packed::{Bands, Block, Divisors, Element, Id, Multiples, Partition, Rows, Symbolic, Table};
use crate::{Control, Monomial, Order, Polynomials, Stopped};

/// The reduced Gröbner basis of an ideal modulo a prime.
#[derive(Clone, Debug)]
pub struct Basis<W> {
    engine: Engine<W>,
    shape: Arc<Shape>,
    rows: Vec<Rows<W>>,
}

/// A basis without its coefficients.
#[derive(Debug)]
pub struct Shape {
    /// The monomials.
    pub table: Table,
    /// The blocks. Some of their rows may not be elements.
    pub blocks: Vec<Block>,
    /// The elements, by increasing leading monomial.
    pub elements: Vec<Element>,
}

/// The polynomials given to [`Basis::from_reduced`] are not reduced.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the basis is not reduced: a term of polynomial {0} is a multiple of another's leading monomial")]
pub struct NotReduced(usize);

impl Shape {
    /// The leading monomial of `element`.
    pub fn lead(&self, element: Element) -> Id {
        element.lead(&self.blocks)
    }

    /// The leading monomials, increasing.
    pub fn leads(&self) -> impl ExactSizeIterator<Item = Id> + '_ {
        self.elements.iter().map(|&element| self.lead(element))
    }
}

impl<W: Word> Basis<W> {
    /// Takes a reduced basis for `order` from any source, with terms and polynomials in any order and any scaling.
    ///
    /// That the polynomials are reduced is checked. That they are a Gröbner basis is not.
    pub fn from_reduced(field: Field<W>, order: Order, polynomials: &Polynomials<W>) -> Result<Self, NotReduced> {
        let mut table = Table::new(polynomials.variable_count(), order);
        let ids: Vec<Id> = polynomials.monomials().iter().map(|monomial| table.insert(monomial)).collect();
        let mut columns: Vec<Id> = (0..table.count() as Id).collect();
        table.sort_decreasing(&mut columns);
        let mut column_of = vec![0; columns.len()];
        columns.iter().enumerate().for_each(|(column, &id)| column_of[id as usize] = column);

        let mut monic: Vec<(usize, usize, Vec<W>)> = Vec::new();
        let engine = Engine::new(field);
        for index in 0..polynomials.len() {
            let (mut row, (support, coefficients)) = (vec![W::ZERO; columns.len()], polynomials.row(index));
            for (&position, coefficient) in support.iter().zip(coefficients) {
                let entry = &mut row[column_of[ids[position as usize] as usize]];
                *entry = field.add(*entry, field.reduce(coefficient.widen()));
            }
            if let Some(lead) = row.iter().position(|&entry| entry != W::ZERO) {
                let inverse = field.inv(std::mem::take(&mut row[lead]));
                engine.scale(&mut row, inverse);
                monic.push((lead, index, row));
            }
        }
        monic.sort_unstable_by_key(|entry| entry.0);

        let leads: Vec<Id> = monic.iter().map(|entry| columns[entry.0]).collect();
        let divisors = Divisors::new(&table, leads.iter().rev().copied().collect());
        let divisor: Vec<Option<usize>> = columns.iter().map(|&id| divisors.find(&table, id)).collect();
        for (rank, (lead, index, row)) in monic.iter().rev().enumerate() {
            if divisor[*lead] != Some(rank) || row.iter().zip(&divisor).any(|(&c, by)| c != W::ZERO && by.is_some()) {
                return Err(NotReduced(*index));
            }
        }
        Ok(Self::from_rows(engine, table, &leads, &columns, monic.into_iter().map(|entry| entry.2).collect()))
    }

    /// The basis of the polynomials `leads[i]` + Σ `rows[i][j]` · `columns[j]`. Leads and columns decrease.
    #[doc(hidden)]
    pub fn from_rows(engine: Engine<W>, table: Table, leads: &[Id], columns: &[Id], rows: Vec<Vec<W>>) -> Self {
        let partition = Partition::new(engine.field(), &rows);
        let blocks = partition.blocks(&table, leads, columns);
        let rows_of =
            |(block, shape): (u32, &Block)| (0..shape.leads.len() as u32).map(move |row| Element { block, row });
        let mut elements: Vec<Element> = (0..).zip(&blocks).flat_map(rows_of).collect();
        let mut shape = Shape { table, blocks, elements: Vec::new() };
        elements.sort_unstable_by(|&a, &b| shape.table.compare(shape.lead(a), shape.lead(b)));
        shape.elements = elements;
        Self::from_parts(engine, Arc::new(shape), partition.split(rows).expect("the partition was made for these rows"))
    }

    #[doc(hidden)]
    pub fn from_parts(engine: Engine<W>, shape: Arc<Shape>, rows: Vec<Rows<W>>) -> Self {
        Self { engine, shape, rows }
    }

    #[doc(hidden)]
    pub fn parts(&self) -> (Engine<W>, &Arc<Shape>, &[Rows<W>]) {
        (self.engine, &self.shape, &self.rows)
    }

    /// The field of the coefficients.
    pub fn field(&self) -> &Field<W> {
        self.engine.field()
    }

    /// The monomial order.
    pub fn order(&self) -> Order {
        self.shape.table.order()
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.shape.table.variable_count()
    }

    /// The leading monomials, increasing.
    pub fn leading_monomials(&self) -> Vec<Monomial> {
        self.shape.leads().map(|id| self.shape.table.monomial(id)).collect()
    }

    /// The monic polynomials, by increasing leading monomial, each with its nonzero terms decreasing.
    pub fn polynomials(&self) -> Polynomials<W> {
        self.export(|coefficient| coefficient)
    }

    /// [`Self::polynomials`] with converted coefficients.
    pub fn export<C: Send>(&self, convert: impl Fn(W) -> C + Sync) -> Polynomials<C> {
        let Shape { table, blocks, elements } = &*self.shape;
        let time = self.rows.iter().flatten().map(Vec::len).sum();
        let rows = map_all(elements.iter().collect(), time, |element| {
            let (block, row) =
                (&blocks[element.block as usize], &self.rows[element.block as usize][element.row as usize]);
            let mut terms = (Vec::with_capacity(row.len() + 1), Vec::with_capacity(row.len() + 1));
            let all = block.support.iter().zip(row).filter(|term| *term.1 != W::ZERO);
            terms.extend([(block.leads[element.row as usize], convert(W::ONE))]);
            terms.extend(all.map(|(&id, &c)| (id, convert(c))));
            terms
        });
        let monomials = map_all((0..table.count() as Id).collect(), 50 * table.count(), |id| table.monomial(id));
        Polynomials::from_rows(table.variable_count(), monomials, rows)
    }

    /// The dimension of the set of solutions, or `None` if it is empty.
    pub fn dimension(&self, control: &Control) -> Result<Option<usize>, Stopped> {
        let table = &self.shape.table;
        let variables = |id: Id| table.powers(id).filter(|power| power.1 > 0).map(|power| power.0).collect();
        let mut sets: Vec<Vec<usize>> = self.shape.leads().map(variables).collect();
        sets.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        sets.dedup();
        if sets.first().is_some_and(Vec::is_empty) {
            return Ok(None);
        }
        Ok(Some(table.variable_count() - smallest_cover(sets, table.variable_count(), control)?))
    }

    /// The remainders of `polynomials` on division by the basis, with their nonzero terms decreasing.
    ///
    /// # Panics
    /// If they are in another number of variables.
    pub fn normal_forms(&self, polynomials: &Polynomials<W>, control: &Control) -> Result<Polynomials<W>, Stopped> {
        assert_eq!(polynomials.variable_count(), self.variable_count(), "the polynomials are in another ring");
        let mut table = self.shape.table.clone();
        let ids: Vec<Id> = polynomials.monomials().iter().map(|monomial| table.insert(monomial)).collect();
        let multiples = &mut Multiples::default();
        let mut symbolic = Symbolic::new(&mut table, &self.shape.blocks, &self.shape.elements, multiples, control);
        let columns: Vec<u32> = ids.iter().map(|&id| symbolic.add_monomial(id)).collect();
        let (matrix, free) = symbolic.finish()?;

        let terms = |index: usize| {
            let (support, coefficients) = polynomials.row(index);
            let columns = support.iter().map(|&position| columns[position as usize]);
            columns.zip(coefficients.iter().map(|c| self.field().reduce(c.widen())))
        };
        let sparse = |row: Vec<W>| (0..).zip(row).filter(|term: &(u32, W)| term.1 != W::ZERO).unzip();
        let rows = matrix.with(&self.rows, &Bands::new(self.engine), control, |reducer| {
            reducer.reduce_terms(polynomials.len(), terms, sparse)
        })?;
        let free = free.iter().map(|&id| table.monomial(id)).collect();
        Ok(Polynomials::from_rows(self.variable_count(), free, rows))
    }
}
