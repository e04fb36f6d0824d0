//! Any bytes give an error that prints, or a system that reads back from its own text.
#![no_main]

use std::time::{Duration, Instant};

use libfuzzer_sys::Corpus;
use zerodim_poly::Order;
use zerodim_text::{Basis, Elements, Extent, Guarantee, System};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let start = Instant::now();
    let is_slow = || start.elapsed() > Duration::from_millis(2);
    match System::from_bytes(bytes, None) {
        // A short input can expand to millions of digits, too many to print.
        Ok(_) if is_slow() => {}
        Ok(system) => assert_eq!(System::parse(&text(&system)).as_ref(), Ok(&system)),
        Err(error) => assert!(error.to_string().contains(error.cause())),
    }
    // Large expansions in the corpus would take nearly all the time.
    if is_slow() { Corpus::Reject } else { Corpus::Keep }
});

fn text(system: &System) -> String {
    let elements = Elements::Rational(system.polynomials().clone());
    let mut listing = Vec::new();
    Basis::new(system, Order::Lex, 0, Guarantee::Probable, elements).write_text(&mut listing, Extent::Full).unwrap();
    let listing = String::from_utf8(listing).unwrap();
    // A polynomial without terms has an empty line.
    let polynomials: String = listing.lines().skip(2).map(|line| format!("{line} + 0,\n")).collect();
    format!("{}\n{}\n[{polynomials}]", system.variables().join(", "), system.characteristic())
}
