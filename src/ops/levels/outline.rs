//! A level before rounding: which segments it follows, from which exact x on.

use super::Graphs;
use crate::base::exact::Crossing;
use crate::base::plane::Point;
use crate::base::support::NONE;
use std::cmp::Ordering;

/// An exact x: a double, or that of the crossing of two segments.
#[derive(Debug, Clone, Copy)]
pub(super) struct Abscissa {
    pub rounded: f64,
    pair: [u32; 2],
}

impl From<f64> for Abscissa {
    fn from(rounded: f64) -> Self {
        Self { rounded, pair: [NONE; 2] }
    }
}

impl Abscissa {
    /// Where the two segments of `pair` meet, which is at `crossing`.
    pub fn of(crossing: &Crossing, pair: [u32; 2]) -> Self {
        Self { rounded: crossing.rounded().x, pair }
    }

    /// Rounding is monotone, so only equal roundings need the crossings themselves.
    #[inline]
    pub fn order(&self, other: &Self, graphs: &Graphs) -> Ordering {
        self.rounded.total_cmp(&other.rounded).then_with(|| {
            match (self.crossing(graphs), other.crossing(graphs)) {
                (None, None) => Ordering::Equal,
                (Some(own), None) => own.order_x_with(other.rounded),
                (None, Some(theirs)) => theirs.order_x_with(self.rounded).reverse(),
                (Some(own), Some(theirs)) => own.order_x(&theirs),
            }
        })
    }

    /// The value, if it is a double.
    pub fn as_double(&self, graphs: &Graphs) -> Option<f64> {
        self.order(&self.rounded.into(), graphs).is_eq().then_some(self.rounded)
    }

    fn crossing(&self, graphs: &Graphs) -> Option<Crossing> {
        let [a, b] = self.pair;
        (a != NONE).then(|| Crossing::new(*graphs.curve(a), *graphs.curve(b)))
    }
}

/// Segments that overlap along a piece of a level.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Bundle {
    /// One of them, which stands for all.
    pub segment: u32,
    /// Where [`Ties`] lists them, if there are several.
    tie: u32,
}

impl Bundle {
    pub const GAP: Self = Self::of(NONE);

    pub const fn of(segment: u32) -> Self {
        Self { segment, tie: NONE }
    }
}

/// Bundles as trees that share their branches, so that a union takes constant time.
#[derive(Debug, Default)]
pub(super) struct Ties(Vec<[Bundle; 2]>);

impl Ties {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn unite(&mut self, a: Bundle, b: Bundle) -> Bundle {
        self.0.push([a, b]);
        Bundle { tie: self.0.len() as u32 - 1, ..a }
    }

    /// Visits a bundle's segments. It recurses only into the second operands of unions.
    pub fn each(&self, mut bundle: Bundle, visit: &mut impl FnMut(u32)) {
        while let Some(&[first, second]) = self.0.get(bundle.tie as usize) {
            self.each(second, visit);
            bundle = first;
        }
        visit(bundle.segment);
    }
}

/// What a level follows until the next piece begins.
#[derive(Debug, Clone, Copy)]
pub(super) struct OutlinePiece {
    pub from: Abscissa,
    pub bundle: Bundle,
}

#[derive(Debug, Default)]
pub(super) struct Outline {
    /// From left to right. Neighbours differ in their segments, and the last is a gap.
    pub pieces: Vec<OutlinePiece>,
    pub ties: Ties,
    /// The dots on the level, from left to right.
    pub dots: Vec<Point>,
}
