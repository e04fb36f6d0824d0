//! The critical pairs, thinned by the criteria of Gebauer and Möller.

use std::collections::BTreeMap;

use zerodim_poly::Stopped;
use zerodim_poly::packed::{Element, Id, Table};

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
    pub(crate) generators: [Generator; 2],
}

/// A minimal basis so far, and its pairs that are still to be reduced.
#[derive(Default)]
pub(crate) struct Pairs {
    minimal: Vec<Generator>,
    by_degree: BTreeMap<u32, Vec<Pair>>,
    /// For each minimal generator, the words of its lcm with the newest one, divided by the newest one.
    cofactors: Vec<u64>,
}

impl Pairs {
    /// The elements whose leading monomials no other divides.
    pub(crate) fn minimal(&self) -> &[Generator] {
        &self.minimal
    }

    pub(crate) fn lowest_degree(&self) -> Option<u32> {
        self.by_degree.iter().find(|entry| !entry.1.is_empty()).map(|entry| *entry.0)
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

    /// Adds a generator whose leading monomial no minimal one divides.
    pub(crate) fn insert(&mut self, table: &mut Table, new: Generator) -> Result<(), Stopped> {
        self.drop_chained(table, new.lead);
        let degree = table.degree(new.lead);
        let (partners, some_redundant) = self.partners(table, new);
        for old in partners {
            let lcm = table.lcm(old.lead, new.lead)?;
            self.by_degree.entry(table.degree(lcm)).or_default().push(Pair { lcm, generators: [old, new] });
        }
        if some_redundant {
            self.minimal.retain(|old| table.degree(old.lead) <= degree || !table.divides(new.lead, old.lead));
        }
        self.minimal.push(new);
        Ok(())
    }

    /// Drops the pairs that two smaller pairs through `lead` stand for.
    fn drop_chained(&mut self, table: &Table, lead: Id) {
        // An lcm with `lead` has a higher degree than `lead`, and must have a lower one than the pair it replaces.
        for (&degree, pairs) in self.by_degree.range_mut(table.degree(lead) + 2..) {
            pairs.retain(|pair| {
                !table.divides(lead, pair.lcm)
                    || pair.generators.iter().any(|old| table.lcm_degree(old.lead, lead) == degree)
            });
        }
    }

    /// One generator for each minimal lcm with the newest, unless a pair with that lcm plainly reduces to zero; and
    /// whether the newest makes some generator redundant.
    fn partners(&mut self, table: &Table, Generator { lead, is_monomial, .. }: Generator) -> (Vec<Generator>, bool) {
        let (layout, new) = (table.layout(), table.words(lead));
        // Most cofactors are multiples of one that is a single variable, which a mask of those variables shows.
        let mut variables = vec![0; new.len()];
        let mut candidates: Vec<(u32, bool, usize)> = Vec::new();
        let mut some_redundant = false;
        self.cofactors.resize(self.minimal.len() * new.len(), 0);
        let olds = self.minimal.iter().zip(self.cofactors.chunks_exact_mut(new.len()));
        for (index, (old, cofactor)) in olds.enumerate().rev() {
            let (mut degree, mut covered) = (0, 0);
            for (((word, &old), &new), &variables) in
                cofactor.iter_mut().zip(table.words(old.lead)).zip(new).zip(&variables)
            {
                *word = layout.excess(old, new);
                degree += layout.degree(*word);
                covered |= *word & variables;
            }
            let old_degree = table.degree(old.lead);
            some_redundant |= degree + table.degree(lead) == old_degree;
            let needed = degree != old_degree && !(is_monomial && old.is_monomial);
            if covered == 0 || !needed {
                candidates.push((degree, needed, !index));
            }
            if degree == 1 {
                variables.iter_mut().zip(&*cofactor).for_each(|(mask, &word)| *mask |= layout.spread(word));
            }
        }

        if candidates.iter().all(|candidate| !candidate.1) {
            return (Vec::new(), some_redundant);
        }
        let cofactor = |index: usize| &self.cofactors[index * new.len()..][..new.len()];
        candidates.retain(|&(degree, _, index)| {
            degree == 1 || cofactor(!index).iter().zip(&variables).all(|(a, b)| a & b == 0)
        });
        candidates.sort_unstable();
        let (mut kept, mut partners): (Vec<usize>, Vec<Generator>) = Default::default();
        for (_, needed, index) in candidates {
            if !needed || !kept.iter().any(|&smaller| layout.divides(cofactor(smaller), cofactor(!index))) {
                kept.push(!index);
                partners.extend(needed.then_some(self.minimal[!index]));
            }
        }
        (partners, some_redundant)
    }
}
