//! Finds overlap clusters, or *piles*: places where many polygons of one layer overlap. It takes
//! linear time.
//!
//! Noding a pile against itself takes time quadratic in its depth. Depth is estimated from boxes:
//! each goes to the cell that holds its centre, in a raster of about its own size, and a cell's
//! *load* is the area of its boxes over its own. That only chooses between methods that are both
//! right, and it depends on the set of features, not on their order.

use crate::base::exact::orientation;
use crate::base::plane::{Bounds, Dimension, Feature, Point, PointExt, Role, Segment};
use std::cmp::Ordering;

/// Loads are whole numbers, so that their sums do not depend on the order.
const FULL_CELL: u64 = 256;

/// From this load on, a feature is in a pile. Tilings stay below it.
const PILED: u64 = 8 * FULL_CELL;

/// The load of a cell in one pass.
const ONE_PASS: u64 = 4 * FULL_CELL;

/// Up to this many features over a point, a layer is always overlaid in one pass.
pub(super) const FITTING_DEPTH: usize = 4;

/// The features from which points are tried as proof of a greater depth.
pub(super) const PROBES: usize = 16;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Footprint {
    cell: u64,
    area: u64,
}

impl Footprint {
    pub fn of(feature: &Feature<'_>) -> Self {
        Self::new(feature.bounds(), feature.dimension())
    }

    pub fn new(bounds: Bounds, dimension: Option<Dimension>) -> Self {
        const EXPONENT: u64 = 0x7FF << 52;
        if dimension != Some(Dimension::Area) || bounds.is_empty() {
            return Self::default();
        }
        let size = bounds.max - bounds.min;
        // Cells are square, but for thin boxes, which would weigh nothing there.
        let [width, height] = [size.x, size.y].map(|own| {
            2.0 * f64::from_bits(size.x.max(size.y).min(4.0 * own).to_bits() & EXPONENT)
        });
        let centre = bounds.centre();
        let middle = |value: f64, side: f64| (value / side).floor() * side + side / 2.0;
        let area = ((size.x / width) * (size.y / height) * FULL_CELL as f64) as u64;
        let cell = Point { x: middle(centre.x, width), y: middle(centre.y, height) }.hash();
        if area == 0 || area > FULL_CELL { Self::default() } else { Self { cell, area } }
    }

    /// Its cell's place in the table for `count` features.
    pub fn slot(&self, count: usize) -> usize {
        ((u128::from(self.cell) * count.next_power_of_two() as u128) >> 64) as usize
    }
}

/// The loads of the cells by their hash, or a part of that table. Cells that collide only look a
/// little deeper.
pub(super) struct Raster {
    count: usize,
    first_slot: usize,
    loads: Vec<u64>,
}

impl Raster {
    /// The empty table for `count` features, in parts of at most `most` slots.
    pub fn parts(count: usize, most: usize) -> impl Iterator<Item = Self> {
        let (slots, most) = (count.next_power_of_two(), most.max(1));
        (0..slots).step_by(most).map(move |first_slot| Self {
            count,
            first_slot,
            loads: vec![0; most.min(slots - first_slot)],
        })
    }

    pub fn add(&mut self, footprint: Footprint) {
        let place = self.place(footprint);
        if let Some(load) = self.loads.get_mut(place) {
            *load += footprint.area;
        }
    }

    /// The load under a feature, if it is in a pile in this part.
    pub fn pile(&self, footprint: Footprint) -> Option<u64> {
        let load = *self.loads.get(self.place(footprint))?;
        (load >= PILED && footprint.area > 0).then_some(load)
    }

    /// What noding a feature against its pile costs: see [`outweighs`].
    pub fn weight(&self, footprint: Footprint, vertices: usize) -> u128 {
        u128::from(self.pile(footprint).unwrap_or(0)) * vertices as u128
    }

    pub fn has_piles(&self) -> bool {
        self.loads.iter().any(|&load| load >= PILED)
    }

    /// A group for each of the different piled features, which come by their [`fingerprint`]. Equal
    /// features go into one group, since nothing but their order tells them apart.
    pub fn groups(&self, piled: impl Iterator<Item = Footprint>) -> Vec<usize> {
        let mut assigned = vec![0; self.loads.len()];
        let group = |footprint: Footprint| {
            let load = &mut assigned[self.place(footprint)];
            *load += footprint.area;
            ((*load - footprint.area) / ONE_PASS) as usize
        };
        piled.map(group).collect()
    }

    fn place(&self, footprint: Footprint) -> usize {
        footprint.slot(self.count).wrapping_sub(self.first_slot)
    }
}

/// Whether noding piles of this weight costs more than noding `vertices` vertices several times.
pub(super) fn outweighs(weight: u128, vertices: usize) -> bool {
    weight > u128::from(PILED) * vertices as u128
}

/// The points of a feature that are tried as proof of a depth.
pub(super) fn probes(feature: &Feature<'_>) -> [Point; 2] {
    [feature.bounds().centre(), feature.vertices()[0]]
}

/// The load under each of some features.
pub(super) struct Loads {
    footprints: Vec<Footprint>,
    raster: Raster,
}

impl Loads {
    pub fn of<'a>(features: impl Iterator<Item = Feature<'a>>) -> Self {
        let footprints: Vec<_> = features.map(|feature| Footprint::of(&feature)).collect();
        let count = footprints.len();
        let mut raster = Raster { count, first_slot: 0, loads: vec![0; count.next_power_of_two()] };
        footprints.iter().for_each(|&footprint| raster.add(footprint));
        Self { footprints, raster }
    }

    /// [`outweighs`] for the piles of these features.
    pub fn outweigh<'a>(
        &self,
        features: impl Iterator<Item = Feature<'a>>,
        vertices: usize,
    ) -> bool {
        let weight = |(feature, &footprint): (Feature<'_>, _)| {
            self.raster.weight(footprint, feature.vertex_count())
        };
        outweighs(features.zip(&self.footprints).map(weight).sum(), vertices)
    }
}

pub(super) fn fingerprint(feature: &Feature<'_>) -> u64 {
    let mix =
        |hash: u64, point: &Point| (hash.rotate_left(23) ^ point.hash()).wrapping_mul(0x2545_F491);
    feature.vertices().iter().fold(0, mix)
}

/// Whether `point` lies inside a polygon of `feature`, and on none of that polygon's rings.
pub(super) fn is_inside(point: Point, feature: &Feature<'_>) -> bool {
    let agrees = |(role, ring): (Role, &[Point])| match role {
        Role::Shell => winding(point, ring).is_some_and(|turns| turns != 0),
        Role::Hole => winding(point, ring) == Some(0),
        Role::Point | Role::Line => false,
    };
    feature.bounds().contains(point) && feature.split().any(|part| part.paths().all(agrees))
}

/// How often a ring winds around a point that is not on it.
fn winding(point: Point, ring: &[Point]) -> Option<i32> {
    let step = |pair: &[Point]| {
        let segment = Segment::between(pair[0], pair[1]);
        if !segment.spans(point) {
            return (pair[0] != point).then_some(0);
        }
        match orientation(segment.start, segment.end, point) {
            Ordering::Equal => None,
            Ordering::Less => Some(0),
            Ordering::Greater => Some(if segment.start == pair[0] { 1 } else { -1 }),
        }
    };
    ring.windows(2).map(step).sum()
}
