//! The shell as a process: its arguments, streams and exit codes.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BinaryArray, ListArray, RecordBatch, StructArray};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::ipc::writer::FileWriter;
use datafusion_planesweep::Crs;

use crate::support::Shell;

const ROWS: &str =
    "SELECT * FROM (VALUES (1, 'a,\"b\"', ST_Point(1, 2)), (2, NULL, ST_Point(3, 4.5)))
                    AS t(id, name, geometry)";

const ENDLESS: &str = "SELECT value FROM generate_series(1, 1000000000000)";

#[test]
fn each_format_prints_geometry_as_wkt() {
    let print = |format| Shell::new().succeeds(&["--format", format, "-c", ROWS]);
    let table = ["| id | name  | geometry     |", "| 2  | NULL  | POINT(3 4.5) |"];
    assert!(table.iter().all(|line| print("table").contains(line)), "{}", print("table"));
    assert_eq!(print("csv"), "id,name,geometry\n1,\"a,\"\"b\"\"\",POINT(1 2)\n2,,POINT(3 4.5)\n");
    let expected = serde_json::json!([
        { "id": 1, "name": "a,\"b\"", "geometry": "POINT(1 2)" },
        { "id": 2, "name": null, "geometry": "POINT(3 4.5)" },
    ]);
    assert_eq!(print("json").parse::<serde_json::Value>().unwrap(), expected);
}

#[test]
fn geometry_prints_as_wkt_also_in_structs_and_lists_and_with_spherical_edges() {
    let shell = Shell::new();
    let wkb = [&[1, 1, 0, 0, 0][..], &[0; 16]].concat();
    let mut member = Crs::default().wkb_field("at");
    let edges = r#"{"edges":"spherical"}"#;
    member.metadata_mut().insert("ARROW:extension:metadata".into(), edges.into());
    let member = Arc::new(member);
    let points: ArrayRef = Arc::new(BinaryArray::from_iter_values([wkb]));
    let list =
        ListArray::new(member.clone(), OffsetBuffer::from_lengths([1]), points.clone(), None);
    let nested = StructArray::from(vec![(member, points)]);
    let columns: [(_, ArrayRef); 2] = [("list", Arc::new(list)), ("struct", Arc::new(nested))];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let file = fs::File::create(shell.path("t.arrow")).unwrap();
    let mut writer = FileWriter::try_new(file, batch.schema_ref()).unwrap();
    writer.write(&batch).unwrap();
    writer.finish().unwrap();
    assert_eq!(
        shell.succeeds(&["--format", "json", "-c", "SELECT * FROM 't.arrow'"]).trim(),
        r#"[{"list":["POINT(0 0)"],"struct":{"at":"POINT(0 0)"}}]"#
    );
}

#[test]
fn a_result_without_rows_keeps_its_header() {
    let sql = format!("{ROWS} WHERE id > 2");
    let print = |format| Shell::new().succeeds(&["--format", format, "-c", &sql]);
    assert!(print("table").contains("| id | name | geometry |"));
    assert_eq!(print("csv"), "id,name,geometry\n");
    assert_eq!(print("json"), "[]\n");
}

#[test]
fn lists_print_in_csv_and_the_header_comes_once() {
    let sql = "SELECT [value, 0] AS pair FROM generate_series(1, 20000)";
    let printed = Shell::new().succeeds(&["--format", "csv", "-c", sql]);
    assert!(printed.starts_with("pair\n"));
    assert!(printed.contains("\n\"[20000, 0]\"\n"));
    assert_eq!(printed.lines().count(), 20_001);
}

#[test]
fn only_queries_print() {
    let sql = "SET datafusion.execution.batch_size = 100; CREATE TABLE t AS VALUES (1);
               INSERT INTO t VALUES (2); COPY t TO 't.parquet'; DROP TABLE t;;
               SELECT count(*) AS n FROM 't.parquet'";
    assert_eq!(Shell::new().succeeds(&["--format", "csv", "-c", sql]), "n\n2\n");
}

#[test]
fn a_script_runs_from_a_file_or_standard_input_as_windows_saves_it() {
    let script = "\u{feff}-- one; two\r\nSELECT 'a;é' /* ; */ AS s;\r\nSELECT 2 AS n\r\n-- end";
    let utf16: Vec<_> = script.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let shell = Shell::new();
    fs::write(shell.path("script.sql"), utf16).unwrap();
    assert_eq!(shell.succeeds(&["--format", "csv", "-f", "script.sql"]), "s\na;é\nn\n2\n");

    let mut child = shell.spawn(&["--format", "csv"]);
    child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, "s\na;é\nn\n2\n".as_bytes());
}

