//! From a parametrization over Q to its points, as proven and pairwise disjoint boxes.

mod boxes;
mod exact;
mod fraction;
mod map;
mod point;
mod rational;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use rug::Integer;
use zerodim_roots::{Polynomial, Root};
use zerodim_text::{Parametrization, Solution};

use crate::{Error, Options};
use map::Map;
use point::Point;

/// Five million digits a coordinate.
const MOST_PRECISION: u32 = 1 << 24;

/// The real solutions in lexicographic order, then, with [`Options::complex`], the conjugate pairs.
///
/// `factors` pairs each multiplicity with the squarefree factor of f whose roots have it, constant term first.
pub(crate) fn locate(
    parametrization: &Parametrization,
    factors: &[(usize, Vec<Integer>)],
    options: &Options,
) -> Result<Vec<Solution>, Error> {
    if options.precision > MOST_PRECISION {
        return Err(Error::Limit(format!("the precision is limited to {MOST_PRECISION} bits")));
    }
    let map = Map::new(parametrization);
    let mut points = Vec::new();
    for (multiplicity, factor) in factors {
        let factor = Polynomial::new(factor);
        let mut roots = roots_up_to_conjugation(&factor, options)?;
        let values = rational::recognize(&factor, &mut roots)?;
        let found = roots.into_par_iter().zip(values).map(|(root, value)| {
            options.stop_if_cancelled()?;
            Point::new(&map, root, value, *multiplicity, options.precision)
        });
        points.extend(found.collect::<Result<Vec<_>, _>>()?);
    }
    exact::prove_rational_coordinates(&map, &mut points, options)?;
    boxes::separate(&map, points)
}

/// The real roots, and one of each conjugate pair if those are wanted.
fn roots_up_to_conjugation(factor: &Polynomial, options: &Options) -> Result<Vec<Root>, Error> {
    let search = if options.complex { zerodim_roots::all_roots } else { zerodim_roots::real_roots };
    let mut roots = search(factor, &root_options(options))?;
    roots.retain(|root| root.enclosure().imaginary_bounds().1 >= 0);
    Ok(roots)
}

fn root_options(options: &Options) -> zerodim_roots::Options {
    let mut settings = zerodim_roots::Options::default();
    settings.cancel.clone_from(&options.cancel);
    settings
}

impl From<zerodim_roots::Error> for Error {
    fn from(error: zerodim_roots::Error) -> Self {
        match error {
            zerodim_roots::Error::Cancelled => Self::Cancelled,
            _ => Self::Invalid(format!("the parametrization is not valid: {error}")),
        }
    }
}
