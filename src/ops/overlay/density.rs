//! Tells from a sample whether segments meet far more often than they are many.
//!
//! About √(8n) of n segments are drawn, so trying all their pairs takes O(n) time at worst, and next
//! to none on a map. The coordinates alone decide which are drawn, so the answer does not depend on
//! the order of the input. It only chooses between methods that are both right.

use crate::base::exact::orientation;
use crate::base::plane::{Feature, Point, PointExt, Role, Segment};

/// Fewer vertices are not worth a sample.
const LEAST_VERTICES: usize = 1 << 10;

/// The pairs that a sample must show: as many as are expected of four for each vertex.
const WITNESSES: usize = 32;
const PAIRS_PER_VERTEX: usize = 4;

/// Whether the borders of these polygons cross each other, or partly overlap, that often.
pub(super) fn borders_are_dense<'a>(
    polygons: impl Iterator<Item = Feature<'a>>,
    vertices: usize,
) -> bool {
    let rings = polygons.flat_map(|polygon| {
        let owner = hash(polygon.vertices());
        polygon.paths().map(move |(_, ring)| (ring, owner))
    });
    is_dense(rings, vertices, |a, b| a.1 != b.1 && (cross(&a.0, &b.0) || overlap(&a.0, &b.0)))
}

/// Whether the segments of these features' lines partly overlap that often.
pub(super) fn overlaps_are_dense<'a>(features: impl Iterator<Item = Feature<'a>> + Clone) -> bool {
    let paths = features.flat_map(|feature| feature.paths());
    let lines = paths.filter(|(role, _)| *role == Role::Line).map(|(_, line)| (line, 0));
    let vertices = lines.clone().map(|(line, _)| line.len()).sum();
    is_dense(lines, vertices, |a, b| overlap(&a.0, &b.0))
}

/// Each path comes with a mark of its owner, which `meet` gets with the segments.
fn is_dense<'a>(
    paths: impl Iterator<Item = (&'a [Point], u64)>,
    vertices: usize,
    meet: impl Fn(&(Segment, u64), &(Segment, u64)) -> bool,
) -> bool {
    if vertices < LEAST_VERTICES {
        return false;
    }
    let stride = (vertices * PAIRS_PER_VERTEX / WITNESSES).isqrt();
    let mut sample = Vec::new();
    for (path, owner) in paths {
        let first = (((hash(path) >> 32) * stride as u64) >> 32) as usize;
        let drawn = path.windows(2).skip(first).step_by(stride);
        sample.extend(drawn.map(|ends| (Segment::between(ends[0], ends[1]), owner)));
    }
    sample.sort_unstable_by(|a, b| a.0.order(&b.0).then(a.1.cmp(&b.1)));
    // Equal segments are merged before noding.
    sample.dedup_by(|a, b| a.0 == b.0);
    sample.truncate(4 * vertices / stride);

    let mut pairs = sample.iter().enumerate().flat_map(|(index, a)| {
        let later = sample[index + 1..].iter().take_while(|b| b.0.start.precedes(a.0.end));
        later.filter(|b| share_heights(&a.0, &b.0) && meet(a, b))
    });
    pairs.nth(WITNESSES - 1).is_some()
}

/// A hash of a few vertices of a path.
fn hash(path: &[Point]) -> u64 {
    let some = [0, path.len() / 3, path.len() / 2, path.len() - 1];
    let mix =
        |hash: u64, at: usize| (hash.rotate_left(23) ^ path[at].hash()).wrapping_mul(0x2545_F491);
    some.into_iter().fold(0, mix)
}

fn share_heights(a: &Segment, b: &Segment) -> bool {
    let is_below = |a: &Segment, b: &Segment| a.start.y.max(a.end.y) < b.start.y.min(b.end.y);
    !is_below(a, b) && !is_below(b, a)
}

fn cross(a: &Segment, b: &Segment) -> bool {
    let parts = |a: &Segment, b: &Segment| {
        let [first, last] = [b.start, b.end].map(|end| orientation(a.start, a.end, end));
        first.is_ne() && first == last.reverse()
    };
    parts(a, b) && parts(b, a)
}

/// Given that `b` starts between the start of `a` and its end.
fn overlap(a: &Segment, b: &Segment) -> bool {
    [b.start, b.end].into_iter().all(|end| orientation(a.start, a.end, end).is_eq())
}
