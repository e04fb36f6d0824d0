//! F4, its replays and normal forms against a naive Buchberger algorithm.

use zerodim_ff::Rng;
use zerodim_gb::{Control, Field, Monomial, Options, Order, Polynomials, Stopped, Word, groebner_basis, record};

/// Terms with nonzero coefficients, decreasing.
type Polynomial<W> = Vec<(Monomial, W)>;

struct Naive<W> {
    field: Field<W>,
    order: Order,
}

fn excess(a: &Monomial, b: &Monomial) -> Monomial {
    Monomial::from_powers(a.powers().map(|(variable, e)| (variable, e.saturating_sub(b.exponent(variable))))).unwrap()
}

impl<W: Word> Naive<W> {
    fn collect(&self, mut terms: Polynomial<W>) -> Polynomial<W> {
        terms.sort_by(|a, b| self.order.compare(&b.0, &a.0));
        let sum =
            |like: &[(Monomial, W)]| (like[0].0.clone(), like.iter().fold(W::ZERO, |s, t| self.field.add(s, t.1)));
        terms.chunk_by(|a, b| a.0 == b.0).map(sum).filter(|term| term.1 != W::ZERO).collect()
    }

    fn times(&self, f: &Polynomial<W>, monomial: &Monomial, c: W) -> Polynomial<W> {
        f.iter().map(|term| (term.0.checked_mul(monomial).unwrap(), self.field.mul(term.1, c))).collect()
    }

    fn remainder(&self, f: Polynomial<W>, basis: &[Polynomial<W>]) -> Polynomial<W> {
        let (mut f, mut done) = (self.collect(f), 0);
        while let Some((monomial, c)) = f.get(done).cloned() {
            match basis.iter().find(|g| g[0].0.divides(&monomial)) {
                Some(g) => {
                    f = self.collect([f, self.times(g, &excess(&monomial, &g[0].0), self.field.neg(c))].concat())
                }
                None => done += 1,
            }
        }
        f
    }

    /// `None` if it takes too long.
    fn basis(&self, system: &[Polynomial<W>]) -> Option<Vec<Polynomial<W>>> {
        let (mut basis, mut pending) = (Vec::<Polynomial<W>>::new(), system.to_vec());
        while let Some(next) = pending.pop() {
            let f = self.remainder(next, &basis);
            let Some(lead) = f.first() else { continue };
            let f = self.times(&f, &Monomial::one(), self.field.inv(lead.1));
            for g in &basis {
                let (left, right) = (excess(&g[0].0, &f[0].0), excess(&f[0].0, &g[0].0));
                pending.push([self.times(&f, &left, W::ONE), self.times(g, &right, self.field.neg(W::ONE))].concat());
            }
            pending.sort_by(|a, b| self.order.compare(&b[0].0, &a[0].0));
            (basis.len() < 25 && f.len() < 40).then(|| basis.push(f))?;
        }
        basis.sort_by(|a, b| self.order.compare(&a[0].0, &b[0].0));
        let mut reduced: Vec<Polynomial<W>> = Vec::new();
        for f in basis {
            if !reduced.iter().any(|g| g[0].0.divides(&f[0].0)) {
                reduced.push(self.remainder(f, &reduced));
            }
        }
        Some(reduced)
    }
}

fn random_system<W: Word>(field: &Field<W>, rng: &mut Rng, variables: usize) -> Vec<Polynomial<W>> {
    let term = |rng: &mut Rng| {
        let powers: Vec<(usize, u32)> = (0..rng.below(4)).map(|_| (rng.below(variables as u64) as usize, 1)).collect();
        (Monomial::from_powers(powers).unwrap(), field.random(rng))
    };
    (0..variables as u64 - 1 + rng.below(3)).map(|_| (0..2 + rng.below(4)).map(|_| term(rng)).collect()).collect()
}

fn options(order: Order, exact: bool) -> Options {
    let mut options = Options::default();
    (options.order, options.exact) = (order, exact);
    options
}

