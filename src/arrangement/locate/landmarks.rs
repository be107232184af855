//! Location from landmarks (Haran and Halperin): a walk from the nearest vertex.
//!
//! A tree of points cannot grow, so the vertices lie in several, each more than twice as large as
//! the next (Bentley and Saxe). A new vertex takes O(log² n) amortised time.

use crate::base::plane::{Point, PointExt};
use crate::index::PointTree;
use crate::{Arrangement, Cell, Face, Locator, Observer, Split, Vertex, Zone};
use geo_types::Coord;

/// Finds the nearest vertex in a k-d tree, and walks the [`Zone`] from there.
///
/// It is built in O(n log n) time for n vertices. A point then takes a search, and the time to read
/// the boundaries of the faces on the way: little if they are small.
///
/// ```
/// use planesweep::{Arrangement, Cell, Landmarks, Locator};
///
/// let mut map = Arrangement::default();
/// let mut landmarks = Landmarks::new(&map);
/// map.insert((0.0, 0.0).into(), (2.0, 2.0).into(), &mut landmarks)?;
/// map.insert((0.0, 2.0).into(), (2.0, 0.0).into(), &mut landmarks)?;
/// assert!(matches!(landmarks.locate(&map, (1.0, 1.0).into()), Cell::Vertex(_)));
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug)]
pub struct Landmarks {
    groups: Vec<Group>,
}

#[derive(Debug)]
struct Group {
    tree: PointTree,
    /// In the sweep's order.
    vertices: Vec<Vertex>,
}

impl Landmarks {
    /// The landmarks of `map`. They serve that alone, and must observe each change to it.
    pub fn new(map: &Arrangement) -> Self {
        let mut landmarks = Self { groups: Vec::new() };
        landmarks.add(map, map.vertices().collect());
        landmarks
    }

    pub(super) fn walk_to(&self, map: &Arrangement, point: Point, zone: &mut Zone) -> Cell {
        let Some(landmark) = self.nearest(map, point) else { return Cell::Face(Face::UNBOUNDED) };
        let cells = zone.walk(map, Cell::Vertex(landmark), &[map.point(landmark), point]);
        *cells.ok().and_then(<[Cell]>::last).expect("a locator is given finite points")
    }

    pub(super) fn nearest(&self, map: &Arrangement, point: Point) -> Option<Vertex> {
        let candidates = self.groups.iter().filter_map(|of| Some((of.tree.nearest(point)?, of)));
        let ((_, found), group) = candidates.min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
        let rank = group.vertices.partition_point(|&vertex| map.point(vertex).precedes(found));
        Some(group.vertices[rank])
    }

    fn add(&mut self, map: &Arrangement, mut vertices: Vec<Vertex>) {
        while let Some(last) = self.groups.pop_if(|last| last.vertices.len() <= 2 * vertices.len())
        {
            vertices.extend(last.vertices);
        }
        vertices.sort_by(|a, b| map.point(*a).order(map.point(*b)));
        let tree = PointTree::new(vertices.iter().map(|&vertex| map.point(vertex)));
        self.groups.push(Group { tree, vertices });
    }
}

impl Locator for Landmarks {
    fn locate(&self, map: &Arrangement, point: Coord) -> Cell {
        self.walk_to(map, point, &mut Zone::default())
    }
}

impl Observer for Landmarks {
    fn vertex_made(&mut self, map: &Arrangement, vertex: Vertex) {
        self.add(map, vec![vertex]);
    }

    fn edge_split(&mut self, map: &Arrangement, split: Split) {
        self.vertex_made(map, split.vertex);
    }

    fn rebuilt(&mut self, map: &Arrangement) {
        *self = Self::new(map);
    }
}
