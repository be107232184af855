//! Stages files for any object store. Such a store has no cheap rename, but shows an object only
//! once its upload is complete.
//!
//! So a large file is sent as a multipart upload that stays open, and a small one waits in a spool.
//! The commit completes and sends them. If one fails, it deletes those that have appeared.

use std::collections::HashSet;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;
use bytes::Bytes;
use datafusion::common::exec_datafusion_err;
use datafusion::common::runtime::JoinSet;
use datafusion::error::{DataFusionError, Result};
use datafusion::object_store::path::Path;
use datafusion::object_store::{self, MultipartUpload, ObjectStore, ObjectStoreExt};
use futures::future::BoxFuture;
use futures::{FutureExt, StreamExt, stream};

use super::backup::Backup;
use super::staging::{Staging, Target, Upload, cancelled, cannot_write};
use crate::store::refusal::Refusal;
use crate::store::spool::Spool;

const PARTS_IN_FLIGHT: usize = 4;
const FILES_IN_FLIGHT: usize = 8;

/// The size of the part after `sent` others.
///
/// S3 takes 10,000 parts of at least 5 MiB, and Azure none over 4,000 MiB. Some stores want all parts
/// of one size. So the first half are small and equal, which serves up to 24 GiB, and from there the
/// size doubles every 500 parts.
fn part_bytes(sent: usize) -> usize {
    let doublings = (sent.saturating_sub(4500) / 500).min(10);
    (5_usize << doublings).min(4000) << 20
}

pub struct Remote {
    store: Arc<dyn ObjectStore>,
    target: Target,
    spool: Spool,
    /// `None` once they are published or discarded.
    files: Mutex<Option<Vec<(Path, Content)>>>,
}

enum Content {
    Spooled(Range<u64>),
    Parts(Box<dyn MultipartUpload>),
}

impl Content {
    /// Stores keep, and bill, the parts of an upload that nobody aborts.
    async fn abort(self) {
        if let Self::Parts(mut parts) = self {
            // The failure that led here is the one to report.
            parts.abort().await.ok();
        }
    }
}

impl Remote {
    pub fn new(store: Arc<dyn ObjectStore>, target: Target, spool: Spool) -> Self {
        Self { store, target, spool, files: Mutex::new(Some(Vec::new())) }
    }

    /// Fails if the store cannot be reached or refuses the credentials. Small files would find that
    /// out only at the commit, after all the work. The right to list is not needed.
    pub async fn check_access(&self) -> Result<()> {
        if let Some(Err(error)) = self.store.list(Some(self.target.path())).next().await
            && Refusal::of(&error).is_some_and(|refusal| refusal.is_general)
        {
            return Err(cannot_write(self.target.path(), &error));
        }
        Ok(())
    }

    fn files(&self) -> MutexGuard<'_, Option<Vec<(Path, Content)>>> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the file's position among all.
    async fn add(&self, path: &Path, content: Content) -> Result<usize> {
        if let Some(files) = &mut *self.files() {
            files.push((path.clone(), content));
            return Ok(files.len() - 1);
        }
        content.abort().await;
        Err(cancelled())
    }

    async fn complete(&self, path: &Path, content: &mut Content) -> io::Result<()> {
        match content {
            Content::Parts(parts) => parts.complete().await?,
            Content::Spooled(range) => {
                self.store.put(path, self.spool.read(range.clone())?.into()).await?
            }
        };
        Ok(())
    }

    /// Returns the path if the file may have appeared. It is not tried once another `has_failed`.
    async fn publish_file(
        &self,
        (path, mut content): (Path, Content),
        has_failed: &AtomicBool,
    ) -> Option<(Path, Result<()>)> {
        if has_failed.load(Ordering::Relaxed) {
            content.abort().await;
            return None;
        }
        let outcome =
            self.complete(&path, &mut content).await.map_err(|it| cannot_write(&path, &it));
        if outcome.is_err() {
            has_failed.store(true, Ordering::Relaxed);
            content.abort().await;
        }
        Some((path, outcome))
    }

    /// Tries all of `paths`, and returns those that remain.
    async fn delete(&self, paths: Vec<Path>) -> Vec<(Path, object_store::Error)> {
        let deletions = stream::iter(paths).map(|path| async {
            match self.store.delete(&path).await {
                Ok(()) | Err(object_store::Error::NotFound { .. }) => None,
                Err(error) => Some((path, error)),
            }
        });
        let outcomes: Vec<_> = deletions.buffer_unordered(FILES_IN_FLIGHT).boxed().collect().await;
        outcomes.into_iter().flatten().collect()
    }

    /// Makes all files appear, and then removes `obsolete`.
    async fn replace(&self, obsolete: Vec<Path>) -> Result<()> {
        let files = self.files().take().ok_or_else(cancelled)?;
        let has_failed = AtomicBool::new(false);
        let attempts = stream::iter(files).map(|file| self.publish_file(file, &has_failed));
        let attempts: Vec<_> = attempts.buffer_unordered(FILES_IN_FLIGHT).boxed().collect().await;
        let (tried, outcomes): (Vec<_>, Vec<_>) = attempts.into_iter().flatten().unzip();
        if let Some(error) = outcomes.into_iter().find_map(Result::err) {
            return Err(self.undo(tried, error).await);
        }
        let (count, left) = (obsolete.len(), self.delete(obsolete).await);
        let Some((path, error)) = left.first() else { return Ok(()) };
        // The new rows may go only if the old ones are certain to be whole.
        let mut is_whole = left.len() == count;
        for (path, _) in &left {
            is_whole = is_whole && self.store.head(path).await.is_ok();
        }
        if is_whole || matches!(self.target, Target::File(_)) {
            return Err(self.undo(tried, cannot_write(path, error)).await);
        }
        Err(exec_datafusion_err!(
            "{}. All new files are there, and up to {} old ones beside them. Run the statement \
             again.",
            cannot_write(path, error).message(),
            left.len()
        ))
    }

