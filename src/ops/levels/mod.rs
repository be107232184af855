//! The k-th level of a set of segments, as a minimization diagram. Level 1 is the envelope.
//!
//! The envelope comes from [divide and conquer](envelope), and higher levels from
//! [the sweep](higher). Both give an [outline](outline) whose breakpoints are exact, and only
//! [drawing](draw) it rounds them. Levels from above are those from below, mirrored.

mod draw;
mod envelope;
mod graphs;
mod higher;
mod outline;
#[cfg(test)]
mod tests;

use crate::{Error, Feature, Layer, Workers};
use graphs::Graphs;
use std::num::NonZeroUsize;

/// The side from which levels are counted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum LevelSide {
    /// From below: level 1 is the lower envelope.
    #[default]
    Lower,
    /// From above: level 1 is the upper envelope.
    Upper,
}

/// What is k-th from below, or from above, at each x among the lines and rings of some features.
///
/// - Segments that overlap take one level each, and each of those levels lists all their features.
/// - Where fewer than k segments lie, there is a gap.
/// - A point has no width, and nor has a vertical stretch of a line, which counts as its end on
///   the chosen side. Unless it lies on a segment with width, it is a stretch of its own on the
///   level of its rank at that x. For that rank, segments that end and segments that begin at one
///   place continue each other. It does not change the level of any segment.
///
/// ```
/// use geo_types::Line;
/// use planesweep::{Layer, Level, LevelSide, Workers};
/// use std::num::NonZeroUsize;
///
/// let mut tariffs = Layer::new();
/// tariffs.push(&Line::new((0.0, 0.0), (9.0, 18.0)))?;
/// tariffs.push(&Line::new((0.0, 4.0), (9.0, 13.0)))?;
/// let first = NonZeroUsize::MIN;
/// let cheapest = Level::new(tariffs.features(), first, LevelSide::Lower, &Workers::default())?;
/// let ranges: Vec<_> = cheapest.stretches().map(|s| (s.x_from, s.x_to, s.features)).collect();
/// assert_eq!(ranges, [(0.0, 4.0, &[0][..]), (4.0, 9.0, &[1][..])]);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Level {
    geometry: Layer,
    /// The features of all stretches, and where those of each end.
    features: Vec<u32>,
    ends: Vec<usize>,
    /// Where each stretch begins and ends, if its geometry does not tell.
    ranges: Vec<[f64; 2]>,
}

/// A longest unbroken part of a [`Level`] along which the same features lie.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Stretch<'a> {
    /// Where it begins, to the nearest double.
    pub x_from: f64,
    /// Where it ends, to the nearest double.
    pub x_to: f64,
    /// The positions of the features, sorted.
    pub features: &'a [u32],
    /// A line from left to right, or a point if its ends are the same.
    pub geometry: Feature<'a>,
}

impl Level {
    /// Finds level `k`. For n segments the envelope takes O(n α(n) log n) time, whatever crosses
    /// behind it. A higher level takes O((n + c) log n) for c crossing points.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] and [`Error::Cancelled`].
    pub fn new<'a>(
        features: impl IntoIterator<Item = Feature<'a>>,
        k: NonZeroUsize,
        side: LevelSide,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let graphs = Graphs::of(features, side)?;
        let outline = match k.get() {
            1 => envelope::outline(&graphs, workers)?,
            k => higher::outline(&graphs, k, workers)?,
        };
        draw::level(&graphs, &outline, workers)
    }

    /// The stretches, from left to right.
    pub fn stretches(&self) -> impl ExactSizeIterator<Item = Stretch<'_>> + Clone {
        (0..self.ends.len()).map(|index| self.stretch(index))
    }

    /// The stretch at `index`.
    ///
    /// # Panics
    ///
    /// If there are not that many.
    pub fn stretch(&self, index: usize) -> Stretch<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        let (geometry, features) =
            (self.geometry.feature(index), &self.features[start..self.ends[index]]);
        let drawn = [geometry.bounds().min.x, geometry.bounds().max.x];
        let [x_from, x_to] = self.ranges.get(index).copied().unwrap_or(drawn);
        Stretch { x_from, x_to, features, geometry }
    }

    /// Appends a stretch that may reach further than the feature that `draw` adds.
    pub(crate) fn push(
        &mut self,
        range: [f64; 2],
        features: &[u32],
        draw: impl FnOnce(&mut Layer) -> Result<(), Error>,
    ) -> Result<(), Error> {
        draw(&mut self.geometry)?;
        self.features.extend(features);
        self.ends.push(self.features.len());
        self.ranges.push(range);
        Ok(())
    }

    /// The bytes in use.
    pub fn memory_size(&self) -> usize {
        let lists = size_of_val(&self.features[..]) + size_of_val(&self.ends[..]);
        self.geometry.memory_size() + lists + size_of_val(&self.ranges[..])
    }
}
