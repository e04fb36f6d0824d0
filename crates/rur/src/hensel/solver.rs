//! Sparse linear systems over k\[T\]/f, factored once and solved many times.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use zerodim_ff::Rng;
use zerodim_poly::{Barrett, Multiplier, Plan, Spectrum, Stopped, Univariate};

use super::Budget;

/// Arithmetic modulo f.
pub(super) struct Algebra {
    pub(super) ring: Univariate<u32>,
    pub(super) barrett: Barrett<u32>,
    pub(super) f: Vec<u32>,
    /// Barrett's plans, made exact over the integers.
    pub(super) plan: Plan<u32>,
    pub(super) half_plan: Plan<u32>,
}

/// A polynomial, with the transforms that it turns out to need.
#[derive(Default)]
pub(super) struct Element {
    pub(super) coefficients: Vec<u32>,
    spectrum: OnceCell<Spectrum>,
    exact: OnceCell<Spectrum>,
    multiplier: OnceCell<Multiplier>,
}

impl From<Vec<u32>> for Element {
    fn from(coefficients: Vec<u32>) -> Self {
        Self { coefficients, ..Self::default() }
    }
}

impl Element {
    fn scalar(&self) -> Option<u32> {
        (self.coefficients.len() <= 1).then(|| self.coefficients.first().copied().unwrap_or(0))
    }

    /// For arithmetic modulo p.
    pub(super) fn spectrum(&self, algebra: &Algebra) -> &Spectrum {
        let plan = algebra.barrett.plan();
        if plan.is_exact() {
            self.exact(algebra)
        } else {
            self.spectrum.get_or_init(|| plan.forward(&self.coefficients))
        }
    }

    /// For sums over the integers.
    pub(super) fn exact(&self, algebra: &Algebra) -> &Spectrum {
        self.exact.get_or_init(|| algebra.plan.forward(&self.coefficients))
    }
}

impl Algebra {
    /// For sums of up to `terms` products of residues.
    pub(super) fn new(ring: Univariate<u32>, f: &[u32], terms: usize) -> Self {
        let barrett = Barrett::new(ring, f, terms);
        Self {
            ring,
            f: f.to_vec(),
            plan: barrett.plan().to_exact(),
            half_plan: barrett.half_plan().to_exact(),
            barrett,
        }
    }

    /// The residue of Σ a · b. Each b is a residue, and so is each a unless its b is a scalar.
    fn sum<'a>(&self, terms: impl IntoIterator<Item = (&'a Element, &'a Element)>) -> Element {
        let (mut scalars, mut rows, mut products) = (Vec::new(), Vec::new(), Vec::new());
        for (a, b) in terms {
            if let Some((scalar, row)) = b.scalar().zip(Some(a)).or(a.scalar().zip(Some(b))) {
                scalars.push(scalar);
                rows.push(&row.coefficients);
            } else {
                products
                    .push((a.spectrum(self), b.multiplier.get_or_init(|| self.barrett.multiplier(&b.coefficients))));
            }
        }
        self.barrett.sum(&self.ring.combine(&scalars, &rows), &products).into()
    }

    /// What an entry of the matrix takes with its two transforms.
    pub(super) fn entry_bytes(&self) -> usize {
        2 * self.plan.engines().count() * self.plan.count() * size_of::<u32>()
    }

    fn inverse(&self, a: &Element) -> Option<Element> {
        self.ring.inverse(&a.coefficients, &self.f).map(Element::from)
    }

    fn negative(&self, a: &Element) -> Element {
        self.ring.sub(&[], &a.coefficients).into()
    }
}

/// A combination of unknowns, or of values, by their numbers.
pub(super) type Terms = BTreeMap<usize, Element>;

/// An equation that is still to be used: a combination of unknowns equals one of values.
struct Row {
    left: Terms,
    right: Terms,
}

/// The straight-line program that solves a system. Its first values are the right-hand sides.
pub(super) struct Solver {
    steps: Vec<Terms>,
    /// The value that each unknown ends up as.
    solution: Vec<usize>,
}

