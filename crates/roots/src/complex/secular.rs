//! Aberth's iteration on the secular equation. Nothing here needs proof: the next round's discs are the judge.

use rayon::prelude::*;

use super::double::{Double, Number};
use super::float::Float;
use super::node::Node;
use super::row::Row;
use crate::Error;
use crate::problem::Problem;

/// A value of the equation this many bits below its terms is rounding noise.
const NOISE_BITS: i64 = 42;
/// An isolated node rests once its weight is this many bits below its spacing.
const REST_BITS: f64 = 40.0;
/// Plain doubles can do the sums of a node whose spacing is above 2^this.
const LEAST_PLAIN_SPACING: f64 = -200.0;
/// Steps are computed in parallel in groups of this fixed size, so that threads do not change the result.
const GROUP: usize = 16;
/// The most sweeps before the nodes are renewed.
const MOST_SWEEPS: usize = 50;

/// The offset from each node to a solution, as far as doubles can tell.
pub(super) fn solve(nodes: &[Node], rows: &[Row], problem: &Problem) -> Result<Vec<Float>, Error> {
    let pole = |(node, row): (&Node, &Row)| Pole { position: node.position, weight: row.weight, offset: Float::ZERO };
    let mut poles: Vec<_> = nodes.iter().zip(rows).map(pole).collect();
    let mut plain: Vec<_> = poles.iter().map(Pole::to_doubles).collect();
    let rests = |row: &Row| row.disc.is_some() && row.weight.log2() < row.spacing - REST_BITS;
    let mut moving: Vec<usize> = (0..rows.len()).filter(|&index| !rests(&rows[index])).collect();
    for _ in 0..MOST_SWEEPS {
        for group in std::mem::take(&mut moving).chunks(GROUP) {
            problem.stop_if_cancelled()?;
            let step = |&index: &usize| Some((index, aberth_step(&poles, &plain, index, &rows[index])?));
            for (index, step) in group.par_iter().filter_map(step).collect::<Vec<_>>() {
                poles[index].offset = poles[index].offset - step;
                plain[index] = poles[index].to_doubles();
                moving.push(index);
            }
        }
    }
    Ok(poles.iter().map(|pole| pole.offset).collect())
}

/// A term of the equation, and the offset from it to its current approximation of a solution.
struct Pole<T> {
    position: T,
    weight: T,
    offset: T,
}

impl Pole<Float> {
    fn to_doubles(&self) -> Pole<Double> {
        Pole { position: self.position.to_double(), weight: self.weight.to_double(), offset: self.offset.to_double() }
    }
}

/// What to subtract from an approximation, or `None` if it is as good as the equation allows.
fn aberth_step(poles: &[Pole<Float>], plain: &[Pole<Double>], index: usize, row: &Row) -> Option<Float> {
    let quick = (row.spacing > LEAST_PLAIN_SPACING).then(|| sums(plain, index, row, Float::to_double));
    let [sum, sum_size, fall, repulsion] = match quick {
        Some(sums) if sums.iter().all(|sum| sum.size().re.is_finite()) => sums.map(|sum| Float::new(sum, 0)),
        _ => sums(poles, index, row, |difference| difference),
    };
    // The equation is multiplied by the offset, which removes the pole at the node itself.
    let Pole { weight, offset, .. } = poles[index];
    let value = offset * sum + weight;
    let noise = (offset.size() * sum_size + weight.size()) * Float::new(Double::ONE, -NOISE_BITS);
    noise.is_below(value).then(|| value * (sum - offset * fall + value * repulsion).inverse())
}

/// At one approximation x, over the other poles z_j with approximations x_j: 1 + Σ w_j / (x - z_j), the sum of those
/// terms' sizes, Σ w_j / (x - z_j)², and Σ 1 / (x - z_j) - 1 / (x - x_j).
fn sums<T: Number>(poles: &[Pole<T>], index: usize, row: &Row, convert: impl Fn(Float) -> T) -> [T; 4] {
    let own = &poles[index];
    let [mut sum, mut sum_size, mut fall, mut repulsion] = [T::ONE, T::ONE, T::ZERO, T::ZERO];
    let mut close = &row.close[..];
    for (other, pole) in poles.iter().enumerate().filter(|&(other, _)| other != index) {
        let difference = match close {
            [(next, difference), rest @ ..] if *next == other => {
                close = rest;
                convert(*difference)
            }
            _ => own.position - pole.position,
        };
        let distance = difference + own.offset;
        let inverse = distance.inverse();
        let term = pole.weight * inverse;
        (sum, sum_size, fall) = (sum + term, sum_size + term.size(), fall + term * inverse);
        repulsion = repulsion + (inverse - (distance - pole.offset).inverse());
    }
    [sum, sum_size, fall, repulsion]
}
