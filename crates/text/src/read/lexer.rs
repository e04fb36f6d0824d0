//! Tokens.

use super::name;
use super::number::{Literal, after_continuation};
use crate::Error;
use crate::error::{is_line_end, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    Name,
    /// Raised digits, perhaps signed.
    Superscript,
    Plus,
    Minus,
    Times,
    Slash,
    DoubleSlash,
    Caret,
    Equals,
    /// A comma, a semicolon or Mathematica's `&&`.
    Separator,
    Colon,
    /// An opening bracket, with the character that closes it.
    Open(char),
    Close(char),
    /// A character that has no meaning.
    Stray,
    /// A name that a backslash joins to letters or digits on the next line.
    SplitName,
    End,
}

/// A cursor on one token of a text. Copying it gives a look ahead.
#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    pub(super) text: &'a str,
    pub(super) kind: Kind,
    pub(super) start: usize,
    pub(super) end: usize,
    /// Where the token before this one ends.
    pub(super) previous_end: usize,
    /// Whether a line ends between that token and this one.
    pub(super) starts_line: bool,
    line_start: usize,
}

impl<'a> Lexer<'a> {
    /// The cursor on the first token.
    pub(super) fn new(text: &'a str) -> Self {
        let mut lexer =
            Self { text, kind: Kind::End, start: 0, end: 0, previous_end: 0, starts_line: false, line_start: 0 };
        lexer.advance();
        lexer
    }

    /// The token as it is written.
    pub(super) fn token(&self) -> &'a str {
        &self.text[self.start..self.end]
    }

    /// The text from this token on.
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.start..]
    }

    /// The number of bytes before the token on its line.
    pub(super) fn indentation(&self) -> usize {
        self.start - self.line_start
    }

    /// An error that points at the token, or just after the last one at the end of the text.
    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        Error::invalid(cause).at(self.text, if self.kind == Kind::End { self.previous_end } else { self.start })
    }

    /// The error for a token that is not what is `expected`.
    pub(super) fn unexpected(&self, expected: &str) -> Error {
        self.error(match (self.kind, self.token().chars().next()) {
            (_, None) => format!("unexpected end of input, where {expected} should follow: is it truncated?"),
            (Kind::Stray, Some(character)) => stray(character),
            (Kind::SplitName, _) => "the backslash could split one name or stand between two: join the lines".into(),
            _ => format!("expected {expected}, found {}", quoted(self.token())),
        })
    }

    /// The cursor on the next token.
    pub(super) fn peek(mut self) -> Self {
        self.advance();
        self
    }

    /// Moves on if the token is of this `kind`.
    pub(super) fn eat(&mut self, kind: Kind) -> bool {
        let found = self.kind == kind;
        if found {
            self.advance();
        }
        found
    }

    /// Moves to the first token at or after byte `offset`.
    pub(super) fn skip_to(&mut self, offset: usize) {
        self.end = offset;
        self.advance();
    }

    /// Moves to the next token.
    pub(super) fn advance(&mut self) {
        (self.previous_end, self.start, self.starts_line) = (self.end, self.end, false);
        self.skip_blanks();
        let (kind, length) = classify(self.rest());
        (self.kind, self.end) = (kind, self.start + length);
    }

    fn skip_blanks(&mut self) {
        while let Some(character) = self.rest().chars().next() {
            let rest = self.rest();
            self.start += match character {
                '#' => rest.find(is_line_end).unwrap_or(rest.len()),
                '\\' => match after_continuation(rest) {
                    Some(next_line) => rest.len() - next_line.len(),
                    None => return,
                },
                '!'..='~' => return,
                _ if is_line_end(character) => {
                    (self.starts_line, self.line_start) = (true, self.start + character.len_utf8());
                    character.len_utf8()
                }
                _ if is_blank(character) => character.len_utf8(),
                _ => return,
            };
        }
    }
}

/// Spaces, and the invisible marks that editors and web pages leave: byte order, direction, width and end of file.
fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{1A}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}' | '\u{FEFF}')
}

const SUPERSCRIPT_DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// The value of a raised digit.
pub(super) fn superscript_digit(character: char) -> Option<u8> {
    SUPERSCRIPT_DIGITS.iter().position(|&digit| digit == character).map(|value| value as u8)
}

/// The kind and the length of the token that `text` starts with.
fn classify(text: &str) -> (Kind, usize) {
    let Some(character) = text.chars().next() else { return (Kind::End, 0) };
    let kind = match text.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => return (Kind::Number, Literal::scan(text).length),
        [b'*', b'*', ..] => return (Kind::Caret, 2),
        [b'/', b'/', ..] => return (Kind::DoubleSlash, 2),
        [b'=' | b':', b'=', ..] => return (Kind::Equals, 2),
        [b'&', b'&', ..] => return (Kind::Separator, 2),
        _ => match character {
            '+' | '＋' => Kind::Plus,
            '-' | '−' | '‐' | '‑' | '‒' | '–' | '—' | '－' => Kind::Minus,
            '*' | '×' | '·' | '⋅' | '∙' | '∗' | '＊' | '\u{2062}' => Kind::Times,
            '/' | '÷' | '∕' | '⁄' | '／' => Kind::Slash,
            '^' | 'ˆ' | '＾' => Kind::Caret,
            '=' | '＝' | '⩵' => Kind::Equals,
            ',' | ';' | '，' | '；' => Kind::Separator,
            ':' => Kind::Colon,
            '(' | '（' => Kind::Open(')'),
            '[' => Kind::Open(']'),
            '{' => Kind::Open('}'),
            '⟨' => Kind::Open('⟩'),
            '）' => Kind::Close(')'),
            ')' | ']' | '}' | '⟩' => Kind::Close(character),
            _ => return word(text, character),
        },
    };
    (kind, character.len_utf8())
}

fn word(text: &str, first: char) -> (Kind, usize) {
    if let length @ 1.. = name::length(text) {
        let is_split = after_continuation(&text[length..]).is_some_and(|line| line.starts_with(name::continues));
        return (if is_split { Kind::SplitName } else { Kind::Name }, length);
    }
    let unsigned = text.strip_prefix(['⁺', '⁻']).unwrap_or(text);
    let after = unsigned.trim_start_matches(SUPERSCRIPT_DIGITS);
    if after.len() < unsigned.len() {
        (Kind::Superscript, text.len() - after.len())
    } else {
        (Kind::Stray, first.len_utf8())
    }
}

fn stray(character: char) -> String {
    match character {
        char::REPLACEMENT_CHARACTER => "these bytes are not UTF-8 or UTF-16 text: save the file as UTF-8".into(),
        '<' | '>' | '≤' | '≥' | '≠' | '!' => {
            format!("unexpected `{character}`: only polynomial equations can be solved")
        }
        '…' | '⋮' | '⋯' => format!("unexpected `{character}`: the text was printed with a part left out"),
        '"' | '\'' => format!("unexpected `{character}`: write polynomials without quotes"),
        _ if character.is_control() => format!("unexpected control character U+{:04X}", u32::from(character)),
        _ if character.is_ascii() => format!("unexpected `{character}`"),
        _ => format!("unexpected `{character}` (U+{:04X})", u32::from(character)),
    }
}
