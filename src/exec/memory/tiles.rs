//! The tiles of an overlay of whole layers, in memory.

use super::features::{Member, MemoryFeatures};
use super::noder::Noded;
use crate::base::support::lock;
use crate::exec::executor::{Crop, Executor, Gathered, Noder, Routed, RowShare};
use crate::topology::extract::{FeatureRef, RowBatch};
use crate::topology::noding::{Inputs, Round, Slabs, Status, Tile};
use crate::{Error, Feature, Layer, Workers};
use std::sync::Mutex;

/// The features that a thread looks up at a time.
const FEATURES_PER_JOB: usize = 1 << 14;

#[derive(Debug)]
pub(crate) struct MemoryTiles {
    layers: usize,
    noded: Mutex<Noded>,
    /// By the numbers of their owners.
    features: Vec<FeatureRef>,
}

/// The features of all layers, each its own owner.
struct Operands<'a> {
    /// Those of all layers, and last the features that were cropped.
    chunks: Vec<&'a Layer>,
    members: Vec<Member>,
}

impl<'a> Operands<'a> {
    fn new(layers: &'a [(MemoryFeatures, Option<Crop>)], cropped: &'a mut Layer) -> Self {
        let last = layers.iter().map(|(set, _)| set.chunks.layers.len()).sum::<usize>() as u32;
        let (mut chunks, mut members) = (Vec::new(), Vec::new());
        for (set, crop) in layers {
            let first = chunks.len() as u32;
            chunks.extend(&set.chunks.layers);
            members.extend(set.members.iter().map(|&member| {
                match crop.as_ref().and_then(|crop| crop(set.feature(member), cropped)) {
                    Some(index) => Member { chunk: last, index: index as u32 },
                    None => Member { chunk: first + member.chunk, ..member },
                }
            }));
        }
        chunks.push(cropped);
        Self { chunks, members }
    }
}

impl Inputs for Operands<'_> {
    fn len(&self) -> usize {
        self.members.len()
    }

    #[inline]
    fn get(&self, owner: usize) -> (u32, Feature<'_>) {
        let Member { chunk, index } = self.members[owner];
        (owner as u32, self.chunks[chunk as usize].feature(index as usize))
    }
}

/// The features in the order of [`Operands`].
fn describe(
    layers: &[(MemoryFeatures, Option<Crop>)],
    slabs: &Slabs,
    workers: &Workers,
) -> Result<Vec<FeatureRef>, Error> {
    let count = layers.iter().map(|(set, _)| set.members.len()).sum();
    let (mut features, mut jobs) = (vec![FeatureRef::NONE; count], Vec::new());
    let mut rest = &mut features[..];
    for (layer, (set, _)) in layers.iter().enumerate() {
        for members in set.members.chunks(FEATURES_PER_JOB) {
            jobs.extend(rest.split_off_mut(..members.len()).map(|own| (layer, set, members, own)));
        }
    }
    let helpers = if count > FEATURES_PER_JOB { workers } else { &workers.alone() };
    helpers.each(jobs.into_iter(), &mut (), |(layer, set, members, own), ()| {
        for (&member, feature) in members.iter().zip(own) {
            *feature = FeatureRef::new(layer, set.number(member), set.feature(member), slabs);
        }
    })?;
    Ok(features)
}

impl MemoryTiles {
    /// Of the tiles that are left.
    pub fn memory_size(&self) -> usize {
        let tiles: usize = lock(&self.noded).tiles.iter().map(Tile::memory_size).sum();
        tiles + size_of_val(&self.features[..])
    }
}

impl Executor for MemoryTiles {
    type Features = MemoryFeatures;
    type Batch = RowBatch;

    /// The layers are dropped on return, so that the cuts can have their memory.
    fn partition(
        layers: Vec<(MemoryFeatures, Option<Crop>)>,
        noder: &mut Noder<'_>,
    ) -> Result<(Self, Status), Error> {
        let mut noded = Noded::default();
        let status = noder.partition(&Operands::new(&layers, &mut Layer::new()), &mut noded)?;
        let features = describe(&layers, &noded.slabs, noder.workers)?;
        Ok((Self { layers: layers.len(), noded: Mutex::new(noded), features }, status))
    }

    fn step(&mut self, round: &Round, noder: &mut Noder<'_>) -> Result<Status, Error> {
        noder.step(round, &mut lock(&self.noded))
    }

    fn tile_count(&self) -> usize {
        lock(&self.noded).tiles.len()
    }

    fn segment_count(&self) -> usize {
        lock(&self.noded).tiles.iter().map(Tile::segment_count).sum()
    }

    fn consume(
        &self,
        index: usize,
        work: impl FnOnce(&mut Tile, &[FeatureRef]) -> Routed<RowBatch>,
    ) -> Result<Routed<RowBatch>, Error> {
        let mut tile = std::mem::take(&mut lock(&self.noded).tiles[index]);
        let mut features = Vec::with_capacity(tile.labels.sources().len());
        tile.labels.number_owners(|owner| features.push(self.features[owner as usize]));
        Ok(work(&mut tile, &features))
    }

    fn release(&self, batches: &[RowBatch]) -> usize {
        batches.len().min(1)
    }

    fn gather(
        &self,
        batches: &[RowBatch],
        _: RowShare,
        rows: &mut RowBatch,
    ) -> Result<Gathered, Error> {
        batches.iter().for_each(|batch| rows.append(batch, self.layers));
        Ok(Gathered::default())
    }
}
