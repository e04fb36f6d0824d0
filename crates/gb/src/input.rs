//! Bringing a system into blocks.

use std::collections::HashMap;

use zerodim_poly::packed::{Block, Id, Rows, Table};
use zerodim_poly::{Field, Monomial, Polynomials, Word};

/// Where each term of a system goes: polynomial i is the one row of block i.
#[derive(Clone, Debug)]
pub(crate) struct Inputs {
    ids: HashMap<Monomial, Id>,
    /// For each polynomial, its monomials by increasing [`Id`], each with its position in the block's support.
    positions: Vec<Vec<(Id, u32)>>,
}

impl Inputs {
    /// Terms with coefficient zero get a place too, for they may not vanish modulo another prime.
    pub(crate) fn new<W>(table: &mut Table, system: &Polynomials<W>) -> (Self, Vec<Block>) {
        let ids: Vec<Id> = system.monomials().iter().map(|monomial| table.insert(monomial)).collect();
        let block = |index: usize| {
            let mut support: Vec<Id> = system.row(index).0.iter().map(|&position| ids[position as usize]).collect();
            table.sort_decreasing(&mut support);
            support.dedup();
            let mut positions: Vec<(Id, u32)> = support.iter().copied().zip(0..).collect();
            positions.sort_unstable();
            (positions, Block::new(table, Vec::new(), vec![support.len() as u32], support))
        };
        let (positions, blocks) = (0..system.len()).map(block).unzip();
        (Self { ids: system.monomials().iter().cloned().zip(ids).collect(), positions }, blocks)
    }

    /// The coefficients of the blocks. `None` if the system has a term with no place.
    pub(crate) fn rows<W: Word>(&self, field: &Field<W>, system: &Polynomials<W>) -> Option<Vec<Rows<W>>> {
        let ids: Vec<Option<&Id>> = system.monomials().iter().map(|monomial| self.ids.get(monomial)).collect();
        let block = |(index, positions): (usize, &Vec<(Id, u32)>)| {
            let (mut row, (support, coefficients)) = (vec![W::ZERO; positions.len()], system.row(index));
            for (&monomial, coefficient) in support.iter().zip(coefficients).filter(|term| *term.1 != W::ZERO) {
                let found = positions.binary_search_by_key(ids[monomial as usize]?, |place| place.0).ok()?;
                let entry = &mut row[positions[found].1 as usize];
                *entry = field.add(*entry, field.reduce(coefficient.widen()));
            }
            Some(vec![row])
        };
        if system.len() != self.positions.len() {
            return None;
        }
        self.positions.iter().enumerate().map(block).collect()
    }
}
