//! Bringing a system into blocks.

use std::collections::HashMap;

use zerodim_poly::packed::{Block, Id, Rows, Table};
use zerodim_poly::{Field, Monomial, Polynomials, Word};
use zerodim_threads::map_all;

/// About what finding the place of a term takes.
const TERM_NANOSECONDS: usize = 10;

/// Where each term of a system goes: polynomial i is the one row of block i.
#[derive(Clone, Debug)]
pub(crate) struct Inputs {
    /// The terms, and the number of each of their monomials.
    terms: Polynomials<()>,
    ids: Vec<Id>,
    /// For each polynomial, its monomials by increasing [`Id`], each with its position in the block's support.
    positions: Vec<Vec<(Id, u32)>>,
}

impl Inputs {
    /// Terms with coefficient zero get a place too, for they may not vanish modulo another prime.
    pub(crate) fn new<W>(table: &mut Table, system: &Polynomials<W>) -> (Self, Vec<Block>) {
        let ids: Vec<Id> = system.monomials().iter().map(|monomial| table.insert(monomial)).collect();
        let (mut ranked, mut ranks) = (ids.clone(), vec![0; table.count()]);
        table.sort_decreasing(&mut ranked);
        (0..).zip(&ranked).for_each(|(rank, &id)| ranks[id as usize] = rank);
        let block = |terms: &[u32]| {
            let mut own: Vec<u32> = terms.iter().map(|&position| ranks[ids[position as usize] as usize]).collect();
            own.sort_unstable();
            own.dedup();
            let support: Vec<Id> = own.into_iter().map(|rank| ranked[rank as usize]).collect();
            let mut positions: Vec<(Id, u32)> = support.iter().copied().zip(0..).collect();
            positions.sort_unstable();
            (positions, Block::new(table, Vec::new(), vec![support.len() as u32], support))
        };
        let supports: Vec<&[u32]> = (0..system.len()).map(|index| system.row(index).0).collect();
        let time = TERM_NANOSECONDS * supports.iter().map(|support| support.len()).sum::<usize>();
        let (positions, blocks) = map_all(supports, time, block).into_iter().unzip();
        (Self { terms: system.map(|_| ()), ids, positions }, blocks)
    }

    /// The coefficients of the blocks. `None` if the system has a term with no place.
    pub(crate) fn rows<W: Word>(&self, field: &Field<W>, system: &Polynomials<W>) -> Option<Vec<Rows<W>>> {
        let ids: Vec<Option<&Id>> = if system.monomials() == self.terms.monomials() {
            self.ids.iter().map(Some).collect()
        } else {
            let known: HashMap<&Monomial, &Id> = self.terms.monomials().iter().zip(&self.ids).collect();
            system.monomials().iter().map(|monomial| known.get(monomial).copied()).collect()
        };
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
        let time = TERM_NANOSECONDS * self.positions.iter().map(Vec::len).sum::<usize>();
        map_all(self.positions.iter().enumerate().collect(), time, block).into_iter().collect()
    }
}
