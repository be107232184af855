//! The check that every arrangement in a test goes through, after every change.

use super::{Arrangement, Face, HalfEdge};
use crate::base::exact::angle_order;
use crate::base::plane::Point;
use crate::testing::assert_noded;
use crate::testing::rational::{Spot, doubled_area, winding};
use dashu_ratio::RBig;

impl Arrangement {
    pub(crate) fn check_invariants(&self) {
        let dots: Vec<_> = self.vertices().map(|vertex| [self.point(vertex); 2]).collect();
        let lines = self.edges().map(|edge| self.points(edge));
        assert_noded(lines.chain(dots.iter().map(|dot| &dot[..])));

        let mut leaving = 0;
        for vertex in self.vertices() {
            let apex = self.point(vertex);
            let tips: Vec<_> =
                self.leaving(vertex).flat_map(|half| self.path(half).nth(1)).collect();
            assert!(tips.is_sorted_by(|a, b| angle_order(apex, *a, *b).is_gt()));
            assert!(self.leaving(vertex).all(|half| self.origin(half) == vertex));
            assert!(self.leaving(vertex).all(|half| self.path(half).next() == Some(apex)));
            let listed = |face: &Face| self.isolated_vertices(*face).contains(&vertex);
            assert!(self.faces().filter(listed).eq(self.face_around(vertex)));
            leaving += tips.len();
        }
        assert_eq!(leaving, 2 * self.edges().len());

        let mut bounding: Vec<_> = self.faces().flat_map(|face| self.boundary(face)).collect();
        bounding.sort();
        assert!(bounding.into_iter().eq((0..leaving as u32).map(HalfEdge)));
        self.faces().for_each(|face| self.check_face(face));

        // Each connected part lies in one face, where it is an inner cycle or an isolated vertex.
        let inside =
            |face: Face| self.inner_cycles(face).len() + self.isolated_vertices(face).len();
        let parts: usize = self.faces().map(inside).sum();
        let (vertices, edges) = (self.vertices().len(), self.edges().len());
        assert_eq!(vertices + self.faces().len(), edges + 1 + parts, "Euler's formula");
    }

    fn check_face(&self, face: Face) {
        assert!(self.boundary(face).all(|half| self.face(half) == face));
        let outer = self.outer_cycle(face).map(|first| self.closed_ring(first));
        assert_eq!(outer.is_none(), face == Face::UNBOUNDED);
        let inner: Vec<_> =
            self.inner_cycles(face).iter().map(|&first| self.closed_ring(first)).collect();
        assert!(outer.iter().all(|ring| doubled_ring_area(ring) > RBig::ZERO));
        assert!(inner.iter().all(|ring| doubled_ring_area(ring) <= RBig::ZERO));
        let isolated = self.isolated_vertices(face).iter().map(|&vertex| self.point(vertex));
        for (index, point) in inner.iter().map(|ring| ring[0]).chain(isolated).enumerate() {
            let others = inner.iter().enumerate().filter(|(other, _)| *other != index);
            assert!(outer.iter().all(|ring| winding(ring, &point.into()) == 1));
            assert!(others.map(|(_, ring)| winding(ring, &point.into())).all(|turns| turns == 0));
        }
    }

    pub(super) fn closed_ring(&self, first: HalfEdge) -> Vec<Point> {
        self.path(first).take(1).chain(self.ring(first)).collect()
    }
}

fn doubled_ring_area(ring: &[Point]) -> RBig {
    let apex = Spot::from(ring[0]);
    let triangles = ring.windows(2).map(|two| doubled_area(&apex, &two[0].into(), &two[1].into()));
    triangles.fold(RBig::ZERO, |sum, area| sum + area)
}
