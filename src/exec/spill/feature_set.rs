//! Features in a file, for a planner.

use super::{FeatureStore, Selection};
use crate::base::plane::Point;
use crate::exec::codec::TaggedFeature;
use crate::exec::context::SpillContext;
use crate::exec::features::{AddFeature, FeatureSet, Summaries};
use crate::{Error, Feature, Layer, Workers};

impl FeatureSet for Selection {
    fn features(
        &self,
        visit: impl FnMut(TaggedFeature<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.scan(self.blocks(), visit)
    }

    fn regroup<F: Fn(Feature<'_>) -> usize + Sync>(
        &self,
        parts: impl Iterator<Item = Result<(Self, F), Error>>,
    ) -> Result<Vec<Self>, Error> {
        let store = FeatureStore::new(self.context())?;
        for part in parts {
            let (part, group_of) = part?;
            part.deal(&store, |item, groups| groups.push(group_of(item.feature)))?;
        }
        Ok(store.groups())
    }

    /// One part after the other, each on all threads.
    fn replace_parts(
        &self,
        parts: impl Iterator<Item = Result<Self, Error>>,
        workers: &Workers,
        work: impl Fn(Layer, &Workers, AddFeature<'_>) -> Result<(), Error> + Sync,
    ) -> Result<Self, Error> {
        let (store, mut numbers) = (FeatureStore::new(self.context())?, 0..);
        let mut writer = store.small_writer()?;
        for part in parts {
            let part = part?;
            let bytes = part.totals()?.vertices * size_of::<Point>();
            let _reservation = self.reserve(bytes * SpillContext::GROWTH / 2)?;
            self.context().reserving_crossings(|| {
                work(part.to_layer()?, workers, &mut |feature| {
                    let number = numbers.next().unwrap_or_default();
                    writer.add(0, TaggedFeature { feature, number, tag: &[] })
                })
            })?;
        }
        writer.finish()?;
        Ok(store.group(0))
    }
}
