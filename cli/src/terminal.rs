//! Standard output and standard error. Text from data never reaches a terminal as a command.

use std::borrow::Cow;
use std::fmt::Write as _;
use std::io::{self, IsTerminal, Write};

/// Control characters but the line feed, and the marks that turn the direction of what follows.
pub fn is_unsafe(c: char) -> bool {
    (c.is_control() && c != '\n') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with unsafe characters spelt as JSON spells them.
pub fn escaped(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\t' => safe.push_str("\\t"),
            '\r' => safe.push_str("\\r"),
            _ if is_unsafe(c) => drop(write!(safe, "\\u{:04x}", u32::from(c))),
            _ => safe.push(c),
        }
    }
    safe.into()
}

/// Writes to standard output: byte for byte, unless it is a terminal.
pub fn print(bytes: &[u8]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    if out.is_terminal() {
        out.write_all(escaped(&String::from_utf8_lossy(bytes)).as_bytes())?;
    } else {
        out.write_all(bytes)?;
    }
    out.flush()
}

/// Writes a line to standard error. If that fails, there is nobody left to tell.
pub fn tell(line: &str) {
    io::stderr().write_all(format!("{}\n", escaped(line)).as_bytes()).ok();
}

/// A count with its noun, as in `3,108 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", indicatif::HumanCount(count as u64))
}

#[cfg(test)]
mod tests {
    use super::escaped;

    #[test]
    fn only_what_a_terminal_would_obey_is_escaped() {
        assert_eq!(escaped("Köln\n東京 \\"), "Köln\n東京 \\");
        let raw = "\x1b[2J\r\t\0\x7f\u{9b}\u{202e}";
        assert_eq!(escaped(raw), r"\u001b[2J\r\t\u0000\u007f\u009b\u202e");
    }
}
