//! The number of rows of a file that does not state it.

use datafusion::common::stats::Precision;

use super::InputFile;

/// How much of a file is read for an estimate.
pub const SAMPLE_BYTES: u64 = 256 << 10;

/// A point with a few attributes.
const USUAL_ROW_BYTES: u64 = 100;

/// From the `rows` in the first `sampled` of `total` bytes.
pub fn from_sample(rows: usize, sampled: u64, total: u64) -> Precision<usize> {
    Precision::Inexact(match sampled >= total {
        true => rows,
        false => (rows.max(1) as f64 * total as f64 / sampled.max(1) as f64) as usize,
    })
}

/// Where even a sample would cost as much as reading the file.
pub fn from_size(file: &InputFile) -> Precision<usize> {
    Precision::Inexact(file.size().div_ceil(USUAL_ROW_BYTES) as usize)
}

/// From the rows that `count` finds at the start of a file of text, which it gets in UTF-8.
#[cfg(feature = "code-pages")]
pub fn from_text(
    file: &InputFile,
    encoding: Option<crate::text::CodePage>,
    count: fn(&[u8]) -> usize,
) -> Result<Precision<usize>, crate::Fault> {
    use std::io::Read;

    let mut sample = Vec::new();
    // The sample may end inside a character. Any other failure is the scan's to report.
    crate::text::Utf8::new(file.open().take(SAMPLE_BYTES), encoding)?.read_to_end(&mut sample).ok();
    Ok(from_sample(count(&sample), SAMPLE_BYTES, file.size()))
}
