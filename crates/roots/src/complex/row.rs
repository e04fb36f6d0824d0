//! A node's place among the others.

use super::disc::Disc;
use super::double::{Double, Number};
use super::float::Float;
use super::node::Node;

/// Two nodes that share this many leading bits are subtracted exactly.
const CLOSE_BITS: i64 = 10;

/// What the secular equation needs of one node.
pub(super) struct Row {
    pub(super) weight: Float,
    /// log₂ of the distance to the nearest other node or to zero, too large by at most a half.
    pub(super) spacing: f64,
    /// The differences z_i - z_j that the rounded positions would give badly, by increasing j.
    pub(super) close: Vec<(usize, Float)>,
    /// The node's disc, if that is far from the other nodes. When every node has one, each holds exactly one root.
    pub(super) disc: Option<Disc>,
}

impl Row {
    /// `leading` is the polynomial's leading coefficient.
    pub(super) fn new(nodes: &[Node], index: usize, leading: Float) -> Self {
        let node = &nodes[index];
        let threshold = node.position * Float::new(Double::ONE, -CLOSE_BITS);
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
        let (weight, spacing) = (node.value * product.inverse(), nearest.log2());
        // The roots are the eigenvalues of diag(z) - w·1ᵀ, so by Gerschgorin's theorem disjoint discs of radius n·|w_i|
        // hold one each. A factor of two covers the rounding of the weight, which is below n · 2^-40 of it.
        let error = (weight.log2() + (2.0 * nodes.len() as f64).log2()).ceil() as i64;
        let disc = Disc::new(&node.point, error, spacing.floor() as i64 - 2, nodes.len());
        Self { weight, spacing, close, disc }
    }
}
