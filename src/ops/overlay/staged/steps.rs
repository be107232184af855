//! The pipeline in steps, by partitions that each have a strip of the plane.
//!
//! | Step | Each partition |
//! | --- | --- |
//! | 0 | Keeps the features that it was sent by their hash. The planner chooses filters and slabs |
//! | 1 | Sends its features' spans to the slabs |
//! | 2 | Loads its tiles |
//! | The rest | Does a step of noding, or selects rows once all tiles are settled |

use super::sink::{RowSink, RowTags};
use crate::exec::codec::{TaggedFeature, Tags};
use crate::exec::features::Summaries;
use crate::exec::shuffle::sets::{LayerFilter, send_feature};
use crate::exec::shuffle::summaries::{LayerSummaries, extents, send_extents, send_summaries};
use crate::exec::shuffle::{Inbox, Kind, Outbox, Sender, ShuffleInput, ShuffledTiles};
use crate::ops::overlay::narrow::{crop_to, may_meet, narrow};
use crate::ops::overlay::options::{Constants, OverlayOptions};
use crate::ops::overlay::overlaps::fingerprint;
use crate::ops::overlay::pipeline;
use crate::ops::overlay::plan::piled_layers;
use crate::ops::overlay::workspace::OverlayScratch;
use crate::topology::extract::RowRule;
use crate::topology::noding::{Round, Rounding, Slabs, Tuning};
use crate::{Error, Layer, Workers};
use std::hash::{DefaultHasher, Hasher};

/// A partition gets this many slabs or more, if the input is large enough to sample so finely.
const SLABS_PER_PARTITION: usize = 4;

/// What all partitions know of an overlay.
#[derive(Debug, Clone)]
pub(in crate::ops::overlay) struct StagedJob {
    pub options: OverlayOptions,
    pub rule: RowRule,
    pub partitions: usize,
    pub tuning: Tuning,
    pub constants: Constants,
}

/// Says where a feature goes.
pub(crate) fn feature_hash(item: &TaggedFeature<'_>) -> u64 {
    let mut hasher = DefaultHasher::new();
    match item.feature.is_empty() {
        true => hasher.write(item.tag),
        false => hasher.write_u64(fingerprint(&item.feature)),
    }
    hasher.finish()
}

impl StagedJob {
    pub fn rounding(&self) -> Rounding {
        self.constants.rounding(self.options.grid)
    }

    pub(super) fn scratch(&self) -> OverlayScratch {
        OverlayScratch { tuning: self.tuning, constants: self.constants, ..Default::default() }
    }

    pub(super) fn post(
        &self,
        layer: usize,
        features: &Layer,
        tags: &Tags,
        out: &mut Sender<'_>,
    ) -> Result<(), Error> {
        let (keeps_rest, mut posted) = (self.rule.limits_of(layer).next().is_none(), Vec::new());
        for (feature, tag) in features.features().zip(tags.iter()) {
            let item = TaggedFeature { feature, number: 0, tag };
            let hash = feature_hash(&item);
            let partition = (hash >> 32) as usize % self.partitions;
            if !feature.is_empty() {
                send_feature(out, (partition, Kind::Feature), (layer, 0), hash, item)?;
                posted.extend(self.options.fit.then_some((feature, hash)));
            } else if keeps_rest {
                send_feature(out, (partition, Kind::Empty), (layer, 0), hash, item)?;
            }
        }
        send_summaries(layer, posted.into_iter(), Slabs::stride(&self.tuning), out)
    }

    /// Sends filters and slabs to all partitions, unless a layer may have piles.
    pub(super) fn plan(
        &self,
        input: ShuffleInput<'_>,
        out: &mut Sender<'_>,
        workers: &Workers,
    ) -> Result<(), Error> {
        let Self { options: OverlayOptions { grid, .. }, rule, partitions, tuning, .. } = *self;
        if !input.has(Kind::Summary) {
            return Ok(());
        }
        let mut layers = LayerSummaries::receive(input, rule.layers)?;
        let rasters = narrow(&mut layers, &rule, grid)?;
        let totals = layers.iter().map(Summaries::totals).collect::<Result<Vec<_>, _>>()?;
        if piled_layers(&layers, &totals, workers)?.contains(&true) {
            return Ok(());
        }
        let vertices: usize = totals.iter().map(|own| own.vertices).sum();
        let tile_vertices = tuning.tile_vertices.min(vertices / partitions / SLABS_PER_PARTITION);
        let (sample, finer) = (LayerSummaries::sample(&layers), Tuning { tile_vertices, ..tuning });
        let slabs = Slabs::of_sample(&sample, Slabs::stride(&tuning), None, &grid, &finer);

        let tiles = ShuffledTiles { slabs, partitions, round: Round::first(self.rounding()) };
        let extents = rasters.into_iter().zip(totals).map(|(it, own)| Some((it?, own.bounds)));
        let extents: Vec<_> = extents.collect();
        (0..partitions).try_for_each(|partition| {
            send_extents(&extents, partition, out).and_then(|()| tiles.send(partition, out))
        })
    }

    /// Those that the planner has sent, for each layer.
    pub(super) fn filters(&self, input: ShuffleInput<'_>) -> Result<Vec<LayerFilter>, Error> {
        let (extents, grid) = (extents(input)?, self.options.grid);
        let filter = |layer: usize| {
            let limits = self.rule.limits_of(layer).filter_map(|limit| extents[limit].clone());
            let limits: Vec<_> = limits.collect();
            LayerFilter {
                crop: crop_to(limits.iter().map(|limit| limit.1), grid),
                admits: Box::new(move |it| limits.iter().all(|limit| may_meet(&limit.0, it, grid))),
            }
        };
        Ok((0..self.rule.layers).map(filter).collect())
    }

    /// Does the `next` step of noding. If there is none, selects the rows.
    pub(super) fn advance(
        &self,
        (tiles, next): (ShuffledTiles, Option<Round>),
        partition: usize,
        input: ShuffleInput<'_>,
        out: &mut Sender<'_>,
        workers: &Workers,
    ) -> Result<(), Error> {
        let scratch = &mut self.scratch();
        match next {
            Some(round) => {
                let noder = &mut scratch.noder(self.options.grid, workers);
                ShuffledTiles { round, ..tiles }.step(partition, input, noder, out)
            }
            None => {
                tiles.consume(input, self.rule.layers, out, workers, |index, tile, features| {
                    pipeline::select((index, tile), features, &self.rule, scratch)
                })
            }
        }
    }

    /// Gathers a partition's rows. If it has tiles still, it has all, and does the steps that are left.
    pub(super) fn finish(
        &self,
        input: ShuffleInput<'_>,
        workers: &Workers,
        emit: RowSink<'_>,
    ) -> Result<(), Error> {
        if let Some(tiles) = ShuffledTiles::receive(input, 1, self.rounding())? {
            let (next, mut out) =
                (tiles.round.next(ShuffledTiles::status(input)?), Outbox::default());
            out.collect(|out| self.advance((tiles, next), 0, input, out, workers))?;
            let messages: Vec<_> = out.into_messages().collect();
            let inbox = Inbox::new(messages.iter().map(|message| &message.1[..]));
            return self.finish(ShuffleInput::Memory(&inbox), workers, emit);
        }
        ShuffledTiles::gather(input, self.rule.layers, |rows, tags| {
            workers.check()?;
            emit(rows, RowTags::Gathered(tags))
        })
    }
}
