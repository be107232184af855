//! Files of one table whose columns differ in type.

use crate::store::Store;

/// A folder with a file for each value, in the column `v`.
async fn folder(ending: &str, values: &[&str]) -> Store {
    let store = Store::new();
    for (number, value) in values.iter().enumerate() {
        let query = format!("SELECT {number} AS n, {value} AS v");
        store.run(&format!("COPY ({query}) TO 'memory:///t/{number}.{ending}'")).await;
    }
    store
}

const READ: &str = "SELECT v FROM 'memory:///t/' ORDER BY n";

#[tokio::test]
async fn a_column_takes_a_type_that_holds_the_values_of_all_files() {
    let instant =
        |time, zone| format!("arrow_cast('{time}', 'Timestamp(Second, Some(\"{zone}\"))')");
    let (east, west) =
        (instant("2020-01-02T03:00:00Z", "+01:00"), instant("2020-01-02T04:00:00Z", "-05:00"));
    let cases: [(&[&str], &[&str]); _] = [
        (&["1::TINYINT", "9007199254740993", "NULL"], &["1", "9007199254740993", "NULL"]),
        (&["1", "2.5", "0.5::REAL"], &["1.0", "2.5", "0.5"]),
        (&["-1", "18446744073709551615"], &["-1", "18446744073709551615"]),
        (&["'1.25'::DECIMAL(3,2)", "9007199254740993"], &["1.25", "9007199254740993.00"]),
        (&["'0.001'::DECIMAL(4,3)", "'123456.7'::DECIMAL(7,1)"], &["0.001", "123456.700"]),
        (&["'0.1'::DECIMAL(30,20)", "2.5"], &["0.1", "2.5"]),
        (&["10", "'9'", "true"], &["10", "9", "true"]),
        (&["arrow_cast('a', 'LargeUtf8')", "'b'", "X'63'"], &["a", "b", "c"]),
        (&["arrow_cast('a', 'Dictionary(Int8, Utf8)')", "'b'"], &["a", "b"]),
        (&["arrow_cast(X'01', 'FixedSizeBinary(1)')", "X'0203'"], &["01", "0203"]),
        (
            &["DATE '2020-01-02'", "TIMESTAMP '2020-01-02 03:04:05.123456789'"],
            &["2020-01-02T00:00:00", "2020-01-02T03:04:05.123456789"],
        ),
        (&[&east, &west], &["2020-01-02T03:00:00Z", "2020-01-02T04:00:00Z"]),
        (&["[1, 2]", "[2.5]"], &["[1.0, 2.0]", "[2.5]"]),
        (
            &["{a: 1}", "{b: 2}", "{b: 1, a: 0.5}"],
            &["{a: 1.0, b: NULL}", "{a: NULL, b: 2}", "{a: 0.5, b: 1}"],
        ),
    ];
    for ending in ["parquet", "arrow"] {
        for (values, expected) in cases {
            let store = folder(ending, values).await;
            assert_eq!(store.run(READ).await, expected, "{ending}");
            if values[0].starts_with(['[', '{']) {
                continue;
            }
            // What statistics answer or skip must be what the rows say.
            store.run("CREATE TABLE twin AS SELECT * FROM 'memory:///t/'").await;
            for query in [
                "SELECT min(v), max(v), count(v) FROM $",
                "SELECT n FROM $ WHERE v = (SELECT max(v) FROM twin)",
                "SELECT n FROM $ ORDER BY v LIMIT 1",
            ] {
                let found = store.run(&query.replace('$', "'memory:///t/'")).await;
                assert_eq!(found, store.run(&query.replace('$', "twin")).await, "{values:?}");
            }
        }
    }
}

