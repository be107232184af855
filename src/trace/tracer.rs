//! Finds the fragments of all rows in one tile.
//!
//! A row's faces give their borders. An edge or a vertex is a part of its own only if no cell of
//! the row next to it holds it already. A segment of several tiles is traced by the one in
//! which it starts.

use super::{Keep, Row, Sink};
use crate::arrangement::{Arrangement, Cover, Face, HalfEdge, Vertex};
use crate::noding::{Label, Tile, Tuning};
use crate::plane::{Dimension, Point, PointExt, Role, Segment};
use crate::support::checkpoint;
use std::cmp::Ordering;

#[derive(Debug, Default)]
pub(crate) struct Tracer {
    pub arrangement: Arrangement,
    pub cover: Cover,
    /// The [only row](Keep::only_row) of each face.
    rows: Vec<Row>,
    lists: Lists,
}

#[derive(Debug, Default)]
struct Lists {
    holders: Vec<u32>,
    edge_holders: Vec<u32>,
    edge_rows: Vec<Row>,
    passes: Vec<(usize, i32)>,
}

impl Tracer {
    /// Returns the number of vertices in the tile's arrangement.
    pub fn trace(
        &mut self,
        tile: &Tile,
        keep: &Keep<'_>,
        tuning: &Tuning,
        sink: &mut impl Sink,
    ) -> usize {
        let Self { arrangement, cover, rows, lists } = self;
        arrangement.link(tile, tuning);
        cover.wind(arrangement, tile);
        rows.clear();
        rows.extend(arrangement.faces().map(|face| keep.only_row(cover.of(face))));
        let map = Map { tile, arrangement, cover, rows, keep };
        map.trace_faces(lists, sink);
        map.trace_edges(lists, sink);
        map.trace_vertices(lists, sink);
        arrangement.vertices().count()
    }
}

struct Map<'a> {
    tile: &'a Tile,
    arrangement: &'a Arrangement,
    cover: &'a Cover,
    rows: &'a [Row],
    keep: &'a Keep<'a>,
}

