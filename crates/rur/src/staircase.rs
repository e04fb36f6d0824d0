//! The monomials that no leading monomial divides: the basis of the quotient.

use zerodim_poly::packed::{Divisors, Element, Id, Shape, Table};
use zerodim_poly::{Control, Monomial, Stopped};

use crate::{Error, MAX_DEGREE};

/// Where a monomial lies: the three cases of the multiplication matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// It is the standard monomial with this number.
    Slot(u32),
    /// It leads this element of the basis.
    Lead(Element),
    /// It needs a reduction.
    Beyond,
}

#[derive(Debug)]
pub(crate) struct Staircase {
    pub(crate) table: Table,
    /// The standard monomials, increasing. A vector of the quotient has one slot for each.
    pub(crate) monomials: Vec<Id>,
    /// The monomial of each variable.
    pub(crate) variables: Vec<Id>,
    places: Vec<Place>,
}

impl Staircase {
    pub(crate) fn new(shape: &Shape, control: &Control) -> Result<Self, Error> {
        let mut table = shape.table.clone();
        let variables: Vec<Id> =
            (0..table.variable_count()).map(|index| table.insert(&Monomial::variable(index))).collect();
        let mut bounded = vec![false; variables.len()];
        for lead in shape.leads() {
            if lead == Table::ONE {
                return Err(Error::NoSolution);
            }
            let pure = table.powers(lead).find(|power| power.1 == table.degree(lead));
            pure.into_iter().for_each(|(variable, _)| bounded[variable] = true);
        }
        if bounded.contains(&false) {
            return Err(Error::PositiveDimension);
        }

        let divisors = Divisors::new(&table, shape.leads().collect());
        let standard: Vec<Id> = variables.iter().copied().filter(|&id| divisors.find(&table, id).is_none()).collect();
        if has_huge_box(&mut table, &divisors, &standard)? {
            return Err(Error::TooManySolutions);
        }
        // Each monomial is met once, by multiplying its variables in order.
        let (mut monomials, mut pending) = (vec![Table::ONE], vec![(Table::ONE, 0)]);
        while let Some((monomial, first)) = pending.pop() {
            control.proceed()?;
            for (index, &variable) in standard.iter().enumerate().skip(first) {
                let product = table.product(monomial, variable)?;
                if divisors.find(&table, product).is_none() {
                    monomials.push(product);
                    pending.push((product, index));
                }
            }
            if monomials.len() > MAX_DEGREE {
                return Err(Error::TooManySolutions);
            }
        }
        table.sort_decreasing(&mut monomials);
        monomials.reverse();

        let mut places = vec![Place::Beyond; table.count()];
        (0..).zip(&monomials).for_each(|(slot, &id)| places[id as usize] = Place::Slot(slot));
        shape.elements.iter().for_each(|&element| places[shape.lead(element) as usize] = Place::Lead(element));
        Ok(Self { table, monomials, variables, places })
    }

    pub(crate) fn place(&self, id: Id) -> Place {
        self.places.get(id as usize).copied().unwrap_or(Place::Beyond)
    }

    pub(crate) fn slot(&self, id: Id) -> Option<u32> {
        if let Place::Slot(slot) = self.place(id) { Some(slot) } else { None }
    }

    /// The place of `variable` times each standard monomial.
    pub(crate) fn multiples(&self, variable: usize) -> Result<Vec<Place>, Stopped> {
        let mut table = self.table.clone();
        self.monomials.iter().map(|&id| Ok(self.place(table.product(id, self.variables[variable])?))).collect()
    }

    /// The last variable that is a standard monomial. In degrevlex its matrix has the fewest dense rows.
    pub(crate) fn last_variable(&self) -> Option<usize> {
        self.variables.iter().rposition(|&id| self.slot(id).is_some())
    }

    /// The first slot of each run of monomials of one degree, then the number of slots.
    pub(crate) fn layers(&self) -> Vec<usize> {
        let runs = self.monomials.chunk_by(|&a, &b| self.table.degree(a) == self.table.degree(b));
        runs.fold(vec![0], |mut starts, run| {
            starts.push(starts[starts.len() - 1] + run.len());
            starts
        })
    }
}

/// Whether a greedily chosen standard monomial has too many divisors, which spares listing them to find that out.
fn has_huge_box(table: &mut Table, divisors: &Divisors, variables: &[Id]) -> Result<bool, Stopped> {
    let (mut corner, mut size) = (Table::ONE, 1);
    for &variable in variables {
        let (mut step, mut exponent) = (variable, 0);
        while size * (exponent + 1) <= MAX_DEGREE {
            let further = table.product(corner, step)?;
            if divisors.find(table, further).is_some() {
                break;
            }
            (corner, exponent) = (further, exponent + table.degree(step) as usize);
            step = table.product(step, if exponent > 1 { step } else { Table::ONE })?;
        }
        size *= exponent + 1;
    }
    Ok(size > MAX_DEGREE)
}
