//! Choosing the form over Q, where it sets the size of the result.
//!
//! Every coefficient of the result carries the height of T, so T should be short. The trace of a variable, the sum of
//! its values, shows after a few digits, and is tall when the variable has large values or denominators.

use std::time::Duration;

use rug::Integer;
use zerodim_multimod::{Crt, reconstruct};
use zerodim_rur::{FormSearch, Parametrization};

use super::Primes;
use super::images::vector;
use super::replay::{Replayed, Request, Shape};
use super::stream::Stream;
use crate::Error;
use crate::modular::Part;
use crate::run::{Goal, Run};

/// With fewer solutions, the traces would cost more than they could save.
const FEW_SOLUTIONS: usize = 64;
/// Traces with a numerator or a denominator of this many bits all count as equally tall.
const TALL: u32 = 128;

/// The form of some points, over the integers.
pub(super) fn of(points: &Parametrization<u32>) -> Vec<Integer> {
    points.form().iter().map(|&c| Integer::from(c)).collect()
}

/// Whether the choice rests on [`heights`].
pub(super) fn needs_heights(run: &Run<'_>, any: &Parametrization<u32>) -> bool {
    any.count() >= FEW_SOLUTIONS && any.form().len() > 1 && !run.options.prefer_last_variable
}

/// The `count` variables in order of preference.
pub(super) fn preference(count: usize, heights: Option<Vec<u32>>) -> Vec<usize> {
    let mut variables: Vec<usize> = (0..count).rev().collect();
    if let Some(heights) = heights {
        // The last variable has the cheapest matrix, so it gives way only to clearly shorter ones.
        variables.sort_by_key(|&variable| heights[variable] + heights[variable] / 2 + 4 >= heights[heights.len() - 1]);
    }
    variables
}

/// A small separating form in `variables`.
pub(super) fn choose(search: &FormSearch<'_, u32>, variables: &[usize]) -> Result<Option<Vec<Integer>>, Error> {
    Ok(search.small_form(variables)?.map(|form| form.into_iter().map(Integer::from).collect()))
}

/// The traces of the variables, and their modulus.
type Traces = (Vec<Integer>, Integer);

/// The bits of each variable's trace, or `TALL` for one that is taller than the last variable's. Each call of `refine`
/// gives the traces for a larger modulus. The choice that results does not depend on the moduli.
fn heights(mut refine: impl FnMut() -> Result<Option<Traces>, Error>) -> Result<Option<Vec<u32>>, Error> {
    while let Some((traces, modulus)) = refine()? {
        // The spare bits make a chance fraction unlikely.
        let bound = Integer::from(&modulus >> 28).sqrt();
        let height = |trace: &Integer| {
            let trace = reconstruct(trace, &modulus, &bound, &bound);
            trace.map_or(TALL, |trace| trace.numer().significant_bits().max(trace.denom().significant_bits()).min(TALL))
        };
        let heights: Vec<u32> = traces.iter().map(height).collect();
        if heights.last() != Some(&TALL) || bound.significant_bits() > TALL {
            return Ok(Some(heights));
        }
    }
    Ok(None)
}

/// The traces in an image, or a digit, of `count` points: the last coefficient of each numerator.
fn traces(vector: &[u32], count: usize) -> Vec<u64> {
    vector[count + 1..].chunks(count).map(|numerator| numerator[count - 1].into()).collect()
}

/// The heights from the lift of `any`, unless that stops too soon, or is slower than runs that take `solve_time`.
pub(super) fn lifted_heights(
    prime: u64,
    any: &Parametrization<u32>,
    stream: &mut Stream,
    solve_time: Duration,
) -> Result<Option<Vec<u32>>, Error> {
    let mut sums: Vec<Integer> = traces(&vector(any), any.count()).into_iter().map(Integer::from).collect();
    let (mut modulus, mut place) = (Integer::from(prime), 0);
    heights(|| {
        place += 1;
        if stream.is_hopeless(solve_time) {
            return Ok(None);
        }
        let Some(digit) = stream.peek(place) else { return Ok(None) };
        sums.iter_mut().zip(traces(digit, any.count())).for_each(|(sum, top)| *sum += &modulus * top);
        modulus *= prime;
        Ok(Some((sums.clone(), modulus.clone())))
    })
}

/// The heights from further primes, unless too many are unlucky. Their images, by the form of `any`, are added to those
/// `replayed`.
pub(super) fn replayed_heights(
    primes: &mut Primes<'_>,
    prime: u64,
    any: &Parametrization<u32>,
    replayed: &mut Replayed<'_>,
) -> Result<Option<Vec<u32>>, Error> {
    const MOST_TRIES: usize = 16;
    let (form, first, mut tries) = (of(any), vector(any), 0..MOST_TRIES);
    let request = Request { form: &form, goal: Goal::Parametrization, part: Part::Whole };
    heights(|| {
        for _ in tries.by_ref() {
            let (field, system) = primes.recorded()?;
            let Some(image) = replayed.replay.image(field, &system, request)? else { continue };
            let is_new = field.prime() != prime && replayed.images.iter().all(|old| old.0 != field.prime());
            if is_new && matches!(image.0, Shape::Finite { count, .. } if count == any.count()) {
                replayed.images.push((field.prime(), image));
                let all = replayed.images.iter().map(|(prime, image)| (*prime, &image.1)).chain([(prime, &first)]);
                let (moduli, images): (Vec<u64>, Vec<Vec<u64>>) =
                    all.map(|(prime, vector)| (prime, traces(vector, any.count()))).unzip();
                let Some(crt) = Crt::new(&moduli) else { break };
                let trace =
                    |variable: usize| crt.combine(&images.iter().map(|image| image[variable]).collect::<Vec<_>>());
                return Ok(Some(((0..any.form().len()).map(trace).collect(), crt.modulus().clone())));
            }
        }
        Ok(None)
    })
}
