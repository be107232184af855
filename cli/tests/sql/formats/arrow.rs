//! Arrow IPC as other programs write it.

use std::collections::HashMap;
use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, BinaryArray, FixedSizeListArray, Float64Array, RecordBatch, StructArray,
};
use datafusion::arrow::datatypes::{DataType, Field, Float64Type, Schema};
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
    for (name, options) in [("b.arrow", ""), ("b.gpkg", ""), ("b.fgb", "OPTIONS (sort false)")] {
        let target = format!("'memory:///{name}' {options}");
        store.run(&format!("COPY (SELECT * FROM 'memory:///a.arrows') TO {target}")).await;
        assert_eq!(store.run(&format!("SELECT * FROM 'memory:///{name}'")).await, rows);
    }
    assert_eq!(store.srid("b.arrow", "g").await, "3857");
}

#[tokio::test]
async fn a_box_is_a_polygon() {
    let file = |boxes: &[Option<[f64; 4]>]| {
        let fields =
            ["xmin", "ymin", "xmax", "ymax"].map(|it| Field::new(it, DataType::Float64, false));
        let side = |at: usize| -> ArrayRef {
            Arc::new(Float64Array::from_iter_values(
                boxes.iter().map(|it| it.unwrap_or_default()[at]),
            ))
        };
        let nulls = boxes.iter().map(Option::is_some).collect();
        let boxes =
            StructArray::new(fields.to_vec().into(), (0..4).map(side).collect(), Some(nulls));
        stream(Arc::new(boxes), &[("ARROW:extension:name", "geoarrow.box")], &[])
    };
    let (store, far) = (Store::new(), f64::INFINITY);
    let boxes = file(&[Some([0.0, 1.0, 2.0, 3.0]), None, Some([far, far, -far, -far])]);
    let rows = ["POLYGON((0 1,0 3,2 3,2 1,0 1))", "NULL", "POLYGON EMPTY"];
    assert_eq!(store.read("a.arrows", boxes).await, rows);
    store.put("b.arrows", file(&[Some([170.0, 0.0, -170.0, 1.0])])).await;
    store.fails("SELECT ST_Area(g) FROM 'memory:///b.arrows'", "antimeridian").await;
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
