//! Planted points with multiplicities and shared coordinates are recovered, by both methods, in every field.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use zerodim_ff::Rng;
use zerodim_poly::{Engine, Univariate};
use zerodim_rur::{
    Basis, Error, Event, Failure, Field, Method, Monomial, Options, Order, Parametrization, Polynomials, Quotient,
    Tried, Word,
};

/// Each point with the exponents e of its local ideal, which the (xᵢ - aᵢ)^eᵢ generate.
type Points<W> = BTreeMap<Vec<W>, Vec<u32>>;

fn plant<W: Word>(field: &Field<W>, rng: &mut Rng, variables: usize, count: u64, fattest: u64) -> Points<W> {
    // Few values for each variable, so that points share them.
    let values: Vec<W> = (0..2 + rng.below(2 * count)).map(|_| field.random(rng)).collect();
    let mut point = || {
        let place = (0..variables).map(|_| values[rng.below(values.len() as u64) as usize]).collect();
        (place, (0..variables).map(|_| 1 + rng.below(fattest) as u32).collect())
    };
    (0..count).map(|_| point()).collect()
}

/// The Taylor coefficients of `monomial` at every point, up to that point's exponents.
fn jets<W: Word>(field: &Field<W>, points: &Points<W>, monomial: &Monomial) -> Vec<W> {
    let ring = Univariate::new(Engine::new(*field));
    let at = |(point, exponents): (&Vec<W>, &Vec<u32>)| {
        (0..point.len()).fold(vec![W::ONE], |jet, variable| {
            let mut factor = ring.pow(&[point[variable], W::ONE], monomial.exponent(variable).into());
            factor.resize(exponents[variable] as usize, W::ZERO);
            jet.iter().flat_map(|&a| factor.iter().map(move |&b| field.mul(a, b))).collect()
        })
    };
    points.iter().flat_map(at).collect()
}

/// The reduced basis of the points, by the Buchberger-Möller algorithm.
fn vanishing<W: Word>(field: &Field<W>, points: &Points<W>, variables: usize, order: Order) -> Polynomials<W> {
    let mut echelon = zerodim_dense::Echelon::new(Engine::new(*field), jets(field, points, &Monomial::one()).len());
    let (mut pending, mut standard, mut basis) =
        (vec![Monomial::one()], Vec::<Monomial>::new(), Vec::<Vec<(Monomial, W)>>::new());
    while let Some(monomial) = pending.pop() {
        if basis.iter().any(|element| element[0].0.divides(&monomial)) {
            continue;
        }
        let jet = jets(field, points, &monomial);
        if let Some(relation) = echelon.express(&jet) {
            let tail = standard.iter().cloned().zip(relation).rev().map(|(m, c)| (m, field.neg(c)));
            basis.push([(monomial, W::ONE)].into_iter().chain(tail).filter(|term| term.1 != W::ZERO).collect());
            continue;
        }
        echelon.extend(vec![jet]);
        pending.extend((0..variables).map(|variable| monomial.checked_mul(&Monomial::variable(variable)).unwrap()));
        pending.sort_by(|a, b| order.compare(b, a));
        pending.dedup();
        standard.push(monomial);
    }
    Polynomials::new(variables, basis)
}

fn value<W: Word>(field: &Field<W>, form: &[W], point: &[W]) -> W {
    form.iter().zip(point).fold(W::ZERO, |sum, (&a, &x)| field.add(sum, field.mul(a, x)))
}

fn separates<W: Word>(field: &Field<W>, form: &[W], points: &Points<W>) -> bool {
    points.keys().map(|point| value(field, form, point)).collect::<BTreeSet<W>>().len() == points.len()
}

