//! A view of one feature with arcs, its measures and its drawing.

use super::bow::{Bow, norm};
use super::{CircularArc, Edge, Tolerance};
use crate::base::exact::twice_area;
use crate::base::plane::{Point, Role};
use crate::{Dimension, Error, Feature, Layer};
use geo_types::{Line, Rect};
use std::iter;

/// One geometry of an [`ArcLayer`](super::ArcLayer): any number of points, lines and polygons.
#[derive(Debug, Clone, Copy)]
pub struct ArcFeature<'a> {
    /// The feature that has straight edges through the same points.
    pub(super) outline: Feature<'a>,
    pub(super) is_middle: &'a [bool],
}

/// A point, a line or a ring.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ArcPath<'a> {
    /// The ends of the edges, and the middles of the arcs. There is at least one.
    pub vertices: &'a [Point],
    is_middle: &'a [bool],
}

impl<'a> ArcFeature<'a> {
    /// Whether there is no part.
    pub fn is_empty(&self) -> bool {
        self.outline.is_empty()
    }

    /// As [`Feature::dimension`].
    pub fn dimension(&self) -> Option<Dimension> {
        self.outline.dimension()
    }

    /// Whether any edge is an arc.
    pub fn has_arcs(&self) -> bool {
        self.is_middle.contains(&true)
    }

    /// The edges of all lines and rings, in order.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + use<'a> {
        self.paths().flat_map(|(_, path)| path.edges())
    }

    /// The area of the shells, less that of the holes.
    pub fn area(&self) -> f64 {
        self.paths().fold(0.0, |sum, (role, path)| match role {
            Role::Shell => sum + path.signed_area().abs(),
            Role::Hole => sum - path.signed_area().abs(),
            Role::Point | Role::Line => sum,
        })
    }

    /// The length of the lines.
    pub fn length(&self) -> f64 {
        self.length_of(Dimension::Line)
    }

    /// The length of the polygons' rings.
    pub fn perimeter(&self) -> f64 {
        self.length_of(Dimension::Area)
    }

    /// The bounding box, unless the feature is empty.
    pub fn bounding_rect(&self) -> Option<Rect> {
        let bounds = self.bows().fold(self.outline.bounds(), |all, bow| all.union(bow.bounds()));
        (!self.is_empty())
            .then(|| Rect::new(bounds.min + Point::zero(), bounds.max + Point::zero()))
    }

    /// The number of points that [`draw`](Self::draw) adds to those of the feature.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyPoints`], if that is more than [`Tolerance::LIMIT`].
    pub fn added_points(&self, tolerance: Tolerance) -> Result<usize, Error> {
        let added: f64 = self.bows().map(|bow| bow.chords(tolerance) - 1.0).sum();
        if added <= Tolerance::LIMIT as f64 {
            Ok(added as usize)
        } else {
            Err(Error::TooManyPoints)
        }
    }

    /// Appends the feature to `layer`, with chords in place of its arcs.
    ///
    /// All three points of an arc stay vertices. An arc and its reverse get the same points, so
    /// features that share one still fit.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyPoints`], [`Error::TooLarge`], and [`Error::NonFinite`] if an arc leaves the
    /// range of the doubles. The layer is then as it was.
    pub fn draw(&self, tolerance: Tolerance, layer: &mut Layer) -> Result<(), Error> {
        layer.reserve(self.is_middle.len() + self.added_points(tolerance)?);
        layer.push_with(|feature| {
            self.dimension().inspect(|&dimension| feature.empty(dimension));
            self.paths().try_for_each(|(role, path)| feature.read(role, path.drawn(tolerance)))
        })
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = (Role, ArcPath<'a>)> + Clone + use<'a> {
        self.outline.paths().scan(self.is_middle, |rest, (role, vertices)| {
            Some((role, ArcPath { vertices, is_middle: rest.split_off(..vertices.len())? }))
        })
    }

    fn bows(&self) -> impl Iterator<Item = Bow> + use<'a> {
        self.paths().flat_map(|(_, path)| path.bows())
    }

    fn length_of(&self, dimension: Dimension) -> f64 {
        let paths = self.paths().filter(|(role, _)| role.dimension() == dimension);
        paths.flat_map(|(_, path)| path.edges()).fold(0.0, |sum, edge| match edge {
            Edge::Straight(line) => sum + norm(line.delta()),
            Edge::Arc(arc) => sum + arc.length(),
        })
    }
}

impl<'a> ArcPath<'a> {
    pub fn edges(self) -> impl Iterator<Item = Edge> + Clone + use<'a> {
        let Self { vertices, is_middle } = self;
        (1..vertices.len()).filter(|&end| !is_middle[end]).map(|end| match is_middle[end - 1] {
            true => Edge::Arc(CircularArc([vertices[end - 2], vertices[end - 1], vertices[end]])),
            false => Edge::Straight(Line::new(vertices[end - 1], vertices[end])),
        })
    }

    fn bows(self) -> impl Iterator<Item = Bow> + use<'a> {
        let arcs = self.edges().filter_map(|edge| match edge {
            Edge::Arc(arc) => Some(arc),
            Edge::Straight(_) => None,
        });
        arcs.flat_map(|arc| arc.bows())
    }

    /// That of the polygon through the vertices, and of the bows on its sides.
    fn signed_area(self) -> f64 {
        let first = self.vertices[0];
        // A ring of flat arcs is a sliver, in whose triangles plain products would cancel.
        let triangles = self.vertices.windows(2).map(|ends| twice_area(first, ends[0], ends[1]));
        triangles.sum::<f64>() / 2.0 + self.bows().map(|bow| bow.signed_area()).sum::<f64>()
    }

    fn drawn(self, tolerance: Tolerance) -> impl Iterator<Item = Point> + use<'a> {
        let rest = self.edges().flat_map(move |edge| {
            let (bows, end) = match edge {
                Edge::Arc(arc) => (Some(arc.bows()), None),
                Edge::Straight(line) => (None, Some(line.end)),
            };
            let bows = bows.into_iter().flatten();
            bows.flat_map(move |bow| bow.inner_points(tolerance).chain([bow.to])).chain(end)
        });
        iter::once(self.vertices[0]).chain(rest)
    }
}
