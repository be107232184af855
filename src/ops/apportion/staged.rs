//! Areal interpolation by [partitions](crate::exec::shuffle) that share no memory.
//!
//! | Step | Each partition |
//! | --- | --- |
//! | The first | Numbers the features that it was sent by their hash, keeps their tags, and posts them to the overlays |
//! | Those of an overlay, and one more | Does a step of all overlays, each on a channel of its own. Sends their terms to the features |
//! | One, with weights | Weighs the terms of its features of the weights |
//! | The last | Shares out its sources |

use super::records::{RecordReader, TaggedShares, TargetPortion, add_tag, add_term};
use super::terms::{ApportionOptions, Measurement, ROUTE, ShareRule, TARGETS};
use crate::base::support::NONE;
use crate::exec::codec::{Block, TaggedFeature, Tags};
use crate::exec::shuffle::keyed::KeyedShuffle;
use crate::exec::shuffle::sets::{read_features, send_feature};
use crate::exec::shuffle::{Inbox, Kind, Outbox, Sender, ShuffleInput, Staged};
use crate::ops::overlay::{StagedOverlay, feature_hash, number_tag};
use crate::{Error, Layer, Workers};

/// The vertices of a layer that are posted to the overlays together.
const BLOCK_VERTICES: usize = 1 << 13;

/// An [`Apportionment`](crate::Apportionment) in steps, with the same values to the bit.
///
/// Its layers are the sources, the targets and perhaps the weights. The tag of a feature of the
/// weights must be its weight, by [`f64::to_le_bytes`].
#[derive(Debug, Clone)]
pub struct StagedApportionment {
    rule: ShareRule,
    partitions: usize,
    overlays: Vec<(Measurement, StagedOverlay)>,
}

impl StagedApportionment {
    /// Of so many layers, with this many partitions, and at least one.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless there are two or three layers.
    pub fn new(layers: usize, options: ApportionOptions, partitions: usize) -> Result<Self, Error> {
        let (rule, partitions) = (ShareRule::of_layers(layers, options)?, partitions.max(1));
        let overlays = rule.measurements().map(|it| {
            StagedOverlay::of_layers(it.0.len(), it.options(), partitions).map(|own| (it, own))
        });
        Ok(Self { rule, partitions, overlays: overlays.collect::<Result<_, _>>()? })
    }

    /// As [`StagedOverlay::stream_step`].
    ///
    /// # Errors
    ///
    /// Those of `send`, [`Error::Storage`], and those of
    /// [`Apportionment::new`](crate::Apportionment::new).
    pub fn stream_step(
        &self,
        step: usize,
        partition: usize,
        input: ShuffleInput<'_>,
        workers: &Workers,
        mut send: impl FnMut(usize, Vec<u8>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        Sender::stream(&mut send, |out| self.run(step, partition, input, out, workers))
    }

    /// Gives `emit` a partition's targets, from the messages of the last step.
    ///
    /// # Errors
    ///
    /// Those of `emit`, [`Error::Storage`] and [`Error::Cancelled`].
    pub fn stream_shares(
        &self,
        input: ShuffleInput<'_>,
        workers: &Workers,
        mut emit: impl FnMut(TaggedShares) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut portion = TargetPortion::default();
        KeyedShuffle::read(input, TARGETS, &mut |records| {
            workers.check()?;
            portion.add(records);
            portion.is_full().then(|| portion.take()).flatten().map_or(Ok(()), &mut emit)
        })?;
        portion.take().map_or(Ok(()), emit)
    }

    /// Each overlay with its channel. Those of the layers' records come first.
    fn channels(&self) -> impl Iterator<Item = (usize, &(Measurement, StagedOverlay))> {
        (ROUTE.len()..).zip(&self.overlays)
    }

    /// The layers that have a step in which they pass their records on, in order.
    fn passing_layers(&self) -> &'static [usize] {
        &ROUTE[usize::from(!self.rule.has_weights)..ROUTE.len() - 1]
    }

    /// Those of an overlay, which all have as many, and one to measure its rows.
    fn overlay_steps(&self) -> usize {
        self.overlays[0].1.steps() + 1
    }

