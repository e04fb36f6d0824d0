//! What each suite runs.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::family::PRIME;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Suite {
    /// Reduced bases mod p
    Basis,
    /// Whole solves mod p of the -ext systems, beside Table 2 of Demin and Rouillier
    Ext,
    /// Whole solves mod p, where a separating form must be found
    Solve,
    /// Parametrizations over Q
    Rational,
    /// Larger parametrizations over Q (with --full)
    RationalLarge,
    /// The largest of the published systems over Q, without msolve (with --full)
    Published,
    /// Reduced bases over Q
    RationalBasis,
    /// The cost of --certify
    Certify,
    /// Products against elimination in --method gauss, beside Table 1 of Demin and Rouillier, and the density of M_T
    Gauss,
    /// Time and memory as Katsura grows
    Scaling,
    /// Primes of 16 to 62 bits
    Primes,
    /// Each instruction set
    Kernels,
    /// One thread, several threads, and as many processes at once
    Threads,
    /// The same for reduced bases
    BasisThreads,
    /// The same over Q
    RationalThreads,
    /// A system of about ten solutions
    Small,
}

/// One way of running a system.
#[derive(Clone)]
pub(super) struct Contender {
    pub(super) label: String,
    pub(super) is_msolve: bool,
    /// The characteristic.
    pub(super) prime: u64,
    pub(super) flags: &'static [&'static str],
    pub(super) kernel: Option<&'static str>,
    pub(super) threads: usize,
    /// How many processes run at once.
    pub(super) copies: usize,
}

pub(super) const OURS: &str = "zerodim";
pub(super) const MSOLVE: &str = "msolve";

