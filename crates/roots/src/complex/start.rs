//! Bini's starting points: circles whose radii are read from the Newton polygon.

use std::f64::consts::TAU;

use super::double::Double;
use super::float::Float;
use crate::Polynomial;

/// One point for each root. The constant term is not zero.
pub(super) fn starting_points(polynomial: &Polynomial) -> Vec<Float> {
    let mut points = Vec::new();
    for edge in newton_polygon(polynomial).windows(2) {
        let (count, size) = (edge[1].0 - edge[0].0, -slope(edge[0], edge[1]));
        let fraction = (size - size.floor()).exp2();
        // Turning each circle by a different angle keeps the points apart and off any axis of symmetry.
        let turn = 0.7 + 2.4 * edge[0].0 as f64;
        points.extend((0..count).map(|index| {
            let (sine, cosine) = (TAU * index as f64 / count as f64 + turn).sin_cos();
            Float::new(Double { re: cosine, im: sine }.scaled(fraction), size.floor() as i64)
        }));
    }
    points
}

/// The upper convex hull of the points (k, log₂ |a_k|).
fn newton_polygon(polynomial: &Polynomial) -> Vec<(usize, f64)> {
    let mut hull = Vec::new();
    for vertex in polynomial.term_sizes(0.0).enumerate().filter(|(_, size)| size.is_finite()) {
        while matches!(hull[..], [.., older, last] if slope(older, last) <= slope(last, vertex)) {
            hull.pop();
        }
        hull.push(vertex);
    }
    hull
}

fn slope(from: (usize, f64), to: (usize, f64)) -> f64 {
    (to.1 - from.1) / (to.0 - from.0) as f64
}
