//! `NaN` and `Infinity`, which JSON lacks and Python writes all the same.

use serde_json::Value;

/// The words, which Rust also reads as the doubles that they stand for.
pub const WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// Parses metadata, in which each of the words becomes `null`. GeoPandas has them in the box of a
/// file without rows.
pub fn parse_json(text: &str) -> serde_json::Result<Value> {
    let (mut strict, mut rest) = (String::with_capacity(text.len()), text);
    let (mut is_in_string, mut is_escaped) = (false, false);
    while let Some(next) = rest.chars().next() {
        if !is_in_string && let Some(after) = WORDS.iter().find_map(|it| rest.strip_prefix(it)) {
            strict.push_str("null");
            rest = after;
            continue;
        }
        is_in_string ^= next == '"' && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        strict.push(next);
        rest = &rest[next.len_utf8()..];
    }
    strict.parse()
}
