//! The zone of a line: the cells that it passes, in order.
//!
//! The walk goes from one contact with the edges to the next. At a contact, the directions of the
//! edges there say which edge or face comes next. On entering a face, all contacts with its
//! boundary go into a queue, so that a large face is read once however often a segment enters it.
//! Contacts are compared exactly, and none is rounded on the way.
//!
//! A segment with k contacts takes O(z + k log k) time, if the faces that it passes have z points.

use super::{Arrangement, Cell, Edge, Face, HalfEdge, Vertex};
use crate::Error;
use crate::base::exact::{Crossing, angle_order, orientation};
use crate::base::plane::{Point, PointExt, Segment};
use crate::sweep::{Curve, Site};
use geo_types::Coord;
use std::cmp::Ordering;
use std::collections::{BinaryHeap, HashSet};

/// A face with fewer points is read anew each time, which is faster than to remember it.
const LARGE_FACE: usize = 64;

/// Where a point lies, more closely than its cell says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Place {
    Vertex(Vertex),
    /// At this point of an edge, which is not one of its ends.
    Bend(Edge, usize),
    /// Between this point of an edge and the next.
    Segment(Edge, usize),
    Face(Face),
}

impl Place {
    pub fn cell(self) -> Cell {
        match self {
            Self::Vertex(vertex) => Cell::Vertex(vertex),
            Self::Bend(edge, _) | Self::Segment(edge, _) => Cell::Edge(edge),
            Self::Face(face) => Cell::Face(face),
        }
    }
}

/// How a walk goes on from a place.
#[derive(Debug, Clone, Copy)]
enum Onward {
    Through(Face),
    /// Along a half-edge, towards the point of its edge that has this index.
    Along(HalfEdge, usize),
}

/// A contact of a segment with the edges, or an end of it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stop {
    pub site: Site,
    pub place: Place,
    /// The cell through which the walk came here; at the start, that of the place.
    pub through: Cell,
}

/// A contact that lies ahead. The nearest is the greatest.
#[derive(Debug)]
struct Contact {
    site: Site,
    place: Place,
    runs_right: bool,
}

impl Contact {
    fn nearness(&self, other: &Site) -> Ordering {
        let order = <Segment as Curve>::order(&self.site, other);
        if self.runs_right { order.reverse() } else { order }
    }
}

impl Ord for Contact {
    fn cmp(&self, other: &Self) -> Ordering {
        self.nearness(&other.site)
    }
}

