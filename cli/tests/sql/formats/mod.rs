//! The formats but Parquet, where SQL alone cannot make the input or see the output. `formats.slt`
//! has the rest.

mod archives;
mod arrow;
mod categories;
#[cfg(unix)]
mod commit;
mod corruption;
mod crs;
mod csv;
mod embedding;
mod folders;
mod geojson;
mod geopackage;
mod indexes;
mod layers;
mod overwrite;
mod partitions;
mod precision;
mod registration;
mod shapefile;
mod shapefile_writing;
mod statistics;
mod types;
mod watched;
mod writing;

use std::sync::Arc;

use datafusion_planesweep::Writes;

use crate::store::Store;

impl Store {
    /// It keeps the warnings of its writes for [`Self::warned`].
    fn with_warnings() -> Self {
        let store = Self::new();
        store.ctx.state_ref().write().config_mut().set_extension(Arc::<Writes>::default());
        store
    }

    /// Checks that there has been a warning with each of these parts since the last call, and no other.
    #[track_caller]
    fn warned(&self, parts: &[&str]) {
        let all = self.ctx.copied_config().get_extension::<Writes>().unwrap().take_warnings();
        let are_alike = all.iter().zip(parts).all(|(warning, part)| warning.contains(part));
        assert!(all.len() == parts.len() && are_alike, "expected {parts:?} in {all:?}");
    }

    /// The rows of a file with this content. Options may follow its name.
    async fn read(&self, name: &str, content: impl Into<Vec<u8>>) -> Vec<String> {
        self.put(name.split('|').next().unwrap(), content.into()).await;
        self.run(&format!("SELECT * FROM 'memory:///{name}'")).await
    }

    async fn refuses(&self, name: &str, content: impl Into<Vec<u8>>, expected: &str) {
        self.put(name.split('|').next().unwrap(), content.into()).await;
        self.fails(&format!("SELECT * FROM 'memory:///{name}'"), expected).await;
    }

    /// The names and types of a file's columns, as one line.
    async fn columns(&self, name: &str) -> String {
        let table = self.ctx.sql(&format!("SELECT * FROM 'memory:///{name}'")).await.unwrap();
        let columns =
            table.schema().fields().iter().map(|it| format!("{} {}", it.name(), it.data_type()));
        columns.collect::<Vec<_>>().join(", ")
    }

    async fn srid(&self, name: &str, column: &str) -> String {
        self.run(&format!("SELECT ST_SRID({column}) FROM 'memory:///{name}' LIMIT 1"))
            .await
            .concat()
    }
}
