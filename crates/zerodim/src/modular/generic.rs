//! Solving with a dense form as one more variable, last.
//!
//! When the last variable of a hard, sparse system is special, F4's matrices are several times larger than they need
//! be, and the multiplication matrix has more dense rows. When it does not separate, the next form's matrix is dense
//! throughout. The forms are the search's own, from its second choice on, and the result is taken back to the last variable
//! if that separates, so the answer is that of the plain route.

use std::collections::HashSet;

use zerodim_ff::{Field, Word};
use zerodim_poly::{Basis, Monomial, Order, Polynomials, Stopped};
use zerodim_rur::{Forms, Parametrization, Quotient, Tried};

use super::{Counted, Found, twins};
use crate::extension::{extend, variable_form};
use crate::run::{Goal, Run};
use crate::{Error, Method, Stage};

/// A basis that fits in this many bytes takes a few hundredths of a second. With less, Katsura and Eco would gain about as
/// much as structured systems would lose.
const EASY_BYTES: u64 = 4 << 20;
/// With fewer solutions, a dense matrix costs less than a second basis.
const LEAST_DEGREE: u64 = 400;
/// A second basis is given up once it takes this much for each entry of the dense matrix that it would spare.
const BYTES_FOR_AN_ENTRY: u64 = 8;
/// With more variables, replacing one by a dense form destroys more sparsity than it repays.
const MOST_VARIABLES: usize = 20;
/// The form makes every equation dense. Where one degree is far above the others, that equation would have many more terms
/// than this for each solution that Bézout allows, and cost more than all else.
const MOST_TERMS_FOR_A_SOLUTION: f64 = 8.0;
/// In smaller fields the form too often fails to separate.
const LEAST_PRIME: u64 = 100;

pub(super) enum Trial<W> {
    /// The basis of the system itself.
    Easy(Basis<W>),
    Solved(Found<W>),
    Undecided,
}

/// What may show that the last variable does not separate.
#[derive(Clone, Copy)]
struct Last {
    /// The most values that it takes.
    values: usize,
    /// Two other variables that can trade places.
    twins: Option<[usize; 2]>,
}

/// Whether the system is square, sparse and balanced, and its last variable is not already defined by a linear equation
/// alone.
fn may_gain<W>(system: &Polynomials<W>) -> bool {
    let count = system.variable_count();
    if !(3..=MOST_VARIABLES).contains(&count) || system.len() != count {
        return false;
    }
    let degree = |index: usize| system.terms(index).map(|term| term.0.degree()).max().unwrap_or(0);
    let is_sparse = |index: usize| 2.0 * (system.terms(index).len() as f64) < monomial_count(count, degree(index));
    let has_last = |index: usize| system.terms(index).any(|term| term.0.exponent(count - 1) > 0);
    let nonlinear: Vec<u32> = (0..count).map(degree).filter(|&degree| degree > 1).collect();
    let bezout: f64 = nonlinear.iter().copied().map(f64::from).product();
    nonlinear.iter().all(|&degree| monomial_count(nonlinear.len(), degree) <= MOST_TERMS_FOR_A_SOLUTION * bezout)
        && (0..count).any(is_sparse)
        && (0..count).any(|index| degree(index) > 1 && has_last(index))
}

/// Whether the last variable and another can replace each other in any term, and give a term of the same equation. The
/// equations are then dense in those two, as bilinear ones are in each of their groups, and the last is as good as a form.
fn is_last_in_a_group<W>(system: &Polynomials<W>) -> bool {
    let last = system.variable_count() - 1;
    let supports: Vec<HashSet<&Monomial>> =
        (0..system.len()).map(|index| system.terms(index).map(|term| term.0).collect()).collect();
    let can_replace = |old: usize, new: usize| {
        let replaced = |monomial: &Monomial| {
            let rest = monomial.powers().map(|(variable, exponent)| (variable, exponent - u32::from(variable == old)));
            Monomial::from_powers(rest.chain([(new, 1)])).unwrap_or_default()
        };
        supports.iter().all(|all| all.iter().all(|own| own.exponent(old) == 0 || all.contains(&replaced(own))))
    };
    (0..last).any(|other| can_replace(last, other) && can_replace(other, last))
}

