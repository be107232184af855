//! Inserts one segment by local changes: locate its first point, walk its zone, make a vertex at
//! each stop, and join these.
//!
//! A crossing that is no double is rounded, which bends both the edge and the segment. The edge is
//! bent only if nothing lies in the triangle that it sweeps, and a piece of the segment is added
//! only if a walk along it meets nothing. So every step leaves a valid arrangement. If a piece does
//! meet something, which takes several edges within rounding of one point, noding has to settle
//! it: the rest of the segment goes in by [`Arrangement::insert_all`]'s sweep.

use super::zone::{Place, Queue, Stop, checked};
use super::{Arrangement, Cell, Edge, Locator, Observer, Vertex};
use crate::base::exact::orientation;
use crate::base::plane::{Bounds, Point, PointExt, Segment};
use crate::sweep::Site;
use crate::{Error, Grid, Layer, Workers};
use geo_types::Coord;
use std::cmp::Ordering;

impl Arrangement {
    /// Inserts a segment, or a point if its ends are equal, as a new feature. Returns its number.
    ///
    /// `index` locates one end, and is told of each change; give a pair to have a second observer.
    /// Each piece of the segment takes about the time to read the boundary of the face that it runs
    /// through. Only where rounding would push an edge over another is the arrangement
    /// [rebuilt](Observer::rebuilt).
    ///
    /// No vertex moves or goes. Where all crossings are doubles, the cells are those that
    /// [`new`](Self::new) gives, but for the vertices that closed edges had. New cells get the next
    /// free handles, so [numbers](Self::number) no longer follow from the geometry alone;
    /// [`insert_all`](Self::insert_all), even of nothing, sorts them again.
    ///
    /// ```
    /// use geo_types::Coord;
    /// use planesweep::{Arrangement, Cell, Face, Locator, Observer, Zone};
    ///
    /// /// Walks in from a point outside.
    /// struct FromAfar;
    /// impl Observer for FromAfar {}
    /// impl Locator for FromAfar {
    ///     fn locate(&self, map: &Arrangement, point: Coord) -> Cell {
    ///         let (mut zone, line) = (Zone::default(), [(-9.0, -9.0).into(), point]);
    ///         *zone.walk(map, Cell::Face(Face::UNBOUNDED), &line).unwrap().last().unwrap()
    ///     }
    /// }
    ///
    /// let mut map = Arrangement::default();
    /// map.insert((0.0, 0.0).into(), (3.0, 1.0).into(), &mut FromAfar)?;
    /// map.insert((1.0, -1.0).into(), (1.0, 1.0).into(), &mut FromAfar)?;
    /// let crossing = FromAfar.locate(&map, (1.0, 1.0 / 3.0).into());
    /// assert_eq!(map.holders(crossing), [0, 1]);
    /// # Ok::<(), planesweep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NonFinite`] and [`Error::TooLarge`].
    pub fn insert(
        &mut self,
        from: Coord,
        to: Coord,
        index: &mut (impl Locator + Observer),
    ) -> Result<u32, Error> {
        let segment = Segment::between(checked(from)?, checked(to)?);
        if self.points.len().max(self.lists.len()).max(self.feature_count) >= Layer::LIMIT {
            return Err(Error::TooLarge);
        }
        let start = self.place_in(index.locate(self, segment.start), segment.start);
        let feature = self.feature_count as u32;
        self.feature_count += 1;
        let mut insertion =
            Insertion { map: self, told: index, queue: Queue::default(), segment, feature };
        let vertices = insertion.make_vertices(start);
        insertion.join(&vertices)?;
        Ok(feature)
    }
}

struct Insertion<'a> {
    map: &'a mut Arrangement,
    told: &'a mut dyn Observer,
    queue: Queue,
    segment: Segment,
    feature: u32,
}

