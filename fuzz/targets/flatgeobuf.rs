//! FlatGeobuf: its header, geometry and properties.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planesweep_fuzz::read(&[("fgb", bytes)], false));
