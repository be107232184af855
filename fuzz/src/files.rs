//! Reading of files from memory.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use datafusion::arrow::array::RecordBatch;
use datafusion::datasource::physical_plan::FileScanConfigBuilder;
use datafusion::error::Result;
use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::object_store::memory::InMemory;
use datafusion::object_store::{ObjectStore, ObjectStoreExt};
use datafusion::physical_plan::collect;
use tokio::runtime::{Builder, Runtime};

use crate::SESSION;

static RUNTIME: LazyLock<Runtime> =
    LazyLock::new(|| Builder::new_current_thread().build().unwrap());

/// Reads the first of these files, each given by its ending, beside the others. It gives sound
/// columns, or an error that names it.
///
/// The plugin turns a reader's panic into an error, which is right only for one in a library.
pub fn read(files: &[(&str, &[u8])], library_may_panic: bool) {
    match RUNTIME.block_on(scan(files)) {
        Ok(batches) => {
            for column in batches.iter().flat_map(RecordBatch::columns) {
                column.to_data().validate_full().unwrap();
            }
        }
        Err(error) => {
            let message = error.to_string();
            assert!(message.contains("'/layer."), "{message}");
            assert!(!message.contains("has a bug"), "{message}");
            assert!(library_may_panic || !message.contains("the decoder gave up"), "{message}");
        }
    }
}

async fn scan(files: &[(&str, &[u8])]) -> Result<Vec<RecordBatch>> {
    let (url, store) = (ObjectStoreUrl::parse("memory://")?, Arc::new(InMemory::new()));
    let store: Arc<dyn ObjectStore> = store;
    SESSION.runtime_env().register_object_store(url.as_ref(), store.clone());
    for (ending, bytes) in files {
        store.put(&format!("layer.{ending}").into(), bytes.to_vec().into()).await?;
    }
    let ending = files[0].0;
    let file = store.head(&format!("layer.{ending}").into()).await?;
    let factory = SESSION.get_file_format_factory(ending).unwrap();
    let format = factory.create(&*SESSION, &HashMap::new())?;
    let schema = format.infer_schema(&*SESSION, &store, std::slice::from_ref(&file)).await?;
    let scan = FileScanConfigBuilder::new(url, format.file_source(schema.into()));
    let plan = format.create_physical_plan(&*SESSION, scan.with_file(file.into()).build()).await?;
    collect(plan, SESSION.task_ctx()).await
}
