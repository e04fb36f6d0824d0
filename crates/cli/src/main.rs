//! The `zerodim` command: arguments, files, signals and progress around the library.

mod arguments;
mod commands;
mod failure;
mod invocation;
mod msolve;
mod output;
mod plot;
mod pool;
#[cfg(target_os = "linux")]
mod recycling;
mod report;
mod values;
mod watchdog;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use arguments::Arguments;

fn main() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().collect();
    let program = words.first().map(Path::new).and_then(Path::file_stem);
    let outcome = if program.is_some_and(|name| name == "msolve") {
        msolve::run(&words[1..])
    } else if words.get(1).is_some_and(|command| command == "msolve") {
        msolve::run(&words[2..])
    } else {
        commands::run(Arguments::parse_from(words))
    };
    outcome.unwrap_or_else(|failure| failure.report().into())
}
