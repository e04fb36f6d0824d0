//! The secular equation of a set of nodes: its Gerschgorin discs, and Aberth's iteration on it.

use rayon::prelude::*;

use super::disc::Disc;
use super::float::Float;
use super::node::Node;
use crate::Error;
use crate::problem::Problem;

/// Two nodes that share this many leading bits are subtracted exactly.
const CLOSE_BITS: i64 = 10;
/// A value of the equation this many bits below its terms is rounding noise.
const NOISE_BITS: i64 = 42;
/// An isolated node rests once its weight is this many bits below the distance to its nearest neighbour.
const REST_BITS: f64 = 40.0;
/// Moves are computed in parallel in groups of this fixed size, so that threads do not change the result.
const GROUP: usize = 16;
/// The most sweeps before the nodes are renewed.
const MOST_SWEEPS: usize = 50;

pub(super) struct Secular<'a> {
    nodes: &'a [Node],
    rows: Vec<Row>,
}

/// What is known of one node.
struct Row {
    weight: Float,
    /// log₂ of the distance to the nearest other node, too large by at most a half.
    spacing: f64,
    /// The differences that the rounded positions would give badly, by increasing index.
    close: Vec<(usize, Float)>,
}

impl<'a> Secular<'a> {
    pub(super) fn new(nodes: &'a [Node], leading: Float) -> Self {
        Self { nodes, rows: (0..nodes.len()).into_par_iter().map(|index| Row::new(nodes, index, leading)).collect() }
    }

    /// The node's disc, if it is far from the other nodes. If that holds of all nodes, each disc has one root.
    ///
    /// The roots are the eigenvalues of diag(z) - w·1ᵀ, so by Gerschgorin's theorem disjoint discs of radius n·|w_i|
    /// hold one each. A factor of two covers the rounding of the weight, which is below n · 2^-40 of it.
    pub(super) fn disc(&self, index: usize) -> Option<Disc> {
        let (row, degree) = (&self.rows[index], self.nodes.len());
        let error = (row.weight.log2() + (2.0 * degree as f64).log2()).ceil() as i64;
        Disc::new(&self.nodes[index].point, error, row.spacing.floor() as i64 - 2, degree)
    }

    /// The offset from each node to a solution, as far as doubles can tell.
    pub(super) fn solve(&self, problem: &Problem) -> Result<Vec<Float>, Error> {
        let mut offsets = vec![Float::ZERO; self.nodes.len()];
        let mut moving: Vec<usize> = (0..offsets.len()).filter(|&index| !self.rests(index)).collect();
        for _ in 0..MOST_SWEEPS {
            for group in std::mem::take(&mut moving).chunks(GROUP) {
                problem.stop_if_cancelled()?;
                let steps: Vec<_> = group.par_iter().map(|&index| self.aberth_step(index, &offsets)).collect();
                for (index, step) in group.iter().zip(steps).filter_map(|(&index, step)| Some((index, step?))) {
                    offsets[index] = offsets[index] - step;
                    moving.push(index);
                }
            }
        }
        Ok(offsets)
    }

    fn rests(&self, index: usize) -> bool {
        let row = &self.rows[index];
        row.weight.log2() < row.spacing - REST_BITS && self.disc(index).is_some()
    }

    /// What to subtract from an approximation, or `None` if it is as good as the equation allows.
    fn aberth_step(&self, index: usize, offsets: &[Float]) -> Option<Float> {
        let (offset, weight) = (offsets[index], self.rows[index].weight);
        let (mut sum, mut sum_size, mut fall, mut repulsion) = (Float::ONE, Float::ONE, Float::ZERO, Float::ZERO);
        for (other, difference) in self.differences(index) {
            let to_node = difference + offset;
            let pole = to_node.inverse();
            let term = self.rows[other].weight * pole;
            (sum, sum_size, fall) = (sum + term, sum_size + term.size(), fall + term * pole);
            if !offsets[other].is_zero() {
                repulsion = repulsion + (pole - (to_node - offsets[other]).inverse());
            }
        }
        // The equation is multiplied by the offset, which removes the pole at the node itself.
        let value = offset * sum + weight;
        let noise = (offset.size() * sum_size + weight.size()) * Float::new(1.0, 0.0, -NOISE_BITS);
        noise.is_below(value).then(|| value * (sum - offset * fall + value * repulsion).inverse())
    }

    /// z_i - z_j, for every other node j.
    fn differences(&self, index: usize) -> impl Iterator<Item = (usize, Float)> {
        let position = self.nodes[index].position;
        let mut close = self.rows[index].close.iter().copied().peekable();
        let others = self.nodes.iter().enumerate().filter(move |&(other, _)| other != index);
        others.map(move |(other, node)| {
            close.next_if(|&(next, _)| next == other).unwrap_or_else(|| (other, position - node.position))
        })
    }
}

impl Row {
    fn new(nodes: &[Node], index: usize, leading: Float) -> Self {
        let node = &nodes[index];
        let threshold = node.position * Float::new(1.0, 0.0, -CLOSE_BITS);
        let (mut product, mut nearest, mut close) = (leading, node.position, Vec::new());
        for (other, neighbour) in nodes.iter().enumerate().filter(|&(other, _)| other != index) {
            let mut difference = node.position - neighbour.position;
            if difference.is_below(threshold) {
                difference = Float::from_point(&node.point.minus(&neighbour.point));
                close.push((other, difference));
            }
            if difference.is_below(nearest) {
                nearest = difference;
            }
            product = product * difference;
        }
        Self { weight: node.value * product.inverse(), spacing: nearest.log2(), close }
    }
}