fn agrees<W: Word>(prime: u64) {
    let (field, rng, control) = (Field::<W>::new(prime).unwrap(), &mut Rng::new(prime), Control::default());
    let mut compared = 0;
    for round in 0..120 {
        let (order, variables) =
            ([Order::DegRevLex, Order::DegLex, Order::Lex, Order::Block(2)][round % 4], 2 + round % 3);
        let (naive, terms) = (Naive { field, order }, random_system(&field, rng, variables));
        let Some(expected) = naive.basis(&terms) else { continue };
        let system = Polynomials::new(variables, terms);
        let (basis, record) = record(field, &system, &options(order, false)).unwrap();
        let others = [false, true].map(|exact| groebner_basis(field, &system, &options(order, exact)).unwrap());
        for found in others.iter().chain([&basis, &record.replay(field, &system, &control).unwrap().unwrap()]) {
            assert_eq!(found.polynomials(), Polynomials::new(variables, expected.clone()), "{order:?} {system:?}");
        }
        let dividends = random_system(&field, rng, variables);
        let remainders = Polynomials::new(variables, dividends.iter().map(|f| naive.remainder(f.clone(), &expected)));
        assert_eq!(basis.normal_forms(&Polynomials::new(variables, dividends), &control).unwrap(), remainders);
        compared += 1;
    }
    assert!(compared > 80);
}

#[test]
fn random_systems_in_every_order_and_field() {
    [2, 3, 251, 2147483647].into_iter().for_each(agrees::<u32>);
    agrees::<u64>(u64::MAX - 58);
}

/// Equations with every monomial up to degree 2, and random coefficients.
fn quadrics<W: Word>(field: &Field<W>, rng: &mut Rng, variables: usize) -> Polynomials<W> {
    let pairs = (0..=variables).flat_map(|a| (0..=a).map(move |b| [(a, 1), (b, 1)]));
    let monomials: Vec<Monomial> =
        pairs.map(|pair| Monomial::from_powers(pair.into_iter().filter(|p| p.0 < variables)).unwrap()).collect();
    Polynomials::new(
        variables,
        (0..variables).map(|_| monomials.iter().map(|m| (m.clone(), field.random(rng))).collect::<Vec<_>>()),
    )
}

#[test]
fn random_combinations_and_replays_agree_with_the_exact_mode_on_large_matrices() {
    let (first, rng) = (Field::<u32>::new(65521).unwrap(), &mut Rng::new(1));
    let (_, record) = record(first, &quadrics(&first, rng, 8), &Options::default()).unwrap();
    for prime in [2, 3, 1073741789] {
        let field = Field::<u32>::new(prime).unwrap();
        let system = quadrics(&field, rng, 8);
        let [fast, exact] =
            [false, true].map(|exact| groebner_basis(field, &system, &options(Order::DegRevLex, exact)).unwrap());
        assert_eq!(fast.polynomials(), exact.polynomials());
        // In a tiny field some pivot vanishes, which the replay must notice.
        let replayed = record.replay(field, &system, &Control::default()).unwrap();
        assert_eq!(replayed.map(|basis| basis.polynomials()), (prime > 3).then(|| exact.polynomials()));
    }
}

/// Morgan's economics system with random coefficients. Its useful rows lie far apart.
fn economics(field: &Field<u32>, rng: &mut Rng, variables: usize) -> Polynomials<u32> {
    let last = variables - 1;
    let chain = |step: usize| {
        let products = (0..last - step - 1).map(|first| vec![first, first + step + 1, last]);
        products.chain([vec![step, last], vec![]]).collect::<Vec<_>>()
    };
    let sum = (0..last).map(|variable| vec![variable]).chain([vec![]]).collect();
    let mut term = |factors: Vec<usize>| {
        let monomial = Monomial::from_powers(factors.into_iter().map(|variable| (variable, 1))).unwrap();
        (monomial, 1 + rng.below(field.prime() - 1) as u32)
    };
    let equations = (0..last).map(chain).chain([sum]);
    Polynomials::new(variables, equations.map(|terms| terms.into_iter().map(&mut term).collect::<Vec<_>>()))
}

