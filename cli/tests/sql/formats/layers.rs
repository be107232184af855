//! GeoPackages of several layers.

use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::catalog::streaming::StreamingTable;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::streaming::PartitionStream;
use datafusion::prelude::SessionContext;
use rusqlite::Connection;

use crate::store::Store;
use crate::support::{Shell, root};

fn add(query: &str, file: &str, layer: &str) -> String {
    format!("COPY ({query}) TO '{file}' OPTIONS (layer '{layer}', add_layer true)")
}

/// The first column of a query on a file in the store, in one line.
pub async fn ask(store: &Store, name: &str, query: &str) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, store.get(name).await).unwrap();
    let query = format!("WITH found(it) AS ({query}) SELECT group_concat(it, ' ') FROM found");
    let found = Connection::open(&file).unwrap().query_row(&query, [], |row| row.get(0));
    Option::unwrap_or_default(found.unwrap())
}

#[tokio::test]
async fn a_layer_is_added_or_replaced_and_the_others_stay() {
    let (store, shell) = (Store::new(), Shell::new());
    for file in [&*shell.path("a.gpkg").to_string_lossy(), "memory:///a.gpkg"] {
        store.run(&add("SELECT 'secret' AS a, ST_Point(1, 2, 4326) AS old", file, "a")).await;
        store.run(&add("SELECT 2 AS b, ST_Point(3, 4, 25832) AS geom", file, "b")).await;
        store.run(&add("SELECT 'ü' AS c", file, "c")).await;
        store.run(&add(&format!("SELECT b + 1 AS b, geom FROM '{file}|layer=b'"), file, "A")).await;
        store.fails(&add("SELECT 1 / (value - 1) FROM range(2)", file, "b"), "Divide by").await;
        for (layer, row) in [("a", "3 POINT(3 4)"), ("b", "2 POINT(3 4)"), ("c", "ü")] {
            assert_eq!(store.run(&format!("FROM '{file}|layer={layer}'")).await, [row]);
        }
    }
    let indexes = "SELECT name FROM sqlite_master WHERE sql LIKE '%USING rtree%' ORDER BY 1";
    assert_eq!(ask(&store, "a.gpkg", indexes).await, "rtree_A_geom rtree_b_geom");
    let registered = "SELECT table_name || column_name FROM gpkg_extensions ORDER BY 1";
    assert_eq!(ask(&store, "a.gpkg", registered).await, "Ageom bgeom");
    assert_eq!(ask(&store, "a.gpkg", "SELECT * FROM pragma_integrity_check").await, "ok");
    assert!(!store.get("a.gpkg").await.windows(6).any(|bytes| bytes == b"secret"));
}

#[tokio::test]
async fn each_layer_keeps_its_own_crs() {
    let store = Store::new();
    let own = |meridian| format!("+proj=laea +lat_0=50 +lon_0={meridian} +ellps=GRS80");
    let all = [own(7), "EPSG:4979".into(), own(8), "ESRI:54009".into(), own(7), "EPSG:2056".into()];
    let point = |crs| format!("SELECT ST_SetCRS(ST_Point(1, 2), '{crs}') AS g");
    for (layer, crs) in all.iter().enumerate() {
        store.run(&add(&point(crs), "memory:///a.gpkg", &layer.to_string())).await;
    }
    // A predicate refuses two CRSs.
    let meets = |layer: usize, crs| {
        let file = format!("'memory:///a.gpkg|layer={layer}'");
        format!("SELECT ST_Intersects(a.g, b.g) FROM {file} a, ({}) b", point(crs))
    };
    for (layer, crs) in all.iter().enumerate() {
        assert_eq!(store.run(&meets(layer, crs)).await, ["true"]);
    }
    store.fails(&meets(2, &all[0]), "ST_Transform").await;
    let ids = "SELECT srs_id FROM gpkg_contents ORDER BY table_name";
    assert_eq!(ask(&store, "a.gpkg", ids).await, "100000 4979 100001 100002 100000 2056");
}

#[tokio::test]
async fn a_file_of_gdal_takes_a_layer_and_gives_one_up() {
    let store = Store::new();
    store.put("a.gpkg", std::fs::read(root().join("tests/data/faults/w3067.gpkg")).unwrap()).await;
    let (file, point) = ("memory:///a.gpkg", "SELECT ST_Point(1, 2, 3067) AS shape");
    let before = store.run(&format!("FROM '{file}'")).await;
    store.run(&add(point, file, "new")).await;
    assert_eq!(store.run(&format!("FROM '{file}|layer=w3067'")).await, before);
    assert_eq!(store.srid("a.gpkg|layer=new", "shape").await, "3067");

    store.run(&add(point, file, "w3067")).await;
    assert_eq!(ask(&store, "a.gpkg", "SELECT table_name FROM gpkg_ogr_contents").await, "");
    // The file is of version 1.4, which has its own triggers.
    let parts = "SELECT substr(name, 13) FROM sqlite_master WHERE name LIKE '%\\_w3067%' ESCAPE '\\' \
                 AND type = 'trigger' ORDER BY 1";
    let triggers = ["delete", "insert", "update2", "update4", "update5", "update6", "update7"];
    assert_eq!(
        ask(&store, "a.gpkg", parts).await,
        triggers.map(|it| format!("shape_{it}")).join(" ")
    );
}

#[tokio::test]
async fn what_is_no_layer_is_not_replaced() {
    let store = Store::new();
    store.put("a.gpkg", "some text".into()).await;
    store.fails(&add("SELECT 1", "memory:///a.gpkg", "a"), "is no GeoPackage").await;
    assert_eq!(store.get("a.gpkg").await, b"some text");
    store.run(&add("SELECT ST_Point(1, 2) AS g", "memory:///b.gpkg", "a")).await;
    store.fails(&add("SELECT 1", "memory:///b.gpkg", "rtree_a_g"), "is no layer of features").await;
    let both = "COPY (SELECT 1) TO 'memory:///b.gpkg' OPTIONS (add_layer true, drop_layers true)";
    store.fails(both, "Give only one").await;
}

/// Whichever ends last would drop the other's layer.
#[tokio::test]
async fn a_layer_that_another_statement_adds_meanwhile_is_not_lost() {
    /// While it is read, the other statement runs.
    struct Interrupted(SchemaRef, SessionContext);

    impl std::fmt::Debug for Interrupted {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("Interrupted")
        }
    }

    impl PartitionStream for Interrupted {
        fn schema(&self) -> &SchemaRef {
            &self.0
        }

        fn execute(&self, _: Arc<TaskContext>) -> SendableRecordBatchStream {
            let (schema, ctx) = (self.0.clone(), self.1.clone());
            let other = futures::stream::once(async move {
                ctx.sql(&add("SELECT 2", "memory:///a.gpkg", "b")).await?.collect().await?;
                Ok(RecordBatch::new_empty(schema))
            });
            Box::pin(RecordBatchStreamAdapter::new(self.0.clone(), other))
        }
    }

    let store = Store::new();
    let schema = Arc::new(Schema::new(vec![Field::new("a", DataType::Int64, true)]));
    let rows = Arc::new(Interrupted(schema.clone(), store.ctx.clone()));
    let table = StreamingTable::try_new(schema, vec![rows]).unwrap();
    store.ctx.register_table("slow", Arc::new(table)).unwrap();
    store.fails(&add("FROM slow", "memory:///a.gpkg", "a"), "has changed it meanwhile").await;
    assert_eq!(store.run("FROM 'memory:///a.gpkg'").await, ["2"]);
}
