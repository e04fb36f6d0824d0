//! The finest grading under which the inputs' terms of top degree are homogeneous, and the classes it makes of a matrix.
//!
//! Until a degree falls, it holds for every element. Rows of different classes then share no column of their degree.
//! Only speed depends on that.

use std::collections::BTreeMap;

use zerodim_poly::packed::{Block, Id, Table};
use zerodim_threads::map_all;

/// The lattice is dense, so it would take too long with more variables.
const MOST_VARIABLES: usize = 128;
const GRADE_NANOSECONDS: usize = 100;

/// Two monomials have one grade if their exponents differ by a vector of this lattice.
pub(crate) struct Grading {
    /// For each variable, the vector of an echelon basis that starts there, with a positive entry.
    basis: Vec<Option<Vec<i64>>>,
}

/// The rows of a matrix that have one grade, and the free columns that have it.
pub(crate) struct Class {
    pub(crate) rows: Vec<u32>,
    pub(crate) columns: Vec<u32>,
}

impl Grading {
    /// `None` if it is no finer than the degree, or too large to find.
    pub(crate) fn new(table: &Table, inputs: &[Block]) -> Option<Self> {
        let count = table.variable_count();
        let mut grading = (2..=MOST_VARIABLES).contains(&count).then(|| Self { basis: vec![None; count] })?;
        for input in inputs {
            let mut top = input.support.iter().filter(|&&id| table.degree(id) == input.degree);
            let Some(first) = top.next().map(|&id| exponents(table, id)) else { continue };
            for &id in top {
                let mut difference = exponents(table, id);
                subtract(&mut difference, 1, &first)?;
                grading.insert(difference)?;
                if grading.basis[..count - 1]
                    .iter()
                    .enumerate()
                    .all(|(at, own)| own.as_ref().is_some_and(|v| v[at] == 1))
                {
                    return None;
                }
            }
        }
        Some(grading)
    }

    /// `None` on overflow.
    fn insert(&mut self, mut vector: Vec<i64>) -> Option<()> {
        for at in 0..vector.len() {
            // Euclid's algorithm on the entries of this variable.
            while vector[at] != 0 {
                let Some(own) = &mut self.basis[at] else {
                    let mut positive = vec![0; vector.len()];
                    subtract(&mut positive, -vector[at].signum(), &vector)?;
                    self.basis[at] = Some(positive);
                    return Some(());
                };
                let times = vector[at].div_euclid(own[at]);
                subtract(&mut vector, times, own)?;
                if vector[at] != 0 {
                    std::mem::swap(&mut vector, own);
                }
            }
        }
        Some(())
    }

    /// The same for all monomials of a grade, and for no others. `None` on overflow.
    fn grade(&self, table: &Table, monomial: Id) -> Option<Vec<i64>> {
        let mut vector = exponents(table, monomial);
        for (at, own) in self.basis.iter().enumerate() {
            if let Some(own) = own.as_ref().filter(|own| !(0..own[at]).contains(&vector[at])) {
                let times = vector[at].div_euclid(own[at]);
                subtract(&mut vector, times, own)?;
            }
        }
        Some(vector)
    }

    /// The classes of rows with these `leads`, if they have one degree. Neighbours tend to share lower columns.
    pub(crate) fn classes(&self, table: &Table, leads: &[Id], free: &[Id]) -> Option<Vec<Class>> {
        let degree = table.degree(*leads.first()?);
        let grade = |id: Id| (table.degree(id) == degree).then(|| self.grade(table, id)).flatten();
        let mut by_grade = BTreeMap::<Vec<i64>, Vec<u32>>::new();
        for (row, grade) in (0..).zip(map_all(leads.to_vec(), GRADE_NANOSECONDS * leads.len(), grade)) {
            by_grade.entry(grade?).or_default().push(row);
        }
        let class = |(grade, rows): (Vec<i64>, Vec<u32>)| (grade, Class { rows, columns: Vec::new() });
        let (grades, mut classes): (Vec<Vec<i64>>, Vec<Class>) = by_grade.into_iter().map(class).unzip();
        let place = |id: Id| grades.binary_search(&grade(id)?).ok();
        for (column, place) in (0..).zip(map_all(free.to_vec(), GRADE_NANOSECONDS * free.len(), place)) {
            place.into_iter().for_each(|place| classes[place].columns.push(column));
        }
        classes.retain(|class| !class.columns.is_empty());
        Some(classes)
    }
}

fn exponents(table: &Table, monomial: Id) -> Vec<i64> {
    (0..table.variable_count()).map(|variable| table.exponent(monomial, variable).into()).collect()
}

/// `None` on overflow.
fn subtract(vector: &mut [i64], times: i64, other: &[i64]) -> Option<()> {
    for (entry, &own) in vector.iter_mut().zip(other) {
        *entry = entry.checked_sub(own.checked_mul(times)?)?;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use zerodim_ff::Rng;
    use zerodim_poly::{Monomial, Order};

    use super::*;

    fn input(table: &mut Table, terms: &[&[u32]]) -> Block {
        let support: Vec<Id> = terms.iter().map(|own| table.insert(&Monomial::from_exponents(own).unwrap())).collect();
        Block::new(table, Vec::new(), vec![support.len() as u32], support)
    }

    #[test]
    fn grades_are_those_of_the_symmetry() {
        // The differences span the vectors of sum zero on which the weights 0, 1, 3 vanish modulo 7.
        let table = &mut Table::new(3, Order::DegRevLex);
        let inputs =
            [input(table, &[&[7, 0, 0], &[0, 7, 0], &[1, 0, 0]]), input(table, &[&[0, 3, 0], &[2, 0, 1], &[0, 0, 0]])];
        let (grading, rng) = (Grading::new(table, &inputs).unwrap(), &mut Rng::new(1));
        let mut sample = || {
            let own = [(); 3].map(|()| rng.below(8) as u32);
            let id = table.insert(&Monomial::from_exponents(&own).unwrap());
            (grading.grade(table, id).unwrap(), (own.iter().sum::<u32>(), (own[1] + 3 * own[2]) % 7))
        };
        let samples: Vec<_> = (0..200).map(|_| sample()).collect();
        assert!(samples.iter().all(|a| samples.iter().all(|b| (a.0 == b.0) == (a.1 == b.1))));
    }

    #[test]
    fn coprime_differences_leave_only_the_degree() {
        let table = &mut Table::new(2, Order::DegRevLex);
        let inputs = [input(table, &[&[4, 0], &[0, 4]]), input(table, &[&[0, 7], &[7, 0]])];
        assert!(Grading::new(table, &inputs[..1]).is_some());
        assert!(Grading::new(table, &inputs).is_none());
    }
}
