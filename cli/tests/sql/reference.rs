//! `docs/functions.md` is made from the functions' own documentation.
//!
//! `UPDATE_DOCS=1 cargo test reference` writes it anew.

use std::collections::BTreeMap;
use std::fmt::Write;

use datafusion::logical_expr::Documentation;

use crate::support::{root, session};

const INTRODUCTION: &str = "# Functions

All functions, as `SHOW FUNCTIONS` describes them. The [rules](sql.md) hold for each.

<!-- Made from the functions' own documentation by `UPDATE_DOCS=1 cargo test reference`. -->
";

fn entry(documentation: &Documentation, aliases: &[String]) -> String {
    let Documentation { syntax_example: syntax, description, arguments, .. } = documentation;
    let (name, _) = syntax.split_once('(').unwrap();
    assert!(description.ends_with('.'), "{name} is not described by a sentence");
    let mut text = format!("\n### {name}\n\n`{syntax}`\n\n{description}\n");
    let mut arguments: Vec<_> = arguments.iter().flatten().collect();
    arguments.retain(|(_, about)| !["A geometry.", "Another geometry."].contains(&about.as_str()));
    text.push_str(if arguments.is_empty() { "" } else { "\n" });
    arguments.iter().for_each(|(name, about)| writeln!(text, "- `{name}`: {about}").unwrap());
    if !aliases.is_empty() {
        writeln!(text, "\nAlso called `{}`.", aliases.join("`, `")).unwrap();
    }
    text
}

fn reference() -> String {
    let state = session(1).state();
    let mut sections: [BTreeMap<&str, String>; 4] = Default::default();
    let scalars = state.scalar_functions().values().map(|function| {
        let section = if state.table_functions().contains_key(function.name()) { 0 } else { 2 };
        (section, function.name(), function.documentation(), function.aliases())
    });
    let aggregates = (state.aggregate_functions().values())
        .map(|function| (1, function.name(), function.documentation(), function.aliases()));
    let windows = state.window_functions().values().map(|function| {
        let section = if state.table_functions().contains_key(function.name()) { 0 } else { 3 };
        (section, function.name(), function.documentation(), function.aliases())
    });
    for (section, name, documentation, aliases) in scalars.chain(aggregates).chain(windows) {
        match documentation.filter(|it| it.doc_section.label == "Geometry Functions") {
            Some(ours) => drop(sections[section].insert(name, entry(ours, aliases))),
            None => assert!(!name.starts_with("st_"), "{name} has no documentation"),
        }
    }
    let titles = ["Table functions", "Aggregates", "Scalar functions", "Window functions"];
    titles.iter().zip(sections).fold(INTRODUCTION.to_owned(), |page, (title, entries)| {
        format!("{page}\n## {title}\n{}", entries.into_values().collect::<String>())
    })
}

#[test]
fn the_function_reference_is_current() {
    let (page, current) = (root().join("docs/functions.md"), reference());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&page, &current).unwrap();
    }
    let is_current = std::fs::read_to_string(page).unwrap().lines().eq(current.lines());
    assert!(is_current, "run UPDATE_DOCS=1 cargo test reference");
}
