//! Fragments that wait for the last tile of their rows, with the tags of those rows' features.
//!
//! A batch names its features by their order of appearance. The first time that one appears, its
//! number and its tag follow.

use super::{Cursor, Put, TaggedFeature, Tags};
use crate::base::plane::Dimension;
use crate::base::support::NONE;
use crate::topology::extract::{FeatureRef, RowBatch};
use crate::topology::noding::Slabs;
use std::collections::HashMap;

/// The features that reach into a tile, in the order of its owners.
#[derive(Debug, Default)]
pub(crate) struct TaggedOwners {
    /// Their numbers are their places here.
    pub features: Vec<FeatureRef>,
    /// The numbers that they have in their layers.
    numbers: Vec<u32>,
    tags: Tags,
    /// The name of each in the batch that is being packed.
    names: Vec<u32>,
}

impl TaggedOwners {
    /// Writes what goes with a feature's spans.
    pub fn write_one(layer: usize, item: &TaggedFeature<'_>, slabs: &Slabs, out: &mut Vec<u8>) {
        let feature = FeatureRef::new(layer, item.number, item.feature, slabs);
        out.push(feature.layer);
        out.put_dimension(Some(feature.dimension));
        out.put_u32s([feature.last_tile, feature.number]);
        out.put_bytes(item.tag);
    }

    /// Reads the next owner.
    pub fn read_one(&mut self, record: &mut Cursor<'_>) {
        let (layer, dimension) = (record.u8(), record.dimension().unwrap_or(Dimension::Point));
        let ([last_tile, number], place) = (record.u32s(), self.features.len() as u32);
        self.features.push(FeatureRef { layer, dimension, last_tile, number: place });
        self.numbers.push(number);
        self.tags.push(record.bytes());
        self.names.push(NONE);
    }

    /// Writes a batch of this tile.
    pub fn pack(&mut self, batch: &RowBatch, layers: usize, out: &mut Vec<u8>) {
        let (mut named, mut owners) = (Vec::new(), vec![NONE; layers]);
        out.reserve(batch.fragments.size());
        for (row, fragments) in batch.fragments.runs() {
            batch.keys.features(row, &mut owners);
            for owner in owners.iter().map(|&owner| owner as usize) {
                match self.names.get_mut(owner) {
                    Some(name @ &mut NONE) => {
                        *name = named.len() as u32;
                        named.push(owner);
                        out.put_u32s([*name, self.numbers[owner]]);
                        out.put_bytes(self.tags.get(owner));
                    }
                    name => out.put_u32(name.map_or(NONE, |name| *name)),
                }
            }
            out.put_len(fragments.len());
            for (dimension, points) in fragments {
                out.put_dimension(Some(dimension));
                out.put_points(points);
            }
        }
        named.into_iter().for_each(|owner| self.names[owner] = NONE);
    }
}

/// Reads the batches of some rows. It numbers their features anew, by the places of their tags.
#[derive(Debug)]
pub(crate) struct Unpacker {
    /// For each layer, from a feature's number to its place.
    places: Vec<HashMap<u32, u32>>,
    pub tags: Vec<Tags>,
}

impl Unpacker {
    pub fn new(layers: usize) -> Self {
        Self { places: vec![HashMap::new(); layers], tags: vec![Tags::default(); layers] }
    }

    /// Appends the fragments of the rows that are `wanted`, given a hash of their features.
    pub fn unpack(&mut self, batch: &[u8], wanted: impl Fn(u32) -> bool, out: &mut RowBatch) {
        // The number, the tag and the place of each feature that has appeared.
        let mut features: Vec<(u32, &[u8], u32)> = Vec::new();
        let (mut batch, mut names) = (Cursor(batch), vec![0; self.tags.len()]);
        while !batch.is_empty() {
            let mut hash = 0u64;
            for name in &mut names {
                *name = batch.len();
                if *name == features.len() {
                    features.push((batch.u32(), batch.bytes(), NONE));
                }
                let number = features.get(*name).map_or(NONE, |feature| feature.0);
                hash =
                    (hash.rotate_left(32) ^ u64::from(number)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            }
            let places = names.iter().enumerate().map(|(layer, &name)| {
                let Some((number, tag, place)) = features.get_mut(name) else { return NONE };
                if *place == NONE {
                    *place = self.place(layer, *number, tag);
                }
                *place
            });
            let row = wanted((hash >> 32) as u32).then(|| out.keys.key(places));
            for _ in 0..batch.len() {
                let (dimension, points) = (batch.dimension(), batch.points());
                if let Some((row, dimension)) = row.zip(dimension) {
                    out.fragments.add(row, dimension, points);
                }
            }
        }
    }

    fn place(&mut self, layer: usize, number: u32, tag: &[u8]) -> u32 {
        let next = self.places[layer].len() as u32;
        *self.places[layer].entry(number).or_insert_with(|| {
            self.tags[layer].push(tag);
            next
        })
    }
}
