//! GeoJSON as other programs write it.

use crate::store::Store;

const FEATURE: &str =
    r#"{"geometry":{"coordinates":[1,2],"type":"Point"},"properties":{"a":1},"type":"Feature"}"#;

#[tokio::test]
async fn features_are_found_in_any_wrapping_and_order_of_members() {
    let store = Store::new();
    for (name, json) in [
        (
            "a.geojson",
            format!(r#"{{"features":[{FEATURE},{FEATURE}],"type":"FeatureCollection"}}"#),
        ),
        ("a.json", format!("\u{feff}[{FEATURE},{FEATURE}]")),
        ("a.jsonl", format!("{FEATURE}\r\n\r\n{FEATURE}")),
        ("a.geojsons", format!("\u{1e}{FEATURE}\n\u{1e}{}\n", FEATURE.replace(',', ",\n"))),
    ] {
        assert_eq!(store.read(name, json).await, ["1 POINT(1 2)"; 2]);
        assert_eq!(store.srid(name, "geometry").await, "4326");
    }
    let bare = r#"{"type":"LineString","coordinates":[[0,0],[2.2250738585072011e-308,1,5,9]]}"#;
    let line = ["LINESTRING Z (0 0 0,2.225073858507201e-308 1 5)"];
    assert_eq!(store.read("a.json", bare).await, line);
}

#[tokio::test]
async fn properties_take_the_type_that_holds_all_their_values() {
    let json = r#"{"type":"FeatureCollection","features":[
        {"id":7,"type":"Feature","geometry":null,"properties":{"a":1,"b":1.50,"geometry":true}},
        {"type":"Feature","properties":{"c":{"x":[1,{}],"y":"\""},"b":"x","a":2.5,"d":"2020-01-02"}}
        ],"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::25832"}}}"#;
    let store = Store::new();
    assert_eq!(
        store.read("a.geojson", json).await,
        [
            "7 1.0 1.50 true NULL NULL NULL",
            r#"NULL 2.5 x NULL {"x":[1,{}],"y":"\""} 2020-01-02 NULL"#
        ]
    );
    let columns =
        "id Int64, a Float64, b Utf8, geometry_2 Boolean, c Utf8, d Date32, geometry Binary";
    assert_eq!(store.columns("a.geojson").await, columns);
    let other = "ST_GeomFromText('SRID=4326;POINT(0 0)')";
    let mixed = format!("SELECT ST_Union(geometry, {other}) FROM 'memory:///a.geojson'");
    store.fails(&mixed, "EPSG:25832").await;
}

#[tokio::test]
async fn a_broken_feature_is_named_by_its_line_and_row() {
    let store = Store::new();
    for (from, to, cause) in [
        ("[1,2]", "[[1,2]]", "the coordinates are not nested"),
        ("[1,2]", "[1,\"2\"]", "a coordinate is no finite number"),
        ("[1,2]", "[1,1e999]", "a coordinate is no finite number"),
        ("Point", "Pint", "'Pint' is no type of geometry"),
        ("\"a\":1", "\"a\":1,\"a\":2", "column 'a': there are two values"),
        ("\"Feature\"}", "\"Feat", "bad JSON"),
        ("[1,2]", &"[".repeat(100_000), "the JSON is nested more than 256 deep"),
    ] {
        let json = format!("{FEATURE}\n\n{}", FEATURE.replace(from, to));
        store.refuses("a.geojsonl", json, &format!("line 3: row 2: {cause}")).await;
    }
    let deep = r#"{"type":"GeometryCollection","geometries":["#.repeat(65) + &"]}".repeat(65);
    store.refuses("a.geojson", deep, "nested more than 64 deep").await;
    let wide = format!(r#"{{"crs":[{}0]}}"#, "0,".repeat(1_000_000));
    store.refuses("a.json", wide, "more than 1000000 keys, values and brackets").await;
}

#[tokio::test]
async fn plain_json_keeps_its_nested_types() {
    let store = Store::new();
    let json = r#"[{"a": [1, 2], "type": "Point"}, {"b": {"c": 0.1}}]"#;
    assert_eq!(store.read("a.json", json).await, ["[1, 2] Point NULL", "NULL NULL {c: 0.1}"]);
    store.run("COPY (SELECT a, b FROM 'memory:///a.json') TO 'memory:///a.json'").await;
    let lines = "{\"a\":[1,2],\"b\":null}\n{\"a\":null,\"b\":{\"c\":0.1}}\n";
    assert_eq!(store.get("a.json").await, lines.as_bytes());
}
