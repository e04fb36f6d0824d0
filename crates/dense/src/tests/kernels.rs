//! Every operation against scalar arithmetic, on every kernel, with primes and entries chosen to overflow.

use zerodim_ff::Rng;

use crate::{Aligned, AtPoint, BAND, Band, Echelon, Engine, Field, Kernel, PolynomialMatrix, Run, Update, Word};

type Matrix<W> = Vec<Vec<W>>;

/// On both sides of each size where a kernel changes its arithmetic, and with halves that are nearly empty or full.
const WIDE_PRIMES: [u64; 12] = [
    2,
    65537,
    (1 << 31) + 11,
    (1 << 32) - 5,
    (1 << 32) + 15,
    (1 << 48) - 59,
    (1 << 48) + 21,
    (1 << 50) - 27,
    (1 << 50) + 55,
    (1 << 63) - 25,
    u64::MAX - (1 << 32) + 2,
    u64::MAX - 58,
];

/// Runs a generic test for each kernel and prime.
macro_rules! on_every_engine {
    ($($test:ident),*) => {
        mod every_engine {
            use super::*;
            $(#[test]
            fn $test() {
                for kernel in Kernel::available() {
                    for p in [2, 3, 251, 65521, 1048583, 268435399, 536870909, 759250111, 1073741789, 1073741827, 2147483647] {
                        super::$test(Engine::<u32>::with_kernel(Field::new(p).unwrap(), kernel), &mut Rng::new(p));
                    }
                    for p in WIDE_PRIMES {
                        super::$test(Engine::<u64>::with_kernel(Field::new(p).unwrap(), kernel), &mut Rng::new(p));
                    }
                }
            })*
        }
    };
}

on_every_engine!(
    products,
    products_by_values,
    vector_operations,
    triangular_solves,
    echelon_forms,
    echelon_forms_of_nearly_separate_blocks,
    echelon_forms_that_widen,
    wide_echelon_forms_on_threads,
    bands,
    bands_that_need_few_of_their_reducers,
    minors
);

fn matrix<W: Word>(field: &Field<W>, rng: &mut Rng, rows: usize, columns: usize) -> Matrix<W> {
    let largest = rng.below(3) == 0;
    let mut entry = || if largest && rng.below(50) > 0 { field.neg(W::ONE) } else { field.random(rng) };
    (0..rows).map(|_| (0..columns).map(|_| entry()).collect()).collect()
}

fn naive_product<W: Word>(field: &Field<W>, a: &[Vec<W>], b: &[Vec<W>], width: usize) -> Matrix<W> {
    let entry = |row: &Vec<W>, column: usize| {
        row.iter().zip(b).fold(W::ZERO, |sum, (&x, y)| field.add(sum, field.mul(x, *y.get(column).unwrap_or(&W::ZERO))))
    };
    a.iter().map(|row| (0..width).map(|column| entry(row, column)).collect()).collect()
}

fn products<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    let field = engine.field();
    let large = [(1, 700, 400), (23, 600, 17), (14, 261, 530), (29, 255, 40), (150, 80, 90), (70, 75, 21)];
    for (m, k, n) in [(0, 3, 3), (3, 0, 3), (3, 3, 0)].into_iter().chain(large) {
        let (a, mut b, start) = (matrix(field, rng, m, k), matrix(field, rng, k, n), matrix(field, rng, m, n));
        b.iter_mut().step_by(7).for_each(|row| row.truncate(rng.below(n as u64 + 1) as usize));
        let expected = naive_product(field, &a, &b, n);
        let mut c = start.clone();
        engine.multiply(&mut c, Update::Add, &a, &b);
        for ((c, start), expected) in c.concat().iter().zip(start.concat()).zip(expected.concat()) {
            assert_eq!(*c, field.add(start, expected));
        }
        engine.multiply(&mut c, Update::Subtract, &a, &b);
        assert_eq!(c, start);
        engine.multiply(&mut c, Update::Set, &a, &b);
        assert_eq!(c, expected);
    }
}