impl Solver {
    /// For `rows` · x + right-hand sides = 0. `None` unless the matrix has full column rank at every root of f, and
    /// the budget suffices. Rows beyond that rank are not used.
    pub(super) fn new(
        algebra: &Algebra,
        rows: Vec<Terms>,
        unknowns: usize,
        budget: Budget<'_>,
    ) -> Result<Option<Self>, Stopped> {
        let (inputs, one, mut rng) = (rows.len(), Element::from(vec![1]), Rng::new(0));
        let row = |(index, left): (usize, Terms)| Row { left, right: [(index, algebra.negative(&one))].into() };
        let mut rows: Vec<Row> = rows.into_iter().enumerate().map(row).collect();
        let mut entries: usize = rows.iter().map(|row| row.left.len()).sum();
        let (mut steps, mut eliminated) = (Vec::new(), Vec::new());
        while eliminated.len() < unknowns {
            let Some((index, column)) = cheapest_pivot(&rows, unknowns) else { return Ok(None) };
            let mut pivot = rows.swap_remove(index);
            let inverse = algebra.inverse(&pivot.left[&column]).or_else(|| {
                // The entry vanishes at some roots. A random combination of its column almost surely does not.
                for row in rows.iter().filter(|row| row.left.contains_key(&column)) {
                    let scalar = Element::from(vec![algebra.ring.field().random(&mut rng)]);
                    add_multiple(algebra, &mut pivot.left, &scalar, &row.left);
                    add_multiple(algebra, &mut pivot.right, &scalar, &row.right);
                }
                algebra.inverse(pivot.left.get(&column)?)
            });
            let Some(inverse) = inverse else { return Ok(None) };
            pivot.left.remove(&column);
            // The unknown is `inverse` times a new value, plus `rest`.
            let (minus_inverse, value, mut rest) = (algebra.negative(&inverse), inputs + steps.len(), Terms::new());
            add_multiple(algebra, &mut rest, &minus_inverse, &pivot.left);
            for row in &mut rows {
                let Some(entry) = row.left.remove(&column) else { continue };
                let before = row.left.len();
                add_multiple(algebra, &mut row.left, &entry, &rest);
                entries += row.left.len().saturating_sub(before);
                if budget.is_late()? || entries * algebra.entry_bytes() > budget.memory {
                    return Ok(None);
                }
                row.right.insert(value, algebra.sum([(&entry, &minus_inverse)]));
            }
            steps.push(pivot.right);
            eliminated.push((column, (value, inverse), rest));
        }
        let mut solution = vec![0; unknowns];
        for (column, own, rest) in eliminated.into_iter().rev() {
            let terms = rest.into_iter().map(|(unknown, entry)| (solution[unknown], entry)).chain([own]).collect();
            solution[column] = inputs + steps.len();
            steps.push(terms);
        }
        Ok(Some(Self { steps, solution }))
    }

    /// The unknowns. A right-hand side may have twice as many coefficients as a residue.
    pub(super) fn solve(&self, algebra: &Algebra, mut values: Vec<Element>) -> Vec<Element> {
        for step in &self.steps {
            values.push(algebra.sum(step.iter().map(|(&value, factor)| (&values[value], factor))));
        }
        self.solution.iter().map(|&value| std::mem::take(&mut values[value])).collect()
    }
}

fn add_multiple(algebra: &Algebra, sum: &mut Terms, factor: &Element, terms: &Terms) {
    let one = Element::from(vec![1]);
    for (&number, entry) in terms {
        let new = algebra.sum([(&sum.remove(&number).unwrap_or_default(), &one), (factor, entry)]);
        if !new.coefficients.is_empty() {
            sum.insert(number, new);
        }
    }
}

/// The row and the column that fill in the least, by Markowitz's count. A scalar needs no inverse, and is preferred.
fn cheapest_pivot(rows: &[Row], unknowns: usize) -> Option<(usize, usize)> {
    let mut heights = vec![0; unknowns];
    rows.iter().flat_map(|row| row.left.keys()).for_each(|&column| heights[column] += 1);
    let candidates = rows.iter().enumerate().flat_map(|(index, row)| {
        let heights = &heights;
        row.left.iter().map(move |(&column, entry)| {
            let fill = (row.left.len() - 1) * (heights[column] - 1);
            (if entry.scalar().is_some() { fill } else { 4 * fill + 4 }, index, column)
        })
    });
    candidates.min().map(|(_, index, column)| (index, column))
}