impl Map<'_> {
    fn trace_faces(&self, lists: &mut Lists, sink: &mut impl Sink) {
        for face in self.arrangement.faces() {
            match self.rows[face.index()] {
                Row::NONE => {}
                Row::SEVERAL => self.trace_borders(face, &mut lists.holders, sink),
                row => self.trace_border(face, row, sink),
            }
        }
    }

    /// For a face in a pile, most of whose rows go on beyond each of its edges.
    fn trace_borders(&self, face: Face, lost: &mut Vec<u32>, sink: &mut impl Sink) {
        checkpoint();
        for &edge in self.arrangement.boundary(face) {
            let points = self.own_points(edge);
            if points.len() > 1 {
                self.keep.rows_ending(
                    self.cover.of(face),
                    self.left_of(edge.twin()),
                    lost,
                    |row| {
                        sink.of(row).push(row, Dimension::Area, points, edge.is_forward());
                    },
                );
            }
        }
    }

    /// A fragment goes on through the vertices that the row's border passes only once.
    #[inline]
    fn trace_border(&self, face: Face, row: Row, sink: &mut impl Sink) {
        let (fragments, mut sequel) = (sink.of(row), None);
        for &edge in self.arrangement.boundary(face) {
            if self.is_left_of(row, edge.twin()) {
                continue;
            }
            let points = self.own_points(edge);
            if points.len() < 2 {
                continue;
            }
            match sequel == Some(edge) && self.is_only_way(row, edge) {
                true => fragments.extend(points, edge.is_forward()),
                false => fragments.push(row, Dimension::Area, points, edge.is_forward()),
            }
            sequel = Some(self.arrangement.next(edge));
        }
    }

    /// Given a corner of a face with the row's border on both sides: true only if the row has no
    /// other corner at that vertex.
    #[inline]
    fn is_only_way(&self, row: Row, leaving: HalfEdge) -> bool {
        let vertex = self.arrangement.origin(leaving);
        let clockwise = |edge: HalfEdge| self.arrangement.next(edge.twin());
        // With fewer than four edges, that face is a neighbour or this one.
        let opposite = clockwise(clockwise(leaving));
        vertex.is_finite()
            & (self.arrangement.leaving(vertex).len() <= 4)
            & ((opposite == leaving) | !self.is_left_of(row, opposite))
    }

    #[inline(always)]
    fn is_left_of(&self, row: Row, edge: HalfEdge) -> bool {
        match self.rows[self.arrangement.face(edge).index()] {
            Row::SEVERAL => self.keep.holds(row, self.left_of(edge)),
            only => only == row,
        }
    }

    fn trace_edges(&self, lists: &mut Lists, sink: &mut impl Sink) {
        let sources = self.tile.labels.sources();
        if !self.keep.touches && sources.iter().all(|source| source.role != Role::Line) {
            return;
        }
        for edge in self.arrangement.edges() {
            // An edge of one ring alone is held by just those that cover one of its sides.
            let mut passes = self.tile.labels.passes(self.arrangement.chain(edge).label);
            let is_ring = passes.next().is_some_and(|pass| sources[pass.0].role != Role::Line);
            let points = self.own_points(edge);
            if (is_ring && passes.next().is_none()) || points.len() < 2 {
                continue;
            }
            self.find_holders(edge, &mut lists.passes, &mut lists.holders);
            self.keep.rows(&lists.holders, |row| {
                if !self.keep.takes(row, Dimension::Line)
                    || self.is_left_of(row, edge)
                    || self.is_left_of(row, edge.twin())
                {
                    return;
                }
                let mut push =
                    |points, forward| sink.of(row).push(row, Dimension::Line, points, forward);
                match self.direction(row, edge) {
                    Ordering::Equal => {
                        points.windows(2).for_each(|pair| push(pair, pair[0].precedes(pair[1])));
                    }
                    direction => push(points, direction.is_gt()),
                }
            });
        }
    }

    fn trace_vertices(&self, lists: &mut Lists, sink: &mut impl Sink) {
        let mut dots = self.arrangement.dots().iter().peekable();
        if self.keep.touches {
            for vertex in self.arrangement.vertices() {
                let label = dots.next_if(|dot| dot.0 == vertex).map_or(Label::EMPTY, |dot| dot.1);
                self.trace_vertex(vertex, label, lists, sink);
            }
        } else {
            dots.for_each(|&(vertex, label)| self.trace_vertex(vertex, label, lists, sink));
        }
    }

    fn trace_vertex(&self, vertex: Vertex, label: Label, lists: &mut Lists, sink: &mut impl Sink) {
        let edges = self.arrangement.leaving(vertex);
        if self.keep.is_whole && edges.iter().any(|&edge| self.is_left_of(Row::WHOLE, edge)) {
            return;
        }
        let Lists { holders, edge_holders, edge_rows, passes } = lists;
        let labels = &self.tile.labels;
        holders.clear();
        edge_rows.clear();
        holders.extend(labels.passes(label).map(|(source, _)| labels.sources()[source].owner));
        let mut add_neighbour = |neighbour_holders: &[u32]| {
            holders.extend(neighbour_holders);
            self.keep.rows(neighbour_holders, |row| edge_rows.push(row));
        };
        if edges.is_empty() {
            add_neighbour(self.cover.of(self.arrangement.face_at(vertex)));
        }
        for &edge in edges {
            self.find_holders(edge, passes, edge_holders);
            add_neighbour(edge_holders);
        }
        holders.sort_unstable();
        holders.dedup();
        edge_rows.sort_unstable();
        self.keep.rows(holders, |row| {
            if self.keep.takes(row, Dimension::Point) && edge_rows.binary_search(&row).is_err() {
                sink.of(row).push(row, Dimension::Point, &[self.arrangement.point(vertex)], true);
            }
        });
    }

    /// The owners that cover a side of `edge`, or run along it as a line or a flattened shell.
    fn find_holders(&self, edge: HalfEdge, passes: &mut Vec<(usize, i32)>, holders: &mut Vec<u32>) {
        let labels = &self.tile.labels;
        holders.clear();
        holders.extend(self.left_of(edge).iter().chain(self.left_of(edge.twin())));
        passes.clear();
        passes.extend(labels.passes(self.arrangement.chain(edge).label));
        passes.sort_unstable();
        for same in passes.chunk_by(|a, b| a.0 == b.0) {
            let source = labels.sources()[same[0].0];
            let is_flat = || same.iter().map(|pass| pass.1).sum::<i32>() == 0;
            if source.role == Role::Line
                || (self.keep.touches && source.role == Role::Shell && is_flat())
            {
                holders.push(source.owner);
            }
        }
        holders.sort_unstable();
        holders.dedup();
    }

    /// A line keeps the direction of its input, the left one first. One between two polygons has
    /// the left owner on its left.
    fn direction(&self, row: Row, edge: HalfEdge) -> Ordering {
        let labels = &self.tile.labels;
        let flow = |owner: u32| {
            let passes = labels.passes(self.arrangement.chain(edge).label).filter(|pass| {
                let source = labels.sources()[pass.0];
                source.role == Role::Line && source.owner == owner
            });
            passes.map(|pass| pass.1).sum::<i32>().cmp(&0)
        };
        let covers = |side: HalfEdge| self.left_of(side).contains(&row.left);
        (flow(row.left).then_with(|| flow(row.right)))
            .then_with(|| covers(edge).cmp(&covers(edge.twin())))
    }

    #[inline]
    fn left_of(&self, edge: HalfEdge) -> &[u32] {
        self.cover.of(self.arrangement.face(edge))
    }

    /// The points of an edge's chain, without the segments that start in another tile.
    #[inline(always)]
    fn own_points(&self, edge: HalfEdge) -> &[Point] {
        let points = self.tile.points(self.arrangement.chain(edge));
        let is_inside = |edge: HalfEdge| self.arrangement.origin(edge).is_finite();
        if is_inside(edge) & is_inside(edge.twin()) {
            return points;
        }
        let is_foreign = |end: usize, next: usize| {
            let start = Segment::between(points[end], points[next]).start;
            usize::from(!self.tile.slab.contains(start))
        };
        let last = points.len() - 1;
        &points[is_foreign(0, 1)..points.len() - is_foreign(last, last - 1)]
    }
}
