//! The strategies that keep nothing beside the arrangement.
//!
//! "Below" is along the sweep's tilted line. A ray that way meets no end of a segment, and runs
//! along none, so it needs no special cases.

use super::upper_side;
use crate::base::exact::{orientation, stacking_order};
use crate::base::plane::{Point, PointExt, Segment};
use crate::{Arrangement, Cell, Edge, Face, HalfEdge, Locator, Observer, Vertex};
use geo_types::Coord;
use std::cmp::Ordering;

/// Tests every vertex, then every edge, then every face: O(n) time a point for n segments.
#[derive(Debug, Clone, Copy, Default)]
pub struct NaiveLocator;

impl Observer for NaiveLocator {}

impl Locator for NaiveLocator {
    fn locate(&self, map: &Arrangement, point: Coord) -> Cell {
        let sides = |edge: Edge| passes(map, edge, point).map(|pass| pass.side);
        let holds = |cell: &Cell| match *cell {
            Cell::Vertex(vertex) => map.point(vertex) == point,
            Cell::Edge(edge) => {
                map.points(edge).contains(&point) || sides(edge).any(Ordering::is_eq)
            }
            Cell::Face(face) => {
                let sides = map.boundary(face).flat_map(|half| sides(half.edge()));
                face != Face::UNBOUNDED && sides.filter(|side| side.is_gt()).count() % 2 == 1
            }
        };
        map.cells().find(holds).unwrap_or(Cell::Face(Face::UNBOUNDED))
    }
}

/// Walks up a vertical ray, from the unbounded face to the point.
///
/// It leaves each face where the ray last does, so a point takes the time to read, once, the
/// boundaries of some faces below it.
#[derive(Debug, Clone, Copy, Default)]
pub struct WalkLocator;

impl Observer for WalkLocator {}

impl Locator for WalkLocator {
    fn locate(&self, map: &Arrangement, point: Coord) -> Cell {
        let is_here = |vertex: &Vertex| map.point(*vertex) == point;
        let mut face = Face::UNBOUNDED;
        loop {
            let mut nearest: Option<Passage> = None;
            for half in map.boundary(face) {
                if map.points(half.edge()).contains(&point) {
                    let end = [map.origin(half), map.target(half)].into_iter().find(is_here);
                    return end.map_or(Cell::Edge(half.edge()), Cell::Vertex);
                }
                for pass in passes(map, half.edge(), point) {
                    let is_nearer =
                        |old: Passage| stacking_order(&pass.segment, &old.segment).is_gt();
                    match pass.side {
                        Ordering::Equal => return Cell::Edge(half.edge()),
                        Ordering::Greater if nearest.is_none_or(is_nearer) => nearest = Some(pass),
                        _ => {}
                    }
                }
            }
            match nearest.map(|pass| map.face(pass.upper_side)) {
                Some(beyond) if beyond != face => face = beyond,
                _ => break,
            }
        }
        let alone = map.isolated_vertices(face).iter().copied().find(is_here);
        alone.map_or(Cell::Face(face), Cell::Vertex)
    }
}

/// A segment that passes below a point, through it or above it.
#[derive(Debug, Clone, Copy)]
struct Passage {
    segment: Segment,
    upper_side: HalfEdge,
    /// `Greater` if the point is above.
    side: Ordering,
}

/// The passes of an edge. A segment that ends at the point may be among them.
fn passes(map: &Arrangement, edge: Edge, point: Point) -> impl Iterator<Item = Passage> {
    let steps = map.points(edge).windows(2);
    steps.filter(move |two| two[0].precedes(point) != two[1].precedes(point)).map(move |two| {
        let segment = Segment::between(two[0], two[1]);
        let side = orientation(segment.start, segment.end, point);
        Passage { segment, upper_side: upper_side(edge, two[0], two[1]), side }
    })
}