fn assert_recovers<W: Word>(field: &Field<W>, quotient: &Quotient<W>, found: &Parametrization<W>, points: &Points<W>) {
    let ring = Univariate::new(Engine::new(*field));
    let expected: BTreeMap<W, Vec<W>> =
        points.keys().map(|point| (value(field, found.form(), point), point.clone())).collect();
    assert_eq!(
        (found.count(), found.points(&Default::default()).unwrap()),
        (points.len(), expected.into_iter().collect())
    );
    let characteristic = points.iter().fold(vec![W::ONE], |product, (point, exponents)| {
        let root = [field.neg(value(field, found.form(), point)), W::ONE];
        ring.mul(&product, &ring.pow(&root, exponents.iter().product::<u32>().into()))
    });
    assert_eq!(quotient.characteristic_polynomial(found.form()).unwrap(), characteristic);
    assert!(found.characteristic_polynomial().is_none_or(|known| known == characteristic));
}

/// The points that are alone at their value of `form`, and whose local ring it generates, if it takes enough values.
fn lone<W: Word>(field: &Field<W>, form: &[W], points: &Points<W>) -> Vec<Vec<W>> {
    let mut fibres: BTreeMap<W, Vec<&Vec<W>>> = BTreeMap::new();
    points.keys().for_each(|point| fibres.entry(value(field, form, point)).or_default().push(point));
    let degree: u32 = points.values().map(|exponents| exponents.iter().product::<u32>()).sum();
    let is_generated = |point: &Vec<W>| {
        let fat: Vec<usize> = (0..form.len()).filter(|&variable| points[point][variable] > 1).collect();
        fat.len() <= 1 && fat.iter().all(|&variable| form[variable] != W::ZERO)
    };
    let is_lone = |fibre: &&Vec<&Vec<W>>| 2 * fibres.len() > degree as usize && fibre.len() == 1;
    fibres.values().filter(is_lone).map(|fibre| fibre[0].clone()).filter(is_generated).collect()
}

fn recovers<W: Word>(prime: u64, rounds: usize, most_points: u64, fattest: u64) {
    let (field, rng) = (Field::<W>::new(prime).unwrap(), &mut Rng::new(prime + most_points));
    for round in 0..rounds {
        let (variables, order) = (
            2 + round % 2,
            [Order::DegRevLex, Order::DegRevLex, Order::DegLex, Order::Lex, Order::Block(1)][round % 5],
        );
        let count = most_points / 2 + rng.below(most_points / 2);
        let points = plant(&field, rng, variables, count, fattest);
        let system = vanishing(&field, &points, variables, order);
        let basis = Basis::from_reduced(field, order, &system).unwrap();
        let lex = vanishing(&field, &points, variables, Order::Lex);
        let forms: Vec<Vec<W>> =
            [2, 3, prime].map(|bound| (0..variables).map(|_| field.reduce(rng.below(bound))).collect()).into();
        let searched = [Method::Auto, Method::Gauss].map(|method| {
            let mut options = Options::default();
            options.method = method;
            let quotient = Quotient::new(&basis, &options).unwrap();
            assert_eq!(quotient.lex_basis().unwrap().polynomials(), lex);
            for form in &forms {
                match quotient.parametrize(form) {
                    Ok(found) => assert_recovers(&field, &quotient, &found, &points),
                    Err(error) => assert!(error == Error::NotSeparating && !separates(&field, form, &points)),
                }
                if let Tried::Shows(shown) = quotient.try_form(form).unwrap() {
                    assert_eq!(shown, lone(&field, form, &points));
                }
            }
            let values = points.keys().map(|point| point[variables - 1]).collect::<BTreeSet<W>>().len();
            match quotient.try_last().unwrap() {
                Ok(found) => assert_recovers(&field, &quotient, &found, &points),
                Err(most) => assert!((values..quotient.degree()).contains(&most)),
            }
            let found = quotient.search()?;
            assert_recovers(&field, &quotient, &found, &points);
            assert_eq!(found.first_failure(&system, &options.control), Ok(None));
            for form in &forms {
                let parts = |by: Parametrization<W>| (by.f().to_vec(), by.numerators().to_vec());
                assert_eq!(
                    found.with_form(form, &options.control).unwrap().map(parts),
                    quotient.parametrize(form).ok().map(parts)
                );
            }
            let (order, search) = ([1, 0, variables - 1], found.form_search(&options.control));
            let small = found.small_form(&order, &options.control).unwrap();
            search.run_ahead(&|| false);
            assert_eq!(search.small_form(&order).unwrap(), small);
            if let Some(small) = small {
                assert!(separates(&field, &small.iter().map(|&c| field.reduce_signed(c)).collect::<Vec<W>>(), &points));
            }
            Ok::<_, Error>(found.form().to_vec())
        });
        assert_eq!(searched[0], searched[1]);
        if let Err(error) = &searched[0] {
            let form = |number: u64| {
                (0..variables as u32).map(|place| field.reduce(number / prime.pow(place))).collect::<Vec<W>>()
            };
            assert!(
                *error == Error::NoForm
                    && !(0..prime.pow(variables as u32)).any(|n| separates(&field, &form(n), &points))
            );
        }
    }
}

