//! Noding with the tiles in a file.
//!
//! A step reads each tile that has work, and writes it back. The cuts in shared segments go to a bin
//! that their segment's hash picks, where they are sorted, and from there to each tile that has the
//! segment. Memory holds a tile for each thread.

use super::tile_input::TileInput;
use super::{BinWriter, Bins, Selection};
use crate::Error;
use crate::base::support::lock;
use crate::exec::codec::Cursor;
use crate::exec::codec::tiles::{InputBuffer, read_cuts, read_tile, write_cuts, write_tile};
use crate::exec::context::{Blob, File, MemoryReservation, SpillContext};
use crate::exec::executor::{Crop, Noder};
use crate::topology::noding::{
    Exchange, NodeSample, NodingScratch, Round, Status, Step, Tile, Tuning, conclude, segment_hash,
};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// What memory holds of a tile.
#[derive(Debug)]
struct StoredTile {
    blob: Blob,
    segments: usize,
    status: Status,
}

#[derive(Debug)]
pub(super) struct TileFile {
    pub input: TileInput,
    pub context: SpillContext,
    /// None until the tile is loaded, and after it is taken.
    tiles: Vec<Mutex<Option<StoredTile>>>,
    /// The cuts for the next step.
    exports: Bins,
}

impl TileFile {
    /// Does the first step. If a tile proves too crowded with cuts, the layers are divided once
    /// more, by a sample of those.
    pub fn load(
        layers: &[(Selection, Option<Crop>)],
        context: &SpillContext,
        noder: &Noder<'_>,
    ) -> Result<Self, Error> {
        let (round, mut nodes) = (Round::first(noder.rounding), None);
        loop {
            let is_last = nodes.is_some();
            let input =
                TileInput::new(layers, nodes, context, &noder.rounding.grid, &noder.tuning)?;
            let most_cuts = if is_last { usize::MAX } else { input.tuning.most_vertices };
            let tiles = (0..input.slabs.len()).map(|_| Mutex::default()).collect();
            let file =
                Self { input, context: context.clone(), tiles, exports: Bins::new(context)? };
            nodes = file.fill(&round, most_cuts, &noder.tuning)?;
            if nodes.is_none() {
                return Ok(file);
            }
        }
    }

    /// Gives a sample of all cuts if a tile has more than `most_cuts`.
    fn fill(
        &self,
        round: &Round,
        most_cuts: usize,
        tuning: &Tuning,
    ) -> Result<Option<NodeSample>, Error> {
        let (nodes, is_crowded) = (Mutex::new(NodeSample::default()), AtomicBool::new(false));
        self.each_tile(|index, own| {
            let ThreadScratch { tile, noding, spans, .. } = own;
            let _reservation = self.reserve_for(self.input.spans_size(index))?;
            self.input.read_spans(index, spans)?;
            spans.drain_into(tile, self.input.slabs.get(index), noding);
            let thinning = noding.survey(tile, tuning, most_cuts);
            lock(&nodes).add(tile, thinning, &self.input.tuning);
            is_crowded.fetch_or(thinning > 1 || tile.cut_count() > most_cuts, Relaxed);
            if is_crowded.load(Relaxed) {
                return Ok(());
            }
            let status = conclude(round, tile);
            self.store(index, status, own)
        })?;
        Ok(is_crowded.into_inner().then(|| std::mem::take(&mut *lock(&nodes))))
    }

    pub fn step(&mut self, round: &Round, tuning: &Tuning) -> Result<(), Error> {
        let imports = self.route_exports(round.step)?;
        if !round.step.keeps_cuts() {
            self.exports = Bins::new(&self.context)?;
        }
        self.each_tile(|index, own| {
            let has_work = |stored: &mut StoredTile| {
                round.step.visits_all() || stored.status.has_cuts || imports.size(index) > 0
            };
            let Some(stored) = lock(&self.tiles[index]).take_if(has_work) else { return Ok(()) };
            let _reservation = self.reserve_for(stored.blob.size() + imports.size(index))?;
            stored.blob.read(&mut own.bytes)?;
            read_tile(&mut Cursor(&own.bytes), self.input.slabs.get(index), &mut own.tile);
            let status = own.noding.step(round, &mut own.tile, &cuts_in(&imports, index)?, tuning);
            self.store(index, status, own)
        })
    }

