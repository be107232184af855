//! Shapefiles that are written. GDAL reads each of these as the tests expect.

use std::fs;

use super::watched::Watched;
use crate::store::Store;
use crate::support::Shell;

fn shapes(wkts: &[&str]) -> String {
    let row = |wkt: &&str| format!("(nullif('{wkt}', 'NULL'))");
    let rows = wkts.iter().map(row).collect::<Vec<_>>().join(", ");
    format!("SELECT ST_GeomFromText(column1) AS geometry FROM (VALUES {rows})")
}

fn with_point(columns: &str) -> String {
    format!("COPY (SELECT {columns}, ST_Point(1, 2) AS geometry) TO 'memory:///a.shp'")
}

#[tokio::test]
async fn every_type_of_shape_is_read_back() {
    let store = Store::with_warnings();
    for (code, wkts) in [
        (0, &["NULL"][..]),
        (1, &["NULL", "POINT(1 2)"]),
        (11, &["POINT Z (1 2 3)"]),
        (11, &["POINT ZM (1 2 3 4)", "NULL"]),
        (21, &["POINT M (1 2 4)"]),
        (8, &["MULTIPOINT((1 2),(3 4))"]),
        (18, &["MULTIPOINT ZM ((1 2 3 4),(5 6 7 8))"]),
        (3, &["LINESTRING(0 0,1 1)", "MULTILINESTRING((0 0,1 1),(2 2,3 3,4 5))"]),
        (13, &["LINESTRING Z (0 0 1,1 1 2)"]),
        (23, &["LINESTRING M (0 0 1,1 1 NaN)"]),
        (5, &["MULTIPOLYGON(((0 0,0 9,9 0,0 0),(1 1,2 1,1 2,1 1)),((9 9,9 8,8 9,9 9)))", "NULL"]),
        (15, &["POLYGON Z ((0 0 1,0 9 2,9 0 3,0 0 1))"]),
    ] {
        for name in ["a.shp", "a.shp.zip"] {
            store.run(&format!("COPY ({}) TO 'memory:///{name}'", shapes(wkts))).await;
            assert_eq!(store.run(&format!("SELECT geometry FROM 'memory:///{name}'")).await, wkts);
        }
        for file in [store.get("a.shp").await, store.get("a.shx").await] {
            let words = (file.len() as u32 / 2).to_be_bytes();
            assert_eq!((&file[24..28], file[32]), (&words[..], code), "{wkts:?}");
        }
    }
    store.warned(&[]);
}

#[tokio::test]
async fn shapes_take_the_form_that_the_format_has() {
    let store = Store::with_warnings();
    for (given, read) in [
        (
            &["POLYGON((0 0,9 0,0 9,0 0),(1 1,1 2,2 1,1 1))", "POLYGON EMPTY"][..],
            &["POLYGON((0 0,0 9,9 0,0 0),(1 1,2 1,1 2,1 1))", "NULL"][..],
        ),
        (&["POINT(1 2)", "MULTIPOINT(3 4)"], &["MULTIPOINT((1 2))", "MULTIPOINT((3 4))"]),
        (&["POINT(1 2)", "POINT M (1 2 3)"], &["POINT M (1 2 NaN)", "POINT M (1 2 3)"]),
        (&["GEOMETRYCOLLECTION(LINESTRING(0 0,1 1),POINT EMPTY)"], &["LINESTRING(0 0,1 1)"]),
    ] {
        store.run(&format!("COPY ({}) TO 'memory:///a.shp'", shapes(given))).await;
        assert_eq!(store.run("SELECT geometry FROM 'memory:///a.shp'").await, read);
    }
    store.warned(&["empty geometries are written as NULL"]);
    for (given, cause) in [
        (&["POINT(1 2)", "LINESTRING(0 0,1 1)"][..], "row 2: a LINESTRING follows a POINT"),
        (&["GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(0 0,1 1))"], "ST_CollectionExtract"),
        (&["POINT(1 2)", "POINT Z (1 2 3)"], "row 2: either all shapes have a Z or none"),
        (&["CIRCULARSTRING(0 0,1 1,2 0)"], "ST_CurveToLine"),
    ] {
        store.fails(&format!("COPY ({}) TO 'memory:///a.shp'", shapes(given)), cause).await;
    }
}

