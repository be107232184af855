//! What stitching needs of a tile's arrangement, in the order in which it needs it.
//!
//! A tile's edges end wherever noding found it handy, and at the slab's borders. A *joint* is such
//! an end that is no vertex of the whole plane: two chains of the same features meet, and no more.
//! A *dart* is a half-edge of the tile. Darts are sorted by where they start: at the vertices in
//! the sweep's order, counter-clockwise at each; at the joints; in the west; in the east.
//!
//! Chains and faces are copied in the order of their first darts. That is done while the tile is in
//! the cache, so that stitching, which has two threads at most, reads it from front to back.

use super::EdgeRecord;
use super::holders::{FeatureLists, List};
use crate::base::plane::{Point, PointExt, Role};
use crate::base::support::{NONE, refill};
use crate::topology::dcel::{Cover, Dcel, Face, HalfEdge, Vertex};
use crate::topology::noding::{Label, Tile, Tuning};
use std::ops::Range;

#[derive(Debug, Clone, Copy)]
pub(super) struct Dart {
    pub twin: u32,
    /// The tile's face on its left. Face 0 is the unbounded one.
    pub face: u32,
    /// Its chain, which runs the way of the earlier of the two twins.
    chain: u32,
}

/// A vertex of the whole plane.
#[derive(Debug, Clone, Copy)]
pub(super) struct TileVertex {
    pub point: Point,
    /// Where its darts end, and those of the next node start.
    pub darts_end: u32,
    /// The tile's face that holds it, if it has no dart.
    pub face: u32,
    pub own: List,
}

#[derive(Debug, Default)]
pub(super) struct TileDcel {
    pub nodes: Vec<TileVertex>,
    pub darts: Vec<Dart>,
    /// The darts from joints, in pairs.
    pub joints: Range<u32>,
    /// The darts from the west, from bottom to top, and those from the east, from top to bottom.
    pub west: Range<u32>,
    pub east: Range<u32>,
    chains: Vec<EdgeRecord>,
    pub points: Vec<Point>,
    /// The features that cover each face.
    pub covers: Vec<List>,
    pub lists: FeatureLists,
}

impl TileDcel {
    /// The features along a dart.
    #[inline]
    pub fn own(&self, dart: u32) -> List {
        self.chains[self.darts[dart as usize].chain as usize].own
    }

    /// Appends the points of a dart but the first `skipped`.
    #[inline]
    pub fn write(&self, dart: u32, skipped: usize, out: &mut Vec<Point>) {
        let Dart { twin, chain, .. } = self.darts[dart as usize];
        let EdgeRecord { start, end, .. } = self.chains[chain as usize];
        append(&self.points[start as usize..end as usize], dart < twin, skipped, out);
    }
}

#[inline]
fn append(points: &[Point], is_forward: bool, skipped: usize, out: &mut Vec<Point>) {
    if is_forward {
        out.extend(points[skipped..].iter().copied());
    } else {
        out.extend(points[..points.len() - skipped].iter().rev());
    }
}

/// The features of the paths in a label, some perhaps more than once.
#[inline]
fn owners(tile: &Tile, label: Label) -> impl Iterator<Item = u32> {
    tile.labels.passes(label).map(|(source, _)| tile.labels.sources()[source].owner)
}

/// Memory that one thread uses from tile to tile.
#[derive(Debug, Default)]
pub(super) struct TileDcelBuilder {
    map: Dcel,
    cover: Cover,
    vertices: Vec<(Point, Vertex, Label)>,
    joints: Vec<Vertex>,
    /// The half-edge of each dart, and the dart of each half-edge.
    halves: Vec<HalfEdge>,
    darts: Vec<u32>,
    /// The copy of each of the tile's faces, or `NONE` until it is copied.
    faces: Vec<u32>,
    lists: FeatureLists,
}

impl TileDcelBuilder {
    /// The DCEL of a settled tile. `is_end` says whether some line ends at a point.
    pub fn build(
        &mut self,
        tile: &Tile,
        tuning: &Tuning,
        is_end: impl Fn(Point) -> bool,
    ) -> TileDcel {
        self.map.link(tile, tuning);
        self.cover.wind(&self.map, tile);
        self.find_vertices(tile, is_end);

        let mut dcel = TileDcel::default();
        refill(&mut self.faces, self.map.faces().count(), NONE);
        dcel.covers.reserve_exact(self.faces.len());
        self.copy_face(Face::UNBOUNDED, &mut dcel);
        self.order_darts(tile, &mut dcel);
        self.copy_darts(tile, &mut dcel);
        dcel
    }

