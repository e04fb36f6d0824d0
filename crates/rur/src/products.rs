//! Multiplying vectors of the quotient by variables, through a Macaulay matrix.

use zerodim_poly::packed::{Bands, Id, Macaulay, Multiples, Shape, Symbolic};
use zerodim_poly::{Basis, Control, Stopped, Word};

use crate::staircase::Staircase;

/// The matrix that reduces the products of some variables by some standard monomials. It serves for any prime.
#[derive(Debug)]
pub(crate) struct Products {
    matrix: Macaulay,
    /// For each variable, the column of its product by each slot that was asked for.
    columns: Vec<Vec<u32>>,
    /// The slot of each column without a reducer.
    slots: Vec<u32>,
}

/// A coefficient, a variable and a slot.
pub(crate) type Term<W> = (W, usize, u32);

impl Products {
    pub(crate) fn new(
        shape: &Shape,
        staircase: &Staircase,
        variables: &[usize],
        slots: &[u32],
        control: &Control,
    ) -> Result<Self, Stopped> {
        let mut table = staircase.table.clone();
        let multiples = &mut Multiples::default();
        let mut symbolic = Symbolic::new(&mut table, &shape.blocks, &shape.elements, multiples, control);
        let mut columns = vec![Vec::new(); staircase.variables.len()];
        for &variable in variables {
            columns[variable] = vec![0; staircase.monomials.len()];
            for &slot in slots {
                let product =
                    symbolic.table().product(staircase.variables[variable], staircase.monomials[slot as usize])?;
                columns[variable][slot as usize] = symbolic.add_monomial(product);
            }
        }
        let (matrix, free) = symbolic.finish()?;
        let slot = |&id: &Id| staircase.slot(id).expect("an irreducible monomial is standard");
        Ok(Self { slots: free.iter().map(slot).collect(), matrix, columns })
    }

    /// For each index below `count`, the vector of the sum of its `terms`, without trailing zeros.
    pub(crate) fn evaluate<W: Word, T: IntoIterator<Item = Term<W>>>(
        &self,
        basis: &Basis<W>,
        control: &Control,
        count: usize,
        terms: impl Fn(usize) -> T + Sync,
    ) -> Result<Vec<Vec<W>>, Stopped> {
        let (engine, _, blocks) = basis.parts();
        let entry = |(coefficient, variable, slot): Term<W>| (self.columns[variable][slot as usize], coefficient);
        self.matrix.with(blocks, &Bands::new(engine), control, |reducer| {
            reducer.reduce_terms(count, |index| terms(index).into_iter().map(entry), |row| spread(&self.slots, &row))
        })
    }
}

/// The vector with `values` in `slots`, which decrease, without trailing zeros.
pub(crate) fn spread<W: Word>(slots: &[u32], values: &[W]) -> Vec<W> {
    let first = values.iter().position(|&value| value != W::ZERO).unwrap_or(values.len());
    let mut vector = vec![W::ZERO; slots.get(first).map_or(0, |&slot| slot as usize + 1)];
    slots[first..].iter().zip(&values[first..]).for_each(|(&slot, &value)| vector[slot as usize] = value);
    vector
}
