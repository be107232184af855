//! Files as other writers make them.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BinaryArray, Float64Array, StringArray, StructArray};
use datafusion::arrow::datatypes::{Field, Schema};
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::arrow::arrow_writer::compute_leaves;
use datafusion::parquet::data_type::Int96Type;
use datafusion::parquet::file::metadata::KeyValue;
use datafusion::parquet::file::properties::{EnabledStatistics, WriterProperties};
use datafusion::parquet::file::statistics::Statistics;
use datafusion::parquet::file::writer::SerializedFileWriter;
use datafusion::parquet::schema::parser::parse_message_type;
use serde_json::{Value, json};

use super::{Store, line, point};

/// Arrow's C++ writer leaves out the bounds of a row group if one of them is longer than this.
const LONGEST_BOUND: usize = 4096;

/// A file with the one column `c`, a row group for each array, and bounds as pyarrow writes them.
fn file(groups: &[ArrayRef], description: Option<Value>) -> Vec<u8> {
    let field = Field::new("c", groups[0].data_type().clone(), true);
    let properties = WriterProperties::builder()
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_statistics_truncate_length(None);
    let schema = Arc::new(Schema::new(vec![field.clone()]));
    let writer = ArrowWriter::try_new(Vec::new(), schema, Some(properties.build())).unwrap();
    let (mut file, columns) = writer.into_serialized_writer().unwrap();
    for (index, values) in groups.iter().enumerate() {
        let mut group = file.next_row_group().unwrap();
        let writers = columns.create_column_writers(index).unwrap();
        for (mut writer, leaf) in writers.into_iter().zip(compute_leaves(&field, values).unwrap()) {
            writer.write(&leaf).unwrap();
            let mut chunk = writer.close().unwrap();
            let metadata = &mut chunk.close_mut().metadata;
            let found = metadata.statistics().unwrap();
            let mut bounds = found.min_bytes_opt().into_iter().chain(found.max_bytes_opt());
            if bounds.any(|bound| bound.len() > LONGEST_BOUND) {
                let bare = Statistics::byte_array(None, None, None, found.null_count_opt(), false);
                *metadata = metadata.clone().into_builder().set_statistics(bare).build().unwrap();
            }
            chunk.append_to_row_group(&mut group).unwrap();
        }
        group.close().unwrap();
    }
    if let Some(column) = description {
        let geo = json!({ "version": "1.1.0", "primary_column": "c", "columns": { "c": column } });
        file.append_key_value_metadata(KeyValue::new("geo".into(), geo.to_string()));
    }
    file.into_inner().unwrap()
}

fn binary(values: &[Vec<u8>]) -> ArrayRef {
    Arc::new(BinaryArray::from_iter_values(values))
}

fn text(values: &[&str]) -> ArrayRef {
    Arc::new(StringArray::from(values.to_vec()))
}

fn one_point(description: Value) -> Vec<u8> {
    file(&[binary(&[point(1.0, 2.0)])], Some(description))
}

#[tokio::test]
async fn a_lone_row_group_with_bounds_does_not_stand_for_all_geometry() {
    let store = Store::new();
    let groups = [binary(&[line(300), line(400)]), binary(&[line(1)])];
    store.put("geo.parquet", file(&groups, Some(json!({ "encoding": "WKB" })))).await;
    store.put("plain.parquet", file(&groups, None)).await;
    for name in ["geo", "plain"] {
        let sql = format!("SELECT ST_Length(c) FROM 'memory:///{name}.parquet' ORDER BY 1");
        assert_eq!(store.run(&sql).await, ["1.0", "300.0", "400.0"]);
    }
}

#[tokio::test]
async fn long_strings_are_found_in_files_and_folders_whose_bounds_leave_them_out() {
    let store = Store::new();
    let (first, last) = ("a".repeat(5000), "z".repeat(6000));
    store.put("t/1.parquet", file(&[text(&["m"]), text(&[&first, &last])], None)).await;
    store.put("t/2.parquet", file(&[text(&["m"])], None)).await;
    store.put("u/1.parquet", file(&[text(&[&first, &last])], None)).await;
    store.put("u/2.parquet", file(&[text(&["m"])], None)).await;
    for path in ["memory:///t/1.parquet", "memory:///t", "memory:///u/"] {
        let run = async |sql: &str| store.run(&sql.replace("$", path)).await;
        assert_eq!(
            run("SELECT DISTINCT length(c) FROM '$' ORDER BY 1").await,
            ["1", "5000", "6000"]
        );
        assert_eq!(run("SELECT min(c), max(c) FROM '$'").await, [format!("{first} {last}")]);
        assert_eq!(run("SELECT length(c) FROM '$' WHERE c > 'n'").await, ["6000"]);
        assert_eq!(run("SELECT length(c) FROM '$' ORDER BY c LIMIT 1").await, ["5000"]);
    }
}