#[test]
fn fat_points_in_tiny_fields() {
    [2, 3, 5].into_iter().for_each(|prime| recovers::<u32>(prime, 30, 4, 4));
    recovers::<u32>(2, 1, 4, 9);
    recovers::<u32>(3, 1, 4, 12);
}

#[test]
fn fat_points_in_large_fields() {
    recovers::<u32>(65521, 20, 10, 3);
    recovers::<u64>(u64::MAX - 58, 10, 6, 3);
}

#[test]
fn enough_points_for_wide_steps() {
    recovers::<u32>(2147483647, 2, 400, 1);
    recovers::<u32>(268435399, 2, 100, 2);
}

#[test]
fn many_points_in_a_small_field_take_few_eliminations() {
    let (field, mut rng) = (Field::<u32>::new(1009).unwrap(), Rng::new(5));
    // About one form in 8000 separates them. Three are double.
    let mut point = |index| ((0..4).map(|_| field.random(&mut rng)).collect(), vec![1, 1 + u32::from(index < 3), 1, 1]);
    let points: Points<u32> = (0..135).map(&mut point).collect();
    let basis = Basis::from_reduced(field, Order::DegRevLex, &vanishing(&field, &points, 4, Order::DegRevLex)).unwrap();
    let forms = [Method::Auto, Method::Gauss].map(|method| {
        let (matrices, mut options) = (Arc::new(AtomicUsize::new(0)), Options::default());
        let counter = matrices.clone();
        options.method = method;
        options.observer = Some(Arc::new(move |event| {
            counter.fetch_add(usize::from(matches!(event, Event::Measured(_, "dense rows", _))), Ordering::Relaxed);
        }));
        let quotient = Quotient::new(&basis, &options).unwrap();
        let found = quotient.search().unwrap();
        assert!(matrices.load(Ordering::Relaxed) <= 16);
        assert_recovers(&field, &quotient, &found, &points);
        for form in [[1, 2, 3, 4], [5, 0, 1, 9]] {
            let Ok(Tried::Shows(shown)) = quotient.try_form(&form) else { panic!("the form should not separate") };
            assert!(shown.len() > 100 && shown == lone(&field, &form, &points));
        }
        found.form().to_vec()
    });
    assert_eq!(forms[0], forms[1]);
}

