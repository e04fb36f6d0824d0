//! One solution, known ever more closely.

use rug::Rational;
use zerodim_roots::{Ball, Polynomial, Root};
use zerodim_text::Interval;

use super::fraction::{exactly, is_exact, is_within, least_exponent, round_outward};
use super::map::Map;
use crate::Error;

/// The first enclosures have at least this many bits after the point, which is enough to guess simple fractions.
const LEAST_BITS: i64 = 64;
/// Enclosures are this many bits finer than the boxes, so that equal coordinates nearly always round to equal boxes.
const GUARD_BITS: i64 = 16;
/// Evaluations are this many bits finer than known to be needed, so that moderate sizes need no second one.
const SPARE_BITS: i64 = 24;
/// The most bits spent on proving that only the real or only the imaginary part of a coordinate is zero.
const ZERO_PROOF_BITS: i64 = 1 << 17;

/// The real and the imaginary part of a coordinate.
pub(super) type Parts = [Interval; 2];

/// A real solution, or either one of a conjugate pair.
pub(super) struct Point {
    pub(super) root: Root,
    pub(super) multiplicity: usize,
    pub(super) coordinates: Vec<Parts>,
    /// The relative precision of its box.
    pub(super) bits: i64,
    /// f' at the root, and an exponent that its modulus reaches. A rational point needs neither.
    slope: (Ball, i64),
}

impl Point {
    /// The point of a root, whose `value` is given if it is rational.
    pub(super) fn new(
        map: &Map,
        root: Root,
        value: Option<Rational>,
        multiplicity: usize,
        precision: u32,
    ) -> Result<Self, Error> {
        let bits = i64::from(precision);
        let mut point = Self { root, multiplicity, coordinates: Vec::new(), bits, slope: Default::default() };
        if let Some(value) = value {
            point.coordinates = map.exact_point(&value).map(real).collect();
            return Ok(point);
        }
        let accuracy = -(bits.max(LEAST_BITS) + GUARD_BITS + SPARE_BITS);
        point.slope = point.first_nonzero(&[&map.derivative], SPARE_BITS - accuracy)?.1;
        let coordinates = (0..map.numerators.len()).map(|variable| point.enclose(map, variable, accuracy));
        point.coordinates = coordinates.collect::<Result<_, _>>()?;
        Ok(point)
    }

    /// One of the polynomials that does not vanish at the root: its index, its value to about `bits` bits, and an
    /// exponent that the value's modulus reaches. There must be one.
    pub(super) fn first_nonzero(&mut self, among: &[&Polynomial], bits: i64) -> Result<(usize, (Ball, i64)), Error> {
        let mut gain = LEAST_BITS;
        loop {
            for (index, polynomial) in among.iter().enumerate() {
                let Some(size) = polynomial.estimate(&self.root.enclosure()) else { continue };
                let value = self.root.evaluate(polynomial, size - bits)?;
                if let Some(size) = value.lower_exponent() {
                    return Ok((index, (value, size)));
                }
            }
            self.root.refine(self.root.enclosure().radius_exponent() - gain)?;
            gain *= 2;
        }
    }

    /// A coordinate, in intervals about 2^`accuracy` wide.
    fn enclose(&mut self, map: &Map, variable: usize, accuracy: i64) -> Result<Parts, Error> {
        let denominator = &map.denominators[variable];
        let divisor_size = self.slope.1 + i64::from(denominator.significant_bits()) - 1;
        let numerator = self.root.evaluate(&map.numerators[variable], divisor_size + accuracy - 4)?;
        let size = (numerator.upper_exponent() - divisor_size).max(accuracy);
        let needed = self.slope.1 + accuracy - size - 4;
        if self.slope.0.radius_exponent() > needed {
            self.slope.0 = self.root.evaluate(&map.derivative, needed - SPARE_BITS)?;
        }
        let value = numerator.divided_by(&self.slope.0.times(denominator)).expect("the radius is far below the slope");
        let imaginary = if self.root.is_real() { Default::default() } else { value.imaginary_bounds() };
        Ok([value.real_bounds(), imaginary].map(|(low, high)| Interval::new(low, high)))
    }

    /// The box at the point's precision. Every coordinate that is zero must be known exactly by now.
    pub(super) fn rounded(&mut self, map: &Map) -> Result<Vec<Parts>, Error> {
        let coordinate = |variable| Ok([self.settle(map, variable, 0)?, self.settle(map, variable, 1)?]);
        (0..map.numerators.len()).map(coordinate).collect()
    }

    /// Sharpens a part of a coordinate until it is exact or has the point's relative precision, and rounds it.
    fn settle(&mut self, map: &Map, variable: usize, part: usize) -> Result<Interval, Error> {
        let mut depth = self.bits.max(LEAST_BITS) + GUARD_BITS;
        loop {
            let (interval, other) = (&self.coordinates[variable][part], &self.coordinates[variable][1 - part]);
            let accuracy = match least_exponent(interval) {
                _ if is_exact(interval) => return Ok(interval.clone()),
                Some(size) if is_within(interval, size - self.bits - GUARD_BITS) => {
                    return Ok(round_outward(interval, size - self.bits - 1));
                }
                Some(size) => size - self.bits - GUARD_BITS - 1,
                // The coordinate is not zero, so this part can be zero only if the other is not.
                None if least_exponent(other).is_some() && is_within(interval, -depth) => {
                    let proof_depth = 1 - map.least_nonzero_part(variable);
                    if depth >= proof_depth {
                        self.coordinates[variable][part] = exactly(Rational::new());
                        continue;
                    } else if proof_depth > ZERO_PROOF_BITS && depth > 2 * (self.bits + LEAST_BITS) {
                        return Ok(round_outward(interval, -self.bits - 1));
                    }
                    depth = (4 * depth).min(proof_depth);
                    -depth - 1
                }
                None => {
                    depth *= 2;
                    -depth - 1
                }
            };
            let sharper = self.enclose(map, variable, accuracy)?;
            for (known, sharper) in self.coordinates[variable].iter_mut().zip(sharper) {
                *known = Interval::new(known.lo().max(sharper.lo()).clone(), known.hi().min(sharper.hi()).clone());
            }
        }
    }
}

/// A coordinate that is exactly this rational number.
pub(super) fn real(value: Rational) -> Parts {
    [value, Rational::new()].map(exactly)
}
