//! What stitching needs of a tile's arrangement, in the order in which it needs it.
//!
//! A tile's edges end wherever noding found it handy, and at the slab's borders. A *joint* is such
//! an end that is no vertex of the whole plane: two chains of the same features meet, and no more.
//! A *dart* is a half-edge of the tile. Darts are sorted by where they start: at the vertices in
//! the sweep's order, counter-clockwise at each; at the joints; in the west; in the east.

use super::holders::{List, Lists};
use crate::arrangement::{self, Cover, HalfEdge, Vertex};
use crate::noding::{Chain, Label, Tile, Tuning};
use crate::plane::{Point, PointExt, Role};
use crate::support::{NONE, refill};
use std::ops::Range;

#[derive(Debug, Clone, Copy)]
pub(super) struct Dart {
    pub twin: u32,
    /// The tile's face on its left.
    pub face: u32,
    /// Twice the place of its chain in the tile, plus one if it runs against it.
    way: u32,
}

/// A vertex of the whole plane.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub point: Point,
    /// Where its darts end, and those of the next node start.
    pub darts_end: u32,
    /// The tile's face that holds it, if it has no dart.
    pub face: u32,
    pub label: Label,
}

#[derive(Debug)]
pub(super) struct Sheet {
    pub tile: Tile,
    pub nodes: Vec<Node>,
    pub darts: Vec<Dart>,
    /// The darts from joints, in pairs.
    pub joints: Range<u32>,
    /// The darts from the west, from bottom to top, and those from the east, from top to bottom.
    pub west: Range<u32>,
    pub east: Range<u32>,
    /// The features that cover each face.
    pub covers: Vec<List>,
    pub lists: Lists,
}

impl Sheet {
    pub fn blank(tile: Tile) -> Self {
        let (nodes, darts, covers, lists) = Default::default();
        Self { tile, nodes, darts, joints: 0..0, west: 0..0, east: 0..0, covers, lists }
    }

    #[inline]
    pub fn chain(&self, dart: u32) -> &Chain {
        &self.tile.chains()[self.darts[dart as usize].way as usize / 2]
    }

    /// Appends the points of a dart but the first `skipped`.
    #[inline]
    pub fn write(&self, dart: u32, skipped: usize, out: &mut Vec<Point>) {
        let points = self.tile.points(self.chain(dart));
        if self.darts[dart as usize].way & 1 == 0 {
            out.extend(points.iter().skip(skipped));
        } else {
            out.extend(points.iter().rev().skip(skipped));
        }
    }
}

/// The features of the paths in a label, some perhaps more than once.
#[inline]
pub(super) fn owners(tile: &Tile, label: Label) -> impl Iterator<Item = u32> {
    tile.labels.passes(label).map(|(source, _)| tile.labels.sources()[source].owner)
}

/// Memory that one thread uses from sheet to sheet.
#[derive(Debug, Default)]
pub(super) struct Press {
    map: arrangement::Arrangement,
    cover: Cover,
    vertices: Vec<(Point, Vertex, Label)>,
    joints: Vec<Vertex>,
    /// The half-edge of each dart, and the dart of each half-edge.
    halves: Vec<HalfEdge>,
    darts: Vec<u32>,
    /// The place in the tile of each edge's chain.
    chains: Vec<u32>,
    lists: Lists,
}

impl Press {
    /// Fills a blank sheet. `is_end` says whether some line ends at a point.
    pub fn print(&mut self, sheet: &mut Sheet, tuning: &Tuning, is_end: impl Fn(Point) -> bool) {
        self.map.link(&sheet.tile, tuning);
        self.cover.wind(&self.map, &sheet.tile.labels);
        self.find_vertices(&sheet.tile, is_end);
        self.order_darts(sheet);
        self.write_darts(sheet);
        let covers = self.map.faces().map(|face| self.cover.of(face).iter().copied());
        sheet.covers = covers.map(|cover| sheet.lists.add(cover)).collect();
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

    fn order_darts(&mut self, sheet: &mut Sheet) {
        let Self { map, vertices, joints, halves, .. } = self;
        halves.clear();
        let mut take = |vertices: &[Vertex]| {
            let start = halves.len() as u32;
            vertices.iter().for_each(|&vertex| halves.extend(map.leaving(vertex)));
            start..halves.len() as u32
        };
        let node = |&(point, vertex, label): &(Point, Vertex, Label)| {
            let darts = take(&[vertex]);
            let face = if darts.is_empty() { map.face_at(vertex).index() as u32 } else { NONE };
            Node { point, darts_end: darts.end, face, label }
        };
        sheet.nodes = vertices.iter().map(node).collect();
        sheet.joints = take(joints);
        sheet.west = take(&[Vertex::WEST]);
        sheet.east = take(&[Vertex::EAST]);
    }

    fn write_darts(&mut self, sheet: &mut Sheet) {
        let Self { map, halves, darts, chains, .. } = self;
        refill(darts, halves.len(), NONE);
        (0..).zip(&*halves).for_each(|(dart, half)| darts[half.index()] = dart);
        // The edges are the tile's chains in their order, less those that are points.
        let mut edges = map.edges().map(|edge| map.chain(edge).first).peekable();
        let is_edge = |(_, chain): &(u32, &Chain)| edges.next_if_eq(&chain.first).is_some();
        chains.clear();
        chains.extend((0..).zip(sheet.tile.chains()).filter(is_edge).map(|(place, _)| place));
        let dart = |&half: &HalfEdge| Dart {
            twin: darts[half.twin().index()],
            face: map.face(half).index() as u32,
            way: 2 * chains[half.index() / 2] + u32::from(!half.is_forward()),
        };
        sheet.darts = halves.iter().map(dart).collect();
    }
}
