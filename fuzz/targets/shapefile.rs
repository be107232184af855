//! Shapefile: an archive, or its files with `<next>` between them.
#![no_main]

const BETWEEN: &[u8] = b"<next>";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"PK") {
        return planesweep_fuzz::read(&[("zip", bytes)], false);
    }
    let (mut files, mut rest) = (Vec::new(), bytes);
    for ending in ["shp", "shx", "dbf", "cpg", "prj"] {
        let end = rest.windows(BETWEEN.len()).position(|window| window == BETWEEN);
        files.push((ending, &rest[..end.unwrap_or(rest.len())]));
        let Some(end) = end else { break };
        rest = &rest[end + BETWEEN.len()..];
    }
    planesweep_fuzz::read(&files, false);
});
