//! Why a text cannot be read.

use std::fmt;

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is malformed, ambiguous or meaningless.
    Invalid,
    /// The input makes sense, but passes one of the stated limits.
    Limit,
}

/// Why a text cannot be read. It displays as the cause and, where there is a place, the line with a caret under it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    cause: String,
    place: Option<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
    excerpt: String,
    /// The number of characters of the excerpt before the caret.
    caret: usize,
}

/// How many characters of a long line are shown on each side of the caret.
const CONTEXT: usize = 50;

impl Error {
    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { kind: ErrorKind::Invalid, cause: cause.into(), place: None }))
    }

    pub(crate) fn limit(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { kind: ErrorKind::Limit, cause: cause.into(), place: None }))
    }

    /// Points the error at byte `offset` of `text`.
    #[cold]
    pub(crate) fn at(mut self, text: &str, offset: usize) -> Self {
        let (before, after) = text.split_at(offset);
        let line = 1 + before.matches(is_line_end).count() - before.matches("\r\n").count();
        let head = before.rsplit(is_line_end).next().unwrap_or_default();
        let tail = after.split(is_line_end).next().unwrap_or_default();
        let column = 1 + head.chars().count();

        let skipped = (column - 1).saturating_sub(CONTEXT);
        let mut excerpt = String::from(if skipped > 0 { "..." } else { "" });
        let caret = excerpt.len() + column - 1 - skipped;
        excerpt.extend(head.chars().skip(skipped).chain(tail.chars().take(CONTEXT)).map(printable));
        excerpt += if tail.chars().nth(CONTEXT).is_some() { "..." } else { "" };
        self.0.place = Some(Place { line, column, excerpt, caret });
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, in one line.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The line and the column, in characters, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.place.as_ref().map(|place| (place.line, place.column))
    }
}

pub(crate) fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// Tabs would misplace the caret, and other control characters would drive the terminal.
fn printable(character: char) -> char {
    match character {
        '\t' => ' ',
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Place { line, column, excerpt, caret }) = &self.0.place else {
            return formatter.write_str(self.cause());
        };
        let margin = line.to_string().len();
        writeln!(formatter, "line {line}, column {column}: {}", self.cause())?;
        write!(formatter, "  {line} | {excerpt}\n  {:margin$} | {:caret$}^", "", "")
    }
}

impl std::error::Error for Error {}

/// A piece of the input, fit for a message: in backquotes, printable and short.
pub(crate) fn quoted(text: &str) -> String {
    let ellipsis = if text.chars().nth(CONTEXT).is_some() { "..." } else { "" };
    format!("`{}{ellipsis}`", text.chars().take(CONTEXT).map(printable).collect::<String>())
}
