//! Eliminating the first variables, by FGLM a degree at a time.

use std::collections::HashMap;

use zerodim_dense::Echelon;
use zerodim_poly::packed::{Id, Table};
use zerodim_poly::{Basis, Monomial, Order, Stopped, Word};

use crate::matrix::{trimmed_length, unit};
use crate::{Error, Quotient};

/// Up to this degree, linear algebra takes a tenth of a second at most.
const SMALL_DEGREE: usize = 1024;
/// Above it, F4 may be far quicker on a basis with fewer terms than one in so many of D².
const SPARSE_BASIS: usize = 64;
/// So many vectors are reduced between two looks at the cancel flag.
const PANEL: usize = 256;

/// The standard monomials, increasing, and each leading monomial with the coefficients of its tail on the first of those.
type Relations<W> = (Vec<Monomial>, Vec<(Monomial, Vec<W>)>);

impl<W: Word> Quotient<'_, W> {
    /// Whether [`Self::eliminate`] is likely to beat F4 for a block order.
    #[doc(hidden)]
    pub fn suits_elimination(&self, count: usize) -> bool {
        let (size, terms) = (self.degree(), self.basis.parts().2.iter().flatten().map(Vec::len).sum::<usize>());
        match self.variable_count() - count {
            0 => false,
            // A minimal polynomial costs far less, and no more than a solve.
            1 => size <= 4 * SMALL_DEGREE || terms >= size,
            _ => {
                (size <= SMALL_DEGREE || terms >= size * size / SPARSE_BASIS)
                    && self.allow_change_of_order(4 * size).is_ok()
            }
        }
    }

    /// The reduced basis of the ideal's polynomials without the first `count` variables. On the others, `order` must refine
    /// the degree.
    #[doc(hidden)]
    pub fn eliminate(&self, count: usize, order: Order) -> Result<Basis<W>, Error> {
        let mut table = Table::new(self.variable_count(), order);
        let (standard, relations) =
            if count + 1 == self.variable_count() { self.relation_of(count)? } else { self.relations(count, order)? };
        let columns: Vec<Id> = standard.iter().rev().map(|monomial| table.insert(monomial)).collect();
        let element = |(lead, mut tail): (Monomial, Vec<W>)| {
            tail.resize(columns.len(), W::ZERO);
            tail.reverse();
            (table.insert(&lead), tail)
        };
        let (leads, rows): (Vec<Id>, Vec<Vec<W>>) = relations.into_iter().rev().map(element).unzip();
        Ok(Basis::from_rows(self.engine(), table, &leads, &columns, rows))
    }

    fn relation_of(&self, last: usize) -> Result<Relations<W>, Error> {
        let mut minimal = self.minimal_polynomial(&unit(last))?;
        minimal.pop();
        let power = |exponent: usize| Monomial::from_powers([(last, exponent as u32)]).ok_or(Stopped::Degree);
        Ok(((0..minimal.len()).map(power).collect::<Result<_, _>>()?, vec![(power(minimal.len())?, minimal)]))
    }

    fn relations(&self, first: usize, order: Order) -> Result<Relations<W>, Error> {
        let (size, (mut standard, mut relations)) = (self.degree(), Relations::default());
        let (mut echelon, mut next) = (Echelon::new(self.engine(), size), vec![(Monomial::one(), vec![W::ONE])]);
        while !next.is_empty() {
            self.allow_change_of_order(standard.len() + relations.len() + 2 * next.len())?;
            next.iter_mut().for_each(|own| own.1.resize(size, W::ZERO));
            let mut is_standard = Vec::with_capacity(next.len());
            for panel in next.chunks(PANEL) {
                self.options.control.proceed()?;
                is_standard.extend(echelon.extend(panel.iter().map(|own| own.1.clone()).collect()));
            }
            let mut is_standard = is_standard.into_iter();
            let (layer, leads): (Vec<_>, Vec<_>) = next.into_iter().partition(|_| is_standard.next() == Some(true));
            standard.extend(layer.iter().map(|own| own.0.clone()));
            let (leads, mut forms): (Vec<Monomial>, Vec<Vec<W>>) = leads.into_iter().unzip();
            forms
                .chunks_mut(PANEL)
                .try_for_each(|panel| self.options.control.proceed().map(|()| echelon.express_all(panel)))?;
            forms.iter_mut().flatten().for_each(|own| *own = self.engine().field().neg(*own));
            relations.extend(leads.into_iter().zip(forms));
            next = self.successors(&layer.into_iter().collect(), first, order)?;
        }
        Ok((standard, relations))
    }

    /// The monomials of the next degree whose divisors are all in `layer`, increasing, each with its vector.
    fn successors(
        &self,
        layer: &HashMap<Monomial, Vec<W>>,
        first: usize,
        order: Order,
    ) -> Result<Vec<(Monomial, Vec<W>)>, Stopped> {
        let mut products: Vec<(Monomial, (usize, &[W]))> = Vec::new();
        for (monomial, vector) in layer {
            let length = trimmed_length(vector);
            for variable in monomial.powers().next_back().map_or(first, |last| last.0)..self.variable_count() {
                let product = monomial.checked_mul(&Monomial::variable(variable)).ok_or(Stopped::Degree)?;
                let over =
                    |by: usize| Monomial::from_powers(product.powers().map(|(v, e)| (v, e - u32::from(v == by))));
                if product.powers().all(|power| over(power.0).is_some_and(|own| layer.contains_key(&own))) {
                    products.push((product, (variable, &vector[..length])));
                }
            }
        }
        products.sort_unstable_by(|a, b| order.compare(&a.0, &b.0));
        let (monomials, factors): (Vec<Monomial>, Vec<(usize, &[W])>) = products.into_iter().unzip();
        Ok(monomials.into_iter().zip(self.multiply(&factors)?).collect())
    }
}
