//! Abbott's quadratic interval refinement, with approximate values.

use rug::Integer;

use super::cell::Cell;
use crate::ball::{Point, shifted};
use crate::problem::Problem;
use crate::{Ball, Error, Polynomial};

/// Bits of a value beyond those that the secant's guess needs.
const GUARD_BITS: i64 = 4;

/// A cell that holds exactly one root.
#[derive(Clone, Debug)]
pub(crate) struct Bracket {
    cell: Cell,
    /// The bits that the next step tries to gain. Success doubles it and failure halves it.
    stride: i64,
    /// The values at the ends, once known.
    values: Option<[Ball; 2]>,
}

impl Bracket {
    pub(super) fn new(cell: Cell) -> Self {
        Self { cell, stride: 1, values: None }
    }

    pub(crate) fn ball(&self) -> Ball {
        let [_, upper] = self.cell.halves();
        Ball { centre: upper.start(), radius: Integer::from(1) }
    }

    /// Brings the radius to at most 2^`accuracy`.
    pub(crate) fn refine(&mut self, problem: &Problem, accuracy: i64) -> Result<(), Error> {
        while self.cell.unit > accuracy + 1 {
            problem.stop_if_cancelled()?;
            let missing = self.cell.unit - accuracy - 1;
            let gain = self.stride.min(missing);
            let succeeded = self.step(&problem.polynomial, gain, (2 * gain).min(missing - gain));
            self.stride = if succeeded { self.stride + gain } else { (gain / 2).max(1) };
        }
        Ok(())
    }

    /// Cuts the cell into 2^`gain` parts, and moves to the one that the secant points at if it holds the root.
    /// The new values are accurate enough for a step of `next_gain` bits.
    fn step(&mut self, polynomial: &Polynomial, gain: i64, next_gain: i64) -> bool {
        let ends = self.take_values(polynomial, gain + GUARD_BITS);
        let size = ends.iter().filter_map(Ball::lower_exponent).max();
        let parts = shifted(&Integer::from(1), gain);
        let value_at = |offset: &Integer| match offset {
            _ if offset.is_zero() => ends[0].clone(),
            _ if *offset == parts => ends[1].clone(),
            _ => {
                let point = self.cell.part(gain, offset).start();
                polynomial.to_relative_accuracy(&point, next_gain + GUARD_BITS, size.map(|size| size - gain - 8))
            }
        };
        let guess = secant(&ends, gain).clamp(&1, &(parts.clone() - 1_u32));
        let at_guess = value_at(&guess);
        let (offset, values) = if sign(&at_guess) == sign(&ends[0]) {
            let above = value_at(&(guess.clone() + 1));
            (guess, [at_guess, above])
        } else {
            let offset = guess - 1;
            let below = value_at(&offset);
            (offset, [below, at_guess])
        };
        let succeeded = sign(&values[0]) != sign(&values[1]);
        if succeeded {
            self.cell = self.cell.part(gain, &offset);
        }
        self.values = Some(if succeeded { values } else { ends });
        succeeded
    }

    /// The values at the ends, to `bits` bits.
    fn take_values(&mut self, polynomial: &Polynomial, bits: i64) -> [Ball; 2] {
        let [start, end] = self.values.take().unwrap_or_default();
        let sharpen = |value: Ball, point: Point| match value.lower_exponent() {
            Some(size) if size - bits >= value.radius_exponent() => value,
            size => polynomial.to_relative_accuracy(&point, bits, size),
        };
        [sharpen(start, self.cell.start()), sharpen(end, self.cell.end())]
    }
}

fn sign(value: &Ball) -> bool {
    value.centre.re.is_positive()
}

/// The nearest of 2^`gain` + 1 evenly spaced points to where the secant crosses the axis.
fn secant([start, end]: &[Ball; 2], gain: i64) -> Integer {
    let fall = start.centre.minus(&end.centre);
    start.centre.in_unit(fall.unit - gain).re.div_rem_round(fall.re).0
}
