//! The critical pairs, thinned by the criteria of Gebauer and Möller.

use std::collections::BTreeMap;

use zerodim_poly::packed::{Element, Id, Table};
use zerodim_poly::{Control, Stopped};
use zerodim_threads::{map_all, map_apart};

/// About what comparing two monomials takes.
const TEST_NANOSECONDS: usize = 3;

/// A basis element with its leading monomial.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Generator {
    pub(crate) element: Element,
    pub(crate) lead: Id,
    /// Whether it has no other term.
    pub(crate) is_monomial: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub(crate) lcm: Id,
    /// The older, then the newer.
    pub(crate) generators: [Generator; 2],
}

/// A minimal basis so far, and its pairs that are still to be reduced.
#[derive(Default)]
pub(crate) struct Pairs {
    minimal: Vec<Generator>,
    by_degree: BTreeMap<u32, Vec<Pair>>,
}

impl Pairs {
    /// The elements whose leading monomials no other divides.
    pub(crate) fn minimal(&self) -> &[Generator] {
        &self.minimal
    }

    /// The elements that are minimal or in a pair, with repeats.
    pub(crate) fn elements(&self) -> impl Iterator<Item = Element> + '_ {
        let paired = self.by_degree.values().flatten().flat_map(|pair| &pair.generators);
        self.minimal.iter().chain(paired).map(|generator| generator.element)
    }

    pub(crate) fn lowest_degree(&self) -> Option<u32> {
        self.counts().next().map(|own| own.0)
    }

    /// The degrees that have pairs, each with how many.
    pub(crate) fn counts(&self) -> impl DoubleEndedIterator<Item = (u32, usize)> + '_ {
        self.by_degree.iter().map(|(&degree, pairs)| (degree, pairs.len())).filter(|own| own.1 > 0)
    }

    pub(crate) fn count(&self, degree: u32) -> usize {
        self.by_degree.get(&degree).map_or(0, Vec::len)
    }

    /// Removes the pairs of `degree`, or the `most` with the smallest lcm.
    pub(crate) fn take(&mut self, table: &Table, degree: u32, most: usize) -> Vec<Pair> {
        let mut pairs = self.by_degree.remove(&degree).unwrap_or_default();
        if pairs.len() > most {
            pairs.sort_by(|a, b| table.compare(a.lcm, b.lcm));
            self.by_degree.insert(degree, pairs.split_off(most));
        }
        pairs
    }

    /// Removes the pairs of `degree` that multiply their newer generator by the last variable alone, if they are `least` or
    /// more.
    pub(crate) fn take_by_last_variable(&mut self, table: &Table, degree: u32, least: usize) -> Option<Vec<Pair>> {
        let (last, pairs) = (table.variable_count().checked_sub(1)?, self.by_degree.get_mut(&degree)?);
        let others = |id: Id| table.degree(id) - table.exponent(id, last);
        let is_by_last = |pair: &Pair| others(pair.lcm) == others(pair.generators[1].lead);
        let count = pairs.iter().filter(|pair| is_by_last(pair)).count();
        (count >= least).then(|| pairs.extract_if(.., |pair| is_by_last(pair)).collect())
    }

    /// Adds generators, as if in turn. No minimal or earlier one divides their leading monomials.
    pub(crate) fn extend(&mut self, table: &mut Table, new: &[Generator], control: &Control) -> Result<(), Stopped> {
        let known = self.minimal.len();
        self.minimal.extend(new);
        let all = &self.minimal;
        let (time, lowest) =
            (TEST_NANOSECONDS * all.len() * new.len(), new.iter().map(|new| table.degree(new.lead)).min());
        // The first generator that makes each one redundant.
        let ends = map_all((0..all.len()).collect(), time / 8, |old| {
            let later = if Some(table.degree(all[old].lead)) > lowest { known.max(old + 1) } else { all.len() };
            (later..all.len()).find(|&new| table.divides(all[new].lead, all[old].lead)).unwrap_or(all.len())
        });
        let words: Vec<u64> = all.iter().flat_map(|old| table.words(old.lead)).copied().collect();
        let found = map_all((known..all.len()).collect(), time, |new| {
            let olds = all[..new].iter().zip(words.chunks_exact(table.layout().words()));
            let olds = olds.zip(&ends).filter(|old| *old.1 >= new).map(|old| old.0);
            control.proceed().map(|()| partners(table, olds, all[new]))
        });
        let found = found.into_iter().collect::<Result<Vec<Vec<Generator>>, Stopped>>()?;
        let found = found.iter().enumerate().flat_map(|(index, olds)| olds.iter().map(move |&old| (old, index)));
        let lcms = table.lcms(&found.clone().map(|(old, index)| (old.lead, new[index].lead)).collect::<Vec<_>>())?;

        // Each pair meets the generators that come after it.
        let mut fresh: BTreeMap<u32, Vec<(Pair, usize)>> = BTreeMap::new();
        for ((old, index), lcm) in found.zip(lcms) {
            fresh.entry(table.degree(lcm)).or_default().push((Pair { lcm, generators: [old, new[index]] }, index + 1));
        }
        let older: Vec<_> = self.by_degree.range_mut(lowest.map_or(u32::MAX, |lowest| lowest + 2)..).collect();
        let time = TEST_NANOSECONDS * new.len() * older.iter().map(|own| own.1.len()).sum::<usize>();
        map_apart(older, time, |(&degree, pairs)| {
            *pairs = unchained(table, degree, pairs.iter().map(|&pair| (pair, 0)).collect(), new);
        });
        for (degree, pairs) in fresh {
            self.by_degree.entry(degree).or_default().extend(unchained(table, degree, pairs, new));
        }
        let mut stays = ends.iter().map(|&end| end == ends.len());
        self.minimal.retain(|_| stays.next() == Some(true));
        Ok(())
    }
}

