//! A system rewritten as quadratic equations in more unknowns.

use std::collections::{BTreeMap, HashMap};

use zerodim_poly::Polynomials;

use super::factors::{self, Powers, quotient};
use super::{Budget, Coefficient};

/// Beyond these sizes a digit would cost more than a prime.
const MOST_UNKNOWNS: usize = 600;
const MOST_MONOMIALS: usize = 5000;
/// The most that the weights of an equation's products add up to. Each doubling takes a bit of the moduli.
const WEIGHT: u64 = 255;
/// More products than this with a factor in common are done as one, by a sum of the other factors.
const FEW_PRODUCTS: usize = 3;

type Linear = Vec<(Coefficient, usize)>;

/// A quadratic polynomial in the unknowns.
#[derive(Clone, Debug, Default)]
pub(super) struct Equation {
    /// A small weight and two unknowns.
    pub(super) products: Vec<(i64, usize, usize)>,
    pub(super) linear: Linear,
    pub(super) constant: Coefficient,
}

/// A system over the integers, made ready for [`Lifting`](super::Lifting) at any prime.
#[derive(Debug)]
pub struct Circuit {
    pub(super) variable_count: usize,
    /// The unknowns that follow the variables, each in terms of those before.
    pub(super) definitions: Vec<Equation>,
    pub(super) constraints: Vec<Equation>,
}

impl Circuit {
    /// `None` if lifting so many `points` of the system is too much for the budget.
    pub fn new(system: &Polynomials<Coefficient>, points: usize, budget: Budget<'_>) -> Option<Self> {
        let variable_count = system.variable_count();
        if system.monomials().len() > MOST_MONOMIALS || variable_count + system.len() > 2 * MOST_UNKNOWNS {
            return None;
        }
        let factors = factors::choose(variable_count, system.monomials(), MOST_UNKNOWNS, budget)?;
        let numbers: HashMap<&Powers, usize> = factors.iter().zip(0..).collect();
        let splits = |monomial: &Powers| -> Vec<(usize, usize)> {
            let split =
                |(factor, number): (&Powers, usize)| Some((number, *numbers.get(&quotient(monomial, factor)?)?));
            factors.iter().zip(0..).filter_map(split).collect()
        };
        let definition = |monomial: &Powers| {
            let (a, b) = splits(monomial)[0];
            Equation { products: vec![(1, a, b)], ..Equation::default() }
        };
        let definitions = factors[variable_count..].iter().map(definition).collect();
        let mut circuit = Self { variable_count, definitions, constraints: Vec::new() };
        let mut sums = HashMap::new();
        for index in 0..system.len() {
            let (mut equation, mut products) = (Equation::default(), Vec::new());
            for (monomial, coefficient) in system.terms(index) {
                let monomial = factors::powers(monomial);
                match numbers.get(&monomial) {
                    Some(&unknown) => equation.linear.push((coefficient.clone(), unknown)),
                    None if monomial.0 == 0 => equation.constant = coefficient.clone(),
                    None => products.push((coefficient.clone(), splits(&monomial))),
                }
            }
            equation.products = circuit.group(products, &mut sums);
            circuit.constraints.push(equation);
            if circuit.unknown_count() > MOST_UNKNOWNS || budget.is_late() != Ok(false) {
                return None;
            }
        }
        (circuit.start_products() <= budget.products_left(points)).then_some(circuit)
    }

    /// About what starting a lift takes, in products of two polynomials modulo p.
    fn start_products(&self) -> usize {
        /// The cost of an equation with products, and of a linear one.
        const COSTS: (usize, usize) = (33, 13);
        let cost = |equation: &Equation| if equation.products.is_empty() { COSTS.1 } else { COSTS.0 };
        self.definitions.iter().chain(&self.constraints).map(cost).sum::<usize>() + COSTS.0 * self.variable_count
    }

    pub(super) fn unknown_count(&self) -> usize {
        self.variable_count + self.definitions.len()
    }

    /// Few products that add up to `terms`, each of which comes with its ways to split. The factor that most of them
    /// share is taken out first. `sums` has the unknown of each linear sum that is defined.
    fn group(
        &mut self,
        mut terms: Vec<(Coefficient, Vec<(usize, usize)>)>,
        sums: &mut HashMap<Linear, usize>,
    ) -> Vec<(i64, usize, usize)> {
        let (mut products, mut room) = (Vec::new(), WEIGHT);
        loop {
            let mut votes: BTreeMap<usize, usize> = BTreeMap::new();
            terms.iter().flat_map(|term| &term.1).for_each(|split| *votes.entry(split.0).or_default() += 1);
            let Some((common, _)) = votes.into_iter().rev().max_by_key(|vote| vote.1) else { return products };
            let mut others = Linear::new();
            terms.retain(|(coefficient, splits)| {
                let split = splits.iter().find(|split| split.0 == common);
                others.extend(split.map(|split| (coefficient.clone(), split.1)));
                split.is_none()
            });
            let direct: Option<Vec<(i64, usize, usize)>> =
                others.iter().map(|(coefficient, other)| Some((coefficient.small()?, common, *other))).collect();
            let weight = |direct: &[(i64, usize, usize)]| direct.iter().map(|term| term.0.unsigned_abs()).sum::<u64>();
            if let Some(direct) = direct.filter(|direct| direct.len() <= FEW_PRODUCTS && weight(direct) <= room) {
                room -= weight(&direct);
                products.extend(direct);
            } else {
                others.sort_by_key(|term| term.1);
                let sum = *sums.entry(others).or_insert_with_key(|linear| {
                    self.definitions.push(Equation { linear: linear.clone(), ..Equation::default() });
                    self.unknown_count() - 1
                });
                products.push((1, common, sum));
            }
        }
    }
}
