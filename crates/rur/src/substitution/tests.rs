use zerodim_dense::Echelon;
use zerodim_ff::Rng;
use zerodim_poly::{Field, Monomial};

use super::*;

/// The monomials up to `degree`, where `keep` agrees.
fn monomials(variables: usize, degree: u32, keep: &mut impl FnMut() -> bool) -> Vec<Monomial> {
    let longer = |lists: Vec<Vec<u32>>, _| {
        let next =
            |list: &Vec<u32>| (0..=degree - list.iter().sum::<u32>()).map(|e| [&list[..], &[e]].concat()).collect();
        lists.iter().flat_map(|list| -> Vec<Vec<u32>> { next(list) }).collect()
    };
    let lists: Vec<Vec<u32>> = (0..variables).fold(vec![Vec::new()], longer);
    lists.iter().filter(|_| keep()).map(|list| Monomial::from_exponents(list).unwrap()).collect()
}

/// By Lagrange's formula.
fn through(field: Field<u32>, points: &[Vec<u32>], form: &[u32]) -> Parametrization<u32> {
    let (engine, ring) = (Engine::new(field), Univariate::new(Engine::new(field)));
    let factors: Vec<[u32; 2]> = points.iter().map(|point| [field.neg(engine.dot(point, form)), 1]).collect();
    let f = factors.iter().fold(vec![1], |f, factor| ring.mul(&f, factor));
    let others: Vec<Vec<u32>> = factors.iter().map(|factor| ring.div(&f, factor)).collect();
    let numerator = |variable: usize| ring.combine(&points.iter().map(|x| x[variable]).collect::<Vec<u32>>(), &others);
    Parametrization::new(field, form, &f, &(0..form.len()).map(numerator).collect::<Vec<_>>()).unwrap()
}

#[test]
fn dense_and_sparse_equations_fail_exactly_where_a_term_is_wrong() {
    let (field, mut rng) = (Field::<u32>::new(268435399).unwrap(), Rng::new(4));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    // The larger counts of points take transforms. The equations are fewer than their tails, or more.
    for (variables, degree, one_in, count, equations) in [
        (2, 21, 1, 200, 2),
        (4, 7, 1, 200, 3),
        (4, 7, 1, 6, 60),
        (3, 30, 20, 200, 2),
        (9, 2, 1, 9, 9),
        (3, 40, 300, 1, 40),
    ] {
        let points: Vec<Vec<u32>> =
            (0..count).map(|_| (0..variables).map(|_| field.random(&mut rng)).collect()).collect();
        let all = monomials(variables, degree, &mut || rng.below(one_in) == 0);
        let value = |monomial: &Monomial, point: &[u32]| {
            monomial.powers().fold(1, |value, (variable, e)| field.mul(value, field.pow(point[variable], e.into())))
        };
        let values: Vec<Vec<u32>> = all.iter().map(|own| points.iter().map(|x| value(own, x)).collect()).collect();
        let mut echelon = Echelon::new(Engine::new(field), count);
        let is_free = echelon.extend(values.clone());
        let mut equation = |_| {
            // The terms of independent monomials cancel the others at every point.
            let mut row: Vec<u32> = all.iter().map(|_| field.random(&mut rng)).collect();
            let mut sum = vec![0; count];
            Engine::new(field).combine(&mut sum, Update::Add, &row, &values);
            let free = row.iter_mut().zip(&is_free).filter(|own| *own.1);
            free.zip(echelon.express(&sum).unwrap()).for_each(|((own, _), part)| *own = field.sub(*own, part));
            ((0..all.len() as u32).collect::<Vec<u32>>(), row)
        };
        let mut rows: Vec<(Vec<u32>, Vec<u32>)> = (0..equations).map(&mut equation).collect();
        let right = Polynomials::from_rows(variables, all.clone(), rows.clone());
        let (index, term) = (rng.below(equations) as usize, rng.below(all.len() as u64) as usize);
        rows[index].1[term] = field.add(rows[index].1[term], 1);
        let wrong = Polynomials::from_rows(variables, all, rows);

        // T is the first variable, the last, or none.
        let unit = |own: usize| (0..variables).map(|variable| u32::from(variable == own)).collect::<Vec<u32>>();
        for form in [unit(0), unit(variables - 1), vec![1; variables]] {
            let (found, control) = (through(field, &points, &form), Control::default());
            let failures = || [&right, &wrong].map(|system| found.first_failure(system, &control).unwrap());
            assert_eq!(zerodim_threads::at_most(1, failures), [None, Some(Failure::Equation(index))]);
            assert_eq!(pool.install(failures), [None, Some(Failure::Equation(index))]);
        }
    }
}

#[test]
fn a_dense_equation_is_cut_in_the_middle_if_there_is_room() {
    let (field, all) = (Field::<u32>::new(101).unwrap(), monomials(4, 10, &mut || true));
    let system = Polynomials::new(4, [all.into_iter().map(|monomial| (monomial, 1))]);
    let sizes = |most_tails: usize| {
        let Plan { tails, groups } = Plan::new(&system, &field, |_| false, most_tails);
        (tails.len(), groups.len())
    };
    // Two variables have 66 monomials up to degree 10, and three have 286. Those of degree 10 give their last power away.
    let (roomy, tight) = (sizes(66), sizes(20));
    assert!(roomy.0 <= 66 + 20 && roomy.1 <= 66 && tight.0 <= 11 + 30 && tight.1 > 200, "{roomy:?} {tight:?}");
}
