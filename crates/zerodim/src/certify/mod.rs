//! Exact substitution of a parametrization into a system over Q.
//!
//! Write xᵢ = vᵢ/w with integer polynomials vᵢ and w, the latter a multiple of f'. An equation P of degree e, with
//! integer coefficients, vanishes at all roots of f when f divides H = wᵉ P(v/w). By Gauss's lemma, with f made
//! primitive, the quotient Q is then an integer polynomial. H is never formed:
//!
//! 1. Modulo each of many primes, H/f is evaluated at more points than the degree of H, and interpolated. If the degree
//!    comes out too high, f does not divide H. Otherwise H ≡ f Q modulo that prime.
//! 2. Chinese remaindering gives an integer Q with H ≡ f Q modulo the product M of the primes.
//! 3. If ‖H‖₁ + ‖f‖₁ ‖Q‖∞ < M, then H = f Q, since no other multiple of M is so small. The norm is submultiplicative,
//!    which bounds ‖H‖₁ from the input.
//! 4. A true quotient has ‖f‖₁ ‖Q‖₁ ≤ 2^(deg H) ‖H‖₁, by Mahler's measure. So once M passes that, a failure of step 3
//!    is final.
//!
//! No step is probabilistic.

mod equation;
mod fourier;
mod quotients;
mod residues;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use rug::Integer;
use zerodim_multimod::Crt;
use zerodim_text::{Parametrization, System};

use crate::{Error, Options};
use equation::{Equation, Point};
use fourier::PRIME_BITS;
use quotients::{Image, Quotients, grid_size};
use residues::Table;

/// Bits of modulus beyond the bound on H. They nearly always suffice.
const USUAL_SLACK: u64 = 32;
/// Equations of one degree share their transforms, as long as their quotients fit in this many bytes.
const BATCH_BYTES: u64 = 1 << 28;

/// Whether every equation, and T = the form, holds at each root of `parametrization`'s f, which must be squarefree.
pub(crate) fn substitutes_exactly(
    system: &System,
    parametrization: &Parametrization,
    options: &Options,
) -> Result<bool, Error> {
    let Some(point) = Point::new(parametrization, system.variables().len()) else { return Ok(false) };
    let mut equations = Equation::list(system, parametrization.form());
    equations.sort_by_key(|equation| equation.degree);
    let classes = || equations.chunk_by(|a, b| a.degree == b.degree);
    let bytes = classes().map(|alike| quotient_bytes(alike, &point)).max().unwrap_or(0);
    if options.memory_limit().is_some_and(|limit| bytes > limit) {
        return Err(Error::Limit(format!("exact substitution needs {} MB of memory", bytes.div_ceil(1_000_000))));
    }
    let mut table = Table::new(&point, grid_size(bounds(&equations, &point).0 as usize, &point));
    for batch in classes().flat_map(|alike| alike.chunks((BATCH_BYTES / bytes).max(1) as usize)) {
        if !all_vanish(batch, &mut table, options)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// About the most memory that one of `equations` needs, with the residues of the point.
fn quotient_bytes(equations: &[Equation], point: &Point) -> u64 {
    let (degree, bits) = bounds(equations, point);
    let (polynomials, count) = (point.coordinates.len() as u64 + 2, point.count() as u64);
    let (residues, grids) = (polynomials * count + degree, degree.saturating_mul(16 * polynomials));
    residues.saturating_mul(bits / 8 + 8).saturating_add(grids)
}

/// Bounds on the degree of H and on the bits of ‖H‖₁, over all `equations`.
fn bounds(equations: &[Equation], point: &Point) -> (u64, u64) {
    let each = equations.iter().map(|equation| equation.bounds(point));
    each.fold((0, 0), |all, one| (all.0.max(one.0), all.1.max(one.1)))
}

fn all_vanish(equations: &[Equation], table: &mut Table, options: &Options) -> Result<bool, Error> {
    let point = table.point;
    let (degree, bits) = bounds(equations, point);
    let quotients = Quotients::new(equations, point, degree as usize);
    let (mut primes, mut images, mut tried) = (Vec::new(), Vec::new(), 0);
    for slack in [USUAL_SLACK, degree + 8] {
        let needed = (bits + slack).div_ceil(PRIME_BITS) as usize;
        while primes.len() < needed {
            let fresh = &table.first(tried + needed - primes.len(), options)?[tried..];
            tried += fresh.len();
            let image = |residues| options.stop_if_cancelled().map(|()| quotients.modulo(residues));
            for (residues, image) in fresh.iter().zip(fresh.par_iter().map(image).collect::<Result<Vec<_>, _>>()?) {
                match image {
                    Image::Quotients(image) => {
                        primes.push(residues.field.prime());
                        images.push(image);
                    }
                    Image::Remainder => return Ok(false),
                    Image::Pole => {}
                }
            }
        }
        if are_small(&primes, &images, &point.divisor, options)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether ‖f‖₁ ‖Q‖∞ < M/2 for the quotients with these `images`. The number of primes ensures ‖H‖₁ < M/2.
fn are_small(primes: &[u64], images: &[Vec<u64>], f: &[Integer], options: &Options) -> Result<bool, Error> {
    let crt = Crt::new(primes).expect("the primes are distinct");
    let limit = Integer::from(crt.modulus() >> 1) / equation::norm(f);
    let small = (0..images[0].len()).into_par_iter().with_min_len(64).all(|index| {
        let residues: Vec<u64> = images.iter().map(|image| image[index]).collect();
        options.stop_if_cancelled().is_ok() && crt.combine(&residues).cmp_abs(&limit).is_le()
    });
    options.stop_if_cancelled().map(|()| small)
}
