//! Takes Rust's debug text, and the metadata of Arrow's fields, out of a message. One pass does it.

/// Enums around a struct are looked through to this depth.
const MOST_WRAPPERS: usize = 8;

/// `text`, in which a struct has shrunk to its name or to the one field that a user knows, and a
/// type with GeoArrow's metadata is called `Geometry`.
pub(super) fn without_debug_text(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    append(&mut plain, text, 0);
    plain
}

fn append(plain: &mut String, mut rest: &str, depth: usize) {
    while let Some(next) = rest.chars().next() {
        if let Some(map) = rest.strip_prefix(", metadata: ").filter(|it| it.starts_with('{')) {
            let (inside, after) = group(map);
            let bytes =
                ["LargeBinary", "BinaryView", "Binary"].iter().find(|it| plain.ends_with(*it));
            if let Some(bytes) = bytes.filter(|_| inside.contains("\"geoarrow.")) {
                plain.replace_range(plain.len() - bytes.len().., "Geometry");
            }
            rest = after;
            continue;
        }
        let (name, after) = rest.split_at(word(rest).len().max(next.len_utf8()));
        rest = match depth < MOST_WRAPPERS && next.is_ascii_uppercase() {
            true => value(plain, name, after, depth + 1),
            false => None,
        }
        .unwrap_or_else(|| {
            plain.push_str(name);
            after
        });
    }
}

/// If a value in debug text starts with `name`, appends what is left of it, and returns the rest.
fn value<'a>(plain: &mut String, name: &str, after: &'a str, depth: usize) -> Option<&'a str> {
    let is_wrapper = ["Some", "ParserError", "TokenizerError"].contains(&name);
    if is_wrapper && after.starts_with('(') || name == "Field" && after.starts_with(" { \"") {
        let (inside, rest) = group(after.trim_start());
        append(
            plain,
            if name.ends_with("Error") { inside.trim_matches('"') } else { inside },
            depth,
        );
        return Some(rest);
    }
    let inner = struct_within(name, after)?;
    if inner == "Field" && name != inner {
        return None;
    }
    let (inside, rest) = group(after.trim_start());
    let text_of = |field: &str| inside.split_once(field)?.1.split('"').next();
    match inner {
        "FieldMetadata" => plain.truncate(plain.trim_end().len()),
        "Field" => {
            let (_, data_type) = inside.split_once("data_type: ")?;
            plain.push_str(&format!("\"{}\": ", text_of("name: \"").unwrap_or_default()));
            append(plain, data_type.trim_end_matches(", nullable: true"), depth);
        }
        "Ident" => plain.push_str(text_of("value: \"").unwrap_or(name)),
        _ => plain.push_str(text_of("message: \"").unwrap_or(name)),
    }
    Some(rest)
}

/// The name of the struct that starts here, as in `A { b: 1 }`, or inside enums, as in `C(A { b: 1 })`.
fn struct_within<'a>(mut name: &'a str, mut after: &'a str) -> Option<&'a str> {
    for _ in 0..MOST_WRAPPERS {
        if let Some(fields) = after.strip_prefix(" { ") {
            let field = word(fields);
            return (!field.is_empty() && fields[field.len()..].starts_with(": ")).then_some(name);
        }
        let inside = after.strip_prefix('(')?;
        let inside = inside.strip_prefix('[').unwrap_or(inside);
        (name, after) = inside.split_at(word(inside).len());
    }
    None
}

fn word(text: &str) -> &str {
    &text[..text.find(|it: char| !it.is_ascii_alphanumeric() && it != '_').unwrap_or(text.len())]
}

/// What is inside the bracket that `text` starts with, and what follows its partner.
fn group(text: &str) -> (&str, &str) {
    let (mut open, mut at) = (0_usize, 0);
    let (bytes, mut is_in_string) = (text.as_bytes(), false);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'\\' => at += 1,
            b'\'' if !is_in_string && bytes.get(at + 2) == Some(&b'\'') => at += 2,
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            b'(' | b'[' | b'{' => open += 1,
            b')' | b']' | b'}' if open == 1 => return (text[1..at].trim(), &text[at + 1..]),
            b')' | b']' | b'}' => open -= 1,
            _ => {}
        }
        at += 1;
    }
    (&text[1..], "")
}

#[cfg(test)]
mod tests {
    use super::without_debug_text;

    #[test]
    fn debug_text_shrinks_to_what_a_user_knows() {
        for (text, plain) in [
            (
                r#"List(Struct("g": Binary, metadata: {"a": "{\"crs\":{}}", "b": "geoarrow.wkb"})) + 1"#,
                r#"List(Struct("g": Geometry)) + 1"#,
            ),
            (
                r#"got List(Field { name: "x", data_type: Int64, nullable: true })."#,
                r#"got List("x": Int64)."#,
            ),
            (r#"in Field { "x": nullable Int64 }, é"#, r#"in "x": nullable Int64, é"#),
            (r#"no Identifier(Ident { value: "é", quote_style: Some('"') })!"#, "no é!"),
            (r#"no Collate { expr: Value(Text("}")) }, sorry"#, "no Collate, sorry"),
            (r#"Os { code: 2, kind: NotFound, message: "No such file" }"#, "No such file"),
            (r#"ParserError("Expected: x") at Some(Some(3))"#, "Expected: x at 3"),
            (r#"Binary("1") FieldMetadata { inner: {"a": "b"} } = 1"#, r#"Binary("1") = 1"#),
            ("Cut { short: [", "Cut"),
        ] {
            assert_eq!(without_debug_text(text), plain);
        }
    }

    #[test]
    fn other_text_stays() {
        for text in
            ["ST_Area(POINT(1 2)) in {\"type\": 1}", "Int64(1) is not Utf8(\"é\")", "A { b }"]
        {
            assert_eq!(without_debug_text(text), text);
        }
    }
}
