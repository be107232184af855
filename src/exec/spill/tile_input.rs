//! Divides features among slabs in a file.

use super::{Bins, Selection};
use crate::base::plane::{Point, Segment};
use crate::exec::codec::TaggedOwners;
use crate::exec::codec::tiles::{InputBuffer, write_spans};
use crate::exec::context::SpillContext;
use crate::exec::executor::{Crop, cropped};
use crate::topology::noding::{NodeSample, Slabs, Tuning};
use crate::{Error, Grid, Layer};

#[derive(Debug)]
pub(super) struct TileInput {
    pub slabs: Slabs,
    /// That by which the slabs were chosen.
    pub tuning: Tuning,
    /// For each slab, the spans of each feature, and in the same order the features as owners.
    bins: Bins,
}

fn spans_bin(slab: usize) -> usize {
    2 * slab
}

fn owners_bin(slab: usize) -> usize {
    2 * slab + 1
}

impl TileInput {
    /// Chooses slabs that fit in memory, by a sample of the segments and by the nodes if they are
    /// known, and writes the spans of each.
    pub fn new(
        layers: &[(Selection, Option<Crop>)],
        nodes: Option<NodeSample>,
        context: &SpillContext,
        grid: &Grid,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        // A sample errs, the last tile may be half as large again, and cuts add to each.
        let most_vertices = context.input_bytes() / size_of::<Point>() / 4;
        let tile_vertices = tuning.tile_vertices.min(most_vertices);
        let tuning = Tuning { tile_vertices, most_vertices, ..*tuning };
        let slabs = {
            let _reservation = context.reserve(context.share / 2)?;
            // Planning copies the sample, and sorts both ends of each segment.
            let most = context.share / 2 / (3 * size_of::<Segment>());
            let sets: Vec<_> = layers.iter().map(|(features, _)| features).collect();
            let (sample, stride) = Selection::sample(&sets, most)?;
            Slabs::of_sample(&sample, stride, nodes, grid, &tuning)
        };
        let input = Self { slabs, tuning, bins: Bins::new(context)? };
        for (layer, (features, crop)) in layers.iter().enumerate() {
            input.add(layer, features, crop.as_ref())?;
        }
        Ok(input)
    }

    fn add(&self, layer: usize, features: &Selection, crop: Option<&Crop>) -> Result<(), Error> {
        self.bins.context.in_parallel(features.blocks().len(), |blocks| {
            let (mut writer, mut spare) = (self.bins.writer()?, Layer::new());
            features.scan(blocks, |item| {
                let spans = self.slabs.spans_of(cropped(crop, item.feature, &mut spare));
                spans.chunk_by(|a, b| a.0 == b.0).try_for_each(|same| {
                    writer.push(spans_bin(same[0].0), |out| write_spans(same, out));
                    writer.push(owners_bin(same[0].0), |out| {
                        TaggedOwners::write_one(layer, &item, &self.slabs, out);
                    });
                    writer.flush_if_full()
                })
            })?;
            writer.finish()
        })
    }

    pub fn spans_size(&self, slab: usize) -> usize {
        self.bins.size(spans_bin(slab))
    }

    pub fn owners_size(&self, slab: usize) -> usize {
        self.bins.size(owners_bin(slab))
    }

    pub fn read_spans(&self, slab: usize, into: &mut InputBuffer) -> Result<(), Error> {
        self.bins.scan(spans_bin(slab), |record| into.read(record))
    }

    pub fn owners(&self, slab: usize) -> Result<TaggedOwners, Error> {
        let mut owners = TaggedOwners::default();
        self.bins.scan(owners_bin(slab), |record| owners.read_one(record)).map(|()| owners)
    }
}
