//! Choosing few monomials such that every monomial of a system is a product of two of them.

use std::collections::{BTreeMap, BTreeSet};

use zerodim_poly::Monomial;

use super::Budget;

/// A monomial as its degree and its powers, which orders monomials by degree.
pub(super) type Powers = (u32, Vec<(usize, u32)>);

pub(super) fn powers(monomial: &Monomial) -> Powers {
    (monomial.degree(), monomial.powers().collect())
}

/// a / b, if that is a monomial other than 1.
pub(super) fn quotient(a: &Powers, b: &Powers) -> Option<Powers> {
    let exponent =
        |of: &Powers, variable: usize| of.1.iter().find(|power| power.0 == variable).map_or(0, |power| power.1);
    if a.0 <= b.0 || b.1.iter().any(|&(variable, needed)| exponent(a, variable) < needed) {
        return None;
    }
    let rest = a.1.iter().map(|&(variable, own)| (variable, own - exponent(b, variable)));
    Some((a.0 - b.0, rest.filter(|power| power.1 > 0).collect()))
}

/// The variables, then other monomials by increasing degree. Each of those, and each of `monomials` of degree 2 or
/// more, is a product of two in the list. `None` if that would take more than `most`, or too long.
pub(super) fn choose(
    variable_count: usize,
    monomials: &[Monomial],
    most: usize,
    budget: Budget<'_>,
) -> Option<Vec<Powers>> {
    let mut chosen: BTreeSet<Powers> = (0..variable_count).map(|variable| (1, vec![(variable, 1)])).collect();
    // Each monomial that is no such product yet, with the cofactors that would make it one.
    let mut open: BTreeMap<Powers, Vec<Powers>> = BTreeMap::new();
    let require = |open: &mut BTreeMap<Powers, Vec<Powers>>, chosen: &BTreeSet<Powers>, monomial: Powers| {
        let cofactors: Vec<Powers> = chosen.iter().filter_map(|factor| quotient(&monomial, factor)).collect();
        if monomial.0 > 1 && !cofactors.iter().any(|cofactor| chosen.contains(cofactor)) {
            open.insert(monomial, cofactors);
        }
    };
    monomials.iter().for_each(|monomial| require(&mut open, &chosen, powers(monomial)));
    while let Some((highest, _)) =
        open.last_key_value().filter(|_| chosen.len() < most && budget.is_late() == Ok(false))
    {
        // Only balanced splits count, so that a high power takes a logarithmic number.
        let mut votes: BTreeMap<&Powers, usize> = BTreeMap::new();
        for (monomial, cofactors) in &open {
            let balanced = cofactors.iter().filter(|cofactor| cofactor.0 <= monomial.0 - monomial.0.div_ceil(3));
            balanced.for_each(|cofactor| *votes.entry(cofactor).or_default() += 1);
        }
        let winner = votes.into_iter().rev().max_by_key(|vote| vote.1);
        let new = winner.map_or_else(|| half(highest), |vote| vote.0.clone());
        chosen.insert(new.clone());
        open.retain(|monomial, cofactors| {
            let Some(cofactor) = quotient(monomial, &new) else { return true };
            let is_open = !chosen.contains(&cofactor);
            cofactors.push(cofactor);
            is_open
        });
        require(&mut open, &chosen, new);
    }
    open.is_empty().then(|| chosen.into_iter().collect())
}

/// A divisor of half the degree, rounded down.
fn half((degree, powers): &Powers) -> Powers {
    let mut spare = degree / 2 - powers.iter().map(|power| power.1 / 2).sum::<u32>();
    let halved = powers.iter().map(|&(variable, exponent)| {
        let extra = spare.min(exponent % 2);
        spare -= extra;
        (variable, exponent / 2 + extra)
    });
    (degree / 2, halved.filter(|power| power.1 > 0).collect())
}