fn products_by_values<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    let (field, pool) = (engine.field(), rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap());
    // The later ones have several layers, several blocks and batches of points, and enough work for strips.
    for (height, width, degree, count) in [(1, 1, 1, 1), (257, 17, 3, 2), (256, 260, 1, 9), (1, 700, 90, 8)] {
        let (rows, powers) = (matrix(field, rng, height, degree * width), matrix(field, rng, count, degree + 1));
        let leads: Vec<_> = (0..height).map(|row| (row % 4 < 3).then(|| rng.below(width as u64) as usize)).collect();
        let vectors: Vec<_> =
            (0..count).map(|point| matrix(field, rng, *[9, 0, 2].get(point).unwrap_or(&1), height)).collect();
        let start: Vec<_> = vectors.iter().map(|own| matrix(field, rng, own.len(), width)).collect();
        let expected = powers.iter().zip(&vectors).zip(&start).map(|((powers, vectors), start)| {
            let value = |(row, &lead): (&Vec<W>, &Option<usize>)| {
                let ones = (0..width).map(|column| if lead == Some(column) { W::ONE } else { W::ZERO }).collect();
                let terms: Matrix<W> = row.chunks(width).map(<[W]>::to_vec).chain([ones]).collect();
                naive_product(field, std::slice::from_ref(powers), &terms, width).remove(0)
            };
            let products =
                naive_product(field, vectors, &rows.iter().zip(&leads).map(value).collect::<Vec<_>>(), width);
            products.concat().iter().zip(start.concat()).map(|(&product, sum)| field.add(sum, product)).collect()
        });
        let expected: Matrix<W> = expected.collect();
        let rows: Vec<(&[W], _)> = rows.iter().map(Vec::as_slice).zip(leads).collect();
        for threads in [1, 3] {
            let mut sums = start.clone();
            let points = powers.iter().zip(&vectors).zip(&mut sums).map(|((powers, vectors), sums)| AtPoint {
                powers,
                vectors: vectors.iter().map(Vec::as_slice).collect(),
                sums: sums.iter_mut().map(Vec::as_mut_slice).collect(),
            });
            let multiply = || engine.multiply_at(&PolynomialMatrix::new(&rows, width), points.collect());
            pool.install(|| zerodim_threads::at_most(threads, multiply));
            assert_eq!(sums.iter().map(|own| own.concat()).collect::<Vec<_>>(), expected);
        }
    }
}

fn vector_operations<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    let field = engine.field();
    for n in [0, 1, 7, 16, 33, 100, 5000] {
        let rows = matrix(field, rng, 2, n);
        let m = matrix(field, rng, 1, 2).concat();
        let scalars = [vec![W::ONE, m[0]], vec![m[1], W::ZERO]];
        let mut results = [&rows[0], &rows[0]].map(Vec::clone);
        engine.axpy(&mut results[0], m[0], &rows[1]);
        engine.scale(&mut results[1], m[1]);
        assert_eq!(results.to_vec(), naive_product(field, &scalars, &rows, n));

        engine.add(&mut results[1], &rows[1]);
        assert_eq!(results[1], naive_product(field, &[vec![m[1], W::ONE]], &rows, n)[0]);

        let column: Matrix<W> = rows[1].iter().map(|&entry| vec![entry]).collect();
        assert_eq!(engine.apply(&rows, &rows[1]), naive_product(field, &rows, &column, 1).concat());

        let (length, mut slid) = (n.min(300) / 2, vec![W::ZERO; n / 2]);
        let shifts: Matrix<W> = (0..length).map(|shift| rows[1][shift..].to_vec()).collect();
        engine.slide(&mut slid, &rows[0][..length], &rows[1]);
        assert_eq!(slid, naive_product(field, &rows[..1], &shifts, n / 2)[0]);
    }
}

/// `square` with ones on its diagonal, and zeros below.
fn unit_upper<W: Word>(mut square: Matrix<W>) -> Matrix<W> {
    for (index, row) in square.iter_mut().enumerate() {
        row[..index].fill(W::ZERO);
        row[index] = W::ONE;
    }
    square
}

fn triangular_solves<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    let field = engine.field();
    for n in [1, 5, 17, 70] {
        let (stored, x) = (matrix(field, rng, n, n), matrix(field, rng, n, n));
        let upper = unit_upper(stored.clone());
        let (mut left, mut right) = (naive_product(field, &upper, &x, n), naive_product(field, &x, &upper, n));
        engine.solve_left(&stored, &mut left);
        engine.solve_right(&stored, &mut right);
        assert_eq!((&left, &right), (&x, &x));

        // A regular matrix that needs both factors, and in small fields a permutation.
        let mixed: Matrix<W> = (0..n).rev().map(|column| upper.iter().map(|row| row[column]).collect()).collect();
        let square = naive_product(field, &upper, &mixed, n);
        let mut echelon = Echelon::new(engine, n);
        echelon.extend(square.clone());
        assert_eq!(echelon.solve(naive_product(field, &square, &x, n)), x);
    }
}

