//! What `COPY` puts into a file, and what it leaves when it fails.

use std::fs;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BinaryArray, RecordBatch};
use datafusion::arrow::datatypes::Schema;
use datafusion::parquet::arrow::{ArrowWriter, parquet_to_arrow_schema};
use datafusion::parquet::basic::Compression;
use datafusion::parquet::file::metadata::KeyValue;
use datafusion_planesweep::Crs;
use serde_json::{Value, json};

use super::{Store, line, point};
use crate::support::Shell;

const POINTS: &str = "SELECT value AS id, ST_Point(value, 0) AS geometry FROM range(30000)";

#[tokio::test]
async fn the_footer_describes_every_geometry_column() {
    let store = Store::new();
    let sql = "COPY (
        SELECT ST_Centroid(wkt) AS centre, ST_SetSRID(wkt, 25832) AS geometry FROM (VALUES
            ('LINESTRING (0 -1, 4 1)'), ('POLYGON ((0 0, 6 0, 0 3, 0 0))'), ('POINT EMPTY'), (NULL)
        ) AS t(wkt)
    ) TO 'memory:///out.parquet' OPTIONS (max_row_group_size 1)";
    assert_eq!(store.run(sql).await, ["4"]);

    let mut geo = store.geo("out.parquet").await;
    let crs = geo["columns"]["geometry"]["crs"].take();
    assert_eq!((&crs["type"], &crs["id"]["code"]), (&json!("ProjectedCRS"), &json!(25832)));
    let column = |types: &[&str], bbox: [f64; 4]| json!({ "encoding": "WKB", "geometry_types": types, "crs": null, "bbox": bbox });
    let columns = json!({
        "centre": column(&["Point"], [2.0, 0.0, 2.0, 1.0]),
        "geometry": column(&["Point", "LineString", "Polygon"], [0.0, -1.0, 6.0, 3.0]),
    });
    assert_eq!(
        geo,
        json!({ "version": "1.1.0", "primary_column": "geometry", "columns": columns })
    );
}

#[tokio::test]
async fn types_tell_of_z_and_are_left_open_for_m_and_empty_values_have_no_bounds() {
    let store = Store::new();
    let sql = "COPY (SELECT ST_GeomFromText('GEOMETRYCOLLECTION Z (POINT Z (1 2 9))') AS z,
                            ST_GeomFromText('POINT M (1 2 9)') AS m,
                            ST_GeomFromText('MULTIPOLYGON EMPTY') AS empty)
               TO 'memory:///out.parquet'";
    store.run(sql).await;
    let columns = &store.geo("out.parquet").await["columns"];
    let described = |name: &str| json!([columns[name]["geometry_types"], columns[name]["bbox"]]);
    assert_eq!(described("z"), json!([["GeometryCollection Z"], [1.0, 2.0, 1.0, 2.0]]));
    assert_eq!(described("m"), json!([[], [1.0, 2.0, 1.0, 2.0]]));
    assert_eq!(described("empty"), json!([["MultiPolygon"], null]));
}

/// GeoPandas sees only the schema's metadata when it opens a folder.
#[tokio::test]
async fn the_arrow_schema_repeats_the_geo_entry() {
    let store = Store::new();
    store.run("COPY (SELECT * FROM 'tests/data/faults/one_row.parquet') TO 'memory:///out/' STORED AS PARQUET").await;
    let name = store.names().await.concat();
    let footer = store.footer(&name).await;
    let mut entries = footer.file_metadata().key_value_metadata().unwrap().clone();
    entries.retain(|entry| entry.key == "ARROW:schema");
    let schema = parquet_to_arrow_schema(footer.file_metadata().schema_descr(), Some(&entries));
    let geo: Value = schema.unwrap().metadata()["geo"].parse().unwrap();
    assert_eq!(geo["columns"]["geometry"]["crs"]["id"]["code"], 25832);
    assert_eq!(geo, store.geo(&name).await);
}

