//! Arrow IPC as other programs write it.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BinaryArray, FixedSizeListArray, RecordBatch};
use datafusion::arrow::datatypes::{Field, Float64Type, Schema};
use datafusion::arrow::ipc::writer::StreamWriter;

use crate::store::Store;

fn stream(array: ArrayRef, field: &[(&str, &str)], schema: &[(&str, &str)]) -> Vec<u8> {
    let map = |pairs: &[(&str, &str)]| -> HashMap<_, _> {
        pairs.iter().map(|&(key, value)| (key.to_owned(), value.to_owned())).collect()
    };
    let field = Field::new("g", array.data_type().clone(), true).with_metadata(map(field));
    let schema = Arc::new(Schema::new_with_metadata([field].to_vec(), map(schema)));
    let mut writer = StreamWriter::try_new(Vec::new(), &schema).unwrap();
    writer.write(&RecordBatch::try_new(schema, vec![array]).unwrap()).unwrap();
    writer.into_inner().unwrap()
}

#[tokio::test]
async fn a_native_encoding_is_read_and_copied_with_its_crs() {
    let points = [Some([1.0, 2.0, 3.0].map(Some)), None];
    let points = FixedSizeListArray::from_iter_primitive::<Float64Type, _, _>(points, 3);
    let (_, size, values, nulls) = points.into_parts();
    let item = Field::new("xym", values.data_type().clone(), true);
    let points = FixedSizeListArray::new(item.into(), size, values, nulls);
    let marks = [
        ("ARROW:extension:name", "geoarrow.point"),
        ("ARROW:extension:metadata", r#"{"crs":"EPSG:3857"}"#),
    ];
    let (store, rows) = (Store::new(), ["POINT M (1 2 3)", "NULL"]);
    assert_eq!(store.read("a.arrows", stream(Arc::new(points), &marks, &[])).await, rows);
    for name in ["b.arrow", "b.gpkg", "b.fgb"] {
        store
            .run(&format!("COPY (SELECT * FROM 'memory:///a.arrows') TO 'memory:///{name}'"))
            .await;
        assert_eq!(store.run(&format!("SELECT * FROM 'memory:///{name}'")).await, rows);
    }
    assert_eq!(store.srid("b.arrow", "g").await, "3857");
}

#[tokio::test]
async fn the_geo_entry_of_an_old_feather_file_marks_its_geometry() {
    let wkb = Arc::new(BinaryArray::from_vec(vec![&[1, 2, 0, 0, 0, 0, 0, 0, 0]]));
    let geo = r#"{"columns":{"g":{"encoding":"WKB","edges":"spherical"}}}"#;
    let store = Store::new();
    store.put("a.feather", stream(wkb, &[], &[("geo", geo)])).await;
    store
        .fails("COPY (SELECT * FROM 'memory:///a.feather') TO 'memory:///a.fgb'", "spherical")
        .await;
}