#[test]
fn records_find_the_rare_useful_rows() {
    // In the small fields, chance hides some.
    for prime in [3, 251, 268435399] {
        let (field, control) = (Field::<u32>::new(prime).unwrap(), Control::default());
        let system = economics(&field, &mut Rng::new(prime), 10);
        let exact = groebner_basis(field, &system, &options(Order::DegRevLex, true)).unwrap().polynomials();
        let (basis, record) = record(field, &system, &Options::default()).unwrap();
        assert_eq!(basis.polynomials(), exact);
        assert_eq!(record.replay(field, &system, &control).unwrap().unwrap().polynomials(), exact);
    }
}

#[test]
fn a_cascade_of_falls_ends_at_the_planted_point() {
    // With one equation too many, many elements fall at once, and then their multiples by the last variable.
    (7..=11).for_each(assert_finds_planted_point);
}

fn assert_finds_planted_point(variables: usize) {
    let (field, rng) = (Field::<u32>::new(65521).unwrap(), &mut Rng::new(3));
    let point: Vec<u32> = (0..variables).map(|_| field.random(rng)).collect();
    let value = |monomial: &Monomial| {
        monomial.powers().fold(1, |value, (variable, e)| field.mul(value, field.pow(point[variable], e.into())))
    };
    let through_point = |system: &Polynomials<u32>, index: usize| {
        let terms = system.terms(index).filter(|term| term.0.degree() > 0).map(|(m, &c)| (m.clone(), c));
        let constant = terms.clone().fold(0, |sum, (m, c)| field.sub(sum, field.mul(c, value(&m))));
        terms.chain([(Monomial::one(), constant)]).collect::<Vec<_>>()
    };
    let squares = [(); 2].map(|()| quadrics(&field, rng, variables));
    let equations = (0..=variables).map(|index| through_point(&squares[index / variables], index % variables));
    let system = Polynomials::new(variables, equations);
    let linear = |variable: usize| [(Monomial::variable(variable), 1), (Monomial::one(), field.neg(point[variable]))];
    let (basis, record) = record(field, &system, &Options::default()).unwrap();
    let replayed = record.replay(field, &system, &Control::default()).unwrap().unwrap();
    for found in [basis, replayed, groebner_basis(field, &system, &Options::default()).unwrap()] {
        assert_eq!(found.polynomials(), Polynomials::new(variables, (0..variables).rev().map(linear)));
    }
}

#[test]
fn teams_of_threads_agree_with_one_thread() {
    fn agree<W: Word>(prime: u64) {
        let (field, rng) = (Field::<W>::new(prime).unwrap(), &mut Rng::new(2));
        let (system, dividends) = (quadrics(&field, rng, 10), quadrics(&field, rng, 10));
        // The matrix of the first is too small for a team, so its band is halved.
        let dividends = [[(0, 3), (9, 2)], [(0, 4), (9, 5)]].map(|powers| {
            let factor = &Monomial::from_powers(powers).unwrap();
            let times = |index: usize| dividends.terms(index).map(move |(m, &c)| (m.checked_mul(factor).unwrap(), c));
            Polynomials::new(10, (0..10).map(|index| times(index).collect::<Vec<_>>()))
        });
        let results = [(1, false), (2, false), (5, true), (24, false)].map(|(threads, exact)| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let basis = groebner_basis(field, &system, &options(Order::DegRevLex, exact)).unwrap();
                (
                    basis.polynomials(),
                    dividends.each_ref().map(|own| basis.normal_forms(own, &Control::default()).unwrap()),
                )
            })
        });
        assert!(results.iter().all(|result| *result == results[0]));
    }
    agree::<u32>(2147483647);
    agree::<u64>((1 << 50) - 27);
}

