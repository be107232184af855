//! The SQL in the README, the docs and the examples runs, and prints what the text says it prints.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Shell, files_in, root};

/// A shell in a scratch folder that holds a copy of `data/`.
pub fn shell_beside_data() -> Shell {
    let shell = Shell::new();
    fs::create_dir(shell.path("data")).unwrap();
    for layer in files_in("data", "parquet") {
        fs::copy(&layer, shell.path("data").join(layer.file_name().unwrap())).unwrap();
    }
    shell
}

/// The pages of the manual.
pub fn pages() -> Vec<PathBuf> {
    [files_in("docs", "md"), files_in("docs/recipes", "md")].concat()
}

/// The text outside the fenced blocks.
pub fn prose(markdown: &str) -> impl Iterator<Item = &str> {
    markdown.split("\n```").step_by(2)
}

/// The targets of the links and the pictures.
pub fn links(markdown: &str) -> impl Iterator<Item = &str> {
    prose(markdown).flat_map(|text| text.split("](").skip(1)).flat_map(|it| it.split(')').next())
}

/// Whether a file has the text that the product gives today. With `UPDATE_DOCS` it gets that text.
pub fn is_current(file: &Path, current: &str) -> bool {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(file, current).unwrap();
    }
    fs::read_to_string(file).is_ok_and(|text| text.lines().eq(current.lines()))
}

/// The language and the text of each fenced block.
fn code_blocks(markdown: &str) -> Vec<(&str, &str)> {
    let blocks = markdown.split("\n```").skip(1).step_by(2);
    blocks.filter_map(|block| block.split_once('\n')).collect()
}

/// Runs a page's `sql` blocks as one script, and gives what is wrong, unless it has none.
///
/// A table in the block after one is part of its output. A map that the script writes is the
/// picture of the same name on the page.
fn faults_of(page: &Path) -> Option<Vec<String>> {
    let markdown = fs::read_to_string(page).unwrap();
    let blocks = code_blocks(&markdown);
    let sql = blocks.iter().filter(|(language, _)| *language == "sql").map(|(_, sql)| *sql);
    let script = Some(sql.collect::<Vec<_>>().join("\n;\n")).filter(|it| !it.is_empty())?;
    let shell = shell_beside_data();
    let output = shell.spawn(&["-c", &script]).wait_with_output().unwrap();
    if !output.status.success() || !output.stderr.is_empty() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Some(vec![format!("{}: {said}", output.status)]);
    }
    let (printed, mut faults) = (String::from_utf8(output.stdout).unwrap(), Vec::new());
    for pair in blocks.windows(2) {
        if let [("sql", _), (_, table)] = pair
            && table.starts_with("+-")
            && !printed.contains(table)
        {
            faults.push(format!("expected\n{table}\nin\n{printed}"));
        }
    }
    for picture in links(&markdown).filter(|link| link.ends_with(".svg")) {
        let name = Path::new(picture).file_name();
        if let Some(map) = script.split('\'').find(|text| Path::new(text).file_name() == name)
            && let drawn = fs::read_to_string(shell.path(map)).unwrap()
            && !is_current(&page.with_file_name(picture), &drawn)
        {
            faults.push(format!("{picture} is not what the SQL draws. UPDATE_DOCS=1 renews it."));
        }
    }
    Some(faults)
}

/// `PAGE=overlay` runs only the pages with that in their path.
#[test]
fn sql_in_the_docs_gives_the_tables_and_maps_shown() {
    let (only, mut scripts) = (std::env::var("PAGE").unwrap_or_default(), 0);
    let mut report = String::new();
    for page in [files_in(".", "md"), pages()].concat() {
        // The test of the function reference runs its examples, and compares all that they print.
        let name = page.strip_prefix(root()).unwrap().display().to_string();
        if !name.contains(&only) || page.ends_with("functions.md") {
            continue;
        }
        if let Some(faults) = faults_of(&page) {
            report.extend(faults.iter().map(|fault| format!("{name}: {fault}\n")));
            scripts += 1;
        }
    }
    assert!(report.is_empty(), "{report}");
    assert!(scripts > 0);
}

#[test]
fn the_page_of_settings_names_every_setting_and_flag() {
    let page = fs::read_to_string(root().join("docs/settings.md")).unwrap();
    let shell = Shell::new();
    let sql = "SELECT name FROM information_schema.df_settings";
    let (settings, help) =
        (shell.succeeds(&["--format", "csv", "-c", sql]), shell.succeeds(&["--help"]));
    let ours = settings.lines().filter(|name| name.starts_with("planesweep."));
    let flags = help.split([' ', ',', '\n', ']']).filter(|word| word.starts_with("--"));
    let names: Vec<_> = ours.chain(flags).collect();
    assert!(names.contains(&"planesweep.max_seconds") && names.contains(&"--threads"));
    for name in names {
        assert!(page.contains(&format!("`{name}")), "docs/settings.md lacks {name}");
    }
    for name in page.split('`').filter(|text| text.starts_with("datafusion.")) {
        assert!(settings.lines().any(|known| known == name), "there is no setting {name}");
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