#[tokio::test]
async fn a_nan_beside_equal_numbers_is_read() {
    let store = Store::new();
    store.put("t.parquet", file(&[Arc::new(Float64Array::from(vec![1.0, f64::NAN]))], None)).await;
    assert_eq!(store.run("SELECT c FROM 'memory:///t.parquet'").await, ["1.0", "NaN"]);
}

#[tokio::test]
async fn complete_bounds_still_answer_without_a_scan() {
    let store = Store::new();
    store.put("t.parquet", file(&[text(&["a", "b"]), text(&["c"])], None)).await;
    let plan = store.run("EXPLAIN SELECT max(c), count(*) FROM 'memory:///t.parquet'").await;
    assert!(plan[1].contains("PlaceholderRowExec"), "{}", plan[1]);
}

#[tokio::test]
async fn an_absent_crs_is_crs84_and_a_null_one_is_unknown() {
    let store = Store::new();
    store.put("absent.parquet", one_point(json!({ "encoding": "WKB" }))).await;
    store.put("null.parquet", one_point(json!({ "encoding": "WKB", "crs": null }))).await;
    for name in ["absent", "null"] {
        let copy = format!(
            "COPY (SELECT * FROM 'memory:///{name}.parquet') TO 'memory:///{name}2.parquet'"
        );
        store.run(&copy).await;
    }
    let id = json!({ "authority": "OGC", "code": "CRS84" });
    assert_eq!(store.geo("absent2.parquet").await["columns"]["c"]["crs"]["id"], id);
    assert_eq!(store.geo("null2.parquet").await["columns"]["c"].get("crs"), Some(&Value::Null));
}

#[tokio::test]
async fn a_custom_crs_is_written_back_unchanged() {
    let store = Store::new();
    let crs =
        json!({ "type": "EngineeringCRS", "name": "site grid", "datum": { "name": "peg 1" } });
    store.put("in.parquet", one_point(json!({ "encoding": "WKB", "crs": crs }))).await;
    store.run("COPY (SELECT ST_Centroid(c) AS c FROM 'memory:///in.parquet') TO 'memory:///out.parquet'")
        .await;
    assert_eq!(store.geo("out.parquet").await["columns"]["c"]["crs"], crs);
}

#[tokio::test]
async fn spherical_edges_are_copied_but_not_computed_on() {
    let store = Store::new();
    store.put("t/1.parquet", one_point(json!({ "encoding": "WKB", "edges": "spherical" }))).await;
    store.run("COPY (SELECT * FROM 'memory:///t') TO 'memory:///out.parquet'").await;
    let column = &store.geo("out.parquet").await["columns"]["c"];
    assert_eq!((&column["edges"], column.get("bbox")), (&json!("spherical"), None));
    store.fails("SELECT ST_Union(c, c) FROM 'memory:///out.parquet'", "spherical edges").await;

    store.put("t/2.parquet", one_point(json!({ "encoding": "WKB" }))).await;
    store.fails("SELECT * FROM 'memory:///t'", "but has planar edges in '/t/2.parquet'").await;
}

#[tokio::test]
async fn native_points_are_read_and_written_as_wkb() {
    let store = Store::new();
    let axis = |value| Arc::new(Float64Array::from(vec![value])) as ArrayRef;
    let points = StructArray::try_from(vec![("x", axis(1.0)), ("y", axis(2.0))]).unwrap();
    store.put("in.parquet", file(&[Arc::new(points)], Some(json!({ "encoding": "point" })))).await;
    store.run("COPY (SELECT * FROM 'memory:///in.parquet') TO 'memory:///out.parquet'").await;
    assert_eq!(store.geo("out.parquet").await["columns"]["c"]["encoding"], "WKB");
    for name in ["in", "out"] {
        assert_eq!(
            store.run(&format!("SELECT * FROM 'memory:///{name}.parquet'")).await,
            ["POINT(1 2)"]
        );
    }
}

#[tokio::test]
async fn extended_wkb_is_written_as_iso_wkb() {
    let store = Store::new();
    let ordinates = [1.0, 2.0, 3.0].map(f64::to_le_bytes).concat();
    let extended = [&[1, 1, 0, 0, 0x80][..], &ordinates].concat();
    store.put("in.parquet", file(&[binary(&[extended])], Some(json!({ "encoding": "WKB" })))).await;
    store.run("COPY (SELECT * FROM 'memory:///in.parquet') TO 'memory:///out.parquet'").await;
    store.run("CREATE EXTERNAL TABLE raw (c BYTEA) STORED AS PARQUET LOCATION 'memory:///out.parquet'")
        .await;
    assert!(store.run("SELECT * FROM raw").await[0].starts_with("01e9030000"));
    assert_eq!(
        store.geo("out.parquet").await["columns"]["c"]["geometry_types"],
        json!(["Point Z"])
    );
}

