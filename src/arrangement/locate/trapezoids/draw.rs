//! The trapezoids as users see them: those with width, in an order that the geometry fixes.

use super::Trapezoids;
use super::map::Sides;
use crate::base::exact::{point_at, stacking_order};
use crate::base::plane::{Point, Segment};
use crate::base::support::NONE;
use crate::{Arrangement, Edge, Error, Face, FeatureBuilder};

/// A part of a face between two vertical walls. Walls go up and down from each vertex, and from
/// each point of an edge, as far as the next edge. It may be a triangle, or unbounded.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Trapezoid {
    /// The face that it is a part of.
    pub face: Face,
    /// The edge below it, if there is one.
    pub bottom: Option<Edge>,
    /// The edge above it, if there is one.
    pub top: Option<Edge>,
    /// The x of its left wall, if it has one.
    pub x_from: Option<f64>,
    /// The x of its right wall, if it has one.
    pub x_to: Option<f64>,
    /// The segments of its bottom and its top.
    borders: [Option<Segment>; 2],
}

impl Trapezoid {
    /// Whether it has a top and a bottom, and so two walls as well.
    pub fn is_bounded(&self) -> bool {
        self.top.is_some() && self.bottom.is_some()
    }

    /// Adds its polygon to a feature, and nothing if it is unbounded.
    ///
    /// A corner is the nearest double to where a wall meets an edge. If that leaves no area, the
    /// trapezoid is a line.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`].
    pub fn draw(&self, feature: &mut FeatureBuilder<'_>) -> Result<(), Error> {
        let (Some(walls), [Some(bottom), Some(top)]) = (self.x_from.zip(self.x_to), self.borders)
        else {
            return Ok(());
        };
        let along =
            |border: Segment| -> [Point; 2] { [walls.0, walls.1].map(|x| point_at(&border, x)) };
        match (along(bottom), along(top)) {
            (lower, upper) if lower == upper => feature.line(lower),
            (lower, upper) => feature.shell([lower[0], lower[1], upper[1], upper[0]]),
        }
    }
}

impl Trapezoids {
    /// All trapezoids, by their left walls and then from bottom to top. They tile the plane.
    pub fn list(&self, map: &Arrangement) -> Vec<Trapezoid> {
        let described = self.map.trapezoids().map(|Sides { left, right, bottom, top }| {
            let wall = |point: u32| (point != NONE).then(|| self.map.point(point).x);
            let edge = |segment: u32| Some(self.upper_sides.get(segment as usize)?.edge());
            Trapezoid {
                face: self.face_above(map, bottom),
                bottom: edge(bottom),
                top: edge(top),
                x_from: wall(left),
                x_to: wall(right),
                borders: [bottom, top].map(|of| (of != NONE).then(|| self.map.segment(of))),
            }
        });
        let has_width = |part: &Trapezoid| part.x_from.is_none() || part.x_from != part.x_to;
        let mut all: Vec<_> = described.filter(has_width).collect();
        let left = |part: &Trapezoid| part.x_from.unwrap_or(f64::NEG_INFINITY);
        all.sort_unstable_by(|a, b| {
            left(a).total_cmp(&left(b)).then_with(|| match (a.borders[0], b.borders[0]) {
                (Some(a), Some(b)) => stacking_order(&a, &b),
                (a, b) => a.is_some().cmp(&b.is_some()),
            })
        });
        all
    }
}