/// The pairs of one degree, less those that two smaller pairs through one of `new` stand for. Each comes with the first
/// of `new` that counts for it.
fn unchained(table: &Table, degree: u32, pairs: Vec<(Pair, usize)>, new: &[Generator]) -> Vec<Pair> {
    // An lcm with a lead has a higher degree than the lead, and must have a lower one than the pair it replaces.
    let leads: Vec<(usize, Id)> =
        new.iter().map(|new| new.lead).enumerate().filter(|lead| table.degree(lead.1) + 2 <= degree).collect();
    let time = TEST_NANOSECONDS * pairs.len() * leads.len();
    let stays = map_all(pairs.iter().collect(), time, |(pair, first)| {
        leads[leads.partition_point(|lead| lead.0 < *first)..].iter().all(|&(_, lead)| {
            !table.divides(lead, pair.lcm)
                || pair.generators.iter().any(|old| table.lcm_degree(old.lead, lead) == degree)
        })
    });
    pairs.into_iter().zip(stays).filter_map(|((pair, _), stays)| stays.then_some(pair)).collect()
}

/// One of `olds`, which come with the words of their leads, for each minimal lcm with the newest generator, unless a pair with that lcm plainly reduces to zero.
fn partners<'a>(
    table: &Table,
    olds: impl DoubleEndedIterator<Item = (&'a Generator, &'a [u64])>,
    Generator { lead, is_monomial, .. }: Generator,
) -> Vec<Generator> {
    let (layout, new) = (table.layout(), table.words(lead));
    // A cofactor is the lcm over the newest lead. Most are multiples of one that is a single variable, which a mask of
    // those variables shows.
    let (mut variables, most) = (vec![0; new.len()], olds.size_hint().1.unwrap_or(0));
    // Threads that grow vectors wait for each other in the allocator.
    let mut candidates: Vec<(u32, bool, usize)> = Vec::with_capacity(most);
    let (mut generators, mut cofactors) = (Vec::with_capacity(most), Vec::with_capacity(most * new.len()));
    for (old, words) in olds.rev() {
        let cofactor = words.iter().zip(new).map(|(&old, &new)| layout.excess(old, new));
        let is_trivial = is_monomial && old.is_monomial;
        if !is_trivial && cofactor.clone().zip(&variables).fold(0, |covered, (word, mask)| covered | word & mask) != 0 {
            continue;
        }
        let degree: u32 = cofactor.clone().map(|word| layout.degree(word)).sum();
        candidates.push((degree, degree != table.degree(old.lead) && !is_trivial, generators.len()));
        generators.push(old);
        cofactors.extend(cofactor.clone());
        if degree == 1 {
            variables.iter_mut().zip(cofactor).for_each(|(mask, word)| *mask |= layout.spread(word));
        }
    }

    if candidates.iter().all(|candidate| !candidate.1) {
        return Vec::new();
    }
    let cofactor = |index: usize| &cofactors[index * new.len()..][..new.len()];
    candidates
        .retain(|&(degree, _, index)| degree == 1 || cofactor(index).iter().zip(&variables).all(|(a, b)| a & b == 0));
    candidates.sort_unstable();
    let (mut kept, mut partners) = (Vec::with_capacity(candidates.len()), Vec::with_capacity(candidates.len()));
    for (_, needed, index) in candidates {
        if !needed || !kept.iter().any(|&smaller| layout.divides(cofactor(smaller), cofactor(index))) {
            kept.push(index);
            partners.extend(needed.then_some(*generators[index]));
        }
    }
    partners
}
