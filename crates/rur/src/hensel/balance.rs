//! One equation during a lift: how far from zero it is, and how new digits change that.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use zerodim_dense::{Sum, Update};
use zerodim_poly::{Field, Plan, Spectrum};

use super::circuit::Equation;
use super::solver::{Algebra, Element, Terms};

/// An equation over Z\[T\], which is zero modulo the power of p reached.
pub(super) struct Balance {
    /// Without the product of the quotient by f.
    products: Vec<(i64, usize, usize)>,
    /// The digits of each coefficient.
    linear: Vec<(Vec<i64>, usize)>,
    constant: Vec<i64>,
    /// The series of its quotient by f, if it has products, and that of f.
    pub(super) quotient: Option<(usize, usize)>,
    /// The value, divided by that power of p.
    pub(super) value: Spectrum,
    /// The derivatives at the first digits, by series. The quotient's is left out.
    slopes: Vec<(usize, Slope)>,
}

enum Slope {
    Scalar(i64),
    Polynomial(Arc<Spectrum>),
}

/// A scalar, and multiples of the first digits of some series.
type Combination = (i64, Vec<(i64, usize)>);
/// The slopes made so far. Equations share many, which keeps them in cache.
pub(super) type Slopes = HashMap<Combination, Arc<Spectrum>>;

/// Adds Σ scalar · term + `constant` to `sum`.
pub(super) fn add_multiples(plan: &Plan<u32>, sum: &mut Spectrum, terms: &[(i64, &Spectrum)], constant: i64) {
    for (index, engine) in plan.engines().enumerate() {
        let (scalars, rows): (Vec<u32>, Vec<&[u32]>) =
            terms.iter().map(|&(scalar, term)| (engine.field().reduce_signed(scalar), term.row(index))).unzip();
        engine.combine(sum.row_mut(index), Update::Add, &scalars, &rows);
        if constant != 0 {
            engine.blend(sum.row_mut(index), 1, &[], engine.field().reduce_signed(constant));
        }
    }
}

/// `scalar` · `term`.
pub(super) fn multiple(plan: &Plan<u32>, scalar: i64, term: &Spectrum) -> Spectrum {
    let mut product = plan.zero();
    add_multiples(plan, &mut product, &[(scalar, term)], 0);
    product
}

impl Balance {
    /// The equation with its coefficients cut to `digits` digits.
    pub(super) fn new(algebra: &Algebra, equation: &Equation, digits: usize, quotient: Option<(usize, usize)>) -> Self {
        let prime = algebra.ring.field().prime();
        Self {
            products: equation.products.clone(),
            linear: equation.linear.iter().map(|(c, series)| (c.digits(prime, digits), *series)).collect(),
            constant: equation.constant.digits(prime, digits),
            quotient,
            value: algebra.plan.zero(),
            slopes: Vec::new(),
        }
    }

    /// Adds the value at the first digits.
    pub(super) fn start(&mut self, plan: &Plan<u32>, firsts: &[Spectrum]) {
        let linear: Vec<(i64, &Spectrum)> = self.linear.iter().map(|(c, series)| (c[0], &firsts[*series])).collect();
        add_multiples(plan, &mut self.value, &linear, self.constant[0]);
        for &(weight, a, b) in &self.products {
            plan.add_products(&mut self.value, &[(&multiple(plan, weight, &firsts[a]), &firsts[b])]);
        }
    }

    /// Takes the derivatives, after subtracting the unknown that the equation `defines`.
    pub(super) fn differentiate(
        &mut self,
        plan: &Plan<u32>,
        firsts: &[Spectrum],
        defines: Option<usize>,
        known: &mut Slopes,
    ) {
        let mut parts: BTreeMap<usize, Combination> = BTreeMap::new();
        for (scalar, series) in self.linear.iter().map(|term| (term.0[0], term.1)).chain(defines.map(|own| (-1, own))) {
            parts.entry(series).or_default().0 += scalar;
        }
        let sides = self.products.iter().flat_map(|&(weight, a, b)| [(weight, a, b), (weight, b, a)]);
        for (weight, series, other) in sides.chain(self.quotient.map(|(quotient, f)| (-1, f, quotient))) {
            parts.entry(series).or_default().1.push((weight, other));
        }
        let evaluate = |(scalar, terms): &Combination| {
            let (mut sum, terms) = (plan.zero(), terms.iter().map(|&(weight, series)| (weight, &firsts[series])));
            add_multiples(plan, &mut sum, &terms.collect::<Vec<_>>(), *scalar);
            Arc::new(sum)
        };
        let mut slope = |part: Combination| match part.1.len() {
            0 => Slope::Scalar(part.0),
            _ => Slope::Polynomial(known.entry(part).or_insert_with_key(evaluate).clone()),
        };
        self.slopes = parts.into_iter().map(|(series, part)| (series, slope(part))).collect();
    }

