//! Sews the sheets of all tiles into the arrangement of the whole plane, in linear time.
//!
//! Two neighbours have the same segments across their border, in the same order. So an edge is
//! followed from dart to dart, and the faces on both sides of the border are united, without a
//! look at a coordinate. Cells are made in an order that does not show where the borders were.

use super::holders::List;
use super::sheet::Sheet;
use super::{
    Anchor, Arrangement, Edge, EdgeRecord, Face, FaceRecord, HalfEdge, HalfRecord, Vertex,
    VertexRecord,
};
use crate::exact::angle_order;
use crate::plane::{Point, PointExt};
use crate::support::NONE;
use crate::{Error, Layer, Workers};

/// A dart of some sheet.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Place {
    sheet: usize,
    dart: u32,
}

pub(super) fn stitch(sheets: Vec<Sheet>, workers: &Workers) -> Result<Arrangement, Error> {
    let total = |of: fn(&Sheet) -> usize| sheets.iter().map(of).sum::<usize>();
    let (edges, points) = (total(|of| of.darts.len() / 2), total(|of| of.points.len()));
    if points.max(total(|of| of.lists.len())) > Layer::LIMIT {
        return Err(Error::TooLarge);
    }
    let mut map = Arrangement::default();
    map.vertices.reserve(total(|of| of.nodes.len()));
    map.edges.reserve(edges);
    map.halves.reserve(2 * edges);
    map.faces.reserve(total(|of| of.covers.len()));
    map.points.reserve(points);

    let sheets = Sheets(&sheets);
    let mut loops = sheets.loops().into_iter().peekable();
    let halves = sheets.0.iter().map(|of| vec![NONE; of.joints.start as usize]).collect();
    let mut tailor = Tailor { sheets, faces: Faces::unite(sheets.0), halves, map };
    for (index, sheet) in sheets.0.iter().enumerate() {
        workers.check()?;
        for (rank, node) in sheet.nodes.iter().enumerate() {
            while let Some((_, start)) = loops.next_if(|(least, _)| least.precedes(node.point)) {
                tailor.add_loop(start);
            }
            tailor.add_node(index, rank);
        }
    }
    loops.for_each(|(_, start)| tailor.add_loop(start));
    tailor.map.list_cycles();
    Ok(tailor.map)
}

#[derive(Clone, Copy)]
struct Sheets<'a>(&'a [Sheet]);

impl Sheets<'_> {
    #[inline]
    fn twin(self, place: Place) -> Place {
        Place { dart: self.0[place.sheet].darts[place.dart as usize].twin, ..place }
    }

    /// The dart that goes on from the end of this one, and how many points the two share; none at
    /// a vertex.
    #[inline]
    fn onward(self, place: Place) -> Option<(Place, usize)> {
        let (Place { sheet, dart: back }, here) = (self.twin(place), &self.0[place.sheet]);
        if back < here.joints.start {
            None
        } else if back < here.joints.end {
            Some((Place { sheet, dart: here.joints.start + ((back - here.joints.start) ^ 1) }, 1))
        } else if back < here.west.end {
            let dart = self.0[sheet - 1].east.end - 1 - (back - here.west.start);
            Some((Place { sheet: sheet - 1, dart }, 2))
        } else {
            let dart = self.0[sheet + 1].west.end - 1 - (back - here.east.start);
            Some((Place { sheet: sheet + 1, dart }, 2))
        }
    }

    /// Appends the points from `start` to a vertex, or back to `start`. Returns the last dart.
    #[inline]
    fn write(self, start: Place, points: &mut Vec<Point>) -> Place {
        let (mut place, mut shared) = (start, 0);
        loop {
            self.0[place.sheet].write(place.dart, shared, points);
            match self.onward(place) {
                Some(next) if next.0 != start => (place, shared) = next,
                _ => return place,
            }
        }
    }

    /// The closed edges that have no vertex, sorted by their least points, and a dart of each.
    ///
    /// Each has a joint, because a tile's chains end at least where the input's paths do.
    fn loops(self) -> Vec<(Point, Place)> {
        let mut is_seen: Vec<_> =
            self.0.iter().map(|of| vec![false; of.joints.len() / 2]).collect();
        let (mut loops, mut points) = (Vec::new(), Vec::new());
        for (sheet, own) in self.0.iter().enumerate() {
            for start in own.joints.clone().step_by(2).map(|dart| Place { sheet, dart }) {
                let mut is_known = |place: &Place| {
                    let joints = &self.0[place.sheet].joints;
                    joints.contains(&place.dart) && {
                        let joint = (place.dart - joints.start) as usize / 2;
                        std::mem::replace(&mut is_seen[place.sheet][joint], true)
                    }
                };
                let walk = std::iter::successors(Some(start), |&at| Some(self.onward(at)?.0));
                let mut stops = walk.enumerate();
                if stops.find(|(_, at)| is_known(at)).is_some_and(|(n, at)| n > 0 && at == start) {
                    points.clear();
                    self.write(start, &mut points);
                    loops.push((points[least_of(&points)], start));
                }
            }
        }
        loops.sort_unstable_by(|a, b| a.0.order(b.0));
        loops
    }
}

