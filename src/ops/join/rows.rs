//! The rows of one side of a join, and what a pair of rows must meet.

use crate::base::plane::{Bounds, Point};
use crate::ops::relate::{Operand, Predicate, Relator};
use crate::{Error, Feature, Layer};

/// Far more than the share by which a rounded distance can be wrong.
const DOUBT: f64 = 1e-9;

/// Up to this many pairs of vertices, a distance is measured at once.
const FEW_PAIRS: usize = 256;

/// What must hold of a probe and a row of a [`JoinIndex`](super::JoinIndex), in that order.
///
/// The limit of a distance is the sum of the two rows' [distances](JoinRows::with_distances).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum JoinCondition {
    /// Any predicate but [`Predicate::Disjoint`], which no index can answer.
    Predicate(Predicate),
    /// Their bounding boxes share a point.
    BoxesMeet,
    /// [`Relator::is_within_distance`], which is exact.
    WithinDistance,
    /// The rounded [`Relator::distance`] is at most the limit.
    DistanceAtMost,
    /// It is less than the limit.
    DistanceBelow,
}

impl JoinCondition {
    /// The same condition for the two rows in the other order.
    pub fn converse(self) -> Self {
        match self {
            Self::Predicate(predicate) => Self::Predicate(predicate.converse()),
            symmetric => symmetric,
        }
    }

    /// Whether it holds of two empty features. It never does of one that is empty and one that is not.
    pub(super) fn pairs_empties(self) -> bool {
        self == Self::Predicate(Predicate::Equals)
    }

    /// Whether it holds of a point and a feature that has the point inside, on none of its paths.
    pub(super) fn holds_inside(self, limit: f64) -> bool {
        match self {
            Self::Predicate(predicate) => predicate.converse().holds_with_point(true),
            Self::DistanceBelow => limit > 0.0,
            _ => true,
        }
    }

    /// The operands are those of the features.
    #[inline]
    pub(super) fn holds(
        self,
        relator: &mut Relator,
        features: [Feature<'_>; 2],
        [a, b]: [Operand<'_>; 2],
        limit: f64,
    ) -> bool {
        match self {
            Self::Predicate(predicate) => relator.holds(predicate, a, b),
            Self::BoxesMeet => features[0].bounds().meets(&features[1].bounds()),
            Self::WithinDistance => relator.is_within_distance(a, b, limit),
            Self::DistanceAtMost | Self::DistanceBelow => {
                // These tests stop early, and leave only distances that nearly tie with the limit.
                if features[0].vertex_count().saturating_mul(features[1].vertex_count()) > FEW_PAIRS
                {
                    if !relator.is_within_distance(a, b, padded(limit)) {
                        return false;
                    }
                    let near = limit.min(f64::MAX) * (1.0 - DOUBT) - 4.0 * f64::MIN_POSITIVE;
                    if relator.is_within_distance(a, b, near) {
                        return true;
                    }
                }
                relator.distance(a, b).is_some_and(|distance| {
                    distance < limit || (distance == limit && self == Self::DistanceAtMost)
                })
            }
        }
    }
}

/// At least the true distance of two features whose rounded distance is at most `limit`.
#[inline]
pub(super) fn padded(limit: f64) -> f64 {
    limit * (1.0 + DOUBT) + 4.0 * f64::MIN_POSITIVE
}

/// One side of a join, or some rows of it: a feature for each row, and perhaps a distance and a key.
#[derive(Debug, Clone, Default)]
pub struct JoinRows {
    layer: Layer,
    /// Each of these is empty, or has a value for each row.
    distances: Vec<f64>,
    keys: Vec<u64>,
    is_excluded: Vec<bool>,
}

impl JoinRows {
    /// Rows whose distance and key are 0.
    pub fn new(layer: Layer) -> Self {
        Self { layer, ..Self::default() }
    }

    /// Gives each row a distance. A row whose distance is negative or not a number has no partner.
    ///
    /// # Panics
    ///
    /// If there is not one for each row.
    pub fn with_distances(mut self, distances: Vec<f64>) -> Self {
        assert_eq!(distances.len(), self.layer.len(), "a distance for each row");
        let bad = distances.iter().enumerate().filter(|(_, it)| **it < 0.0 || it.is_nan());
        bad.for_each(|(row, _)| self.exclude(row));
        Self { distances, ..self }
    }

    /// Gives each row a key, such as a hash. Only rows with equal keys are partners.
    ///
    /// # Panics
    ///
    /// If there is not one for each row.
    pub fn with_keys(self, keys: Vec<u64>) -> Self {
        assert_eq!(keys.len(), self.layer.len(), "a key for each row");
        Self { keys, ..self }
    }

    /// Leaves a row without partners, as for a NULL.
    ///
    /// # Panics
    ///
    /// If there is no such row.
    pub fn exclude(&mut self, row: usize) {
        self.is_excluded.resize(self.layer.len(), false);
        self.is_excluded[row] = true;
    }

    /// The features.
    pub fn layer(&self) -> &Layer {
        &self.layer
    }

    /// For each row, a feature whose box is the row's *window*: its own box, grown by its distance.
    /// The windows of partners meet, unless both are empty.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`].
    pub fn windows(&self) -> Result<Layer, Error> {
        let mut windows = Layer::new();
        for Bounds { min, max } in (0..self.layer.len()).map(|row| self.window(row)) {
            let corners = (min.x <= max.x).then_some([min, max]);
            windows.push_with(|it| it.line(corners.into_iter().flatten()))?;
        }
        Ok(windows)
    }

    /// The bytes allocated.
    pub fn memory_size(&self) -> usize {
        self.layer.memory_size()
            + size_of_val(&self.distances[..])
            + size_of_val(&self.keys[..])
            + self.is_excluded.len()
    }

    #[inline]
    pub(super) fn is_excluded(&self, row: usize) -> bool {
        self.is_excluded.get(row) == Some(&true)
    }

    pub(super) fn has_distances(&self) -> bool {
        !self.distances.is_empty()
    }

    pub(super) fn has_keys(&self) -> bool {
        !self.keys.is_empty()
    }

    #[inline]
    pub(super) fn distance(&self, row: usize) -> f64 {
        self.distances.get(row).copied().unwrap_or(0.0)
    }

    #[inline]
    pub(super) fn key(&self, row: usize) -> u64 {
        self.keys.get(row).copied().unwrap_or(0)
    }

    /// Rounding is monotone, so it holds every double that the exact window holds.
    #[inline]
    pub(super) fn window(&self, row: usize) -> Bounds {
        let bounds = self.layer.feature(row).bounds();
        match self.distances.get(row) {
            _ if self.is_excluded(row) => Bounds::EMPTY,
            Some(&distance) if !bounds.is_empty() => {
                let moved = |corner: Point, step: f64| Point {
                    x: (corner.x + step).clamp(f64::MIN, f64::MAX),
                    y: (corner.y + step).clamp(f64::MIN, f64::MAX),
                };
                let margin = padded(distance);
                Bounds { min: moved(bounds.min, -margin), max: moved(bounds.max, margin) }
            }
            _ => bounds,
        }
    }
}
