//! What Tab offers: paths inside quotes, and otherwise the names that fit the word at the cursor.

use std::path::Path;

use rustyline::completion::Pair;

use crate::command::COMMANDS;
use crate::names::{Kind, Names};
use crate::terminal::is_unsafe;

const KEYWORDS: &str = "ANALYZE BETWEEN CASE COPY CREATE DESCRIBE DISTINCT DROP EXCEPT EXISTS \
    EXPLAIN EXTERNAL FROM FUNCTIONS GROUP HAVING INSERT INTERSECT INTO JOIN LIMIT LOCATION NULL \
    OPTIONS ORDER PARTITIONED REPLACE SELECT SHOW STORED TABLE UNION UNNEST USING VALUES VIEW WHEN \
    WHERE WITH";

/// Where the word starts that `before`, the text up to the cursor, ends in, and what it may become.
pub fn complete(before: &str, names: &Names) -> (usize, Vec<Pair>) {
    let place = Place::at_end_of(before);
    let (start, mut found) = match (place.quote, before.strip_prefix("\\i ")) {
        (Some(quote), _) => (quote + 1, paths(&before[quote + 1..], "'")),
        (None, Some(path)) => (before.len() - path.len(), paths(path, "")),
        (None, None) => {
            let rest = before.trim_end_matches(|c: char| is_word(c) || c == '\\');
            (rest.len(), words(rest.trim_end(), &before[rest.len()..], place.call, names))
        }
    };
    found.retain(|pair| !pair.replacement.contains(is_unsafe));
    found.sort_by(|a, b| a.replacement.cmp(&b.replacement));
    found.dedup_by(|a, b| a.replacement == b.replacement);
    (start, found)
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn last_word(text: &str) -> &str {
    &text[text.trim_end_matches(is_word).len()..]
}

struct Place<'a> {
    /// Where the string that is still open starts.
    quote: Option<usize>,
    /// The word before the innermost bracket that is still open.
    call: Option<&'a str>,
}

impl<'a> Place<'a> {
    fn at_end_of(sql: &'a str) -> Self {
        let (mut quote, mut calls, mut in_comment) = (None, Vec::new(), false);
        for (at, c) in sql.char_indices() {
            match c {
                _ if in_comment => in_comment = c != '\n',
                '\'' => quote = quote.xor(Some(at)),
                _ if quote.is_some() => {}
                '-' => in_comment = sql[at..].starts_with("--"),
                '(' => calls.push(last_word(sql[..at].trim_end())),
                ')' => drop(calls.pop()),
                _ => {}
            }
        }
        Self { quote, call: calls.pop() }
    }
}

fn words(earlier: &str, word: &str, call: Option<&str>, names: &Names) -> Vec<Pair> {
    let is_after =
        |words: &[&str]| words.iter().any(|it| last_word(earlier).eq_ignore_ascii_case(it));
    let is_help = ["help", "\\h", "?"].iter().any(|it| earlier.eq_ignore_ascii_case(it));
    let (mut found, typed) = (Vec::new(), word.to_lowercase());
    let mut offer = |name: &str, replacement: String| {
        if name.to_lowercase().starts_with(&typed) {
            found.push(Pair { display: name.into(), replacement });
        }
    };
    let is_lower = !word.contains(char::is_uppercase);
    let keywords =
        KEYWORDS.split(' ').map(|it| if is_lower { it.to_lowercase() } else { it.into() });
    let tables = names.tables.keys();
    if earlier.is_empty() {
        COMMANDS.iter().for_each(|command| offer(command, format!("{command} ")));
        keywords.for_each(|keyword| offer(&keyword, format!("{keyword} ")));
    } else if is_help {
        offer("functions", "functions".into());
        let listed = names.functions.values().filter(|it| it.is_ours() || !word.is_empty());
        listed.for_each(|function| offer(&function.name, function.name.clone()));
    } else if is_after(&["from", "join", "copy", "describe", "into", "table", "view", "d"]) {
        tables.for_each(|table| offer(table, identifier(table)));
        let functions = names.functions.values().filter(|function| function.kind == Kind::Table);
        functions.for_each(|function| offer(&function.name, format!("{}(", function.name)));
    } else {
        let called = call.and_then(|name| names.function(name)).filter(|it| it.kind == Kind::Table);
        if let Some(function) = called.filter(|_| earlier.ends_with(['(', ','])) {
            let options = function.parameters().filter(|(name, _)| name.len() > 1 || name == "k");
            options.for_each(|(name, _)| offer(name, format!("{name} => ")));
        } else {
            names.tables.values().flatten().for_each(|column| offer(column, identifier(column)));
            if !word.is_empty() && !earlier.ends_with('.') {
                keywords.for_each(|keyword| offer(&keyword, format!("{keyword} ")));
                let functions = names.functions.values();
                functions.for_each(|function| offer(&function.name, format!("{}(", function.name)));
            }
        }
        tables.for_each(|table| offer(table, identifier(table)));
    }
    found
}

/// A name as SQL needs it written.
fn identifier(name: &str) -> String {
    datafusion::common::utils::quote_identifier(name).into_owned()
}

/// The files and folders whose path starts with `typed`. A file's is followed by `end`.
fn paths(typed: &str, end: &str) -> Vec<Pair> {
    let (folder, start) =
        typed.split_at(typed.rfind(std::path::is_separator).map_or(0, |at| at + 1));
    let entries = Path::new(if folder.is_empty() { "." } else { folder }).read_dir();
    let entries = entries.into_iter().flatten().flatten().filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        let fits = name.starts_with(start) && name.starts_with('.') == start.starts_with('.');
        let is_folder = fits.then(|| entry.path().is_dir())?;
        let written = if end.is_empty() { name.clone() } else { name.replace('\'', "''") };
        let replacement = format!("{folder}{written}{}", if is_folder { "/" } else { end });
        Some(Pair { display: name + if is_folder { "/" } else { "" }, replacement })
    });
    entries.collect()
}

#[cfg(test)]
mod tests {
    use datafusion::prelude::SessionContext;

    use super::*;

    #[tokio::test]
    async fn offers_follow_the_place_in_the_statement() {
        let ctx = SessionContext::new();
        datafusion_planesweep::register(&ctx).unwrap();
        ctx.sql("CREATE VIEW stands AS SELECT 1 AS \"Hectares\"").await.unwrap();
        let names = Names::of(&ctx).await;
        for (before, after) in [
            ("sel", "select "),
            ("SELECT st_are", "SELECT ST_Area("),
            ("SELECT hec", "SELECT \"Hectares\""),
            ("-- it's\nSELECT * FROM sta", "-- it's\nSELECT * FROM stands"),
            ("FROM st_over", "FROM ST_Overlay("),
            ("FROM ST_Overlay(sta", "FROM ST_Overlay(stands"),
            ("FROM ST_Overlay((FROM a), b, h", "FROM ST_Overlay((FROM a), b, how => "),
            ("help st_buf", "help ST_Buffer"),
            ("\\ti", "\\timing "),
            (
                concat!("FROM '", env!("CARGO_MANIFEST_DIR"), "/src/comp"),
                concat!("FROM '", env!("CARGO_MANIFEST_DIR"), "/src/completion.rs'"),
            ),
        ] {
            let (start, found) = complete(before, &names);
            let lines = found.iter().map(|it| format!("{}{}", &before[..start], it.replacement));
            assert_eq!(lines.collect::<Vec<_>>(), [after]);
        }
    }
}
