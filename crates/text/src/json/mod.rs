//! Results in JSON. Integers that can be large are decimal strings.

mod read;
mod write;

/// The version of the format.
const SCHEMA: u32 = 1;