fn least_of(points: &[Point]) -> usize {
    (1..points.len()).fold(0, |best, at| if points[at].precedes(points[best]) { at } else { best })
}

/// The faces of all sheets, united into those of the plane.
struct Faces {
    /// Where each sheet's faces start in the two lists.
    offsets: Vec<u32>,
    leaders: Vec<u32>,
    /// The face of the plane for each leader, or `NONE` until it is made.
    names: Vec<u32>,
}

impl Faces {
    fn unite(sheets: &[Sheet]) -> Self {
        let (mut offsets, mut leaders) = (Vec::new(), Vec::new());
        for sheet in sheets {
            let offset = leaders.len() as u32;
            offsets.push(offset);
            leaders.push(0);
            leaders.extend(offset + 1..offset + sheet.covers.len() as u32);
        }
        let mut faces = Self { offsets, names: vec![NONE; leaders.len()], leaders };
        faces.names[0] = Face::UNBOUNDED.0;
        for (index, pair) in sheets.windows(2).enumerate() {
            let (left, right) = (&pair[0], &pair[1]);
            debug_assert_eq!(left.east.len(), right.west.len());
            for (back, on) in left.east.clone().rev().zip(right.west.clone()) {
                let arriving = left.darts[left.darts[back as usize].twin as usize];
                let a = faces.leader(index, arriving.face);
                let b = faces.leader(index + 1, right.darts[on as usize].face);
                faces.leaders[a.max(b)] = a.min(b) as u32;
            }
        }
        faces
    }

    #[inline]
    fn leader(&mut self, sheet: usize, face: u32) -> usize {
        let mut at = (self.offsets[sheet] + face) as usize;
        while self.leaders[at] as usize != at {
            self.leaders[at] = self.leaders[self.leaders[at] as usize];
            at = self.leaders[at] as usize;
        }
        at
    }
}

struct Tailor<'a> {
    sheets: Sheets<'a>,
    faces: Faces,
    /// The half-edge that each dart of a vertex starts, once its edge is made.
    halves: Vec<Vec<u32>>,
    map: Arrangement,
}

