//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

use crate::values::{self, Form, MAX_PRECISION, MAX_THREADS};

const EXAMPLES: &str = "\
Examples:
  echo 'x^2 + y^2 = 1, y = 2x' | zerodim solve -
  zerodim solve system.ms --complex --precision 200 --plot solutions.svg
  zerodim rur system.ms --prime 65521 --format json -o result.json
  zerodim check system.ms result.json
  zerodim gb system.ms --order lex --eliminate 1

Input:
  Polynomials or equations, separated by commas or line ends. Two lines may come first:
  the variables, and the characteristic (0 or a prime below 2^64).

Environment:
  ZERODIM_KERNEL=portable|avx2|avx512 forces an instruction set.

Exit status:
  0 an answer, 1 check found the result wrong, 2 bad input or usage,
  3 no answer exists for the request, 4 a limit was reached";

/// Solve systems of polynomial equations exactly, over Q or a prime field
#[derive(Parser)]
#[command(name = "zerodim", bin_name = "zerodim", version, after_help = EXAMPLES, args_override_self = true)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) settings: Settings,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// List the solutions with their multiplicities: the real ones over Q, those in F_p mod p
    #[command(after_help = "Examples:\n  zerodim solve system.ms\n  \
                            zerodim solve system.ms --complex --plot x.svg --plot-variables x")]
    Solve(Solve),
    /// Compute the rational univariate representation of the solutions
    #[command(after_help = "Examples:\n  zerodim rur system.ms --format json -o result.json\n  \
                            zerodim rur system.ms --form 1,-2,0 --certify")]
    Rur(Input),
    /// Compute the reduced Gröbner basis, in any dimension
    #[command(after_help = "Examples:\n  zerodim gb system.ms --order lex\n  zerodim gb system.ms --eliminate 2")]
    Gb(Gb),
    /// Check that every point of a stored representation solves the system
    #[command(after_help = "Examples:\n  zerodim check system.ms result.json --certify")]
    Check(Check),
    /// Take msolve's options and print in its format, for the programs that call it
    #[command(disable_help_flag = true)]
    Msolve {
        /// See `zerodim msolve --help`
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<OsString>,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  source <(zerodim completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(crate) struct Input {
    /// The system, or - for standard input
    pub(crate) file: PathBuf,
}

#[derive(Args)]
pub(crate) struct Solve {
    #[command(flatten)]
    pub(crate) input: Input,
    /// Over Q, list the non-real solutions too
    #[arg(long)]
    pub(crate) complex: bool,
    /// Draw the solutions
    #[arg(long, value_name = "FILE.svg")]
    pub(crate) plot: Option<PathBuf>,
    /// Draw in two variables, or in the complex plane of one [default: the first two; with --complex, the first]
    #[arg(long, visible_alias = "plot-vars", value_name = "X[,Y]", requires = "plot")]
    pub(crate) plot_variables: Option<String>,
}

#[derive(Args)]
pub(crate) struct Gb {
    #[command(flatten)]
    pub(crate) input: Input,
    /// The monomial order, in which the first variable is the largest
    #[arg(long, value_enum, default_value_t)]
    pub(crate) order: Order,
    /// Keep the polynomials that are free of the first K variables
    #[arg(long, value_name = "K", default_value_t)]
    pub(crate) eliminate: usize,
}

#[derive(Args)]
pub(crate) struct Check {
    #[command(flatten)]
    pub(crate) input: Input,
    /// What `rur` or `solve` wrote with --format json, or - for standard input
    #[arg(value_name = "RESULT.json")]
    pub(crate) result: PathBuf,
}

/// The options that all commands share.
#[derive(Args, Default)]
#[command(next_display_order = 10)]
pub(crate) struct Settings {
    /// Write the result to PATH, whole or not at all
    #[arg(short, long, global = true, value_name = "PATH")]
    pub(crate) output: Option<PathBuf>,
    /// The format of the result
    #[arg(long, global = true, value_enum, default_value_t)]
    pub(crate) format: Format,
    /// In text, print everything rather than what fits a screen
    #[arg(long, global = true)]
    pub(crate) all: bool,
    /// Work modulo P, whatever the file says
    #[arg(long, global = true, value_name = "P", value_parser = values::prime)]
    pub(crate) prime: Option<u64>,
    /// Use this linear form, or fail because it does not separate the solutions
    #[arg(long, global = true, value_name = "A1,A2,...", value_parser = values::form, allow_hyphen_values = true)]
    pub(crate) form: Option<Form>,
    /// The quickest linear algebra, or deterministic Gaussian elimination; the result is the same
    #[arg(long, global = true, value_enum, default_value_t)]
    pub(crate) method: Method,
    /// Boxes are at most 2^-BITS * max(1, |value|) wide [default: 64]
    #[arg(long, global = true, value_name = "BITS", value_parser = value_parser!(u32).range(0..=MAX_PRECISION))]
    pub(crate) precision: Option<u32>,
    /// Prove as much as can be proved
    #[arg(long, global = true)]
    pub(crate) certify: bool,
    /// The number of threads [default: all cores]
    #[arg(short, long, global = true, value_name = "N", value_parser = value_parser!(u16).range(1..=MAX_THREADS))]
    pub(crate) threads: Option<u16>,
    /// Replay a run; no result depends on the seed
    #[arg(long, global = true, value_name = "N")]
    pub(crate) seed: Option<u64>,
    /// Stop rather than use more memory, as in 500M or 2G [default: the machine's]
    #[arg(long, global = true, value_name = "SIZE", value_parser = values::size)]
    pub(crate) max_memory: Option<u64>,
    /// Stop after this time
    #[arg(long, global = true, value_name = "SECONDS", value_parser = values::seconds)]
    pub(crate) timeout: Option<Duration>,
    /// Print the time and the sizes of each stage on standard error
    #[arg(long, global = true)]
    pub(crate) stats: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    #[default]
    Text,
    Json,
    Msolve,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub(crate) enum Method {
    #[default]
    Auto,
    Gauss,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Order {
    #[default]
    Degrevlex,
    Deglex,
    Lex,
}

impl From<Method> for zerodim::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Auto => Self::Auto,
            Method::Gauss => Self::Gauss,
        }
    }
}

impl From<Order> for zerodim::Order {
    fn from(order: Order) -> Self {
        match order {
            Order::Degrevlex => Self::DegRevLex,
            Order::Deglex => Self::DegLex,
            Order::Lex => Self::Lex,
        }
    }
}
