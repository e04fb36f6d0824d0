//! Euclid's algorithm in subquadratic time: Schönhage's half-gcd, in the form given by Möller.
//!
//! Steps that keep two n-bit numbers above 2^(n/2+1) stay valid whatever bits are appended to them. So the steps are
//! found on leading bits, recursively, and applied to the whole numbers as one matrix.

use rug::{Assign, Integer};

/// To remove fewer bits than this, word-sized batches of steps beat recursion.
const RECURSION_BITS: u32 = 1024;

/// Two non-negative remainders, and how they arise from the two starting values.
pub(crate) struct Euclid {
    pub(crate) remainders: [Integer; 2],
    /// `remainders[i]` is Σⱼ `cofactors[j][i]` · (starting value j).
    pub(crate) cofactors: [[Integer; 2]; 2],
    spare: Integer,
}

impl Euclid {
    pub(crate) fn new(remainders: [Integer; 2]) -> Self {
        Self { remainders, cofactors: [[1, 0], [0, 1]].map(|column| column.map(Integer::from)), spare: Integer::new() }
    }

    /// The index of the smaller remainder.
    pub(crate) fn smaller(&self) -> usize {
        usize::from(self.remainders[1] < self.remainders[0])
    }

    /// Takes all steps that keep both remainders at 2^`floor` or above, but stops once their lengths differ by more
    /// than `gap` bits. Says whether it took any.
    pub(crate) fn advance(&mut self, floor: u32, gap: u32) -> bool {
        let span = self.lengths().1.saturating_sub(floor);
        let mut moved = false;
        loop {
            let (short, long) = self.lengths();
            if short <= floor || long - short > gap {
                return moved;
            }
            let window = if span.min(long) < RECURSION_BITS { 63 } else { span.min(long / 3 * 2) };
            let window = window.min(2 * (long - floor)).min(long);
            if !self.advance_leading(long - window, window / 2 + 1, gap) && !self.divide(&(Integer::from(1) << floor)) {
                return moved;
            }
            moved = true;
        }
    }

    /// Subtracts the smaller remainder, which is not zero, from the larger as often as leaves `least`, if at all.
    pub(crate) fn divide(&mut self, least: &Integer) -> bool {
        let small = self.smaller();
        let quotient = Integer::from(&self.remainders[1 - small] - least) / &self.remainders[small];
        for [first, second] in std::iter::once(&mut self.remainders).chain(&mut self.cofactors) {
            let (target, source) = if small == 0 { (second, first) } else { (first, second) };
            *target -= &quotient * &*source;
        }
        !quotient.is_zero()
    }

    fn lengths(&self) -> (u32, u32) {
        let [a, b] = self.remainders.each_ref().map(Integer::significant_bits);
        (a.min(b), a.max(b))
    }

    /// Takes the steps that the bits from `shift` up decide.
    fn advance_leading(&mut self, shift: u32, floor: u32, gap: u32) -> bool {
        if floor <= 32 {
            let leading = self.remainders.each_ref().map(|remainder| {
                self.spare.assign(remainder >> shift);
                self.spare.to_u64_wrapping()
            });
            return word_steps(leading, floor, gap).map(|steps| self.apply(&steps)).is_some();
        }
        let mut leading = Self::new(self.remainders.each_ref().map(|remainder| (remainder >> shift).into()));
        let moved = leading.advance(floor, gap);
        if moved {
            self.apply(&leading.cofactors);
        }
        moved
    }

    fn apply<T>(&mut self, steps: &[[T; 2]; 2])
    where
        Integer: for<'a> std::ops::MulAssign<&'a T> + AddProduct<T>,
    {
        for [first, second] in std::iter::once(&mut self.remainders).chain(&mut self.cofactors) {
            self.spare.assign(&*first);
            *first *= &steps[0][0];
            first.add_product(second, &steps[1][0]);
            *second *= &steps[1][1];
            second.add_product(&self.spare, &steps[0][1]);
        }
    }
}

trait AddProduct<T> {
    fn add_product(&mut self, a: &Integer, b: &T);
}

impl AddProduct<i64> for Integer {
    fn add_product(&mut self, a: &Integer, b: &i64) {
        *self += a * *b;
    }
}

impl AddProduct<Integer> for Integer {
    fn add_product(&mut self, a: &Integer, b: &Integer) {
        *self += a * b;
    }
}

/// [`Euclid::advance`] on words: the cofactors, if there is a step.
fn word_steps([mut a, mut b]: [u64; 2], floor: u32, gap: u32) -> Option<[[i64; 2]; 2]> {
    let least = 1 << floor;
    let (mut of_a, mut of_b) = ([1_i64, 0], [0_i64, 1]);
    while a.min(b) >= least && a.abs_diff(b) >= least && a.ilog2().abs_diff(b.ilog2()) <= gap {
        let (large, small, target, source) =
            if a > b { (&mut a, b, &mut of_a, of_b) } else { (&mut b, a, &mut of_b, of_a) };
        let quotient = (*large - least) / small;
        *large -= quotient * small;
        *target = [target[0] - quotient as i64 * source[0], target[1] - quotient as i64 * source[1]];
    }
    (of_a[1] != 0 || of_b[0] != 0).then_some([[of_a[0], of_b[0]], [of_a[1], of_b[1]]])
}