    /// That of all tiles together.
    pub fn status(&self) -> Status {
        let mut status = Status::default();
        self.tiles.iter().for_each(|tile| lock(tile).iter().for_each(|it| status |= it.status));
        status
    }

    pub fn len(&self) -> usize {
        self.tiles.len()
    }

    pub fn segment_count(&self) -> usize {
        self.tiles.iter().filter_map(|tile| Some(lock(tile).as_ref()?.segments)).sum()
    }

    /// Reads a tile for the last time, and reserves the memory to work on it.
    pub fn take(&self, index: usize) -> Result<(Tile, MemoryReservation), Error> {
        let stored = lock(&self.tiles[index]).take().expect("a tile is taken once");
        let reservation = self.reserve_for(stored.blob.size())?;
        let (mut bytes, mut tile) = (Vec::new(), Tile::default());
        stored.blob.read(&mut bytes)?;
        read_tile(&mut Cursor(&bytes), self.input.slabs.get(index), &mut tile);
        Ok((tile, reservation))
    }

    fn reserve_for(&self, input_bytes: usize) -> Result<MemoryReservation, Error> {
        self.context.reserve(input_bytes * SpillContext::GROWTH)
    }

    fn each_tile(
        &self,
        work: impl Fn(usize, &mut ThreadScratch<'_>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let file = self.context.file()?;
        self.context.in_parallel(self.len(), |indexes| {
            let (tile, noding, spans, bytes) = Default::default();
            let exports = self.exports.writer()?;
            let mut own = ThreadScratch { tile, noding, spans, bytes, exports, file: &file };
            for index in indexes {
                self.context.reserving_crossings(|| work(index, &mut own))?;
            }
            own.exports.finish()
        })
    }

    /// Writes the tile in hand, and its exports. Those in one segment go to the same bin.
    fn store(
        &self,
        index: usize,
        status: Status,
        own: &mut ThreadScratch<'_>,
    ) -> Result<(), Error> {
        for (segment, cuts) in own.tile.exported() {
            let bin = (segment_hash(segment.start, segment.end) >> 32) as usize % self.len();
            own.exports.push(bin, |out| write_cuts(&segment, cuts, out));
            own.exports.flush_if_full()?;
        }
        own.bytes.clear();
        write_tile(&own.tile, &mut own.bytes);
        let (blob, segments) = (own.file.put(&own.bytes)?, own.tile.segment_count());
        *lock(&self.tiles[index]) = Some(StoredTile { blob, segments, status });
        Ok(())
    }

    /// Sorts the exports into a bin for each tile.
    fn route_exports(&self, step: Step) -> Result<Bins, Error> {
        let imports = Bins::new(&self.context)?;
        self.context.in_parallel(self.exports.count(), |bins| {
            let mut writer = imports.writer()?;
            for bin in bins {
                let _reservation = self.context.reserve(4 * self.exports.size(bin))?;
                let exports = cuts_in(&self.exports, bin)?;
                for (slab, segment, cuts) in exports.routes(&self.input.slabs, step) {
                    writer.push(slab, |out| write_cuts(segment, cuts, out));
                    writer.flush_if_full()?;
                }
            }
            writer.finish()
        })?;
        Ok(imports)
    }
}

fn cuts_in(bins: &Bins, bin: usize) -> Result<Exchange, Error> {
    let mut cuts = Exchange::default();
    bins.scan(bin, |record| read_cuts(record, &mut cuts))?;
    cuts.sort();
    Ok(cuts)
}

/// What one thread has in hand during a step.
struct ThreadScratch<'a> {
    tile: Tile,
    noding: NodingScratch,
    spans: InputBuffer,
    bytes: Vec<u8>,
    exports: BinWriter<'a>,
    file: &'a File,
}