#[tokio::test]
async fn values_keep_their_types_and_all_their_digits() {
    let store = Store::with_warnings();
    let columns = "true AS b, (-2147483648)::INT AS i, 999999999999999999 AS l, 0.1::DOUBLE + 0.2 AS d, \
        -1.2345678901234567e-308 AS tiny, '-12.50'::DECIMAL(9, 2) AS price, DATE '0987-02-28' AS day, \
        'Köln 東京' AS größe";
    let rows = format!("SELECT {columns}, ST_Point(1, 2, 25832) AS geometry");
    let nulls =
        format!("SELECT t.* FROM range(2) LEFT JOIN ({rows}) t ON value = 0 ORDER BY value");
    store.run(&format!("COPY ({nulls}) TO 'memory:///a.shp'")).await;
    assert_eq!(
        store.columns("a.shp").await,
        "b Boolean, i Int64, l Int64, d Float64, tiny Float64, price Float64, day Date32, \
         größe Utf8, geometry Binary"
    );
    let first = "true -2147483648 999999999999999999 0.30000000000000004 -1.2345678901234567e-308 \
                 -12.5 0987-02-28 Köln 東京 POINT(1 2)";
    assert_eq!(store.run("FROM 'memory:///a.shp'").await, [first, &["NULL"; 9].join(" ")]);
    assert_eq!(store.srid("a.shp", "geometry").await, "25832");
    assert_eq!(store.get("a.cpg").await, b"UTF-8");
    store.warned(&[]);
}

#[tokio::test]
async fn a_name_that_does_not_fit_is_changed_with_a_warning() {
    let store = Store::with_warnings();
    let names = r#"1 AS population_2010, 2 AS population_2020, 3 AS "POPULATION", 4 AS "ééééeé""#;
    store.run(&with_point(names)).await;
    let columns =
        "populati_1 Int64, populati_2 Int64, POPULATION Int64, éééée Int64, geometry Binary";
    assert_eq!(store.columns("a.shp").await, columns);
    store.warned(&[
        "'population_2010' is named 'populati_1'",
        "'population_2020' is named 'populati_2'",
        "is named 'éééée'",
    ]);
    let shell = Shell::new();
    let copy = with_point(names).replace("memory:///", "");
    let output = shell.spawn(&["-c", &copy]).wait_with_output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && said.matches("Warning: In '").count() == 3, "{said}");
}

#[tokio::test]
async fn a_value_that_does_not_fit_is_a_warning_or_an_error() {
    let store = Store::with_warnings();
    for (value, read, warning) in [
        ("TIMESTAMP '2020-01-02 03:04:05.678'", "2020-01-02T03:04:05.678", "ISO 8601"),
        ("[1, 2]", "[1,2]", "JSON text"),
        ("X'00ff'", "00ff", "hexadecimal"),
        ("''", "NULL", "empty text"),
        ("'a '", "a", "ends with a space"),
        ("'NaN'::DOUBLE", "NULL", "has NaN"),
        ("9223372036854775807", "9223372036854775807", "GDAL rounds"),
        ("'0.12345678901234567891'::DECIMAL(22, 20)", "0.12345678901234568", "GDAL rounds"),
    ] {
        store.run(&with_point(&format!("{value} AS v"))).await;
        assert_eq!(store.run("SELECT v FROM 'memory:///a.shp'").await, [read]);
        store.warned(&[warning]);
    }
    store.run(&with_point("repeat('é', 127) AS v")).await;
    let many: Vec<_> = (0..256).map(|it| format!("1 AS c{it}")).collect();
    for (columns, cause) in [
        ("repeat('é', 127) || 'e' AS v", "has 255 bytes, and the format allows 254"),
        ("'inf'::DOUBLE AS v", "row 1: column 'v': the format has no infinity"),
        ("'a' || chr(0) AS v", "holds a NUL"),
        ("DATE '9999-12-31' + INTERVAL '1 day' AS v", "not in the years 1 to 9999"),
        (&many.join(", "), "256 attributes"),
    ] {
        store.fails(&with_point(columns), cause).await;
    }
    store.fails("COPY (SELECT 1) TO 'memory:///a.shp'", "no geometry column").await;
    assert_eq!(store.run("SELECT length(v) FROM 'memory:///a.shp'").await, ["127"]);
    store.warned(&[]);
}

