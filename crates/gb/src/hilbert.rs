//! Knowing a matrix's rank beforehand, for as long as the system behaves like a complete intersection.
//!
//! Forms of degrees dᵢ in n variables leave at least as many standard monomials in degree d as the coefficient of z^d
//! in Π(1 - z^dᵢ) / (1 - z)ⁿ, provided that they leave exactly as many in each lower degree (Fröberg). The surplus
//! bounds the rank of the matrix of degree d. Once it is used up, every other pair of that degree reduces to zero.

use zerodim_poly::packed::{Divisors, Id, Table};
use zerodim_poly::{Monomial, Stopped};
use zerodim_threads::map_all;

use crate::pairs::Generator;

/// Past this many standard monomials in all, counting them costs more than it saves.
const MOST_MONOMIALS: i64 = 1 << 18;

pub(crate) struct Hilbert {
    input_degrees: Vec<u32>,
    variables: Vec<Id>,
    degree: u32,
    /// The standard monomials of that degree, each with the last variable in it.
    standard: Vec<(Id, usize)>,
    /// How many a complete intersection has there, and below.
    expected: i64,
    total: i64,
}

impl Hilbert {
    /// `None` for fewer equations than variables, or a constant one.
    pub(crate) fn new(table: &mut Table, input_degrees: Vec<u32>) -> Option<Self> {
        if input_degrees.len() < table.variable_count() || input_degrees.contains(&0) {
            return None;
        }
        let variables =
            (0..table.variable_count()).map(|variable| table.insert(&Monomial::variable(variable))).collect();
        Some(Self { input_degrees, variables, degree: 0, standard: vec![(Table::ONE, 0)], expected: 1, total: 1 })
    }

    /// The most new elements that this degree can still give.
    pub(crate) fn surplus(&self) -> usize {
        self.standard.len().saturating_sub(self.expected as usize)
    }

    /// Moves on to `degree`. `None` if the bound no longer holds.
    pub(crate) fn advance(
        mut self,
        table: &mut Table,
        minimal: &[Generator],
        degree: u32,
    ) -> Result<Option<Self>, Stopped> {
        const HIGHEST_DEGREE: u32 = 256;
        if degree < self.degree || degree > HIGHEST_DEGREE {
            return Ok(None);
        }
        let divisors = Divisors::new(table, minimal.iter().map(|generator| generator.lead).collect());
        while self.degree < degree {
            let next = self.coefficient(self.degree + 1).filter(|next| (0..MOST_MONOMIALS - self.total).contains(next));
            let Some(next) = next.filter(|_| self.surplus() == 0) else { return Ok(None) };
            (self.degree, self.expected, self.total) = (self.degree + 1, next, self.total + next);
            let later = |&(monomial, last): &(Id, usize)| {
                (last..).zip(&self.variables[last..]).map(move |(index, &variable)| ((monomial, variable), index))
            };
            let (pairs, lasts): (Vec<(Id, Id)>, Vec<usize>) = self.standard.iter().flat_map(later).unzip();
            let products = table.products(&pairs)?.into_iter().zip(lasts).collect();
            let unless_divisible = |own: (Id, usize)| divisors.find(table, own.0).is_none().then_some(own);
            self.standard = map_all(products, 100 * pairs.len(), unless_divisible).into_iter().flatten().collect();
        }
        Ok(Some(self))
    }

    /// Takes in the elements that a matrix gave. `None` if one fell below the degree.
    pub(crate) fn absorb(mut self, table: &Table, new: &[Generator]) -> Option<Self> {
        let mut leads: Vec<Id> = new.iter().map(|generator| generator.lead).collect();
        leads.sort_unstable();
        self.standard.retain(|(monomial, _)| leads.binary_search(monomial).is_err());
        leads.iter().all(|&lead| table.degree(lead) == self.degree).then_some(self)
    }

    /// The coefficient of z^`degree` in the series, unless it overflows.
    fn coefficient(&self, degree: u32) -> Option<i64> {
        let mut series = vec![0_i64; degree as usize + 1];
        series[0] = 1;
        for (index, &step) in self.input_degrees.iter().enumerate() {
            for power in (step as usize..series.len()).rev() {
                series[power] = series[power].checked_sub(series[power - step as usize])?;
            }
            // Dividing by 1 - z in between keeps the numbers small.
            for power in (1..series.len()).filter(|_| index < self.variables.len()) {
                series[power] = series[power].checked_add(series[power - 1])?;
            }
        }
        series.pop()
    }
}