/// Without this, GeoPandas fails on a folder with a NULL key.
#[tokio::test]
async fn partitioned_files_tell_pandas_the_types_of_their_keys() {
    let store = Store::new();
    let rows = "(SELECT 1 AS id, 'a' AS name, 2024 AS year)";
    store
        .run(&format!(
            "COPY {rows} TO 'memory:///p/' STORED AS PARQUET PARTITIONED BY (name, year)"
        ))
        .await;
    let footer = store.footer(&store.names().await.concat()).await;
    let mut entries = footer.file_metadata().key_value_metadata().unwrap().clone();
    entries.retain(|entry| entry.key == "ARROW:schema");
    let schema = parquet_to_arrow_schema(footer.file_metadata().schema_descr(), Some(&entries));
    let pandas: Value = schema.unwrap().metadata()["pandas"].parse().unwrap();
    let columns = pandas["columns"].as_array().unwrap().iter();
    let types: Value =
        columns.map(|column| json!([column["name"], column["numpy_type"]])).collect();
    assert_eq!(types, json!([["name", "large_string[pyarrow]"], ["year", "int64[pyarrow]"]]));
}

/// A file of one point, whose column has this description.
fn described(column: &Value) -> Vec<u8> {
    let points: ArrayRef = Arc::new(BinaryArray::from_iter_values([point(1.0, 2.0)]));
    let batch = RecordBatch::try_from_iter([("g", points)]).unwrap();
    let mut file = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    file.write(&batch).unwrap();
    let geo = json!({ "version": "1.1.0", "primary_column": "g", "columns": { "g": column } });
    file.append_key_value_metadata(KeyValue::new("geo".into(), geo.to_string()));
    file.into_inner().unwrap()
}

#[tokio::test]
async fn an_orientation_is_kept_where_it_says_which_side_is_inside() {
    let store = Store::new();
    let column =
        |edges| json!({ "encoding": "WKB", "edges": edges, "orientation": "counterclockwise" });
    store.put("in/left.parquet", described(&column("spherical"))).await;
    store
        .put("in/smaller.parquet", described(&json!({ "encoding": "WKB", "edges": "spherical" })))
        .await;
    store.put("flat.parquet", described(&column("planar"))).await;
    store.run("COPY (SELECT * FROM 'memory:///in/left.parquet') TO 'memory:///left.arrow'").await;
    for (source, expected) in [
        ("in/left.parquet", json!(["spherical", "counterclockwise"])),
        ("left.arrow", json!(["spherical", "counterclockwise"])),
        ("in/smaller.parquet", json!(["spherical", null])),
        ("in/", json!(["spherical", null])),
        ("flat.parquet", json!([null, null])),
    ] {
        let query =
            format!("SELECT CASE WHEN true THEN ST_Multi(g) END AS g FROM 'memory:///{source}'");
        store.run(&format!("COPY ({query}) TO 'memory:///out.parquet'")).await;
        let derived = store.geo("out.parquet").await["columns"]["g"]["orientation"].clone();
        assert_eq!(derived, expected[1], "{source}");
        store
            .run(&format!("COPY (SELECT g FROM 'memory:///{source}') TO 'memory:///out.parquet'"))
            .await;
        let written = &store.geo("out.parquet").await["columns"]["g"];
        assert_eq!(json!([written["edges"], written["orientation"]]), expected, "{source}");
    }
}

#[tokio::test]
async fn edges_that_geoparquet_does_not_know_are_refused() {
    let store = Store::new();
    store.put("in.parquet", described(&json!({ "encoding": "WKB", "edges": "karney" }))).await;
    let copy = "COPY (SELECT * FROM 'memory:///in.parquet') TO 'memory:///out.parquet'";
    store.fails(copy, "it has karney edges").await;
}

