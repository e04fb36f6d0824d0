//! The classical families, in n variables numbered from 0.

use num_bigint::BigInt;

use super::polynomial::{Polynomial, constant, x};

#[derive(Debug)]
pub(super) struct Family {
    pub(super) name: &'static str,
    pub(super) equations: fn(usize) -> Vec<Polynomial>,
    /// The number of solutions, all simple, where it is finite and known.
    pub(super) solutions: fn(u32) -> Option<u64>,
    /// The most variables for which the system is of a size to write down.
    pub(super) max_size: usize,
}

pub(super) static FAMILIES: [Family; 9] = [
    Family { name: "chandra", equations: chandra, solutions: |n| Some(1 << (n - 1)), max_size: 32 },
    Family { name: "cyclic", equations: cyclic, solutions: cyclic_solutions, max_size: 32 },
    Family { name: "eco", equations: eco, solutions: |n| Some(1 << (n - 2)), max_size: 32 },
    Family { name: "henrion", equations: henrion, solutions: |n| Some(factorial(n)), max_size: 12 },
    Family { name: "katsura", equations: katsura, solutions: |n| Some(1 << (n - 1)), max_size: 32 },
    Family { name: "noon", equations: noon, solutions: |n| Some(3_u64.pow(n) - 2 * u64::from(n)), max_size: 20 },
    Family { name: "reimer", equations: reimer, solutions: reimer_solutions, max_size: 16 },
    Family { name: "root", equations: root, solutions: |n| Some(factorial(n)), max_size: 12 },
    Family { name: "schwarz", equations: schwarz, solutions: |n| Some(1 << n), max_size: 24 },
];

fn factorial(n: u32) -> u64 {
    (1..=u64::from(n)).product()
}

fn cyclic_solutions(n: u32) -> Option<u64> {
    [(3, 6), (5, 70), (6, 156), (7, 924), (10, 34940)].iter().find(|known| known.0 == n).map(|known| known.1)
}

fn reimer_solutions(n: u32) -> Option<u64> {
    Some(factorial(n / 2 + 1) * factorial(n.div_ceil(2) + 1))
}

/// 2n xᵢ - c xᵢ (1 + Σ i xⱼ / (i + j)) = 2n, with i and j counted from 1, j < n and c = 288421779135875 / 2⁴⁹.
fn chandra(n: usize) -> Vec<Polynomial> {
    let equation = |i: usize| {
        let common: BigInt = (i + 1..i + n).product();
        let sum: Polynomial = (1..n).map(|j| constant(&common * i / (i + j)) * x(j - 1)).sum();
        let scaled = constant((&common * 2 * n) << 49) * (x(i - 1) - constant(1));
        scaled - constant(288_421_779_135_875_u64) * x(i - 1) * (constant(common) + sum)
    };
    (1..=n).map(equation).collect()
}

fn cyclic(n: usize) -> Vec<Polynomial> {
    let run = |start: usize, length: usize| (start..start + length).map(|i| x(i % n)).product::<Polynomial>();
    (1..n).map(|length| (0..n).map(|start| run(start, length)).sum()).chain([run(0, n) - constant(1)]).collect()
}

fn eco(n: usize) -> Vec<Polynomial> {
    let equation = |k: usize| (x(k - 1) + (0..n - 1 - k).map(|i| x(i) * x(i + k)).sum()) * x(n - 1) - constant(k);
    (1..n).map(equation).chain([(0..n - 1).map(x).sum::<Polynomial>() + constant(1)]).collect()
}

/// det(s - B diag(x)) = Π (s - 4k² + 1) in each power of s, for B tridiagonal (-1, 2, -1) with (n + 1)/n last.
fn henrion(n: usize) -> Vec<Polynomial> {
    let s = || x(n);
    let (mut previous, mut minor) = (constant(1), s() - constant(2) * x(0));
    for k in 1..n {
        // The last row is multiplied by n.
        let (scale, diagonal) = if k + 1 == n { (n, n + 1) } else { (1, 2) };
        let next = (constant(scale) * s() - constant(diagonal) * x(k)) * minor.clone()
            - constant(scale) * x(k) * x(k - 1) * previous;
        (previous, minor) = (minor, next);
    }
    let difference = minor - constant(n) * (1..=n).map(|k| s() - constant(4 * k * k - 1)).product();
    (0..n).map(|power| difference.coefficient(n, power)).collect()
}

fn katsura(n: usize) -> Vec<Polynomial> {
    let u = |j: isize| if j.unsigned_abs() < n { x(j.unsigned_abs()) } else { constant(0) };
    let all = || -(n as isize)..n as isize;
    let convolution = |i: isize| all().map(|j| u(j) * u(i - j)).sum::<Polynomial>() - u(i);
    [all().map(u).sum::<Polynomial>() - constant(1)].into_iter().chain((0..n as isize - 1).map(convolution)).collect()
}

fn noon(n: usize) -> Vec<Polynomial> {
    let others = |i: usize| (0..n).filter(|&j| j != i).map(|j| x(j).pow(2)).sum();
    (0..n).map(|i| x(i) * (constant(10) * others(i) - constant(11)) + constant(10)).collect()
}

fn reimer(n: usize) -> Vec<Polynomial> {
    let term = |j: usize, power| constant(if j.is_multiple_of(2) { 2 } else { -2 }) * x(j).pow(power);
    (2..=n + 1).map(|power| (0..n).map(|j| term(j, power)).sum::<Polynomial>() - constant(1)).collect()
}

/// The elementary symmetric polynomials vanish, but for the last, which is 1.
fn root(n: usize) -> Vec<Polynomial> {
    let generating = (0..n).map(|i| x(n) + x(i)).product::<Polynomial>() - constant(1);
    (0..n).rev().map(|power| generating.coefficient(n, power)).collect()
}

/// The cyclic convolution of x with itself is -x.
fn schwarz(n: usize) -> Vec<Polynomial> {
    (0..n).rev().map(|k| x(k) + (0..n).map(|i| x(i) * x((n + k - i) % n)).sum()).collect()
}
