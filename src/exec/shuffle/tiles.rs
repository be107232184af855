//! The executor whose partitions each have a strip of neighbouring slabs.
//!
//! After each step a partition sends its tiles to itself, the cuts in a shared segment to all
//! partitions that the segment reaches, and its status to everyone, unless it has found nothing.
//! From that all partitions pick the same next step.

use super::input::{ShuffleInput, put_key};
use super::messages::{Kind, Sender};
use super::sets::{LayerFilter, read_features};
use crate::base::plane::Bounds;
use crate::base::support::{NONE, ordered_bits};
use crate::exec::codec::tiles::{
    InputBuffer, read_cuts, read_round, read_slabs, read_tile, write_cuts, write_round,
    write_slabs, write_spans, write_tile,
};
use crate::exec::codec::{Cursor, Put, TaggedFeature, TaggedOwners, Tags, Unpacker};
use crate::exec::context::SpillContext;
use crate::exec::executor::{Noder, Routed, cropped};
use crate::exec::spill::SINK_GROWTH;
use crate::topology::extract::{FeatureRef, RowBatch};
use crate::topology::noding::{Exchange, Round, Rounding, Slabs, Status, Tile};
use crate::{Error, Layer, Workers};

/// All that a partition has of tiles that are being noded.
pub(crate) const TILE_KINDS: [Kind; 4] = [Kind::Layout, Kind::Tile, Kind::Cuts, Kind::Status];

/// The division of the plane and the last step of noding, of which each partition has a copy.
#[derive(Debug)]
pub(crate) struct ShuffledTiles {
    pub slabs: Slabs,
    pub partitions: usize,
    pub round: Round,
}

impl ShuffledTiles {
    /// Those that a partition was sent, if any.
    pub fn receive(
        input: ShuffleInput<'_>,
        partitions: usize,
        rounding: Rounding,
    ) -> Result<Option<Self>, Error> {
        input.read(Kind::Layout, |record| {
            let slabs = read_slabs(record, rounding.grid);
            Self { slabs, partitions, round: read_round(record, rounding) }
        })
    }

    pub fn send(&self, partition: usize, out: &mut Sender<'_>) -> Result<(), Error> {
        out.send(partition, Kind::Layout, |record| {
            put_key(0, record);
            write_slabs(&self.slabs, record);
            write_round(&self.round, record);
        })
    }

    fn partition_of(&self, slab: usize) -> usize {
        slab * self.partitions / self.slabs.len()
    }

    /// Numbers a partition's features, and sends their spans to their slabs.
    pub fn partition(
        &self,
        partition: usize,
        input: ShuffleInput<'_>,
        filters: &[LayerFilter],
        out: &mut Sender<'_>,
        workers: &Workers,
    ) -> Result<(), Error> {
        let (mut spare, mut owner, mut next) = (Layer::new(), Vec::new(), partition);
        read_features(input, Kind::Feature, |layer, _, item| {
            workers.check()?;
            let number = u32::try_from(next).ok().filter(|&number| number != NONE);
            let item = TaggedFeature { number: number.ok_or(Error::TooLarge)?, ..item };
            next += self.partitions;
            let LayerFilter { admits, crop } = &filters[layer];
            if !admits(&item.feature.bounds()) {
                return Ok(());
            }
            owner.clear();
            TaggedOwners::write_one(layer, &item, &self.slabs, &mut owner);
            let spans = self.slabs.spans_of(cropped(crop.as_ref(), item.feature, &mut spare));
            spans.chunk_by(|a, b| a.0 == b.0).try_for_each(|same| {
                let (slab, first) = same[0];
                out.send(self.partition_of(slab), Kind::Spans, |record| {
                    put_key(slab, record);
                    // A tile gets them from the bottom up, so that neighbours meet in the cache.
                    record.extend(ordered_bits(first.points[0].y as f32).to_be_bytes());
                    record.put_bytes(&owner);
                    write_spans(same, record);
                })
            })
        })?;
        self.send(partition, out)
    }

    /// Fills a partition's tiles, and does the first step.
    pub fn load(
        &self,
        partition: usize,
        input: ShuffleInput<'_>,
        noder: &mut Noder<'_>,
        out: &mut Sender<'_>,
    ) -> Result<(), Error> {
        let (mut tile, mut spans, mut owners) =
            (Tile::default(), InputBuffer::default(), Vec::new());
        let (mut status, no_cuts) = (Status::default(), Exchange::default());
        input.groups(Kind::Spans, SpillContext::GROWTH, |slab, records| {
            noder.workers.check()?;
            owners.clear();
            for mut record in records {
                let _height = record.u32();
                owners.extend_from_slice(record.bytes());
                spans.read(&mut record);
            }
            spans.drain_into(&mut tile, self.slabs.get(slab), noder.scratch);
            status |= noder.scratch.step(&self.round, &mut tile, &no_cuts, &noder.tuning);
            self.send_tile(slab, &tile, &owners, out)
        })?;
        self.conclude(partition, status, out)
    }