#[tokio::test]
async fn a_number_that_a_double_would_round_is_an_error() {
    for ending in ["parquet", "arrow", "csv", "geojson", "json", "fgb", "gpkg"] {
        let store = folder(ending, &["9007199254740992", "2.5"]).await;
        assert_eq!(store.run(READ).await, ["9007199254740992.0", "2.5"]);
        assert_eq!(store.run("SELECT n FROM 'memory:///t/' WHERE v = 2.5").await, ["1"]);
        let store = folder(ending, &["9007199254740993", "2.5"]).await;
        store.fails(READ, "9007199254740993 would change if it were read as Float64").await;
        store.fails(READ, &format!("'/t/0.{ending}'")).await;
    }
    for ending in ["parquet", "arrow"] {
        for value in ["'0.12345678901234567891'::DECIMAL(21,20)", "[9007199254740993]"] {
            let other = if value.starts_with('[') { "[2.5]" } else { "2.5" };
            folder(ending, &[value, other]).await.fails(READ, "would change").await;
        }
        folder(ending, &["[1]", "1"]).await.fails(READ, "Read the files apart").await;
    }
}

#[tokio::test]
async fn a_file_that_is_added_later_is_not_cut_to_fit() {
    for ending in ["parquet", "arrow"] {
        for (first, fitting, other, cause) in [
            ("1", "2.0", "2.5", "2.5 would change"),
            ("1::TINYINT", "2", "300", "300"),
            ("'1.5'::DECIMAL(3,1)", "'2.50'::DECIMAL(3,2)", "'2.55'::DECIMAL(3,2)", "would change"),
            (
                "DATE '2020-01-02'",
                "TIMESTAMP '2020-01-02'",
                "TIMESTAMP '2020-01-02 03:00:00'",
                "would",
            ),
            ("0.5::REAL", "2", "0.1", "its table was created with Float32"),
        ] {
            let store = folder(ending, &[first]).await;
            store.run("CREATE VIEW t AS SELECT * FROM 'memory:///t/'").await;
            let add = |value| format!("COPY (SELECT {value} AS v) TO 'memory:///t/1.{ending}'");
            store.run(&add(fitting)).await;
            assert_eq!(
                store.run("SELECT v FROM t WHERE n IS NULL AND v IS NOT NULL").await.len(),
                1
            );
            store.run(&add(other)).await;
            store.fails("SELECT v FROM t", cause).await;
        }
    }
}

#[tokio::test]
async fn numbers_in_text_reach_a_declared_column_with_all_their_digits() {
    let number = "12345678901234.5678901234560";
    let store = Store::new();
    let feature = format!(r#"{{"type":"Feature","geometry":null,"properties":{{"v":{number}}}}}"#);
    for (ending, content) in [
        ("csv", format!("v\n{number}\n")),
        ("json", format!(r#"{{"v":{number}}}"#)),
        ("geojson", feature),
    ] {
        store.put(&format!("a.{ending}"), content.into()).await;
        let source = format!("STORED AS {ending} LOCATION 'memory:///a.{ending}'");
        let declare = |kind| format!("CREATE OR REPLACE EXTERNAL TABLE t (v {kind}) {source}");
        for (kind, value) in
            [("TEXT", number), ("DECIMAL(27,13)", number), ("REAL", "1.2345679e13")]
        {
            store.run(&declare(kind)).await;
            assert_eq!(store.run("SELECT * FROM t").await, [value]);
        }
        for kind in ["DECIMAL(20,2)", "BIGINT"] {
            store.run(&declare(kind)).await;
            store.fails("SELECT * FROM t", "would change").await;
        }
    }
}

#[tokio::test]
async fn a_column_of_long_integers_and_fractions_is_text() {
    let store = Store::new();
    for long in ["9007199254740993", "9007199254740993.0", "18446744073709551617", "1e999"] {
        let rows = [long, "2.50"];
        let feature = |v| format!(r#"{{"type":"Feature","properties":{{"v":{v}}}}}"#);
        for (name, content) in [
            ("a.csv", format!("v\n{}\n", rows.join("\n"))),
            ("a.jsonl", rows.map(|v| format!(r#"{{"v":{v}}}"#)).concat()),
            ("a.geojsonl", rows.map(feature).concat()),
        ] {
            store.put(name, content.into()).await;
            assert_eq!(store.run(&format!("SELECT v FROM 'memory:///{name}'")).await, rows);
        }
    }
}