    async fn undo(&self, tried: Vec<Path>, error: DataFusionError) -> DataFusionError {
        // A single file that has failed is still the old one.
        let Target::Folder(_) = self.target else { return error };
        match self.delete(tried).await.as_slice() {
            [] => error,
            left @ [(path, _), ..] => exec_datafusion_err!(
                "{}. Up to {} new files could not be removed again. Delete those named like \
                 '/{path}'.",
                error.message(),
                left.len()
            ),
        }
    }
}

#[async_trait]
impl Staging for Remote {
    fn create(self: Arc<Self>, path: &Path) -> Result<Box<dyn Upload>> {
        self.files().as_ref().ok_or_else(cancelled)?;
        Ok(Box::new(RemoteUpload {
            staging: self,
            path: path.clone(),
            bytes: Vec::new(),
            room: part_bytes(0),
            sent: 0,
            position: None,
            sending: JoinSet::new(),
        }))
    }

    async fn publish(self: Arc<Self>, mut obsolete: Vec<Path>) -> Result<()> {
        let new: HashSet<_> = self.files().iter().flatten().map(|(path, _)| path.clone()).collect();
        obsolete.retain(|path| !new.contains(path));
        if matches!(self.target, Target::Folder(_)) || new.len() + obsolete.len() == 1 {
            return self.replace(obsolete).await;
        }
        let touched = new.into_iter().chain(obsolete.clone()).collect();
        let backup = Backup::of(self.store.clone(), touched).await?;
        if let Err(error) = self.replace(obsolete).await {
            return Err(backup.restore(error).await);
        }
        backup.discard().await;
        Ok(())
    }

    fn discard(&self) -> BoxFuture<'static, ()> {
        let files = stream::iter(self.files().take().unwrap_or_default());
        files.for_each_concurrent(FILES_IN_FLIGHT, |(_, content)| content.abort()).boxed()
    }
}

struct RemoteUpload {
    staging: Arc<Remote>,
    path: Path,
    /// What does not fill a part yet.
    bytes: Vec<u8>,
    /// How many bytes do.
    room: usize,
    sent: usize,
    /// Among the staged files, once this one has a part.
    position: Option<usize>,
    sending: JoinSet<object_store::Result<()>>,
}

impl RemoteUpload {
    async fn send_part(&mut self) -> Result<()> {
        if self.position.is_none() {
            let parts = self.staging.store.put_multipart(&self.path).await;
            if let Err(object_store::Error::NotImplemented { .. }) = parts {
                // A web server takes a file only whole.
                self.room = usize::MAX;
                return Ok(());
            }
            let parts = parts.map_err(|error| cannot_write(&self.path, &error))?;
            self.position = Some(self.staging.add(&self.path, Content::Parts(parts)).await?);
        }
        self.wait_until_sending(PARTS_IN_FLIGHT - 1).await?;
        let mut files = self.staging.files();
        let file = files.as_mut().zip(self.position).map(|(files, position)| &mut files[position]);
        let Some((_, Content::Parts(parts))) = file else { return Err(cancelled()) };
        self.sending.spawn(parts.put_part(std::mem::take(&mut self.bytes).into()));
        self.sent += 1;
        self.room = part_bytes(self.sent);
        Ok(())
    }

    async fn wait_until_sending(&mut self, most: usize) -> Result<()> {
        while self.sending.len() > most
            && let Some(sent) = self.sending.join_next().await
        {
            let sent = sent.map_err(|error| DataFusionError::ExecutionJoin(error.into()))?;
            sent.map_err(|error| cannot_write(&self.path, &error))?;
        }
        Ok(())
    }
}

#[async_trait]
impl Upload for RemoteUpload {
    async fn put(&mut self, mut bytes: Bytes) -> Result<()> {
        while !bytes.is_empty() {
            let room = self.room - self.bytes.len();
            self.bytes.extend_from_slice(&bytes.split_to(room.min(bytes.len())));
            if self.bytes.len() == self.room {
                self.send_part().await?;
            }
        }
        Ok(())
    }

    async fn finish(mut self: Box<Self>) -> Result<()> {
        if self.position.is_none() {
            let range = self.staging.spool.append(&self.bytes);
            let range = range.map_err(|error| cannot_write(&self.path, &error))?;
            self.staging.add(&self.path, Content::Spooled(range)).await?;
        } else if !self.bytes.is_empty() {
            self.send_part().await?;
        }
        self.wait_until_sending(0).await
    }
}

#[cfg(test)]
mod tests {
    use super::part_bytes;

    #[test]
    fn the_parts_that_s3_takes_hold_four_tebibytes() {
        let sizes: Vec<_> = (0..10_000).map(|sent| part_bytes(sent) as u64).collect();
        assert!(sizes.is_sorted() && sizes[0] == 5 << 20 && sizes[4999] == sizes[0]);
        assert!(sizes[9999] <= 4000 << 20 && sizes.iter().sum::<u64>() > 4 << 40);
    }
}
