//! Number literals: integers, decimals and powers of ten, all exact.

use rug::{Integer, Rational};

use super::Scalars;
use crate::Error;

/// The largest size of the exponent in a literal such as `1e-3`.
const MAX_EXPONENT: u32 = 1_000_000;

/// A literal, split into its parts.
pub(super) struct Literal<'a> {
    whole: &'a str,
    fraction: &'a str,
    /// Empty, or digits after an optional sign.
    exponent: &'a str,
    /// The length in bytes.
    pub(super) length: usize,
    /// The position of the `e` or `E`, which might start a name instead.
    pub(super) marker: Option<usize>,
}

impl<'a> Literal<'a> {
    /// The literal that `text` starts with.
    pub(super) fn scan(text: &'a str) -> Self {
        let whole = digits(text);
        let mut literal = Self { whole, fraction: "", exponent: "", length: whole.len(), marker: None };
        if let Some(rest) = text[literal.length..].strip_prefix('.') {
            literal.fraction = digits(rest);
            literal.length += 1 + literal.fraction.len();
        }
        let rest = &text[literal.length..];
        let Some(signed) = rest.strip_prefix(['e', 'E']).or_else(|| rest.strip_prefix("*^")) else { return literal };
        let unsigned = signed.strip_prefix(['+', '-', '−']).unwrap_or(signed);
        if let size @ 1.. = digits(unsigned).len() {
            literal.exponent = &signed[..signed.len() - unsigned.len() + size];
            literal.marker = (!rest.starts_with('*')).then_some(literal.length);
            literal.length = text.len() - unsigned.len() + size;
        }
        literal
    }

    /// The value in the field of `scalars`.
    pub(super) fn value(&self, scalars: &mut Scalars) -> Result<Rational, Error> {
        if self.fraction.is_empty() && self.exponent.is_empty() {
            return Ok(scalars.integer(integer(self.whole)));
        }
        let size = integer(self.exponent)
            .to_u32()
            .filter(|&size| size <= MAX_EXPONENT)
            .ok_or_else(|| Error::limit(format!("the exponent of this number passes the limit of {MAX_EXPONENT}")))?;
        let exponent = if self.exponent.starts_with(['-', '−']) { -i64::from(size) } else { i64::from(size) };
        let shift = exponent - self.fraction.bytes().filter(u8::is_ascii_digit).count() as i64;
        scalars.decimal(integer(&[self.whole, self.fraction].concat()), shift)
    }
}

/// The digits that `text` starts with, across the backslashes with which Maple and Mathematica break long numbers.
fn digits(text: &str) -> &str {
    let mut end = 0;
    loop {
        end += text[end..].bytes().take_while(u8::is_ascii_digit).count();
        match after_continuation(&text[end..]) {
            Some(rest) if end > 0 && rest.starts_with(|c: char| c.is_ascii_digit()) => end = text.len() - rest.len(),
            _ => return &text[..end],
        }
    }
}

/// The text of the next line, if `text` starts with a backslash that ends its line.
pub(super) fn after_continuation(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('\\')?.trim_start_matches([' ', '\t']);
    let rest = rest.strip_prefix("\r\n").or_else(|| rest.strip_prefix(['\n', '\r']))?;
    Some(rest.trim_start_matches([' ', '\t']))
}

/// The integer that the digits of `text` spell, whatever stands between them.
fn integer(text: &str) -> Integer {
    let digits = text.bytes().filter(u8::is_ascii_digit);
    if text.len() <= u64::MAX.ilog10() as usize {
        return digits.fold(0_u64, |value, digit| 10 * value + u64::from(digit - b'0')).into();
    }
    Integer::parse(digits.collect::<Vec<u8>>()).map(Integer::from).unwrap_or_default()
}
