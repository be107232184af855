//! Stitches the DCELs of all tiles into the arrangement of the whole plane, in linear time.
//!
//! Two neighbours have the same segments across their border, in the same order. So an edge is
//! followed from dart to dart, and the faces on both sides of the border are united, without a
//! look at a coordinate. Cells are made in an order that does not show where the borders were.
//! One thread links them while another copies the points of the edges.

use super::holders::List;
use super::tile_dcel::{TileDcel, TileVertex};
use super::{
    Anchor, Arrangement, Edge, EdgeRecord, Face, FaceRecord, HalfEdge, HalfRecord, Vertex,
    VertexRecord,
};
use crate::base::exact::angle_order;
use crate::base::plane::{Point, PointExt};
use crate::base::support::NONE;
use crate::{Error, Layer, Workers};
use std::ops::Range;

/// A dart of some tile.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
struct TileDart {
    dcel: usize,
    dart: u32,
}

/// A vertex of the whole plane.
enum MergedVertex<'a> {
    /// The least point of a closed edge, and a dart from a joint that runs counter-clockwise.
    Loop(Point, TileDart),
    /// A node of a tile, and its darts.
    TileVertex(&'a TileVertex, usize, Range<u32>),
}

pub(super) fn stitch(dcels: Vec<TileDcel>, workers: &Workers) -> Result<Arrangement, Error> {
    let dcels = TileDcels(&dcels);
    if dcels.total(|of| of.points.len()).max(dcels.total(|of| of.lists.len())) > Layer::LIMIT {
        return Err(Error::TooLarge);
    }
    let mut map = Arrangement::default();
    let lists: &Vec<u32> = &dcels.0.iter().map(|of| map.lists.append(&of.lists)).collect();
    let loops = &dcels.loops();
    let (mut map, drawn) = workers.both(
        || Stitcher::new(dcels, lists, map).link(loops, workers),
        || dcels.draw(loops, lists, workers),
    )?;
    (map.edges, map.points) = drawn;
    map.find_outer_cycles();
    Ok(map)
}

#[derive(Clone, Copy)]
struct TileDcels<'a>(&'a [TileDcel]);

impl<'a> TileDcels<'a> {
    fn total(self, of: fn(&TileDcel) -> usize) -> usize {
        self.0.iter().map(of).sum()
    }

