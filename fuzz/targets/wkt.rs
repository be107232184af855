//! WKT, EWKT and hexadecimal WKB.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| planesweep_fuzz::check_geometry(&text.into()));
