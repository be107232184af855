//! The three local changes to an arrangement: a lone vertex, a cut in an edge, and a new edge.
//!
//! Each leaves a valid arrangement, and then tells the observer.

use super::holders::List;
use super::{
    Anchor, Arrangement, Edge, EdgeRecord, Face, FaceRecord, HalfEdge, HalfRecord, Observer, Split,
    Vertex, VertexRecord,
};
use crate::base::exact::{angle_order, orientation};
use crate::base::plane::{Bounds, Point, PointExt};
use crate::base::support::NONE;
use crate::topology::dcel::Below;
use crate::topology::noding::Tuning;

impl Arrangement {
    /// Makes a vertex of a point inside a face.
    pub(super) fn add_vertex(
        &mut self,
        face: Face,
        point: Point,
        told: &mut dyn Observer,
    ) -> Vertex {
        let vertex = self.push_vertex(point, Anchor::Isolated(face));
        self.interior_mut(face).vertices.push(vertex);
        told.vertex_made(self, vertex);
        vertex
    }

    /// Cuts an edge at `point`, which is its point at `index`, or goes between that and the next.
    pub(super) fn split_edge(
        &mut self,
        (kept, index): (Edge, usize),
        point: Point,
        told: &mut dyn Observer,
    ) -> Vertex {
        let is_bent =
            orientation(self.points(kept)[index], self.points(kept)[index + 1], point).is_ne();
        let added = Edge(self.edges.len() as u32);
        let (before, target) = (self.previous(kept.backward()), self.target(kept.forward()));
        self.split_points(kept, index, point);

        let vertex = self.push_vertex(point, Anchor::Leaving(added.forward()));
        let [forward, backward] =
            [kept.forward(), kept.backward()].map(|half| self.halves[half.index()]);
        self.halves.push(HalfRecord { origin: vertex, ..forward });
        self.halves.push(HalfRecord { next: kept.backward(), ..backward });
        self.halves[kept.forward().index()].next = added.forward();
        self.halves[kept.backward().index()].origin = vertex;
        let before = if before == kept.forward() { added.forward() } else { before };
        self.halves[before.index()].next = added.backward();

        self.vertices[target.index()].anchor = Anchor::Leaving(added.backward());
        [self.origin(kept.forward()), vertex, target].into_iter().for_each(|at| self.anchor(at));
        told.edge_split(self, Split { kept, vertex, added, is_bent });
        vertex
    }

    /// Gives the points after the cut to a new edge. Only the shorter part is copied.
    fn split_points(&mut self, edge: Edge, index: usize, point: Point) {
        let whole = self.edges[edge.index()];
        let (start, end, fresh) = (whole.start as usize, whole.end as usize, self.points.len());
        let head = start..start + index + usize::from(self.points[start + index] != point);
        let tail = start + index + 1..end;
        let parts = if head.len() < tail.len() {
            self.points.extend_from_within(head);
            self.points.push(point);
            self.points[tail.start - 1] = point;
            [fresh..self.points.len(), tail.start - 1..end]
        } else {
            self.points.push(point);
            self.points.extend_from_within(tail);
            self.points[head.end] = point;
            [start..head.end + 1, fresh..self.points.len()]
        };
        let [head, tail] = parts.map(|part| EdgeRecord {
            start: part.start as u32,
            end: part.end as u32,
            ..whole
        });
        self.edges[edge.index()] = head;
        self.edges.push(tail);
    }

    /// Joins two vertices by a segment that runs inside `face`.
    pub(super) fn add_edge(
        &mut self,
        mut ends: [Vertex; 2],
        face: Face,
        own: List,
        told: &mut dyn Observer,
    ) {
        ends.sort_by(|a, b| self.point(*a).order(self.point(*b)));
        let (edge, [from, to]) = (Edge(self.edges.len() as u32), ends.map(|end| self.point(end)));
        let start = self.points.len() as u32;
        self.points.extend([from, to]);
        self.edges.push(EdgeRecord { start, end: start + 2, own });
        self.halves.push(HalfRecord { origin: ends[0], next: edge.backward(), face });
        self.halves.push(HalfRecord { origin: ends[1], next: edge.forward(), face });
        self.splice(edge.forward(), [from, to]);
        self.splice(edge.backward(), [to, from]);

        let added = self.mend_face(edge, face);
        told.edge_added(self, edge);
        added.inspect(|&added| told.face_split(self, face, added));
    }

    /// Puts a new half-edge in its place around its origin.
    fn splice(&mut self, half: HalfEdge, step: [Point; 2]) {
        let vertex = self.origin(half);
        if let Some((clockwise, _)) = self.way_towards(step, self.ways(vertex)) {
            let before = self.previous(clockwise);
            self.halves[before.index()].next = half;
            self.halves[half.twin().index()].next = clockwise;
        } else {
            self.interior_mut(self.face(half)).vertices.retain(|&other| other != vertex);
        }
        self.vertices[vertex.index()].anchor = Anchor::Leaving(half);
        self.anchor(vertex);
    }