/// What `small_form` promises, by counting values at the points.
fn naive_small_form(field: &Field<u32>, points: &Points<u32>, order: &[usize]) -> Vec<i64> {
    let at = |form: &[i64], point: &[u32]| {
        value(field, &form.iter().map(|&c| field.reduce_signed(c)).collect::<Vec<_>>(), point)
    };
    let count = |form: &[i64]| points.keys().map(|point| at(form, point)).collect::<BTreeSet<_>>().len();
    let with = |form: &[i64], variable: usize, c: i64| [&form[..variable], &[c], &form[variable + 1..]].concat();
    let zero = vec![0; order.len()];
    let alone = order.iter().map(|&variable| with(&zero, variable, 1)).find(|form| count(form) == points.len());
    alone.unwrap_or(order.iter().fold(zero, |form, &variable| {
        let pairs: BTreeSet<_> = points.keys().map(|point| (at(&form, point), point[variable])).collect();
        let sizes = std::iter::successors(Some(1), |size| Some(size + 1 + size / 4));
        let mut forms = [0].into_iter().chain(sizes.flat_map(|size| [size, -size])).map(|c| with(&form, variable, c));
        forms.find(|form| count(form) == pairs.len()).unwrap()
    }))
}

#[test]
fn small_forms_of_symmetric_points_are_the_least() {
    // The smaller field samples only some of the points.
    for prime in [262147, 268435399] {
        let (field, mut rng) = (Field::<u32>::new(prime).unwrap(), Rng::new(prime));
        for round in 0..12 {
            let values: Vec<u32> = (0..3 + round % 3).map(|_| field.reduce_signed(rng.below(13) as i64 - 6)).collect();
            let mut points = Points::new();
            for _ in 0..2 + 2 * round {
                let seed: Vec<u32> = (0..4).map(|_| values[rng.below(values.len() as u64) as usize]).collect();
                points.extend((0..4).map(|turn| ([&seed[turn..], &seed[..turn]].concat(), vec![1; 4])));
            }
            let system = vanishing(&field, &points, 4, Order::DegRevLex);
            let (basis, options) = (Basis::from_reduced(field, Order::DegRevLex, &system).unwrap(), Options::default());
            let found = Quotient::new(&basis, &options).unwrap().search().unwrap();
            for order in [[3, 2, 1, 0], [1, 3, 0, 2]] {
                let expected = naive_small_form(&field, &points, &order);
                assert_eq!(found.small_form(&order, &options.control).unwrap(), Some(expected));
            }
        }
    }
}

#[test]
fn a_few_fat_points_among_many_simple_ones() {
    // Cramer's rule by evaluation, by expansion, and with too many chains for that.
    for (prime, fattest) in [(2147483647, [10, 11]), (32003, [3, 4]), (32003, [10, 11])] {
        let (field, mut rng) = (Field::<u32>::new(prime).unwrap(), Rng::new(prime));
        // The values of y are distinct, and the first two points share their x.
        let mut point = |y: u32| (vec![if y < 2 { 7 } else { field.random(&mut rng) }, y], vec![1, 1]);
        let mut points: Points<u32> = (0..300).map(&mut point).collect();
        points.extend([(vec![5, 300], fattest.to_vec()), (vec![6, 301], vec![2, 1]), (vec![8, 302], vec![1, 3])]);
        let system = vanishing(&field, &points, 2, Order::DegRevLex);
        let basis = Basis::from_reduced(field, Order::DegRevLex, &system).unwrap();
        let options = Options::default();
        // A quotient remembers how many powers it needed, so each form gets a new one.
        let quotient = Quotient::new(&basis, &options).unwrap();
        assert_recovers(&field, &quotient, &quotient.parametrize(&[0, 1]).unwrap(), &points);
        let tried = Quotient::new(&basis, &options).unwrap().try_form(&[1, 0]);
        assert!(matches!(tried, Ok(Tried::Shows(shown)) if shown == lone(&field, &[1, 0], &points)));
    }
}

#[test]
fn minimal_polynomials_of_low_and_high_degree() {
    let field = Field::<u32>::new(1009).unwrap();
    let points: Points<u32> = (0..200).map(|index| (vec![index % 5, index], vec![1, 1])).collect();
    let basis = Basis::from_reduced(field, Order::DegRevLex, &vanishing(&field, &points, 2, Order::DegRevLex)).unwrap();
    let (ring, options) = (Univariate::new(Engine::new(field)), Options::default());
    for (form, values) in [([1, 0], 5), ([0, 1], 200)] {
        let expected = (0..values).fold(vec![1], |product, root| ring.mul(&product, &[field.neg(root), 1]));
        assert_eq!(Quotient::new(&basis, &options).unwrap().minimal_polynomial(&form).unwrap(), expected);
    }
}

