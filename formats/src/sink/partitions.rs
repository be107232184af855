//! Writes a file for each key of `PARTITIONED BY`, with the rows in the order of the query.
//!
//! Each key gathers its rows as bytes, in Arrow's row format. The first few keys that fill a chunk
//! are written while the query runs. The chunks of all others go to one spool, and their files are
//! written afterwards, a few at a time. So open files, threads and buffered rows are bounded for
//! any number of keys, and a write with few keys needs no spool.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::datatypes::Schema;
use datafusion::common::internal_err;
use datafusion::common::runtime::JoinSet;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryLimit, MemoryReservation};
use datafusion::object_store::path::Path;
use futures::{StreamExt, TryStreamExt, stream};
use tokio::sync::mpsc::{self, Sender};

use super::codec::RowCodec;
use super::keys::Keys;
use super::stage::{Batches, Stage};
use crate::store::spool::Spool;
use crate::store::transaction::{Transaction, cannot_write};

const OPEN_FILES: usize = 16;

/// About what an open file holds: its chunks, and a row group or two.
const FILE_BYTES: usize = 8 << 20;

const CHUNK_BYTES: usize = 1 << 20;

/// The most that all keys together gather, if the memory limit allows it.
const BUFFER_BYTES: usize = 64 << 20;

/// Writes the files of one statement.
pub struct PartitionedWriter {
    stage: Arc<dyn Stage>,
    transaction: Arc<Transaction>,
    context: Arc<TaskContext>,
    codec: Arc<RowCodec>,
    spool: Arc<Spool>,
    partitions: Vec<Partition>,
    /// The capacity of all partitions' chunks.
    buffered: usize,
    memory: MemoryReservation,
    /// A task for each open file, which gives its number of rows.
    files: JoinSet<Result<u64>>,
}

/// The rows of one key: those in the spool, then those sent to its file, then those of the chunk.
struct Partition {
    path: Path,
    spooled: Vec<Range<u64>>,
    file: Option<Sender<Vec<u8>>>,
    chunk: Vec<u8>,
}

impl PartitionedWriter {
    /// The files get these `columns` of the `input`.
    pub fn new(
        stage: Arc<dyn Stage>,
        input: &Schema,
        columns: &[usize],
        transaction: Arc<Transaction>,
        context: Arc<TaskContext>,
    ) -> Result<Self> {
        Ok(Self {
            codec: Arc::new(RowCodec::new(input, columns)?),
            spool: Arc::new(Spool::new(&context.runtime_env().disk_manager)),
            memory: MemoryConsumer::new("PartitionedWriter").register(context.memory_pool()),
            stage,
            transaction,
            context,
            partitions: Vec::new(),
            buffered: 0,
            files: JoinSet::new(),
        })
    }

    /// Stages all rows, and counts them. `file_in` gives the path of the file for a key's folder.
    pub async fn write(
        mut self,
        mut batches: Batches,
        keys: &Keys,
        file_in: impl Fn(&Path) -> Path,
    ) -> Result<u64> {
        let mut positions = HashMap::new();
        while let Some(batch) = batches.try_next().await? {
            let encoded = self.codec.encode(&batch)?;
            for (folder, rows) in keys.group(&batch)? {
                let position = *positions.entry(folder).or_insert_with_key(|folder| {
                    let (path, spooled, chunk) = (file_in(folder), Vec::new(), Vec::new());
                    self.partitions.push(Partition { path, spooled, file: None, chunk });
                    self.partitions.len() - 1
                });
                for row in rows {
                    if self.push(position, encoded.row(row).data()) >= CHUNK_BYTES {
                        self.hand_on_full_chunk(position).await?;
                    }
                }
            }
            if !self.has_room() {
                for position in 0..self.partitions.len() {
                    self.hand_on(position).await?;
                }
                self.memory.free();
            }
        }
        // What the query holds is freed for the files that are left.
        drop(batches);
        self.finish().await
    }

