//! A view of one feature in a layer.

use super::{Bounds, Point};
use geo_types::{Coord, Rect};

/// The dimension of a geometry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Dimension {
    /// Points.
    Point,
    /// Lines.
    Line,
    /// Polygons.
    Area,
}

/// What a path is to its feature. A polygon is a shell and the holes that follow it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Point,
    Line,
    Shell,
    Hole,
}

impl Role {
    pub fn dimension(self) -> Dimension {
        match self {
            Self::Point => Dimension::Point,
            Self::Line => Dimension::Line,
            Self::Shell | Self::Hole => Dimension::Area,
        }
    }
}

/// A range of a layer's vertices. It is never empty, no vertex follows its equal, and a ring ends
/// where it starts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Path {
    pub role: Role,
    pub start: u32,
    pub end: u32,
}

impl Path {
    fn of<'a>(&self, points: &'a [Point]) -> &'a [Point] {
        &points[self.start as usize..self.end as usize]
    }
}

/// One geometry of a [`Layer`](super::Layer): any number of points, lines and polygons.
#[derive(Debug, Clone, Copy)]
pub struct Feature<'a> {
    pub(super) points: &'a [Point],
    pub(super) paths: &'a [Path],
    pub(super) bounds: Bounds,
    pub(super) dimension: Option<Dimension>,
}

/// A point, line or polygon of a [`Feature`]. It is never empty.
#[derive(Debug, Clone)]
pub enum Part<'a> {
    /// A point.
    Point(Coord),
    /// The vertices of a line.
    Line(&'a [Coord]),
    /// The rings of a polygon.
    Polygon(Rings<'a>),
}

/// The closed rings of a polygon: its shell, then its holes.
#[derive(Debug, Clone)]
pub struct Rings<'a> {
    points: &'a [Point],
    paths: std::slice::Iter<'a, Path>,
}

impl<'a> Iterator for Rings<'a> {
    type Item = &'a [Coord];

    fn next(&mut self) -> Option<Self::Item> {
        self.paths.next().map(|path| path.of(self.points))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.paths.size_hint()
    }
}

impl ExactSizeIterator for Rings<'_> {}

impl<'a> Feature<'a> {
    /// The parts, in order. A computed feature lists polygons, then lines, then points.
    pub fn parts(&self) -> impl Iterator<Item = Part<'a>> + Clone + use<'a> {
        let points = self.points;
        self.paths_by_part().map(move |paths| match paths[0].role.dimension() {
            Dimension::Point => Part::Point(paths[0].of(points)[0]),
            Dimension::Line => Part::Line(paths[0].of(points)),
            Dimension::Area => Part::Polygon(Rings { points, paths: paths.iter() }),
        })
    }

    /// Whether there is no part.
    pub fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    /// The highest dimension of a part. An empty feature has the dimension of its type, as
    /// `POLYGON EMPTY` has, or none, as an empty collection.
    pub fn dimension(&self) -> Option<Dimension> {
        self.dimension
    }

    /// The bounding box, unless the feature is empty.
    pub fn bounding_rect(&self) -> Option<Rect> {
        (!self.is_empty()).then(|| Rect::new(self.bounds.min, self.bounds.max))
    }

    /// The number of vertices, the closing ones of rings included.
    pub fn vertex_count(&self) -> usize {
        self.vertices().len()
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.bounds
    }

    pub(crate) fn vertices(&self) -> &'a [Point] {
        &self.points[self.vertex_range()]
    }

    /// Its vertex, if it has just one.
    #[inline]
    pub(crate) fn lone_point(&self) -> Option<Point> {
        match self.vertices() {
            &[point] => Some(point),
            _ => None,
        }
    }

    /// Where its vertices are among those of its layer.
    pub(crate) fn vertex_range(&self) -> std::ops::Range<usize> {
        match (self.paths.first(), self.paths.last()) {
            (Some(first), Some(last)) => first.start as usize..last.end as usize,
            _ => 0..0,
        }
    }

    pub(crate) fn path_count(&self) -> usize {
        self.paths.len()
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = (Role, &'a [Point])> + Clone + use<'a> {
        let points = self.points;
        self.paths.iter().map(move |path| (path.role, path.of(points)))
    }

    /// Each part as a feature of its own.
    pub(crate) fn split(&self) -> impl Iterator<Item = Feature<'a>> + Clone + use<'a> {
        let points = self.points;
        self.paths_by_part().map(move |paths| {
            let dimension = Some(paths[0].role.dimension());
            let part = Feature { points, paths, bounds: Bounds::EMPTY, dimension };
            Feature { bounds: Bounds::of(part.vertices()), ..part }
        })
    }

    fn paths_by_part(&self) -> impl Iterator<Item = &'a [Path]> + Clone + use<'a> {
        self.paths.chunk_by(|_, next| next.role == Role::Hole)
    }
}