#[test]
fn an_error_names_its_line_and_stops_the_script() {
    let shell = Shell::new();
    let script = "CREATE TABLE t AS VALUES (1);\n\nSELECT * FROM 'no.parquet';\nSELECT 1;";
    fs::write(shell.path("script.sql"), script).unwrap();
    let said = shell.fails(&["-f", "script.sql"]);
    assert!(said.starts_with("script.sql, line 3: ") && said.contains("'no.parquet'"), "{said}");
    assert!(shell.fails(&["-f", "none.sql"]).starts_with("Error: Cannot read none.sql: "));
}

#[test]
fn a_syntax_error_is_found_before_anything_runs() {
    let said = Shell::new().fails(&["-c", "SELECT 1;\nSELEC 2"]);
    assert!(said.starts_with("Syntax error: ") && said.contains("Line: 2"), "{said}");
}

#[test]
fn threads_set_the_partitions_and_functions_can_be_listed() {
    let shell = Shell::new();
    let show = "SHOW datafusion.execution.target_partitions";
    assert!(shell.succeeds(&["--threads", "7", "--format", "csv", "-c", show]).ends_with(",7\n"));
    assert!(shell.fails(&["--threads", "0", "-c", show]).contains("--threads"));
    assert!(shell.succeeds(&["-c", "SHOW FUNCTIONS LIKE 'st_union'"]).contains("st_union"));
}

#[test]
fn the_memory_limit_stops_what_cannot_spill() {
    let sql = "SELECT count(*) FROM range(1000000) a JOIN range(1000000) b ON a.value = b.value";
    let said = Shell::new().fails(&["--memory-limit", "1m", "-c", sql]);
    assert!(said.contains("Resources exhausted"), "{said}");
}

#[test]
fn a_folder_is_read_by_its_bare_name_and_does_not_take_that_name_from_a_view() {
    let sql = "COPY (VALUES (1), (2)) TO 'zones'; CREATE VIEW zones AS SELECT * FROM 'zones';
               SELECT count(*) AS n FROM zones";
    assert_eq!(Shell::new().succeeds(&["--format", "csv", "-c", sql]), "n\n2\n");
}

#[test]
fn from_alone_selects_all_columns() {
    let sql = "COPY (FROM (SELECT 1 AS a, 2 AS b)) TO 't.parquet'; FROM 't.parquet' LIMIT 1";
    assert_eq!(Shell::new().succeeds(&["--format", "csv", "-c", sql]), "a,b\n1,2\n");
}

#[test]
fn rows_stream_and_a_closed_pipe_ends_the_shell_quietly() {
    let shell = Shell::new();
    let mut child = shell.spawn(&["--format", "csv", "-c", ENDLESS]);
    let first = BufReader::new(child.stdout.take().unwrap()).lines().nth(1);
    assert_eq!(first.unwrap().unwrap(), "1");
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn the_statements_after_a_closed_pipe_still_run() {
    let shell = Shell::new();
    let script = format!("{ENDLESS}; COPY (VALUES (1)) TO 'a.csv'; {ENDLESS}");
    for (last, code) in [("COPY (VALUES (1)) TO 'b.csv'", 0), ("FROM 'missing.csv'", 1)] {
        let mut child = shell.spawn(&["--format", "csv", "-c", &script, "-c", "help", "-c", last]);
        drop(child.stdout.take());
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(code));
        assert!(shell.path("a.csv").exists() && shell.path("b.csv").exists());
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_copy_leaves_the_old_file_and_nothing_else() {
    let shell = Shell::new();
    fs::write(shell.path("out.parquet"), "old").unwrap();
    let files = || fs::read_dir(shell.path(".")).unwrap().count();
    let sql = format!(
        "COPY (SELECT repeat('x', 1000) || value FROM ({ENDLESS})) TO 'out.parquet'
         OPTIONS (compression 'uncompressed')"
    );
    let mut child = shell.spawn(&["-c", &sql]);
    while files() == 1 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let interrupt = format!("kill -INT {}", child.id());
    std::process::Command::new("sh").args(["-c", &interrupt]).status().unwrap();

    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(130));
    assert_eq!((files(), fs::read(shell.path("out.parquet")).unwrap()), (1, b"old".to_vec()));
}

#[test]
fn a_folder_is_described_without_its_slash_and_a_missing_file_is_named() {
    let shell = Shell::new();
    let script = "COPY (SELECT ST_SetSRID(ST_Point(1, 2), 3067) AS geom) TO 'm/'; DESCRIBE 'm'";
    assert!(shell.succeeds(&["-c", script]).contains("Geometry in EPSG:3067"));
    assert!(shell.fails(&["-c", "DESCRIBE 'absent.parquet'"]).contains("no such file"));
}
