//! Finds the fragments of all rows in one tile.
//!
//! A row's faces give their borders. An edge or a vertex is a part of its own only if no cell of
//! the row next to it holds it already. A segment of several tiles is traced by the one in
//! which it starts.

use super::{CellLabels, FragmentSink, Keep, LabelledTile, Row};
use crate::base::plane::{Dimension, Point, PointExt, Role, Segment};
use crate::base::support::checkpoint;
use crate::topology::dcel::{Cover, Dcel, Face, HalfEdge, Vertex};
use crate::topology::noding::{Label, Tile, Tuning};
use std::cmp::Ordering;

/// The memory for linking, labelling and selecting.
#[derive(Debug, Default)]
pub(crate) struct Tracer {
    pub arrangement: Dcel,
    pub cover: Cover,
    pub selector: Selector,
}

impl Tracer {
    /// All three for a tile that needs no relabelling.
    pub fn trace(
        &mut self,
        tile: &Tile,
        keep: &Keep<'_>,
        tuning: &Tuning,
        sink: &mut impl FragmentSink,
    ) {
        let Self { arrangement, cover, selector } = self;
        arrangement.link(tile, tuning);
        cover.wind(arrangement, tile);
        let input = LabelledTile { tile, arrangement, cover, touches: keep.touches };
        selector.select(&input, &input, keep, sink);
    }
}

#[derive(Debug, Default)]
pub(crate) struct Selector {
    /// The [only row](Keep::only_row) of each face.
    rows: Vec<Row>,
    lists: Lists,
}

#[derive(Debug, Default)]
struct Lists {
    owners: Vec<u32>,
    edge_owners: Vec<u32>,
    edge_rows: Vec<Row>,
    passes: Vec<(usize, i32)>,
    flows: Vec<(u32, i32)>,
}

impl Selector {
    /// Finds the fragments of the rows that `keep` makes of `labels`, which are for the cells of `input`.
    pub fn select(
        &mut self,
        input: &LabelledTile<'_>,
        labels: &impl CellLabels,
        keep: &Keep<'_>,
        sink: &mut impl FragmentSink,
    ) {
        let (Self { rows, lists }, &LabelledTile { tile, arrangement, .. }) = (self, input);
        rows.clear();
        rows.extend(arrangement.faces().map(|face| keep.only_row(labels.face(face))));
        let map = RowMap { input, tile, arrangement, labels, rows, keep };
        map.trace_faces(lists, sink);
        map.trace_edges(lists, sink);
        map.trace_vertices(lists, sink);
    }
}

/// A tile whose faces know their rows.
struct RowMap<'a, L> {
    input: &'a LabelledTile<'a>,
    tile: &'a Tile,
    arrangement: &'a Dcel,
    labels: &'a L,
    rows: &'a [Row],
    keep: &'a Keep<'a>,
}

