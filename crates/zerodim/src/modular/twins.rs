//! Two variables that can trade places in a system. A solution at which they differ then has a twin that no other variable
//! tells apart from it.

use std::collections::HashSet;

use zerodim_ff::{Field, Word};
use zerodim_poly::Polynomials;

/// A monic equation, as its sorted terms.
type Terms<W> = Vec<(Vec<(usize, u32)>, W)>;

/// Two of the first `among` variables whose exchange takes each equation to a multiple of one.
pub(super) fn find<W: Word>(field: Field<W>, system: &Polynomials<W>, among: usize) -> Option<[usize; 2]> {
    let exchanged = |index: usize, pair: [usize; 2]| exchanged(field, system, index, pair);
    // Most pairs fail on the first equation that they meet, which should be short.
    let mut order: Vec<usize> = (0..system.len()).collect();
    order.sort_by_key(|&index| system.terms(index).len());
    let equations: HashSet<Terms<W>> = order.iter().map(|&index| exchanged(index, [0, 0])).collect();
    let mut pairs = (0..among).flat_map(|second| (0..second).map(move |first| [first, second]));
    pairs.find(|&pair| order.iter().all(|&index| equations.contains(&exchanged(index, pair))))
}

fn exchanged<W: Word>(field: Field<W>, system: &Polynomials<W>, index: usize, [a, b]: [usize; 2]) -> Terms<W> {
    let rename = |(variable, exponent): (usize, u32)| {
        (if variable == a || variable == b { a + b - variable } else { variable }, exponent)
    };
    let terms = system.terms(index).filter(|term| *term.1 != W::ZERO);
    let mut terms: Terms<W> = terms.map(|(monomial, &c)| (monomial.powers().map(rename).collect(), c)).collect();
    terms.iter_mut().for_each(|term| term.0.sort_unstable());
    terms.sort_unstable();
    let scale = terms.first().map_or(W::ONE, |first| field.inv(first.1));
    terms.iter_mut().for_each(|term| term.1 = field.mul(term.1, scale));
    terms
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Run;
    use crate::{Options, System};

    #[test]
    fn only_true_symmetries_are_found() {
        for (equations, expected) in [
            ("x^2 + z^2 - y*t, x*z - t^3, y - 2*t", Some([0, 2])),
            // The equations trade places too, up to their signs and scales.
            ("y^2 - x*z - t, 3*x*y - 3*z^2 + 3*t, y - z", Some([1, 2])),
            ("y^2 - x*z - t, x*y - z^2 + 2*t", None),
            ("x^2*y + x*y^2 + x + 2*y + z", None),
            // The last variable is not among them.
            ("x + t + 2*y + 3*z", None),
        ] {
            let (system, options) =
                (System::parse(&format!("x, y, z, t\n101\n{equations}")).unwrap(), Options::default());
            let field = Field::<u32>::new(101).unwrap();
            assert_eq!(find(field, &Run::new(&system, &options).unwrap().reduced(field).unwrap(), 3), expected);
        }
    }
}
