//! Areal interpolation of layers that are larger than memory.

use super::records::{RecordReader, TaggedShares, TargetPortion, add_tag, add_term};
use super::terms::{ApportionOptions, SOURCES, ShareRule, TARGETS, WEIGHTS};
use crate::Error;
use crate::base::support::lock;
use crate::exec::codec::{Block, TaggedFeature};
use crate::exec::shuffle::keyed::{BUCKETS, KeyedFile};
use crate::exec::spill::{FeatureStore, SpilledLayers, SpilledTiles};
use crate::ops::overlay::number_tag;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// An [`Apportionment`](crate::Apportionment) that keeps its work in temporary files, and gives
/// the same values to the bit.
///
/// Besides what a [`SpilledOverlay`](crate::engine::SpilledOverlay) needs, memory must hold the
/// shares of any one feature, and a thousandth of all shares and tags.
#[derive(Debug)]
pub struct SpilledApportionment {
    records: KeyedFile,
    /// The buckets of targets that readers have claimed.
    taken: AtomicUsize,
}

impl SpilledApportionment {
    /// Measures sources, targets and perhaps weights, which are the layers in that order.
    ///
    /// `prepare` gets each block of each layer once, and may refuse it or replace its tags. After
    /// that, the tag of a feature of the weights must be its weight, by [`f64::to_le_bytes`].
    ///
    /// # Errors
    ///
    /// [`Error::Storage`], those of `prepare`, and those of
    /// [`Apportionment::new`](crate::Apportionment::new).
    pub fn new(
        layers: SpilledLayers,
        options: ApportionOptions,
        prepare: impl Fn(usize, &mut Block) -> Result<(), Error> + Sync,
    ) -> Result<Self, Error> {
        let rule = ShareRule::of_layers(layers.layer_count(), options)?;
        let context = layers.groups(SOURCES)[0].context().clone();
        let (records, numbered) = (KeyedFile::new(&context)?, FeatureStore::new(&context)?);
        for layer in 0..layers.layer_count() {
            separate_tags(&layers, layer, &prepare, &records, &numbered)?;
        }
        let sets = std::array::from_fn(|layer| numbered.group(layer));
        drop((layers, numbered));

        let writer = Mutex::new(records.writer()?);
        rule.measure::<SpilledTiles>(sets, &context.workers, |terms| {
            let mut writer = lock(&writer);
            for term in terms {
                add_term(&mut *writer, term.first_layer(), term)?;
            }
            Ok(())
        })?;
        writer.into_inner().expect("a panic has ended the work").finish()?;

        for layer in [WEIGHTS, SOURCES] {
            context.in_parallel(BUCKETS, |buckets| {
                let (mut reader, mut out) = (RecordReader::default(), records.writer()?);
                for bucket in buckets {
                    records
                        .read(layer, bucket, &mut |it| reader.pass_on(rule, layer, it, &mut out))?;
                }
                out.finish()
            })?;
        }
        Ok(Self { records, taken: AtomicUsize::new(0) })
    }

    /// Some targets that no caller has had, from any thread. `None` says that all are taken.
    ///
    /// # Errors
    ///
    /// [`Error::Storage`] and [`Error::Cancelled`]. Some targets are then lost.
    pub fn next(&self) -> Result<Option<TaggedShares>, Error> {
        let mut portion = TargetPortion::default();
        while !portion.is_full()
            && let bucket @ ..BUCKETS = self.taken.fetch_add(1, Relaxed)
        {
            self.records.read(TARGETS, bucket, &mut |records| {
                portion.add(records);
                Ok(())
            })?;
        }
        Ok(portion.take())
    }

    /// The share of the targets that are taken, from 0 to 1, roughly.
    pub fn progress(&self) -> f64 {
        self.taken.load(Relaxed).min(BUCKETS) as f64 / BUCKETS as f64
    }
}

/// Copies the tags of a layer to `records`, and its features to `numbered`.
fn separate_tags(
    layers: &SpilledLayers,
    layer: usize,
    prepare: &(impl Fn(usize, &mut Block) -> Result<(), Error> + Sync),
    records: &KeyedFile,
    numbered: &FeatureStore,
) -> Result<(), Error> {
    layers.groups(layer).iter().try_for_each(|features| {
        features.context().in_parallel(features.blocks().len(), |blocks| {
            let (mut tags, mut copies) = (records.writer()?, numbered.small_writer()?);
            for number in blocks {
                let mut block = Block::default();
                features.read(number..number + 1, &mut block)?;
                prepare(layer, &mut block)?;
                for item in block.items() {
                    add_tag(&mut tags, layer, item.number, item.tag)?;
                    if !item.feature.is_empty() {
                        copies
                            .add(layer, TaggedFeature { tag: &number_tag(item.number), ..item })?;
                    }
                }
            }
            tags.finish().and_then(|()| copies.finish())
        })
    })
}
