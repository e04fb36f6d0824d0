//! The change to the lexicographic order, by FGLM a chain of powers of the last variable at a time.

use std::collections::{BTreeMap, HashMap};

use zerodim_poly::packed::{Id, Table};
use zerodim_poly::{Basis, Monomial, Order, Stopped, Univariate, Word};

use crate::chains::Rest;
use crate::gauss::Gauss;
use crate::matrix::unit;
use crate::separation::Relation;
use crate::{Error, Method, Quotient, Stage};

/// The exponents of all variables but the last. They compare as their monomials do.
type Prefix = Vec<u32>;

/// The new staircase, as each prefix with the length of its chain, and the new basis, as each leading prefix with its
/// relation among the chains before it and its own.
type Lexicographic<W> = (Vec<(Prefix, usize)>, Vec<(Prefix, Relation<W>)>);

impl<W: Word> Quotient<'_, W> {
    /// The reduced basis of the same ideal in the lexicographic order.
    pub fn lex_basis(&self) -> Result<Basis<W>, Error> {
        let mut table = Table::new(self.variable_count(), Order::Lex);
        let (chains, elements) = match self.variable_count().checked_sub(1) {
            Some(last) => self.shape_position(last)?.map_or_else(|| self.walk(last), Ok)?,
            None => Default::default(),
        };
        let mut id = |prefix: &[u32], power: usize| -> Result<Id, Stopped> {
            Ok(table.insert(&Monomial::from_exponents(&[prefix, &[power as u32]].concat()).ok_or(Stopped::Degree)?))
        };
        let standard = chains.iter().flat_map(|(prefix, length)| (0..*length).map(move |power| (prefix, power)));
        let columns = standard.rev().map(|(prefix, power)| id(prefix, power)).collect::<Result<Vec<Id>, _>>()?;
        let (mut leads, mut rows) = (Vec::new(), Vec::new());
        for (prefix, Relation(parts)) in elements.into_iter().rev() {
            leads.push(id(&prefix, parts[parts.len() - 1].len() - 1)?);
            let mut row = parts.concat();
            row.pop();
            row.resize(columns.len(), W::ZERO);
            row.reverse();
            rows.push(row);
        }
        Ok(Basis::from_rows(self.engine(), table, &leads, &columns, rows))
    }

    /// The quick answer when the powers of the last variable span the quotient.
    fn shape_position(&self, last: usize) -> Result<Option<Lexicographic<W>>, Error> {
        if self.options.method == Method::Gauss {
            return Ok(None);
        }
        let (matrix, tracked) =
            (self.matrix(&unit(last))?, (0..last).map(|variable| vec![self.variable(variable)]).collect());
        let mut merged = self.merged(matrix, tracked, Rest::Drop)?;
        let minimal = self.options.timed(Stage::Elimination, || merged.close())?;
        let values = merged.express(&Univariate::new(self.engine()).modulo(&minimal), &[W::ONE]);
        let element = |variable: usize| {
            let mut prefix = vec![0; last];
            prefix[variable] = 1;
            Some((prefix, Relation::new(self.engine().field(), vec![values[variable].clone()?, Vec::new()])))
        };
        let staircase = vec![(vec![0; last], minimal.len() - 1)];
        let elements = [Some((vec![0; last], Relation(vec![minimal])))].into_iter().chain((0..last).rev().map(element));
        Ok(elements.collect::<Option<Vec<_>>>().map(|elements| (staircase, elements)))
    }

    /// Fails unless there is memory for so many `vectors` of the quotient.
    pub(crate) fn allow_change_of_order(&self, vectors: usize) -> Result<(), Stopped> {
        self.options.control.allow("the change of order", vectors * self.degree() * size_of::<W>())
    }

    fn walk(&self, last: usize) -> Result<Lexicographic<W>, Error> {
        self.allow_change_of_order(3 * self.degree())?;
        let mut gauss = Gauss::new(self.matrix(&unit(last))?, self.options);
        let (mut chains, mut elements): Lexicographic<W> = Default::default();
        let mut standard: HashMap<Prefix, (usize, Vec<W>)> = HashMap::new();
        // Each prefix to visit, with a variable by which it is the multiple of a standard one.
        let mut pending: BTreeMap<Prefix, Option<usize>> = BTreeMap::from([(vec![0; last], None)]);
        while let Some((prefix, variable)) = pending.pop_first() {
            let moved = |variable: usize, step: i32| {
                let mut moved = prefix.clone();
                moved[variable] = moved[variable].wrapping_add_signed(step);
                moved
            };
            let divisors = (0..last).filter(|&variable| prefix[variable] > 0);
            let bound = divisors.map(|variable| standard.get(&moved(variable, -1)).map_or(0, |chain| chain.0)).min();
            if bound == Some(0) {
                continue;
            }
            let vector = match variable {
                Some(variable) => self.multiply(&[(variable, &standard[&moved(variable, -1)].1)])?.remove(0),
                None => vec![W::ONE],
            };
            let relation = gauss.extend(&vector)?;
            let length = relation.0[relation.0.len() - 1].len() - 1;
            if bound.is_none_or(|bound| length < bound) {
                elements.push((prefix.clone(), relation));
            }
            if length > 0 {
                pending.extend((0..last).map(|variable| (moved(variable, 1), Some(variable))));
                chains.push((prefix.clone(), length));
                standard.insert(prefix, (length, vector));
            }
        }
        Ok((chains, elements))
    }
}
