//! The project's chores: `cargo xtask --help`. It links no GMP, so that it can install what GMP's build needs.

mod bench;
mod family;
mod tools;
mod workspace;

use std::io::Write;
use std::process::{Command, ExitCode};

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Build, test and measure zerodim
#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Build zerodim and solve an example
    Demo,
    /// Run all tests, those in the documentation included
    Test {
        /// Passed on to `cargo test`
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<String>,
    },
    /// Print a benchmark system
    Generate {
        /// A family, its number of variables, and -sq or -ext if wanted, as in katsura10 or noon5-sq-ext. The families
        /// are chandra, cyclic, eco, henrion, katsura, noon, reimer, root and schwarz
        name: family::Member,
    },
    /// Time zerodim beside msolve and published figures, and check the results
    Bench(bench::Arguments),
    /// Time one process, for `bench`
    #[command(hide = true)]
    Measure(bench::Measure),
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Demo => demo(),
        Task::Test { args } => test(&args),
        Task::Generate { name } => std::io::stdout().write_all(name.text().as_bytes()).map_err(Into::into),
        Task::Bench(arguments) => bench::run(&arguments),
        Task::Measure(measure) => measure.run(),
    };
    outcome.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn demo() -> Result<()> {
    let (zerodim, example) = (workspace::build_zerodim()?, "fixtures/robot-arm.ms");
    eprintln!("$ zerodim solve {example}");
    workspace::run(Command::new(zerodim).current_dir(workspace::root()).args(["solve", example]))
}

fn test(args: &[String]) -> Result<()> {
    tools::install_missing()?;
    workspace::run(workspace::cargo().args(["test", "--workspace"]).args(args))
}
