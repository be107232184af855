//! Whole features on their way between partitions. Each belongs to one of the sets of its layer.

use super::input::{ShuffleInput, put_key};
use super::messages::{Kind, Sender};
use crate::Error;
use crate::base::plane::Bounds;
use crate::exec::codec::{Block, Put, TaggedFeature};
use crate::exec::executor::Crop;
use crate::exec::memory::MemoryFeatures;
use crate::exec::spill::{FeatureStore, Selection};

/// A partition that has spilled reads its features in so many groups.
const GROUPS: u64 = 1 << 10;

/// The empty features that are delivered together.
const BLOCK_FEATURES: usize = 1 << 13;

/// What is noded of a layer.
pub(crate) struct LayerFilter {
    pub admits: Box<dyn Fn(&Bounds) -> bool>,
    pub crop: Option<Crop>,
}

/// `hash` should differ from feature to feature, in its lower half.
pub(crate) fn send_feature(
    out: &mut Sender<'_>,
    (partition, kind): (usize, Kind),
    (layer, set): (usize, usize),
    hash: u64,
    item: TaggedFeature<'_>,
) -> Result<(), Error> {
    out.send(partition, kind, |record| {
        put_key((hash % GROUPS) as usize, record);
        // It spares the sort a look at the rest.
        record.put_u32((hash / GROUPS) as u32);
        record.push(layer as u8);
        record.put_len(set);
        item.write(record);
    })
}

/// Visits features with their layers and sets, in an order that depends only on what they are.
pub(crate) fn read_features(
    input: ShuffleInput<'_>,
    kind: Kind,
    mut visit: impl FnMut(usize, usize, TaggedFeature<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut block = Block::default();
    input.each(kind, |record| {
        let (_hash, layer, set) = (record.u32(), usize::from(record.u8()), record.len());
        block.clear();
        block.read(record);
        block.items().try_for_each(|item| visit(layer, set, item))
    })
}

/// Visits the [`Kind::Empty`] features in blocks, each with its layer.
pub(crate) fn empty_features(
    input: ShuffleInput<'_>,
    layers: usize,
    mut visit: impl FnMut(usize, Block) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut blocks = vec![Block::default(); layers];
    read_features(input, Kind::Empty, |layer, _, item| {
        blocks[layer].push(item)?;
        match blocks[layer].layer.len() {
            BLOCK_FEATURES => visit(layer, std::mem::take(&mut blocks[layer])),
            _ => Ok(()),
        }
    })?;
    let mut rest = blocks.into_iter().enumerate().filter(|(_, block)| !block.layer.is_empty());
    rest.try_for_each(|(layer, block)| visit(layer, block))
}

/// The sets of each layer, in the executor that suits a partition's messages.
pub(crate) enum ReceivedSets {
    Memory(Vec<Vec<MemoryFeatures>>),
    Spilled(Vec<Vec<Selection>>),
}

impl ReceivedSets {
    /// Each layer has as many sets as `counts` says. Its features are numbered anew.
    pub fn new(input: ShuffleInput<'_>, counts: &[usize]) -> Result<Self, Error> {
        let Some(context) = input.context() else { return Self::in_memory(input, counts) };
        let (store, mut sizes) = (FeatureStore::new(context)?, vec![0; counts.len()]);
        let group = |layer: usize, set: usize| set * counts.len() + layer;
        let mut writer = store.writer()?;
        read_features(input, Kind::Feature, |layer, set, item| {
            sizes[layer] += 1;
            writer.add(group(layer, set), TaggedFeature { number: sizes[layer] - 1, ..item })
        })?;
        writer.finish()?;
        let sets = |(layer, &count)| (0..count).map(|set| store.group(group(layer, set))).collect();
        Ok(Self::Spilled(counts.iter().enumerate().map(sets).collect()))
    }

    fn in_memory(input: ShuffleInput<'_>, counts: &[usize]) -> Result<Self, Error> {
        let mut layers = vec![(Block::default(), Vec::new()); counts.len()];
        read_features(input, Kind::Feature, |layer, set, item| {
            layers[layer].1.push(set);
            layers[layer].0.push(item)
        })?;
        let sets = layers.into_iter().zip(counts).map(|((block, sets), &count)| {
            let all = MemoryFeatures::new(vec![block.layer], Some(block.tags))?;
            Ok(all.grouped(count, |number| sets[number as usize]))
        });
        sets.collect::<Result<_, _>>().map(Self::Memory)
    }
}

/// Tells a partition into how many groups each layer is divided.
pub(crate) fn send_group_counts(
    counts: &[usize],
    partition: usize,
    out: &mut Sender<'_>,
) -> Result<(), Error> {
    out.send(partition, Kind::Schedule, |record| {
        put_key(0, record);
        record.put_len(partition);
        record.put_len(counts.len());
        counts.iter().for_each(|&count| record.put_len(count));
    })
}

/// The partition that was told so, and what it was told.
pub(crate) fn group_counts(input: ShuffleInput<'_>) -> Result<Option<(usize, Vec<usize>)>, Error> {
    input.read(Kind::Schedule, |record| {
        let (partition, mut counts) = (record.len(), Vec::new());
        record.list(&mut counts, |count| count.len());
        (partition, counts)
    })
}