/// Gauss-Jordan elimination: which rows are independent, and each pivot with its reduced row.
fn naive_echelon<W: Word>(field: &Field<W>, rows: &[Vec<W>]) -> (Vec<bool>, Vec<(usize, Vec<W>)>) {
    let clear = |row: &mut Vec<W>, pivot: usize, by: &[W]| {
        let factor = row[pivot];
        row.iter_mut().zip(by).for_each(|(x, &y)| *x = field.sub(*x, field.mul(factor, y)));
    };
    let (mut kept, mut reduced) = (Vec::new(), Vec::<(usize, Vec<W>)>::new());
    for mut row in rows.iter().cloned() {
        reduced.iter().for_each(|(pivot, by)| clear(&mut row, *pivot, by));
        let pivot = row.iter().position(|&entry| entry != W::ZERO);
        kept.push(pivot.is_some());
        if let Some(pivot) = pivot {
            let inverse = field.inv(row[pivot]);
            row.iter_mut().for_each(|entry| *entry = field.mul(*entry, inverse));
            reduced.iter_mut().for_each(|(_, other)| clear(other, pivot, &row));
            reduced.push((pivot, row));
        }
    }
    (kept, reduced)
}

fn echelon_forms<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    let field = engine.field();
    for (m, rank, n) in [(1, 1, 1), (9, 0, 4), (30, 30, 30), (80, 45, 61), (50, 50, 20)] {
        let mut basis = matrix(field, rng, rank, n);
        basis.iter_mut().for_each(|row| row[..rng.below(n as u64) as usize].fill(W::ZERO));
        let mut mixing = matrix(field, rng, m, rank);
        mixing.iter_mut().flatten().filter(|_| rng.below(10) > 0).for_each(|entry| *entry = W::ZERO);
        check_echelon(engine, rng, &naive_product(field, &mixing, &basis, n));
    }
}

fn echelon_forms_of_nearly_separate_blocks<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    // Blocks of three rows have four columns of their own, and all share the last ones. A few rows have every column.
    let mut rows = matrix(engine.field(), rng, 72, 110);
    for (index, row) in rows.iter_mut().enumerate().filter(|row| row.0 % 35 != 34) {
        (0..96).filter(|column| column / 4 != index / 3).for_each(|column| row[column] = W::ZERO);
    }
    check_echelon(engine, rng, &rows);
}

fn echelon_forms_that_widen<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    for early in [0, 3, 20] {
        let (mut rows, places) = (matrix(engine.field(), rng, 30, 40), (0..40).filter(|_| rng.below(3) > 0));
        let places: Vec<u32> = places.collect();
        for row in &mut rows[..early] {
            let start = rng.below(30) as u32;
            let absent = (0..40).filter(|column| *column < start || !places.contains(column));
            absent.for_each(|column| row[column as usize] = W::ZERO);
        }
        let narrow = |row: &Vec<W>| places.iter().map(|&place| row[place as usize]).collect();
        let mut echelon = Echelon::new(engine, places.len());
        let first = echelon.extend(rows[..early].iter().map(narrow).collect());
        echelon.widen(&places, 40);
        let (kept, reduced) = naive_echelon(engine.field(), &rows);
        assert_eq!([first, echelon.extend(rows[early..].to_vec())].concat(), kept);
        check_reduced(echelon, &reduced);
    }
}

fn wide_echelon_forms_on_threads<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    let (field, pool) = (engine.field(), rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap());
    // Some rows begin beyond the head of their group or have gaps in it, and others are zero or repeats.
    for (count, width, one_in) in [(40, 4000, 20), (70, 1200, 4), (30, 1100, 1)] {
        let mut rows = matrix(field, rng, count, width);
        for index in 1..count {
            match rng.below(5 * one_in) {
                0 => rows[index][..rng.below(width as u64) as usize].fill(W::ZERO),
                1 => rows[index].iter_mut().filter(|_| rng.below(50) > 0).for_each(|entry| *entry = W::ZERO),
                2 => rows[index].fill(W::ZERO),
                3 => rows[index] = rows[rng.below(index as u64) as usize].clone(),
                4 => {
                    let earlier = rows[index - 1][..600].to_vec();
                    rows[index][..600].copy_from_slice(&earlier);
                }
                _ => {}
            }
        }
        pool.install(|| check_echelon(engine, rng, &rows));
    }
}