    /// Lists a face's cycles anew after `edge` has joined two of them, or cut one in two. Returns
    /// the face that the latter makes.
    fn mend_face(&mut self, edge: Edge, face: Face) -> Option<Face> {
        let mut changed: Vec<HalfEdge> = self.cycle(edge.forward()).collect();
        let (first_length, is_cut) = (changed.len(), !changed.contains(&edge.backward()));
        if is_cut {
            changed.extend(self.cycle(edge.backward()));
        }
        changed.sort_unstable();
        let is_changed = |half: &HalfEdge| changed.binary_search(half).is_ok();
        let was_outer = self.outer_cycle(face).as_ref().is_some_and(is_changed);
        if !self.inner_cycles(face).is_empty() {
            self.interior_mut(face).cycles.retain(|first| !is_changed(first));
        }

        // Both parts of an outer cycle enclose a face, so the shorter can be the one to move.
        let takes_forward = is_cut
            && if was_outer {
                2 * first_length < changed.len()
            } else {
                self.encloses(edge.forward())
            };
        let leaving = if takes_forward { edge.forward() } else { edge.backward() };
        let added = is_cut.then(|| self.cut_off(leaving, face));
        if was_outer {
            self.faces[face.index()].outer = Some(leaving.twin());
        } else {
            self.interior_mut(face).cycles.push(leaving.twin());
        }
        added
    }

    /// Whether a cycle runs around its face: it turns left each time it passes its least point.
    fn encloses(&self, first: HalfEdge) -> bool {
        let (ring, least) = (self.ring(first).collect::<Vec<_>>(), self.least_point(first));
        let around = |index: usize| ring[index % ring.len()];
        (1..=ring.len())
            .filter(|&index| around(index) == least)
            .all(|index| orientation(around(index - 1), least, around(index + 1)).is_gt())
    }

    /// Makes a face of the cycle of `first`, and moves to it what of `old` lies inside that.
    fn cut_off(&mut self, first: HalfEdge, old: Face) -> Face {
        let (new, own) = (Face(self.faces.len() as u32), self.faces[old.index()].own);
        self.faces.push(FaceRecord { outer: Some(first), interior: NONE, own });
        self.relabel(first, new);
        if self.interior(old).is_none() {
            return new;
        }

        let bounds = self.ring(first).fold(Bounds::EMPTY, Bounds::with);
        let islands = self.inner_cycles(old).iter().map(|&half| self.origin(half));
        let mut inside: Vec<_> =
            islands.chain(self.isolated_vertices(old).iter().copied()).collect();
        inside.retain(|&vertex| bounds.contains(self.point(vertex)));
        inside.sort_unstable_by(|a, b| self.point(*a).order(self.point(*b)));
        let (edges, mut below) =
            (self.cycle(first).map(HalfEdge::edge).collect::<Vec<_>>(), Below::default());
        let lines = edges.iter().map(|&edge| self.points(edge));
        let points = inside.iter().map(|&vertex| self.point(vertex));
        let mut hits = below.find(lines, points, &Tuning::default()).iter();
        inside.retain(|_| {
            hits.next().copied().flatten().is_some_and(|hit| {
                let edge = edges[hit.line as usize];
                self.face(if hit.runs_right { edge.forward() } else { edge.backward() }) == new
            })
        });
        inside.sort_unstable();
        self.move_interior(old, new, |vertex| inside.binary_search(&vertex).is_ok());
        new
    }

    /// Moves the inner cycles and isolated vertices of `old` that have a vertex that `moves`.
    fn move_interior(&mut self, old: Face, new: Face, moves: impl Fn(Vertex) -> bool) {
        let mut interior = std::mem::take(self.interior_mut(old));
        for vertex in interior.vertices.extract_if(.., |vertex| moves(*vertex)) {
            self.vertices[vertex.index()].anchor = Anchor::Isolated(new);
            self.interior_mut(new).vertices.push(vertex);
        }
        let cycles: Vec<_> =
            interior.cycles.extract_if(.., |half| moves(self.origin(*half))).collect();
        for first in cycles {
            self.relabel(first, new);
            self.interior_mut(new).cycles.push(first);
        }
        *self.interior_mut(old) = interior;
    }

    fn relabel(&mut self, first: HalfEdge, face: Face) {
        let mut half = first;
        while self.face(half) != face {
            self.halves[half.index()].face = face;
            half = self.next(half);
        }
    }

    fn push_vertex(&mut self, point: Point, anchor: Anchor) -> Vertex {
        self.vertices.push(VertexRecord { point, anchor, own: List::default() });
        Vertex(self.vertices.len() as u32 - 1)
    }

    /// The half-edge that `half` follows.
    fn previous(&self, half: HalfEdge) -> HalfEdge {
        let mut arriving = self.leaving(self.origin(half)).map(HalfEdge::twin);
        arriving.find(|&before| self.next(before) == half).expect("it leaves its origin")
    }

    /// Anchors a vertex at the right one of its half-edges.
    fn anchor(&mut self, vertex: Vertex) {
        let tip = |&(half, index): &(HalfEdge, usize)| self.points(half.edge())[index];
        let last = self.ways(vertex).max_by(|a, b| angle_order(self.point(vertex), tip(a), tip(b)));
        self.vertices[vertex.index()].anchor = Anchor::Leaving(last.expect("it has an edge").0);
    }
}