#[test]
fn combinations_find_ranks_that_no_bound_foretells() {
    for (prime, threads) in [(3, 1), (257, 1), (65521, 2), (2147483647, 1), (2147483647, 3), (2147483647, 12)] {
        let field = Field::<u32>::new(prime).unwrap();
        let system = quadrics(&field, &mut Rng::new(threads), 10);
        // A repeated equation puts the Hilbert series out of use.
        let terms = |index: usize| system.terms(index % 10).map(|(m, &c)| (m.clone(), c)).collect::<Vec<_>>();
        let repeated = Polynomials::new(10, (0..11).map(terms));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads as usize).build().unwrap();
        let found = pool.install(|| groebner_basis(field, &repeated, &options(Order::DegRevLex, false)).unwrap());
        let expected = groebner_basis(field, &system, &options(Order::DegRevLex, true)).unwrap();
        assert_eq!(found.polynomials(), expected.polynomials());
    }
}

#[test]
fn combinations_within_classes_agree_with_the_exact_mode() {
    fn agree<W: Word>(prime: u64, threads: usize, equations: usize) {
        let (field, rng) = (Field::<W>::new(prime).unwrap(), &mut Rng::new(prime));
        // A change of any variable's sign multiplies each equation's cubic terms by ±1.
        let mut equation = |own: usize| {
            let cubic = (0..7).map(|other| vec![(own, 1), (other, 2)]);
            let monomials = cubic.chain([vec![(own, 1)], vec![]]).map(|powers| Monomial::from_powers(powers).unwrap());
            monomials.map(|monomial| (monomial, field.random(rng))).collect::<Vec<_>>()
        };
        let terms: Vec<Polynomial<W>> = (0..7).map(&mut equation).collect();
        let system = Polynomials::new(7, terms.iter().cycle().take(equations).cloned());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let [fast, exact] = [false, true]
            .map(|exact| pool.install(|| groebner_basis(field, &system, &options(Order::DegRevLex, exact)).unwrap()));
        assert_eq!(fast.polynomials(), exact.polynomials());
    }
    // A repeated equation puts the Hilbert series out of use.
    agree::<u32>(257, 1, 7);
    agree::<u32>(263, 2, 8);
    agree::<u32>(2147483647, 5, 7);
    agree::<u64>(u64::MAX - 58, 1, 8);
}

#[test]
fn a_class_may_have_more_than_a_band() {
    let (field, mut rng) = (Field::<u32>::new(268435399).unwrap(), Rng::new(1));
    // Each equation's quadratic terms have one weight modulo 7, where a variable weighs the square of its number.
    let equation = |own: usize| {
        let pairs = (0..11).flat_map(|a| (a..11).map(move |b| (a, b)));
        let pairs = pairs.filter(|(a, b)| (a * a + b * b) % 7 == 2 * own * own % 7);
        let products = pairs.map(|(a, b)| Monomial::variable(a).checked_mul(&Monomial::variable(b)).unwrap());
        let monomials = products.chain(Monomial::from_powers([]));
        monomials.map(|monomial| (monomial, field.random(&mut rng))).collect::<Vec<_>>()
    };
    let system = Polynomials::new(11, (0..11).map(equation));
    let [fast, exact] = [false, true].map(|exact| groebner_basis(field, &system, &options(Order::DegRevLex, exact)));
    assert_eq!(fast.unwrap().polynomials(), exact.unwrap().polynomials());
}

fn binomial(a: &[(usize, u32)], b: &[(usize, u32)]) -> Polynomial<u32> {
    [(a, 1), (b, 100)].map(|(powers, c)| (Monomial::from_powers(powers.iter().copied()).unwrap(), c)).to_vec()
}

