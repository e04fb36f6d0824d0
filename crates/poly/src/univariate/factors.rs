//! Squarefree factors and roots.

use zerodim_ff::{Rng, Word};
use zerodim_threads::map_all;

use super::Univariate;

/// Less than finding one root takes, so that few go to another thread.
const ROOT_NANOSECONDS: usize = 2000;

impl<W: Word> Univariate<W> {
    /// The monic polynomial with the roots of a, each once. It is 1 for a constant, 0 included.
    pub fn squarefree_part(&self, a: &[W]) -> Vec<W> {
        self.squarefree_factors(a).iter().fold(vec![W::ONE], |product, (_, factor)| self.mul(&product, factor))
    }

    /// For each multiplicity among the roots of a, increasing, the monic polynomial of the roots that have it.
    pub fn squarefree_factors(&self, a: &[W]) -> Vec<(usize, Vec<W>)> {
        let a = self.monic(a);
        if a.len() <= 1 {
            return Vec::new();
        }
        let mut factors = self.yun(&a);
        if factors.iter().map(|(count, factor)| count * (factor.len() - 1)).sum::<usize>() == a.len() - 1 {
            return factors;
        }
        // Yun's method sees multiplicities modulo p. What it leaves is a p-th power.
        let prime = self.field().prime() as usize;
        let power = factors.iter().fold(a, |rest, (count, factor)| self.div(&rest, &self.pow(factor, *count as u64)));
        let root: Vec<W> = power.into_iter().step_by(prime).collect();
        let mut merged = Vec::new();
        for (high, mut rest) in self.squarefree_factors(&root) {
            for (low, factor) in &mut factors {
                let common = self.gcd(factor, &rest);
                (*factor, rest) = (self.div(factor, &common), self.div(&rest, &common));
                merged.push((*low + prime * high, common));
            }
            merged.push((prime * high, rest));
        }
        merged.append(&mut factors);
        merged.retain(|(_, factor)| factor.len() > 1);
        merged.sort();
        merged
    }

    fn yun(&self, a: &[W]) -> Vec<(usize, Vec<W>)> {
        let derivative = self.derivative(a);
        let repeated = self.gcd(a, &derivative);
        if repeated.len() == 1 {
            return vec![(1, a.to_vec())];
        }
        let (mut rest, mut weights) = (self.div(a, &repeated), self.div(&derivative, &repeated));
        let (mut factors, mut multiplicity) = (Vec::new(), 0);
        while rest.len() > 1 {
            multiplicity += 1;
            weights = self.sub(&weights, &self.derivative(&rest));
            let factor = self.gcd(&rest, &weights);
            if factor.len() > 1 {
                (rest, weights) = (self.div(&rest, &factor), self.div(&weights, &factor));
                factors.push((multiplicity, factor));
            }
        }
        factors
    }

    /// The distinct roots of a in the field, increasing. A constant has none, 0 included.
    pub fn roots(&self, a: &[W]) -> Vec<W> {
        const FEW_ELEMENTS: u64 = 64;
        let (a, field) = (self.monic(a), self.field());
        if a.len() <= 1 {
            return Vec::new();
        }
        if field.prime() <= FEW_ELEMENTS {
            return (0..field.prime()).map(W::truncate).filter(|&x| self.evaluate(&a, x) == W::ZERO).collect();
        }
        let x = [W::ZERO, W::ONE];
        let product = self.gcd(&a, &self.sub(&self.modulo(&a).pow(&x, field.prime()), &x));
        let mut roots = self.split(product, Rng::new(0));
        roots.sort_unstable();
        roots
    }

    /// The roots of a monic `product` of distinct linear factors.
    fn split(&self, product: Vec<W>, mut rng: Rng) -> Vec<W> {
        let field = self.field();
        if product.len() <= 2 {
            return product[..product.len() - 1].iter().map(|&constant| field.neg(constant)).collect();
        }
        // Cantor and Zassenhaus: the roots r for which r + shift is a square are about half of them.
        let symbol = self.modulo(&product).pow(&[field.random(&mut rng), W::ONE], field.prime() / 2);
        let part = self.gcd(&product, &self.sub(&symbol, &[W::ONE]));
        let parts = [self.div(&product, &part), part].map(|part| (part, Rng::new(rng.bits())));
        map_all(parts.into(), ROOT_NANOSECONDS * product.len(), |(part, rng)| self.split(part, rng)).concat()
    }
}
