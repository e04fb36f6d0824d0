//! The Taylor shift p(x) → p(x + 1).
//!
//! It is n²/2 additions. Cut into digits with room to spare, they need neither carries nor signs and vectorize.

use rug::Integer;
use rug::integer::Order;

use crate::ball::bits;

const DIGIT_BITS: usize = 48;
const DIGIT_MASK: i64 = (1 << DIGIT_BITS) - 1;
/// A pass at most doubles a digit, so this many fit in an `i64` between carries.
const PASSES_PER_CARRY: usize = 62 - DIGIT_BITS;
/// Below this length, cutting into digits costs more than it saves.
const SHORT: usize = 24;

pub(super) fn taylor_shift(coefficients: Vec<Integer>) -> Vec<Integer> {
    if coefficients.len() < SHORT { shift_whole(coefficients) } else { shift_by_digits(&coefficients) }
}

fn shift_whole(mut coefficients: Vec<Integer>) -> Vec<Integer> {
    for start in (1..coefficients.len()).rev() {
        for index in start..coefficients.len() {
            let (low, high) = coefficients.split_at_mut(index);
            low[index - 1] += &high[0];
        }
    }
    coefficients
}

fn shift_by_digits(coefficients: &[Integer]) -> Vec<Integer> {
    let length = coefficients.len();
    let size = coefficients.iter().map(bits).max().unwrap_or(0) as usize;
    let planes_after = |passes: usize| (size + passes) / DIGIT_BITS + 1;
    // Plane d holds digit d of every coefficient.
    let mut digits = vec![0; planes_after(length) * length];
    for (index, coefficient) in coefficients.iter().enumerate() {
        scatter(coefficient, digits[index..].iter_mut().step_by(length));
    }
    let starts: Vec<usize> = (0..length - 1).rev().collect();
    for block in starts.chunks(PASSES_PER_CARRY) {
        let lowest = block[block.len() - 1];
        let used = &mut digits[..planes_after(length - lowest) * length];
        carry(used, length, lowest);
        for plane in used.chunks_exact_mut(length) {
            block.iter().for_each(|&start| add_neighbours(&mut plane[start..]));
        }
    }
    carry(&mut digits, length, 0);
    (0..length).map(|index| gather(digits[index..].iter().step_by(length))).collect()
}

fn add_neighbours(digits: &mut [i64]) {
    for index in 1..digits.len() {
        digits[index - 1] += digits[index];
    }
}

/// From coefficient `first` on, brings the digits into `0..2^DIGIT_BITS`, but for the last plane, which keeps the sign.
fn carry(digits: &mut [i64], length: usize, first: usize) {
    for boundary in (length..digits.len()).step_by(length) {
        let (low, high) = digits.split_at_mut(boundary);
        for (digit, next) in low[boundary - length + first..].iter_mut().zip(&mut high[first..]) {
            *next += *digit >> DIGIT_BITS;
            *digit &= DIGIT_MASK;
        }
    }
}

/// Writes the digits of the modulus, each with the number's sign.
fn scatter<'a>(number: &Integer, digits: impl Iterator<Item = &'a mut i64>) {
    let words = number.to_digits::<u64>(Order::Lsf);
    let word = |index: usize| u128::from(words.get(index).copied().unwrap_or(0));
    for (digit, offset) in digits.zip((0..64 * words.len()).step_by(DIGIT_BITS)) {
        let window = word(offset / 64) | word(offset / 64 + 1) << 64;
        *digit = ((window >> (offset % 64)) as i64 & DIGIT_MASK) * number.cmp0() as i64;
    }
}

/// The number with these carried digits.
fn gather<'a>(digits: impl ExactSizeIterator<Item = &'a i64>) -> Integer {
    let mut words = Vec::with_capacity(digits.len() + 1);
    let (mut pending, mut filled) = (0_i128, 0);
    for &digit in digits {
        pending += i128::from(digit) << filled;
        filled += DIGIT_BITS;
        if filled >= 64 {
            words.push(pending as u64);
            (pending, filled) = (pending >> 64, filled - 64);
        }
    }
    words.push(pending as u64);
    // The words are in two's complement, and -x - 1 is the complement of x.
    if pending < 0 {
        words.iter_mut().for_each(|word| *word = !*word);
        return !Integer::from_digits(&words, Order::Lsf);
    }
    Integer::from_digits(&words, Order::Lsf)
}

#[cfg(test)]
mod tests {
    use zerodim_ff::Rng;

    use super::*;

    #[test]
    fn digits_agree_with_whole_numbers() {
        let mut rng = Rng::new(2);
        for round in 0..300 {
            let size = rng.below(300) as u32;
            let coefficient = |_| match round % 3 {
                0 => (Integer::from(1) << size) - 1,
                1 => 1 - (Integer::from(1) << size),
                _ => Integer::from(rng.bits() as i64) << rng.below(u64::from(size) + 1) as u32,
            };
            let coefficients: Vec<Integer> = (0..=round / 2).map(coefficient).collect();
            assert_eq!(shift_by_digits(&coefficients), shift_whole(coefficients));
        }
    }
}
