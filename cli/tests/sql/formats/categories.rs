//! Dictionary columns, whose keys are too narrow for the values of several files.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, ListArray, RecordBatch, StringArray, StructArray};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::arrow::ipc::writer::FileWriter;
use datafusion::parquet::arrow::ArrowWriter;

use crate::store::Store;
use crate::support::{Shell, root};

/// Two files of 100 squares in a row. Each square has its own `use`, with keys of 8 bits.
const TWO_FILES: &str = "'tests/data/faults/categories/'";

#[tokio::test(flavor = "multi_thread")]
async fn categories_are_copied_to_every_format() {
    let store = Store::new();
    for ending in ["arrow", "arrows", "csv", "fgb", "geojson", "gpkg", "parquet"] {
        let sorted =
            format!("(SELECT *, 1 AS one FROM {TWO_FILES} ORDER BY ST_XMin(geometry) % 7)");
        for (path, keys) in
            [("file.x", ""), ("one/", "PARTITIONED BY (one)"), ("use/", "PARTITIONED BY (use)")]
        {
            let path = format!("'memory:///{ending}/{}'", path.replace('x', ending));
            store.run(&format!("COPY {sorted} TO {path} STORED AS {ending} {keys}")).await;
            let same = format!(
                "SELECT count(*) FROM {path} a JOIN {TWO_FILES} b
                 ON a.use = b.use AND ST_XMin(a.geometry) = ST_XMin(b.geometry)"
            );
            assert_eq!(store.run(&same).await, ["200"], "{path}");
        }
    }
    assert!(store.columns("parquet/file.parquet").await.starts_with("use Dictionary(Int32, Utf8)"));
    assert_eq!(
        store.run(&format!("COPY (SELECT * FROM {TWO_FILES}) TO 'memory:///a.svg'")).await,
        ["200"]
    );
}

#[test]
fn categories_pass_through_every_operator_in_memory_and_spilled() {
    let files = root().join("tests/data/faults/categories");
    let views = format!(
        "CREATE VIEW t AS FROM '{}'; CREATE VIEW many AS SELECT t.* FROM t, range(100);
         CREATE VIEW dots AS SELECT ST_Point(value + 0.5, 0.5) AS geometry FROM range(40000);
         CREATE VIEW box AS SELECT ST_MakeEnvelope(0, 0, 200, 1) AS geometry",
        files.display()
    );
    let count = |options: &[&str], source: &str| {
        let sql = format!("{views}; SELECT count(DISTINCT use) AS n FROM ({source})");
        let printed = Shell::new().succeeds(&[options, &["--format", "csv", "-c", &sql]].concat());
        assert_eq!(printed, "n\n200\n", "{source}");
    };
    for source in [
        "FROM t ORDER BY use DESC LIMIT 500",
        "SELECT use, count(*) FROM t GROUP BY use",
        "SELECT use FROM t UNION SELECT use FROM t",
        "SELECT first_value(use) OVER (ORDER BY use ROWS CURRENT ROW) AS use FROM t",
        "SELECT unnest(array_agg(use)) AS use FROM t",
        "SELECT a.use FROM t a FULL JOIN t b ON ST_Intersects(a.geometry, b.geometry)",
        "FROM ST_Overlay(t, box)",
    ] {
        count(&[], source);
    }
    for source in [
        "FROM ST_Overlay(many, box)",
        "SELECT use FROM dots JOIN many ON ST_Intersects(many.geometry, dots.geometry)",
    ] {
        let options = ["--memory-limit", "3m", "--threads", "1"];
        count(&options, source);
        let explain = format!("{views}; EXPLAIN ANALYZE {source}");
        let plan = Shell::new().succeeds(&[&options[..], &["-c", &explain]].concat());
        assert!(plan.split("spilled_bytes=").skip(1).any(|it| !it.starts_with("0.0")), "{plan}");
    }
}

/// The words from `start` on: alone, in a struct and in a list.
fn words(start: usize, count: usize, keys: DataType) -> RecordBatch {
    let words = StringArray::from_iter_values((start..start + count).map(|it| format!("w{it}")));
    let words = cast(&words, &DataType::Dictionary(keys.into(), DataType::Utf8.into())).unwrap();
    let item = Arc::new(Field::new("item", words.data_type().clone(), true));
    let list = ListArray::new(
        item.clone(),
        OffsetBuffer::from_lengths(vec![1; count]),
        words.clone(),
        None,
    );
    let nested = StructArray::from(vec![(item, words.clone())]);
    let columns: [(_, ArrayRef); 3] =
        [("a", words), ("b", Arc::new(nested)), ("c", Arc::new(list))];
    RecordBatch::try_from_iter(columns).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn keys_of_any_width_and_at_any_depth_make_one_table() {
    let store = Store::new();
    let batches = [
        words(0, 100, DataType::Int8),
        words(100, 100, DataType::Int8),
        words(200, 300, DataType::Int16),
    ];
    for (number, batch) in batches.iter().enumerate() {
        let mut parquet = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
        let mut arrow = FileWriter::try_new(Vec::new(), batch.schema_ref()).unwrap();
        parquet.write(batch).unwrap();
        arrow.write(batch).unwrap();
        store.put(&format!("parquet/{number}.parquet"), parquet.into_inner().unwrap()).await;
        store.put(&format!("arrow/{number}.arrow"), arrow.into_inner().unwrap()).await;
    }
    for (from, to) in [("parquet", "arrow"), ("arrow", "parquet")] {
        for (name, rest) in [("plain", ")"), ("sorted", "ORDER BY a)"), ("keyed", ")")] {
            let keys = if name == "keyed" { "PARTITIONED BY (k)" } else { "" };
            let path = format!("'memory:///{name}-{to}/'");
            let rows = format!("(SELECT *, length(a) AS k FROM 'memory:///{from}/' {rest}");
            store.run(&format!("COPY {rows} TO {path} STORED AS {to} {keys}")).await;
            let alike =
                format!("SELECT count(DISTINCT a) FROM {path} WHERE a = b.item AND a = c[1]");
            assert_eq!(store.run(&alike).await, ["500"], "{path}");
        }
    }
}

#[tokio::test]
async fn a_file_with_more_values_than_keys_opens() {
    let sql = "SELECT count(DISTINCT kind) FROM 'tests/data/written/narrow-keys.parquet'";
    assert_eq!(Store::new().run(sql).await, ["200"]);
}
