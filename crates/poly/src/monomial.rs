//! Power products, as they cross the crates' interfaces.

/// A product of powers of variables, which are numbered from 0. Only the variables that occur take room.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial {
    /// Pairs of a variable and its positive exponent, by increasing variable.
    powers: Box<[(u32, u32)]>,
}

impl Monomial {
    /// The largest total degree. Operations that would pass it fail instead.
    pub const MAX_DEGREE: u32 = (1 << 31) - 1;

    /// The empty product.
    pub fn one() -> Self {
        Self::default()
    }

    /// The variable numbered `variable`.
    pub fn variable(variable: usize) -> Self {
        Self { powers: Box::new([(variable as u32, 1)]) }
    }

    /// The product of pairs `(variable, exponent)`, in any order and with repeats; `None` past [`Self::MAX_DEGREE`].
    pub fn from_powers(powers: impl IntoIterator<Item = (usize, u32)>) -> Option<Self> {
        let mut powers: Vec<(u32, u32)> =
            powers.into_iter().filter(|power| power.1 > 0).map(|(variable, e)| (variable as u32, e)).collect();
        if powers.iter().map(|power| u64::from(power.1)).sum::<u64>() > u64::from(Self::MAX_DEGREE) {
            return None;
        }
        powers.sort_unstable();
        powers.dedup_by(|next, kept| {
            let repeated = next.0 == kept.0;
            kept.1 += if repeated { next.1 } else { 0 };
            repeated
        });
        Some(Self { powers: powers.into() })
    }

    /// The monomial with one exponent for each variable; `None` past [`Self::MAX_DEGREE`].
    pub fn from_exponents(exponents: &[u32]) -> Option<Self> {
        Self::from_powers(exponents.iter().copied().enumerate())
    }

    /// The variables that occur, increasing, each with its exponent.
    pub fn powers(&self) -> impl DoubleEndedIterator<Item = (usize, u32)> + ExactSizeIterator + Clone + '_ {
        self.powers.iter().map(|&(variable, exponent)| (variable as usize, exponent))
    }

    /// The exponent of `variable`.
    pub fn exponent(&self, variable: usize) -> u32 {
        self.powers().find(|power| power.0 == variable).map_or(0, |power| power.1)
    }

    /// The sum of the exponents.
    pub fn degree(&self) -> u32 {
        self.powers.iter().map(|power| power.1).sum()
    }

    /// The product; `None` past [`Self::MAX_DEGREE`].
    pub fn checked_mul(&self, other: &Self) -> Option<Self> {
        Self::from_powers(self.powers().chain(other.powers()))
    }

    /// Whether `other` is a multiple of this monomial.
    pub fn divides(&self, other: &Self) -> bool {
        self.powers().all(|(variable, exponent)| other.exponent(variable) >= exponent)
    }
}
