//! The `zerodim` command.

fn main() {}
