//! `docs/functions.md` is made from the functions' own documentation, and from what their examples
//! print.
//!
//! `UPDATE_DOCS=1 cargo test reference` writes it anew.

use std::collections::BTreeMap;
use std::fmt::Write;

use datafusion::logical_expr::Documentation;

use crate::documents::is_current;
use crate::support::{Shell, root, session};

/// Each group's heading, its first paragraph, and a paragraph of its functions' names.
const GROUPS: &str = include_str!("reference_groups.md");

const INTRODUCTION: &str = "# Functions

This page lists every function by its purpose, with an example that you can paste into the shell.
In the shell, `help ST_Buffer` prints the same text. Arguments in square brackets are optional, and `g`, `a`
and `b` are geometries unless the text says otherwise. Some [rules](sql.md) hold for all functions.

<!-- Made from the functions' own documentation by `UPDATE_DOCS=1 cargo test reference`. -->

| Purpose | Functions |
| --- | --- |
";

struct Function {
    documentation: Documentation,
    aliases: Vec<String>,
    is_aggregate: bool,
}

struct Group {
    title: &'static str,
    about: &'static str,
    names: Vec<&'static str>,
}

fn groups() -> Vec<Group> {
    let group = |text: &'static str| {
        let [title, about, names] = text.split("\n\n").collect::<Vec<_>>()[..] else {
            panic!("a group has a heading and two paragraphs: {text}");
        };
        Group { title, about, names: names.split_whitespace().collect() }
    };
    GROUPS.split("\n\n## ").skip(1).map(group).collect()
}

/// Our functions, by their names as people write them.
fn functions() -> BTreeMap<String, Function> {
    let state = session(1).state();
    let scalars = (state.scalar_functions().values())
        .map(|it| (it.name(), it.documentation(), it.aliases(), false));
    let aggregates = (state.aggregate_functions().values())
        .map(|it| (it.name(), it.documentation(), it.aliases(), true));
    let windows = (state.window_functions().values())
        .map(|it| (it.name(), it.documentation(), it.aliases(), false));
    let mut functions = BTreeMap::new();
    for (key, documentation, aliases, is_aggregate) in scalars.chain(aggregates).chain(windows) {
        let Some(ours) = documentation.filter(|it| it.doc_section.label == "Geometry Functions")
        else {
            assert!(!key.starts_with("st_"), "{key} has no documentation");
            continue;
        };
        let (name, _) = ours.syntax_example.split_once('(').unwrap();
        let (documentation, aliases) = (ours.clone(), aliases.to_vec());
        functions.insert(name.to_owned(), Function { documentation, aliases, is_aggregate });
    }
    functions
}

impl Function {
    fn example(&self) -> &str {
        self.documentation.sql_example.as_deref().expect("each function has an example")
    }

    fn entry(&self, name: &str, result: &str) -> String {
        let Documentation { syntax_example, description, arguments, .. } = &self.documentation;
        assert!(description.ends_with('.'), "{name} is not described by a sentence");
        let syntax = syntax_example.replace(" or ", "` or `");
        let kind = if self.is_aggregate { "An aggregate function. " } else { "" };
        let mut text = format!("\n### {name}\n\n`{syntax}`\n\n{kind}{description}\n");
        let mut arguments: Vec<_> = arguments.iter().flatten().collect();
        arguments.retain(|(_, about)| !["A geometry.", "Another geometry."].contains(&&**about));
        text.push_str(if arguments.is_empty() { "" } else { "\n" });
        for alike in arguments.chunk_by(|a, b| a.1 == b.1) {
            let names: Vec<_> = alike.iter().map(|(name, _)| name.as_str()).collect();
            writeln!(text, "- `{}`: {}", names.join("`, `"), alike[0].1).unwrap();
        }
        if !self.aliases.is_empty() {
            writeln!(text, "\nAlso called `{}`.", self.aliases.join("`, `")).unwrap();
        }
        text + &format!("\n```sql\n{}\n```\n\n```text\n{result}```\n", self.example())
    }
}

/// The table that each query prints. On one thread, rows come in the same order every time.
fn results<'a>(queries: impl Iterator<Item = &'a str>) -> Vec<String> {
    const NEXT: &str = "+------+\n| next |\n+------+\n| true |\n+------+\n";
    let script: String = queries.flat_map(|sql| [sql, "\nSELECT true AS next;\n"]).collect();
    let printed = Shell::new().succeeds(&["--threads", "1", "-c", &script]);
    printed.split(NEXT).map(|table| format!("{}\n", table.trim())).collect()
}

fn reference() -> String {
    let (groups, mut functions) = (groups(), functions());
    let mut listed = Vec::new();
    for name in groups.iter().flat_map(|group| &group.names) {
        listed
            .push(functions.remove(*name).unwrap_or_else(|| panic!("{name} is unknown or twice")));
    }
    let left: Vec<_> = functions.keys().collect();
    assert!(left.is_empty(), "give {left:?} a group in cli/tests/sql/reference_groups.md");
    let mut entries = listed.iter().zip(results(listed.iter().map(Function::example)));
    let (mut index, mut body) = (INTRODUCTION.to_owned(), String::new());
    for Group { title, about, names } in &groups {
        let link = |text: &str| format!("[{text}](#{})", text.to_lowercase().replace(' ', "-"));
        let links: Vec<_> = names.iter().map(|name| link(name)).collect();
        writeln!(index, "| {} | {} |", link(title), links.join(", ")).unwrap();
        writeln!(body, "\n## {title}\n\n{about}").unwrap();
        for (name, (function, result)) in names.iter().zip(&mut entries) {
            body += &function.entry(name, &result);
        }
    }
    index + &body
}

#[test]
fn the_function_reference_is_current() {
    let page = root().join("docs/functions.md");
    assert!(is_current(&page, &reference()), "run UPDATE_DOCS=1 cargo test reference");
}
