//! A small file of each format, cut short and corrupted at many places.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::{Volatility, create_udf};
use planesweep_formats::tasks::panics::OwnCode;

use super::archives::gzipped;
use super::shapefile::{sample, zipped};
use crate::store::Store;
use crate::support::Shell;

const LAYER: &str = "SELECT column1 AS id, column2 AS name, DATE '2020-01-02' AS day, \
    ST_GeomFromText(column3) AS geometry FROM (VALUES \
    (1, 'a', 'MULTIPOLYGON(((0 0,9 0,0 9,0 0),(1 1,1 2,2 1,1 1)))'), (2, NULL, NULL), \
    (3, 'ü', 'GEOMETRYCOLLECTION(POINT(1 2),MULTILINESTRING((0 0,1 1),(2 2,3 3)))'))";

/// `PLANESWEEP_SOAK` multiplies them.
const TRIALS: usize = 60;

/// The files whose decoders are other crates' that are known to panic.
const MAY_PANIC: [&str; 4] = ["a.arrow", "a.arrows", "a.feather", "a.parquet"];

/// The number of rows. An error must name the file, and must not be a panic of our own that was
/// caught.
async fn count(store: &Store, name: &str) -> Option<usize> {
    let query = format!("SELECT * FROM 'memory:///{name}'");
    match async { store.ctx.sql(&query).await?.collect().await }.await {
        Ok(batches) => Some(batches.iter().map(|batch| batch.num_rows()).sum()),
        Err(error) => {
            let error = error.to_string();
            assert!(error.contains(&format!("/{name}'")), "{error}");
            assert!(!error.contains("has a bug") && !error.contains("panic"), "{error}");
            assert!(MAY_PANIC.contains(&name) || !error.contains("the decoder gave up"), "{error}");
            None
        }
    }
}

/// Damages `part` of the table `name`. Some formats cannot tell that they end too soon.
async fn damage(store: &Store, name: &str, part: &str, notices_end: bool) {
    let (whole, rows) = (store.get(part).await, count(store, name).await.unwrap());
    let mut random = fastrand::Rng::with_seed(whole.len() as u64);
    // Most of a GeoPackage is empty.
    let places: Vec<_> = (1..whole.len()).filter(|&at| whole[at - 1] != 0).collect();
    let soak = std::env::var("PLANESWEEP_SOAK").map_or(1, |times| times.parse().unwrap());
    for _ in 0..TRIALS * soak {
        let at = places[random.usize(..places.len())];
        store.put(part, whole[..at].to_vec()).await;
        let found = count(store, name).await;
        assert!(!notices_end || found.is_none_or(|it| it == rows), "{part} cut at {at}");

        let mut bytes = whole.clone();
        let fill = [0, 0x7f, 0xff, random.u8(..)][random.usize(..4)];
        bytes.iter_mut().skip(at - 1).take(random.usize(1..=4)).for_each(|byte| *byte = fill);
        store.put(part, bytes).await;
        count(store, name).await;
    }
    store.put(part, whole).await;
}

#[tokio::test]
async fn damage_to_a_written_file_is_an_error_that_names_it() {
    let store = Store::new();
    for (name, options, notices_end) in [
        ("a.arrow", "OPTIONS (compression 'zstd')", true),
        ("a.feather", "OPTIONS (compression 'lz4')", true),
        ("a.arrows", "", false),
        ("a.csv", "", false),
        ("a.fgb", "", true),
        ("a.geojson", "", true),
        ("a.geojsonl", "", false),
        ("a.gpkg", "", true),
        ("a.parquet", "", true),
    ] {
        store.run(&format!("COPY ({LAYER}) TO 'memory:///{name}' {options}")).await;
        damage(&store, name, name, notices_end).await;
    }
    let plain = r#"[{"a": [1, NaN], "b": {"c": "ü", "d": [{"e": true}]}}, {"a": null, "f": 2.5}]"#;
    for (name, bytes) in [
        ("a.json", plain.into()),
        ("a.zip", zipped(&[("a.fgb", store.get("a.fgb").await)])),
        ("a.csv.gz", gzipped(&store.get("a.csv").await)),
    ] {
        store.put(name, bytes).await;
        damage(&store, name, name, true).await;
    }
}

#[tokio::test]
async fn damage_to_a_shapefile_is_an_error_that_names_it() {
    let (store, files) = (Store::new(), sample());
    store.put("a.zip", zipped(&files)).await;
    damage(&store, "a.zip", "a.zip", true).await;
    for (name, bytes) in &files {
        store.put(name, bytes.clone()).await;
    }
    for (part, _) in files {
        damage(&store, "A.SHP", part, true).await;
    }
}

#[test]
fn the_panic_of_a_decoder_is_not_printed() {
    let shell = Shell::new();
    shell.succeeds(&["-c", "COPY (SELECT 1 AS a) TO 'a.arrows'"]);
    let mut bytes = std::fs::read(shell.path("a.arrows")).unwrap();
    let width = bytes.windows(4).position(|word| word == 64_u32.to_le_bytes()).unwrap();
    bytes[width] = 63;
    std::fs::write(shell.path("a.arrows"), bytes).unwrap();
    let error = shell.fails(&["-c", "FROM 'a.arrows'"]);
    assert!(error.contains("the file is corrupt") && !error.contains("panicked"), "{error}");
}

/// DataFusion evaluates the function inside its scan, where the decoder's panics are caught.
#[tokio::test]
async fn the_panic_of_a_function_in_a_scan_is_not_blamed_on_the_file() {
    let store = Store::new();
    let (number, volatility) = (DataType::Int64, Volatility::Immutable);
    let body = Arc::new(|_: &[_]| {
        let _own = OwnCode::enter();
        assert!(planesweep_formats::is_decoder_panic(), "it was ours");
        unreachable!("it would not have been printed");
    });
    store.ctx.register_udf(create_udf("faulty", vec![number.clone()], number, volatility, body));
    store.run("COPY (SELECT value FROM range(3)) TO 'memory:///a.parquet'").await;
    let query = "SELECT faulty(value) FROM 'memory:///a.parquet'";
    store.fails(query, "the program has a bug. Please report it: it was ours").await;
}
