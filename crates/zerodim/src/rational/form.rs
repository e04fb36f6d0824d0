//! Choosing the form over Q, where it sets the size of the result.
//!
//! Every coefficient of the result carries the height of T, so T should be short. The trace of a variable, the sum of
//! its values, shows after a few primes, and is tall when the variable has large values or denominators.

use rug::Integer;
use zerodim_multimod::{Crt, reconstruct};
use zerodim_rur::Parametrization;

use super::Primes;
use super::replay::Replay;
use crate::Error;
use crate::run::Run;

/// With fewer solutions, the traces would cost more than they could save.
const FEW_SOLUTIONS: usize = 64;
const MOST_PRIMES: usize = 10;

/// A small separating form, given the parametrization `any` modulo `prime`.
pub(super) fn choose(
    run: &Run<'_>,
    primes: &mut Primes<'_>,
    replay: &Replay<'_>,
    prime: u64,
    any: &Parametrization<u32>,
) -> Result<Option<Vec<Integer>>, Error> {
    let mut variables: Vec<usize> = (0..any.form().len()).rev().collect();
    if any.count() >= FEW_SOLUTIONS && variables.len() > 1 && !run.options.prefer_last_variable {
        let heights = trace_heights(run, primes, replay, prime, any)?;
        // The last variable has the cheapest matrix, so it gives way only to clearly shorter ones.
        let last = heights[heights.len() - 1];
        variables.sort_by_key(|&variable| heights[variable].saturating_add(heights[variable] / 2 + 8) >= last);
    }
    Ok(any.small_form(&variables, &run.control)?.map(|form| form.into_iter().map(Integer::from).collect()))
}

/// The bits of each variable's trace, or `u32::MAX` for one that is taller than the last variable's, or very tall.
fn trace_heights(
    run: &Run<'_>,
    primes: &mut Primes<'_>,
    replay: &Replay<'_>,
    prime: u64,
    any: &Parametrization<u32>,
) -> Result<Vec<u32>, Error> {
    let traces = |found: &Parametrization<u32>| -> Vec<u64> {
        found.numerators().iter().map(|numerator| numerator[found.count() - 1].into()).collect()
    };
    let (mut moduli, mut images, options) = (vec![prime], vec![traces(any)], run.quiet_rur_options());
    let mut heights = vec![u32::MAX; any.form().len()];
    for _ in 1..MOST_PRIMES {
        let (field, system) = primes.recorded()?;
        let Some(basis) = replay.basis(field, &system)?.filter(|_| !moduli.contains(&field.prime())) else { continue };
        let found = match replay.quotient(&basis, &options)?.parametrize(any.form()) {
            Err(zerodim_rur::Error::NotSeparating) => continue,
            found => found?,
        };
        moduli.push(field.prime());
        images.push(traces(&found));
        let Some(crt) = Crt::new(&moduli) else { break };
        // The spare bits make a chance fraction unlikely.
        let bound = Integer::from(crt.modulus() >> 12).sqrt();
        for (variable, height) in heights.iter_mut().enumerate() {
            let residue = crt.combine(&images.iter().map(|image| image[variable]).collect::<Vec<u64>>());
            let trace = reconstruct(&residue, crt.modulus(), &bound, &bound);
            *height =
                trace.map_or(u32::MAX, |trace| trace.numer().significant_bits() + trace.denom().significant_bits());
        }
        if heights.last() != Some(&u32::MAX) {
            break;
        }
    }
    Ok(heights)
}
