//! Files in an object store, as an embedder's cloud storage has them.

use std::sync::Arc;

use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::object_store::memory::InMemory;
use datafusion::object_store::{ObjectStore, ObjectStoreExt};
use datafusion::prelude::SessionContext;
use futures::TryStreamExt;

use crate::support::{rows, session};

/// A session whose `memory://` is an object store in memory.
pub struct Store {
    pub ctx: SessionContext,
    pub objects: Arc<InMemory>,
}

impl Store {
    pub fn new() -> Self {
        let (ctx, objects) = (session(4), Arc::new(InMemory::new()));
        let url = ObjectStoreUrl::parse("memory://").unwrap();
        ctx.register_object_store(url.as_ref(), objects.clone());
        Self { ctx, objects }
    }

    pub async fn put(&self, name: &str, bytes: Vec<u8>) {
        self.objects.put(&name.into(), bytes.into()).await.unwrap();
    }

    pub async fn get(&self, name: &str) -> Vec<u8> {
        self.objects.get(&name.into()).await.unwrap().bytes().await.unwrap().into()
    }

    pub async fn names(&self) -> Vec<String> {
        let names = self.objects.list(None).map_ok(|object| object.location.to_string());
        names.try_collect().await.unwrap()
    }

    /// The rows of a statement, each as one line.
    pub async fn run(&self, sql: &str) -> Vec<String> {
        rows(&self.ctx, sql).await.unwrap().iter().map(|row| row.join(" ")).collect()
    }

    pub async fn fails(&self, sql: &str, expected: &str) {
        let error = rows(&self.ctx, sql).await.unwrap_err().to_string();
        assert!(error.contains(expected), "expected \"{expected}\" in: {error}");
    }
}
