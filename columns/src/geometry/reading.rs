//! What all readers of untrusted text and files share.

use super::Fault;

/// The most bytes in one row of a file: 16 million vertices.
pub const MAX_ROW_BYTES: usize = 256 << 20;

/// Refuses a row past [`MAX_ROW_BYTES`].
pub fn check_row_bytes(bytes: usize) -> Result<(), Fault> {
    if bytes > MAX_ROW_BYTES {
        return Err(Fault::new(format_args!("a row is larger than {} MiB", MAX_ROW_BYTES >> 20)));
    }
    Ok(())
}

/// The start of a text from a file, in quotes and without control characters, for a message.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let shown = text.chars().take(SHOWN).map(|c| if c.is_control() { '\u{fffd}' } else { c });
    let more = if text.chars().nth(SHOWN).is_some() { "..." } else { "" };
    format!("'{}{more}'", shown.collect::<String>())
}
