//! Polynomials modulo a prime as text. A large basis has millions of terms, so each takes two copies of fixed size.

use super::polynomial::Style;

/// Nearly every monomial is shorter than this.
const TAIL_BYTES: usize = 64;

/// What follows a coefficient, for each of some monomials: the monomial, and the sign of the next term.
pub(super) struct Tails {
    style: Style,
    /// With [`TAIL_BYTES`] to spare at the end.
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Tails {
    pub(super) fn new(monomials: impl Iterator<Item = String>, style: Style) -> Self {
        let (mut bytes, mut starts) = (Vec::new(), vec![0]);
        for monomial in monomials {
            let parts = [if monomial.is_empty() { "" } else { "*" }, &monomial, style.plus];
            parts.iter().for_each(|part| bytes.extend_from_slice(part.as_bytes()));
            starts.push(bytes.len());
        }
        bytes.resize(bytes.len() + TAIL_BYTES, 0);
        Self { style, bytes, starts }
    }

    /// Appends the polynomial with these coefficients at these positions among the monomials.
    pub(super) fn push(&self, text: &mut String, (support, coefficients): (&[u32], &[u64])) {
        let mut out = std::mem::take(text).into_bytes();
        for (&position, &coefficient) in support.iter().zip(coefficients) {
            let (mut start, end) = (self.starts[position as usize], self.starts[position as usize + 1]);
            if coefficient == 1 && !self.style.explicit_ones && self.bytes[start] == b'*' {
                start += 1;
            } else {
                push_digits(&mut out, coefficient);
            }
            match self.bytes[start..].first_chunk::<TAIL_BYTES>().filter(|_| end - start <= TAIL_BYTES) {
                Some(padded) => push_first(&mut out, padded, end - start),
                None => out.extend_from_slice(&self.bytes[start..end]),
            }
        }
        out.truncate(out.len() - if support.is_empty() { 0 } else { self.style.plus.len() });
        *text = String::from_utf8(out).expect("only whole strings and digits were added");
    }
}

#[inline]
fn push_first<const N: usize>(out: &mut Vec<u8>, padded: &[u8; N], length: usize) {
    let end = out.len() + length;
    out.extend_from_slice(padded);
    out.truncate(end);
}

/// Up to 16 digits take no branch, since their number is hard to foresee.
#[inline]
fn push_digits(out: &mut Vec<u8>, value: u64) {
    const HALF: u64 = 100_000_000;
    if value >= HALF * HALF {
        return out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
    }
    let digits = u128::from(eight_digits(value / HALF)) | u128::from(eight_digits(value % HALF)) << 64;
    let zeros = (digits | 1 << 120).trailing_zeros() / 8;
    let characters = digits >> (8 * zeros) | u128::from_le_bytes([b'0'; 16]);
    push_first(out, &characters.to_le_bytes(), 16 - zeros as usize);
}

/// The digits of a value below 10⁸, the first in the lowest byte. Each step halves all the fields at once.
#[inline]
fn eight_digits(value: u64) -> u64 {
    let fours = (value / 10_000) | (value % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0xf_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_are_spelled_as_the_standard_library_does() {
        let monomials = ["", "x^2*y", &"é".repeat(31), &"long".repeat(40)].map(String::from);
        let tails = Tails::new(monomials.iter().cloned(), Style::SPACED);
        let powers = (0..20).map(|exponent| 10_u64.pow(exponent));
        let values = powers.flat_map(|power| [power - 1, power, power + power / 3]).chain([u64::MAX]);
        for value in values.chain((0..10_000).map(|four| four * 1_0001_0001_0001)).filter(|&value| value != 1) {
            let mut text = String::from("ü");
            tails.push(&mut text, (&[3, 2, 1, 1, 0, 0], &[value, value, value, 1, value, 1]));
            let [_, short, edge, long] = &monomials;
            assert_eq!(text, format!("ü{value}*{long} + {value}*{edge} + {value}*{short} + {short} + {value} + 1"));
        }
    }
}