    fn find_vertices(&mut self, tile: &Tile, is_end: impl Fn(Point) -> bool) {
        let Self { map, vertices, joints, lists, .. } = self;
        vertices.clear();
        joints.clear();
        let mut is_joint = |vertex: Vertex| {
            let &[a, b] = map.leaving(vertex) else { return false };
            let labels = [a, b].map(|half| map.chain(half).label);
            lists.clear();
            let [before, after] = labels.map(|label| lists.add(owners(tile, label)));
            let mut passes = labels.iter().flat_map(|&label| tile.labels.passes(label));
            let is_line =
                |(source, _): (usize, i32)| tile.labels.sources()[source].role == Role::Line;
            lists.get(before) == lists.get(after)
                && !(passes.any(is_line) && is_end(map.point(vertex)))
        };
        let mut dots = map.dots().iter().peekable();
        for vertex in map.vertices() {
            match dots.next_if(|dot| dot.0 == vertex) {
                None if is_joint(vertex) => joints.push(vertex),
                dot => vertices.push((
                    map.point(vertex),
                    vertex,
                    dot.map_or(Label::EMPTY, |dot| dot.1),
                )),
            }
        }
        vertices.sort_unstable_by(|a, b| a.0.order(b.0));
    }

    fn order_darts(&mut self, tile: &Tile, dcel: &mut TileDcel) {
        self.halves.clear();
        dcel.nodes.reserve_exact(self.vertices.len());
        for rank in 0..self.vertices.len() {
            let (point, vertex, label) = self.vertices[rank];
            let face = match self.map.leaving(vertex) {
                [] => self.copy_face(self.map.face_at(vertex), dcel),
                _ => NONE,
            };
            self.halves.extend(self.map.leaving(vertex));
            let own = dcel.lists.add(owners(tile, label));
            dcel.nodes.push(TileVertex { point, darts_end: self.halves.len() as u32, face, own });
        }
        let mut take = |vertices: &[Vertex]| {
            let start = self.halves.len() as u32;
            vertices.iter().for_each(|&vertex| self.halves.extend(self.map.leaving(vertex)));
            start..self.halves.len() as u32
        };
        dcel.joints = take(&self.joints);
        dcel.west = take(&[Vertex::WEST]);
        dcel.east = take(&[Vertex::EAST]);
    }

    fn copy_darts(&mut self, tile: &Tile, dcel: &mut TileDcel) {
        let count = self.halves.len();
        refill(&mut self.darts, count, NONE);
        (0..).zip(&self.halves).for_each(|(dart, half)| self.darts[half.index()] = dart);
        dcel.darts.reserve_exact(count);
        dcel.chains.reserve_exact(count / 2);
        dcel.points.reserve_exact(tile.segment_count() + count / 2);
        for dart in 0..count {
            let half = self.halves[dart];
            let twin = self.darts[half.twin().index()];
            let chain = dcel.darts.get(twin as usize).map(|earlier| earlier.chain);
            let chain = chain.unwrap_or_else(|| {
                let (chain, start) = (self.map.chain(half), dcel.points.len() as u32);
                append(tile.points(chain), half.is_forward(), 0, &mut dcel.points);
                let own = dcel.lists.add(owners(tile, chain.label));
                dcel.chains.push(EdgeRecord { start, end: dcel.points.len() as u32, own });
                dcel.chains.len() as u32 - 1
            });
            let face = self.copy_face(self.map.face(half), dcel);
            dcel.darts.push(Dart { twin, face, chain });
        }
    }

    #[inline]
    fn copy_face(&mut self, face: Face, dcel: &mut TileDcel) -> u32 {
        if self.faces[face.index()] == NONE {
            self.faces[face.index()] = dcel.covers.len() as u32;
            dcel.covers.push(dcel.lists.add(self.cover.of(face).iter().copied()));
        }
        self.faces[face.index()]
    }
}
