//! What a lift may spend before it is given up.

use std::time::Instant;

use zerodim_poly::{Control, Stopped};

/// The limits on preparing a lift. Passing one is no error: further primes do the work.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// When the preparation stops being worth it.
    pub deadline: Instant,
    /// The bytes for the digits, and as many for the Jacobian matrix.
    pub memory: usize,
    /// The cancel flag.
    pub control: &'a Control,
}

impl Budget<'_> {
    pub(super) fn is_late(&self) -> Result<bool, Stopped> {
        self.control.proceed()?;
        Ok(Instant::now() > self.deadline)
    }
}
