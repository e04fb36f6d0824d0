//! Products, by the schoolbook method or by transforms.

use zerodim_ff::Word;
use zerodim_threads::map_all;

use super::transform::{MOST_VALUES, Plan, Spectrum};
use super::{Univariate, prefix, trim, trimmed};

impl<W: Word> Univariate<W> {
    /// The length of the shorter factor from which transforms beat the schoolbook product, measured on Zen 4.
    pub(super) const TRANSFORM_CUTOFF: usize = 192;

    /// a · b.
    pub fn mul(&self, a: &[W], b: &[W]) -> Vec<W> {
        self.mul_low(a, b, usize::MAX)
    }

    /// The first `length` coefficients of a · b.
    pub fn mul_low(&self, a: &[W], b: &[W], length: usize) -> Vec<W> {
        let (a, b) = (trimmed(prefix(a, length)), trimmed(prefix(b, length)));
        let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        if short.is_empty() {
            return Vec::new();
        }
        let whole = a.len() + b.len() - 1;
        let length = length.min(whole);
        // The schoolbook method saves half its work on a low half, and a transform saves none.
        let cutoff = if length <= long.len() { 2 * Self::TRANSFORM_CUTOFF } else { Self::TRANSFORM_CUTOFF };
        trim(if short.len() < cutoff {
            self.schoolbook(short, long, length)
        } else if whole <= MOST_VALUES {
            let plan = Plan::new(self.engine, whole, short.len());
            let (first, second) = (plan.forward(a), (a != b).then(|| plan.forward(b)));
            plan.sum_of_products(&[(&first, second.as_ref().unwrap_or(&first))], 0..length)
        } else {
            let (low, high) = long.split_at(long.len() / 2);
            let shifted = [vec![W::ZERO; low.len()], self.mul_low(short, high, length - low.len())].concat();
            self.add(&self.mul_low(short, low, length), &shifted)
        })
    }

    /// For each of `sums`, the sum of the products of the pairs of `factors` that it names. Each factor is transformed
    /// once.
    #[doc(hidden)]
    pub fn sums_of_products(&self, factors: &[&[W]], sums: &[Vec<(usize, usize)>]) -> Vec<Vec<W>> {
        let factors: Vec<&[W]> = factors.iter().map(|factor| trimmed(factor)).collect();
        let lengths = |&(a, b): &(usize, usize)| (factors[a].len(), factors[b].len());
        let longest = sums.iter().flatten().map(lengths).map(|(a, b)| a + b).max().unwrap_or(0);
        let shorter = |pairs: &Vec<(usize, usize)>| pairs.iter().map(lengths).map(|(a, b)| a.min(b)).sum::<usize>();
        let products = sums.iter().map(shorter).max().unwrap_or(0);
        if products < Self::TRANSFORM_CUTOFF || longest > MOST_VALUES {
            let sum = |pairs: &Vec<(usize, usize)>| {
                let terms: Vec<Vec<W>> = pairs.iter().map(|&(a, b)| self.mul(factors[a], factors[b])).collect();
                self.combine(&vec![W::ONE; terms.len()], &terms)
            };
            return sums.iter().map(sum).collect();
        }
        let plan = Plan::new(self.engine, longest - 1, products);
        let time = plan.nanoseconds() * factors.len();
        let spectra = map_all(factors, time, |factor| plan.forward(factor));
        map_all(sums.iter().collect(), plan.nanoseconds() * sums.len(), |pairs| {
            let pairs: Vec<(&Spectrum, &Spectrum)> = pairs.iter().map(|&(a, b)| (&spectra[a], &spectra[b])).collect();
            trim(plan.sum_of_products(&pairs, 0..longest - 1))
        })
    }

    fn schoolbook(&self, short: &[W], long: &[W], length: usize) -> Vec<W> {
        const BLOCK: usize = 64;
        let reversed: Vec<W> = short.iter().rev().copied().collect();
        let mut window = vec![W::ZERO; long.len() + 2 * short.len() + BLOCK];
        window[short.len() - 1..][..long.len()].copy_from_slice(long);
        let mut product = vec![W::ZERO; length];
        for (start, block) in (0..).step_by(BLOCK).zip(product.chunks_mut(BLOCK)) {
            // Outside these terms the window is zero for the whole block.
            let first = short.len().saturating_sub(start + BLOCK);
            let last = short.len().min(short.len() - 1 + long.len() - start);
            self.engine.slide(block, &reversed[first..last], &window[start + first..]);
        }
        product
    }
}
