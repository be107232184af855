//! From the half-edges around an area to its polygons.

use super::regions::{Border, half_edges};
use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt, Segment};
use crate::base::support::{Groups, NONE};
use crate::topology::extract::{Assembler, Fragments, Row};
use crate::topology::noding::Tuning;
use crate::{Arrangement, Dimension, Error, Face, Feature, HalfEdge, Layer, Part};

/// Collects lines that have an area on their left, and makes valid polygons of them.
#[derive(Debug, Default)]
pub(super) struct Outline {
    fragments: Fragments,
    assembler: Assembler,
    result: Layer,
}

impl Outline {
    pub fn add(&mut self, points: &[Point], is_forward: bool) {
        self.fragments.push(Row::WHOLE, Dimension::Area, points, is_forward);
    }

    pub fn add_border(&mut self, map: &Arrangement, border: impl Border) -> &mut Self {
        border.for_each(|half| self.add(map.points(half.edge()), half.is_forward()));
        self
    }

    /// The polygons of all that was added since the last call.
    pub fn finish(&mut self) -> Feature<'_> {
        self.result.clear();
        if self.fragments.is_empty() {
            let mut feature = self.result.builder();
            feature.empty(Dimension::Area);
            feature.finish();
        }
        self.assembler.assemble(&self.fragments, &Tuning::default(), &mut self.result, |_| ());
        self.fragments.clear();
        self.result.feature(0)
    }
}

/// The owner of a face that several features share out. They add their own lines around it.
pub(super) const DIVIDED: u32 = NONE - 1;

/// A partition of the plane among features.
pub(super) struct Partition<'a> {
    map: &'a Arrangement,
    /// For each face a feature, `NONE` or `DIVIDED`.
    owners: Vec<u32>,
    borders: Groups<u32>,
}

impl<'a> Partition<'a> {
    pub fn new(map: &'a Arrangement, owners: Vec<u32>) -> Self {
        let owner = |half: HalfEdge| owners[map.face(half).index()];
        let halves = half_edges(map).filter(|&half| {
            let (left, right) = (owner(half), owner(half.twin()));
            left < DIVIDED && right != left && right != DIVIDED
        });
        let mut borders = Groups::default();
        borders.fill(map.feature_count(), halves.map(|half| (owner(half) as usize, half.0)));
        Self { map, owners, borders }
    }

    pub fn owner(&self, face: Face) -> u32 {
        self.owners[face.index()]
    }

    pub fn border(&self, feature: usize) -> impl Border {
        self.borders.get(feature).iter().copied().map(HalfEdge)
    }

    /// Appends a feature's `new` polygons, or the `old` ones as they were written if they are the same.
    pub fn write(
        &self,
        feature: usize,
        [old, new]: [Feature<'_>; 2],
        out: &mut Layer,
    ) -> Result<(), Error> {
        let is_same = (old.bounds(), old.path_count()) == (new.bounds(), new.path_count())
            && old.vertex_count() <= new.vertex_count()
            && {
                let has_more = old.vertex_count() < new.vertex_count();
                let touches = if has_more { self.own_touches(feature) } else { Vec::new() };
                has_more != touches.is_empty() && rings(old, &touches) == rings(new, &touches)
            };
        out.push_feature(if is_same { old } else { new })
    }

    /// The sorted points where a feature touches itself and no other. It is valid without a vertex
    /// in both rings there.
    fn own_touches(&self, feature: usize) -> Vec<Point> {
        let map = self.map;
        let mut vertices: Vec<_> = self.border(feature).map(|half| map.origin(half)).collect();
        vertices.sort_unstable();
        let is_own = |half| [feature as u32, NONE].contains(&self.owner(map.face(half)));
        let twice = vertices.chunk_by(|a, b| a == b).filter(|same| same.len() > 1).map(|it| it[0]);
        twice.filter(|&at| map.leaving(at).all(is_own)).map(|at| map.point(at)).collect()
    }
}

/// The rings of each polygon, in a form that does not show how they were written.
fn rings(feature: Feature<'_>, touches: &[Point]) -> Vec<Vec<Vec<[u64; 2]>>> {
    let normal = |ring: &[Point]| {
        let count = ring.len() - 1;
        let is_spare = |at: usize| {
            let (before, point, after) = (ring[(at + count - 1) % count], ring[at], ring[at + 1]);
            touches.binary_search_by(|touch| touch.order(point)).is_ok()
                && orientation(before, point, after).is_eq()
                && Segment::between(before, after).spans(point)
        };
        let corners = (0..count).filter(|&at| touches.is_empty() || !is_spare(at));
        let mut bits: Vec<_> =
            corners.map(|at| [ring[at].x, ring[at].y].map(f64::to_bits)).collect();
        let least = (0..bits.len()).min_by_key(|&at| bits[at]).unwrap_or(0);
        bits.rotate_left(least);
        if bits.len() > 2 && bits[1] > bits[bits.len() - 1] {
            bits[1..].reverse();
        }
        bits
    };
    let polygons = feature.parts().filter_map(|part| {
        let Part::Polygon(rings) = part else { return None };
        let mut rings: Vec<_> = rings.map(normal).collect();
        rings[1..].sort_unstable();
        Some(rings)
    });
    let mut polygons: Vec<_> = polygons.collect();
    polygons.sort_unstable();
    polygons
}
