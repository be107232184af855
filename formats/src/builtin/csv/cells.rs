//! What the text of a cell stands for.

use crate::schema::convert::double;
use crate::schema::value::Value;
use planesweep_columns::geometry::Kind;

/// What stands between the whole part of a number and its fraction. The other may group digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// The value of a cell without its padding. Any that is nothing else is text.
pub fn value<'a>(text: &'a str, mark: Mark, scratch: &mut String) -> Value<'a> {
    match text {
        "" | "NA" | "N/A" | "n/a" | "#N/A" | "NULL" | "null" | "\\N" => Value::Null,
        "NaN" | "nan" => Value::Float(f64::NAN),
        "inf" | "Inf" | "Infinity" => Value::Float(f64::INFINITY),
        "-inf" | "-Inf" | "-Infinity" => Value::Float(f64::NEG_INFINITY),
        _ if text.eq_ignore_ascii_case("true") => Value::Bool(true),
        _ if text.eq_ignore_ascii_case("false") => Value::Bool(false),
        _ => number(text, mark, scratch).unwrap_or_else(|| Value::dated(text)),
    }
}

/// Codes are no numbers, since they would lose digits: those with a leading zero or plus, and
/// numbers too long for 64 bits. Of a number, `plain` gets the digits in Rust's syntax.
fn number(text: &str, mark: Mark, plain: &mut String) -> Option<Value<'static>> {
    let (mark, other) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        return None;
    }
    let (whole, rest) =
        unsigned.split_at(unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len()));
    if (whole.len() > 1 && whole.starts_with('0')) || (text.starts_with('+') && rest.is_empty()) {
        return None;
    }
    plain.clear();
    plain.push_str(&text[..text.len() - unsigned.len()]);
    let is_grouped = !whole.bytes().all(|byte| byte.is_ascii_digit());
    for (index, group) in whole.split([other, '\u{a0}', '\u{202f}', '\'', '’']).enumerate() {
        if is_grouped && (group.len() > 3 || (index > 0 && group.len() < 3)) {
            return None;
        }
        plain.push_str(group);
    }
    if rest.is_empty() {
        return plain.parse().ok().map(Value::Int);
    }
    let digits = rest.strip_prefix(mark);
    plain.extend(digits.map(|_| '.'));
    plain.push_str(digits.unwrap_or(rest));
    let is_whole_word = rest.ends_with(|c: char| c.is_ascii_digit());
    double(plain).filter(|_| is_whole_word).map(Value::Float)
}

/// Whether a cell starts as WKT or hexadecimal WKB does. It may still be broken.
pub fn looks_like_geometry(text: &str) -> bool {
    let text = text.trim_start();
    let wkt = match after(text, "SRID=") {
        Some(rest) => rest.split_once(';').map_or("", |(_, wkt)| wkt.trim_start()),
        None => text,
    };
    let is_body = |rest: &str| {
        let rest = rest.trim_start_matches([' ', 'Z', 'z', 'M', 'm']);
        let is_empty = after(rest, "EMPTY").is_some_and(|rest| rest.trim().is_empty());
        let first = rest.strip_prefix('(').map(|it| it.trim_start_matches(['(', ' ', '-', '.']));
        let is_word = |c: char| c.is_alphabetic();
        is_empty || first.is_some_and(|it| !it.starts_with(is_word) || it.contains(['(', ',']))
    };
    let is_kind = |kind: &Kind| after(wkt, kind.keyword()).is_some_and(is_body);
    Kind::ALL.iter().any(is_kind)
        || after(wkt, "GEOMETRYCOLLECTION").is_some()
        || looks_like_wkb(text.trim_end().strip_prefix("\\x").unwrap_or(text.trim_end()))
}

fn looks_like_wkb(digits: &str) -> bool {
    /// Of an empty line, and of a point.
    const SHORTEST: [usize; 2] = [18, 42];
    let word = digits.get(2..10).and_then(|word| u32::from_str_radix(word, 16).ok());
    let word = match (digits.get(..2), word) {
        (Some("00"), Some(word)) => word,
        (Some("01"), Some(word)) => word.swap_bytes(),
        _ => return false,
    };
    let code = (word & 0x1fff_ffff) as usize;
    let is_empty = code % 1000 > 1 && digits.len() >= SHORTEST[0] && digits.ends_with("00000000");
    code < 4000
        && (1..=Kind::ALL.len()).contains(&(code % 1000))
        && (is_empty || digits.len() >= SHORTEST[1])
}

fn after<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then_some(rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_follow_their_decimal_mark_and_codes_stay_text() {
        let cases = [
            ("-12", Value::Int(-12), Value::Int(-12)),
            ("1.234", Value::Float(1.234), Value::Int(1234)),
            ("1,234.5", Value::Float(1234.5), Value::Text("1,234.5")),
            ("1\u{a0}234,5", Value::Text("1\u{a0}234,5"), Value::Float(1234.5)),
            ("0,125", Value::Text("0,125"), Value::Float(0.125)),
            ("1.25E+01", Value::Float(12.5), Value::Text("1.25E+01")),
        ];
        for (text, point, comma) in cases {
            assert_eq!(value(text, Mark::Point, &mut String::new()), point);
            assert_eq!(value(text, Mark::Comma, &mut String::new()), comma);
        }
        for code in ["007", "+49", "12345678901234567890", "1.2.3", "3.", "1e999", "1-2", "-"] {
            assert_eq!(value(code, Mark::Point, &mut String::new()), Value::Text(code));
        }
    }

    #[test]
    fn names_of_places_are_no_geometry() {
        for text in ["point(1 2)", "SRID=1; Polygon Z ((0", "POINT EMPTY", "010200000000000000"] {
            assert!(looks_like_geometry(text), "{text}");
        }
        for text in ["Point Reyes", "Point (north)", "Polygon", "000000000100000000"] {
            assert!(!looks_like_geometry(text), "{text}");
        }
    }
}
