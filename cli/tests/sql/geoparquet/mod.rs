//! GeoParquet, where SQL alone cannot make the input or see the output. `geoparquet.slt` has the
//! rest.

mod boxes;
mod reading;
mod writing;

use datafusion::object_store::ObjectStoreExt;
use datafusion::parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use serde_json::Value;

use crate::store::Store;

impl Store {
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
