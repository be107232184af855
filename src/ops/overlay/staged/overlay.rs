//! The overlay in steps, as an engine calls it.

use super::sink::RowSink;
use super::steps::StagedJob;
use crate::exec::codec::{Block, Tags};
use crate::exec::shuffle::sets::empty_features;
use crate::exec::shuffle::{
    Inbox, Kind, Outbox, PLANNER, Sender, ShuffleInput, ShuffledTiles, Staged, TILE_KINDS,
};
use crate::ops::overlay::measures::Measured;
use crate::ops::overlay::options::OverlayOptions;
use crate::ops::overlay::pieces::{Pieces, TaggedPieces};
use crate::{Error, Layer, Workers};

const PLAN: usize = 0;
const PARTITION: usize = 1;
const LOAD: usize = 2;

/// An [`Overlay`](crate::Overlay) in steps, with the same rows to the bit.
///
/// One partition holds the boxes of all features. It gets the features too if a layer may have deep
/// piles, or if pieces need not fit, and then divides the passes among all partitions. It finishes
/// the work alone if noding takes more rounds than there are steps for.
#[derive(Debug, Clone)]
pub struct StagedOverlay {
    pub(in crate::ops::overlay) job: StagedJob,
    /// Those after loading. The last selects rows, if none before it has.
    pub(in crate::ops::overlay) later_steps: usize,
}

/// Some of the result of a [`StagedOverlay`].
#[derive(Debug)]
pub enum StagedRows {
    /// Rows.
    Pieces(TaggedPieces),
    /// Empty features of the layer with this number, whose rest is wanted.
    Empty(usize, Block),
}

/// [`StagedRows`] of two layers.
#[derive(Debug)]
pub enum Delivery {
    /// Rows, whose numbers are places among the left and the right tags.
    Rows(Pieces, [Tags; 2]),
    /// Empty features of layer 0 or 1, whose rest is wanted.
    Empty(usize, Block),
}

impl StagedOverlay {
    /// Of two layers, with this many partitions, and at least one.
    pub fn new(options: OverlayOptions, partitions: usize) -> Self {
        Self::of_layers(2, options, partitions).expect("two layers take all options")
    }

    /// The same for any number of layers.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`], as for [`Overlay::of_layers`](crate::Overlay::of_layers).
    pub fn of_layers(
        layers: usize,
        options: OverlayOptions,
        partitions: usize,
    ) -> Result<Self, Error> {
        let (rule, (tuning, constants)) = (options.rule(layers)?, Default::default());
        let job = StagedJob { options, rule, partitions: partitions.max(1), tuning, constants };
        Ok(Self { later_steps: job.rounding().usual_steps() + 1, job })
    }

    /// Whether a message shows that noding has ended. Every step then sends a partition's messages to
    /// itself as they are, so a caller may keep them for the end and skip those steps.
    pub fn is_past_noding(message: &[u8]) -> bool {
        message.first() == Some(&(Kind::Fragments as u8))
    }

    /// As [`Staged::step`], for messages that need not fit in memory. `send` gets each message as
    /// soon as it is written, with the partition that it is for.
    ///
    /// # Errors
    ///
    /// Those of `send` and of [`SpilledOverlay::new`](crate::engine::SpilledOverlay::new).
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

    /// Gives `emit` a partition's part of the result, from the messages of the last step.
    ///
    /// # Errors
    ///
    /// Those of `emit` and of [`SpilledOverlay::new`](crate::engine::SpilledOverlay::new).
    pub fn stream_rows(
        &self,
        input: ShuffleInput<'_>,
        workers: &Workers,
        mut emit: impl FnMut(StagedRows) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let job = &self.job;
        empty_features(input, job.rule.layers, |layer, it| emit(StagedRows::Empty(layer, it)))?;
        let mut assembler = Default::default();
        self.complete_rows(input, workers, &mut |rows, tags| {
            let pieces = Pieces::build(rows, job.rule.layers, &mut assembler, &job.tuning);
            emit(StagedRows::Pieces(tags.attach(pieces)))
        })
    }

    /// The same for two layers, all at once.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`], [`Error::Cancelled`], and [`Error::OutOfRange`] for more layers.
    pub fn finish(&self, inbox: &Inbox<'_>, workers: &Workers) -> Result<Vec<Delivery>, Error> {
        let mut result = Vec::new();
        self.stream_rows(ShuffleInput::Memory(inbox), workers, |rows| {
            result.push(match rows {
                StagedRows::Pieces(rows) => {
                    rows.into_pair().map(|it| Delivery::Rows(it.0, it.1))?
                }
                StagedRows::Empty(layer, block) => Delivery::Empty(layer, block),
            });
            Ok(())
        })?;
        Ok(result)
    }

    /// Measures a partition's rows, in place of building them.
    pub(crate) fn stream_measures(
        &self,
        input: ShuffleInput<'_>,
        workers: &Workers,
        mut emit: impl FnMut(&Measured) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.complete_rows(input, workers, &mut |rows, tags| {
            let tag = |layer, number| Some(tags.get(layer, number));
            Measured::rows(rows, self.job.rule.layers, tag)?.iter().try_for_each(&mut emit)
        })
    }

    fn complete_rows(
        &self,
        input: ShuffleInput<'_>,
        workers: &Workers,
        emit: RowSink<'_>,
    ) -> Result<(), Error> {
        self.job.finish(input, workers, emit)?;
        self.job.run_passes(input, workers, emit)
    }

    pub(crate) fn send_features(
        &self,
        layer: usize,
        features: &Layer,
        tags: &Tags,
        out: &mut Sender<'_>,
    ) -> Result<(), Error> {
        self.job.post(layer, features, tags, out)
    }

    pub(crate) fn run(
        &self,
        step: usize,
        partition: usize,
        input: ShuffleInput<'_>,
        out: &mut Sender<'_>,
        workers: &Workers,
    ) -> Result<(), Error> {
        let (job, steps_left) = (&self.job, self.steps() - 1 - step);
        input.forward(&[Kind::Empty, Kind::Fragments], partition, out)?;
        if step == PLAN {
            job.plan(input, out, workers)?;
        }
        // With no tiles, either their rows are selected, or the work is divided by passes.
        let Some(tiles) = ShuffledTiles::receive(input, job.partitions, job.rounding())? else {
            return match steps_left {
                0 => job.divide_passes(input, out, workers),
                1 => input.forward(&[Kind::Feature], PLANNER, out),
                _ => input.forward(&[Kind::Feature], partition, out),
            };
        };
        match step {
            PARTITION => tiles.partition(partition, input, &job.filters(input)?, out, workers),
            LOAD => tiles.load(
                partition,
                input,
                &mut job.scratch().noder(job.options.grid, workers),
                out,
            ),
            _ => match tiles.round.next(ShuffledTiles::status(input)?) {
                Some(_) if steps_left == 0 => input.forward(&TILE_KINDS, PLANNER, out),
                next => job.advance((tiles, next), partition, input, out, workers),
            },
        }
    }
}

impl Staged for StagedOverlay {
    fn stations(&self) -> usize {
        self.job.partitions
    }

    fn steps(&self) -> usize {
        LOAD + 1 + self.later_steps
    }

    fn post(&self, layer: usize, features: &Layer, tags: &Tags, out: &mut Outbox) {
        let posted = out.collect(|out| self.send_features(layer, features, tags, out));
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