#[test]
fn exponents_widen_and_then_fail_loudly() {
    let (field, lex) = (Field::new(101).unwrap(), options(Order::Lex, false));
    let system = Polynomials::new(2, [binomial(&[(0, 1)], &[(1, 100)]), binomial(&[(0, 400)], &[])]);
    let expected = Polynomials::new(2, [binomial(&[(1, 40000)], &[]), binomial(&[(0, 1)], &[(1, 100)])]);
    assert_eq!(groebner_basis(field, &system, &lex).unwrap().polynomials(), expected);

    let huge = Monomial::MAX_DEGREE - 1;
    let system = Polynomials::new(2, [binomial(&[(0, huge), (1, 1)], &[]), binomial(&[(0, 1), (1, huge)], &[])]);
    assert_eq!(groebner_basis(field, &system, &Options::default()).unwrap_err(), Stopped::Degree);
}

#[test]
fn hundreds_of_variables() {
    let (field, count) = (Field::new(101).unwrap(), 300);
    let chain = (1..count).map(|index| binomial(&[(index - 1, 1)], &[(index, 1)]));
    let basis = groebner_basis(field, &Polynomials::new(count, chain), &Options::default()).unwrap();
    let expected = (0..count - 1).rev().map(|index| binomial(&[(index, 1)], &[(count - 1, 1)]));
    assert_eq!(basis.polynomials(), Polynomials::new(count, expected));
    assert_eq!(basis.dimension(&Control::default()), Ok(Some(1)));
}

#[test]
fn a_lexicographic_basis_of_high_degree_survives_its_falls() {
    // On the way to the degrevlex basis, the last input is taken early, and the stale pairs several degrees at a time.
    let (field, rng) = (Field::<u32>::new(65521).unwrap(), &mut Rng::new(2));
    for degree in [17, 30] {
        let power = |variable: usize, exponent: u32| Monomial::from_powers([(variable, exponent)]).unwrap();
        let element = |lead: Monomial| -> Polynomial<u32> {
            let tail = (0..degree).rev().map(|exponent| (power(2, exponent), 1 + rng.below(65520) as u32));
            [(lead, 1)].into_iter().chain(tail).collect()
        };
        let system = Polynomials::new(3, [power(2, degree), power(1, 1), power(0, 1)].map(element));
        for exact in [false, true] {
            assert_eq!(groebner_basis(field, &system, &options(Order::Lex, exact)).unwrap().polynomials(), system);
        }
    }
}

#[test]
fn a_long_fall_does_not_keep_every_remainder() {
    // Euclid's algorithm passes through 4000 polynomials, which take 32 MB together.
    let (field, rng) = (Field::<u32>::new(2147483647).unwrap(), &mut Rng::new(3));
    let power = |exponent: u32| Monomial::from_powers([(0, exponent)]).unwrap();
    let times_x_plus_one = |_| {
        let cofactor: Vec<u32> = (0..4000).map(|_| field.random(rng)).collect();
        (0..).zip(cofactor).flat_map(|(exponent, c)| [(power(exponent + 1), c), (power(exponent), c)])
    };
    let (system, mut options) = (Polynomials::new(1, [0, 1].map(times_x_plus_one)), Options::default());
    options.control.max_memory = Some(24 << 20);
    let expected = Polynomials::new(1, [[(power(1), 1), (power(0), 1)]]);
    assert_eq!(groebner_basis(field, &system, &options).unwrap().polynomials(), expected);
}

#[test]
fn a_replay_takes_terms_in_any_order_but_no_new_one() {
    let (field, control) = (Field::<u32>::new(101).unwrap(), Control::default());
    let (x, y) = (binomial(&[(0, 2)], &[(1, 1)]), binomial(&[(1, 2)], &[]));
    let (basis, record) = record(field, &Polynomials::new(2, [x.clone(), y.clone()]), &Options::default()).unwrap();
    let replay = |first: Polynomial<u32>| record.replay(field, &Polynomials::new(2, [first, y.clone()]), &control);
    assert_eq!(replay(x.into_iter().rev().collect()).unwrap().unwrap().polynomials(), basis.polynomials());
    assert!(replay(binomial(&[(0, 2)], &[(0, 1)])).unwrap().is_none());
}
