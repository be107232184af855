//! The SQL in the README, the docs and the examples runs, and prints what the text says it prints.

use std::fs;

use crate::support::{Shell, files_in, root};

/// A shell in a scratch folder that holds a copy of `data/`.
fn shell_beside_data() -> Shell {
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

#[test]
fn every_sql_example_prints_a_result() {
    for example in files_in("examples", "sql") {
        let printed = shell_beside_data().succeeds(&["-f", example.to_str().unwrap()]);
        assert!(printed.starts_with("+-"), "{} printed {printed}", example.display());
    }
}

/// The figures are those of GeoPandas's `overlay` on the same files.
#[test]
fn the_river_example_agrees_with_geopandas_and_keeps_the_crs() {
    let shell = shell_beside_data();
    let example = root().join("examples/rivers.sql");
    let printed = shell.succeeds(&["--format", "csv", "-f", example.to_str().unwrap()]);
    assert_eq!(printed.lines().nth(1), Some("Mississippi,255,282283,13.4"));
    let srid = "SELECT DISTINCT ST_SRID(geometry) AS srid FROM 'target/river_counties.parquet'";
    assert_eq!(shell.succeeds(&["--format", "csv", "-c", srid]), "srid\n5070\n");
}

#[test]
fn the_repair_example_finds_faults_of_each_kind_and_leaves_none() {
    let example = root().join("examples/repair.sql");
    let printed =
        shell_beside_data().succeeds(&["--format", "csv", "-f", example.to_str().unwrap()]);
    let [after, before] = [0, 1].map(|back| printed.lines().nth_back(back).unwrap());
    assert!(before.starts_with("spoilt,") && before.split(',').all(|count| count != "0"));
    assert_eq!(after, "repaired,0,0,0");
}

/// The figures are those of Shapely on polygons with 8,192 sides and the area of the discs.
#[test]
fn the_radii_example_agrees_with_fine_polygons() {
    let example = root().join("examples/radii.sql");
    let printed =
        shell_beside_data().succeeds(&["--format", "csv", "-f", example.to_str().unwrap()]);
    let rows: Vec<_> = printed.lines().skip(1).collect();
    assert_eq!(rows, ["1,43,1097772.6", "2,38,374832.2", "3,32,124635.8"]);
}