#[test]
fn points_so_fat_that_their_fibres_are_a_small_part() {
    [101, 2147483647].into_iter().for_each(|prime| recovers::<u32>(prime, 2, 12, 7));
    recovers::<u32>(2147483647, 1, 20, 12);
}

fn basis_of(polynomials: &[&[(u32, [u32; 2])]]) -> (Polynomials<u32>, Result<Basis<u32>, zerodim_poly::NotReduced>) {
    let terms = |terms: &&[(u32, [u32; 2])]| {
        terms.iter().map(|(c, e)| (Monomial::from_exponents(e).unwrap(), *c)).collect::<Vec<_>>()
    };
    let system = Polynomials::new(2, polynomials.iter().map(terms));
    let basis = Basis::from_reduced(Field::new(101).unwrap(), Order::DegRevLex, &system);
    (system, basis)
}

#[test]
fn bases_that_cannot_be_parametrized_are_named() {
    let error = |polynomials| Quotient::new(&basis_of(polynomials).1.unwrap(), &Options::default()).err();
    assert_eq!(error(&[&[(1, [0, 0])]]), Some(Error::NoSolution));
    assert_eq!(error(&[&[(1, [2, 0])]]), Some(Error::PositiveDimension));
    assert_eq!(error(&[&[(1, [2000, 0])], &[(1, [0, 2000])]]), Some(Error::TooManySolutions));
    assert!(basis_of(&[&[(1, [2, 0]), (1, [0, 1])], &[(1, [0, 1])]]).1.is_err());
}

#[test]
fn elimination_gives_the_basis_of_the_projected_points() {
    for (prime, count) in [(2, 4), (5, 12), (65521, 1), (65521, 30), (2147483647, 150)] {
        let (field, rng) = (Field::<u32>::new(prime).unwrap(), &mut Rng::new(prime + count));
        let points = plant(&field, rng, 4, count, 1);
        let basis = Basis::from_reduced(field, Order::DegRevLex, &vanishing(&field, &points, 4, Order::DegRevLex));
        let (basis, options) = (basis.unwrap(), Options::default());
        for (first, order) in [(1, Order::DegRevLex), (1, Order::DegLex), (2, Order::DegRevLex), (3, Order::DegLex)] {
            let projected: Points<u32> = points.keys().map(|x| (x[first..].to_vec(), vec![1; 4 - first])).collect();
            let expected = vanishing(&field, &projected, 4 - first, order);
            let moved = |own: &Monomial| Monomial::from_powers(own.powers().map(|(v, e)| (first + v, e))).unwrap();
            let terms = |index: usize| expected.terms(index).map(|(monomial, &c)| (moved(monomial), c));
            let found = Quotient::new(&basis, &options).unwrap().eliminate(first, order).unwrap();
            assert_eq!(found.polynomials(), Polynomials::new(4, (0..expected.len()).map(terms)));
        }
    }
}

