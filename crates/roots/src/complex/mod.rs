//! Isolation of the non-real roots.
//!
//! With n distinct nodes z_i and the weights w_i = p(z_i) / (a_n Π (z_i - z_j)), the roots solve the secular equation
//! 1 + Σ w_i / (x - z_i) = 0, whose conditioning improves as the nodes near them. So only the values p(z_i) need big
//! numbers: each round solves that equation in doubles and takes the result as the next nodes.

mod disc;
mod double;
mod float;
mod node;
mod row;
mod secular;
mod start;

use rayon::prelude::*;

pub(crate) use disc::Disc;
use float::Float;
use node::Node;
use row::Row;

use crate::Error;
use crate::ball::Point;
use crate::problem::Problem;

/// A disc around each root above the real axis.
pub(crate) fn isolate(problem: &Problem) -> Result<Vec<Disc>, Error> {
    let polynomial = &problem.polynomial;
    let leading = Float::from_point(&Point::real(polynomial.coefficients()[polynomial.degree()].clone(), 0));
    let starts = start::starting_points(polynomial).into_par_iter().enumerate();
    let mut nodes: Vec<Node> = starts.map(|(index, start)| Node::new(polynomial, index, start)).collect();
    loop {
        let row = |index| problem.stop_if_cancelled().map(|()| Row::new(&nodes, index, leading));
        let rows: Vec<Row> = (0..nodes.len()).into_par_iter().map(row).collect::<Result<_, _>>()?;
        if rows.iter().all(|row| row.disc.is_some()) {
            return Ok(rows.into_iter().filter_map(|row| row.disc).filter(Disc::is_above_axis).collect());
        }
        let offsets = secular::solve(&nodes, &rows, problem)?;
        nodes.par_iter_mut().zip(offsets).enumerate().try_for_each(|(index, (node, offset))| {
            problem.stop_if_cancelled().map(|()| node.advance(polynomial, index, offset))
        })?;
    }
}
