//! A cloud's client as a session uses it.
//!
//! Its sockets and timers belong to a runtime of their own. The session's threads may all be busy with
//! geometry, or blocked in a planner that waits for this very store.

use std::collections::btree_map::{BTreeMap, Entry};
use std::fmt;
use std::future::poll_fn;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use async_trait::async_trait;
use chrono::Timelike;
use futures::future::BoxFuture;
use futures::stream::{self, BoxStream};
use futures::{FutureExt, StreamExt, TryStreamExt};
use object_store::path::Path;
use object_store::{
    CopyOptions, GetOptions, GetResult, GetResultPayload, ListResult, MultipartUpload, ObjectMeta,
    ObjectStore, PutMultipartOptions, PutOptions, PutPayload, PutResult, Result, UploadPart,
};
use parking_lot::Mutex;
use tokio::runtime::{Builder, Handle, Runtime};

use super::errors::{Wording, is_refused};
use super::variables::Variables;
use crate::store::secrets::without_secrets;

const MOST_THREADS: usize = 4;

/// The runtime of this process. One that was forked has none of its parent's threads.
fn network() -> std::io::Result<Handle> {
    static BY_PROCESS: Mutex<BTreeMap<u32, Runtime>> = Mutex::new(BTreeMap::new());
    let threads = std::thread::available_parallelism().map_or(1, |it| it.get().min(MOST_THREADS));
    Ok(match BY_PROCESS.lock().entry(std::process::id()) {
        Entry::Occupied(known) => known.get().handle().clone(),
        Entry::Vacant(slot) => {
            let mut builder = Builder::new_multi_thread();
            builder.worker_threads(threads).thread_name("network").enable_all();
            slot.insert(builder.build()?).handle().clone()
        }
    })
}

/// What a provider has set up.
pub struct Client {
    pub store: Box<dyn ObjectStore>,
    pub is_anonymous: bool,
    /// Where its credentials come from, for messages.
    pub credentials: &'static str,
}

pub struct CloudStore {
    client: Box<dyn ObjectStore>,
    calls: Arc<Calls>,
}

/// What all calls to one store share.
struct Calls {
    network: Handle,
    wording: Wording,
}

impl Calls {
    async fn run<T>(&self, mut call: BoxFuture<'_, Result<T>>) -> Result<T> {
        let outcome = poll_fn(|task| {
            let _entered = self.network.enter();
            call.poll_unpin(task)
        });
        outcome.await.map_err(|error| self.wording.reword(error))
    }

    fn stream<T: 'static>(
        self: &Arc<Self>,
        mut items: BoxStream<'static, Result<T>>,
    ) -> BoxStream<'static, Result<T>> {
        let calls = self.clone();
        Box::pin(stream::poll_fn(move |task| {
            let _entered = calls.network.enter();
            items.poll_next_unpin(task).map_err(|error| calls.wording.reword(error))
        }))
    }

    /// DataFusion trusts a cached footer by its path, size and time, whatever the bucket. Stores tell
    /// the time in seconds, so the fraction is free to tell buckets and versions apart.
    fn stamped(&self, mut meta: ObjectMeta) -> ObjectMeta {
        let tag = meta.e_tag.as_deref().map(|tag| tag.trim_matches('"'));
        let hash =
            BuildHasherDefault::<DefaultHasher>::default().hash_one((&self.wording.name, tag));
        let time = meta.last_modified.with_nanosecond((hash % 1_000_000_000) as u32);
        meta.last_modified = time.unwrap_or(meta.last_modified);
        meta
    }
}

impl CloudStore {
    pub fn new(root: &str, client: Client, variables: &Variables) -> Result<Self, String> {
        let Client { store, is_anonymous, credentials } = client;
        let network = network().map_err(|error| error.to_string())?;
        let (name, variables) = (root.to_owned(), variables.clone());
        let wording = Wording { name, is_anonymous, credentials, variables };
        Ok(Self { client: store, calls: Arc::new(Calls { network, wording }) })
    }
}

#[async_trait]
impl ObjectStore for CloudStore {
    async fn put_opts(
        &self,
        path: &Path,
        bytes: PutPayload,
        options: PutOptions,
    ) -> Result<PutResult> {
        self.calls.run(self.client.put_opts(path, bytes, options)).await
    }

    async fn put_multipart_opts(
        &self,
        path: &Path,
        options: PutMultipartOptions,
    ) -> Result<Box<dyn MultipartUpload>> {
        let parts = self.calls.run(self.client.put_multipart_opts(path, options)).await?;
        Ok(Box::new(Parts { parts, calls: self.calls.clone() }))
    }

    async fn get_opts(&self, path: &Path, options: GetOptions) -> Result<GetResult> {
        let get = async {
            let is_head = options.head;
            match self.client.get_opts(path, options).await {
                // The answer to a HEAD has no body that says why.
                Err(error) if is_head && is_refused(&error) => {
                    let first = GetOptions { range: Some((0..1).into()), ..GetOptions::default() };
                    Err(self.client.get_opts(path, first).await.err().unwrap_or(error))
                }
                answer => answer,
            }
        };
        let mut answer = self.calls.run(get.boxed()).await?;
        answer.meta = self.calls.stamped(answer.meta);
        if let GetResultPayload::Stream(chunks) = answer.payload {
            answer.payload = GetResultPayload::Stream(self.calls.stream(chunks));
        }
        Ok(answer)
    }

    fn delete_stream(
        &self,
        paths: BoxStream<'static, Result<Path>>,
    ) -> BoxStream<'static, Result<Path>> {
        self.calls.stream(self.client.delete_stream(paths))
    }

    fn list(&self, prefix: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        let calls = self.calls.clone();
        self.calls.stream(self.client.list(prefix)).map_ok(move |it| calls.stamped(it)).boxed()
    }

    async fn list_with_delimiter(&self, prefix: Option<&Path>) -> Result<ListResult> {
        let mut list = self.calls.run(self.client.list_with_delimiter(prefix)).await?;
        list.objects = list.objects.into_iter().map(|it| self.calls.stamped(it)).collect();
        Ok(list)
    }

    async fn copy_opts(&self, from: &Path, to: &Path, options: CopyOptions) -> Result<()> {
        self.calls.run(self.client.copy_opts(from, to, options)).await
    }
}

impl fmt::Display for CloudStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&without_secrets(&self.calls.wording.name))
    }
}

/// A client's own would show its keys.
impl fmt::Debug for CloudStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CloudStore({self})")
    }
}

struct Parts {
    parts: Box<dyn MultipartUpload>,
    calls: Arc<Calls>,
}

#[async_trait]
impl MultipartUpload for Parts {
    fn put_part(&mut self, bytes: PutPayload) -> UploadPart {
        let (part, calls) = (self.parts.put_part(bytes), self.calls.clone());
        async move { calls.run(part).await }.boxed()
    }

    async fn complete(&mut self) -> Result<PutResult> {
        self.calls.run(self.parts.complete()).await
    }

    async fn abort(&mut self) -> Result<()> {
        self.calls.run(self.parts.abort()).await
    }
}

impl fmt::Debug for Parts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parts").finish_non_exhaustive()
    }
}
