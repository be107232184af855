//! Finds where polygons lie in deep piles, in linear time.
//!
//! Noding a pile against itself takes time quadratic in its depth. Depth is estimated from boxes:
//! each goes to the cell that holds its centre, in a raster of about its own size, and a cell's
//! *load* is the area of its boxes over its own. That only chooses between methods that are both
//! right, and it depends on the set of features, not on their order.

use crate::exact::orientation;
use crate::plane::{Bounds, Dimension, Feature, Point, PointExt, Role, Segment};
use std::cmp::Ordering;

/// Loads are whole numbers, so that their sums do not depend on the order.
const FULL_CELL: u64 = 256;

/// From this load on, a feature is in a pile. Tilings stay below it.
const PILED: u64 = 8 * FULL_CELL;

/// The load of a cell in one pass.
const ONE_PASS: u64 = 4 * FULL_CELL;

/// Up to this many features over a point, a layer is always overlaid in one pass.
const FITTING_DEPTH: usize = 4;

/// The features from which points are tried as proof of a greater depth.
const PROBES: usize = 16;

#[derive(Debug, Clone, Copy, Default)]
struct Footprint {
    cell: u64,
    area: u64,
}

impl Footprint {
    fn of(feature: &Feature<'_>) -> Self {
        const EXPONENT: u64 = 0x7FF << 52;
        if feature.dimension() != Some(Dimension::Area) || feature.is_empty() {
            return Self::default();
        }
        let Bounds { min, max } = feature.bounds();
        let size = max - min;
        // Cells are square, but for thin boxes, which would weigh nothing there.
        let [width, height] = [size.x, size.y].map(|own| {
            2.0 * f64::from_bits(size.x.max(size.y).min(4.0 * own).to_bits() & EXPONENT)
        });
        let centre = feature.bounds().centre();
        let middle = |value: f64, side: f64| (value / side).floor() * side + side / 2.0;
        let area = ((size.x / width) * (size.y / height) * FULL_CELL as f64) as u64;
        let cell = Point { x: middle(centre.x, width), y: middle(centre.y, height) }.hash();
        if area == 0 || area > FULL_CELL { Self::default() } else { Self { cell, area } }
    }
}

/// The load under each of some features.
pub(super) struct Loads {
    footprints: Vec<Footprint>,
    /// By the cell's hash. Cells that collide only look a little deeper.
    cells: Vec<u64>,
}

impl Loads {
    pub fn of<'a>(features: impl Iterator<Item = Feature<'a>>) -> Self {
        let footprints: Vec<_> = features.map(|feature| Footprint::of(&feature)).collect();
        let cells = vec![0; footprints.len().next_power_of_two()];
        let mut loads = Self { footprints, cells };
        for index in 0..loads.footprints.len() {
            let slot = loads.slot(index);
            loads.cells[slot] += loads.footprints[index].area;
        }
        loads
    }

    /// Whether noding the piles would cost more than noding `vertices` vertices several times.
    pub fn outweigh<'a>(
        &self,
        features: impl Iterator<Item = Feature<'a>>,
        vertices: usize,
    ) -> bool {
        let weight = |(index, feature): (usize, Feature<'_>)| {
            u128::from(self.pile(index).unwrap_or(0)) * feature.vertex_count() as u128
        };
        features.enumerate().map(weight).sum::<u128>() > u128::from(PILED) * vertices as u128
    }

    /// The pass of each feature, such that no pass has a deep pile. Gives none unless some point
    /// is proved to lie inside more than [`FITTING_DEPTH`] features.
    pub fn passes<'a>(&self, feature: impl Fn(usize) -> Feature<'a>) -> Option<Vec<usize>> {
        let mut piled: Vec<_> = (0..self.footprints.len())
            .filter(|&index| self.pile(index).is_some())
            .map(|index| (fingerprint(&feature(index)), index))
            .collect();
        piled.sort_unstable();

        let distinct = piled.chunk_by(|a, b| a.0 == b.0).map(|same| feature(same[0].1));
        let mut probes =
            distinct.take(PROBES).flat_map(|it| [it.bounds().centre(), it.vertices()[0]]);
        let is_deep = |point: Point| {
            let mut over = piled.iter().filter(|entry| is_inside(point, &feature(entry.1)));
            over.nth(FITTING_DEPTH).is_some()
        };
        if !probes.any(is_deep) {
            return None;
        }

        // Equal features go into one pass, since nothing but their order tells them apart.
        let mut dealt = vec![0; self.cells.len()];
        let mut passes = vec![0; self.footprints.len()];
        for same in piled.chunk_by(|a, b| a.0 == b.0) {
            let load = &mut dealt[self.slot(same[0].1)];
            same.iter().for_each(|entry| passes[entry.1] = (*load / ONE_PASS) as usize);
            *load += self.footprints[same[0].1].area;
        }
        Some(passes)
    }

    /// The load under a feature, if it is in a pile.
    fn pile(&self, index: usize) -> Option<u64> {
        let load = self.cells[self.slot(index)];
        (load >= PILED && self.footprints[index].area > 0).then_some(load)
    }

    fn slot(&self, index: usize) -> usize {
        ((u128::from(self.footprints[index].cell) * self.cells.len() as u128) >> 64) as usize
    }
}

fn fingerprint(feature: &Feature<'_>) -> u64 {
    let mix =
        |hash: u64, point: &Point| (hash.rotate_left(23) ^ point.hash()).wrapping_mul(0x2545_F491);
    feature.vertices().iter().fold(0, mix)
}

/// Whether `point` lies inside a polygon of `feature`, and on none of that polygon's rings.
fn is_inside(point: Point, feature: &Feature<'_>) -> bool {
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
