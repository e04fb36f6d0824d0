//! The variables and the characteristic that a text may declare.

use std::ops::Range;

use super::lexer::{Kind, Lexer};
use super::{Scalars, Variables};
use crate::Error;

#[derive(Default)]
pub(super) struct Header {
    pub(super) variables: Variables,
    /// Where the characteristic is written.
    characteristic: Option<Range<usize>>,
    /// The place of a single name on the first line that is not followed by a characteristic.
    pub(super) lone_name: Option<usize>,
}

/// What a line holds, as far as telling a header from polynomials needs.
struct Line<'a> {
    /// The first token of the next line, or the first that has no place in this one.
    next: Lexer<'a>,
    /// The end of the last token that is not a separator.
    end: usize,
    ends_in_separator: bool,
}

impl<'a> Line<'a> {
    /// The line that starts at `next`, if it has only separators and `allowed` tokens.
    fn of(mut next: Lexer<'a>, allowed: impl Fn(Kind) -> bool) -> Option<Self> {
        let (mut items, mut end, mut ends_in_separator) = (0, next.start, false);
        while next.kind != Kind::End && (items == 0 || !next.starts_line) {
            ends_in_separator = next.kind == Kind::Separator && items > 0;
            if !ends_in_separator {
                if !allowed(next.kind) {
                    return None;
                }
                (items, end) = (items + 1, next.end);
            }
            next.advance();
        }
        (items > 0).then_some(Self { next, end, ends_in_separator })
    }

    fn of_numbers(first: Lexer<'a>) -> Option<Self> {
        use Kind::{Caret, Minus, Number, Plus, Slash, Superscript};
        Self::of(first, |kind| matches!(kind, Number | Plus | Minus | Slash | Caret | Superscript))
    }
}

impl Header {
    /// Reads the header if there is one, and leaves `lexer` on the polynomials.
    pub(super) fn read(lexer: &mut Lexer<'_>) -> Result<Self, Error> {
        if let Some(header) = Self::of_sage_ideal(lexer)? {
            return Ok(header);
        }
        let Some(names) = Line::of(*lexer, |kind| kind == Kind::Name) else {
            refuse_lone_characteristic(lexer)?;
            return Ok(Self::default());
        };
        match Line::of_numbers(names.next) {
            Some(number) if names.ends_in_separator && number.ends_in_separator => Err(lexer.error(
                "these two lines could be a header or polynomials: remove the commas that end them, or add a header",
            )),
            Some(number) => {
                let variables = declare(*lexer, names.end)?;
                *lexer = number.next;
                Ok(Self { variables, characteristic: Some(names.next.start..number.end), lone_name: None })
            }
            None if names.ends_in_separator || names.next.kind == Kind::End => Ok(Self::default()),
            None if names.end > lexer.end => {
                Err(names.next.error("expected the characteristic, 0 or a prime, on the line after the variables"))
            }
            None => Ok(Self { lone_name: Some(lexer.start), ..Self::default() }),
        }
    }

    /// Sage prints `Ideal (…) of Multivariate Polynomial Ring in x, y over Rational Field`.
    fn of_sage_ideal(lexer: &mut Lexer<'_>) -> Result<Option<Self>, Error> {
        const RING: &str = ") of Multivariate Polynomial Ring in ";
        let text = lexer.text;
        let Some(close) = lexer.rest().starts_with("Ideal (").then(|| lexer.rest().rfind(RING)).flatten() else {
            return Ok(None);
        };
        let close = lexer.start + close;
        let Some((names, field)) = text[close + RING.len()..].split_once(" over ") else { return Ok(None) };
        let characteristic = match field.strip_prefix("Finite Field of size ") {
            Some(size) => Some(text.len() - size.len()..text.trim_end().len().max(text.len() - size.len())),
            None if field.trim_end() == "Rational Field" => None,
            None => return Err(Error::invalid("the field must be Q or F_p").at(text, text.len() - field.len())),
        };
        let mut first_name = *lexer;
        first_name.skip_to(close + RING.len());
        let variables = declare(first_name, close + RING.len() + names.len())?;
        lexer.text = &text[..=close];
        Ok(Some(Self { variables, characteristic, lone_name: None }))
    }

    /// The declared characteristic, or 0.
    pub(super) fn characteristic(&self, text: &str) -> Result<u64, Error> {
        let Some(place) = self.characteristic.clone() else { return Ok(0) };
        let written = &text[place.clone()];
        let checked = match written.parse() {
            Ok(characteristic) => Scalars::check(characteristic).map(|()| characteristic),
            Err(_) if written.bytes().all(|byte| byte.is_ascii_digit()) => {
                Err(Error::invalid("the characteristic is too large: it must be 0 or a prime below 2^64"))
            }
            Err(_) => Err(Error::invalid("the characteristic must be 0 or a prime, written in digits")),
        };
        checked.map_err(|error| error.at(text, place.start))
    }
}

/// Declares the names from `lexer` up to byte `end`.
fn declare(mut lexer: Lexer<'_>, end: usize) -> Result<Variables, Error> {
    let mut variables = Variables::default();
    while lexer.start < end {
        if lexer.kind != Kind::Name {
            return Err(lexer.error("expected the name of a variable"));
        }
        variables.declare(lexer.token()).map_err(|error| error.at(lexer.text, lexer.start))?;
        lexer.advance();
        lexer.eat(Kind::Separator);
    }
    Ok(variables)
}

/// As a polynomial, such a number would silently leave the system without a solution.
fn refuse_lone_characteristic(lexer: &Lexer<'_>) -> Result<(), Error> {
    if lexer.kind == Kind::Number && lexer.token() != "0" {
        let next = lexer.peek();
        if next.starts_line && matches!(next.kind, Kind::Name | Kind::Number | Kind::Minus | Kind::Open(_)) {
            return Err(lexer.error("this could be a characteristic or a polynomial: list the variables above it"));
        }
    }
    Ok(())
}
