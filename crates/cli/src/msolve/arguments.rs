//! msolve's command line.

use std::path::PathBuf;

use clap::{Args, Parser, value_parser};

use crate::arguments::Settings;
use crate::failure::Failure;
use crate::values::{MAX_PRECISION, MAX_THREADS};

const NOTES: &str = "\
The tuning options -c, -d, -l, -L, -m, -q, -r, -s and -u are accepted and have no effect.
-C, -F, -I, -n and -S are not supported.

Examples:
  zerodim msolve -f system.ms -p 64
  zerodim msolve -f system.ms -g 2 -e 1 -o basis.ms";

/// zerodim, with the options and the output format of msolve 0.10.1. This program is not msolve
#[derive(Parser)]
#[command(name = "zerodim", bin_name = "zerodim msolve", version, after_help = NOTES, args_override_self = true)]
pub(super) struct Arguments {
    /// The system
    #[arg(short, long)]
    pub(super) file: Option<PathBuf>,
    /// Write the result to this file
    #[arg(short, long, value_name = "FILE")]
    output_file: Option<PathBuf>,
    /// The number of threads
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(..=MAX_THREADS))]
    threads: u16,
    /// Above 0, print statistics on standard error
    #[arg(short, long, value_name = "LEVEL", default_value_t)]
    verbose: u8,
    /// The precision of real solutions
    #[arg(short, long, value_name = "BITS", default_value_t = 128)]
    #[arg(value_parser = value_parser!(u32).range(..=MAX_PRECISION))]
    precision: u32,
    /// 1: print the parametrization before the real solutions; 2: print only the parametrization
    #[arg(short = 'P', long, value_name = "0|1|2", default_value_t, value_parser = value_parser!(u8).range(..=2))]
    pub(super) parametrization: u8,
    /// 1: print the leading monomials of the reduced Gröbner basis; 2: print the basis
    #[arg(short, long, value_name = "0|1|2", default_value_t, value_parser = value_parser!(u8).range(..=2))]
    pub(super) groebner_basis: u8,
    /// Print the basis for the order that eliminates the first K variables
    #[arg(short, long, value_name = "K", default_value_t)]
    pub(super) elimination: usize,
    /// Replay a run; -1 draws a seed
    #[arg(long, value_name = "SEED", allow_negative_numbers = true)]
    random_seed: Option<i64>,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    unsupported: Unsupported,
}

/// Options that choose among msolve's algorithms, and not among results.
#[derive(Args)]
struct Tuning {
    #[arg(short = 'c', hide = true)]
    genericity: Option<u64>,
    #[arg(short = 'd', hide = true)]
    normal_forms: Option<u64>,
    #[arg(short = 'l', long, hide = true)]
    linear_algebra: Option<u64>,
    #[arg(short = 'L', long, hide = true)]
    lifting_mulmat: Option<u64>,
    #[arg(short = 'm', hide = true)]
    pairs: Option<u64>,
    #[arg(short = 'q', hide = true)]
    signatures: Option<u64>,
    #[arg(short = 'r', long, hide = true)]
    reduce_gb: Option<u64>,
    #[arg(short = 's', hide = true)]
    table_size: Option<u64>,
    #[arg(short = 'u', hide = true)]
    table_resets: Option<u64>,
}

#[derive(Args)]
struct Unsupported {
    #[arg(short = 'C', hide = true)]
    quotient: bool,
    #[arg(short = 'F', hide = true)]
    binary_file: Option<PathBuf>,
    #[arg(short = 'I', long, hide = true, default_value_t)]
    isolate: u64,
    #[arg(short = 'n', long, hide = true, default_value_t)]
    normal_form: u64,
    #[arg(short = 'S', hide = true)]
    saturation: bool,
}

impl Arguments {
    /// The same request in zerodim's terms.
    pub(super) fn settings(&self) -> Result<Settings, Failure> {
        let Unsupported { quotient, binary_file, isolate, normal_form, saturation } = &self.unsupported;
        let unsupported = [
            (*quotient, "-C (ideal quotient)"),
            (binary_file.is_some(), "-F (binary parametrizations)"),
            (*isolate > 0, "-I (--isolate)"),
            (*normal_form > 0, "-n (--normal-form)"),
            (*saturation, "-S (saturation)"),
        ];
        if let Some((_, option)) = unsupported.iter().find(|option| option.0) {
            return Err(Failure::usage(format_args!("zerodim does not support msolve's option {option}")));
        }
        Ok(Settings {
            output: self.output_file.clone(),
            precision: Some(self.precision),
            threads: Some(self.threads.max(1)),
            seed: self.random_seed.and_then(|seed| seed.try_into().ok()),
            stats: self.verbose > 0,
            format: crate::arguments::Format::Msolve,
            ..Settings::default()
        })
    }
}
