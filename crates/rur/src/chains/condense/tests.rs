use zerodim_dense::{Echelon, Engine};
use zerodim_ff::Rng;
use zerodim_poly::{Control, Field, Stopped, Word};

use super::column::Column;
use super::product::Multiplier;
use crate::chains::Chains;
use crate::matrix::Matrix;

fn random<W: Word>(field: &Field<W>, rng: &mut Rng, count: usize) -> Vec<W> {
    (0..count).map(|_| field.random(rng)).collect()
}

/// The coefficients of each entry, the lead among them.
fn entries<W: Word>(column: &Column<W>) -> Vec<Vec<W>> {
    let lead = |row| if column.lead == Some(row) { W::ONE } else { W::ZERO };
    (0..column.height).map(|row| column.coefficients().map(|own| own[row]).chain([lead(row)]).collect()).collect()
}

fn check_product<W: Word>(prime: u64, degree: usize, lengths: &[usize]) {
    let (field, mut rng, (chains, dropped, tracked)) = (Field::<W>::new(prime).unwrap(), Rng::new(prime), (30, 7, 3));
    let mut column = |length, height, lead| Column { words: random(&field, &mut rng, length * height), height, lead };
    let height = chains - dropped + tracked;
    let left: Vec<_> = (0..chains).map(|row| column(degree, height, (row > dropped).then(|| row - dropped))).collect();
    let lead = |index: usize| (!index.is_multiple_of(5)).then_some(index % chains);
    let right: Vec<_> = (0..lengths.len()).map(|index| column(lengths[index], chains + tracked, lead(index))).collect();
    let mut products = right.clone();
    Multiplier::new(Engine::new(field), &Control::default()).multiply(&left, &mut products).unwrap();

    let identity = |row| (0..height).map(|own| vec![if own == row { W::ONE } else { W::ZERO }]).collect();
    let left: Vec<_> = left.iter().map(entries).chain((height - tracked..height).map(identity)).collect();
    for (column, product) in right.iter().zip(&products) {
        let mut expected = vec![vec![W::ZERO; column.length() + degree + 1]; height];
        for (factors, entry) in left.iter().zip(entries(column)) {
            for (sum, factor) in expected.iter_mut().zip(factors) {
                for (power, &scalar) in factor.iter().enumerate() {
                    sum[power..]
                        .iter_mut()
                        .zip(&entry)
                        .for_each(|(sum, &own)| *sum = field.add(*sum, field.mul(scalar, own)));
                }
            }
        }
        assert_eq!(entries(product), expected);
    }
}

#[test]
fn products_are_those_of_the_entries() {
    let lengths: Vec<usize> = (0..60).map(|index| index % 13).chain([150]).collect();
    for degree in [1, 2, 9, 30] {
        // 13 has just enough points for some of the columns.
        [2, 13, 2147483647].into_iter().for_each(|prime| check_product::<u32>(prime, degree, &lengths));
        check_product::<u64>(u64::MAX - 58, degree, &lengths);
    }
    check_product::<u32>(65521, 1, &[1500; 3]);
}

/// Chains of these lengths, whose relations are zero in about one slot in `gaps`.
fn random_chains<W: Word>(field: Field<W>, rng: &mut Rng, lengths: &[usize], gaps: u64) -> Chains<W> {
    let (size, control) = (lengths.iter().sum(), Control::default());
    let tracked = (0..3).map(|_| random(&field, rng, size - 1)).collect();
    let mut row = || (0..size).map(|_| if rng.below(gaps) == 0 { W::ZERO } else { field.random(rng) }).collect();
    let empty = Chains::new(Matrix::new(Engine::new(field), Vec::new(), Vec::new()), Vec::new(), 1, &control);
    empty.laid_out(lengths.iter().map(|&length| (length, row())), tracked)
}

/// For 1 and each tracked vector in turn, the first of its Krylov vectors that those before it span, in terms of them. That
/// does not depend on the basis.
fn relations<W: Word>(chains: &Chains<W>) -> Vec<Vec<W>> {
    let size = chains.matrix.size();
    let mut echelon = Echelon::new(chains.matrix.engine, size);
    let relation = |mut vector: Vec<W>| loop {
        vector.resize(size, W::ZERO);
        if let Some(relation) = echelon.express(&vector) {
            return relation;
        }
        echelon.extend(vec![vector.clone()]);
        vector = chains.matrix.apply(&[vector]).remove(0);
    };
    [vec![W::ONE]].into_iter().chain(chains.tracked.clone()).map(relation).collect()
}

/// Returns how many chains are left.
fn check_condensed<W: Word>(prime: u64, rng: &mut Rng, lengths: &[usize], gaps: u64, width: usize) -> usize {
    let mut chains = random_chains(Field::<W>::new(prime).unwrap(), rng, lengths, gaps);
    let expected = relations(&chains);
    chains.condense(width).unwrap();
    assert_eq!((chains.matrix.size(), relations(&chains)), (lengths.iter().sum(), expected), "{prime} {lengths:?}");
    chains.matrix.dense.len()
}

#[test]
fn the_quotient_and_its_vectors_stay_the_same() {
    let (mut rng, mut stuck_midway) = (Rng::new(1), 0);
    for round in 0..60 {
        let (count, longest, width) = (3 + rng.below(40) as usize, 1 + rng.below(9), 2 + round % 7);
        let lengths: Vec<usize> = (0..count).map(|_| 1 + rng.below(longest) as usize).collect();
        assert!(check_condensed::<u32>(2147483647, &mut rng, &lengths, u64::MAX, width) <= width);
        assert!(check_condensed::<u64>((1 << 61) - 1, &mut rng, &lengths, u64::MAX, width) <= width);
        for (prime, gaps) in [(2, u64::MAX), (7, u64::MAX), (31, 2), (65521, 1)] {
            let left = check_condensed::<u32>(prime, &mut rng, &lengths, gaps, width);
            stuck_midway += usize::from(width < left && left < count);
        }
    }
    assert!(stuck_midway >= 20);
}

#[test]
fn many_chains_condense_on_one_thread_or_several() {
    let lengths: Vec<usize> = (0..170).map(|index| 1 + index % 6).chain([90]).collect();
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert!(pool.install(|| check_condensed::<u32>(268435399, &mut Rng::new(2), &lengths, u64::MAX, 8)) <= 8);
        // A step fails midway, while columns still wait for the last round's kernel.
        let left = pool.install(|| check_condensed::<u32>(17, &mut Rng::new(2), &lengths, u64::MAX, 8));
        assert!(8 < left && left < 80, "{left}");
    }
}

#[test]
fn limits_are_kept() {
    let mut chains = random_chains(Field::<u32>::new(65521).unwrap(), &mut Rng::new(3), &[4; 20], u64::MAX);
    chains.control.max_memory = Some(20 * 80 * 4);
    assert_eq!((chains.condense(2), chains.matrix.dense.len()), (Ok(()), 20));
    chains.control.cancel = Some(std::sync::Arc::new(true.into()));
    assert_eq!(chains.condense(2), Err(Stopped::Cancelled));
}
