//! Comparing printed Gröbner bases, without the code under test.

use std::collections::HashMap;

use zerodim_ff::{Field, Rng};

use crate::Result;

/// Bases over Q are compared modulo this.
const CHECK_PRIME: u64 = (1 << 61) - 1;

/// For each element, its leading exponents, and its value at a fixed random point once it is made monic.
#[derive(Debug, PartialEq)]
pub(super) struct Outline {
    variable_count: usize,
    elements: Vec<(Vec<u64>, u64)>,
}

struct Evaluator<'a> {
    field: Field<u64>,
    /// Each variable's number and value.
    variables: HashMap<&'a str, (usize, u64)>,
}

impl Outline {
    /// The `elements` are expanded, with their leading terms first.
    pub(super) fn new<'a>(
        elements: impl Iterator<Item = &'a str>,
        variables: &[String],
        characteristic: u64,
    ) -> Result<Self> {
        let field = Field::new(if characteristic == 0 { CHECK_PRIME } else { characteristic })?;
        let mut rng = Rng::new(1);
        let point = variables.iter().enumerate().map(|(index, name)| (name.as_str(), (index, field.random(&mut rng))));
        let evaluator = Evaluator { field, variables: point.collect() };
        let mut elements = elements.map(|element| evaluator.element(element)).collect::<Result<Vec<_>>>()?;
        elements.sort();
        Ok(Self { variable_count: variables.len(), elements })
    }

    /// The number of monomials that no leading monomial divides, if it is finite.
    pub(super) fn staircase_size(&self) -> Option<u64> {
        let leads: Vec<&[u64]> = self.elements.iter().map(|element| &element.0[..]).collect();
        count_below(&leads, self.variable_count)
    }
}

/// The size of the staircase of `leads` in their first `variables`, slice by slice along the last.
fn count_below(leads: &[&[u64]], variables: usize) -> Option<u64> {
    let Some(last) = variables.checked_sub(1) else { return Some(leads.is_empty().into()) };
    let height = leads.iter().filter(|lead| lead[..last].iter().all(|&e| e == 0)).map(|lead| lead[last]).min()?;
    let slice = |level| leads.iter().copied().filter(|lead| lead[last] <= level).collect::<Vec<_>>();
    (0..height).map(|level| count_below(&slice(level), last)).sum()
}

impl Evaluator<'_> {
    fn element(&self, text: &str) -> Result<(Vec<u64>, u64)> {
        let (field, text) = (self.field, text.replace('-', "+-"));
        let mut exponents = vec![0; self.variables.len()];
        let (mut lead, mut sum) = (None, 0);
        for term in text.split('+').map(str::trim).filter(|term| !term.is_empty()) {
            let (coefficient, monomial) = self.term(term, &mut exponents)?;
            lead.get_or_insert_with(|| (exponents.clone(), coefficient));
            sum = field.add(sum, field.mul(coefficient, monomial));
        }
        let (exponents, coefficient) = lead.ok_or("a basis has an empty element")?;
        Ok((exponents, field.mul(sum, field.inv(coefficient))))
    }

    /// The values of a term's coefficient and monomial. Its powers are added to `exponents`.
    fn term(&self, text: &str, exponents: &mut [u64]) -> Result<(u64, u64)> {
        let field = self.field;
        let (mut coefficient, mut monomial) = (if text.starts_with('-') { field.neg(1) } else { 1 }, 1);
        for factor in text.trim_start_matches('-').split('*').map(str::trim) {
            let (name, exponent) = factor.split_once('^').unwrap_or((factor, "1"));
            if let Some(&(index, value)) = self.variables.get(name) {
                let exponent = exponent.parse()?;
                exponents[index] += exponent;
                monomial = field.mul(monomial, field.pow(value, exponent));
            } else {
                let (numerator, denominator) = factor.split_once('/').unwrap_or((factor, "1"));
                coefficient =
                    field.mul(coefficient, field.mul(self.integer(numerator)?, field.inv(self.integer(denominator)?)));
            }
        }
        Ok((coefficient, monomial))
    }

    fn integer(&self, digits: &str) -> Result<u64> {
        let field = self.field;
        digits.as_bytes().chunks(18).try_fold(0, |value, chunk| {
            let shifted = field.mul(value, field.reduce(10_u64.pow(chunk.len() as u32)));
            Ok(field.add(shifted, field.reduce(str::from_utf8(chunk)?.parse()?)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outline(basis: &str, characteristic: u64) -> Outline {
        Outline::new(basis.split(','), &["x".into(), "y".into()], characteristic).unwrap()
    }

    #[test]
    fn spelling_and_scale_do_not_matter_but_a_coefficient_does() {
        let monic = outline("x^2 + 3/2*y - 1/2, y^3 - x", 0);
        assert_eq!(
            monic,
            outline("-y^3+x^1,\n20000000000000000000*x^2+30000000000000000000*y-10000000000000000000", 0)
        );
        assert_ne!(monic, outline("x^2 + 3/2*y - 1/3, y^3 - x", 0));
        assert_eq!(outline("x*y - 1", 101), outline("1*x^1*y^1+100", 101));
    }

    #[test]
    fn staircases_are_counted() {
        assert_eq!(outline("x*y, x^2, y^3", 0).staircase_size(), Some(4));
        assert_eq!(outline("1", 0).staircase_size(), Some(0));
        assert_eq!(outline("x*y, y^3", 0).staircase_size(), None);
    }
}