impl Insertion<'_> {
    /// Makes the vertices that the segment will have, and lists them in order.
    fn make_vertices(&mut self, start: Place) -> Vec<Vertex> {
        let Segment { start: from, end: to } = self.segment;
        let mut stops = Vec::new();
        let end = self.queue.walk(self.map, start, [from, to], |stop| stops.push(stop));

        // A bend that the segment follows on both sides stays a bend.
        let is_along =
            |stop: Option<&Stop>| stop.is_some_and(|at| matches!(at.through, Cell::Edge(_)));
        let is_node = |&(rank, stop): &(usize, &Stop)| match stop.place {
            Place::Bend(..) => {
                rank == 0 || !(is_along(Some(stop)) && is_along(stops.get(rank + 1)))
            }
            place => !matches!(place, Place::Face(_)),
        };
        let mut nodes: Vec<_> =
            stops.iter().enumerate().filter(is_node).map(|(_, stop)| self.round(stop)).collect();
        nodes.sort_unstable_by(|a, b| self.order_on_edge(b, a));
        let mut vertices: Vec<_> =
            nodes.into_iter().filter_map(|(place, point)| self.vertex_at(place, point)).collect();
        self.sort(&mut vertices);

        // Bending may have carried an edge over an end, so a walk from a vertex places it anew.
        for (point, place, nearest) in
            [(from, start, vertices.first().copied()), (to, end, vertices.last().copied())]
        {
            let place = nearest.or(vertices.first().copied()).map_or(place, |near| {
                self.queue.walk(
                    self.map,
                    Place::Vertex(near),
                    [self.map.point(near), point],
                    |_| (),
                )
            });
            vertices.extend(self.vertex_at(place, point));
        }
        self.sort(&mut vertices);
        vertices
    }

    /// The double that a stop becomes, and its place. A crossing that is no double goes to an end
    /// of the crossed segment if it can, so that all segments through one point share a vertex.
    fn round(&self, stop: &Stop) -> (Place, Point) {
        let (Site::Crossing(crossing), Place::Segment(edge, index)) = (stop.site, stop.place)
        else {
            return (stop.place, stop.site.rounded());
        };
        let points = self.map.points(edge);
        let is_near = |&end: &usize| Grid::default().passes(&self.segment, points[end]);
        let ends = [index, index + 1].into_iter();
        let hit = ends.clone().find(|&end| points[end] == crossing.rounded());
        match hit.or_else(|| ends.filter(|_| !crossing.is_double()).find(is_near)) {
            Some(end) => (self.map.place_at(edge, end), points[end]),
            None => (stop.place, crossing.rounded()),
        }
    }

    /// Orders places by their edges, and along these. A cut does not disturb the places before it.
    fn order_on_edge(&self, a: &(Place, Point), b: &(Place, Point)) -> Ordering {
        let key = |place: Place| match place {
            Place::Bend(edge, index) => Some((edge, index, false)),
            Place::Segment(edge, index) => Some((edge, index, true)),
            Place::Vertex(_) | Place::Face(_) => None,
        };
        key(a.0).cmp(&key(b.0)).then_with(|| match key(a.0) {
            Some((edge, index, _)) if a.1.precedes(self.map.points(edge)[index]) => b.1.order(a.1),
            _ => a.1.order(b.1),
        })
    }

    fn sort(&self, vertices: &mut Vec<Vertex>) {
        vertices
            .sort_unstable_by(|a, b| self.segment.along(self.map.point(*a), self.map.point(*b)));
        vertices.dedup();
    }

    /// The vertex at a point, which is made if need be; none if an edge cannot be bent to it.
    fn vertex_at(&mut self, place: Place, point: Point) -> Option<Vertex> {
        match place {
            Place::Vertex(vertex) => Some(vertex),
            Place::Face(face) => Some(self.map.add_vertex(face, point, self.told)),
            // The edge may have been cut there since.
            Place::Bend(edge, index) => Some(match self.map.place_at(edge, index) {
                Place::Vertex(vertex) => vertex,
                _ => self.map.split_edge((edge, index), point, self.told),
            }),
            Place::Segment(edge, index) => (self.can_bend(edge, index, point))
                .then(|| self.map.split_edge((edge, index), point, self.told)),
        }
    }

    /// Whether a segment of an edge can be led through `apex`, which lies in its box, without
    /// touching anything on the way.
    fn can_bend(&self, edge: Edge, index: usize, apex: Point) -> bool {
        let map = &*self.map;
        let (a, b) = (map.points(edge)[index], map.points(edge)[index + 1]);
        let (a, b, face) = match orientation(a, b, apex) {
            Ordering::Equal => return true,
            Ordering::Greater => (a, b, map.face(edge.forward())),
            Ordering::Less => (b, a, map.face(edge.backward())),
        };
        let bounds = Bounds::of(&[a, b]);
        let is_inside = |point: Point| {
            let is_within = |&(from, to): &(Point, Point)| orientation(from, to, point).is_ge();
            bounds.contains(point)
                && ![a, b].contains(&point)
                && [(a, b), (b, apex), (apex, a)].iter().all(is_within)
        };
        // A segment that has no end in the triangle, and does not cross its base, meets it only by
        // parting the apex from an end of the base.
        let cuts_off = |two: &[Point], end: Point| {
            let [near, far] = [apex, end].map(|point| orientation(two[0], two[1], point));
            let [first, last] = [two[0], two[1]].map(|point| orientation(end, apex, point));
            far.is_ne() && near != far && first != last
        };
        let is_in_the_way = |two: &[Point]| {
            Bounds::of(two).meets(&bounds)
                && (two.iter().copied().any(is_inside) || cuts_off(two, a) || cuts_off(two, b))
        };
        !map.isolated_vertices(face).iter().any(|&vertex| is_inside(map.point(vertex)))
            && !map.boundary(face).any(|half| map.points(half.edge()).windows(2).any(is_in_the_way))
    }

    /// Makes the feature run through `vertices`.
    fn join(&mut self, vertices: &[Vertex]) -> Result<(), Error> {
        let Self { map, told, queue, feature, .. } = self;
        if let &[vertex] = vertices {
            let own = &mut map.vertices[vertex.index()].own;
            *own = map.lists.with(*own, *feature);
        }
        let alone = map.lists.add([*feature]);
        for (rank, ends) in vertices.windows(2).map(|two| [two[0], two[1]]).enumerate() {
            let (mut passed, mut is_clear) = (None, true);
            queue.walk(map, Place::Vertex(ends[0]), ends.map(|end| map.point(end)), |stop| {
                if stop.place != Place::Vertex(ends[0]) {
                    let through = *passed.get_or_insert(stop.through);
                    is_clear &= stop.through == through
                        && (stop.place == Place::Vertex(ends[1]) || stop.place.cell() == through);
                }
            });
            match passed.filter(|_| is_clear) {
                Some(Cell::Face(face)) => map.add_edge(ends, face, alone, *told),
                Some(Cell::Edge(edge)) => {
                    let own = &mut map.edges[edge.index()].own;
                    *own = map.lists.with(*own, *feature);
                }
                _ => {
                    let mut rest = Layer::new();
                    rest.push_with(|line| {
                        line.line(vertices[rank..].iter().map(|&at| map.point(at)))
                    })?;
                    return map.rebuild(&rest, *feature, *told, &Workers::default());
                }
            }
        }
        Ok(())
    }
}
