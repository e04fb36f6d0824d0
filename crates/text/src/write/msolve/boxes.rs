//! Real solutions in msolve's format.

use std::io::{self, Write};

use rug::Rational;

use crate::write::stream::{rational_size, write_list};
use crate::{Coordinate, Interval, Solution};

pub(super) fn write_boxes(out: &mut dyn Write, solutions: &[Solution], precision: u32) -> io::Result<()> {
    let real = solutions.iter().filter(|solution| solution.is_real());
    let mut boxes: Vec<Vec<&Interval>> =
        real.map(|solution| solution.coordinates().iter().filter_map(real_interval).collect()).collect();
    // msolve lists the points by increasing parameter, which is the last variable whenever that separates them.
    boxes.sort_by(|a, b| a.iter().rev().map(|side| side.lo()).cmp(b.iter().rev().map(|side| side.lo())));

    // Distinct fractions with denominators below 2^m differ by more than 2^-2m, so the boxes stay disjoint.
    let ends = boxes.iter().flatten().flat_map(|side| [side.lo(), side.hi()]);
    let longest = ends.map(|end| end.denom().significant_bits()).max().unwrap_or(0);
    let bits = precision.max(2 * longest).saturating_add(2);
    let size = |index: usize| boxes[index].iter().map(|side| 2 * rational_size(side.lo())).sum();
    out.write_all(b"[1,\n[")?;
    write_list(out, boxes.len(), ", ", size, |index, text| {
        let side = |side: &&Interval| {
            format!("[{}, {}]", dyadic(side.lo(), bits, Rational::floor), dyadic(side.hi(), bits, Rational::ceil))
        };
        *text += &format!("[{}]", boxes[index].iter().map(side).collect::<Vec<_>>().join(", "));
    })?;
    out.write_all(b"]\n]")
}

fn real_interval(coordinate: &Coordinate) -> Option<&Interval> {
    if let Coordinate::Real(interval) = coordinate { Some(interval) } else { None }
}

/// `value`, brought by `round` to a multiple of 2^-`bits`, as `a` or `a / 2^k`.
fn dyadic(value: &Rational, bits: u32, round: fn(Rational) -> Rational) -> String {
    let (numerator, denominator) = (round(Rational::from(value << bits)) >> bits).into_numer_denom();
    match denominator.significant_bits() - 1 {
        0 => numerator.to_string(),
        exponent => format!("{numerator} / 2^{exponent}"),
    }
}