fn check_echelon<W: Word>(engine: Engine<W>, rng: &mut Rng, rows: &[Vec<W>]) {
    let (field, m, n) = (engine.field(), rows.len(), rows[0].len());
    let (kept, reduced) = naive_echelon(field, rows);

    let mut echelon = Echelon::new(engine, n);
    let parts = [&rows[..m / 3], &rows[m / 3..m / 2], &rows[m / 2..]];
    assert_eq!(parts.map(|part| echelon.extend(part.to_vec())).concat(), kept);
    let independent: Matrix<W> = rows.iter().zip(&kept).filter(|pair| *pair.1).map(|pair| pair.0.clone()).collect();
    let weights = matrix(field, rng, 1, independent.len());
    assert_eq!(echelon.express(&naive_product(field, &weights, &independent, n)[0]).as_ref(), weights.first());
    if let Some(last) = independent.last() {
        echelon.truncate(independent.len() - 1);
        assert_eq!(echelon.express(last), None);
        assert_eq!(echelon.extend(vec![last.clone()]), [true]);
        // A change of the last entry leaves the span, unless that column has a pivot.
        let mut nearly = last.clone();
        nearly[n - 1] = field.add(nearly[n - 1], W::ONE);
        let has_unit = reduced.iter().any(|row| row.0 == n - 1);
        assert_eq!(echelon.express(&nearly).is_some(), has_unit);
    }
    check_reduced(echelon, &reduced);
}

fn check_reduced<W: Word>(echelon: Echelon<W>, reduced: &[(usize, Vec<W>)]) {
    let pivots: Vec<usize> = echelon.pivots().collect();
    assert_eq!(pivots, reduced.iter().map(|row| row.0).collect::<Vec<_>>());
    let free = |row: &[W]| (0..row.len()).filter(|column| !pivots.contains(column)).map(|column| row[column]).collect();
    assert_eq!(echelon.into_reduced(), reduced.iter().map(|row| free(&row.1)).collect::<Matrix<W>>());
}

fn bands<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    let field = engine.field();
    let mut band = Band::new(engine);
    for (lanes, count, width) in [(BAND, 1, 1), (3, 5, 11), (BAND, 1200, 23), (8, 1200, 23), (9, 70, 9), (2, 2, 40)] {
        let (start, tails) = (matrix(field, rng, lanes, count + width), matrix(field, rng, count, width));
        let columns: Vec<u32> = (0..(count + width) as u32).rev().collect();
        let identity: Vec<[W; BAND]> =
            (0..BAND).map(|row| std::array::from_fn(|lane| W::truncate((row == lane) as u64))).collect();
        let (leads, targets) = columns.split_at(count);
        band.reshape(lanes, columns.len(), count);
        band.add(&start.iter().map(Vec::as_slice).collect::<Vec<_>>(), 0, &columns, &identity);
        let moved = band.take(targets);
        band.put(targets, &moved);
        let (rows, offset) = (&tails.iter().map(Vec::as_slice).collect::<Vec<_>>(), width / 3);
        let first = Run { rows, leads, store: 0, targets: &targets[..offset], offset: 0 };
        band.eliminate(&[first, Run { leads: &[], targets: &targets[offset..], offset, ..first }]);

        let expected = naive_product(field, &start, &tails, width).into_iter().zip(&start).map(|(product, start)| {
            product.iter().zip(&start[count..]).map(|(&product, &start)| field.sub(start, product)).collect()
        });
        assert_eq!(band.drain(targets), expected.collect::<Matrix<W>>());
        assert!(band.drain(&columns).concat().iter().all(|&entry| entry == W::ZERO));
    }
}

