//! What a copy says of its CRS. `crs.slt` has what SQL alone can see.

use serde_json::{Value, json};

use crate::store::Store;

const FAULTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/data/faults");
const FORMATS: [&str; 5] = ["parquet", "arrow", "gpkg", "fgb", "geojson"];

/// The PROJJSON of a query's geometry, after it was copied to each of these formats in turn.
async fn copied(store: &Store, query: &str, formats: &[&str]) -> Value {
    let mut query = query.to_owned();
    for (step, format) in formats.iter().chain(&["parquet"]).enumerate() {
        store.run(&format!("COPY ({query}) TO 'memory:///{step}.{format}'")).await;
        query = format!("SELECT geometry FROM 'memory:///{step}.{format}'");
    }
    let table = store.ctx.sql(&query).await.unwrap();
    let metadata = &table.schema().field(0).metadata()["ARROW:extension:metadata"];
    metadata.parse::<Value>().unwrap()["crs"].take()
}

async fn labelled(store: &Store, crs: &str) -> &'static str {
    let copy = "COPY (SELECT ST_Point(1, 2) AS geometry) TO 'memory:///source.arrow'";
    store.run(&format!("{copy} OPTIONS (crs '{crs}')")).await;
    "SELECT * FROM 'memory:///source.arrow'"
}

fn values(operation: &Value) -> Vec<f64> {
    let parameters = operation["parameters"].as_array().unwrap().iter();
    parameters.map(|it| it["value"].as_f64().unwrap()).collect()
}

#[tokio::test]
async fn a_datum_shift_goes_through_every_pair_of_formats() {
    let store = Store::new();
    let query = &format!("SELECT geom AS geometry FROM '{FAULTS}/tow.gpkg'");
    for pair in FORMATS.into_iter().flat_map(|first| FORMATS.map(|second| [first, second])) {
        let crs = copied(&store, query, &pair).await;
        assert_eq!(crs["transformation"]["method"]["id"]["code"], 9606, "{pair:?}");
        assert_eq!(values(&crs["transformation"]), [598.1, 73.7, 418.2, 0.202, 0.045, -2.455, 6.7]);
        assert_eq!(values(&crs["source_crs"]["conversion"]), [0.0, 9.0, 1.0, 3_500_000.0, 0.0]);
    }
}

#[tokio::test]
async fn a_projection_of_esri_keeps_its_parallel_under_a_code_that_proj_knows() {
    let store = Store::new();
    for format in FORMATS {
        let crs = copied(&store, &format!("SELECT * FROM '{FAULTS}/w54042.shp'"), &[format]).await;
        assert_eq!(crs["id"], json!({ "authority": "ESRI", "code": 54042 }));
        let parallel = &crs["conversion"]["parameters"][1];
        assert_eq!((&parallel["id"]["code"], &parallel["value"]), (&json!(8823), &json!(50.467)));
    }
}

#[tokio::test]
async fn axes_units_meridians_heights_and_local_grids_go_through_every_format() {
    let store = Store::new();
    let turned = "+proj=tmerc +lon_0=29 +ellps=bessel +pm=ferro +axis=wsu +units=ft";
    let site = r#"LOCAL_CS["Mine",LOCAL_DATUM["Shaft 1",32767],UNIT["foot",0.3048]]"#;
    let geostationary = "+proj=geos +h=35785831 +sweep=x +datum=WGS84";
    for (crs, member, expected) in [
        (turned, "/coordinate_system/axis/0/direction", json!("west")),
        (turned, "/coordinate_system/axis/1/unit/conversion_factor", json!(0.3048)),
        (turned, "/base_crs/datum/prime_meridian/name", json!("Ferro")),
        (site, "/datum/name", json!("Shaft 1")),
        (geostationary, "/conversion/method/name", json!("PROJ geos h=35785831 sweep=x")),
        ("EPSG:25832+5783", "/components/1/id/code", json!(5783)),
        ("EPSG:4326+3855", "/components/1/id/code", json!(3855)),
        ("EPSG:4979", "/id/code", json!(4979)),
        ("IGNF:LAMB93", "/id/code", json!("LAMB93")),
    ] {
        let query = labelled(&store, crs).await;
        for format in FORMATS {
            let copy = copied(&store, query, &[format]).await;
            assert_eq!(copy.pointer(member), Some(&expected), "{crs} through {format}");
        }
    }
}

#[tokio::test]
async fn an_undefined_crs_stays_unknown() {
    let store = Store::new();
    let query = &format!("SELECT geom AS geometry FROM '{FAULTS}/crs-undefined.gpkg'");
    for format in FORMATS {
        assert_eq!(copied(&store, query, &[format]).await, Value::Null, "{format}");
    }
}

#[tokio::test]
async fn wkt_without_a_sure_translation_is_copied_word_for_word_or_not_at_all() {
    let store = Store::new();
    let wkt = r#"PROJCS["a",GEOGCS["b",DATUM["c",SPHEROID["d",6378000,300]],UNIT["degree",0.0174532925199433]],PROJECTION["Robinson"],PARAMETER["Azimuth",5],UNIT["m",1]]"#;
    let mut query = labelled(&store, wkt).await.to_owned();
    for name in ["a.geojson", "a.gpkg", "a.fgb"] {
        store.run(&format!("COPY ({query}) TO 'memory:///{name}'")).await;
        query = format!("SELECT * FROM 'memory:///{name}'");
    }
    assert!(String::from_utf8_lossy(&store.get("a.fgb").await).contains(wkt));
    store.fails(&format!("COPY ({query}) TO 'memory:///a.parquet'"), "needs the definition").await;
}
