//! CSV: code pages, dialects, titles and cells.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planesweep_fuzz::read(&[("csv", bytes)], false));
