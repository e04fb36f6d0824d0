//! Each dense operation on every kernel that runs here, on one thread. An element is one multiply-add.

use std::hint::black_box;
use std::time::Duration;

use criterion::{BatchSize, Criterion, Throughput};
use zerodim::dense::{Echelon, Engine, Field, Kernel, Update, Word};
use zerodim::ff::Rng;

fn matrix<W: Word>(field: Field<W>, rows: usize, columns: usize) -> Vec<Vec<W>> {
    let mut rng = Rng::new(0);
    (0..rows).map(|_| (0..columns).map(|_| field.random(&mut rng)).collect()).collect()
}

fn operations<W: Word>(criterion: &mut Criterion, kernel: Kernel, prime: u64) {
    const N: usize = 768;
    let field = Field::<W>::new(prime).expect("the benchmarks use primes");
    let (engine, a) = (Engine::with_kernel(field, kernel), matrix(field, N, N));
    let mut c = a.clone();
    let mut group = criterion.benchmark_group(format!("{}/{}-bit", kernel.name(), prime.ilog2() + 1));

    group.throughput(Throughput::Elements(1 << 24));
    group.bench_function("bare multiply-add", |bencher| bencher.iter(|| engine.spin(black_box(1 << 24))));
    group.throughput(Throughput::Elements(N.pow(3) as u64));
    group.bench_function("product", |bencher| bencher.iter(|| engine.multiply(&mut c, Update::Add, &a, &a)));
    group.throughput(Throughput::Elements(N.pow(3) as u64 / 2));
    group.bench_function("triangular solve", |bencher| bencher.iter(|| engine.solve_right(&a, &mut c)));
    group.throughput(Throughput::Elements(N.pow(3) as u64 / 3));
    group.bench_function("echelon form", |bencher| {
        bencher.iter_batched(|| a.clone(), |rows| Echelon::new(engine, N).extend(rows), BatchSize::LargeInput);
    });
    group.throughput(Throughput::Elements(N.pow(2) as u64));
    group.bench_function("matrix by vector", |bencher| bencher.iter(|| engine.apply(&a, &a[0])));
    group.bench_function("delayed axpy", |bencher| bencher.iter(|| engine.combine(&mut c[0], Update::Add, &a[0], &a)));
    group.finish();
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().expect("no pool exists yet");
    let brief = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200));
    let mut criterion = brief.measurement_time(Duration::from_secs(1)).configure_from_args();
    for kernel in Kernel::available() {
        for prime in [65521, 268_435_399, 2_147_483_647] {
            operations::<u32>(&mut criterion, kernel, prime);
        }
        for prime in [(1 << 50) - 27, (1 << 62) - 57] {
            operations::<u64>(&mut criterion, kernel, prime);
        }
    }
    criterion.final_summary();
}
