//! The approximations of the roots.

use super::double::Number;
use super::float::Float;
use crate::Polynomial;
use crate::ball::{Point, count_bits};

/// The relative accuracy of a node's value.
const VALUE_BITS: i64 = 52;
/// The bits of a move that are kept.
const MOVE_BITS: i64 = 44;

/// An exact point and the polynomial's value there, which is never zero.
pub(super) struct Node {
    pub(super) point: Point,
    /// The point, rounded.
    pub(super) position: Float,
    pub(super) value: Float,
}

impl Node {
    pub(super) fn new(polynomial: &Polynomial, index: usize, start: Float) -> Self {
        Self::near(polynomial, index, &start.to_point(MOVE_BITS), None)
    }

    pub(super) fn advance(&mut self, polynomial: &Polynomial, index: usize, offset: Float) {
        if !offset.is_zero() {
            let back = (Float::ZERO - offset).to_point(MOVE_BITS);
            let guess = self.value.log2() as i64 - 2 * MOVE_BITS;
            *self = Self::near(polynomial, index, &self.point.minus(&back).in_unit(back.unit), Some(guess));
        }
    }

    /// The last bits of the imaginary part are odd and spell the node's index, so no two nodes are ever equal.
    fn near(polynomial: &Polynomial, index: usize, target: &Point, guess: Option<i64>) -> Self {
        let mut point = target.in_unit(target.unit - count_bits(polynomial.degree()) - 1);
        point.im += 2 * index + 1;
        let value = Float::from_point(&polynomial.to_relative_accuracy(&point, VALUE_BITS, guess).centre);
        Self { position: Float::from_point(&point), point, value }
    }
}
