//! The latency of the library on a system of ten solutions, and univariate arithmetic as the degree grows.

use criterion::Criterion;
use zerodim::ff::{Field, Rng};
use zerodim::poly::{Engine, Univariate};
use zerodim::{Options, System};

fn ten_solutions(criterion: &mut Criterion) {
    for characteristic in [268_435_399, 0] {
        let text = format!("x, y\n{characteristic}\nx^2 + y^2 - 3*x*y + x - 7, x^5 - y^3 + x*y + 2");
        let (system, options) = (System::parse(&text).expect("the system is well formed"), Options::default());
        let mut group = criterion.benchmark_group(format!("ten solutions/characteristic {characteristic}"));
        group.bench_function("rur", |bencher| bencher.iter(|| zerodim::rur(&system, &options)));
        group.bench_function("solve", |bencher| bencher.iter(|| zerodim::solve(&system, &options)));
        group.finish();
    }
}

fn univariate(criterion: &mut Criterion) {
    let field = Field::<u32>::new(268_435_399).expect("it is prime");
    let (ring, mut rng) = (Univariate::new(Engine::new(field)), Rng::new(0));
    for length in [1 << 10, 1 << 13, 1 << 16] {
        let [a, b]: [Vec<u32>; 2] = [(); 2].map(|()| (0..length).map(|_| field.random(&mut rng)).collect());
        let mut group = criterion.benchmark_group(format!("univariate/{length}"));
        group.bench_function("product", |bencher| bencher.iter(|| ring.mul(&a, &b)));
        group.bench_function("gcd", |bencher| bencher.iter(|| ring.gcd(&a, &b)));
        group.finish();
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    ten_solutions(&mut criterion);
    univariate(&mut criterion);
    criterion.final_summary();
}
