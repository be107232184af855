//! GeoJSON, whole or a feature a line.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planesweep_fuzz::read(&[("geojson", bytes)], false));
