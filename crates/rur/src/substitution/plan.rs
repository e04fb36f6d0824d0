//! Writing a system's terms so that few products of residues evaluate it.
//!
//! A term is a coefficient, a power of T, a tail and a prefix. The power of T is only a shift. The tails are stored, and an
//! equation's terms with one prefix combine them before a single product. Dense equations then take about as many products
//! as the square root of their terms, as in Paterson and Stockmeyer's method.

use std::collections::BTreeMap;

use zerodim_poly::{Field, Polynomials, Word};

/// A variable and its exponent.
pub(super) type Power = (usize, u32);

/// A product takes as long as adding so many terms that are not reduced. It takes twice that with its own reduction.
const TERMS_IN_A_PRODUCT: usize = 64;

pub(super) struct Term<W> {
    pub(super) equation: usize,
    pub(super) shift: usize,
    pub(super) tail: usize,
    pub(super) coefficient: W,
}

/// The terms with one prefix, by equation and then by shift.
pub(super) struct Group<W> {
    pub(super) prefix: Vec<Power>,
    pub(super) terms: Vec<Term<W>>,
}

/// Tails that begin alike are neighbours, and so are prefixes.
pub(super) struct Plan<W> {
    /// Each from its last variable back.
    pub(super) tails: Vec<Vec<Power>>,
    pub(super) groups: Vec<Group<W>>,
}

impl<W: Word> Plan<W> {
    /// The powers for which `is_shift` holds are of T, and those of one variable. A cut makes at most `most_tails`.
    pub(super) fn new(
        system: &Polynomials<W>,
        field: &Field<W>,
        is_shift: impl Fn(Power) -> bool,
        most_tails: usize,
    ) -> Self {
        let monomials = terms_by_monomial(system, field, is_shift);
        let cut = best_cut(&monomials, system, most_tails);
        let (mut tails, mut groups) = (BTreeMap::<Vec<Power>, usize>::new(), BTreeMap::<Vec<Power>, Vec<_>>::new());
        let mut monomials = monomials.into_iter().peekable();
        while let Some((mut prefix, terms)) = monomials.next() {
            // The last power needs no reduced product, unless another monomial begins with all of this one.
            let is_needed = monomials.peek().is_some_and(|next| next.0.starts_with(&prefix));
            let most = prefix.len().saturating_sub(usize::from(!is_needed));
            let tail = prefix.drain(prefix.partition_point(|power| power.0 < cut).min(most)..).rev().collect();
            let count = tails.len();
            let tail = *tails.entry(tail).or_insert(count);
            groups.entry(prefix).or_default().extend(terms.into_iter().map(|term| Term { tail, ..term }));
        }
        let mut places = vec![0; tails.len()];
        tails.values().enumerate().for_each(|(place, &number)| places[number] = place);
        let group = |(prefix, mut terms): (Vec<Power>, Vec<Term<W>>)| {
            terms.iter_mut().for_each(|term| term.tail = places[term.tail]);
            terms.sort_unstable_by_key(|term| (term.equation, term.shift));
            Group { prefix, terms }
        };
        Self { tails: tails.into_keys().collect(), groups: groups.into_iter().map(group).collect() }
    }
}

/// The terms of each monomial without its shift, which have no tails yet.
fn terms_by_monomial<W: Word>(
    system: &Polynomials<W>,
    field: &Field<W>,
    is_shift: impl Fn(Power) -> bool,
) -> BTreeMap<Vec<Power>, Vec<Term<W>>> {
    let mut uses: Vec<Vec<(usize, W)>> = vec![Vec::new(); system.monomials().len()];
    for equation in 0..system.len() {
        let (support, coefficients) = system.row(equation);
        let residues = coefficients.iter().map(|c| field.reduce(c.widen()));
        support.iter().zip(residues).for_each(|(&at, c)| uses[at as usize].push((equation, c)));
    }
    let mut monomials: BTreeMap<Vec<Power>, Vec<Term<W>>> = BTreeMap::new();
    for (monomial, uses) in system.monomials().iter().zip(uses).filter(|own| !own.1.is_empty()) {
        let shift = monomial.powers().find(|&power| is_shift(power)).map_or(0, |power| power.1 as usize);
        let terms = uses.into_iter().map(|(equation, coefficient)| Term { equation, shift, tail: 0, coefficient });
        monomials.entry(monomial.powers().filter(|&power| !is_shift(power)).collect()).or_default().extend(terms);
    }
    monomials
}

/// The first variable of the tails.
fn best_cut<W>(monomials: &BTreeMap<Vec<Power>, Vec<Term<W>>>, system: &Polynomials<W>, most_tails: usize) -> usize {
    let (count, terms) = (system.variable_count(), monomials.values().map(Vec::len).sum::<usize>());
    let mut reversed: Vec<Vec<Power>> = monomials.keys().map(|own| own.iter().rev().copied().collect()).collect();
    reversed.sort_unstable();
    let (starts, ends) = (beginnings(monomials.keys(), count), beginnings(reversed.iter(), count));
    let (mut prefixes, mut tails, mut best) = (starts.iter().sum::<usize>(), 0, (usize::MAX, count));
    // With no cut, the product for a monomial that begins no other is not reduced.
    let leaves = monomials.keys().zip(monomials.keys().skip(1)).filter(|(own, next)| !next.starts_with(own)).count();
    for cut in (0..=count).rev() {
        let stored = 2 * (prefixes + tails) - if cut == count { leaves } else { 0 };
        let by_tails = monomials.len().saturating_sub(prefixes + tails) + terms / TERMS_IN_A_PRODUCT;
        best = best.min((stored + by_tails.min(prefixes * system.len()), cut));
        if cut == 0 || tails + ends[cut - 1] > most_tails {
            break;
        }
        (prefixes, tails) = (prefixes - starts[cut - 1], tails + ends[cut - 1]);
    }
    best.1
}

/// For each variable, how many distinct beginnings of some `sorted` monomials end with it.
fn beginnings<'a>(sorted: impl Iterator<Item = &'a Vec<Power>>, variable_count: usize) -> Vec<usize> {
    let (mut counts, mut last) = (vec![0; variable_count], &[][..]);
    for monomial in sorted {
        monomial[shared_length(last, monomial)..].iter().for_each(|power| counts[power.0] += 1);
        last = monomial;
    }
    counts
}

/// How many first powers are the same in both.
pub(super) fn shared_length(a: &[Power], b: &[Power]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
