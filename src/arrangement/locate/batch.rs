//! Locates many points by one sweep over the arrangement's segments.
//!
//! The sweep halts at each point, and the status tells the segment that it lies on or above. Only
//! segments that pass over, under or through some point take part. For n segments and m points it
//! takes O((n + m) log (n + m)) time.

use super::queries::Query;
use super::upper_side;
use crate::base::plane::{PointExt, Segment};
use crate::sweep::{Event, Site, Sweep};
use crate::{Arrangement, Cell, Face, Workers};
use std::ops::ControlFlow;

/// Answers queries that are in the sweep's order, unless the workers are cancelled.
pub(super) fn locate(map: &Arrangement, queries: &mut [Query], workers: &Workers) {
    let mut cursor = QueryCursor { queries, rank: 0 };
    let (mut curves, mut sides) = (Vec::new(), Vec::new());
    for edge in map.edges() {
        for two in map.points(edge).windows(2) {
            let segment = Segment::between(two[0], two[1]);
            if cursor.has_query_within(&segment) {
                curves.push(segment);
                sides.push(upper_side(edge, two[0], two[1]));
            }
        }
    }
    // The vertices that are asked for follow, as curves of no length.
    let dot = |vertex| Segment::between(map.point(vertex), map.point(vertex));
    let vertices: Vec<_> = map.vertices().filter(|&at| cursor.has_query_within(&dot(at))).collect();
    curves.extend(vertices.iter().copied().map(dot));
    let cell_of = |curve: u32| match sides.get(curve as usize) {
        Some(side) => Cell::Edge(side.edge()),
        None => Cell::Vertex(vertices[curve as usize - sides.len()]),
    };

    let mut sweep = Sweep::new(curves, &[]);
    for same in queries.chunk_by_mut(|a, b| a.point == b.point) {
        let (point, mut ending) = (same[0].point, None);
        let probed = sweep.probe(point, |event: Event<'_, Site>| {
            if event.point.rounded() == point {
                ending = event.ends.iter().copied().max();
            }
            ControlFlow::Continue(())
        });
        let (ControlFlow::Continue(found), Ok(())) = (probed, workers.check()) else { return };
        let cell = match ending.map_or(found, Ok) {
            Ok(curve) => cell_of(curve),
            Err(Some(below)) => Cell::Face(map.face(sides[below as usize])),
            Err(None) => Cell::Face(Face::UNBOUNDED),
        };
        same.iter_mut().for_each(|query| query.cell = cell);
    }
}

/// A place among sorted queries. The next segment of an edge often starts at the same place.
struct QueryCursor<'a> {
    queries: &'a [Query],
    rank: usize,
}

impl QueryCursor<'_> {
    /// Whether the sweep meets a query while it is on `segment`, ends included.
    fn has_query_within(&mut self, segment: &Segment) -> bool {
        let is_before = |query: &Query| query.point.precedes(segment.start);
        let (behind, ahead) = self.queries.split_at(self.rank);
        if ahead.first().is_some_and(is_before) || !behind.last().is_none_or(is_before) {
            self.rank = self.queries.partition_point(is_before);
        }
        let next = self.queries.get(self.rank).map(|query| query.point);
        next.is_some_and(|point| !segment.end.precedes(point))
    }
}
