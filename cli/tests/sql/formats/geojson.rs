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
        ("a.geojsonl", FEATURE.replace("Feature", "feature").repeat(2)),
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

/// A feature with these members beside its type.
fn feature(members: &str) -> String {
    format!(r#"{{"type":"Feature",{members}}}"#)
}

#[tokio::test]
async fn nan_and_infinity_are_numbers_and_nan_is_a_missing_value_among_others() {
    let store = Store::new();
    let rows = [
        r#"{"a":1,"b":"NaN","c":true,"d":[NaN,-Infinity],"e":9007199254740993}"#,
        r#"{"a": NaN,"b":NaN,"c":NaN,"d":NaN,"e":NaN}"#,
        r#"{"a":-Infinity}"#,
        r#"{"a":Infinity}"#,
    ];
    let expected = |list, geometry| {
        let first = format!("1.0 NaN true {list} 9007199254740993{geometry}");
        let others = ["NaN", "-inf", "inf"].map(|a| format!("{a} NULL NULL NULL NULL{geometry}"));
        [first].into_iter().chain(others).collect::<Vec<_>>()
    };
    assert_eq!(store.read("a.jsonl", rows.concat()).await, expected("[NaN, -inf]", ""));
    let features = rows.map(|row| feature(&format!(r#""properties":{row}"#))).concat();
    assert_eq!(store.read("a.geojsonl", features).await, expected("[NaN,-Infinity]", " NULL"));
    for value in ["Nan", "NaNa", "1e-Infinity", "1 NaN", "{NaN:1}", "-Inf"] {
        store.refuses("a.json", format!(r#"{{"a":{value}}}"#), "bad JSON").await;
    }
    // The word lies across the end of the first chunk that is read.
    for shift in 0..16 {
        let json = format!(r#"{{{}"a":-Infinity}}"#, " ".repeat((256 << 10) - shift));
        assert_eq!(store.read("a.json", json).await, ["-inf"]);
    }
}

#[tokio::test]
async fn a_geometry_without_coordinates_is_null_or_empty() {
    let store = Store::new();
    let point = |coordinates| format!(r#"{{"type":"Point","coordinates":{coordinates}}}"#);
    let members = format!(r#"[{},{{"type":"Polygon"}}]"#, point("[null,null]"));
    for (geometry, expected) in [
        ("{}".into(), "NULL"),
        ("[]".into(), "NULL"),
        (r#""""#.into(), "NULL"),
        ("NaN".into(), "NULL"),
        (r#"{"type":"Point"}"#.into(), "NULL"),
        (r#"{"type":null,"coordinates":[]}"#.into(), "NULL"),
        (point("null"), "NULL"),
        (point("[NaN, NaN]"), "NULL"),
        (point("[]"), "POINT EMPTY"),
        (point("[1,2,null,4]"), "POINT(1 2)"),
        (point("[[]]").replace("Point", "Polygon"), "POLYGON EMPTY"),
        (point("[[[]]]").replace("Point", "MultiPolygon"), "MULTIPOLYGON EMPTY"),
        (
            format!(r#"{{"type":"GeometryCollection","geometries":{members}}}"#),
            "GEOMETRYCOLLECTION(POINT EMPTY,POLYGON EMPTY)",
        ),
    ] {
        let json = feature(&format!(r#""geometry":{geometry}"#));
        assert_eq!(store.read("a.geojson", json).await, [expected], "{geometry}");
    }
    for (geometry, cause) in [
        (point("[1,null]"), "no finite number"),
        (point("[[1,2],[NaN,NaN]]").replace("Point", "LineString"), "no finite number"),
        (point("[1,2]").replace("coordinates", "coords"), "has no coordinates"),
        (r#"{"x":1,"y":2}"#.into(), "has no type"),
        (r#"{"coordinates":[1,2]}"#.into(), "has no type"),
        (format!(r#"{},"geometry":null"#, point("[1,2]")), "two geometries"),
    ] {
        store.refuses("a.geojson", feature(&format!(r#""geometry":{geometry}"#)), cause).await;
    }
}

#[tokio::test]
async fn a_crs_counts_wherever_it_stands_and_two_never_mix() {
    let store = Store::new();
    let crs = |name| format!(r#""crs":{{"type":"name","properties":{{"name":"{name}"}}}},"#);
    let point = |crs: &str| format!(r#"{{{crs}"type":"Point","coordinates":[1,2]}}"#);
    let (short, long, other) =
        (crs("EPSG:25832"), crs("urn:ogc:def:crs:EPSG::25832"), crs("EPSG:3857"));
    let with = |outer: &str, geometry: &str| feature(&format!(r#"{outer}"geometry":{geometry}"#));
    let nested = format!(r#"{{"type":"GeometryCollection","geometries":[{}]}}"#, point(&long));
    let agreeing =
        [with("", &point(&short)), with(&long, &point("")), with("", &nested), with("", "null")];
    assert_eq!(store.read("a.geojsonl", agreeing.concat()).await.len(), 4);
    assert_eq!(store.srid("a.geojsonl", "geometry").await, "25832");
    for (second, cause) in [(&*other, "EPSG:3857, and was EPSG:25832"), ("", "others name no CRS")]
    {
        store.refuses("a.geojsonl", point(&short) + &with("", &point(second)), cause).await;
    }
}

#[tokio::test]
async fn a_time_that_a_timestamp_would_change_stays_text() {
    let store = Store::new();
    for time in ["2020-01-02T03:04:05.123456789Z", "2016-12-31T23:59:60Z", "2020-01-02T03:04+99"] {
        let json = feature(&format!(r#""properties":{{"a":"{time}"}}"#));
        assert_eq!(store.read("a.geojson", json).await, [format!("{time} NULL")]);
    }
}

#[tokio::test]
async fn plain_json_keeps_values_of_mixed_shapes_as_text_and_refuses_a_key_twice() {
    let store = Store::new();
    let json = r#"{"a":[1],"b":{"c":[1.50,"x"]},"d":1} {"a":{"e":null},"b":null,"d":false}"#;
    let rows = ["[1] {c: [1.50, x]} 1", r#"{"e":null} NULL false"#];
    assert_eq!(store.read("a.json", json).await, rows);
    store.refuses("a.json", r#"{"a":{"b":1,"b":2}}"#, "line 1: the key 'b' has two values").await;
    let twice = feature(r#""properties":{"a":1,"a":null}"#);
    store.refuses("a.geojson", twice, "there are two values").await;
}