fn bands_that_need_few_of_their_reducers<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    let (field, mut band, columns) = (engine.field(), Band::new(engine), (0..120).collect::<Vec<u32>>());
    for (lanes, filled) in [(BAND, BAND), (BAND, 5), (8, 8)] {
        let (mut expected, tails) = (vec![vec![W::ZERO; 120]; lanes], matrix(field, rng, 60, 60));
        let far = |lead: u32| {
            (lead + 1..120).filter(|&column| rng.below(if column < 60 { 40 } else { 2 }) == 0).take(60).collect()
        };
        let targets: Vec<Vec<u32>> = (0..60).map(far).collect();
        band.reshape(lanes, 120, 1);
        for (lane, row) in expected.iter_mut().enumerate().take(filled) {
            for column in [lane % 3, 30] {
                row[column] = field.random(rng);
                band.add_entry(lane, column as u32, row[column]);
            }
            for lead in 0..60 {
                for (&target, &entry) in targets[lead].iter().zip(&tails[lead]) {
                    row[target as usize] = field.sub(row[target as usize], field.mul(row[lead], entry));
                }
                row[lead] = W::ZERO;
            }
        }
        let rows: Vec<&[W]> = tails.iter().map(Vec::as_slice).collect();
        // The second part of a row takes the stored multiplier, which must not be that of the row before.
        let runs = |at: usize| {
            let (first, second) = targets[at].split_at(targets[at].len() / 2);
            let run = Run { rows: &rows[at..=at], leads: &columns[at..=at], store: 0, targets: first, offset: 0 };
            [run, Run { leads: &[], targets: second, offset: first.len(), ..run }]
        };
        band.eliminate(&(0..60).flat_map(runs).collect::<Vec<_>>());
        assert_eq!(band.drain(&columns), expected);
    }
}

fn naive_determinant<W: Word>(field: &Field<W>, mut rows: Matrix<W>) -> W {
    let mut determinant = W::ONE;
    for step in 0..rows.len() {
        let Some(found) = (step..rows.len()).find(|&row| rows[row][step] != W::ZERO) else { return W::ZERO };
        rows.swap(step, found);
        let pivot = rows[step].clone();
        determinant = field.mul(determinant, if found == step { pivot[step] } else { field.neg(pivot[step]) });
        for row in &mut rows[step + 1..] {
            let factor = field.mul(row[step], field.inv(pivot[step]));
            row.iter_mut().zip(&pivot).for_each(|(x, &y)| *x = field.sub(*x, field.mul(factor, y)));
        }
    }
    determinant
}

fn minors<W: Word>(engine: Engine<W>, rng: &mut Rng) {
    let field = engine.field();
    for (order, count) in [(1, 2), (2, 2), (11, 13)] {
        let mut draw = |length: usize| (0..length).map(|_| field.random(rng)).collect::<Vec<W>>();
        let mut halves = |column: usize| [column + 1, column].map(|length| (0..count).map(|_| draw(length)).collect());
        let columns: Vec<[Matrix<W>; 2]> = (0..order).map(&mut halves).collect();
        let (points, mut is_regular) = (draw(16), true);
        let mut expected = vec![[Vec::new(), Vec::new()]; count + 1 - order];
        for (side, x) in points.iter().flat_map(|&x| [(0, x), (1, field.neg(x))]) {
            let at_square =
                |half: &[W]| half.iter().rev().fold(W::ZERO, |sum, &c| field.add(field.mul(sum, field.mul(x, x)), c));
            let value = |[even, odd]: &[Matrix<W>; 2], row: usize| {
                field.add(at_square(&even[row]), field.mul(x, at_square(&odd[row])))
            };
            let rows: Matrix<W> =
                (0..count).map(|row| columns.iter().map(|column| value(column, row)).collect()).collect();
            is_regular &= (1..order).all(|size| naive_determinant(field, rows[..size].to_vec()) != W::ZERO);
            for (minor, last) in expected.iter_mut().zip(&rows[order - 1..]) {
                minor[side].push(naive_determinant(field, [&rows[..order - 1], std::slice::from_ref(last)].concat()));
            }
        }
        assert_eq!(engine.bordered_minors(&columns, &points), is_regular.then_some(expected));
    }
}