/// How many monomials have at most this degree.
fn monomial_count(variables: usize, degree: u32) -> f64 {
    (1..=variables).fold(1.0, |all, step| all * (f64::from(degree) + step as f64) / step as f64)
}

#[derive(Clone, Copy)]
pub(super) struct Route<'a, W> {
    run: &'a Run<'a>,
    field: Field<W>,
    system: &'a Polynomials<W>,
    goal: Goal,
    exact: bool,
}

impl<'a, W: Word> Route<'a, W> {
    /// `None` unless it may gain.
    pub(super) fn new(
        run: &'a Run<'a>,
        field: Field<W>,
        system: &'a Polynomials<W>,
        goal: Goal,
        exact: bool,
    ) -> Option<Self> {
        let is_free = run.options.method == Method::Auto && run.options.form.is_none();
        let applies = is_free && field.prime() >= LEAST_PRIME && may_gain(system);
        applies.then_some(Self { run, field, system, goal, exact })
    }

    /// Solves the system, unless its own basis is easy, or no harder than this route's.
    pub(super) fn begin(&self) -> Result<Trial<W>, Error> {
        if let Some(basis) = self.basis(self.system, (!is_last_in_a_group(self.system)).then_some(EASY_BYTES))? {
            return Ok(Trial::Easy(basis));
        }
        let found = self.solve(None, Last { values: usize::MAX, twins: self.twins() })?;
        if let Some(Found::Finite(found)) = &found {
            self.run.measured(Stage::Matrices, "degree", found.degree);
        }
        Ok(found.map_or(Trial::Undecided, Trial::Solved))
    }

    /// `None` if it takes more than the `most` bytes.
    fn basis(&self, system: &Polynomials<W>, most: Option<u64>) -> Result<Option<Basis<W>>, Error> {
        let mut options = self.run.gb_options(Order::DegRevLex, self.exact);
        options.control.max_memory = options.control.max_memory.into_iter().chain(most).min();
        match self.run.timed(Stage::Basis, || zerodim_gb::groebner_basis(self.field, system, &options)) {
            Err(Stopped::Memory { .. }) if most.is_some() => Ok(None),
            basis => Ok(Some(basis?)),
        }
    }

    /// For the `quotient` by an easy basis. If the last variable fails, a second basis costs less than the next form's
    /// dense matrix. `None` if the plain route must decide.
    pub(super) fn go_on(&self, quotient: &Quotient<'_, W>) -> Result<Option<Found<W>>, Error> {
        let degree = quotient.degree() as u64;
        // With more solutions than the field has elements, the plain route may show at once that no form separates.
        if !(LEAST_DEGREE..self.field.prime()).contains(&degree) {
            return Ok(None);
        }
        // With twins, the last variable is too unlikely to separate to be worth an elimination.
        let twins = self.twins();
        let last = if twins.is_some() { Err(quotient.degree()) } else { quotient.try_last()? };
        match last {
            Ok(by_last) => Ok(Some(Found::Finite(Box::new(self.counted(quotient, by_last)?)))),
            Err(values) => self.solve(Some(EASY_BYTES + BYTES_FOR_AN_ENTRY * degree * degree), Last { values, twins }),
        }
    }

    fn twins(&self) -> Option<[usize; 2]> {
        twins::find(self.field, self.system, self.system.variable_count() - 1)
    }

