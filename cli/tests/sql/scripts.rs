//! The shell as a step of a pipeline: variables, checks, counts and the standard streams.

use std::fs;
use std::io::Write;
use std::process::Output;

use crate::support::Shell;

fn piped(shell: &Shell, arguments: &[&str], input: &[u8]) -> Output {
    let mut child = shell.spawn(arguments);
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

#[test]
fn variables_are_put_in_as_sql_as_text_or_as_a_name() {
    let sql =
        "SELECT 3-:n AS :\"name\", :'code' AS code, ':n' AS text, '1'::INT AS cast, /* :none */
                      [1, 2, 3][2:3] AS slice, {a:'b'} AS struct, :'evil' AS evil -- :none";
    let set = ["n=0", "n=-1", "name=A b", "code=007", "INT=x", "evil=x'; SELECT '\\:n"];
    let mut arguments = vec!["--format", "json", "-c", sql];
    arguments.extend(set.iter().flat_map(|it| ["-v", it]));
    let row = r#"{"A b":4,"code":"007","text":":n","cast":1,"slice":[2,3],"struct":{"a":"b"},"evil":"x'; SELECT '\\:n"}"#;
    assert_eq!(Shell::new().succeeds(&arguments), format!("[{row}]\n"));
}

#[test]
fn a_variable_is_a_path_or_a_part_of_one() {
    let sql = "COPY (SELECT ST_MakeEnvelope(0, 0, 2, 2) AS g) TO :'day' || '/a.parquet';
               SELECT count(*) AS n FROM :'day' x, read_parquet(:'day' || '/*') y,
                   ST_Overlay(:'day', ST_Read(:'day' || '/a.parquet'))";
    let shell = Shell::new();
    for day in ["2024", "it's"] {
        assert_eq!(
            shell.succeeds(&["--format", "csv", "-v", &format!("day={day}"), "-c", sql]),
            "n\n1\n"
        );
        assert!(shell.path(day).join("a.parquet").exists());
    }
}

#[test]
fn a_variable_without_a_value_stops_the_script_before_it_runs() {
    let shell = Shell::new();
    let said = shell.fails(&["-c", "SELECT 1;\nFROM :'path'"]);
    assert!(said.contains("path in line 2 has no value. Give -v path=VALUE."), "{said}");
    assert!(shell.fails(&["-v", "path", "-c", "SELECT 1"]).contains("such as state=Ohio"));
    assert!(shell.fails(&["-v", "a=it's", "-c", "SELECT :a"]).contains("write :'a'"));
    let deep = format!("a={}", "1+".repeat(1500));
    assert!(shell.fails(&["-v", &deep, "-c", "SELECT :a :a 1"]).contains("nested too deeply"));
}

#[test]
fn commands_and_files_run_in_their_order_and_tell_their_rows() {
    let shell = Shell::new();
    fs::write(shell.path("a.sql"), "INSERT INTO t VALUES (7);\nCOPY t TO 't.csv';").unwrap();
    let (create, check) =
        ("CREATE TABLE t AS FROM range(3)", "SELECT error('has ' || count(*)) FROM t");
    let arguments =
        ["--row-counts", "-c", create, "-f", "a.sql", "-c", "FROM t", "-c", check, "-f", "a.sql"];
    let output = piped(&shell, &arguments, b"");
    let said = "3 rows stored\na.sql, line 1: 1 row written\na.sql, line 2: 4 rows written\n4 rows\nError: has 4\n";
    assert_eq!(
        (String::from_utf8(output.stderr).unwrap().as_str(), output.status.code()),
        (said, Some(1))
    );
}

#[test]
fn every_format_passes_from_standard_output_to_standard_input() {
    let shell = Shell::new();
    let read = "SELECT a.id, b.geometry FROM '/dev/stdin' a JOIN '-' b USING (id)";
    for format in ["parquet", "arrow", "arrows", "gpkg", "fgb", "geojson", "geojsonseq", "csv"] {
        let copy = format!(
            "COPY (SELECT 5 AS id, ST_Point(1, 2) AS geometry) TO STDOUT (FORMAT {format})"
        );
        let written = piped(&shell, &["-c", &copy], b"");
        assert!(written.status.success(), "{written:?}");
        let output = piped(&shell, &["--format", "csv", "-c", read], &written.stdout);
        assert_eq!(output.stdout, b"id,geometry\n5,POINT(1 2)\n", "{format}: {output:?}");
    }
    let copy =
        "COPY '/dev/stdin|header=false' TO '/dev/stdout' OPTIONS (header false, delimiter ';')";
    assert_eq!(piped(&shell, &["-c", copy], b"a,b\n").stdout, b"a;b\n");
    assert_eq!(fs::read_dir(shell.path("")).unwrap().count(), 0);
}

#[test]
fn streams_that_cannot_serve_say_so() {
    let shell = Shell::new();
    assert!(shell.fails(&["-c", "FROM '/dev/stdin'"]).contains("standard input: it is empty"));
    assert!(shell.fails(&["-c", "COPY (SELECT error('no')::INT) TO '-'"]).contains("no"));
    assert!(
        shell.fails(&["-c", "COPY (SELECT 1 a, 2) TO '-' PARTITIONED BY (a)"]).contains("one file")
    );
    let said = piped(&shell, &[], b"FROM '/dev/stdin'").stderr;
    assert!(String::from_utf8(said).unwrap().contains("give the SQL by -c or -f"));
}
