//! WKB, in ISO's form and PostGIS's.
#![no_main]

use datafusion::common::ScalarValue;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    planesweep_fuzz::check_geometry(&ScalarValue::Binary(Some(bytes.into())));
});
