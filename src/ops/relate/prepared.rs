//! The index that makes many tests against one large geometry cheap.

use super::capsules::CapsuleTree;
use super::raster::{Raster, Spot};
use super::runs::{Run, each_run};
use crate::base::plane::{Bounds, Feature, Layer, Point};
use crate::index::BoxTree;
use crate::ops::crop::{CropTree, crop};
use std::convert::Infallible;
use std::hint::black_box;
use std::ops::ControlFlow;
use std::sync::OnceLock;

/// Up to this many vertices, looking at all is as fast as any index.
pub(super) const FEW_VERTICES: usize = 40;

/// If points have more runs below them than this on average, none are fetched ahead.
const RUNS_FETCHED: usize = 16;

/// An index of one feature's segments, for testing it against many others.
///
/// It borrows nothing, and is used together with its feature through [`Prepared::with`]. Threads
/// can share it. Making it takes O(n log n) time, and none for a feature of a few dozen vertices.
#[derive(Debug)]
pub struct Prepared {
    bounds: Bounds,
    index: Option<Box<Index>>,
}

impl Prepared {
    /// Indexes a feature.
    pub fn new(feature: Feature<'_>) -> Self {
        let index = (feature.vertex_count() > FEW_VERTICES).then(|| Index::new(feature));
        Self { bounds: feature.bounds(), index }
    }

    /// The operand of this index and `feature`, which must be the one that it was made from, or a
    /// copy.
    ///
    /// # Panics
    ///
    /// If `feature` has another bounding box. With any other wrong feature, a test may panic or
    /// give a wrong answer.
    #[inline]
    pub fn with<'a>(&'a self, feature: Feature<'a>) -> Operand<'a> {
        assert!(feature.bounds() == self.bounds, "prepared from another feature");
        Operand { feature, index: self.index.as_deref() }
    }

    /// The cell that may tell without a test whether `point` is inside the feature.
    #[inline]
    pub(crate) fn spot(&self, point: Point) -> Option<Spot<'_>> {
        let raster = self.index.as_ref()?.raster.get().filter(|_| self.bounds.contains(point))?;
        Some(raster.spot(point))
    }

    /// The bytes allocated, with those that the first test against a point adds.
    /// The first [distance](super::Relator::distance) adds a tree that is not counted, and so
    /// does the first [boolean operation](crate::Workspace::boolean_prepared).
    pub fn memory_size(&self) -> usize {
        self.index.as_ref().map_or(0, |index| {
            size_of::<Index>()
                + index.runs.capacity() * size_of::<Run>()
                + index.tree.memory_size()
                + Raster::memory_size(index.vertices)
        })
    }
}

/// What a [`Relator`](super::Relator) takes: a [`Feature`] as it is, or [with its
/// index](Prepared::with).
#[derive(Debug, Clone, Copy)]
pub struct Operand<'a> {
    pub(super) feature: Feature<'a>,
    pub(super) index: Option<&'a Index>,
}

impl Operand<'_> {
    /// Reads the runs below each point, which its test will need. Each test alone would wait for
    /// memory some ten times in a row; here the waits of all overlap.
    pub(crate) fn fetch_ahead(tests: impl Iterator<Item = (Self, Point)>) {
        let tests: Vec<_> = tests
            .filter_map(|(it, point)| Some((it.index?, it.feature.vertices(), point)))
            .collect();
        let below = |test: usize| {
            let max = tests[test].2;
            Bounds { min: Point { y: f64::MIN, ..max }, max }
        };
        let most = RUNS_FETCHED * tests.len();
        let found = BoxTree::search_together(tests.len(), |at| &tests[at].0.tree, below, most);
        for &[test, run] in found.as_ref().map_or(&[][..], |pairs| pairs.as_slice()) {
            let (index, vertices, _) = tests[test as usize];
            let Run { first, last, .. } = index.runs[run as usize];
            black_box([first, first.midpoint(last), last].map(|at| vertices[at as usize].x));
        }
    }

    /// Its vertex, if it has just one. What has an index has more, and looking would miss the cache.
    #[inline]
    pub(super) fn lone_point(&self) -> Option<Point> {
        self.index.map_or_else(|| self.feature.lone_point(), |_| None)
    }
}

impl<'a> Operand<'a> {
    pub(crate) fn into_feature(self) -> Feature<'a> {
        self.feature
    }

    /// [`crop`] of its feature, by the index if there is one.
    pub(crate) fn crop(&self, window: &Bounds, out: &mut Layer) -> usize {
        let Some(index) = self.index else { return crop(self.feature, window, out) };
        index.crop_tree.get_or_init(|| CropTree::new(self.feature)).crop(self.feature, window, out)
    }
}

impl<'a> From<Feature<'a>> for Operand<'a> {
    #[inline]
    fn from(feature: Feature<'a>) -> Self {
        Self { feature, index: None }
    }
}

#[derive(Debug)]
pub(super) struct Index {
    vertices: usize,
    runs: Vec<Run>,
    tree: BoxTree,
    raster: OnceLock<Raster>,
    /// Made by the first boolean operation.
    crop_tree: OnceLock<CropTree>,
    /// Made by the first distance.
    pub capsules: OnceLock<CapsuleTree>,
}

impl Index {
    pub fn new(feature: Feature<'_>) -> Box<Self> {
        let mut runs = Vec::with_capacity(feature.vertex_count() / 8 + feature.path_count());
        let ControlFlow::<Infallible>::Continue(()) = each_run(feature, |run| {
            runs.push(*run);
            ControlFlow::Continue(())
        });
        let tree = BoxTree::new(runs.iter().map(|run| run.bounds(feature.vertices())));
        let (raster, crop_tree, capsules) = Default::default();
        Box::new(Self { vertices: feature.vertex_count(), runs, tree, raster, crop_tree, capsules })
    }

    /// Visits at least the runs whose boxes meet `window`.
    #[inline]
    pub fn search<B>(
        &self,
        window: &Bounds,
        mut visit: impl FnMut(&Run) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.tree.search(window, |run| visit(&self.runs[run as usize]))
    }

    #[inline]
    pub fn raster(&self, feature: Feature<'_>) -> &Raster {
        self.raster.get_or_init(|| Raster::new(feature))
    }
}
