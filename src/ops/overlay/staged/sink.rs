//! Complete rows on their way from a partition to a sink.

use crate::Error;
use crate::exec::codec::Tags;
use crate::exec::memory::MemoryFeatures;
use crate::ops::overlay::pieces::{Pieces, TaggedPieces};
use crate::topology::extract::RowBatch;

pub(super) type RowSink<'a> = &'a mut dyn FnMut(&RowBatch, RowTags<'_>) -> Result<(), Error>;

/// Where the tags of some rows' features are, for each layer.
pub(super) enum RowTags<'a> {
    /// The numbers of the features are places among these.
    Gathered(Vec<Tags>),
    /// They are those of the whole layers.
    Layers(&'a [MemoryFeatures]),
}

impl RowTags<'_> {
    pub fn get(&self, layer: usize, number: u32) -> &[u8] {
        match self {
            Self::Gathered(tags) => tags[layer].get(number as usize),
            Self::Layers(layers) => layers[layer].tag(number),
        }
    }

    pub fn attach(self, mut pieces: Pieces) -> TaggedPieces {
        let tags = match self {
            Self::Gathered(tags) => tags,
            Self::Layers(layers) => {
                let layers = pieces.features_mut().zip(layers);
                Vec::from_iter(layers.map(|(numbers, layer)| {
                    let mut tags = Tags::default();
                    for (place, number) in (0..).zip(numbers.iter_mut().flatten()) {
                        tags.push(layer.tag(std::mem::replace(number, place)));
                    }
                    tags
                }))
            }
        };
        TaggedPieces { pieces, tags }
    }
}
