//! The framing of Arrow's messages, in a file and in a stream.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let ending = if bytes.starts_with(b"ARROW") { "arrow" } else { "arrows" };
    planesweep_fuzz::read(&[(ending, bytes)], true);
});