impl Tailor<'_> {
    fn add_node(&mut self, sheet: usize, rank: usize) {
        let (own, vertex) = (&self.sheets.0[sheet], Vertex(self.map.vertices.len() as u32));
        let node = own.nodes[rank];
        let darts = rank.checked_sub(1).map_or(0, |last| own.nodes[last].darts_end)..node.darts_end;
        for dart in darts.clone() {
            if self.halves[sheet][dart as usize] == NONE {
                let (start, first) = (Place { sheet, dart }, self.map.points.len());
                let last = self.sheets.write(start, &mut self.map.points);
                let (back, edge) = (self.sheets.twin(last), self.add_edge(start, first));
                self.halves[sheet][dart as usize] = edge.forward().0;
                self.halves[back.sheet][back.dart as usize] = edge.backward().0;
            }
        }
        let around = &self.halves[sheet][darts.start as usize..darts.end as usize];
        let anchor = match around.last() {
            Some(&last) => {
                around.iter().fold(last, |clockwise, &half| {
                    self.map.halves[half as usize].origin = vertex;
                    self.map.halves[half as usize ^ 1].next = HalfEdge(clockwise);
                    half
                });
                Anchor::Leaving(HalfEdge(last))
            }
            None => {
                let face = self.face(sheet, node.face);
                self.map.interior_mut(face).vertices.push(vertex);
                Anchor::Isolated(face)
            }
        };
        let own = self.map.lists.add(own.lists.get(node.own).iter().copied());
        self.map.vertices.push(VertexRecord { point: node.point, anchor, own });
    }

    /// Adds a closed edge, counter-clockwise from a new vertex at its least point.
    fn add_loop(&mut self, mut start: Place) {
        let (first, points) = (self.map.points.len(), &mut self.map.points);
        self.sheets.write(start, points);
        points.pop();
        let least = least_of(&points[first..]);
        points[first..].rotate_left(least);
        let point = points[first];
        points.push(point);
        if angle_order(point, points[first + 1], points[points.len() - 2]).is_gt() {
            points[first..].reverse();
            start = self.sheets.twin(start);
        }
        let anchor = Anchor::Leaving(self.add_edge(start, first).backward());
        self.map.vertices.push(VertexRecord { point, anchor, own: List::default() });
    }

    /// Makes an edge of the points from `first` on, as a loop at the vertex that comes next.
    #[inline]
    fn add_edge(&mut self, along: Place, first: usize) -> Edge {
        let (sheet, edge) = (&self.sheets.0[along.sheet], Edge(self.map.edges.len() as u32));
        let origin = Vertex(self.map.vertices.len() as u32);
        for (next, side) in [(edge.forward(), along), (edge.backward(), self.sheets.twin(along))] {
            let face = self.face(along.sheet, sheet.darts[side.dart as usize].face);
            self.map.halves.push(HalfRecord { origin, next, face });
        }
        let own = self.map.lists.add(sheet.own(along.dart).iter().copied());
        let (start, end) = (first as u32, self.map.points.len() as u32);
        self.map.edges.push(EdgeRecord { start, end, own });
        edge
    }

    /// The face of the plane that has a sheet's face in it. It is made when it is first asked for.
    #[inline]
    fn face(&mut self, sheet: usize, face: u32) -> Face {
        let leader = self.faces.leader(sheet, face);
        if self.faces.names[leader] == NONE {
            self.faces.names[leader] = self.map.faces.len() as u32;
            let sheet = &self.sheets.0[sheet];
            let cover = sheet.lists.get(sheet.covers[face as usize]);
            let own = self.map.lists.add(cover.iter().copied());
            self.map.faces.push(FaceRecord { outer: None, interior: NONE, own });
        }
        Face(self.faces.names[leader])
    }
}

impl Arrangement {
    /// Gives each face its cycles. Of a bounded face's, the outer one has the least point.
    fn list_cycles(&mut self) {
        let mut is_seen = vec![false; self.halves.len()];
        for first in (0..self.halves.len() as u32).map(HalfEdge) {
            if is_seen[first.index()] {
                continue;
            }
            self.cycle(first).for_each(|half| is_seen[half.index()] = true);
            let face = self.face(first);
            match &mut self.faces[face.index()].outer {
                outer @ None if face != Face::UNBOUNDED => *outer = Some(first),
                _ => self.interior_mut(face).cycles.push(first),
            }
        }
        for face in self.faces().skip(1) {
            let inner = self.inner_cycles(face).iter().map(|&first| self.least_point(first));
            let Some((point, rank)) = inner.zip(0..).min_by(|a, b| a.0.order(b.0)) else {
                continue;
            };
            let first = self.outer_cycle(face).expect("a face has its first cycle there");
            if point.precedes(self.least_point(first)) {
                let cycles = &mut self.interior_mut(face).cycles;
                cycles[..=rank].rotate_right(1);
                let outer = std::mem::replace(&mut cycles[0], first);
                self.faces[face.index()].outer = Some(outer);
            }
        }
    }
}
