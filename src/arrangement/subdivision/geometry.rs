//! The geometry of cells.

use super::{Arrangement, Cell, Edge, HalfEdge};
use crate::base::plane::{Point, PointExt, Role};
use crate::topology::extract::{Assembler, Fragments, Row};
use crate::topology::noding::Tuning;
use crate::{Dimension, Layer};
use std::ops::Range;

impl Arrangement {
    /// A feature for each of `cells`: a point, a line, or a valid polygon.
    ///
    /// A face's polygon is the face with its border, less the edges that have it on both sides.
    /// The unbounded face gives an empty polygon.
    pub fn geometries(&self, cells: impl IntoIterator<Item = Cell>) -> Layer {
        let (mut layer, tuning) = (Layer::new(), Tuning::default());
        let (mut border, mut assembler) = (Fragments::default(), Assembler::default());
        for cell in cells {
            let mut feature = layer.builder();
            match cell {
                Cell::Vertex(vertex) => {
                    feature.computed(Role::Point, |path| path.push(self.point(vertex)));
                }
                Cell::Edge(edge) => {
                    feature.computed(Role::Line, |path| path.extend_from_slice(self.points(edge)));
                }
                Cell::Face(face) if self.outer_cycle(face).is_some() => {
                    border.clear();
                    for half in self.boundary(face).filter(|half| self.face(half.twin()) != face) {
                        let points = self.points(half.edge());
                        border.push(Row::WHOLE, Dimension::Area, points, half.is_forward());
                    }
                    assembler.assemble(&border, &tuning, &mut layer, |_| ());
                    continue;
                }
                Cell::Face(_) => feature.empty(Dimension::Area),
            }
            feature.finish();
        }
        layer
    }

    /// The points of all edges, each at its [`point_range`](Self::point_range).
    pub(crate) fn all_points(&self) -> &[Point] {
        &self.points
    }

    #[inline]
    pub(crate) fn point_range(&self, edge: Edge) -> Range<usize> {
        let record = self.edges[edge.index()];
        record.start as usize..record.end as usize
    }

    /// The points of a half-edge, in its direction.
    pub(super) fn path(&self, half: HalfEdge) -> impl Iterator<Item = Point> {
        let points = self.points(half.edge());
        let last = points.len() - 1;
        (0..=last).map(move |step| points[if half.is_forward() { step } else { last - step }])
    }

    /// The points of a cycle, each once for each time that it is passed.
    pub(super) fn ring(&self, first: HalfEdge) -> impl Iterator<Item = Point> {
        self.cycle(first).flat_map(|half| self.path(half).skip(1))
    }

    pub(super) fn least_point(&self, first: HalfEdge) -> Point {
        self.ring(first).min_by(|a, b| a.order(*b)).expect("a cycle has an edge")
    }
}
