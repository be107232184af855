//! Connected sets of faces that count as one, and their borders.
//!
//! An edge may part two faces for no reason that matters: it is a collapsed ring, or belongs to a
//! layer that is not looked at yet. Regions and their half-edges are in the arrangement's order,
//! which follows from the geometry alone. So do all sums over them.

use crate::base::arcs::norm;
use crate::base::plane::Point;
use crate::base::support::Groups;
use crate::{Arrangement, Cell, Face, HalfEdge};

/// Half-edges, or any iterator that can list them again.
pub(super) trait Border: Iterator<Item = HalfEdge> + Clone {}

impl<T: Iterator<Item = HalfEdge> + Clone> Border for T {}

/// The features that cover a face, sorted.
#[inline]
pub(super) fn cover(map: &Arrangement, face: Face) -> &[u32] {
    map.own(Cell::Face(face))
}

/// The face on the right of a half-edge.
#[inline]
pub(super) fn beyond(map: &Arrangement, half: HalfEdge) -> Face {
    map.face(half.twin())
}

pub(super) fn half_edges(map: &Arrangement) -> impl Border + use<> {
    (0..2 * map.edges().len() as u32).map(HalfEdge)
}

/// The segments of a half-edge, each in its direction, but not in its order.
#[inline]
pub(super) fn segments(
    map: &Arrangement,
    half: HalfEdge,
) -> impl Iterator<Item = [Point; 2]> + Clone {
    let first = usize::from(!half.is_forward());
    map.points(half.edge()).windows(2).map(move |ends| [ends[first], ends[1 - first]])
}

pub(super) fn length(map: &Arrangement, half: HalfEdge) -> f64 {
    segments(map, half).map(|[from, to]| norm(to - from)).sum()
}

/// Numbers the classes of `0..count` that `pairs` connect, in the order of their least members.
/// Gives the class of each item, and those members.
pub(super) fn components(
    count: usize,
    pairs: impl Iterator<Item = [usize; 2]>,
) -> (Vec<u32>, Vec<u32>) {
    let mut parents: Vec<u32> = (0..count as u32).collect();
    for pair in pairs {
        let [a, b] = pair.map(|mut at| {
            while parents[at] as usize != at {
                parents[at] = parents[parents[at] as usize];
                at = parents[at] as usize;
            }
            at
        });
        parents[a.max(b)] = a.min(b) as u32;
    }
    // A parent comes before its children, and so has its number by then.
    let mut firsts = Vec::new();
    for at in 0..count {
        parents[at] = match parents[at] as usize {
            parent if parent < at => parents[parent],
            _ => {
                firsts.push(at as u32);
                firsts.len() as u32 - 1
            }
        };
    }
    (parents, firsts)
}

/// Region 0 is the one with the unbounded face.
pub(super) struct Regions<'a> {
    pub map: &'a Arrangement,
    of_face: Vec<u32>,
    first_faces: Vec<u32>,
    borders: Groups<u32>,
}

impl<'a> Regions<'a> {
    /// Joins the faces on both sides of an edge if they `are_alike`.
    pub fn new(map: &'a Arrangement, are_alike: impl Fn(Face, Face) -> bool) -> Self {
        let sides =
            map.edges().map(|edge| [edge.forward(), edge.backward()].map(|it| map.face(it)));
        let pairs = sides.filter(|&[a, b]| are_alike(a, b)).map(|pair| pair.map(Face::index));
        let (of_face, first_faces) = components(map.faces().len(), pairs);
        let region = |half: HalfEdge| of_face[map.face(half).index()] as usize;
        let halves = half_edges(map).filter(|&half| region(half) != region(half.twin()));
        let mut borders = Groups::default();
        borders.fill(first_faces.len(), halves.map(|half| (region(half), half.0)));
        Self { map, of_face, first_faces, borders }
    }

    /// The regions that the same features cover.
    pub fn by_cover(map: &'a Arrangement) -> Self {
        Self::new(map, |a, b| cover(map, a) == cover(map, b))
    }

    pub fn len(&self) -> usize {
        self.first_faces.len()
    }

    #[inline]
    pub fn of(&self, face: Face) -> usize {
        self.of_face[face.index()] as usize
    }

    /// The region on the right of a half-edge.
    #[inline]
    pub fn beyond(&self, half: HalfEdge) -> usize {
        self.of(beyond(self.map, half))
    }

    /// One of a region's faces.
    #[inline]
    pub fn face(&self, region: usize) -> Face {
        Face(self.first_faces[region])
    }

    /// The features that cover that face.
    #[inline]
    pub fn cover(&self, region: usize) -> &'a [u32] {
        cover(self.map, self.face(region))
    }

    /// The half-edges that have the region on their left, and another on their right.
    #[inline]
    pub fn border(&self, region: usize) -> impl Border {
        self.borders.get(region).iter().copied().map(HalfEdge)
    }
}
