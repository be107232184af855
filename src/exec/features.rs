//! A set of features as a planner sees it, wherever it is kept: it can be scanned and divided.

use super::codec::TaggedFeature;
use super::context::MemoryReservation;
use crate::base::plane::Bounds;
use crate::{Dimension, Error, Feature, Layer, Workers};
use std::fmt::Debug;

/// What is known of a feature that is not empty, without reading its vertices.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Summary {
    pub bounds: Bounds,
    pub dimension: Option<Dimension>,
    pub vertices: usize,
    pub tag_bytes: usize,
}

impl Summary {
    #[inline]
    pub fn of(feature: Feature<'_>, tag_bytes: usize) -> Self {
        let (bounds, vertices) = (feature.bounds(), feature.vertex_count());
        Self { bounds, dimension: feature.dimension(), vertices, tag_bytes }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Totals {
    pub bounds: Bounds,
    pub features: usize,
    pub vertices: usize,
}

/// The boxes and sizes of some features, in any order.
pub(crate) trait Summaries: Sync {
    fn summaries(&self, visit: impl FnMut(Summary)) -> Result<(), Error>;

    /// Visits [the boxes](crate::index::each_box) of all features.
    fn boxes(&self, visit: impl FnMut(Bounds)) -> Result<(), Error>;

    /// Keeps the features whose boxes pass `filter`.
    fn retain(&mut self, filter: impl Fn(&Bounds) -> bool + Send + Sync + 'static);

    /// The bytes that a thread's work on them should stay within.
    fn budget(&self) -> usize {
        usize::MAX
    }

    /// Reserves memory for such work, if there is an account of it.
    fn reserve(&self, _bytes: usize) -> Result<Option<MemoryReservation>, Error> {
        Ok(None)
    }

    fn totals(&self) -> Result<Totals, Error> {
        let mut totals = Totals::default();
        self.summaries(|summary| {
            totals.bounds = totals.bounds.union(summary.bounds);
            totals.features += 1;
            totals.vertices += summary.vertices;
        })?;
        Ok(totals)
    }
}

/// Takes a feature of a new set.
pub(crate) type AddFeature<'a> = &'a mut dyn FnMut(Feature<'_>) -> Result<(), Error>;

/// Features that are not empty. A clone shares them.
pub(crate) trait FeatureSet: Summaries + Clone + Debug + Send {
    fn features(
        &self,
        visit: impl FnMut(TaggedFeature<'_>) -> Result<(), Error>,
    ) -> Result<(), Error>;

    /// Sorts the features of some `parts` of this set into groups, up to the last that gets one.
    /// Each part comes with a function that gives the group of a feature.
    fn regroup<F: Fn(Feature<'_>) -> usize + Sync>(
        &self,
        parts: impl Iterator<Item = Result<(Self, F), Error>>,
    ) -> Result<Vec<Self>, Error>;

    /// The same for the set as a whole.
    fn divide(&self, group_of: impl Fn(Feature<'_>) -> usize + Sync) -> Result<Vec<Self>, Error> {
        self.regroup(std::iter::once(Ok((self.clone(), group_of))))
    }

    /// A set of what `work` adds for some `parts` of this one, each of which must fit in memory.
    fn replace_parts(
        &self,
        parts: impl Iterator<Item = Result<Self, Error>>,
        workers: &Workers,
        work: impl Fn(Layer, &Workers, AddFeature<'_>) -> Result<(), Error> + Sync,
    ) -> Result<Self, Error>;

    fn to_layer(&self) -> Result<Layer, Error> {
        let mut layer = Layer::new();
        self.features(|item| layer.push_feature(item.feature)).map(|()| layer)
    }
}
