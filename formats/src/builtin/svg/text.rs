//! Text in a picture: escaped, measured and cut to fit.

use std::fmt::{self, Display, Write};

/// Text as the content of an element or of an attribute in double quotes.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\n' | '\t' => f.write_char(c),
            // XML has no way to write most of these.
            _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => f.write_char('\u{fffd}'),
            _ => f.write_char(c),
        })
    }
}

/// Appends at most `limit` characters of a value to `line`, which stays one line. The rest of a
/// huge value is never formatted.
pub fn push_start(line: &mut String, value: impl Display, limit: usize) {
    struct Limited<'a>(&'a mut String, usize);

    impl Write for Limited<'_> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            text.chars().try_for_each(|c| {
                self.1 = self.1.checked_sub(1).ok_or(fmt::Error)?;
                self.0.write_char(if matches!(c, '\n' | '\r') { ' ' } else { c })
            })
        }
    }

    if write!(Limited(line, limit), "{value}").is_err() {
        line.push('…');
    }
}

/// A generous guess at the width of a text. The font is the viewer's choice.
pub fn width(text: &str, font_size: f64) -> f64 {
    text.chars().map(ems).sum::<f64>() * font_size
}

/// As much of a text as fits into `room`.
pub fn fitted(text: &str, font_size: f64, room: f64) -> String {
    let mut left = room / font_size;
    let fitting = text.chars().take_while(|&c| {
        left -= ems(c);
        left >= 0.0
    });
    let mut line = String::new();
    push_start(&mut line, text, fitting.count());
    line
}

/// A text in lines that fit into `room`.
pub fn wrapped(text: &str, font_size: f64, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {word}"), font_size) <= room => {
                line.extend([" ", word]);
            }
            _ => lines.push(fitted(word, font_size, room)),
        }
    }
    lines
}

fn ems(c: char) -> f64 {
    match c {
        ' ' | ',' | '.' | ':' | '\'' | 'i' | 'j' | 'l' | 'I' => 0.32,
        'f' | 'r' | 't' | '-' | '(' | ')' => 0.42,
        'm' | 'w' | 'M' | 'W' | '\u{2e80}'.. => 1.0,
        _ if c.is_uppercase() => 0.74,
        _ => 0.63,
    }
}
