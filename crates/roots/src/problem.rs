//! What all the roots of one polynomial share.

use rug::Integer;

use crate::{Error, Options, Polynomial};

/// The polynomial p, less any root at zero, as p(`stretch` · x).
///
/// `stretch` is odd and does not divide the constant term, so no dyadic number, real or complex, is a root. Enough
/// precision therefore always decides a sign, and no subdivision point or iterate needs an exact test.
#[derive(Debug)]
pub(crate) struct Problem {
    pub(crate) polynomial: Polynomial,
    pub(crate) derivative: Polynomial,
    pub(crate) stretch: Integer,
    pub(crate) vanishes_at_zero: bool,
    options: Options,
}

impl Problem {
    pub(crate) fn new(original: &Polynomial, options: &Options) -> Result<Self, Error> {
        let vanishes_at_zero = original.coefficients().first().ok_or(Error::Zero)?.is_zero();
        if original.gcd(&original.derivative(), options)?.degree() > 0 {
            return Err(Error::NotSquarefree);
        }
        let coefficients = &original.coefficients()[usize::from(vanishes_at_zero)..];
        let mut stretch = Integer::from(3);
        while coefficients[0].is_divisible(&stretch) {
            stretch += 2;
        }
        let polynomial = Polynomial::new(coefficients).stretched(&stretch);
        let derivative = polynomial.derivative();
        Ok(Self { polynomial, derivative, stretch, vanishes_at_zero, options: options.clone() })
    }

    pub(crate) fn stop_if_cancelled(&self) -> Result<(), Error> {
        self.options.stop_if_cancelled()
    }
}
