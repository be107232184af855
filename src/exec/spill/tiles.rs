//! The executor for layers in temporary files. Fragments wait in memory, or in a file if they are many.

use super::Selection;
use super::noder::TileFile;
use crate::Error;
use crate::exec::codec::Unpacker;
use crate::exec::context::{Blob, File, MemoryReservation, SpillContext};
use crate::exec::executor::{Crop, Executor, Gathered, Noder, Routed, RowShare};
use crate::topology::extract::{FeatureRef, RowBatch};
use crate::topology::noding::{Round, Status, Tile};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The memory that a sink takes for each byte of fragments.
pub(crate) const SINK_GROWTH: usize = 4;

#[derive(Debug)]
pub(crate) struct SpilledTiles {
    layers: usize,
    tiles: TileFile,
    /// Noding needs their memory first.
    batches: OnceLock<Result<BatchStore, Error>>,
}

#[derive(Debug)]
struct BatchStore {
    file: File,
    /// The bytes of batches that memory may still hold.
    free: AtomicUsize,
    _reservation: MemoryReservation,
}

#[derive(Debug)]
pub(crate) enum PackedBatch {
    Held(Vec<u8>),
    Stored(Blob),
}

impl SpilledTiles {
    fn batches(&self) -> Result<&BatchStore, Error> {
        let create = || {
            let context = &self.tiles.context;
            let free = context.share / 8 * context.workers.threads();
            let (file, _reservation) = (context.file()?, context.reserve(free)?);
            Ok(BatchStore { file, free: free.into(), _reservation })
        };
        self.batches.get_or_init(create).as_ref().map_err(Error::clone)
    }

    /// Keeps a batch that will wait for so many tiles.
    fn store(&self, bytes: Vec<u8>, wait: usize) -> Result<PackedBatch, Error> {
        let (BatchStore { file, free, .. }, size) = (self.batches()?, bytes.len());
        // Those that would wait long leave the memory to the many that do not.
        let needed = if wait <= 1 { size } else { 4 * size + self.tiles.context.share / 16 };
        match free.fetch_update(Relaxed, Relaxed, |free| (needed <= free).then(|| free - size)) {
            Ok(_) => Ok(PackedBatch::Held(bytes)),
            Err(_) => file.put(&bytes).map(PackedBatch::Stored),
        }
    }
}

impl Executor for SpilledTiles {
    type Features = Selection;
    type Batch = PackedBatch;

    fn partition(
        layers: Vec<(Selection, Option<Crop>)>,
        noder: &mut Noder<'_>,
    ) -> Result<(Self, Status), Error> {
        let context = layers[0].0.context().on(noder.workers);
        let tiles = TileFile::load(&layers, &context, noder)?;
        let status = tiles.status();
        Ok((Self { layers: layers.len(), tiles, batches: OnceLock::new() }, status))
    }

    fn step(&mut self, round: &Round, noder: &mut Noder<'_>) -> Result<Status, Error> {
        self.tiles.step(round, &noder.tuning).map(|()| self.tiles.status())
    }

    fn tile_count(&self) -> usize {
        self.tiles.len()
    }

    fn segment_count(&self) -> usize {
        self.tiles.segment_count()
    }

    fn consume(
        &self,
        index: usize,
        work: impl FnOnce(&mut Tile, &[FeatureRef]) -> Routed<RowBatch>,
    ) -> Result<Routed<PackedBatch>, Error> {
        let TileFile { input, context, .. } = &self.tiles;
        let (mut tile, _for_tile) = self.tiles.take(index)?;
        let _for_owners = context.reserve(2 * input.owners_size(index))?;
        let mut owners = input.owners(index)?;
        let batches = work(&mut tile, &owners.features).into_iter().map(|(target, batch)| {
            let mut bytes = Vec::new();
            owners.pack(&batch, self.layers, &mut bytes);
            Ok((target, self.store(bytes, target - index)?))
        });
        batches.collect()
    }

    fn release(&self, batches: &[PackedBatch]) -> usize {
        let (mut held, mut stored) = (0, 0);
        for batch in batches {
            match batch {
                PackedBatch::Held(bytes) => held += bytes.len(),
                PackedBatch::Stored(blob) => stored += blob.size(),
            }
        }
        if let Some(Ok(store)) = self.batches.get() {
            store.free.fetch_add(held, Relaxed);
        }
        let SpillContext { share, .. } = self.tiles.context;
        (held + stored).div_ceil((share / 2 / SINK_GROWTH).max(1))
    }

    fn gather(
        &self,
        batches: &[PackedBatch],
        RowShare { remainder, divisor }: RowShare,
        rows: &mut RowBatch,
    ) -> Result<Gathered, Error> {
        let (mut unpacker, mut stored) = (Unpacker::new(self.layers), Vec::new());
        let mut reservations = Vec::new();
        for batch in batches {
            let bytes = match batch {
                PackedBatch::Held(bytes) => bytes,
                PackedBatch::Stored(blob) => blob.read(&mut stored).map(|()| &stored)?,
            };
            let before = rows.fragments.size();
            unpacker.unpack(bytes, |hash| hash as usize % divisor == remainder, rows);
            let added = rows.fragments.size() - before;
            reservations.push(self.tiles.context.reserve(added * SINK_GROWTH)?);
        }
        Ok(Gathered { tags: unpacker.tags, _reservations: reservations })
    }
}