    /// That of the last step, at all partitions together.
    pub fn status(input: ShuffleInput<'_>) -> Result<Status, Error> {
        let mut status = Status::default();
        input.each(Kind::Status, |record| {
            status |= Status { has_cuts: true, needs_taut_round: record.u8() != 0 };
            Ok(())
        })?;
        Ok(status)
    }

    /// Does the step of [`round`](Self::round). A tile that has no part in it is not even read.
    pub fn step(
        &self,
        partition: usize,
        input: ShuffleInput<'_>,
        noder: &mut Noder<'_>,
        out: &mut Sender<'_>,
    ) -> Result<(), Error> {
        let (step, mut cuts, mut reservations) = (self.round.step, Exchange::default(), Vec::new());
        input.groups(Kind::Cuts, 2, |_, records| {
            let mut bytes = 0;
            for mut record in records {
                bytes += record.0.len();
                read_cuts(&mut record, &mut cuts);
            }
            input.reserve(2 * bytes).map(|reservation| reservations.push(reservation))
        })?;
        cuts.sort();
        if step.keeps_cuts() {
            input.forward(&[Kind::Cuts], partition, out)?;
        }
        let mut is_visited = vec![step.visits_all(); self.slabs.len()];
        cuts.routes(&self.slabs, step).for_each(|(slab, ..)| is_visited[slab] = true);

        let (mut tile, mut status) = (Tile::default(), Status::default());
        self.each_tile(input, noder.workers, |slab, mut record| {
            let (whole, has_cuts, owners) = (record.0, record.u8() != 0, record.bytes());
            if !has_cuts && !is_visited[slab] {
                return out.send(partition, Kind::Tile, |copy| {
                    put_key(slab, copy);
                    copy.extend_from_slice(whole);
                });
            }
            read_tile(&mut record, self.slabs.get(slab), &mut tile);
            status |= noder.scratch.step(&self.round, &mut tile, &cuts, &noder.tuning);
            self.send_tile(slab, &tile, owners, out)
        })?;
        self.conclude(partition, status, out)
    }

    /// Lends each tile for the last time, with its number and the features of its owners. Sends
    /// the batches that it gives to the partitions at which they are complete.
    pub fn consume(
        &self,
        input: ShuffleInput<'_>,
        layers: usize,
        out: &mut Sender<'_>,
        workers: &Workers,
        mut work: impl FnMut(usize, &mut Tile, &[FeatureRef]) -> Routed<RowBatch>,
    ) -> Result<(), Error> {
        let mut tile = Tile::default();
        self.each_tile(input, workers, |slab, mut record| {
            let (_has_cuts, mut written) = (record.u8(), Cursor(record.bytes()));
            let mut owners = TaggedOwners::default();
            while !written.is_empty() {
                owners.read_one(&mut written);
            }
            read_tile(&mut record, self.slabs.get(slab), &mut tile);
            work(slab, &mut tile, &owners.features).into_iter().try_for_each(|(target, batch)| {
                out.send(self.partition_of(target), Kind::Fragments, |record| {
                    put_key(target, record);
                    owners.pack(&batch, layers, record);
                })
            })
        })
    }

    /// Visits the rows that are complete at each tile of a partition, with the tags of each layer.
    pub fn gather(
        input: ShuffleInput<'_>,
        layers: usize,
        mut visit: impl FnMut(&RowBatch, Vec<Tags>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut rows = RowBatch::default();
        input.groups(Kind::Fragments, 1 + SINK_GROWTH, |_, batches| {
            let mut unpacker = Unpacker::new(layers);
            rows.clear();
            batches.for_each(|batch| unpacker.unpack(batch.0, |_| true, &mut rows));
            visit(&rows, unpacker.tags)
        })
    }

    fn each_tile(
        &self,
        input: ShuffleInput<'_>,
        workers: &Workers,
        mut visit: impl FnMut(usize, Cursor<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        input.groups(Kind::Tile, SpillContext::GROWTH, |slab, records| {
            workers.check()?;
            visit(slab, records.next().expect("a group has a record"))
        })
    }

    fn send_tile(
        &self,
        slab: usize,
        tile: &Tile,
        owners: &[u8],
        out: &mut Sender<'_>,
    ) -> Result<(), Error> {
        for (segment, cuts) in tile.exported() {
            let Bounds { min, max } = Bounds::of(&[segment.start, segment.end]);
            let [first, last] = [min, max].map(|at| self.partition_of(self.slabs.index_of(at)));
            for partition in first..=last {
                out.send(partition, Kind::Cuts, |record| {
                    put_key(slab, record);
                    write_cuts(&segment, cuts, record);
                })?;
            }
        }
        out.send(self.partition_of(slab), Kind::Tile, |record| {
            put_key(slab, record);
            record.push((!tile.is_settled()).into());
            record.put_bytes(owners);
            write_tile(tile, record);
        })
    }

    fn conclude(
        &self,
        partition: usize,
        status: Status,
        out: &mut Sender<'_>,
    ) -> Result<(), Error> {
        for other in (0..self.partitions).filter(|_| status.has_cuts) {
            out.send(other, Kind::Status, |record| {
                put_key(0, record);
                record.push(status.needs_taut_round.into());
            })?;
        }
        self.send(partition, out)
    }
}
