//! Rational univariate representations.

use rug::Integer;

/// Points given by the roots of one polynomial.
///
/// At each root T of `f`, x<sub>i</sub> = `numerators[i]`(T) / (`denominators[i]` · f'(T)), and
/// T = Σ `form[i]` · x<sub>i</sub>. Coefficient lists start at the constant term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parametrization {
    form: Vec<Integer>,
    f: Vec<Integer>,
    numerators: Vec<Vec<Integer>>,
    denominators: Vec<Integer>,
}

impl Parametrization {
    /// Gathers the parts. A numerator with fewer coefficients than the degree of `f` is padded with zeros.
    ///
    /// # Panics
    /// If `f` is constant, a numerator is longer than that, or the three lists over the variables differ in length.
    pub fn new(
        form: Vec<Integer>,
        f: Vec<Integer>,
        mut numerators: Vec<Vec<Integer>>,
        denominators: Vec<Integer>,
    ) -> Self {
        assert!(f.len() > 1, "f must have a root");
        assert!(numerators.len() == form.len() && denominators.len() == form.len(), "one entry for each variable");
        for numerator in &mut numerators {
            assert!(numerator.len() < f.len(), "numerators must be reduced modulo f");
            numerator.resize(f.len() - 1, Integer::new());
        }
        Self { form, f, numerators, denominators }
    }

    /// The coefficients of the separating linear form, one for each variable.
    pub fn form(&self) -> &[Integer] {
        &self.form
    }

    /// The squarefree polynomial whose roots are the values of the form: monic mod p, primitive over Q.
    pub fn f(&self) -> &[Integer] {
        &self.f
    }

    /// For each variable, a polynomial with [`Self::count`] coefficients.
    pub fn numerators(&self) -> &[Vec<Integer>] {
        &self.numerators
    }

    /// For each variable, the least positive integer that makes its numerator integral; 1 mod p.
    pub fn denominators(&self) -> &[Integer] {
        &self.denominators
    }

    /// The number of points, which is the degree of [`Self::f`].
    pub fn count(&self) -> usize {
        self.f.len() - 1
    }
}
