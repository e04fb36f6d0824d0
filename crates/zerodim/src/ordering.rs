//! The route to a Gröbner basis in the order that was asked for.

use zerodim_ff::Word;
use zerodim_poly::{Basis, Monomial, Order, Polynomials};
use zerodim_rur::Quotient;

use crate::run::Run;
use crate::{Error, Stage};

/// A run of F4, and what remains to be done after it.
#[derive(Clone, Copy)]
pub(crate) struct Route {
    /// The order of the run.
    pub(crate) first: Order,
    /// The order of the result.
    pub(crate) last: Order,
    eliminated: usize,
}

impl Route {
    /// Chooses the route and does its run, through `f4`, which gives a basis and anything else.
    pub(crate) fn begin<W: Word, T>(
        run: &Run<'_>,
        f4: impl Fn(Order) -> Result<(Basis<W>, T), zerodim_poly::Stopped>,
    ) -> Result<(Self, Basis<W>, T), Error> {
        let (order, eliminated, count) = (run.options.order, run.options.eliminate, run.system.variables().len());
        if eliminated > count {
            return Err(Error::Invalid(format!("cannot eliminate {eliminated} of {count} variables")));
        }
        let (first, last) = match order {
            Order::Lex => (Order::DegRevLex, order),
            _ if eliminated == 0 => (order, order),
            Order::DegRevLex => (Order::Block(eliminated), Order::Block(eliminated)),
            _ => (Order::Block(eliminated), order),
        };
        let mut route = Self { first, last, eliminated };
        // FGLM can eliminate from finitely many solutions, which take as many equations as variables.
        let is_graded = matches!(order, Order::DegRevLex | Order::DegLex);
        if eliminated > 0 && is_graded && run.system.polynomials().len() >= count {
            let (basis, rest) = run.timed(Stage::Basis, || f4(Order::DegRevLex))?;
            let suits = |quotient: Quotient<'_, W>| quotient.suits_elimination(eliminated);
            if route.is_solved_for(&basis) || Quotient::new(&basis, &run.quiet_rur_options()).is_ok_and(suits) {
                return Ok((Self { first: Order::DegRevLex, ..route }, basis, rest));
            }
        }
        let mut result = run.timed(Stage::Basis, || f4(first))?;
        // FGLM reaches the lexicographic order far sooner than F4, where it applies.
        if order == Order::Lex && Quotient::new(&result.0, &run.quiet_rur_options()).is_err() {
            route.first = order;
            result = run.timed(Stage::Basis, || f4(order))?;
        }
        Ok((route, result.0, result.1))
    }

    /// Whether each variable to eliminate leads an element, and so occurs in no other.
    fn is_solved_for<W: Word>(&self, basis: &Basis<W>) -> bool {
        let leads: Vec<Monomial> = basis.leading_monomials();
        (0..self.eliminated).all(|variable| leads.contains(&Monomial::variable(variable)))
    }

    /// From the basis of the run to the result. `None` if the basis is not of the kind that the route was chosen for.
    pub(crate) fn finish<W: Word>(
        &self,
        run: &Run<'_>,
        basis: Basis<W>,
        exact: bool,
    ) -> Result<Option<Basis<W>>, Error> {
        let (options, field) = (run.quiet_rur_options(), *basis.field());
        let basis = match (self.first, self.last) {
            (Order::DegRevLex, last) if last == Order::Lex || self.eliminated > 0 && !self.is_solved_for(&basis) => {
                match Quotient::new(&basis, &options) {
                    Err(zerodim_rur::Error::NoSolution | zerodim_rur::Error::PositiveDimension) => return Ok(None),
                    quotient if last == Order::Lex => quotient?.lex_basis()?,
                    quotient => return Ok(Some(quotient?.eliminate(self.eliminated, last)?)),
                }
            }
            _ => basis,
        };
        if self.eliminated == 0 {
            return Ok(Some(basis));
        }
        let all = basis.polynomials();
        let is_free = |&index: &usize| {
            all.terms(index).take(1).flat_map(|lead| lead.0.powers()).all(|power| power.0 >= self.eliminated)
        };
        let rows = (0..all.len()).filter(is_free).map(|index| (all.row(index).0.to_vec(), all.row(index).1.to_vec()));
        let kept = Polynomials::from_rows(all.variable_count(), all.monomials().to_vec(), rows.collect());
        Ok(Some(if [basis.order(), Order::Block(self.eliminated)].contains(&self.last) {
            Basis::from_reduced(field, self.last, &kept).expect("a part of a reduced basis is reduced")
        } else {
            zerodim_gb::groebner_basis(field, &kept, &run.gb_options(self.last, exact))?
        }))
    }
}