impl PartialOrd for Contact {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Contact {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Contact {}

/// Walks lines through an arrangement, and reuses its memory from one to the next.
///
/// ```
/// use geo_types::Rect;
/// use planesweep::{Arrangement, Cell, Face, Layer, Workers, Zone};
///
/// let mut layer = Layer::new();
/// layer.push(&Rect::new((0.0, 0.0), (2.0, 2.0)))?;
/// let map = Arrangement::new(layer.features(), &Workers::default())?;
///
/// let (mut zone, line) = (Zone::default(), [(-1.0, 1.0).into(), (1.0, 1.0).into()]);
/// let cells = zone.walk(&map, Cell::Face(Face::UNBOUNDED), &line)?;
/// assert!(matches!(cells, [Cell::Face(_), Cell::Edge(_), Cell::Face(_)]));
/// assert_eq!(map.holders(cells[2]), [0]);
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Zone {
    cells: Vec<Cell>,
    queue: Queue,
}

impl Zone {
    /// The cells that `line` passes, in order, from `start`, which must hold its first point. A
    /// cell comes once for each time that the line enters it, and the last holds the last point.
    ///
    /// Each segment takes about the time to read the boundaries of the faces that it passes.
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`].
    ///
    /// # Panics
    ///
    /// If `start` is a vertex or an edge that does not hold the first point.
    pub fn walk(
        &mut self,
        map: &Arrangement,
        start: Cell,
        line: &[Coord],
    ) -> Result<&[Cell], Error> {
        let Self { cells, queue } = self;
        cells.clear();
        let Some(&first) = line.first() else { return Ok(cells) };
        let mut from = checked(first)?;
        let mut place = map.place_in(start, from);
        cells.push(start);
        for &next in &line[1..] {
            let to = checked(next)?;
            place = queue.walk(map, place, [from, to], |stop| {
                for cell in [stop.through, stop.place.cell()] {
                    cells.extend((cells.last() != Some(&cell)).then_some(cell));
                }
            });
            from = to;
        }
        Ok(cells)
    }
}

/// A caller's point, in the form that a layer gives its vertices.
pub(crate) fn checked(point: Coord) -> Result<Point, Error> {
    let is_finite = point.x.is_finite() && point.y.is_finite();
    is_finite.then(|| point + Point::zero()).ok_or(Error::NonFinite { x: point.x, y: point.y })
}

/// The contacts with the faces that a segment has entered.
#[derive(Debug, Default)]
pub(super) struct Queue {
    contacts: BinaryHeap<Contact>,
    large_faces: HashSet<Face>,
}

impl Queue {
    /// Reports the stops of a segment whose first point lies at `place`, and returns the last place.
    pub fn walk(
        &mut self,
        map: &Arrangement,
        place: Place,
        [from, to]: [Point; 2],
        mut report: impl FnMut(Stop),
    ) -> Place {
        self.contacts.clear();
        self.large_faces.clear();
        let mut stop = Stop { site: from.into(), place, through: place.cell() };
        loop {
            report(stop);
            if matches!(stop.site, Site::Vertex(point) if point == to) {
                return stop.place;
            }
            stop = match map.course(stop.place, [from, to]) {
                Onward::Through(face) => {
                    self.enter(map, face, [from, to]);
                    let mut contacts = std::iter::from_fn(|| self.contacts.pop());
                    let next = contacts.find(|contact| contact.nearness(&stop.site).is_lt());
                    let (site, place) =
                        next.map_or((to.into(), Place::Face(face)), |next| (next.site, next.place));
                    Stop { site, place, through: Cell::Face(face) }
                }
                Onward::Along(half, index) => {
                    let (edge, ahead) = (half.edge(), map.points(half.edge())[index]);
                    let (point, place) = if Segment::between(from, ahead).spans(to) {
                        (to, Place::Segment(edge, index - usize::from(half.is_forward())))
                    } else {
                        (ahead, map.place_at(edge, index))
                    };
                    Stop { site: point.into(), place, through: Cell::Edge(edge) }
                }
            };
        }
    }

    fn enter(&mut self, map: &Arrangement, face: Face, [from, to]: [Point; 2]) {
        if self.large_faces.contains(&face) {
            return;
        }
        let (segment, runs_right) = (Segment::between(from, to), from.precedes(to));
        let mut note = |site, place| self.contacts.push(Contact { site, place, runs_right });
        let is_reached = |point: Point| point == to || segment.spans(point);
        let mut size = map.isolated_vertices(face).len();
        for &vertex in map.isolated_vertices(face) {
            let point = map.point(vertex);
            if is_reached(point) && orientation(from, to, point).is_eq() {
                note(point.into(), Place::Vertex(vertex));
            }
        }
        for edge in map.boundary(face).map(HalfEdge::edge) {
            let (points, mut last_side) = (map.points(edge), Ordering::Equal);
            size += points.len();
            for (index, &point) in points.iter().enumerate() {
                let side = orientation(from, to, point);
                if side.is_eq() && is_reached(point) {
                    note(point.into(), map.place_at(edge, index));
                } else if side.is_ne() && side == last_side.reverse() {
                    let (last, place) = (points[index - 1], Place::Segment(edge, index - 1));
                    match [from, to].map(|end| orientation(last, point, end)) {
                        [_, Ordering::Equal] => note(to.into(), place),
                        [before, after] if before == after.reverse() => {
                            let crossing = Crossing::new(segment, Segment::between(last, point));
                            note(Site::Crossing(crossing), place);
                        }
                        _ => {}
                    }
                }
                last_side = side;
            }
        }
        if size >= LARGE_FACE {
            self.large_faces.insert(face);
        }
    }
}

impl Arrangement {
    /// The place of a point that lies in `cell`.
    pub(super) fn place_in(&self, cell: Cell, point: Point) -> Place {
        let place = match cell {
            Cell::Face(face) => Some(Place::Face(face)),
            Cell::Vertex(vertex) => (self.point(vertex) == point).then_some(Place::Vertex(vertex)),
            Cell::Edge(edge) => {
                self.points(edge).windows(2).enumerate().find_map(|(index, two)| {
                    let is_inside = Segment::between(two[0], two[1]).spans(point)
                        && orientation(two[0], two[1], point).is_eq();
                    let bend = (index > 0 && two[0] == point).then_some(Place::Bend(edge, index));
                    bend.or(is_inside.then_some(Place::Segment(edge, index)))
                })
            }
        };
        place.unwrap_or_else(|| panic!("({:?} {:?}) does not lie in {cell:?}", point.x, point.y))
    }

    /// The place of one of an edge's points.
    pub(super) fn place_at(&self, edge: Edge, index: usize) -> Place {
        if index == 0 {
            Place::Vertex(self.origin(edge.forward()))
        } else if index + 1 == self.points(edge).len() {
            Place::Vertex(self.target(edge.forward()))
        } else {
            Place::Bend(edge, index)
        }
    }

    /// The index, among its edge's points, of the one that a half-edge reaches first.
    pub(super) fn first_step(&self, half: HalfEdge) -> usize {
        if half.is_forward() { 1 } else { self.points(half.edge()).len() - 2 }
    }

    /// The first of `ways` clockwise from the direction of `to`, which counts too. A way is a
    /// half-edge with the index of the point that follows `apex` on it.
    pub(super) fn way_towards(
        &self,
        [apex, to]: [Point; 2],
        ways: impl Iterator<Item = (HalfEdge, usize)>,
    ) -> Option<(HalfEdge, usize)> {
        let tip = |&(half, index): &(HalfEdge, usize)| self.points(half.edge())[index];
        let ranked = ways.map(|way| (angle_order(apex, tip(&way), to).is_le(), way));
        let best = ranked
            .max_by(|a, b| a.0.cmp(&b.0).then_with(|| angle_order(apex, tip(&a.1), tip(&b.1))));
        best.map(|(_, way)| way)
    }

    /// The ways that leave a vertex.
    pub(super) fn ways(&self, vertex: Vertex) -> impl Iterator<Item = (HalfEdge, usize)> {
        self.leaving(vertex).map(|half| (half, self.first_step(half)))
    }

    /// How a segment goes on from a place on it, which is not its last point.
    fn course(&self, place: Place, [from, to]: [Point; 2]) -> Onward {
        let (apex, way) = match place {
            Place::Face(face) => return Onward::Through(face),
            Place::Segment(edge, index) => {
                let (a, b) = (self.points(edge)[index], self.points(edge)[index + 1]);
                return match orientation(a, b, to) {
                    Ordering::Greater => Onward::Through(self.face(edge.forward())),
                    Ordering::Less => Onward::Through(self.face(edge.backward())),
                    _ if a.order(b) == from.order(to) => Onward::Along(edge.forward(), index + 1),
                    _ => Onward::Along(edge.backward(), index),
                };
            }
            Place::Bend(edge, index) => {
                let apex = self.points(edge)[index];
                let ways = [(edge.forward(), index + 1), (edge.backward(), index - 1)];
                (apex, self.way_towards([apex, to], ways.into_iter()))
            }
            Place::Vertex(vertex) => match self.face_around(vertex) {
                Some(face) => return Onward::Through(face),
                None => {
                    let apex = self.point(vertex);
                    (apex, self.way_towards([apex, to], self.ways(vertex)))
                }
            },
        };
        let (half, index) = way.expect("an edge is there");
        match angle_order(apex, self.points(half.edge())[index], to) {
            Ordering::Equal => Onward::Along(half, index),
            _ => Onward::Through(self.face(half)),
        }
    }
}
