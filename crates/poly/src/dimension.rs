//! The dimension of a monomial ideal: the variables less the fewest that meet every generator.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Control, Stopped};

/// The size of the smallest set that meets each of `sets`, none of which is empty, or `bound` if that is smaller.
pub(crate) fn smallest_cover(mut sets: Vec<Vec<usize>>, bound: usize, control: &Control) -> Result<usize, Stopped> {
    control.proceed()?;
    let mut taken = 0;
    while let Some(variable) = forced(&mut sets) {
        sets.retain(|set| !set.contains(&variable));
        taken += 1;
    }
    if sets.is_empty() || taken + disjoint_count(&sets) >= bound {
        return Ok(if sets.is_empty() { taken.min(bound) } else { bound });
    }
    let bound = bound - taken;
    let (linked, others) = component(sets);
    if !others.is_empty() {
        let first = smallest_cover(linked, bound, control)?;
        return Ok(taken + first + smallest_cover(others, bound - first, control)?);
    }
    let (variable, _) = occurrences(&linked).into_iter().max_by_key(|entry| entry.1).unwrap_or_default();
    let missed = linked.iter().filter(|set| !set.contains(&variable)).cloned().collect();
    let with = 1 + smallest_cover(missed, bound - 1, control)?;
    let without = linked.into_iter().map(|set| set.into_iter().filter(|&other| other != variable).collect());
    Ok(taken + smallest_cover(without.collect(), with, control)?)
}

fn occurrences(sets: &[Vec<usize>]) -> BTreeMap<usize, usize> {
    let mut counts = BTreeMap::new();
    sets.iter().flatten().for_each(|&variable| *counts.entry(variable).or_default() += 1);
    counts
}

/// A variable that some smallest cover has. One that meets a single set is first dropped, unless it is alone there.
fn forced(sets: &mut [Vec<usize>]) -> Option<usize> {
    if let Some(set) = sets.iter().find(|set| set.len() == 1) {
        return Some(set[0]);
    }
    let counts = occurrences(sets);
    for set in sets {
        let first = set[0];
        set.retain(|variable| counts[variable] > 1);
        if set.len() <= 1 {
            set.resize(1, first);
            return Some(set[0]);
        }
    }
    None
}

/// The size of a family of disjoint sets, which no cover is below.
fn disjoint_count(sets: &[Vec<usize>]) -> usize {
    let mut used: BTreeSet<usize> = BTreeSet::new();
    let mut claim = |set: &&Vec<usize>| {
        let free = set.iter().all(|variable| !used.contains(variable));
        used.extend(set.iter().filter(|_| free));
        free
    };
    sets.iter().filter(|set| claim(set)).count()
}

/// The sets that shared variables link to the first one, and the others.
fn component(mut others: Vec<Vec<usize>>) -> (Vec<Vec<usize>>, Vec<Vec<usize>>) {
    let mut variables: BTreeSet<usize> = others[0].iter().copied().collect();
    let mut linked = Vec::new();
    loop {
        let known = linked.len();
        linked.extend(others.extract_if(.., |set| set.iter().any(|variable| variables.contains(variable))));
        if linked.len() == known {
            return (linked, others);
        }
        variables.extend(linked[known..].iter().flatten());
    }
}

#[cfg(test)]
mod tests {
    use zerodim_ff::Rng;

    use super::*;

    #[test]
    fn agrees_with_trying_every_set() {
        let mut rng = Rng::new(1);
        for _ in 0..500 {
            let masks: Vec<u64> = (0..rng.below(25)).map(|_| (0..3).fold(0, |m, _| m | 1 << rng.below(10))).collect();
            let covers = (0..1u64 << 10).filter(|cover| masks.iter().all(|mask| mask & cover != 0));
            let sets = masks.iter().map(|mask| (0..10).filter(|bit| mask >> bit & 1 == 1).collect()).collect();
            let expected = covers.map(u64::count_ones).min().unwrap() as usize;
            assert_eq!(smallest_cover(sets, 10, &Control::default()), Ok(expected));
        }
    }
}
