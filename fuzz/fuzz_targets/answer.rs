//! Any bytes give an error that prints, or an answer that reads back and that no writer panics on.
#![no_main]

use std::io::sink;

use zerodim_text::{Answer, Axes, Extent};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Answer::from_json(bytes) {
        Ok(answer) => {
            assert_eq!(Answer::from_json(answer.to_json()).as_ref(), Ok(&answer));
            answer.write_text(sink(), Extent::Screen).unwrap();
            answer.write_text(sink(), Extent::Full).unwrap();
            answer.to_svg(Axes::ComplexPlane(0)).unwrap();
            // This fails, rightly, when the answer lacks a part.
            let _ = answer.write_msolve_solutions(sink(), 64, true);
        }
        Err(error) => assert!(error.to_string().contains(error.cause())),
    }
});
