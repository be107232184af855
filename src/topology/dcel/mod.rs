//! The arrangement of a tile's noded edges: a half-edge structure, and what covers each face.
//!
//! An edge is a whole chain, so vertices of degree two cost nothing. Two vertices at infinity
//! take the ends that lie left and right of the slab, in their order along its borders. That
//! makes a tile a complete planar map, whose faces are those of the slab. In a band, the first of
//! the two takes the ends beyond all four borders.
//!
//! A face has any number of boundary cycles, one for each connected part that it touches, and
//! may hold isolated vertices. Linking n edges takes O(n log n) time.

mod below;
mod boundary;
mod cover;
mod faces;
mod handles;
#[cfg(test)]
mod invariants;
mod numbering;
mod scratch;

pub(crate) use below::Below;
pub(crate) use cover::{Cover, Windings};
pub(crate) use handles::{Face, HalfEdge, Vertex};
pub(crate) use numbering::Numbering;

use crate::base::exact::sort_by_angle;
use crate::base::plane::{Point, Segment};
use crate::base::support::{Groups, checkpoint, refill};
use crate::topology::noding::{Chain, Label, Tile, Tuning};

#[derive(Debug, Default)]
pub(crate) struct Dcel {
    /// The chain of each pair of half-edges.
    edges: Vec<Chain>,
    /// The vertices that are input points, with the labels of those.
    dots: Vec<(Vertex, Label)>,
    vertices: Numbering,
    origin: Vec<Vertex>,
    /// The second point of each half-edge.
    tips: Vec<Point>,
    next: Vec<HalfEdge>,
    face: Vec<Face>,
    /// The half-edges that leave each vertex, counter-clockwise from straight down.
    leaving: Groups<HalfEdge>,
    /// The half-edges of each face, cycle after cycle.
    boundaries: Groups<HalfEdge>,
    /// The face that holds each isolated vertex.
    face_at: Vec<Face>,
    face_count: usize,
    /// The half-edges that come in over one border of the slab, with their heights there.
    entering: Vec<(f64, HalfEdge)>,
    scratch: scratch::FaceScratch,
}

impl Dcel {
    /// Becomes the arrangement of a settled tile.
    pub fn link(&mut self, tile: &Tile, tuning: &Tuning) {
        self.find_vertices(tile);
        self.link_around_vertices(tile);
        self.find_faces(tile, tuning);
        #[cfg(test)]
        self.check_invariants(tile);
    }

    pub fn faces(&self) -> impl Iterator<Item = Face> + use<> {
        (0..self.face_count as u32).map(Face)
    }

    /// One half-edge of each edge, the one that runs the way of its chain.
    pub fn edges(&self) -> impl Iterator<Item = HalfEdge> + Clone + use<> {
        (0..self.origin.len() as u32).step_by(2).map(HalfEdge)
    }

    /// The vertices in the slab.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + use<> {
        (Vertex::FIRST_FINITE..self.vertex_count() as u32).map(Vertex)
    }

    /// The vertices that are input points, in order, with the labels of those.
    pub fn dots(&self) -> &[(Vertex, Label)] {
        &self.dots
    }

    #[inline]
    pub fn chain(&self, edge: HalfEdge) -> &Chain {
        &self.edges[edge.index() / 2]
    }

    #[inline]
    pub fn face(&self, edge: HalfEdge) -> Face {
        self.face[edge.index()]
    }

    #[inline]
    pub fn boundary(&self, face: Face) -> &[HalfEdge] {
        self.boundaries.get(face.index())
    }

    /// The half-edge that follows along the same face.
    #[inline]
    pub fn next(&self, edge: HalfEdge) -> HalfEdge {
        self.next[edge.index()]
    }

    #[inline]
    pub fn origin(&self, edge: HalfEdge) -> Vertex {
        self.origin[edge.index()]
    }

    #[inline]
    pub fn leaving(&self, vertex: Vertex) -> &[HalfEdge] {
        self.leaving.get(vertex.index())
    }

    /// The face that holds an isolated vertex.
    pub fn face_at(&self, vertex: Vertex) -> Face {
        self.face_at[vertex.index()]
    }

    pub fn point(&self, vertex: Vertex) -> Point {
        self.vertices.point(vertex.0 - Vertex::FIRST_FINITE)
    }

    fn vertex_count(&self) -> usize {
        self.vertices.len() + Vertex::FIRST_FINITE as usize
    }

    fn find_vertices(&mut self, tile: &Tile) {
        self.edges.clear();
        self.dots.clear();
        self.origin.clear();
        self.tips.clear();
        self.vertices.reset(2 * tile.chains().len());
        let (slab, is_band) = (&tile.slab, tile.slab.is_band());
        let mut vertex = |point: Point| match slab.contains(point) {
            true => Vertex(Vertex::FIRST_FINITE + self.vertices.number(point)),
            false if is_band || point.x < slab.left => Vertex::WEST,
            false => Vertex::EAST,
        };
        let misses = |a: Point, b: Point| {
            is_band && !slab.contains(b) && !slab.is_entered_by(&Segment::between(a, b))
        };
        for chain in tile.chains() {
            let points = tile.points(chain);
            if points[0] == points[1] {
                self.dots.push((vertex(points[0]), chain.label));
            } else if !misses(points[0], points[1]) {
                self.edges.push(*chain);
                self.origin.extend([vertex(points[0]), vertex(points[points.len() - 1])]);
                self.tips.extend([points[1], points[points.len() - 2]]);
            }
        }
        self.dots.sort_unstable_by_key(|(vertex, _)| vertex.0);
    }

    fn link_around_vertices(&mut self, tile: &Tile) {
        let count = self.vertex_count();
        let origins = self.origin.iter().zip(0..).map(|(at, edge)| (at.index(), HalfEdge(edge)));
        self.leaving.fill(count, origins);
        refill(&mut self.next, self.origin.len(), HalfEdge(0));
        self.sort_boundary(tile);
        for vertex in (0..count as u32).map(Vertex) {
            checkpoint();
            let around = self.leaving.get_mut(vertex.index());
            if vertex.is_finite() {
                let apex = self.vertices.point(vertex.0 - Vertex::FIRST_FINITE);
                sort_by_angle(apex, around, |edge| self.tips[edge.index()]);
            }
            // With its face on the left, a walk leaves by the next edge clockwise.
            let Some(mut clockwise) = around.last().copied() else { continue };
            for &edge in &*around {
                self.next[edge.twin().index()] = std::mem::replace(&mut clockwise, edge);
            }
        }
    }
}
