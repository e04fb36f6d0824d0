//! The intervals that bisection produces.

use std::cmp::Ordering;

use rug::Integer;

use crate::ball::{Point, shifted};

/// The interval from `index` · 2^`unit` to (`index` + 1) · 2^`unit`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cell {
    pub(super) index: Integer,
    pub(super) unit: i64,
}

impl Cell {
    /// Part number `offset` of 2^`depth` equal parts.
    pub(super) fn part(&self, depth: i64, offset: &Integer) -> Self {
        Self { index: shifted(&self.index, depth) + offset, unit: self.unit - depth }
    }

    pub(super) fn halves(&self) -> [Self; 2] {
        [0, 1].map(|offset| self.part(1, &offset.into()))
    }

    pub(super) fn reflected(self) -> Self {
        Self { index: -self.index - 1, unit: self.unit }
    }

    pub(super) fn start(&self) -> Point {
        Point::real(self.index.clone(), self.unit)
    }

    pub(super) fn end(&self) -> Point {
        Point::real(self.index.clone() + 1, self.unit)
    }

    pub(super) fn contains(&self, smaller: &Self) -> bool {
        shifted(&smaller.index, smaller.unit - self.unit) == self.index
    }

    pub(super) fn compare_starts(&self, other: &Self) -> Ordering {
        self.start().minus(&other.start()).re.cmp0()
    }
}
