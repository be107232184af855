//! Code pages, and a file of text read as UTF-8 whatever it was saved in.

use std::io::{self, BufRead, ErrorKind, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

use super::value::quoted;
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
    pub const WESTERN: Self = Self::Web(WINDOWS_1252);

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

enum Decoding {
    Web(Decoder),
    Dos(&'static TableType),
}

impl Decoding {
    fn new(page: CodePage) -> Self {
        match page {
            CodePage::Web(encoding) => Self::Web(encoding.new_decoder_without_bom_handling()),
            CodePage::Dos(table) => Self::Dos(table),
        }
    }

    /// Appends the characters of `bytes`, up to the first that is malformed.
    fn decode(&mut self, bytes: &[u8], is_last: bool, out: &mut String) -> Result<(), String> {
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

/// The bytes of a file, in UTF-8 and without a byte-order mark.
///
/// A file that is taken for UTF-8 passes unchecked, so that its parser can say where it is not.
pub struct Utf8<R> {
    input: R,
    decoding: Option<Decoding>,
    decoded: String,
    consumed: usize,
    /// What follows `decoded`, once it is known that no more text does.
    end: Option<Result<(), String>>,
}

impl<R: BufRead> Utf8<R> {
    /// A byte-order mark counts for more than `declared`.
    pub fn new(mut input: R, declared: Option<CodePage>) -> Result<Self, Fault> {
        let refusal = |what| Err(Fault::new(format_args!("the file is {what}")));
        let head = input.fill_buf()?;
        let (page, mark) = match (head, Encoding::for_bom(head), declared) {
            ([0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..], ..) => {
                return refusal("in UTF-32. Save it as UTF-8");
            }
            ([b'P', b'K', 3, 4, ..], ..) => {
                return refusal("a zip archive or a workbook, not text. Unpack or export it");
            }
            ([0x1f, 0x8b, ..], ..) => return refusal("compressed with gzip. Unpack it"),
            (_, Some((encoding, mark)), _) => (CodePage::Web(encoding), mark),
            (_, _, Some(declared)) => (declared, 0),
            ([1..=255, 0, 1..=255, 0, ..], ..) => (CodePage::Web(UTF_16LE), 0),
            ([0, 1..=255, 0, 1..=255, ..], ..) => (CodePage::Web(UTF_16BE), 0),
            _ => (CodePage::UTF_8, 0),
        };
        input.consume(mark);
        let decoding = (!page.is_utf8()).then(|| Decoding::new(page));
        Ok(Self { input, decoding, decoded: String::new(), consumed: 0, end: None })
    }
}

impl<R: BufRead> BufRead for Utf8<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let Some(decoding) = &mut self.decoding else {
            return self.input.fill_buf();
        };
        while self.consumed == self.decoded.len() {
            match &self.end {
                Some(Ok(())) => break,
                Some(Err(cause)) => return Err(io::Error::new(ErrorKind::InvalidData, &**cause)),
                None => {}
            }
            self.decoded.clear();
            self.consumed = 0;
            let bytes = self.input.fill_buf()?;
            let length = bytes.len();
            let outcome = decoding.decode(bytes, length == 0, &mut self.decoded);
            self.end = (length == 0 || outcome.is_err()).then_some(outcome);
            self.input.consume(length);
        }
        Ok(&self.decoded.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        match self.decoding {
            Some(_) => self.consumed += amount,
            None => self.input.consume(amount),
        }
    }
}

impl<R: BufRead> Read for Utf8<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

/// Explains `bytes` that are not UTF-8 from `at` on. No code page is guessed, since the same bytes
/// are other letters in each.
#[cold]
pub fn not_utf8(bytes: &[u8], at: usize) -> Fault {
    let is_border = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphanumeric();
    let start = bytes[..at].iter().rposition(is_border).map_or(0, |border| border + 1);
    let word = bytes[start..].split(is_border).next().unwrap_or_default();
    let western = quoted(&WINDOWS_1252.decode_without_bom_handling(word).0);
    Fault::new(format_args!(
        "the text is not UTF-8. If {western} looks right, add |encoding=windows-1252 to the path; \
         else name another code page there, or save the file as UTF-8"
    ))
}
