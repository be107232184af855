//! GeoJSON's option `precision`.

use crate::store::Store;

async fn rounded(store: &Store, wkt: &str, decimals: u8) -> String {
    let copy = format!("COPY (SELECT ST_GeomFromText('{wkt}')) TO 'memory:///a.geojson'");
    store.run(&format!("{copy} OPTIONS (precision {decimals})")).await;
    store.run("FROM 'memory:///a.geojson'").await.concat()
}

#[tokio::test]
async fn coordinates_get_at_most_so_many_decimals() {
    let store = Store::with_warnings();
    for (decimals, text) in [(6, "[7.123457,0.0,0.3]"), (0, "[7,0,0]")] {
        rounded(&store, "POINT Z (7.123456789 -0.0000001 0.30000000000000004)", decimals).await;
        assert!(String::from_utf8(store.get("a.geojson").await).unwrap().contains(text));
    }
    // An invalid polygon is not mended, and a valid one keeps its first vertex.
    for ring in ["0 0,2 2,2 0,0 2,0 0", "2 2,2 0,0 0,2 2"] {
        let given = format!("POLYGON(({}))", ring.replace('2', "2.04"));
        assert_eq!(rounded(&store, &given, 1).await, format!("POLYGON(({ring}))"));
    }
    store.warned(&[]);
    let copy = "COPY (SELECT 1) TO 'memory:///a.geojson' OPTIONS (precision 16)";
    store.fails(copy, "a number of decimals from 0 to 15").await;
}

#[tokio::test]
async fn a_polygon_that_rounding_would_break_is_snap_rounded() {
    let store = Store::with_warnings();
    // The neck closes.
    let neck = "POLYGON Z ((0 0 1,8 0 2,8 8 3,4 0.2 4,0 8 5,0 0 1))";
    rounded(&store, &format!("GEOMETRYCOLLECTION Z ({neck})"), 0).await;
    let parts =
        "SELECT ST_AsText(ST_Normalize(ST_GeometryN(geometry, 1))) FROM 'memory:///a.geojson'";
    assert_eq!(
        store.run(parts).await,
        ["MULTIPOLYGON Z (((4 0 4,8 8 3,8 0 2,4 0 4)),((0 0 1,0 8 5,4 0 4,0 0 1)))"]
    );
    store.warned(&[]);
    assert_eq!(rounded(&store, "POLYGON((0 0,9 0,9 0.1,0 0))", 0).await, "POLYGON EMPTY");
    store.warned(&["too thin for 0 decimals have become empty"]);
}

#[tokio::test]
async fn valid_polygons_stay_valid_and_move_by_at_most_half_a_cell() {
    let (store, mut random) = (Store::with_warnings(), fastrand::Rng::with_seed(6));
    let mut ring = || {
        let mut vertex = || {
            format!("{} {}", f64::from(random.u8(..80)) / 100.0, f64::from(random.u8(..80)) / 100.0)
        };
        let vertices = [(); 7].map(|()| vertex());
        format!("('POLYGON(({},{}))')", vertices.join(","), vertices[0])
    };
    let rings = (0..300).map(|_| ring()).collect::<Vec<_>>().join(", ");
    let valid = "ST_CollectionExtract(ST_MakeValid(ST_GeomFromText(column1)), 3)";
    let rows = format!("SELECT {valid} AS geometry, {valid} AS given FROM (VALUES {rings})");
    store.run(&format!("COPY ({rows}) TO 'memory:///a.geojson' OPTIONS (precision 1)")).await;
    let given = "ST_GeomFromText(given)";
    let summary = format!(
        "SELECT bool_and(ST_IsValid(geometry)),
           count(*) FILTER (WHERE NOT ST_IsValid(ST_SnapToGrid({given}, 0.1))) > 50,
           max(abs(ST_Area(geometry) - ST_Area({given})) / ST_Perimeter({given})) < 0.071
         FROM 'memory:///a.geojson'"
    );
    assert_eq!(store.run(&summary).await, ["true true true"]);
}
