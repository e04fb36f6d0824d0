//! What a lift may spend before it is given up.

use std::time::Instant;

use zerodim_poly::{Control, Engine, Field, Stopped, Univariate};

/// The limits on preparing a lift. Passing one is no error: further primes do the work.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// When the preparation stops being worth it.
    pub deadline: Instant,
    /// The bytes for the digits, and as many for the Jacobian matrix.
    pub memory: usize,
    /// The cancel flag.
    pub control: &'a Control,
}

impl Budget<'_> {
    pub(super) fn is_late(&self) -> Result<bool, Stopped> {
        self.control.proceed()?;
        Ok(Instant::now() > self.deadline)
    }

    /// How many products of polynomials of this `length` there is time for, going by the quickest of a few.
    pub(super) fn products_left(&self, length: usize) -> usize {
        /// Like a lift, it needs three moduli.
        const PRIME: u64 = (1 << 30) - 35;
        let ring = Univariate::new(Engine::new(Field::<u32>::new(PRIME).expect("it is prime")));
        let (a, b) = (vec![1; length], vec![2; length]);
        let time = |_| {
            let start = Instant::now();
            std::hint::black_box(ring.mul(&a, &b));
            start.elapsed()
        };
        let quickest = (0..3).map(time).min().unwrap_or_default();
        self.deadline.saturating_duration_since(Instant::now()).div_duration_f64(quickest) as usize
    }
}