impl<L: CellLabels> RowMap<'_, L> {
    fn trace_faces(&self, lists: &mut Lists, sink: &mut impl FragmentSink) {
        for face in self.arrangement.faces() {
            match self.rows[face.index()] {
                Row::NONE => {}
                Row::SEVERAL => self.trace_borders(face, &mut lists.owners, sink),
                row => self.trace_border(face, row, sink),
            }
        }
    }

    /// For a face in a pile, most of whose rows go on beyond each of its edges.
    fn trace_borders(&self, face: Face, lost: &mut Vec<u32>, sink: &mut impl FragmentSink) {
        checkpoint();
        for &edge in self.arrangement.boundary(face) {
            let points = self.own_points(edge);
            if points.len() > 1 {
                self.keep.rows_ending(
                    self.labels.face(face),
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
    fn trace_border(&self, face: Face, row: Row, sink: &mut impl FragmentSink) {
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

    fn trace_edges(&self, lists: &mut Lists, sink: &mut impl FragmentSink) {
        let sources = self.tile.labels.sources();
        if !self.input.has_lines() {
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
            self.labels.edge(edge, &mut lists.passes, &mut lists.owners);
            let mut has_flows = false;
            self.keep.rows(&lists.owners, |row| {
                if !self.keep.takes(row, Dimension::Line)
                    || self.is_left_of(row, edge)
                    || self.is_left_of(row, edge.twin())
                {
                    return;
                }
                if !std::mem::replace(&mut has_flows, true) {
                    self.find_flows(edge, &mut lists.flows);
                }
                let mut push =
                    |points, forward| sink.of(row).push(row, Dimension::Line, points, forward);
                match self.direction(row, edge, &lists.flows) {
                    Ordering::Equal => {
                        points.windows(2).for_each(|pair| push(pair, pair[0].precedes(pair[1])));
                    }
                    direction => push(points, direction.is_gt()),
                }
            });
        }
    }

    fn trace_vertices(&self, lists: &mut Lists, sink: &mut impl FragmentSink) {
        let trace = |(vertex, dot)| self.trace_vertex(vertex, dot, lists, sink);
        match self.keep.touches {
            true => self.input.vertices().for_each(trace),
            false => self.arrangement.dots().iter().copied().for_each(trace),
        }
    }

    fn trace_vertex(
        &self,
        vertex: Vertex,
        label: Label,
        lists: &mut Lists,
        sink: &mut impl FragmentSink,
    ) {
        let edges = self.arrangement.leaving(vertex);
        if self.keep.is_whole && edges.iter().any(|&edge| self.is_left_of(Row::WHOLE, edge)) {
            return;
        }
        let Lists { owners, edge_owners, edge_rows, passes, .. } = lists;
        owners.clear();
        edge_rows.clear();
        self.labels.vertex(vertex, label, owners);
        let mut add_neighbour = |neighbour_owners: &[u32]| {
            owners.extend(neighbour_owners);
            self.keep.rows(neighbour_owners, |row| edge_rows.push(row));
        };
        if edges.is_empty() {
            add_neighbour(self.labels.face(self.arrangement.face_at(vertex)));
        }
        for &edge in edges {
            self.labels.edge(edge, passes, edge_owners);
            add_neighbour(edge_owners);
        }
        owners.sort_unstable();
        owners.dedup();
        edge_rows.sort_unstable();
        self.keep.rows(owners, |row| {
            if self.keep.takes(row, Dimension::Point) && edge_rows.binary_search(&row).is_err() {
                sink.of(row).push(row, Dimension::Point, &[self.arrangement.point(vertex)], true);
            }
        });
    }

    /// The owner of each line along an edge, sorted, with 1 if it runs the edge's way, else -1.
    /// Thousands may share an edge, and each of their rows asks for its own.
    fn find_flows(&self, edge: HalfEdge, flows: &mut Vec<(u32, i32)>) {
        let labels = &self.tile.labels;
        flows.clear();
        for (source, sense) in labels.passes(self.arrangement.chain(edge).label) {
            let source = labels.sources()[source];
            flows.extend((source.role == Role::Line).then_some((source.owner, sense)));
        }
        flows.sort_unstable();
    }

    /// A line keeps the direction of its input, that of the first layer that has one. A line
    /// between two polygons has the first on its left.
    fn direction(&self, row: Row, edge: HalfEdge, flows: &[(u32, i32)]) -> Ordering {
        let flow = |owner: u32| {
            let from_own = flows[flows.partition_point(|flow| flow.0 < owner)..].iter();
            from_own.take_while(|flow| flow.0 == owner).map(|flow| flow.1).sum::<i32>().cmp(&0)
        };
        let first = self.labels.features(row).next();
        let covers = |side: HalfEdge| {
            first.is_some_and(|it| self.input.face(self.arrangement.face(side)).contains(&it))
        };
        let flow = self.labels.features(row).map(flow).find(|flow| flow.is_ne());
        flow.unwrap_or_else(|| covers(edge).cmp(&covers(edge.twin())))
    }

    #[inline]
    fn left_of(&self, edge: HalfEdge) -> &[u32] {
        self.labels.face(self.arrangement.face(edge))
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