impl Suite {
    pub(super) fn name(self) -> String {
        self.to_possible_value().expect("no suite is hidden").get_name().into()
    }

    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Basis => "Reduced basis mod p",
            Self::Ext => "Whole solve mod p, separating form given",
            Self::Solve => "Whole solve mod p",
            Self::Rational => "Parametrization over Q",
            Self::RationalLarge => "Parametrization over Q, larger systems",
            Self::Published => "Parametrization over Q, without msolve",
            Self::RationalBasis => "Reduced basis over Q",
            Self::Certify => "Certification over Q",
            Self::Gauss => "Products and elimination in the Gaussian method",
            Self::Scaling => "Growth of a whole solve mod p",
            Self::Primes => "Prime sizes",
            Self::Kernels => "Instruction sets",
            Self::Threads => "Threads mod p",
            Self::BasisThreads => "Threads for a basis mod p",
            Self::RationalThreads => "Threads over Q",
            Self::Small => "A small system over Q",
        }
    }

    pub(super) fn systems(self, full: bool) -> Vec<&'static str> {
        let rational = "katsura10 eco11 henrion6 reimer6 chandra9 noon6";
        let (quick, whole) = match self {
            Self::Basis => (
                "katsura11 eco12 cyclic8 noon8 reimer7 henrion7 chandra11",
                "katsura13 eco13 cyclic8 noon8 reimer7 henrion7 chandra11",
            ),
            Self::Ext => (
                "katsura11-ext chandra13-ext eco12-ext henrion7-ext noon7-ext",
                "katsura13-ext chandra13-ext eco14-ext henrion7-ext noon8-ext noon5-sq-ext reimer8-ext",
            ),
            Self::Solve => (
                "katsura11 chandra11 eco12 henrion6 noon6 reimer6",
                "katsura13 chandra13 eco14 henrion7 noon8 noon5-sq reimer8",
            ),
            Self::Rational => ("katsura10 eco10 henrion6 reimer6 chandra8 noon5", rational),
            Self::RationalLarge => ("", "katsura11 eco12 chandra10"),
            Self::Published => ("", "chandra11 eco13 katsura12 reimer7 noon7 schwarz11"),
            Self::RationalBasis => ("katsura9 eco10 cyclic7", "katsura10 eco12 cyclic7"),
            Self::Certify => ("katsura10 henrion6", rational),
            Self::Gauss => (
                "chandra13-ext eco12-ext henrion7-ext noon7-ext katsura11-ext reimer7-ext cyclic7-ext",
                "chandra13-ext eco14-ext henrion7-ext noon8-ext katsura14-ext reimer8-ext cyclic7-ext root7-ext \
                 schwarz11-ext noon5-sq-ext katsura7-sq-ext reimer5-sq-ext",
            ),
            Self::Scaling => ("katsura10 katsura11 katsura12", "katsura11 katsura12 katsura13 katsura14 katsura15"),
            Self::Primes | Self::Kernels => ("katsura11-ext", "katsura12-ext henrion7-ext"),
            Self::Threads => (
                "katsura12-ext",
                "reimer8-ext katsura14-ext katsura7-sq-ext eco14-ext noon8-ext noon5-sq-ext chandra13-ext \
                 eco14 noon8 noon5-sq reimer5-sq",
            ),
            Self::BasisThreads => ("eco12", "katsura14 eco14 chandra14 cyclic9 noon9 noon10 reimer8 henrion8"),
            Self::RationalThreads => ("chandra9", "katsura11 eco12 chandra10 katsura12"),
            Self::Small => ("katsura4", "katsura4"),
        };
        if full { whole } else { quick }.split_whitespace().collect()
    }

    pub(super) fn wants_basis(self) -> bool {
        matches!(self, Self::Basis | Self::RationalBasis | Self::BasisThreads)
    }

    pub(super) fn is_rational(self) -> bool {
        use Suite::*;
        matches!(self, Rational | RationalLarge | Published | RationalBasis | RationalThreads | Certify | Small)
    }

    /// Whether the suite compares ways of running zerodim.
    pub(super) fn has_variants(self) -> bool {
        matches!(self, Self::Certify | Self::Primes | Self::Kernels) || self.compares_threads()
    }

    pub(super) fn compares_threads(self) -> bool {
        matches!(self, Self::Threads | Self::BasisThreads | Self::RationalThreads)
    }

    /// The first is always zerodim. Suites that compare threads set one against so many `threads`.
    pub(super) fn contenders(self, threads: usize) -> Vec<Contender> {
        let prime = if self.is_rational() { 0 } else { PRIME };
        let ours = |label: &str| Contender {
            label: label.into(),
            is_msolve: false,
            prime,
            flags: &[],
            kernel: None,
            threads: 1,
            copies: 1,
        };
        let msolve = Contender { is_msolve: true, ..ours(MSOLVE) };
        match self {
            Self::Published | Self::Scaling => vec![ours(OURS)],
            Self::Gauss => vec![Contender { flags: &["--method", "gauss"], ..ours(OURS) }],
            Self::Certify => vec![ours("default"), Contender { flags: &["--certify"], ..ours("--certify") }],
            Self::Primes => [PRIME, 65521, (1 << 31) - 1, (1 << 62) - 57]
                .map(|prime| Contender { prime, ..ours(&format!("{} bits", prime.ilog2() + 1)) })
                .into(),
            Self::Kernels => {
                kernels().map(|name| Contender { kernel: Some(name), ..ours(name) }).chain([msolve]).collect()
            }
            _ if self.compares_threads() => vec![
                ours("one thread"),
                Contender { threads, ..ours(&format!("{threads} threads")) },
                Contender { copies: threads, ..ours(&format!("{threads} processes at once")) },
            ],
            _ => vec![ours(OURS), msolve],
        }
    }
}

/// The kernels that this processor runs, widest first.
fn kernels() -> impl Iterator<Item = &'static str> {
    #[cfg(target_arch = "x86_64")]
    let present = [is_x86_feature_detected!("avx512dq"), is_x86_feature_detected!("avx2"), true];
    #[cfg(not(target_arch = "x86_64"))]
    let present = [false, false, true];
    ["avx512", "avx2", "portable"].into_iter().zip(present).filter_map(|(name, present)| present.then_some(name))
}