#[tokio::test]
async fn the_metadata_of_the_input_is_left_behind() {
    let store = Store::new();
    store.run("SET datafusion.execution.parquet.skip_metadata = false").await;
    store.run("CREATE EXTERNAL TABLE t STORED AS PARQUET LOCATION 'data/rivers.parquet'").await;
    store.run("COPY (SELECT name FROM t) TO 'memory:///out.parquet'").await;
    let footer = store.footer("out.parquet").await;
    let footer = footer.file_metadata();
    let entries = footer.key_value_metadata();
    let schema = parquet_to_arrow_schema(footer.schema_descr(), entries);
    assert_eq!(schema.unwrap().metadata().len(), 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn many_row_groups_keep_the_order_of_the_query() {
    let store = Store::new();
    let sorted =
        format!("SELECT ST_Centroid(geometry) AS g FROM ({POINTS}) ORDER BY id * 7 % 30000");
    let expected = store.run(&sorted).await;
    store.run("SET datafusion.execution.target_partitions = 7").await;
    for target in ["memory:///out.parquet", "memory:///folder/"] {
        let options = "STORED AS PARQUET OPTIONS (max_row_group_size 700)";
        store.run(&format!("COPY ({sorted}) TO '{target}' {options}")).await;
    }
    assert_eq!(store.footer("out.parquet").await.num_row_groups(), 43);
    store.run("SET datafusion.execution.target_partitions = 1").await;
    assert_eq!(store.run("SELECT * FROM 'memory:///out.parquet'").await, expected);
    assert_eq!(store.run("SELECT * FROM 'memory:///folder/'").await, expected);
}

#[tokio::test(flavor = "multi_thread")]
async fn one_large_batch_is_cut_into_row_groups_of_bounded_size() {
    let store = Store::new();
    // 19 MB of small values, and then one that is larger than a row group.
    let lines = std::iter::repeat_n(line(4_000), 300).chain([line(600_000)]);
    let schema = Arc::new(Schema::new(vec![Crs::default().wkb_field("geometry")]));
    let batch = RecordBatch::try_new(schema, vec![Arc::new(BinaryArray::from_iter_values(lines))]);
    store.ctx.register_batch("lines", batch.unwrap()).unwrap();
    store.run("COPY lines TO 'memory:///out.parquet'").await;

    let footer = store.footer("out.parquet").await;
    let (last, others) = footer.row_groups().split_last().unwrap();
    assert_eq!((others.len(), last.num_rows()), (5, 1));
    assert!(others.iter().all(|group| group.total_byte_size() < 4 << 20));
    let total = "SELECT count(*), sum(ST_Length(geometry)) FROM 'memory:///out.parquet'";
    assert_eq!(store.run(total).await, ["301 1800000.0"]);
}

#[tokio::test]
async fn geometry_is_stored_plainly_unless_a_codec_is_chosen() {
    let store = Store::new();
    let codecs = async |options: &str| {
        store.run(&format!("COPY ({POINTS}) TO 'memory:///out.parquet' {options}")).await;
        let footer = store.footer("out.parquet").await;
        let [id, geometry] = footer.row_group(0).columns() else { panic!("two columns") };
        assert!(id.statistics().is_some() && geometry.statistics().is_none());
        assert_eq!(geometry.dictionary_page_offset(), None);
        (id.compression(), geometry.compression())
    };
    let (snappy, zstd) = (Compression::SNAPPY, Compression::ZSTD(Default::default()));
    assert_eq!(codecs("").await, (snappy, Compression::UNCOMPRESSED));
    assert_eq!(codecs("OPTIONS (compression 'zstd(3)')").await, (zstd, zstd));
    assert_eq!(codecs("OPTIONS ('compression::geometry' 'zstd(1)')").await, (snappy, zstd));
    store.run("SET datafusion.execution.parquet.compression = 'snappy'").await;
    assert_eq!(codecs("").await, (snappy, snappy));
}

/// 30 MB of rows, and then a division by zero.
const FAILS_LATE: &str = "SELECT value % 3 AS part, repeat('x', 1000) || (1 / (30000 - value)) AS c
                          FROM range(30001)";
const AS_IT_IS: &str = "OPTIONS (compression 'uncompressed', dictionary_enabled false)";

#[test]
fn a_failed_copy_leaves_the_old_file_and_nothing_else() {
    let shell = Shell::new();
    fs::write(shell.path("out.parquet"), "old").unwrap();
    let copy = format!("COPY ({FAILS_LATE}) TO 'out.parquet' {AS_IT_IS}");
    assert!(shell.fails(&["--threads", "1", "-c", &copy]).contains("Divide by zero"));
    assert_eq!(fs::read(shell.path("out.parquet")).unwrap(), b"old");
    assert_eq!(fs::read_dir(shell.path(".")).unwrap().count(), 1);
}

#[tokio::test]
async fn a_failed_partitioned_copy_adds_no_file() {
    let store = Store::new();
    let target = "'memory:///out/' STORED AS PARQUET PARTITIONED BY (part)";
    store.fails(&format!("COPY ({FAILS_LATE}) TO {target} {AS_IT_IS}"), "Divide by zero").await;
    assert_eq!(store.names().await, [""; 0]);
}

#[test]
fn a_copy_works_within_a_small_memory_limit() {
    let sql = format!("COPY ({POINTS}) TO 'out.parquet'; SELECT count(*) AS n FROM 'out.parquet'");
    // On more threads DataFusion merges their batches in order, and that alone needs more.
    let options = ["--memory-limit", "100k", "--threads", "1", "--format", "csv", "-c", &sql];
    let printed = Shell::new().succeeds(&options);
    assert_eq!(printed, "n\n30000\n");
}
