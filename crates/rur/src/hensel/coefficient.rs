//! Integer coefficients of any size, of which only the first digits are ever needed.

/// An integer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Coefficient {
    negative: bool,
    /// Least significant first, and not ending in zero.
    words: Vec<u32>,
}

impl Coefficient {
    /// The integer with this sign and these words, least significant first.
    pub fn new(negative: bool, mut words: Vec<u32>) -> Self {
        words.truncate(words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1));
        Self { negative, words }
    }

    /// The value, if it fits one word.
    pub(super) fn small(&self) -> Option<i64> {
        (self.words.len() <= 1).then(|| self.signed(self.words.first().copied().unwrap_or(0).into()))
    }

    /// Up to `most` digits in base `prime`, and at least one. Each has the sign of the whole.
    pub(super) fn digits(&self, prime: u64, most: usize) -> Vec<i64> {
        let (mut rest, mut digits) = (self.words.clone(), Vec::new());
        while digits.is_empty() || (digits.len() < most && rest.iter().any(|&word| word != 0)) {
            let mut remainder = 0;
            for word in rest.iter_mut().rev() {
                let value = remainder << 32 | u64::from(*word);
                (*word, remainder) = ((value / prime) as u32, value % prime);
            }
            digits.push(self.signed(remainder));
        }
        digits
    }

    fn signed(&self, size: u64) -> i64 {
        if self.negative { -(size as i64) } else { size as i64 }
    }
}

impl From<i32> for Coefficient {
    fn from(value: i32) -> Self {
        Self::new(value < 0, vec![value.unsigned_abs()])
    }
}
