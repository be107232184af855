//! Features on their way to a file and back, each with the caller's bytes.

use super::{Cursor, Put};
use crate::{Error, Feature, Layer};

/// A list of byte strings: what a caller wants to have back with each feature.
#[derive(Debug, Clone, Default)]
pub struct Tags {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Tags {
    /// Appends a tag.
    pub fn push(&mut self, tag: &[u8]) {
        self.bytes.extend_from_slice(tag);
        self.ends.push(self.bytes.len());
    }

    /// All tags, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        (0..self.ends.len()).map(|index| self.get(index))
    }

    pub(crate) fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }
}

/// Some features of a spilled layer. All three fields have one entry for each.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Block {
    /// The geometry.
    pub layer: Layer,
    /// The numbers that the features have in their layer.
    pub numbers: Vec<u32>,
    /// The tags that they came with.
    pub tags: Tags,
}

impl Block {
    pub(crate) fn items(&self) -> impl Iterator<Item = TaggedFeature<'_>> {
        let rows = self.layer.features().zip(&self.numbers).zip(self.tags.iter());
        rows.map(|((feature, &number), tag)| TaggedFeature { feature, number, tag })
    }

    pub(crate) fn clear(&mut self) {
        self.layer.clear();
        self.numbers.clear();
        self.tags.bytes.clear();
        self.tags.ends.clear();
    }

    pub(crate) fn push(&mut self, item: TaggedFeature<'_>) -> Result<(), Error> {
        self.layer.push_feature(item.feature)?;
        self.numbers.push(item.number);
        self.tags.push(item.tag);
        Ok(())
    }

    /// Appends what [`TaggedFeature::write`] wrote.
    pub(crate) fn read(&mut self, record: &mut Cursor<'_>) {
        self.numbers.push(record.u32());
        self.tags.push(record.bytes());
        let mut feature = self.layer.builder();
        record.dimension().inspect(|&dimension| feature.empty(dimension));
        for _ in 0..record.len() {
            feature.computed(record.role(), |path| path.extend(record.points()));
        }
        feature.finish();
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct TaggedFeature<'a> {
    pub feature: Feature<'a>,
    pub number: u32,
    pub tag: &'a [u8],
}

impl TaggedFeature<'_> {
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.put_u32(self.number);
        out.put_bytes(self.tag);
        out.put_dimension(self.feature.dimension());
        out.put_len(self.feature.path_count());
        for (role, path) in self.feature.paths() {
            out.put_role(role);
            out.put_points(path);
        }
    }
}
