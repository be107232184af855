//! What the shell does for a person who reads its output.

use crate::support::Shell;

#[test]
fn only_geometry_in_a_table_is_shortened() {
    let disc = "ST_Buffer('POINT(0 0)', 1)";
    let sql = format!("SELECT {disc} AS g; SELECT ST_AsText({disc}) AS t");
    let printed = Shell::new().succeeds(&["-c", &sql]);
    let lines: Vec<_> = printed.lines().collect();
    assert!(lines[3].ends_with(" |") && lines[3].contains("... (33 points)"), "{printed}");
    assert!(lines[3].len() <= 124 && lines[8].ends_with(")) |"), "{printed}");
    assert!(!Shell::new().succeeds(&["--format", "csv", "-c", &sql]).contains("points"));
}

#[test]
fn control_characters_are_escaped_in_tables_and_errors_but_not_in_files() {
    let (shell, sql) = (Shell::new(), "SELECT chr(27) || '[2J' AS \"a\x07\"");
    let printed = shell.succeeds(&["-c", sql]);
    assert!(printed.contains(r"| a\u0007   |") && printed.contains(r"| \u001b[2J |"), "{printed}");
    assert!(shell.fails(&["-c", "SELECT chr(27)::INT"]).contains(r"'\u001b'"));
    assert_eq!(shell.succeeds(&["--format", "csv", "-c", sql]), "a\x07\n\x1b[2J\n");
}

#[test]
fn timing_and_rows_left_out_are_told_on_standard_error() {
    let (shell, sql) = (Shell::new(), "COPY (FROM range(1200)) TO 't.parquet'; FROM range(5)");
    let child = shell.spawn(&["--timing", "-c", "\\rows 2", "-c", sql, "-c", "quit", "-c", "no"]);
    let output = child.wait_with_output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    let starts = ["1,200 rows written in ", "3 rows more.", "5 rows in "];
    assert!(
        said.lines().zip(starts).filter(|(line, it)| line.starts_with(it)).count() == 3,
        "{said}"
    );
    assert!(output.status.success());
    assert_eq!(String::from_utf8(output.stdout).unwrap().lines().count(), 6);
}
