//! Dense polynomials in one variable.

mod barrett;
mod division;
mod factors;
mod gcd;
mod product;
mod recycled;
mod transform;

use zerodim_dense::{Engine, Update};
use zerodim_ff::{Field, Word};

pub use barrett::{Barrett, Multiplier};
pub use division::Residues;
pub use transform::{Plan, Spectrum};

/// Arithmetic on polynomials in one variable, which are coefficient lists that start at the constant term.
///
/// Arguments may end in zeros. Results never do, so 0 is the empty list. Products, divisions, greatest common divisors
/// and squarefree parts take quasi-linear time for every prime.
#[derive(Clone, Copy, Debug)]
pub struct Univariate<W> {
    engine: Engine<W>,
}

fn trimmed<W: Word>(a: &[W]) -> &[W] {
    &a[..a.iter().rposition(|&coefficient| coefficient != W::ZERO).map_or(0, |last| last + 1)]
}

fn trim<W: Word>(mut a: Vec<W>) -> Vec<W> {
    a.truncate(trimmed(&a).len());
    a
}

fn prefix<W>(a: &[W], length: usize) -> &[W] {
    &a[..length.min(a.len())]
}

impl<W: Word> Univariate<W> {
    /// Polynomials over the engine's field.
    pub fn new(engine: Engine<W>) -> Self {
        Self { engine }
    }

    /// The field of the coefficients.
    pub fn field(&self) -> &Field<W> {
        self.engine.field()
    }

    /// Σ `scalars[i]` · `polynomials[i]`.
    pub fn combine<R: AsRef<[W]> + Sync>(&self, scalars: &[W], polynomials: &[R]) -> Vec<W> {
        let mut sum = vec![W::ZERO; polynomials.iter().map(|a| a.as_ref().len()).max().unwrap_or(0)];
        self.engine.combine(&mut sum, Update::Add, scalars, polynomials);
        trim(sum)
    }

    /// a + b.
    pub fn add(&self, a: &[W], b: &[W]) -> Vec<W> {
        self.combine(&[W::ONE; 2], &[a, b])
    }

    /// a - b.
    pub fn sub(&self, a: &[W], b: &[W]) -> Vec<W> {
        self.combine(&[W::ONE, self.field().neg(W::ONE)], &[a, b])
    }

    /// `scalar` · a.
    pub fn scale(&self, a: &[W], scalar: W) -> Vec<W> {
        self.combine(&[scalar], &[a])
    }

    /// a divided by its leading coefficient, and 0 for 0.
    pub fn monic(&self, a: &[W]) -> Vec<W> {
        trimmed(a).last().map_or(Vec::new(), |&lead| self.scale(a, self.field().inv(lead)))
    }

    /// The derivative.
    pub fn derivative(&self, a: &[W]) -> Vec<W> {
        let field = self.field();
        trim(a.iter().enumerate().skip(1).map(|(power, &c)| field.mul(field.reduce(power as u64), c)).collect())
    }

    /// The value at `point`.
    pub fn evaluate(&self, a: &[W], point: W) -> W {
        let field = self.field();
        a.iter().rev().fold(W::ZERO, |value, &coefficient| field.add(field.mul(value, point), coefficient))
    }

    /// a to the power `exponent`.
    pub fn pow(&self, a: &[W], exponent: u64) -> Vec<W> {
        power(a, exponent, |a, b| self.mul(a, b))
    }
}

fn power<W: Word>(a: &[W], exponent: u64, mul: impl Fn(&[W], &[W]) -> Vec<W>) -> Vec<W> {
    let Some(bits) = exponent.checked_ilog2() else { return vec![W::ONE] };
    (0..bits).rev().fold(trimmed(a).to_vec(), |power, bit| {
        let square = mul(&power, &power);
        if exponent >> bit & 1 == 1 { mul(&square, a) } else { square }
    })
}
