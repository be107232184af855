//! An object store that counts what is read, and fails on request.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::object_store::memory::InMemory;
use datafusion::object_store::path::Path;
use datafusion::object_store::{
    CopyOptions, Error, GetOptions, GetResult, ListResult, MultipartUpload, ObjectMeta,
    ObjectStore, PutMultipartOptions, PutOptions, PutPayload, PutResult, Result,
};
use futures::StreamExt;
use futures::stream::BoxStream;

use crate::store::Store;

#[derive(Debug)]
pub struct Watched {
    objects: Arc<InMemory>,
    bytes_read: AtomicU64,
    /// A verb, and a part of the paths for which it fails.
    refused: Mutex<(&'static str, &'static str)>,
}

impl Watched {
    /// Takes the place of the session's `memory://`, with the same objects.
    pub fn over(store: &Store) -> Arc<Self> {
        let (bytes_read, refused) = Default::default();
        let watched = Arc::new(Self { objects: store.objects.clone(), bytes_read, refused });
        let url = ObjectStoreUrl::parse("memory://").unwrap();
        store.ctx.register_object_store(url.as_ref(), watched.clone());
        watched
    }

    /// Since the last call.
    pub fn bytes_read(&self) -> u64 {
        self.bytes_read.swap(0, Ordering::SeqCst)
    }

    /// `verb` is `put`, `delete` or `list`. Any other ends the failures.
    pub fn refuse(&self, verb: &'static str, part: &'static str) {
        *self.refused.lock().unwrap() = (verb, part);
    }

    fn refused(&self) -> (&'static str, &'static str) {
        *self.refused.lock().unwrap()
    }
}

fn check((refused, part): (&str, &str), verb: &str, path: &Path) -> Result<()> {
    match refused == verb && path.as_ref().contains(part) {
        true => Err(Error::Generic { store: "watched", source: "refused".into() }),
        false => Ok(()),
    }
}

impl fmt::Display for Watched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Watched")
    }
}

#[async_trait]
impl ObjectStore for Watched {
    async fn put_opts(&self, at: &Path, bytes: PutPayload, how: PutOptions) -> Result<PutResult> {
        check(self.refused(), "put", at)?;
        self.objects.put_opts(at, bytes, how).await
    }

    async fn put_multipart_opts(
        &self,
        at: &Path,
        how: PutMultipartOptions,
    ) -> Result<Box<dyn MultipartUpload>> {
        self.objects.put_multipart_opts(at, how).await
    }

    async fn get_opts(&self, at: &Path, how: GetOptions) -> Result<GetResult> {
        let (has_body, found) = (!how.head, self.objects.get_opts(at, how).await?);
        let bytes = u64::from(has_body) * (found.range.end - found.range.start);
        self.bytes_read.fetch_add(bytes, Ordering::SeqCst);
        Ok(found)
    }

    fn delete_stream(
        &self,
        paths: BoxStream<'static, Result<Path>>,
    ) -> BoxStream<'static, Result<Path>> {
        let refused = self.refused();
        let allowed = move |path: Path| check(refused, "delete", &path).map(|()| path);
        self.objects.delete_stream(paths.map(move |path| path.and_then(allowed)).boxed())
    }

    fn list(&self, folder: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        self.objects.list(folder)
    }

    async fn list_with_delimiter(&self, folder: Option<&Path>) -> Result<ListResult> {
        folder.map_or(Ok(()), |folder| check(self.refused(), "list", folder))?;
        self.objects.list_with_delimiter(folder).await
    }

    async fn copy_opts(&self, from: &Path, to: &Path, how: CopyOptions) -> Result<()> {
        self.objects.copy_opts(from, to, how).await
    }
}