    /// The row of the Jacobian matrix modulo p.
    pub(super) fn gradient(&self, algebra: &Algebra) -> Terms {
        let residue = |slope: &Slope| match slope {
            Slope::Scalar(scalar) => vec![algebra.ring.field().reduce_signed(*scalar)],
            Slope::Polynomial(spectrum) => algebra.half_plan.backward(spectrum, 0..algebra.barrett.degree()),
        };
        let entries = self.slopes.iter().map(|(series, slope)| (*series, algebra.ring.add(&residue(slope), &[])));
        entries.filter(|entry| !entry.1.is_empty()).map(|(series, entry)| (series, entry.into())).collect()
    }

    /// The terms that [`zerodim_dense::Series`] works out, modulo one of the moduli. It holds -f in place of f. The series
    /// that is `fixed` has no digit after its first, so its products have no such term.
    pub(super) fn sum(&self, field: &Field<u32>, fixed: Option<usize>) -> Sum {
        let mut by_weight: BTreeMap<u32, Vec<(usize, usize)>> = BTreeMap::new();
        let products = self.products.iter().copied().filter(|&(_, a, b)| ![Some(a), Some(b)].contains(&fixed));
        for (weight, a, b) in products.chain(self.quotient.map(|(quotient, f)| (1, quotient, f))) {
            by_weight.entry(field.reduce_signed(weight)).or_default().push((a, b));
        }
        let later = |digits: &[i64]| digits[1..].iter().map(|&digit| field.reduce_signed(digit)).collect();
        let long = self.linear.iter().filter(|term| term.0.len() > 1);
        Sum { products: by_weight.into_iter().collect(), linear: long.map(|term| (term.1, later(&term.0))).collect() }
    }

    /// Adds the constant's digit at `place`.
    pub(super) fn add_constant(&mut self, plan: &Plan<u32>, place: usize) {
        if let Some(&digit) = self.constant.get(place) {
            add_multiples(plan, &mut self.value, &[], digit);
        }
    }

    /// Adds what the new `digits` give.
    pub(super) fn correct(&mut self, algebra: &Algebra, digits: &[Element]) {
        let (mut multiples, mut products) = (Vec::new(), Vec::new());
        for (series, slope) in self.slopes.iter().filter(|own| !digits[own.0].coefficients.is_empty()) {
            match slope {
                Slope::Scalar(scalar) => multiples.push((*scalar, digits[*series].exact(algebra))),
                Slope::Polynomial(slope) => products.push((&**slope, digits[*series].exact(algebra))),
            }
        }
        add_multiples(&algebra.plan, &mut self.value, &multiples, 0);
        algebra.plan.add_products(&mut self.value, &products);
    }

    /// The value modulo p.
    pub(super) fn residual(&self, algebra: &Algebra) -> Vec<u32> {
        let degree = algebra.barrett.degree();
        match self.quotient {
            Some(_) => algebra.plan.backward(&self.value, 0..2 * degree - 1),
            None => algebra.half_plan.backward(&self.value, 0..degree),
        }
    }

    /// Takes a multiple of f from the value, which leaves a residue modulo p. Returns the quotient's digit, if there is
    /// one, and that residue if it is `wanted`.
    pub(super) fn divide(
        &mut self,
        algebra: &Algebra,
        minus_f: &Spectrum,
        wanted: bool,
    ) -> (Option<Element>, Vec<u32>) {
        let barrett = &algebra.barrett;
        if self.quotient.is_none() {
            return (None, if wanted { barrett.sum(&self.residual(algebra), &[]) } else { Vec::new() });
        }
        let residual = self.residual(algebra);
        let quotient = Element::from(barrett.quotient(&residual));
        algebra.plan.add_products(&mut self.value, &[(quotient.exact(algebra), minus_f)]);
        let remainder = if wanted { barrett.remainder(&residual, quotient.spectrum(algebra)) } else { Vec::new() };
        (Some(quotient), remainder)
    }

    /// Subtracts `residue` from the value, and returns its spectrum.
    pub(super) fn subtract(&mut self, plan: &Plan<u32>, residue: &[u32]) -> Spectrum {
        let spectrum = plan.forward(residue);
        add_multiples(plan, &mut self.value, &[(-1, &spectrum)], 0);
        spectrum
    }
}
