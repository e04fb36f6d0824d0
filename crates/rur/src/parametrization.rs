//! The result.

use std::iter::successors;
use std::sync::OnceLock;

use zerodim_dense::Engine;
use zerodim_poly::{Control, Field, Residues, Stopped, Univariate, Word};
use zerodim_threads::{map_all, map_apart};

/// A rational univariate representation modulo a prime.
///
/// At each root T of the monic squarefree polynomial f, variable i is `numerators[i]`(T) / f′(T), and T is the value of
/// the form. Coefficient lists start at the constant term.
#[derive(Clone, Debug)]
pub struct Parametrization<W> {
    pub(crate) engine: Engine<W>,
    form: Vec<W>,
    f: Vec<W>,
    numerators: Vec<Vec<W>>,
    characteristic: Option<Vec<W>>,
    /// 1 / f′ modulo f, if it is known.
    inverse_derivative: Option<Vec<W>>,
    coordinates: OnceLock<Option<Vec<Vec<W>>>>,
}

impl<W: Word> Parametrization<W> {
    /// A stored representation, to test with [`Self::first_failure`]. `None` unless f is monic, and each coefficient of
    /// the form has a numerator of lower degree than f.
    pub fn new(field: Field<W>, form: &[W], f: &[W], numerators: &[Vec<W>]) -> Option<Self> {
        let reduce = |list: &[W]| list.iter().map(|c| field.reduce(c.widen())).collect::<Vec<W>>();
        let fits =
            f.last() == Some(&W::ONE) && form.len() == numerators.len() && numerators.iter().all(|n| n.len() < f.len());
        let numerators = numerators.iter().map(|numerator| reduce(numerator)).collect();
        fits.then(|| Self::assemble(Engine::new(field), reduce(form), reduce(f), numerators))
    }

    pub(crate) fn assemble(engine: Engine<W>, form: Vec<W>, f: Vec<W>, mut numerators: Vec<Vec<W>>) -> Self {
        numerators.iter_mut().for_each(|numerator| numerator.resize(f.len() - 1, W::ZERO));
        Self {
            engine,
            form,
            f,
            numerators,
            characteristic: None,
            inverse_derivative: None,
            coordinates: OnceLock::new(),
        }
    }

    pub(crate) fn with_inverse_derivative(self, inverse: Option<&[W]>) -> Self {
        Self { inverse_derivative: inverse.map(<[W]>::to_vec), ..self }
    }

    pub(crate) fn with_characteristic(self, characteristic: Option<Vec<W>>) -> Self {
        Self { characteristic, ..self }
    }

    /// The same points without their last coordinate, which is T, and equals `form` in the others.
    #[doc(hidden)]
    pub fn without_last(mut self, form: &[W]) -> Self {
        self.numerators.truncate(form.len());
        Self { form: form.to_vec(), coordinates: OnceLock::new(), ..self }
    }

    /// The coefficient of each variable in T.
    pub fn form(&self) -> &[W] {
        &self.form
    }

    /// The polynomial whose roots are the values of T.
    pub fn f(&self) -> &[W] {
        &self.f
    }

    /// For each variable, [`Self::count`] coefficients.
    pub fn numerators(&self) -> &[Vec<W>] {
        &self.numerators
    }

    /// The number of distinct solutions over the algebraic closure.
    pub fn count(&self) -> usize {
        self.f.len() - 1
    }

    /// The characteristic polynomial of T in the quotient, if it came out on the way.
    pub fn characteristic_polynomial(&self) -> Option<&[W]> {
        self.characteristic.as_deref()
    }

    /// The solutions whose coordinates lie in the field, each after its value of T.
    pub fn points(&self, control: &Control) -> Result<Vec<(W, Vec<W>)>, Stopped> {
        /// Enough for a matrix product to run at its full speed.
        const ROOTS_AT_ONCE: usize = 64;
        let (ring, field) = (Univariate::new(self.engine), self.engine.field());
        let roots = ring.roots(&self.f);
        if roots.is_empty() {
            return Ok(Vec::new());
        }
        let mut derivative = ring.derivative(&self.f);
        derivative.resize(self.count(), W::ZERO);
        // Baby steps by one product for all the polynomials, and giant steps by Horner's rule.
        let step = self.count().min(4 * (self.count() * (1 + self.numerators.len())).isqrt());
        let polynomials = std::iter::once(&derivative).chain(&self.numerators);
        let padded = |piece: &[W]| [piece, &vec![W::ZERO; step - piece.len()]].concat();
        let pieces: Vec<Vec<W>> = polynomials.flat_map(|polynomial| polynomial.chunks(step)).map(padded).collect();
        let points = |roots: &[W]| {
            control.proceed()?;
            let next = |last: &Vec<W>| Some(last.iter().zip(roots).map(|(&a, &b)| field.mul(a, b)).collect());
            let powers: Vec<Vec<W>> = successors(Some(vec![W::ONE; roots.len()]), next).take(step + 1).collect();
            let values = self.engine.product(&pieces, &powers[..step]);
            let point = |(index, &root): (usize, &W)| {
                let horner = |sum: W, piece: &Vec<W>| field.add(field.mul(sum, powers[step][index]), piece[index]);
                let mut values =
                    values.chunks(self.count().div_ceil(step)).map(|own| own.iter().rfold(W::ZERO, horner));
                let scale = field.inv(values.next().unwrap_or(W::ONE));
                (root, values.map(|value| field.mul(scale, value)).collect())
            };
            Ok(roots.iter().enumerate().map(point).collect::<Vec<_>>())
        };
        let batches = map_apart(roots.chunks(ROOTS_AT_ONCE).collect(), roots.len() * pieces.len() * step / 8, points);
        Ok(batches.into_iter().collect::<Result<Vec<_>, Stopped>>()?.concat())
    }

    /// The points whose values of T are the roots of `factor`, a monic divisor of f. `None` if there are none.
    #[doc(hidden)]
    pub fn restricted(&self, factor: &[W]) -> Option<Self> {
        let ring = Univariate::new(self.engine);
        let residues = (factor.len() > 1).then(|| ring.modulo(factor))?;
        let scale = residues.inverse(&ring.div(&self.f, factor))?;
        let numerators = self.numerators.iter().map(|numerator| residues.mul(&residues.reduce(numerator), &scale));
        Some(Self::assemble(self.engine, self.form.clone(), factor.to_vec(), numerators.collect()))
    }

    /// Each variable as a polynomial in T modulo f. `None` if f is not squarefree.
    pub(crate) fn coordinates(&self) -> Option<&[Vec<W>]> {
        // The work is done outside the cell, which must not be held while this thread runs other tasks.
        if self.coordinates.get().is_none() {
            let coordinates = self.divide_by_derivative();
            self.coordinates.get_or_init(|| coordinates);
        }
        self.coordinates.get()?.as_deref()
    }

    fn divide_by_derivative(&self) -> Option<Vec<Vec<W>>> {
        let ring = Univariate::new(self.engine);
        let (residues, derivative) = (ring.modulo(&self.f), ring.derivative(&self.f));
        // The substitution's proof rests on this inverse, so a known one is tested.
        let known = self.inverse_derivative.clone().filter(|inverse| residues.mul(inverse, &derivative) == [W::ONE]);
        let inverse = known.or_else(|| residues.inverse(&derivative))?;
        let time = Residues::<W>::NANOSECONDS * self.count() * self.numerators.len();
        Some(map_all(self.numerators.iter().map(Vec::as_slice).collect(), time, residues.times(&inverse)))
    }
}