    fn run(
        &self,
        step: usize,
        partition: usize,
        input: ShuffleInput<'_>,
        out: &mut Sender<'_>,
        workers: &Workers,
    ) -> Result<(), Error> {
        let out = &mut KeyedShuffle { out, partitions: self.partitions };
        let Some(step) = step.checked_sub(1) else {
            return self.number(partition, input, out, workers);
        };
        let passing = step.checked_sub(self.overlay_steps()).map(|at| self.passing_layers()[at]);
        for layer in ROUTE.into_iter().filter(|&layer| Some(layer) != passing) {
            out.keep(input, layer, partition)?;
        }
        let Some(layer) = passing else {
            return self.step_overlays(step, partition, input, out, workers);
        };
        let mut reader = RecordReader::default();
        KeyedShuffle::read(input, layer, &mut |records| {
            workers.check()?;
            reader.pass_on(self.rule, layer, records, out)
        })
    }

    /// A feature's number leaves its partition as the remainder, so its tag stays where it is.
    fn number(
        &self,
        partition: usize,
        input: ShuffleInput<'_>,
        out: &mut KeyedShuffle<'_, '_>,
        workers: &Workers,
    ) -> Result<(), Error> {
        let (mut next, mut blocks) = ([partition; 3], <[Block; 3]>::default());
        read_features(input, Kind::Feature, |layer, _, item| {
            workers.check()?;
            let number = u32::try_from(next[layer]).ok().filter(|&number| number != NONE);
            let number = number.ok_or(Error::TooLarge)?;
            next[layer] += self.partitions;
            add_tag(out, layer, number, item.tag)?;
            if !item.feature.is_empty() {
                blocks[layer].push(TaggedFeature { tag: &number_tag(number), ..item })?;
            }
            match blocks[layer].layer.vertex_count() {
                ..BLOCK_VERTICES => Ok(()),
                _ => self.post_block(layer, &mut blocks[layer], out.out),
            }
        })?;
        let mut rest = blocks.iter_mut().enumerate();
        rest.try_for_each(|(layer, block)| self.post_block(layer, block, out.out))
    }

    /// Posts features to each overlay of their layer, and empties the block.
    fn post_block(
        &self,
        layer: usize,
        block: &mut Block,
        out: &mut Sender<'_>,
    ) -> Result<(), Error> {
        for (channel, (measurement, overlay)) in self.channels() {
            if let Some(at) = measurement.0.iter().position(|&it| it == layer) {
                out.on_channel(channel, |out| {
                    overlay.send_features(at, &block.layer, &block.tags, out)
                })?;
            }
        }
        block.clear();
        Ok(())
    }

    /// An overlay's rows are measured as soon as they are complete, since terms are far smaller.
    fn step_overlays(
        &self,
        step: usize,
        partition: usize,
        input: ShuffleInput<'_>,
        out: &mut KeyedShuffle<'_, '_>,
        workers: &Workers,
    ) -> Result<(), Error> {
        for (channel, (measurement, overlay)) in self.channels() {
            let Some(input) = input.channel(channel) else { continue };
            if step < overlay.steps() && !input.has(Kind::Fragments) {
                let run = |out: &mut Sender<'_>| overlay.run(step, partition, input, out, workers);
                out.out.on_channel(channel, run)?;
            } else {
                overlay.stream_measures(input, workers, |row| {
                    let term = measurement.term(row);
                    add_term(out, term.first_layer(), term)
                })?;
            }
        }
        Ok(())
    }
}

impl Staged for StagedApportionment {
    fn stations(&self) -> usize {
        self.partitions
    }

    fn steps(&self) -> usize {
        1 + self.overlay_steps() + self.passing_layers().len()
    }

    fn post(&self, layer: usize, features: &Layer, tags: &Tags, out: &mut Outbox) {
        let posted = out.collect(|out| {
            features.features().zip(tags.iter()).try_for_each(|(feature, tag)| {
                let item = TaggedFeature { feature, number: 0, tag };
                let hash = feature_hash(&item);
                let partition = (hash >> 32) as usize % self.partitions;
                send_feature(out, (partition, Kind::Feature), (layer, 0), hash, item)
            })
        });
        posted.expect("a feature and its tag take less than 4 GiB");
    }

    fn step(
        &self,
        step: usize,
        partition: usize,
        inbox: &Inbox<'_>,
        out: &mut Outbox,
        workers: &Workers,
    ) -> Result<(), Error> {
        out.collect(|out| self.run(step, partition, ShuffleInput::Memory(inbox), out, workers))
    }
}
