//! Monomial orders.

use std::cmp::Ordering;
use std::ops::Range;

use crate::Monomial;

/// A monomial order in which variable 0 is the largest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// By degree, then the smaller exponent of the last variable that differs wins.
    #[default]
    DegRevLex,
    /// By degree, then as [`Order::Lex`].
    DegLex,
    /// The larger exponent of the first variable that differs wins.
    Lex,
    /// [`Order::DegRevLex`] on this many first variables, then on the others: it eliminates the first block.
    Block(usize),
}

impl Order {
    /// How `a` compares with `b`.
    pub fn compare(self, a: &Monomial, b: &Monomial) -> Ordering {
        match self {
            Self::DegRevLex => degrevlex(a, b, 0..usize::MAX),
            Self::DegLex => a.degree().cmp(&b.degree()).then_with(|| lex(a, b)),
            Self::Lex => lex(a, b),
            Self::Block(split) => degrevlex(a, b, 0..split).then_with(|| degrevlex(a, b, split..usize::MAX)),
        }
    }
}

fn lex(a: &Monomial, b: &Monomial) -> Ordering {
    let key = |(variable, exponent): (usize, u32)| (std::cmp::Reverse(variable), exponent);
    a.powers().map(key).cmp(b.powers().map(key))
}

fn degrevlex(a: &Monomial, b: &Monomial, block: Range<usize>) -> Ordering {
    let [a, b] = [a, b].map(|monomial| monomial.powers().rev().filter(|power| block.contains(&power.0)));
    let degrees = [a.clone(), b.clone()].map(|powers| powers.map(|power| power.1).sum::<u32>());
    degrees[0].cmp(&degrees[1]).then_with(|| b.cmp(a))
}
