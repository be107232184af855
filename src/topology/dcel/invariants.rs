//! The check that every arrangement built in a test goes through.

use super::{Dcel, Face, HalfEdge, Vertex};
use crate::testing::assert_noded;
use crate::topology::noding::Tile;

impl Dcel {
    pub(super) fn check_invariants(&self, tile: &Tile) {
        let dots = tile.chains().iter().map(|chain| tile.points(chain)).filter(|it| it[0] == it[1]);
        assert_noded(self.edges.iter().map(|chain| tile.points(chain)).chain(dots));

        let mut has_predecessor = vec![false; self.next.len()];
        for (edge, &next) in (0..).map(HalfEdge).zip(&self.next) {
            assert!(!std::mem::replace(&mut has_predecessor[next.index()], true));
            assert_eq!(self.origin[next.index()], self.origin[edge.twin().index()]);
            assert_eq!(self.face(next), self.face(edge));
        }
        for face in self.faces() {
            assert!(self.boundary(face).iter().all(|&edge| self.face(edge) == face));
            assert!(face == Face::UNBOUNDED || !self.boundary(face).is_empty());
        }
        let bounding: usize = self.faces().map(|face| self.boundary(face).len()).sum();
        assert_eq!(bounding, self.next.len());
        assert!(self.dots.windows(2).all(|pair| pair[0].0 != pair[1].0));
        for vertex in self.vertices() {
            let is_dot = self.dots.iter().any(|dot| dot.0 == vertex);
            assert!(tile.slab.contains(self.point(vertex)));
            assert!(is_dot || !self.leaving(vertex).is_empty());
        }

        let (vertices, edges) = (self.vertex_count(), self.edges.len());
        assert_eq!(vertices + self.face_count, edges + 1 + self.parts(), "Euler's formula");
    }

    fn parts(&self) -> usize {
        let mut leader: Vec<usize> = (0..self.vertex_count()).collect();
        let find = |leader: &[usize], vertex: Vertex| {
            let up = |&at: &usize| Some(leader[at]).filter(|&up| up != at);
            std::iter::successors(Some(vertex.index()), up).last().unwrap()
        };
        for ends in self.origin.chunks(2) {
            let (a, b) = (find(&leader, ends[0]), find(&leader, ends[1]));
            leader[a.max(b)] = a.min(b);
        }
        leader.iter().enumerate().filter(|(vertex, leader)| vertex == *leader).count()
    }
}