#[test]
fn the_substitution_agrees_with_evaluation_at_the_points() {
    let (field, mut rng) = (Field::<u32>::new(268435399).unwrap(), Rng::new(8));
    for round in 0..60 {
        // One point makes T a constant, and three put its powers on both sides of the degree of f.
        let points: Points<u32> =
            (0..[1, 3, 9][round % 3]).map(|_| ((0..3).map(|_| field.random(&mut rng)).collect(), vec![1; 3])).collect();
        let basis = vanishing(&field, &points, 3, Order::DegRevLex);
        let (basis, options) = (Basis::from_reduced(field, Order::DegRevLex, &basis).unwrap(), Options::default());
        let found = Quotient::new(&basis, &options).unwrap().search().unwrap();
        let mut equation = |is_true: bool| {
            let (mut echelon, mut terms) = (zerodim_dense::Echelon::new(Engine::new(field), points.len()), Vec::new());
            let mut exponents = || [0; 3].map(|_| rng.below(2 + round as u64 / 12) as u32 * rng.below(3) as u32);
            let monomials: BTreeSet<[u32; 3]> = (0..20 + 3 * round).map(|_| exponents()).collect();
            // The terms of independent monomials cancel the others at every point.
            let mut rest = vec![0; points.len()];
            let mut free = Vec::new();
            for monomial in monomials.iter().map(|exponents| Monomial::from_exponents(exponents).unwrap()) {
                let (values, c) = (jets(&field, &points, &monomial), field.random(&mut rng));
                if echelon.extend(vec![values.clone()])[0] {
                    free.push(monomial);
                } else {
                    Engine::new(field).axpy(&mut rest, field.neg(c), &values);
                    terms.push((monomial, c));
                }
            }
            terms.extend(free.into_iter().zip(echelon.express(&rest).unwrap()));
            let wrong = rng.below(terms.len() as u64) as usize;
            terms[wrong].1 = field.add(terms[wrong].1, u32::from(!is_true));
            terms
        };
        let (count, wrong) = (1 + round % 7, round % 4);
        let system = Polynomials::new(3, (0..count).map(|index| equation(index != wrong)));
        let expected = (wrong < count).then_some(Failure::Equation(wrong));
        assert_eq!(found.first_failure(&system, &options.control), Ok(expected));
    }
}

#[test]
fn the_substitution_finds_each_kind_of_wrong_result() {
    // x = y and y² = 4. With T = y, f is T² - 4 and both numerators are 8.
    let (system, _) = basis_of(&[&[(1, [1, 0]), (100, [0, 1])], &[(1, [0, 2]), (97, [0, 0])]]);
    let failure = |form: [u32; 2], f: [u32; 3], x: u32| {
        let stored = Parametrization::new(Field::new(101).unwrap(), &form, &f, &[vec![x], vec![8]]).unwrap();
        stored.first_failure(&system, &Default::default()).unwrap()
    };
    assert_eq!(failure([0, 1], [97, 0, 1], 8), None);
    assert_eq!(failure([0, 1], [97, 0, 1], 9), Some(Failure::Equation(0)));
    assert_eq!(failure([0, 2], [97, 0, 1], 8), Some(Failure::Form));
    assert_eq!(failure([0, 1], [0, 0, 1], 8), Some(Failure::NotSquarefree));
}

#[test]
fn many_points_are_what_horners_rule_gives() {
    let (field, rng) = (Field::<u32>::new(65521).unwrap(), &mut Rng::new(9));
    let (ring, pool) =
        (Univariate::new(Engine::new(field)), rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap());
    for count in [0, 1, 64, 65, 700] {
        let roots: Vec<u32> = (0..count).map(|index| 90 * index + rng.below(90) as u32).collect();
        // 17 is not a square, so T² - 17 has no root.
        let f = roots.iter().fold(vec![field.neg(17), 0, 1], |f, &root| ring.mul(&f, &[field.neg(root), 1]));
        let numerators: Vec<Vec<u32>> = (0..3).map(|_| (1..f.len()).map(|_| field.random(rng)).collect()).collect();
        let point = |&root: &u32| {
            let scale = field.inv(ring.evaluate(&ring.derivative(&f), root));
            (root, numerators.iter().map(|numerator| field.mul(scale, ring.evaluate(numerator, root))).collect())
        };
        let found = Parametrization::new(field, &[0, 0, 1], &f, &numerators).unwrap();
        assert_eq!(pool.install(|| found.points(&Default::default())), Ok(roots.iter().map(point).collect()));
    }
}