#[test]
fn products_are_cut_for_any_number_of_threads() {
    let (engine, rng) = (Engine::new(Field::<u32>::new(268435399).unwrap()), &mut Rng::new(1));
    for (m, k, n) in [(2, 900, 1500), (33, 130, 1101), (1203, 120, 35), (9, 9000, 11), (5, 40000, 4)] {
        let (a, b) = (matrix(engine.field(), rng, m, k), matrix(engine.field(), rng, k, n));
        let expected = naive_product(engine.field(), &a, &b, n);
        for threads in [2, 3, 24] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            assert_eq!(pool.install(|| engine.product(&a, &b)), expected);
        }
    }
}

#[test]
fn combinations_of_ragged_rows_are_cut_for_any_number_of_threads() {
    let (engine, rng) = (Engine::new(Field::<u32>::new(2147483647).unwrap()), &mut Rng::new(2));
    let field = engine.field();
    for (height, width) in [(50, 4001), (333, 700), (1700, 130)] {
        let [scalars, start] = [height, width].map(|length| matrix(field, rng, 1, length).remove(0));
        let mut rows = matrix(field, rng, height, width + 9);
        rows.iter_mut().for_each(|row| row.truncate(rng.below(width as u64 + 10) as usize));
        let sum = naive_product(field, std::slice::from_ref(&scalars), &rows, width).remove(0);
        let with = |operation: fn(&Field<u32>, u32, u32) -> u32| -> Vec<u32> {
            start.iter().zip(&sum).map(|(&a, &b)| operation(field, a, b)).collect()
        };
        let cases = [(Update::Set, sum.clone()), (Update::Add, with(Field::add)), (Update::Subtract, with(Field::sub))];
        for threads in [2, 3, 24] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            for (update, expected) in &cases {
                let mut found = start.clone();
                pool.install(|| engine.combine(&mut found, *update, &scalars, &rows));
                assert_eq!(&found, expected);
            }
        }
    }
}

#[test]
fn threads_share_a_few_rows_of_a_large_echelon_form() {
    let (engine, rng) = (Engine::new(Field::<u32>::new(268435399).unwrap()), &mut Rng::new(3));
    let mut random = |count: usize, width: usize| -> Matrix<u32> {
        (0..count).map(|_| (0..width).map(|_| engine.field().random(rng)).collect()).collect()
    };
    let (rows, scalars) = (random(501, 1500), random(2, 500));
    let sums = naive_product(engine.field(), &scalars, &rows[..500], 1500);
    rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
        let mut echelon = Echelon::new(engine, 1500);
        echelon.extend(rows[..500].to_vec());
        assert_eq!((echelon.express(&sums[0]), echelon.express(&rows[500])), (Some(scalars[0].clone()), None));
        assert_eq!(echelon.extend(vec![sums[0].clone(), rows[500].clone(), sums[1].clone()]), [false, true, false]);
    });
}

#[test]
fn triangular_solves_are_cut_for_any_number_of_threads() {
    let (engine, rng) = (Engine::new(Field::<u32>::new(268435399).unwrap()), &mut Rng::new(1));
    // A sparse triangle has wider strips.
    for (height, width, spacing) in [(33, 9001, 1), (100, 1101, 1), (300, 13, 1), (9, 0, 1), (70, 4500, 9)] {
        let mut upper = matrix(engine.field(), rng, height, height);
        upper.iter_mut().flatten().filter(|_| rng.below(spacing) > 0).for_each(|entry| *entry = 0);
        let upper = unit_upper(upper);
        let x = matrix(engine.field(), rng, height, width);
        let product = naive_product(engine.field(), &upper, &x, width);
        for threads in [1, 2, 3, 24] {
            let (pool, mut solved) =
                (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), product.clone());
            pool.install(|| engine.solve_left(&upper, &mut solved));
            assert_eq!(solved, x);
        }
    }
}

#[test]
fn zeros_are_aligned_and_clean_in_memory_that_was_used() {
    for threads in [1, 3] {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            for length in [1, 1000, 3_000_001, 3_000_001, 2_000_003] {
                let mut zeros = Aligned::<u32>::zeroed(length);
                assert_eq!((zeros.len(), zeros.as_ptr() as usize % 64), (length, 0));
                assert!(zeros.iter().all(|&word| word == 0));
                zeros.fill(7);
            }
        });
    }
}

#[test]
fn an_unknown_kernel_is_refused_with_the_choices() {
    assert!(Kernel::named("mmx").unwrap_err().to_string().contains("scalar"));
}
