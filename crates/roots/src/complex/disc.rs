//! Newton's iteration on a well-isolated root.

use rug::Integer;

use crate::ball::{Point, count_bits, shifted};
use crate::problem::Problem;
use crate::{Ball, Error};

/// The bits by which the arithmetic of a step is finer than the error it aims at.
const GUARD_BITS: i64 = 8;

/// A disc of radius 2^`error` with one root, from which Newton's iteration provably converges.
///
/// Let S be the sum of 1 / (z - r) over the other roots r. A step from z takes the error ε to ε²S / (1 + εS), which
/// is at most 2ε²|S| once ε|S| ≤ 1/2.
#[derive(Clone, Debug)]
pub(crate) struct Disc {
    centre: Point,
    error: i64,
    /// |S| < 2^`crowding` at every iterate.
    crowding: i64,
    /// About log₂ of the derivative's modulus, once known.
    slope: Option<i64>,
}

impl Disc {
    /// `None` unless the disc is far smaller than 2^`gap`, a lower bound on its distance to the other roots.
    pub(super) fn new(centre: &Point, error: i64, gap: i64, degree: usize) -> Option<Self> {
        let crowding = count_bits(degree) - gap;
        (error + crowding <= -6).then(|| Self { centre: centre.clone(), error, crowding, slope: None })
    }

    /// Whether the root is above the real axis. A non-real root is 2^gap from its conjugate, so this cannot be close.
    pub(super) fn is_above_axis(&self) -> bool {
        self.centre.in_unit(self.error).im > 1
    }

    pub(crate) fn conjugate(mut self) -> Self {
        self.centre.im = -self.centre.im;
        self
    }

    pub(crate) fn ball(&self) -> Ball {
        let centre = self.centre.in_unit(self.centre.unit.min(self.error));
        Ball { radius: shifted(&Integer::from(1), self.error - centre.unit), centre }
    }

    /// Brings the radius to at most 2^`accuracy`.
    pub(crate) fn refine(&mut self, problem: &Problem, accuracy: i64) -> Result<(), Error> {
        if self.error <= accuracy {
            return Ok(());
        }
        // From here one step leaves half of the error allowed; the other half is for rounding.
        self.refine(problem, (accuracy - self.crowding - 2).div_euclid(2))?;
        problem.stop_if_cancelled()?;
        let bits = self.error - accuracy + GUARD_BITS;
        let derivative = problem.derivative.to_relative_accuracy(&self.centre, bits, self.slope);
        self.slope = derivative.lower_exponent();
        let value = self.slope.map(|slope| problem.polynomial.at_point(&self.centre, slope + accuracy - GUARD_BITS));
        let step = value.and_then(|value| value.divided_by(&derivative)).expect("p'/p = 1/ε + S is not zero");
        debug_assert!(step.radius_exponent() <= accuracy - 2);
        self.centre = self.centre.minus(&step.centre).in_unit(accuracy - 3);
        self.error = accuracy;
        Ok(())
    }
}
