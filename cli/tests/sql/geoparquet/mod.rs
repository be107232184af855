//! GeoParquet, where SQL alone cannot make the input or see the output. `geoparquet.slt` has the
//! rest.

mod boxes;
mod reading;
mod writing;

use std::sync::Arc;

use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::object_store::memory::InMemory;
use datafusion::object_store::{ObjectStore, ObjectStoreExt};
use datafusion::parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use datafusion::prelude::SessionContext;
use futures::TryStreamExt;
use serde_json::Value;

use crate::support::{rows, session};

/// A session whose `memory://` is an object store in memory.
struct Store {
    ctx: SessionContext,
    objects: Arc<InMemory>,
}

impl Store {
    fn new() -> Self {
        let (ctx, objects) = (session(4), Arc::new(InMemory::new()));
        let url = ObjectStoreUrl::parse("memory://").unwrap();
        ctx.register_object_store(url.as_ref(), objects.clone());
        Self { ctx, objects }
    }

    async fn put(&self, name: &str, bytes: Vec<u8>) {
        self.objects.put(&name.into(), bytes.into()).await.unwrap();
    }

    async fn names(&self) -> Vec<String> {
        let names = self.objects.list(None).map_ok(|object| object.location.to_string());
        names.try_collect().await.unwrap()
    }

    /// The rows of a statement, each as one line.
    async fn run(&self, sql: &str) -> Vec<String> {
        rows(&self.ctx, sql).await.unwrap().iter().map(|row| row.join(" ")).collect()
    }

    async fn fails(&self, sql: &str, expected: &str) {
        let error = rows(&self.ctx, sql).await.unwrap_err().to_string();
        assert!(error.contains(expected), "expected \"{expected}\" in: {error}");
    }

    async fn footer(&self, name: &str) -> ParquetMetaData {
        let bytes = self.objects.get(&name.into()).await.unwrap().bytes().await.unwrap();
        ParquetMetaDataReader::new().parse_and_finish(&bytes).unwrap()
    }

    /// The footer's `geo` entry, or JSON's null.
    async fn geo(&self, name: &str) -> Value {
        let footer = self.footer(name).await;
        let mut entries = footer.file_metadata().key_value_metadata().into_iter().flatten();
        let entry = entries.find(|entry| entry.key == "geo");
        entry.map_or(Value::Null, |entry| entry.value.as_ref().unwrap().parse().unwrap())
    }
}

/// The WKB of a point.
fn point(x: f64, y: f64) -> Vec<u8> {
    [&[1, 1, 0, 0, 0][..], &x.to_le_bytes(), &y.to_le_bytes()].concat()
}

/// The WKB of a line along the x axis, with a vertex at each whole number up to `length`.
fn line(length: u32) -> Vec<u8> {
    let vertices = (0..=length).flat_map(|x| [f64::from(x), 0.0]).flat_map(f64::to_le_bytes);
    [1, 2, 0, 0, 0].into_iter().chain((length + 1).to_le_bytes()).chain(vertices).collect()
}