    /// Returns the size of the partition's chunk.
    fn push(&mut self, position: usize, row: &[u8]) -> usize {
        let chunk = &mut self.partitions[position].chunk;
        let before = chunk.capacity();
        RowCodec::append(chunk, row);
        self.buffered += chunk.capacity() - before;
        chunk.len()
    }

    /// The memory for the chunks, and as much again for the open files. The rest is for the query.
    fn share(&self) -> usize {
        match self.context.memory_pool().memory_limit() {
            MemoryLimit::Finite(limit) => limit / 4,
            _ => usize::MAX,
        }
    }

    fn most_open_files(&self) -> usize {
        (self.share() / FILE_BYTES).clamp(1, OPEN_FILES)
    }

    fn has_room(&self) -> bool {
        let most = BUFFER_BYTES.min(self.share());
        let is_granted = self.buffered <= most && self.memory.try_resize(self.buffered).is_ok();
        // With less, the list of what is spooled would outgrow the rows.
        is_granted || self.buffered <= CHUNK_BYTES
    }

    async fn hand_on_full_chunk(&mut self, position: usize) -> Result<()> {
        if self.partitions[position].file.is_none() && self.files.len() < self.most_open_files() {
            self.open(position);
        }
        self.hand_on(position).await
    }

    /// Empties a partition's chunk into its file if that is open, and else into the spool.
    async fn hand_on(&mut self, position: usize) -> Result<()> {
        let Partition { path, spooled, file, chunk } = &mut self.partitions[position];
        let chunk = std::mem::take(chunk);
        self.buffered -= chunk.capacity();
        match file {
            _ if chunk.is_empty() => {}
            None => spooled.push(self.spool.append(&chunk).map_err(|it| cannot_write(path, &it))?),
            Some(file) => {
                if file.send(chunk).await.is_err() {
                    // Only a failure ends a file early, so this is the task that ends next.
                    self.wait_for_files(0).await?;
                    return internal_err!("a file ended before its rows");
                }
            }
        }
        Ok(())
    }

    fn open(&mut self, position: usize) {
        let partition = &mut self.partitions[position];
        let (spool, codec, path) = (self.spool.clone(), self.codec.clone(), partition.path.clone());
        let spooled = stream::iter(std::mem::take(&mut partition.spooled))
            .map(move |range| spool.read(range).map_err(|error| cannot_write(&path, &error)));
        let (sender, mut receiver) = mpsc::channel(1);
        partition.file = Some(sender);
        let chunks = spooled.chain(stream::poll_fn(move |task| receiver.poll_recv(task)).map(Ok));
        let batches = chunks.map(move |chunk| codec.decode(&chunk?)).boxed();
        let (transaction, context) = (self.transaction.clone(), self.context.clone());
        let path = partition.path.clone();
        self.files.spawn(self.stage.clone().stage(batches, path, transaction, context));
    }

    async fn finish(mut self) -> Result<u64> {
        let (open, waiting): (Vec<_>, Vec<_>) =
            (0..self.partitions.len()).partition(|&it| self.partitions[it].file.is_some());
        let at_once = (2 * self.context.session_config().target_partitions())
            .clamp(1, self.most_open_files());
        let mut rows = 0;
        for position in open.into_iter().chain(waiting) {
            if self.partitions[position].file.is_none() {
                rows += self.wait_for_files(at_once - 1).await?;
                self.open(position);
            }
            self.hand_on(position).await?;
            self.partitions[position].file = None;
        }
        Ok(rows + self.wait_for_files(0).await?)
    }

    /// Waits until only `most` files are open. Returns the rows of those that were finished.
    async fn wait_for_files(&mut self, most: usize) -> Result<u64> {
        let mut rows = 0;
        while self.files.len() > most
            && let Some(file) = self.files.join_next().await
        {
            rows += file.map_err(|error| DataFusionError::ExecutionJoin(error.into()))??;
        }
        Ok(rows)
    }
}
