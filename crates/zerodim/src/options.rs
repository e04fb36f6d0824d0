//! What a caller can ask of a run.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use rug::Integer;
use zerodim_poly::Order;

use crate::{Error, Observer};

/// How the linear algebra after the Gröbner basis is done. The result does not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The quickest route.
    #[default]
    Auto,
    /// Demin and Rouillier's Gaussian elimination.
    Gauss,
}

/// The settings of a run. Start from [`Options::default`] and set fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// Use this linear form, one coefficient for each variable, or fail because it does not separate.
    pub form: Option<Vec<Integer>>,
    /// Over Q, take the last variable as the form whenever it separates, even if another would give a smaller result.
    pub prefer_last_variable: bool,
    /// The route to the parametrization.
    pub method: Method,
    /// Boxes are at most 2^-`precision` · max(1, |value|) wide. The default is 64.
    pub precision: u32,
    /// Over Q, list the non-real solutions too.
    pub complex: bool,
    /// Prove as much as can be proved.
    pub certify: bool,
    /// The order of a Gröbner basis.
    pub order: Order,
    /// Keep only the elements of a Gröbner basis that are free of this many first variables.
    pub eliminate: usize,
    /// The number of threads. `None` uses the current rayon pool.
    pub threads: Option<usize>,
    /// The seed of all random choices. `None` draws one.
    pub seed: Option<u64>,
    /// The most bytes that a stage may ask for. `None` is the machine's memory.
    pub max_memory: Option<u64>,
    /// Setting this flag stops the run with [`Error::Cancelled`].
    pub cancel: Option<Arc<AtomicBool>>,
    /// Told of the run's progress.
    pub observer: Option<Arc<dyn Observer>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            form: None,
            prefer_last_variable: false,
            method: Method::Auto,
            precision: 64,
            complex: false,
            certify: false,
            order: Order::DegRevLex,
            eliminate: 0,
            threads: None,
            seed: None,
            max_memory: None,
            cancel: None,
            observer: None,
        }
    }
}

impl Options {
    pub(crate) fn memory_limit(&self) -> Option<u64> {
        self.max_memory.or(*MACHINE_MEMORY)
    }

    pub(crate) fn stop_if_cancelled(&self) -> Result<(), Error> {
        match &self.cancel {
            Some(flag) if flag.load(Ordering::Relaxed) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}

/// The memory of the machine or of its container, where Linux tells them.
static MACHINE_MEMORY: LazyLock<Option<u64>> = LazyLock::new(|| {
    let first_number =
        |path: &str| std::fs::read_to_string(path).ok()?.split_whitespace().find_map(|word| word.parse().ok());
    let installed = first_number("/proc/meminfo").map(|kibibytes: u64| kibibytes << 10);
    installed.into_iter().chain(first_number("/sys/fs/cgroup/memory.max")).min()
});