    /// Visits the vertices in order, unless the workers are cancelled.
    #[inline]
    fn stops(
        self,
        loops: &[(Point, TileDart)],
        workers: &Workers,
        mut visit: impl FnMut(MergedVertex<'a>),
    ) {
        let mut loops = loops.iter().peekable();
        for (index, dcel) in self.0.iter().enumerate().take_while(|_| workers.check().is_ok()) {
            let mut first = 0;
            for node in &dcel.nodes {
                while let Some(&(least, start)) = loops.next_if(|it| it.0.precedes(node.point)) {
                    visit(MergedVertex::Loop(least, start));
                }
                let darts = std::mem::replace(&mut first, node.darts_end)..node.darts_end;
                visit(MergedVertex::TileVertex(node, index, darts));
            }
        }
        loops.for_each(|&(least, start)| visit(MergedVertex::Loop(least, start)));
    }

    /// The dart at the other end of the edge that leaves a vertex by `start`, if that comes later:
    /// an edge runs from its earlier dart.
    #[inline]
    fn later_end(self, start: TileDart) -> Option<TileDart> {
        let mut last = start;
        while let Some((next, _)) = self.onward(last) {
            last = next;
        }
        Some(self.twin(last)).filter(|&back| back > start)
    }

    /// The edges and their points. `lists` says where each tile's lists of features start.
    fn draw(
        self,
        loops: &[(Point, TileDart)],
        lists: &[u32],
        workers: &Workers,
    ) -> (Vec<EdgeRecord>, Vec<Point>) {
        let mut edges = Vec::with_capacity(self.total(|of| of.darts.len() / 2));
        let mut points = Vec::with_capacity(self.total(|of| of.points.len()));
        let mut add = |place: TileDart, is_loop: bool| {
            let start = points.len();
            self.write(place, &mut points);
            if is_loop {
                points.pop();
                let least = least_of(&points[start..]);
                points[start..].rotate_left(least);
                points.push(points[start]);
            }
            let own = self.0[place.dcel].own(place.dart).moved(lists[place.dcel]);
            edges.push(EdgeRecord { start: start as u32, end: points.len() as u32, own });
        };
        self.stops(loops, workers, |stop| match stop {
            MergedVertex::Loop(_, start) => add(start, true),
            MergedVertex::TileVertex(_, dcel, darts) => (darts.map(|dart| TileDart { dcel, dart }))
                .filter(|&start| self.later_end(start).is_some())
                .for_each(|start| add(start, false)),
        });
        (edges, points)
    }

    #[inline]
    fn twin(self, place: TileDart) -> TileDart {
        TileDart { dart: self.0[place.dcel].darts[place.dart as usize].twin, ..place }
    }

    /// The dart that goes on from the end of this one, and how many points the two share; none at
    /// a vertex.
    #[inline]
    fn onward(self, place: TileDart) -> Option<(TileDart, usize)> {
        let (TileDart { dcel, dart: back }, here) = (self.twin(place), &self.0[place.dcel]);
        if back < here.joints.start {
            None
        } else if back < here.joints.end {
            Some((TileDart { dcel, dart: here.joints.start + ((back - here.joints.start) ^ 1) }, 1))
        } else if back < here.west.end {
            let dart = self.0[dcel - 1].east.end - 1 - (back - here.west.start);
            Some((TileDart { dcel: dcel - 1, dart }, 2))
        } else {
            let dart = self.0[dcel + 1].west.end - 1 - (back - here.east.start);
            Some((TileDart { dcel: dcel + 1, dart }, 2))
        }
    }

    /// Appends the points from `start` to a vertex, or back to `start`.
    #[inline]
    fn write(self, start: TileDart, points: &mut Vec<Point>) {
        let (mut place, mut shared) = (start, 0);
        loop {
            self.0[place.dcel].write(place.dart, shared, points);
            match self.onward(place) {
                Some(next) if next.0 != start => (place, shared) = next,
                _ => return,
            }
        }
    }

    /// The closed edges that have no vertex, sorted by their least points, as in [`MergedVertex::Loop`].
    ///
    /// Each has a joint, because a tile's chains end at least where the input's paths do.
    fn loops(self) -> Vec<(Point, TileDart)> {
        let mut is_seen: Vec<_> =
            self.0.iter().map(|of| vec![false; of.joints.len() / 2]).collect();
        let (mut loops, mut points) = (Vec::new(), Vec::new());
        for (dcel, own) in self.0.iter().enumerate() {
            for start in own.joints.clone().step_by(2).map(|dart| TileDart { dcel, dart }) {
                let mut is_known = |place: &TileDart| {
                    let joints = &self.0[place.dcel].joints;
                    joints.contains(&place.dart) && {
                        let joint = (place.dart - joints.start) as usize / 2;
                        std::mem::replace(&mut is_seen[place.dcel][joint], true)
                    }
                };
                let walk = std::iter::successors(Some(start), |&at| Some(self.onward(at)?.0));
                let mut stops = walk.enumerate();
                if stops.find(|(_, at)| is_known(at)).is_some_and(|(n, at)| n > 0 && at == start) {
                    points.clear();
                    self.write(start, &mut points);
                    let least = least_of(&points);
                    let before = points[least.checked_sub(1).unwrap_or(points.len() - 2)];
                    // The joint's other dart runs the other way.
                    let turn = angle_order(points[least], points[least + 1], before);
                    let dart = start.dart + u32::from(turn.is_gt());
                    loops.push((points[least], TileDart { dcel, dart }));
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

/// The faces of all tiles, united into those of the plane.
struct Faces {
    /// Where each tile's faces start in the two lists.
    offsets: Vec<u32>,
    leaders: Vec<u32>,
    /// The face of the plane for each leader, or `NONE` until it is made.
    names: Vec<u32>,
}

impl Faces {
    fn unite(dcels: &[TileDcel]) -> Self {
        let (mut offsets, mut leaders) = (Vec::new(), Vec::new());
        for dcel in dcels {
            let offset = leaders.len() as u32;
            offsets.push(offset);
            leaders.push(0);
            leaders.extend(offset + 1..offset + dcel.covers.len() as u32);
        }
        let mut faces = Self { offsets, names: vec![NONE; leaders.len()], leaders };
        faces.names[0] = Face::UNBOUNDED.0;
        for (index, pair) in dcels.windows(2).enumerate() {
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
    fn leader(&mut self, dcel: usize, face: u32) -> usize {
        let mut at = (self.offsets[dcel] + face) as usize;
        while self.leaders[at] as usize != at {
            self.leaders[at] = self.leaders[self.leaders[at] as usize];
            at = self.leaders[at] as usize;
        }
        at
    }
}

struct Stitcher<'a> {
    dcels: TileDcels<'a>,
    /// Where each tile's lists of features start.
    lists: &'a [u32],
    faces: Faces,
    /// The half-edge that each dart of a vertex starts, once its edge is made.
    halves: Vec<Vec<u32>>,
    map: Arrangement,
}

impl<'a> Stitcher<'a> {
    fn new(dcels: TileDcels<'a>, lists: &'a [u32], mut map: Arrangement) -> Self {
        map.vertices.reserve(dcels.total(|of| of.nodes.len()));
        map.halves.reserve(dcels.total(|of| of.darts.len()));
        map.faces.reserve(dcels.total(|of| of.covers.len()));
        let halves = dcels.0.iter().map(|of| vec![NONE; of.joints.start as usize]).collect();
        Self { dcels, lists, faces: Faces::unite(dcels.0), halves, map }
    }

    /// The arrangement but for the records of its edges, and with any cycle of a face as the outer.
    fn link(mut self, loops: &[(Point, TileDart)], workers: &Workers) -> Arrangement {
        self.dcels.stops(loops, workers, |stop| match stop {
            MergedVertex::Loop(point, start) => {
                let anchor = Anchor::Leaving(self.add_edge(start).backward());
                self.map.vertices.push(VertexRecord { point, anchor, own: List::default() });
            }
            MergedVertex::TileVertex(node, dcel, darts) => self.add_node(node, dcel, darts),
        });
        if workers.check().is_ok() {
            self.map.list_cycles();
        }
        self.map
    }

    fn add_node(&mut self, node: &TileVertex, dcel: usize, darts: Range<u32>) {
        let vertex = Vertex(self.map.vertices.len() as u32);
        for start in darts.clone().map(|dart| TileDart { dcel, dart }) {
            if let Some(back) = self.dcels.later_end(start) {
                let edge = self.add_edge(start);
                self.halves[dcel][start.dart as usize] = edge.forward().0;
                self.halves[back.dcel][back.dart as usize] = edge.backward().0;
            }
        }
        let around = &self.halves[dcel][darts.start as usize..darts.end as usize];
        let anchor = match around.last() {
            Some(&last) => {
                self.map.fan_out(vertex, around.iter().copied().map(HalfEdge), HalfEdge(last));
                Anchor::Leaving(HalfEdge(last))
            }
            None => {
                let face = self.face(dcel, node.face);
                self.map.interior_mut(face).vertices.push(vertex);
                Anchor::Isolated(face)
            }
        };
        let own = node.own.moved(self.lists[dcel]);
        self.map.vertices.push(VertexRecord { point: node.point, anchor, own });
    }

    /// Makes the halves of an edge, as a loop at the vertex that comes next.
    #[inline]
    fn add_edge(&mut self, along: TileDart) -> Edge {
        let (dcel, edge) = (&self.dcels.0[along.dcel], Edge(self.map.halves.len() as u32 / 2));
        let origin = Vertex(self.map.vertices.len() as u32);
        for (next, side) in [(edge.forward(), along), (edge.backward(), self.dcels.twin(along))] {
            let face = self.face(along.dcel, dcel.darts[side.dart as usize].face);
            self.map.halves.push(HalfRecord { origin, next, face });
        }
        edge
    }

    /// The face of the plane that has a tile's face in it. It is made when it is first asked for.
    #[inline]
    fn face(&mut self, dcel: usize, face: u32) -> Face {
        let leader = self.faces.leader(dcel, face);
        if self.faces.names[leader] == NONE {
            self.faces.names[leader] = self.map.faces.len() as u32;
            let own = self.dcels.0[dcel].covers[face as usize].moved(self.lists[dcel]);
            self.map.faces.push(FaceRecord { outer: None, interior: NONE, own });
        }
        Face(self.faces.names[leader])
    }
}

impl Arrangement {
    /// Links the half-edges that leave a vertex, which come counter-clockwise up to `last`.
    #[inline]
    pub(super) fn fan_out(
        &mut self,
        vertex: Vertex,
        around: impl Iterator<Item = HalfEdge>,
        last: HalfEdge,
    ) {
        around.fold(last, |clockwise, half| {
            self.halves[half.index()].origin = vertex;
            self.halves[half.twin().index()].next = clockwise;
            half
        });
    }

    /// Gives each face its cycles, the first of a bounded face's as its outer one.
    pub(super) fn list_cycles(&mut self) {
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
    }

    /// Of a bounded face's cycles, the outer one has the least point.
    fn find_outer_cycles(&mut self) {
        for face in self.faces().skip(1) {
            let inner = self.inner_cycles(face).iter().map(|&first| self.least_point(first));
            let Some((point, rank)) = inner.zip(0..).min_by(|a, b| a.0.order(b.0)) else {
                continue;
            };
            let first = self.outer_cycle(face).expect("a face has its first cycle there");
            if point.precedes(self.least_point(first)) {
                self.make_outer(face, rank);
            }
        }
    }

    /// Makes one of a face's inner cycles the outer one, and that the first inner one.
    pub(super) fn make_outer(&mut self, face: Face, rank: usize) {
        let first = self.outer_cycle(face).expect("a face has its first cycle there");
        let cycles = &mut self.interior_mut(face).cycles;
        cycles[..=rank].rotate_right(1);
        let outer = std::mem::replace(&mut cycles[0], first);
        self.faces[face.index()].outer = Some(outer);
    }
}
