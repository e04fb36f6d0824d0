//! The equations and the parametrization, cleared of denominators.

use rug::Integer;
use zerodim_poly::Monomial;
use zerodim_text::{Parametrization, System};

/// The sum of the absolute values.
pub(super) fn norm<'a>(coefficients: impl IntoIterator<Item = &'a Integer>) -> Integer {
    coefficients.into_iter().fold(Integer::new(), |sum, coefficient| sum + &*coefficient.as_abs())
}

/// The point with xᵢ = `coordinates[i]` / `denominator`, modulo `divisor`.
pub(super) struct Point {
    pub(super) coordinates: Vec<Vec<Integer>>,
    pub(super) denominator: Vec<Integer>,
    /// The primitive part of f.
    pub(super) divisor: Vec<Integer>,
    /// The most bits in the norm of a coordinate or the denominator.
    bits: u64,
}

impl Point {
    /// `None` unless `parametrization` is well formed for this many `variables`.
    pub(super) fn new(parametrization: &Parametrization, variables: usize) -> Option<Self> {
        let (f, numerators) = (parametrization.f(), parametrization.numerators());
        let denominators = parametrization.denominators();
        let common = denominators.iter().fold(Integer::from(1), |common, denominator| common.lcm(denominator));
        if numerators.len() != variables || common.is_zero() || f.last()?.is_zero() {
            return None;
        }
        let coordinate = |(numerator, denominator): (&Vec<Integer>, &Integer)| {
            let factor = Integer::from(&common / denominator);
            numerator.iter().map(|coefficient| Integer::from(coefficient * &factor)).collect()
        };
        let coordinates: Vec<Vec<Integer>> = numerators.iter().zip(denominators).map(coordinate).collect();
        let denominator: Vec<Integer> = (1..f.len()).map(|power| Integer::from(&f[power] * &common) * power).collect();
        let content = f.iter().fold(Integer::new(), Integer::gcd);
        let divisor = f.iter().map(|coefficient| coefficient.div_exact_ref(&content).into()).collect();
        let bits =
            coordinates.iter().chain([&denominator]).map(|polynomial| norm(polynomial).significant_bits()).max()?;
        Some(Self { coordinates, denominator, divisor, bits: bits.into() })
    }

    /// The degree of f.
    pub(super) fn count(&self) -> usize {
        self.divisor.len() - 1
    }
}

/// An integer polynomial in the system's variables and T, which comes last.
pub(super) struct Equation {
    pub(super) terms: Vec<(Monomial, Integer)>,
    /// The degree in the variables other than T, which is the power of the denominator that clears them.
    pub(super) degree: u32,
    degree_in_t: u32,
}

impl Equation {
    /// The equation T = `form`, and those of `system`.
    ///
    /// Where the first says that a variable is T, the others use T for it, which has no denominator.
    pub(super) fn list(system: &System, form: &[Integer]) -> Vec<Self> {
        let t = form.len();
        let mut terms: Vec<_> = form.iter().cloned().enumerate().filter(|term| !term.1.is_zero()).collect();
        let alias = terms.first().filter(|term| terms.len() == 1 && term.1 == 1).map(|term| term.0);
        terms.push((t, Integer::from(-1)));
        let definition = terms.into_iter().map(|(variable, factor)| (Monomial::variable(variable), factor)).collect();

        let rename = |monomial: &Monomial| {
            let powers = monomial.powers().map(|(variable, e)| (if alias == Some(variable) { t } else { variable }, e));
            Monomial::from_powers(powers).expect("renaming keeps the degree")
        };
        let polynomials = system.polynomials();
        let integral = (0..polynomials.len()).map(|index| {
            let common = polynomials.terms(index).fold(Integer::from(1), |common, term| common.lcm(term.1.denom()));
            polynomials.terms(index).map(|(m, c)| (rename(m), Integer::from(&common / c.denom()) * c.numer())).collect()
        });
        [definition].into_iter().chain(integral).map(|terms| Self::new(terms, t)).collect()
    }

    fn new(terms: Vec<(Monomial, Integer)>, t: usize) -> Self {
        let degree = terms.iter().map(|(monomial, _)| monomial.degree() - monomial.exponent(t)).max().unwrap_or(0);
        let degree_in_t = terms.iter().map(|(monomial, _)| monomial.exponent(t)).max().unwrap_or(0);
        Self { terms, degree, degree_in_t }
    }

    /// Bounds on the degree of H and on the bits of its norm.
    pub(super) fn bounds(&self, point: &Point) -> (u64, u64) {
        let own_bits = u64::from(norm(self.terms.iter().map(|term| &term.1)).significant_bits());
        let degree = u64::from(self.degree);
        (degree * (point.count() as u64 - 1) + u64::from(self.degree_in_t), degree * point.bits + own_bits)
    }
}
