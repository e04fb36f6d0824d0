//! Stopping a long computation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Monomial;

/// A cancel flag and a memory limit. The default has neither.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Control {
    /// Setting this flag stops the computation with [`Stopped::Cancelled`].
    pub cancel: Option<Arc<AtomicBool>>,
    /// The most bytes that a stage may ask for.
    pub max_memory: Option<u64>,
}

/// Why a computation stopped before its answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stopped {
    /// The cancel flag was set.
    #[error("the run was cancelled")]
    Cancelled,
    /// A stage needs more than [`Control::max_memory`].
    #[error("{stage} needs {} of memory, and the limit is {}", size(*.needed), size(*.limit))]
    #[non_exhaustive]
    Memory {
        /// What needs the memory.
        stage: &'static str,
        /// The bytes needed.
        needed: u64,
        /// The bytes allowed.
        limit: u64,
    },
    /// A monomial passed [`Monomial::MAX_DEGREE`].
    #[error("a monomial's degree passed the limit of {}", Monomial::MAX_DEGREE)]
    Degree,
}

fn size(bytes: u64) -> String {
    let unit = (bytes.max(1).ilog2() / 10).min(4);
    format!("{:.1} {}", bytes as f64 / 1024_f64.powi(unit as i32), ["B", "KiB", "MiB", "GiB", "TiB"][unit as usize])
}

impl Control {
    /// Fails once the cancel flag is set.
    pub fn proceed(&self) -> Result<(), Stopped> {
        match &self.cancel {
            Some(flag) if flag.load(Ordering::Relaxed) => Err(Stopped::Cancelled),
            _ => Ok(()),
        }
    }

    /// Fails if `stage` may not have `bytes` bytes, or as [`Self::proceed`].
    pub fn allow(&self, stage: &'static str, bytes: usize) -> Result<(), Stopped> {
        match self.max_memory {
            Some(limit) if bytes as u64 > limit => Err(Stopped::Memory { stage, needed: bytes as u64, limit }),
            _ => self.proceed(),
        }
    }
}
