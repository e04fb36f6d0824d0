//! Isolation of the non-real roots.
//!
//! With n distinct nodes z_i and the weights w_i = p(z_i) / (a_n Π (z_i - z_j)), the roots solve the secular equation
//! 1 + Σ w_i / (x - z_i) = 0, whose conditioning improves as the nodes near them. So only the values p(z_i) need big
//! numbers: each round solves that equation in doubles and takes the result as the next nodes.

mod disc;
mod float;
mod node;
mod secular;
mod start;

use rayon::prelude::*;

pub(crate) use disc::Disc;
use float::Float;
use node::Node;
use secular::Secular;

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
        let secular = Secular::new(&nodes, leading);
        if let Some(discs) = (0..nodes.len()).map(|index| secular.disc(index)).collect::<Option<Vec<_>>>() {
            return Ok(discs.into_iter().filter(Disc::is_above_axis).collect());
        }
        let offsets = secular.solve(problem)?;
        nodes.par_iter_mut().zip(offsets).enumerate().try_for_each(|(index, (node, offset))| {
            problem.stop_if_cancelled().map(|()| node.advance(polynomial, index, offset))
        })?;
    }
}
