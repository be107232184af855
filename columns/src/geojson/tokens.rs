//! The tokens of any number of JSON values in a row, read as a stream.
//!
//! `serde_json` is not used because it reads doubles exactly only with a feature that would change
//! it for all of an application. This parser hands numbers out as text, and takes `NaN` and
//! `Infinity` for numbers.

use std::io::{self, BufRead, Read};

use json_event_parser::{JsonEvent, LowLevelJsonParser};

use super::non_finite::WORDS;
use crate::geometry::{Fault, check_row_bytes};

/// Above what the deepest geometry needs.
const MAX_NESTING: usize = 256;

pub const MAX_TREE_TOKENS: usize = 1_000_000;

const CHUNK_BYTES: usize = 256 << 10;

/// Starts each value in a text sequence (RFC 8142).
const RECORD_SEPARATOR: u8 = 0x1e;

/// The text of a key, a string or a number is in [`Tokens::text`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Token {
    Object,
    Array,
    /// Of an object or an array.
    End,
    Key,
    String,
    Number,
    Bool(bool),
    Null,
}

pub struct Tokens<R> {
    input: R,
    is_at_end: bool,
    buffer: Vec<u8>,
    at: usize,
    /// The line feeds before `buffer`.
    lines: usize,
    parser: LowLevelJsonParser,
    /// The bracket that will close each open object and array.
    open: Vec<char>,
    text: String,
    count: u64,
    not_utf8: fn(&[u8], usize) -> Fault,
}

impl Tokens<io::Empty> {
    /// The tokens of a text in memory.
    pub fn of_text(text: &str) -> Self {
        let tokens =
            Self::new(io::empty(), |_, _| Fault::new("bad JSON: a character is unexpected"));
        Self { buffer: text.into(), is_at_end: true, ..tokens }
    }
}

