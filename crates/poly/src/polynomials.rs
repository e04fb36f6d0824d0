//! Lists of sparse polynomials.

use std::collections::HashMap;
use std::sync::Arc;

use crate::Monomial;

/// Sparse polynomials with coefficients of type `C`, which share one list of monomials.
///
/// Terms keep the order they were given in. The list does no arithmetic: it carries systems and bases between stages.
#[derive(Clone, Debug)]
pub struct Polynomials<C> {
    variable_count: usize,
    monomials: Arc<[Monomial]>,
    /// For each polynomial, the positions of its monomials and their coefficients.
    rows: Vec<(Vec<u32>, Vec<C>)>,
}

impl<C> Polynomials<C> {
    /// The polynomials with these terms, in `variable_count` variables.
    ///
    /// # Panics
    /// If a monomial has a variable numbered `variable_count` or more.
    pub fn new<P>(variable_count: usize, polynomials: impl IntoIterator<Item = P>) -> Self
    where
        P: IntoIterator<Item = (Monomial, C)>,
    {
        let mut positions: HashMap<Monomial, u32> = HashMap::new();
        let mut position = |monomial: Monomial| {
            let next = positions.len() as u32;
            *positions.entry(monomial).or_insert(next)
        };
        let rows = polynomials.into_iter().map(|terms| terms.into_iter().map(|(m, c)| (position(m), c)).unzip());
        let rows = rows.collect();
        let mut monomials = vec![Monomial::one(); positions.len()];
        for (monomial, position) in positions {
            monomials[position as usize] = monomial;
        }
        Self::from_rows(variable_count, monomials, rows)
    }

    /// The polynomials whose rows pair positions in `monomials`, which are distinct, with coefficients.
    ///
    /// # Panics
    /// If a variable or a position is out of range, or the two halves of a row differ in length.
    pub fn from_rows(variable_count: usize, monomials: Vec<Monomial>, rows: Vec<(Vec<u32>, Vec<C>)>) -> Self {
        assert!(monomials.iter().flat_map(Monomial::powers).all(|power| power.0 < variable_count), "unknown variable");
        assert!(rows.iter().all(|row| row.0.len() == row.1.len()), "each monomial needs one coefficient");
        let supports: Vec<&[u32]> = rows.iter().map(|row| &row.0[..]).collect();
        let time = supports.iter().map(|support| support.len()).sum::<usize>() / 2;
        let lasts = zerodim_threads::map_all(supports, time, |support| support.iter().copied().max());
        assert!(lasts.into_iter().flatten().all(|last| (last as usize) < monomials.len()), "unknown monomial");
        Self { variable_count, monomials: monomials.into(), rows }
    }

    /// The number of variables of the ring.
    pub fn variable_count(&self) -> usize {
        self.variable_count
    }

    /// The number of polynomials.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether the list has no polynomial.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The monomials that the polynomials draw on, each once.
    pub fn monomials(&self) -> &[Monomial] {
        &self.monomials
    }

    /// Polynomial `index`, as positions in [`Self::monomials`] and their coefficients.
    pub fn row(&self, index: usize) -> (&[u32], &[C]) {
        (&self.rows[index].0, &self.rows[index].1)
    }

    /// The terms of polynomial `index`.
    pub fn terms(&self, index: usize) -> impl ExactSizeIterator<Item = (&Monomial, &C)> + Clone {
        let (support, coefficients) = self.row(index);
        support.iter().map(|&position| &self.monomials[position as usize]).zip(coefficients)
    }

    /// The same terms with other coefficients. Terms that become zero stay.
    pub fn map<D>(&self, mut convert: impl FnMut(&C) -> D) -> Polynomials<D> {
        let Ok(mapped) = self.try_map(|coefficient| Ok::<D, std::convert::Infallible>(convert(coefficient)));
        mapped
    }

    /// Like [`Self::map`], stopping at the first error.
    pub fn try_map<D, E>(&self, mut convert: impl FnMut(&C) -> Result<D, E>) -> Result<Polynomials<D>, E> {
        let rows = self.rows.iter().map(|(support, coefficients)| {
            Ok((support.clone(), coefficients.iter().map(&mut convert).collect::<Result<_, E>>()?))
        });
        let rows = rows.collect::<Result<_, E>>()?;
        Ok(Polynomials { variable_count: self.variable_count, monomials: self.monomials.clone(), rows })
    }
}

/// Equal lists have the same terms in the same order.
impl<C: PartialEq> PartialEq for Polynomials<C> {
    fn eq(&self, other: &Self) -> bool {
        (self.variable_count, self.len()) == (other.variable_count, other.len())
            && (0..self.len()).all(|index| self.terms(index).eq(other.terms(index)))
    }
}

impl<C: Eq> Eq for Polynomials<C> {}
