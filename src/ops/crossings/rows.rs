//! The rows of a result.

use crate::Layer;
use crate::base::plane::{Point, Role};

/// How two features meet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CrossingKind {
    /// At a point, where each goes on to both sides of the other.
    Cross,
    /// At a point, where one ends or stays on its side of the other.
    Touch,
    /// Along a line.
    Overlap,
}

/// Some rows of [`Crossings`](super::Crossings). All fields have one entry for each row.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CrossingRows {
    /// The number of the left feature; within one layer, the lesser number.
    pub left: Vec<u32>,
    /// The number of the other feature.
    pub right: Vec<u32>,
    /// How they meet.
    pub kind: Vec<CrossingKind>,
    /// Where they meet: one line for an overlap, else one point.
    pub geometry: Layer,
}

/// The numbers of two features, each within its layer.
pub(super) type Pair = [u32; 2];

impl CrossingRows {
    pub(super) fn len(&self) -> usize {
        self.kind.len()
    }

    pub(super) fn memory_size(&self) -> usize {
        self.kind.capacity() * size_of::<(Pair, CrossingKind)>() + self.geometry.memory_size()
    }

    #[inline]
    pub(super) fn push_point(&mut self, pair: Pair, kind: CrossingKind, point: Point) {
        self.push(pair, kind, Role::Point, |points| points.push(point));
    }

    pub(super) fn push_stretch(&mut self, pair: Pair, write: impl FnOnce(&mut Vec<Point>)) {
        self.push(pair, CrossingKind::Overlap, Role::Line, write);
    }

    #[inline]
    fn push(
        &mut self,
        pair: Pair,
        kind: CrossingKind,
        role: Role,
        write: impl FnOnce(&mut Vec<Point>),
    ) {
        self.left.push(pair[0]);
        self.right.push(pair[1]);
        self.kind.push(kind);
        let mut feature = self.geometry.builder();
        feature.computed(role, write);
        feature.finish();
    }
}
