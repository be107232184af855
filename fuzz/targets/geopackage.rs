//! GeoPackage: its tables of contents, and the headers of its geometry.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planesweep_fuzz::read(&[("gpkg", bytes)], false));
