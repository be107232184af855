//! The SQL in the README, the docs and the examples runs, and prints what the text says it prints.

use std::fs;

use crate::support::{Shell, files_in};

/// A shell in a scratch folder that holds a copy of `data/`.
pub fn shell_beside_data() -> Shell {
    let shell = Shell::new();
    fs::create_dir(shell.path("data")).unwrap();
    for layer in files_in("data", "parquet") {
        fs::copy(&layer, shell.path("data").join(layer.file_name().unwrap())).unwrap();
    }
    shell
}

/// The language and the text of each fenced block.
fn code_blocks(markdown: &str) -> Vec<(&str, &str)> {
    let blocks = markdown.split("\n```").skip(1).step_by(2);
    blocks.filter_map(|block| block.split_once('\n')).collect()
}

/// A page's `sql` blocks run as one script. A table in the block after one is part of its output.
#[test]
fn sql_in_the_docs_runs_and_prints_the_tables_shown() {
    let mut scripts = 0;
    for page in [files_in(".", "md"), files_in("docs", "md")].concat() {
        let markdown = fs::read_to_string(&page).unwrap();
        let blocks = code_blocks(&markdown);
        let sql = blocks.iter().filter(|(language, _)| *language == "sql").map(|(_, sql)| *sql);
        let script = sql.collect::<Vec<_>>().join("\n;\n");
        if script.is_empty() {
            continue;
        }
        println!("running {}", page.display());
        let printed = shell_beside_data().succeeds(&["-c", &script]);
        for pair in blocks.windows(2) {
            if let [("sql", _), (_, table)] = pair
                && table.starts_with("+-")
            {
                assert!(printed.contains(table), "expected\n{table}\nin\n{printed}");
            }
        }
        scripts += 1;
    }
    assert!(scripts > 0);
}

/// The name by which a link leads to a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
}

#[test]
fn links_in_the_docs_lead_to_files_and_headings() {
    for page in [files_in(".", "md"), files_in("docs", "md")].concat() {
        let markdown = fs::read_to_string(&page).unwrap();
        let links = markdown.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, name) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", page.display());
            if !name.is_empty() {
                let text = fs::read_to_string(&target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|it| anchor(it) == name), "{}: {link}", page.display());
            }
        }
    }
}

/// `tests/examples/README.md` says how each recorded result was checked.
#[test]
fn every_sql_example_prints_its_recorded_result() {
    let (examples, results) = (files_in("examples", "sql"), files_in("tests/examples", "csv"));
    assert!(!examples.is_empty() && examples.len() == results.len());
    for (example, result) in examples.iter().zip(results) {
        assert_eq!(example.file_stem(), result.file_stem());
        let shell = shell_beside_data();
        let printed = shell.succeeds(&["--format", "csv", "-f", example.to_str().unwrap()]);
        assert_eq!(printed, fs::read_to_string(result).unwrap(), "{}", example.display());
        if example.ends_with("rivers.sql") {
            let sql =
                "SELECT DISTINCT ST_SRID(geometry) AS srid FROM 'target/river_counties.parquet'";
            assert_eq!(shell.succeeds(&["--format", "csv", "-c", sql]), "srid\n5070\n");
        }
    }
}
