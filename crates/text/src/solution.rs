//! Single solutions.

use rug::Rational;

/// One solution of a system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    multiplicity: usize,
    coordinates: Vec<Coordinate>,
}

impl Solution {
    /// The point with these coordinates, one for each variable.
    pub fn new(multiplicity: usize, coordinates: Vec<Coordinate>) -> Self {
        Self { multiplicity, coordinates }
    }

    /// How many times the point counts in the system's degree.
    pub fn multiplicity(&self) -> usize {
        self.multiplicity
    }

    /// The coordinates, in the order of the system's variables.
    pub fn coordinates(&self) -> &[Coordinate] {
        &self.coordinates
    }

    /// Whether every coordinate is [`Coordinate::Real`].
    pub fn is_real(&self) -> bool {
        self.coordinates.iter().all(|coordinate| matches!(coordinate, Coordinate::Real(_)))
    }
}

/// The value of one variable at a solution.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Coordinate {
    /// An element of F<sub>p</sub>, in `0..p`.
    Residue(u64),
    /// A coordinate of a real solution.
    Real(Interval),
    /// The real and imaginary parts of a coordinate of a solution that is not real.
    Complex(Interval, Interval),
}

/// A closed interval that holds a real number. Its ends are equal when the number is known exactly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    lo: Rational,
    hi: Rational,
}

impl Interval {
    /// The numbers from `lo` to `hi`.
    ///
    /// # Panics
    /// If `lo` exceeds `hi`.
    pub fn new(lo: Rational, hi: Rational) -> Self {
        assert!(lo <= hi, "the ends of an interval must be in order");
        Self { lo, hi }
    }

    /// The lower end.
    pub fn lo(&self) -> &Rational {
        &self.lo
    }

    /// The upper end.
    pub fn hi(&self) -> &Rational {
        &self.hi
    }

    /// The midpoint as a double: infinite or zero beyond a double's range.
    pub fn to_f64(&self) -> f64 {
        self.midpoint().to_f64()
    }

    pub(crate) fn midpoint(&self) -> Rational {
        Rational::from(&self.lo + &self.hi) >> 1_u32
    }
}
