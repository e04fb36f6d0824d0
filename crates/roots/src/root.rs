//! Isolated roots, and the two searches that give them.

use std::sync::Arc;

use crate::ball::bits;
use crate::complex::{self, Disc};
use crate::problem::Problem;
use crate::real::{self, Bracket};
use crate::{Ball, Error, Options, Polynomial};

/// Refining for one evaluation goes this many bits further, so that the next evaluations need none.
const SPARE_BITS: i64 = 32;

/// The real roots of a squarefree polynomial, in increasing order.
///
/// The real bounds of each root's enclosure hold no other real root.
pub fn real_roots(polynomial: &Polynomial, options: &Options) -> Result<Vec<Root>, Error> {
    isolate_real(&Arc::new(Problem::new(polynomial, options)?))
}

/// All the roots of a squarefree polynomial: those of [`real_roots`], then each root above the real axis followed by
/// its conjugate.
///
/// The enclosures of the non-real roots are pairwise disjoint and miss the real axis.
pub fn all_roots(polynomial: &Polynomial, options: &Options) -> Result<Vec<Root>, Error> {
    let problem = Arc::new(Problem::new(polynomial, options)?);
    let mut roots = isolate_real(&problem)?;
    if roots.len() < polynomial.degree() {
        let pairs = complex::isolate(&problem)?.into_iter().map(|upper| [upper.clone(), upper.conjugate()]);
        roots.extend(pairs.flatten().map(|disc| Root { problem: problem.clone(), region: Region::NonReal(disc) }));
    }
    debug_assert_eq!(roots.len(), polynomial.degree());
    Ok(roots)
}

fn isolate_real(problem: &Arc<Problem>) -> Result<Vec<Root>, Error> {
    let (negative, positive) = real::isolate(problem)?;
    let zero = problem.vanishes_at_zero.then_some(Region::Zero);
    let regions = negative.into_iter().map(Region::Real).chain(zero).chain(positive.into_iter().map(Region::Real));
    Ok(regions.map(|region| Root { problem: problem.clone(), region }).collect())
}

/// One root of a polynomial, which can be had to any accuracy.
#[derive(Clone, Debug)]
pub struct Root {
    problem: Arc<Problem>,
    region: Region,
}

#[derive(Clone, Debug)]
enum Region {
    Zero,
    Real(Bracket),
    NonReal(Disc),
}

impl Root {
    /// Whether the root is real. The answer is proved.
    pub fn is_real(&self) -> bool {
        !matches!(self.region, Region::NonReal(_))
    }

    /// A ball that contains the root. Its centre is real if the root is.
    pub fn enclosure(&self) -> Ball {
        match &self.region {
            Region::Zero => Ball::default(),
            Region::Real(bracket) => bracket.ball().times(&self.problem.stretch),
            Region::NonReal(disc) => disc.ball().times(&self.problem.stretch),
        }
    }

    /// Shrinks the enclosure until its radius is below 2^`accuracy`. Convergence is quadratic.
    pub fn refine(&mut self, accuracy: i64) -> Result<(), Error> {
        let accuracy = accuracy - bits(&self.problem.stretch);
        match &mut self.region {
            Region::Zero => Ok(()),
            Region::Real(bracket) => bracket.refine(&self.problem, accuracy),
            Region::NonReal(disc) => disc.refine(&self.problem, accuracy),
        }
    }

    /// The value of any polynomial at the root, in a ball of radius below 2^`accuracy`. Refines the root as needed.
    pub fn evaluate(&mut self, polynomial: &Polynomial, accuracy: i64) -> Result<Ball, Error> {
        loop {
            self.problem.stop_if_cancelled()?;
            let enclosure = self.enclosure();
            let needed = accuracy - 2 - polynomial.steepness(&enclosure);
            if enclosure.radius.is_zero() || enclosure.radius_exponent() <= needed {
                return Ok(polynomial.evaluate(&enclosure, accuracy - 1));
            }
            // A wide enclosure overstates the steepness, so look again once it is narrow.
            let narrow = enclosure.lower_exponent().unwrap_or(needed) - SPARE_BITS;
            self.refine(if enclosure.radius_exponent() > narrow { narrow } else { needed - SPARE_BITS })?;
        }
    }
}
