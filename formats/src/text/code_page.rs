//! Which code page a file is in, and its decoder.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

use crate::schema::value::quoted;
use planesweep_columns::geometry::Fault;

/// How bytes stand for characters.
#[derive(Clone, Copy)]
pub enum CodePage {
    /// One that browsers know: Unicode, Windows, ISO and the East Asian ones.
    Web(&'static Encoding),
    Dos(&'static TableType),
}

impl CodePage {
    pub const UTF_8: Self = Self::Web(UTF_8);

    /// The code page with this name or number, as a user or a `.cpg` file spells it.
    pub fn named(name: &str) -> Result<Self, Fault> {
        let label = name.trim_matches(|c: char| !c.is_alphanumeric()).to_ascii_lowercase();
        let label = label.replace([' ', '_'], "-");
        let number = label.trim_start_matches(|c: char| !c.is_ascii_digit());
        let web = |label: &str| Encoding::for_label_no_replacement(label.as_bytes()).map(Self::Web);
        web(&label)
            .or_else(|| web(&label.replace('-', "")))
            .or_else(|| {
                web(&format!("iso-8859-{}", number.strip_prefix("8859")?.trim_matches('-')))
            })
            .or_else(|| Self::numbered(number.parse().ok()?))
            .ok_or_else(|| Fault::new(format_args!("{} is no known encoding", quoted(name))))
    }

    /// The code page that has this number in Windows.
    pub fn numbered(number: u16) -> Option<Self> {
        let web = codepage::to_encoding_no_replacement(number).map(Self::Web);
        web.or_else(|| DECODING_TABLE_CP_MAP.get(&number).map(Self::Dos))
    }

    /// The Unicode form that the first bytes of a file show, and the length of its byte-order mark.
    /// A mark counts for more than `declared`.
    pub(super) fn of_start(start: &[u8], declared: Option<Self>) -> Result<(Self, usize), Fault> {
        Ok(match (Encoding::for_bom(start), declared, start) {
            // This mark starts as that of UTF-16 does.
            (.., [0xff, 0xfe, 0, 0, ..]) => {
                return Err(Fault::new("the file is in UTF-32. Save it as UTF-8"));
            }
            (Some((encoding, mark)), ..) => (Self::Web(encoding), mark),
            (_, Some(declared), _) => (declared, 0),
            // Text starts with Latin letters or signs, each of which has a zero byte in UTF-16.
            (.., [1..=255, 0] | [1..=255, 0, 1..=255, 0, ..]) => (Self::Web(UTF_16LE), 0),
            (.., [0, 1..=255] | [0, 1..=255, 0, 1..=255, ..]) => (Self::Web(UTF_16BE), 0),
            _ => (Self::UTF_8, 0),
        })
    }

    /// The code page of a file that predates Unicode and declares none for sure: UTF-8 if all its
    /// text is, else the one that it `hints` at, else Western.
    pub fn of_legacy(is_utf8: bool, hint: Option<Self>) -> Self {
        if is_utf8 { Self::UTF_8 } else { hint.unwrap_or(Self::Web(WINDOWS_1252)) }
    }

    pub fn is_utf8(self) -> bool {
        matches!(self, Self::Web(encoding) if encoding == UTF_8)
    }

    /// Appends the characters of a field. If it `may_be_cut` short, half a character at its end is
    /// left out.
    pub fn decode_field(
        self,
        bytes: &[u8],
        may_be_cut: bool,
        out: &mut String,
    ) -> Result<(), Fault> {
        Decoding::new(self).decode(bytes, !may_be_cut, out).map_err(Fault::new)
    }
}

pub(super) enum Decoding {
    Web(Decoder),
    Dos(&'static TableType),
}

impl Decoding {
    pub fn new(page: CodePage) -> Self {
        match page {
            CodePage::Web(encoding) => Self::Web(encoding.new_decoder_without_bom_handling()),
            CodePage::Dos(table) => Self::Dos(table),
        }
    }

    /// Appends the characters of `bytes`, up to the first that is malformed.
    pub fn decode(&mut self, bytes: &[u8], is_last: bool, out: &mut String) -> Result<(), String> {
        let malformed = |name| format!("the text is not valid {name}. Give the option encoding");
        match self {
            Self::Web(decoder) => {
                let most = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
                out.reserve(most.unwrap_or_default());
                match decoder.decode_to_string_without_replacement(bytes, out, is_last).0 {
                    DecoderResult::InputEmpty => Ok(()),
                    _ => Err(malformed(decoder.encoding().name())),
                }
            }
            Self::Dos(table) => bytes.iter().try_for_each(|&byte| {
                out.push(table.decode_char_checked(byte).ok_or_else(|| malformed("DOS text"))?);
                Ok(())
            }),
        }
    }
}

/// Whether a field of fixed `width` is UTF-8. A full one may end inside a character, if others
/// before it show that it is.
pub fn is_utf8_field(bytes: &[u8], width: usize) -> bool {
    str::from_utf8(bytes).err().is_none_or(|error| {
        error.error_len().is_none()
            && bytes.len() >= width
            && !bytes[..error.valid_up_to()].is_ascii()
    })
}
