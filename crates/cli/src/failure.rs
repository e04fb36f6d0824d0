//! Why the command gives no answer, and the exit status that says so.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use zerodim::text;

/// `check` found the result wrong.
pub(crate) const WRONG: u8 = 1;
const BAD_INPUT: u8 = 2;
const NO_ANSWER: u8 = 3;
const LIMIT: u8 = 4;

pub(crate) struct Failure {
    status: u8,
    message: String,
}

impl Failure {
    pub(crate) fn usage(message: impl Display) -> Self {
        Self { status: BAD_INPUT, message: message.to_string() }
    }

    pub(crate) fn limit(message: impl Display) -> Self {
        Self { status: LIMIT, message: message.to_string() }
    }

    /// `action`, such as "read x.ms", was not possible.
    pub(crate) fn io(action: impl Display, error: &io::Error) -> Self {
        use io::ErrorKind::{FileTooLarge, OutOfMemory, QuotaExceeded, StorageFull};
        let is_limit = matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge | OutOfMemory);
        Self { status: if is_limit { LIMIT } else { BAD_INPUT }, message: format!("cannot {action}: {error}") }
    }

    /// The text of `file` could not be read.
    pub(crate) fn text(file: impl Display, error: &text::Error) -> Self {
        let status = if error.kind() == text::ErrorKind::Limit { LIMIT } else { BAD_INPUT };
        Self { status, message: format!("{file}: {error}") }
    }

    /// Prints the message, and gives the exit status.
    pub(crate) fn report(&self) -> u8 {
        let label = if wants_colour() { "\x1b[1;31merror:\x1b[0m" } else { "error:" };
        tell(format_args!("{label} {}", self.message));
        self.status
    }
}

impl From<zerodim::Error> for Failure {
    fn from(error: zerodim::Error) -> Self {
        let status = match error {
            zerodim::Error::NotSeparating | zerodim::Error::FieldTooSmall(_) => NO_ANSWER,
            zerodim::Error::Limit(_) | zerodim::Error::Cancelled => LIMIT,
            _ => BAD_INPUT,
        };
        Self { status, message: error.to_string() }
    }
}

/// Prints a line on standard error. If that is closed there is nobody to tell, which is no reason to stop.
pub(crate) fn tell(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

fn wants_colour() -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    io::stderr().is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}