/// The last row makes all columns wide.
#[tokio::test]
async fn a_file_of_more_than_2_gb_is_refused() {
    let columns: Vec<_> = (0..255).map(|it| format!("v AS c{it}")).collect();
    let rows = "SELECT CASE WHEN value = 33200 THEN repeat('x', 254) END AS v FROM range(33201)";
    let query = format!("SELECT {}, ST_Point(1, 2) AS g FROM ({rows})", columns.join(", "));
    let copy = format!("COPY ({query}) TO 'memory:///a.shp'");
    Store::new().fails(&copy, "the .dbf file would pass the format's limit of 2 GB").await;
}

const OLD: [&str; 8] = ["a.DBF", "a.prj", "a.qix", "a.qml", "a.sbn", "a.shp", "a.shx", "ab.prj"];

#[tokio::test]
async fn stale_files_go_and_a_failure_keeps_all_in_a_store() {
    let store = Store::new();
    let watched = Watched::over(&store);
    for name in OLD {
        store.put(name, name.into()).await;
    }
    for (verb, part) in [("put", "a.dbf"), ("put", "a.shp"), ("delete", "a.sbn")] {
        watched.refuse(verb, part);
        store.fails(&with_point("1 AS a"), "refused").await;
        let mut names = store.names().await;
        // This store will not delete that file's copy either.
        names.retain(|name| !name.starts_with("a.sbn."));
        assert_eq!(names, OLD);
        for name in OLD {
            assert_eq!(store.get(name).await, name.as_bytes());
        }
    }
    watched.refuse("", "");
    store.run(&with_point("1 AS a")).await;
    let mut names = store.names().await;
    names.retain(|name| !name.starts_with("a.sbn."));
    assert_eq!(names, ["a.cpg", "a.dbf", "a.qml", "a.shp", "a.shx", "ab.prj"]);
}

#[test]
fn stale_files_go_and_a_failure_keeps_all_on_a_disk() {
    let shell = Shell::new();
    let names = || {
        let entries = fs::read_dir(shell.path("")).unwrap();
        let mut names: Vec<_> = entries.map(|it| it.unwrap().file_name()).collect();
        names.sort_by_key(|name| name.to_ascii_lowercase());
        names
    };
    OLD.iter().for_each(|name| fs::write(shell.path(name), name).unwrap());
    let copy = with_point("1 AS a").replace("memory:///", "");
    fs::create_dir(shell.path("a.cpg")).unwrap();
    assert!(shell.fails(&["-c", &copy]).contains("a.cpg"));
    fs::remove_dir(shell.path("a.cpg")).unwrap();
    assert_eq!(names(), OLD);
    assert!(OLD.iter().all(|name| fs::read(shell.path(name)).unwrap() == name.as_bytes()));
    shell.succeeds(&["-c", &copy]);
    assert_eq!(names(), ["a.cpg", "a.dbf", "a.qml", "a.shp", "a.shx", "ab.prj"]);
}

#[tokio::test]
async fn the_first_rows_of_a_folder_replace_all_files_of_its_placeholder() {
    let store = Store::new();
    for rows in [0, 1] {
        let query = format!("SELECT 1 AS k, ST_Point(1, 2) AS g FROM range({rows})");
        store
            .run(&format!("COPY ({query}) TO 'memory:///p/' STORED AS SHP PARTITIONED BY (k)"))
            .await;
        assert_eq!(store.names().await.len(), 4);
    }
    assert_eq!(store.run("FROM 'memory:///p/'").await, ["0 POINT(1 2) 1"]);
}