#[tokio::test]
async fn a_broken_file_is_named() {
    let store = Store::new();
    let whole = one_point(json!({ "encoding": "WKB" }));
    let cases = [
        (whole[..whole.len() / 2].to_vec(), "Cannot read '/t/bad.parquet' as Parquet"),
        (b"id\n".to_vec(), "Cannot read '/t/bad.parquet' as Parquet"),
        (Vec::new(), "the file 'bad.parquet' is empty"),
        (one_point(json!({ "encoding": "TWKB" })), "'/t/bad.parquet' has the encoding \"TWKB\""),
        (file(&[text(&["a"])], Some(json!({ "encoding": "WKB" }))), "does not fit its encoding"),
    ];
    for (bytes, message) in cases {
        store.put("t/bad.parquet", bytes).await;
        store.fails("SELECT * FROM 'memory:///t/'", message).await;
    }
}

#[tokio::test]
async fn a_broken_geometry_is_not_written_and_its_row_is_named() {
    let store = Store::new();
    let groups = [binary(&[line(1), line(2)]), binary(&[line(3)[..20].to_vec()])];
    store.put("in.parquet", file(&groups, Some(json!({ "encoding": "WKB" })))).await;
    let copy = "COPY (SELECT * FROM 'memory:///in.parquet') TO 'memory:///out.parquet'";
    store.fails(copy, "Cannot write row 3 of 'c': the WKB is cut short").await;
    assert_eq!(store.names().await, ["in.parquet"]);
}

#[tokio::test]
async fn a_column_that_is_constant_in_a_file_keeps_its_crs() {
    let store = Store::new();
    let point = "ST_Point(1, 2, 25832)";
    for (key, columns) in [
        (1, format!("{point} AS g")),
        (2, "ST_SetSRID(NULL::BYTEA, 25832) AS g".into()),
        (3, "0 AS other".into()),
    ] {
        store
            .run(&format!(
                "COPY (SELECT 1.5::DECIMAL AS x, {columns}) TO 'memory:///t/k={key}/a.parquet'"
            ))
            .await;
    }
    let query = format!(
        "SELECT ST_SRID(g), ST_SRID(ST_Centroid(CASE WHEN g IS NULL THEN {point} ELSE g END)), \
         ST_SRID(ST_Point(x, k::INT, 3857)) FROM 'memory:///t/' ORDER BY k"
    );
    assert_eq!(store.run(&query).await, ["25832 25832 3857", "NULL 25832 3857", "NULL 25832 3857"]);
    let filtered = "SELECT k FROM 'memory:///t/' WHERE ST_SRID(g) = 25832";
    assert_eq!(store.run(filtered).await, ["1"]);
}

#[tokio::test]
async fn a_timestamp_of_spark_may_lie_past_the_years_of_nanoseconds() {
    let store = Store::new();
    // Nanoseconds in the day, and the Julian day.
    for (writer, [nanos, day], expected) in [
        ("org.apache.spark.version", [1000, 5_373_484], "9999-12-31T00:00:00.000001"),
        ("other", [1, 2_440_588], "1970-01-01T00:00:00.000000001"),
    ] {
        let schema = parse_message_type("message m { required int96 t; }").unwrap().into();
        let mut file = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
        let mut group = file.next_row_group().unwrap();
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<Int96Type>().write_batch(&[vec![nanos, 0, day].into()], None, None).unwrap();
        column.close().unwrap();
        group.close().unwrap();
        file.append_key_value_metadata(KeyValue::new(writer.into(), None));
        store.put(&format!("{day}.parquet"), file.into_inner().unwrap()).await;
        assert_eq!(
            store.run(&format!("SELECT * FROM 'memory:///{day}.parquet'")).await,
            [expected]
        );
    }
}

#[tokio::test]
async fn a_member_of_the_wrong_type_counts_as_absent() {
    let store = Store::new();
    let odd = json!({
        "encoding": "wkb", "geometry_types": "Point", "bbox": [null], "edges": 1,
        "orientation": [], "covering": { "bbox": { "xmin": "x" } }, "epoch": "now",
    });
    store.put("a.parquet", one_point(odd)).await;
    let query = "SELECT ST_SRID(c), ST_X(c) FROM 'memory:///a.parquet'";
    assert_eq!(store.run(query).await, ["4326 1.0"]);
    store.put("a.parquet", one_point(json!({ "encoding": "WKB", "crs": null }))).await;
    assert_eq!(store.run(query).await, ["0 1.0"]);
    for broken in [json!("WKB"), json!(["WKB"]), json!({ "encoding": 1 })] {
        store.put("a.parquet", one_point(broken)).await;
        store.fails(query, "which GeoParquet does not define").await;
    }
}