    /// `None` if the plain route must decide, as it must if a basis takes more than the `most` bytes.
    fn solve(&self, most: Option<u64>, last: Last) -> Result<Option<Found<W>>, Error> {
        let Self { run, field, system, .. } = *self;
        let (count, options) = (system.variable_count(), run.rur_options());
        let (mut form, mut later) = (zerodim_rur::second_form(&field, count), None);
        loop {
            let Some(basis) = self.basis(&extend(field, system, &form), most)? else { return Ok(None) };
            let quotient = match Quotient::new(&basis, &options) {
                Err(zerodim_rur::Error::NoSolution | zerodim_rur::Error::PositiveDimension) => {
                    return Ok(Some(Found::NotFinite(basis.dimension(&run.control)?)));
                }
                quotient => quotient?,
            };
            let points = match quotient.try_form(&variable_form(count, count + 1))? {
                Tried::Separates(by_form) => {
                    return self.take_back(self.counted(&quotient, by_form)?, &form, last).map(Some);
                }
                Tried::Shows(points) => points,
            };
            later = later.or_else(|| Forms::after_second(field, count, quotient.degree()));
            let Some(forms) = &mut later else { return Ok(None) };
            forms.learn(points);
            form = match run.timed(Stage::Form, || forms.next(&run.control))? {
                Some(next) => next,
                None if forms.may_separate(&variable_form(count - 1, count)) => return Ok(None),
                None => return Err(forms.error().into()),
            };
        }
    }

    fn counted(&self, quotient: &Quotient<'_, W>, points: Parametrization<W>) -> Result<Counted<W>, Error> {
        Counted::new(self.field, quotient, points, self.goal == Goal::Points)
    }

