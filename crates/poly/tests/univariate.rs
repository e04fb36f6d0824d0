//! Univariate arithmetic against the schoolbook product and planted factors.

use zerodim_ff::Rng;
use zerodim_poly::{Barrett, Engine, Field, Univariate, Word};

fn random<W: Word>(field: &Field<W>, rng: &mut Rng, length: usize) -> Vec<W> {
    let largest = rng.below(3) == 0;
    let coefficient = |index| if largest || index + 1 == length { field.neg(W::ONE) } else { field.random(rng) };
    (0..length).map(coefficient).collect()
}

fn naive_product<W: Word>(field: &Field<W>, a: &[W], b: &[W]) -> Vec<W> {
    let mut product = vec![W::ZERO; if a.is_empty() || b.is_empty() { 0 } else { a.len() + b.len() - 1 }];
    for (shift, &x) in a.iter().enumerate() {
        product[shift..].iter_mut().zip(b).for_each(|(sum, &y)| *sum = field.add(*sum, field.mul(x, y)));
    }
    product
}

fn arithmetic<W: Word>(p: u64) {
    let (field, rng) = (Field::<W>::new(p).unwrap(), &mut Rng::new(p));
    let ring = Univariate::new(Engine::new(field));
    for (m, n) in [(0, 3), (1, 1), (2, 70), (9, 8), (65, 64), (700, 130), (3001, 2900)] {
        let (a, b, rest) = (random(&field, rng, m), random(&field, rng, n), random(&field, rng, n - 1));
        let product = naive_product(&field, &a, &b);
        assert_eq!(ring.mul(&a, &b), product);
        assert_eq!(ring.div_rem(&ring.add(&product, &rest), &b), (a.clone(), rest.clone()));

        let residues = ring.modulo(&b);
        assert_eq!(residues.reduce(&ring.add(&product, &rest)), rest);
        let residue = residues.reduce(&a);
        assert_eq!(residues.times(&rest)(&residue), ring.div_rem(&naive_product(&field, &residue, &rest), &b).1);
        // Nothing divides both a · b + 1 and b.
        let unit = ring.add(&product, &[W::ONE]);
        assert_eq!(ring.gcd(&ring.mul(&unit, &b), &ring.mul(&b, &b)), ring.monic(&b));
        match residues.inverse(&a) {
            Some(inverse) => assert_eq!(residues.mul(&inverse, &a), residues.reduce(&[W::ONE])),
            None => {
                let gcd = ring.gcd(&a, &b);
                assert!(gcd.len() > 1 && ring.div_rem(&a, &gcd).1.is_empty() && ring.div_rem(&b, &gcd).1.is_empty());
            }
        }
    }
}

fn kept_transforms<W: Word>(p: u64) {
    let (field, rng) = (Field::<W>::new(p).unwrap(), &mut Rng::new(p));
    let ring = Univariate::new(Engine::new(field));
    for degree in [1, 2, 64, 65, 256, 257, 700] {
        let [f, long] = [degree + 1, 2 * degree].map(|length| random(&field, rng, length));
        let [a, b, c] = [degree, degree, degree.div_ceil(3)].map(|length| random(&field, rng, length));
        let products = ring.add(&naive_product(&field, &a, &b), &naive_product(&field, &a, &c));
        let sums = ring.sums_of_products(&[&a, &b, &c, &[]], &[vec![(0, 1), (2, 0)], vec![(3, 1)], vec![]]);
        assert_eq!(sums, [products.clone(), vec![], vec![]]);

        let barrett = Barrett::new(ring, &f, 2);
        let (a, [b, c]) = (barrett.plan().forward(&a), [b, c].map(|factor| barrett.multiplier(&factor)));
        assert_eq!(barrett.sum(&long, &[(&a, &b), (&a, &c)]), ring.div_rem(&ring.add(&long, &products), &f).1);
        assert_eq!(barrett.quotient(&long), ring.div(&long, &f));
    }
}

fn planted_roots<W: Word>(p: u64) {
    let (field, rng) = (Field::<W>::new(p).unwrap(), &mut Rng::new(p));
    let ring = Univariate::new(Engine::new(field));
    for _ in 0..30 {
        let planted: std::collections::BTreeMap<W, usize> =
            (0..rng.below(9)).map(|_| (field.random(rng), 1 + rng.below(20) as usize)).collect();
        let (mut f, mut factors) = (vec![W::ONE], std::collections::BTreeMap::new());
        for (&root, &multiplicity) in &planted {
            let linear = [field.neg(root), W::ONE];
            f = (0..multiplicity).fold(f, |f, _| naive_product(&field, &f, &linear));
            let factor = factors.entry(multiplicity).or_insert(vec![W::ONE]);
            *factor = naive_product(&field, factor, &linear);
        }
        assert_eq!(ring.squarefree_factors(&f), factors.into_iter().collect::<Vec<_>>());
        assert_eq!(ring.squarefree_part(&f).len(), planted.len() + 1);
        assert_eq!(ring.roots(&f), planted.into_keys().collect::<Vec<_>>());
    }
}

#[test]
fn narrow_fields() {
    // 257 and 7681 have transforms of their own for the shorter polynomials, and 998244353 for all.
    for p in [2, 3, 7, 257, 7681, 65521, 998244353, 2147483647] {
        arithmetic::<u32>(p);
        kept_transforms::<u32>(p);
        planted_roots::<u32>(p);
    }
}

#[test]
fn wide_fields() {
    for p in [2, 4294967311, u64::MAX - 58] {
        arithmetic::<u64>(p);
        kept_transforms::<u64>(p);
        planted_roots::<u64>(p);
    }
}
