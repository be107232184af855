//! A file of text, read as UTF-8 whatever it was saved in.

use std::io::{self, BufRead, ErrorKind, Read};

use super::code_page::{CodePage, Decoding};
use planesweep_columns::geometry::Fault;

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
        let (page, mark) = CodePage::of_start(input.fill_buf()?, declared)?;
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
