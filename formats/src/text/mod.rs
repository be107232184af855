//! The one place where bytes become text, for the formats and for the shell's scripts.
//!
//! `encoding_rs` decodes, but for the code pages of DOS, which it lacks. Text is in the Unicode form
//! of its byte-order mark, else in the code page that is declared, else in UTF-8 or UTF-16. Bytes
//! that are malformed are an error, and are never replaced.

mod code_page;
mod stream;

use encoding_rs::WINDOWS_1252;

use self::code_page::Decoding;
use crate::schema::value::quoted;
use planesweep_columns::geometry::Fault;

pub(crate) use self::code_page::{CodePage, is_utf8_field};
pub(crate) use self::stream::Utf8;

/// The text of a whole file in UTF-8 or UTF-16, without its byte-order mark.
pub fn decode(bytes: &[u8]) -> Result<String, Fault> {
    let (page, mark) = CodePage::of_start(bytes, None)?;
    let mut text = String::new();
    match Decoding::new(page).decode(&bytes[mark..], true, &mut text) {
        Ok(()) => Ok(text),
        Err(_) => Err(Fault::new(format_args!(
            "line {} is not {}. Save it as UTF-8",
            text.split('\n').count(),
            if page.is_utf8() { "UTF-8" } else { "UTF-16" }
        ))),
    }
}

/// Explains `bytes` that are not UTF-8 from `at` on. No code page is guessed, since the same bytes
/// are other letters in each.
#[cold]
pub(crate) fn not_utf8(bytes: &[u8], at: usize) -> Fault {
    if bytes.contains(&0) {
        return Fault::new(
            "this is not UTF-8, and may be no text. Unpack an archive, export a workbook, or save \
             the file as UTF-8",
        );
    }
    let is_border = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphanumeric();
    let start = bytes[..at].iter().rposition(is_border).map_or(0, |border| border + 1);
    let word = bytes[start..].split(is_border).next().unwrap_or_default();
    let western = quoted(&WINDOWS_1252.decode_without_bom_handling(word).0);
    Fault::new(format_args!(
        "the text is not UTF-8. If {western} looks right, add |encoding=windows-1252 to the path; \
         else name another code page there, or save the file as UTF-8"
    ))
}