impl<R: BufRead> Tokens<R> {
    /// `not_utf8` explains bytes that are not UTF-8 from a position on.
    pub fn new(input: R, not_utf8: fn(&[u8], usize) -> Fault) -> Self {
        Self {
            input,
            not_utf8,
            is_at_end: false,
            buffer: Vec::new(),
            at: 0,
            lines: 0,
            parser: LowLevelJsonParser::new(),
            open: Vec::new(),
            text: String::new(),
            count: 0,
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// How many tokens have been read.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The first token of the next value in the file, once the last one has been read whole.
    pub fn next_value(&mut self) -> Result<Option<Token>, Fault> {
        loop {
            match self.buffer.get(self.at) {
                Some(&byte) if byte.is_ascii_whitespace() || byte == RECORD_SEPARATOR => {
                    self.at += 1
                }
                Some(_) => break,
                None if self.is_at_end => return Ok(None),
                None => self.refill()?,
            }
        }
        self.parser = LowLevelJsonParser::new();
        self.token().map(Some)
    }

    pub fn token(&mut self) -> Result<Token, Fault> {
        self.count += 1;
        loop {
            let start = self.at;
            let step = self.parser.parse_next(&self.buffer[start..], self.is_at_end);
            self.at += step.consumed_bytes;
            let (token, text) = match &step.event {
                Some(Ok(JsonEvent::ObjectKey(text))) => (Token::Key, &**text),
                Some(Ok(JsonEvent::String(text))) => (Token::String, &**text),
                Some(Ok(JsonEvent::Number(text))) => (Token::Number, &**text),
                Some(Ok(JsonEvent::Boolean(value))) => return Ok(Token::Bool(*value)),
                Some(Ok(JsonEvent::Null)) => return Ok(Token::Null),
                Some(Ok(JsonEvent::StartObject)) => return self.enter(Token::Object, '}'),
                Some(Ok(JsonEvent::StartArray)) => return self.enter(Token::Array, ']'),
                Some(Ok(JsonEvent::EndObject | JsonEvent::EndArray)) => {
                    self.open.pop();
                    return Ok(Token::End);
                }
                Some(Err(error)) => {
                    let fault = self.malformed(start, error.message());
                    return self.word(start)?.ok_or(fault);
                }
                None if self.is_at_end => return Err(self.malformed(start, "it ends too soon")),
                None => {
                    self.refill()?;
                    continue;
                }
            };
            self.text.clear();
            self.text.try_reserve(text.len())?;
            self.text.push_str(text);
            return Ok(token);
        }
    }

    /// Moves to the next member of an object, whose key is then the text. `false` at its end.
    pub fn next_key(&mut self) -> Result<bool, Fault> {
        Ok(self.token()? == Token::Key)
    }

    /// The first token of the next item of an array.
    pub fn next_item(&mut self) -> Result<Option<Token>, Fault> {
        self.token().map(|token| Some(token).filter(|&token| token != Token::End))
    }

    /// Passes over the value that starts with `first`.
    pub fn skip(&mut self, first: Token) -> Result<(), Fault> {
        let outside = self.depth_before(first);
        while self.open.len() > outside {
            self.token()?;
        }
        Ok(())
    }

    pub fn skip_next(&mut self) -> Result<(), Fault> {
        let first = self.token()?;
        self.skip(first)
    }

    /// Appends the value that starts with `first`, as JSON on one line.
    pub fn copy(&mut self, first: Token, out: &mut String) -> Result<(), Fault> {
        self.copy_at_most(usize::MAX, first, out)
    }

    /// The same for a value that is to become a tree, which takes many times the bytes of its text.
    pub fn copy_for_tree(&mut self, first: Token, out: &mut String) -> Result<(), Fault> {
        self.copy_at_most(MAX_TREE_TOKENS, first, out)
    }

    fn copy_at_most(&mut self, tokens: usize, first: Token, out: &mut String) -> Result<(), Fault> {
        let outside = self.depth_before(first);
        let (mut token, mut closer, mut is_first) = (first, None, true);
        for _ in 0..tokens {
            let has_text = matches!(token, Token::Key | Token::String | Token::Number);
            out.try_reserve(",false".len() + if has_text { self.text.len() } else { 0 })?;
            out.extend((!is_first && token != Token::End).then_some(','));
            match token {
                Token::Object => out.push('{'),
                Token::Array => out.push('['),
                Token::End => out.extend(closer),
                Token::Key | Token::String => {
                    out.push_str(&serde_json::to_string(&self.text).map_err(Fault::new)?);
                    out.extend((token == Token::Key).then_some(':'));
                }
                Token::Number => out.push_str(&self.text),
                Token::Bool(value) => out.push_str(if value { "true" } else { "false" }),
                Token::Null => out.push_str("null"),
            }
            check_row_bytes(out.len())?;
            if self.open.len() == outside {
                return Ok(());
            }
            is_first = matches!(token, Token::Object | Token::Array | Token::Key);
            closer = self.open.last().copied();
            token = self.token()?;
        }
        Err(too_many_tokens())
    }

    /// Says in which line the reading has come to a fault.
    pub fn locate(&self, fault: Fault) -> Fault {
        let line = self.lines + line_feeds(&self.buffer[..self.at]) + 1;
        fault.within(format_args!("line {line}"))
    }

    fn depth_before(&self, first: Token) -> usize {
        self.open.len() - usize::from(matches!(first, Token::Object | Token::Array))
    }

    fn enter(&mut self, token: Token, closer: char) -> Result<Token, Fault> {
        if self.open.len() == MAX_NESTING {
            return Err(Fault::new(format_args!(
                "the JSON is nested more than {MAX_NESTING} deep"
            )));
        }
        self.open.push(closer);
        Ok(token)
    }

    /// Reads one of [`WORDS`], if the parser has failed at its first character since `start`. That
    /// leaves it as it was, so it can be given `null` in the word's place.
    #[cold]
    fn word(&mut self, start: usize) -> Result<Option<Token>, Fault> {
        let is_between = |byte: &u8| byte.is_ascii_whitespace() || b",:".contains(byte);
        match self.buffer[start..self.at].split_last() {
            Some((b'N' | b'I' | b'-', before)) if before.iter().all(is_between) => self.at -= 1,
            _ => return Ok(None),
        }
        if !self.is_at_end && WORDS.iter().any(|it| self.at + it.len() > self.buffer.len()) {
            self.refill()?;
        }
        let word = WORDS.iter().find(|word| self.buffer[self.at..].starts_with(word.as_bytes()));
        let (Some(word), Some(Ok(JsonEvent::Null))) =
            (word, self.parser.parse_next(b"null", false).event)
        else {
            return Ok(None);
        };
        self.at += word.len();
        self.text.replace_range(.., word);
        Ok(Some(Token::Number))
    }

    /// The parser starts an unfinished token again, so the buffer doubles while one goes on.
    fn refill(&mut self) -> Result<(), Fault> {
        self.lines += line_feeds(&self.buffer[..self.at]);
        self.buffer.drain(..std::mem::take(&mut self.at));
        check_row_bytes(self.buffer.len() + 1)?;
        let wanted = self.buffer.len().max(CHUNK_BYTES);
        self.buffer.try_reserve_exact(wanted)?;
        let found = self.input.by_ref().take(wanted as u64).read_to_end(&mut self.buffer)?;
        self.is_at_end = found < wanted;
        Ok(())
    }

    #[cold]
    fn malformed(&self, start: usize, cause: &str) -> Fault {
        let token = &self.buffer[start..self.at];
        match std::str::from_utf8(token) {
            Err(error) if error.error_len().is_some() => {
                (self.not_utf8)(token, error.valid_up_to())
            }
            _ => Fault::new(format_args!("bad JSON: {}", cause.replace(char::is_control, "?"))),
        }
    }
}

#[cold]
pub fn too_many_tokens() -> Fault {
    Fault::new(format_args!("an object has more than {MAX_TREE_TOKENS} keys, values and brackets"))
}

fn line_feeds(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes).count()
}