    /// Drops the new variable, which equals `form`, and changes to the last one if that separates.
    fn take_back(&self, found: Counted<W>, form: &[W], last: Last) -> Result<Found<W>, Error> {
        let (run, count) = (self.run, form.len());
        let by_form = Counted { parametrization: found.parametrization.without_last(form), ..found };
        let mut by_last = None;
        let (points, numerators) = (by_form.parametrization.count(), by_form.parametrization.numerators());
        if last.values >= points && last.twins.is_none_or(|[a, b]| numerators[a] == numerators[b]) {
            by_last = run.timed(Stage::Form, || by_form.with_form(&variable_form(count - 1, count), &run.control))?;
        }
        Ok(Found::Finite(Box::new(by_last.unwrap_or(by_form))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Answer, Options, System};

    #[test]
    fn one_tall_equation_keeps_the_plain_route() {
        let gains = |degrees: [u32; 3]| {
            let [a, b, c] = degrees;
            let system = System::parse(&format!("x, y, z\n65521\nx^{a} - y, y^{b} - z, z^{c} - x - 1")).unwrap();
            may_gain(
                &Run::new(&system, &Options::default()).unwrap().reduced(Field::<u32>::new(65521).unwrap()).unwrap(),
            )
        };
        assert!(gains([9, 10, 11]) && gains([1, 40, 40]));
        assert!(!gains([100, 3, 3]) && !gains([2, 2, 400]));
    }

    #[test]
    fn the_last_variable_is_in_a_group_only_where_every_equation_is_dense_in_it() {
        for (equations, expected) in [
            ("(x + 1)*(y + 2*z + 3), x^2 + (y - z)^2, x*(y + z) - 1", true),
            ("(x + z)^3 - y, y^5 - 1, y*(x - z)", true),
            ("(x + 1)*(y + 2*z + 3), x^2 + y^2 - z^2, x*(y + z) - 1", false),
            ("x*y + x*z, x^2 + y + z, x*y - 1", false),
        ] {
            let system = System::parse(&format!("x, y, z\n65521\n{equations}")).unwrap();
            assert_eq!(is_last_in_a_group(system.polynomials()), expected, "{equations}");
        }
    }

    /// The answer of this route, which must be that of the plain one.
    fn answer(prime: u64, equations: &str) -> Result<Answer, Error> {
        let system = System::parse(&format!("x, y, z\n{prime}\n{equations}")).unwrap();
        let (options, field) = (Options::default(), Field::<u32>::new(prime).unwrap());
        let run = Run::new(&system, &options).unwrap();
        let reduced = run.reduced(field).unwrap();
        let route = Route { run: &run, field, system: &reduced, goal: Goal::Points, exact: false };
        let found = route.solve(None, Last { values: usize::MAX, twins: route.twins() });
        assert_eq!(found.as_ref().err(), crate::rur(&system, &options).as_ref().err());
        let answer = super::super::conclude(&run, &reduced, found?.unwrap(), Goal::Points, false)?.unwrap();
        assert_eq!(answer, crate::solve(&system, &options).unwrap());
        Ok(answer)
    }

    #[test]
    fn both_routes_give_one_answer() {
        let form = zerodim_rur::second_form(&Field::<u32>::new(268435399).unwrap(), 3);
        let form = format!("({}*x + {}*y + {}*z)", form[0], form[1], form[2]);
        // The last variable separates in the first two. The second has double points, and the third is symmetric. In the
        // fourth the form is constant on each double point, so the search first passes it over. The fifth is symmetric too,
        // but x and y are equal, so z separates.
        for text in [
            "x*y - z, x^2 - y - 1, z^2 - x - 3",
            "(x - 1)^2*(x - 2), y - x^2, z - x*y",
            "x^2 - 4, y^2 - 4, z^2 - 4",
            &format!("{form}^20 - 2, (z - {form}^2)^2, y - 1"),
            "x - y, x*y - z^3 - 1, x + y - z^2",
        ] {
            answer(268435399, text).unwrap();
        }
    }

    #[test]
    fn an_easy_basis_gives_way_to_a_second_where_the_last_variable_fails() {
        // z separates the first. It is zero at many points of the second, and the third is even in y. It separates the fourth,
        // whose fat point at the origin looks like several. The fifth has twins.
        for (equations, count, is_by_last) in [
            ("x^8 - y - 2*z - 1, y^8 - x*z - 3, z^7 - x - 5", 448, true),
            ("x^8 - y - 2*z - 1, y^8 - x*z - 3, z^7 - x*z - 5*z", 448, false),
            ("x^8 - y^2 - 2*z - 1, y^8 - x*z - 3, z^7 - x - 5", 448, false),
            ("x^8 - y^2 - 2*z^2 + 7*x*y, y^8 - x*z - 3*x^2, z^7 - x^2 - 5*y*z", 441, true),
            ("x^8 - y - 2*z - 1, y^8 - x - 2*z - 1, z^7 - x*y - 5", 448, false),
        ] {
            let system = System::parse(&format!("x, y, z\n268435399\n{equations}")).unwrap();
            let (options, field) = (Options::default(), Field::<u32>::new(268435399).unwrap());
            let run = Run::new(&system, &options).unwrap();
            let reduced = run.reduced(field).unwrap();
            let route = Route::new(&run, field, &reduced, Goal::Points, false).unwrap();
            let Ok(Trial::Easy(basis)) = route.begin() else { panic!("the basis of {equations} is easy") };
            assert!(route.go_on(&Quotient::new(&basis, &run.rur_options()).unwrap()).unwrap().is_some(), "{equations}");
            let found = crate::solve(&system, &options).unwrap();
            assert_eq!((found.degree(), found.count()), (448, count), "{equations}");
            assert_eq!(found.parametrization().unwrap().form() == [0, 0, 1], is_by_last, "{equations}");
            assert_eq!(found, crate::solve(&system, &Options { method: Method::Gauss, ..options.clone() }).unwrap());
        }
    }

    #[test]
    fn both_routes_go_through_the_same_forms() {
        let form =
            |prime: u64, equations: &str| answer(prime, equations).unwrap().parametrization().unwrap().form().to_vec();
        let second = zerodim_rur::second_form(&Field::<u32>::new(1801).unwrap(), 3);
        assert_ne!(form(1801, "x^10 - 1, y^6 - 1, z^5 - 1"), second);
        // Only x separates the first, and nothing that is tried the second.
        assert_eq!(form(701, "x^350 - 1, y - x^2 - x^9, z - x^2"), [1, 0, 0]);
        assert!(matches!(answer(421, "x^10 - 1, y^7 - 1, z^6 - 1"), Err(Error::FieldTooSmall(_))));
    }
}
