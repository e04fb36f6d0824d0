//! Dense polynomials in one variable.

mod division;
mod factors;
mod gcd;
mod transform;

use zerodim_dense::{Engine, Update};
use zerodim_ff::{Field, Word};

pub use division::Residues;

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
    /// The length of the shorter factor from which transforms beat the schoolbook product, measured on Zen 4.
    const TRANSFORM_CUTOFF: usize = if size_of::<W>() == 4 { 1400 } else { 400 };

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

    /// a · b.
    pub fn mul(&self, a: &[W], b: &[W]) -> Vec<W> {
        self.mul_low(a, b, usize::MAX)
    }

    /// The first `length` coefficients of a · b.
    pub fn mul_low(&self, a: &[W], b: &[W], length: usize) -> Vec<W> {
        let (a, b) = (trimmed(prefix(a, length)), trimmed(prefix(b, length)));
        let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        if short.is_empty() {
            return Vec::new();
        }
        let length = length.min(a.len() + b.len() - 1);
        // The schoolbook method saves half its work on a low half, and a transform saves none.
        let cutoff = if length <= long.len() { 2 * Self::TRANSFORM_CUTOFF } else { Self::TRANSFORM_CUTOFF };
        trim(if short.len() < cutoff {
            self.schoolbook(short, long, length)
        } else {
            transform::product(self.engine, a, b, length)
        })
    }

    fn schoolbook(&self, short: &[W], long: &[W], length: usize) -> Vec<W> {
        const BLOCK: usize = 64;
        let reversed: Vec<W> = short.iter().rev().copied().collect();
        let mut window = vec![W::ZERO; long.len() + 2 * short.len() + BLOCK];
        window[short.len() - 1..][..long.len()].copy_from_slice(long);
        let mut product = vec![W::ZERO; length];
        for (start, block) in (0..).step_by(BLOCK).zip(product.chunks_mut(BLOCK)) {
            // Outside these terms the window is zero for the whole block.
            let first = short.len().saturating_sub(start + BLOCK);
            let last = short.len().min(short.len() - 1 + long.len() - start);
            self.engine.slide(block, &reversed[first..last], &window[start + first..]);
        }
        product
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
