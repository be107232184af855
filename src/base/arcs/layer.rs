//! Features with arcs: a layer of all their points, and a mark on each that is an arc's middle.

use super::{ArcFeature, CircularArc};
use crate::base::plane::{Point, Role};
use crate::{Dimension, Error, FeatureBuilder, Layer};
use geo_types::Coord;

/// A list of geometries whose edges are segments or circular arcs.
///
/// It keeps what a [`Layer`] keeps. An arc whose three points lie on a line becomes the segments
/// between them.
#[derive(Debug, Clone, Default)]
pub struct ArcLayer {
    outlines: Layer,
    /// For each vertex.
    is_middle: Vec<bool>,
    /// The path that is being read.
    path: Vec<Point>,
}

/// How a line or ring goes on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    /// Straight to a point. A path starts with such a step.
    To(Coord),
    /// Along a [`CircularArc`] from where the path is.
    Arc {
        /// A point on the way.
        middle: Coord,
        /// Where the arc ends.
        end: Coord,
    },
}

impl ArcLayer {
    /// A layer with no features.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of features.
    pub fn len(&self) -> usize {
        self.outlines.len()
    }

    /// Whether there is no feature.
    pub fn is_empty(&self) -> bool {
        self.outlines.is_empty()
    }

    /// The number of vertices of all features, the middles of arcs included.
    pub fn vertex_count(&self) -> usize {
        self.outlines.vertex_count()
    }

    /// The bytes allocated.
    pub fn memory_size(&self) -> usize {
        self.outlines.memory_size()
            + self.is_middle.capacity()
            + self.path.capacity() * size_of::<Point>()
    }

    /// Whether any edge is an arc.
    pub fn has_arcs(&self) -> bool {
        self.is_middle.contains(&true)
    }

    /// Removes all features, and keeps the memory for the next ones.
    pub fn clear(&mut self) {
        self.outlines.clear();
        self.is_middle.clear();
    }

    /// The feature at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is not below [`len`](Self::len).
    pub fn feature(&self, index: usize) -> ArcFeature<'_> {
        let outline = self.outlines.feature(index);
        ArcFeature { outline, is_middle: &self.is_middle[outline.vertex_range()] }
    }

    /// All features, in order.
    pub fn features(&self) -> impl ExactSizeIterator<Item = ArcFeature<'_>> + Clone {
        (0..self.len()).map(|index| self.feature(index))
    }

    /// Appends the feature that `build` describes part by part.
    ///
    /// # Errors
    ///
    /// Those of `build`, and [`Error::TooLarge`]. The layer is then as it was.
    pub fn push_with<E: From<Error>>(
        &mut self,
        build: impl FnOnce(&mut ArcFeatureBuilder<'_, '_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let Self { outlines, is_middle, path } = self;
        let outcome = outlines
            .push_with(|outline| build(&mut ArcFeatureBuilder { outline, is_middle, path }));
        is_middle.truncate(outlines.vertex_count());
        outcome
    }

    /// The features of all chunks, in order.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`].
    pub fn concat(chunks: Vec<Self>) -> Result<Self, Error> {
        let (outlines, marks): (Vec<_>, Vec<_>) =
            chunks.into_iter().map(|chunk| (chunk.outlines, chunk.is_middle)).unzip();
        Ok(Self { outlines: Layer::concat(outlines)?, is_middle: marks.concat(), path: Vec::new() })
    }
}

impl From<Layer> for ArcLayer {
    fn from(outlines: Layer) -> Self {
        Self { is_middle: vec![false; outlines.vertex_count()], outlines, path: Vec::new() }
    }
}

/// Takes the parts of one feature, for [`ArcLayer::push_with`].
///
/// Its methods are those of [`FeatureBuilder`], and fail as they do.
#[derive(Debug)]
pub struct ArcFeatureBuilder<'a, 'layer> {
    outline: &'a mut FeatureBuilder<'layer>,
    is_middle: &'a mut Vec<bool>,
    path: &'a mut Vec<Point>,
}

impl ArcFeatureBuilder<'_, '_> {
    /// Adds a point.
    pub fn point(&mut self, point: Coord) -> Result<(), Error> {
        self.read(Role::Point, [Step::To(point)])
    }

    /// Adds a line.
    pub fn line(&mut self, steps: impl IntoIterator<Item = Step>) -> Result<(), Error> {
        self.read(Role::Line, steps)
    }

    /// Adds a polygon. An open ring is closed by a segment.
    pub fn shell(&mut self, steps: impl IntoIterator<Item = Step>) -> Result<(), Error> {
        self.read(Role::Shell, steps)
    }

    /// Takes a hole from the polygon just added.
    pub fn hole(&mut self, steps: impl IntoIterator<Item = Step>) -> Result<(), Error> {
        self.read(Role::Hole, steps)
    }

    /// Notes an empty part, which gives a feature that stays empty its dimension.
    pub fn empty(&mut self, dimension: Dimension) {
        self.outline.empty(dimension);
    }

    fn read(&mut self, role: Role, steps: impl IntoIterator<Item = Step>) -> Result<(), Error> {
        self.path.clear();
        for step in steps {
            match step {
                Step::To(point) => self.add(point, false),
                Step::Arc { middle, end } => {
                    let start = self.path.last();
                    let arc = start.and_then(|&start| CircularArc::new(start, middle, end));
                    self.add(middle, arc.is_some());
                    self.add(end, false);
                }
            }
        }
        let outcome = self.outline.read(role, self.path.iter().copied());
        // With no repeats to drop, the layer took the path whole, closed it, or took none of it.
        self.is_middle.resize(self.outline.layer_vertex_count(), false);
        outcome
    }

    fn add(&mut self, point: Point, is_middle: bool) {
        if self.path.last() != Some(&point) {
            self.path.push(point);
            self.is_middle.push(is_middle);
        }
    }
}
