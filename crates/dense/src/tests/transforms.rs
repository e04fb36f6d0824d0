//! Transforms and series against scalar arithmetic, on every kernel.

use zerodim_ff::Rng;

use crate::{Engine, Field, Kernel, LEAST_SIZE, Series, Sum, Transform};

/// Both are 1 modulo 2^18. The second leaves the least room below 2^30.
fn engines() -> impl Iterator<Item = Engine<u32>> {
    Kernel::available()
        .flat_map(|kernel| [786433, 1073479681].map(|p| Engine::with_kernel(Field::new(p).unwrap(), kernel)))
}

fn random(field: &Field<u32>, rng: &mut Rng, length: usize) -> Vec<u32> {
    let largest = rng.below(3) == 0;
    (0..length).map(|_| if largest { field.neg(1) } else { field.random(rng) }).collect()
}

#[test]
fn truncated_transforms_multiply() {
    for engine in engines() {
        let (field, rng, transform) = (engine.field(), &mut Rng::new(1), Transform::new(engine, 8192));
        for count in (1..=17).chain([33, 47, 64]).map(|blocks| blocks * LEAST_SIZE) {
            let (size, a, b) = (count.next_power_of_two(), random(field, rng, count - 20), random(field, rng, 21));
            let mut expected = vec![0; count];
            for (shift, &x) in b.iter().enumerate() {
                let x = field.mul(x, size as u32);
                expected[shift..].iter_mut().zip(&a).for_each(|(sum, &y)| *sum = field.add(*sum, field.mul(x, y)));
            }
            let [a, b] = [a, b].map(|mut words| {
                let length = words.len();
                words.iter_mut().for_each(|word| *word += 3 * field.prime() as u32);
                words.resize(size, u32::MAX);
                transform.forward(&mut words, length, count);
                words
            });
            let mut product = vec![0; size];
            engine.add_products(&mut product[..count], &[(&a, &b)]);
            transform.backward(&mut product, count);
            assert_eq!(product[..count].iter().map(|&word| field.reduce(word.into())).collect::<Vec<_>>(), expected);
        }
    }
}

#[test]
fn blends_take_any_words() {
    for kernel in Kernel::available() {
        for p in [2, 65521, 2147483647] {
            let (field, rng) = (Field::<u32>::new(p).unwrap(), &mut Rng::new(p));
            let [mut x, y] =
                [37, 30].map(|length| (0..length).map(|_| rng.bits() as u32 | 1 << 31).collect::<Vec<_>>());
            let (own, scalar, constant) = (field.random(rng), field.neg(1), field.random(rng));
            let term =
                |scalar: u32, word: Option<&u32>| field.mul(scalar, field.reduce(word.copied().unwrap_or(0).into()));
            let expected: Vec<u32> = (0..37)
                .map(|at| field.add(field.add(term(own, x.get(at)), term(scalar, y.get(at))), constant))
                .collect();
            Engine::with_kernel(field, kernel).blend(&mut x, own, &[(scalar, &y)], constant);
            assert_eq!(x, expected);
        }
    }
}

#[test]
fn series_give_the_terms_that_are_known() {
    // The blocks of the wide series share a slab.
    for (engine, width) in engines().map(|engine| (engine, 32)).chain(engines().take(1).map(|engine| (engine, 1024))) {
        let (field, rng) = (engine.field(), &mut Rng::new(2));
        // Two sums share the product of the first two series.
        let products = vec![(field.neg(1), vec![(0, 1), (2, 2), (1, 2)]), (1, vec![(0, 0)])];
        let sharing = Sum { products: vec![(5, vec![(1, 0)]), (1, vec![(0, 1), (0, 2)])], linear: Vec::new() };
        let sums = vec![Sum { products, linear: vec![(1, random(field, rng, 11))] }, Sum::default(), sharing];
        let (mut series, mut known) = (Series::new(engine, 3, width, sums.clone()), Vec::<[Vec<u32>; 3]>::new());
        let (mut old, stale) = (Series::new(engine, 3, width, Vec::new()), random(field, rng, width));
        (0..19).for_each(|_| old.push(&[&stale[..]; 3]));
        series.reuse(old);
        for next in 1..35 {
            known.push([(); 3].map(|()| random(field, rng, width)));
            series.push(&known[next - 1].each_ref().map(Vec::as_slice));
            let start = [(); 3].map(|()| random(field, rng, width));
            let (mut results, scale) = (start.clone(), field.neg(next as u32));
            let mut expected = start.map(|row| row.iter().map(|&entry| field.mul(entry, scale)).collect::<Vec<_>>());
            series.add_known_terms(results.iter_mut().map(Vec::as_mut_slice).collect(), scale);
            for (sum, expected) in sums.iter().zip(&mut expected) {
                for (point, total) in expected.iter_mut().enumerate() {
                    let mut add = |a: u32, b: u32| *total = field.add(*total, field.mul(a, b));
                    for (weight, pairs) in &sum.products {
                        for (&(a, b), index) in pairs.iter().flat_map(|pair| (1..next).map(move |index| (pair, index)))
                        {
                            add(*weight, field.mul(known[index][a][point], known[next - index][b][point]));
                        }
                    }
                    for (own, scalars) in &sum.linear {
                        scalars.iter().zip(known.iter().rev()).for_each(|(&c, earlier)| add(c, earlier[*own][point]));
                    }
                }
            }
            assert_eq!(results, expected);
        }
    }
}
