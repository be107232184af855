//! A quick proof that paths meet neither each other nor themselves.

use crate::base::exact::{orientation, same_direction};
use crate::base::plane::{Dimension, Feature, Point};
use crate::index::Blocks;
use std::ops::Range;

/// The segments of each path of a dimension. Segment i joins the feature's vertex i and the next.
pub(super) fn paths(
    feature: Feature<'_>,
    dimension: Dimension,
) -> impl Iterator<Item = Range<usize>> + Clone {
    let ranges = feature.paths().scan(0, |next, (role, path)| {
        let first = std::mem::replace(next, *next + path.len());
        Some((role, first..*next - 1))
    });
    ranges.filter(move |(role, _)| role.dimension() == dimension).map(|(_, segments)| segments)
}

/// True only if the segments share nothing but the vertex between neighbours on a path. False may
/// also mean that the filter gave up.
pub(crate) fn are_apart(
    blocks: &mut Blocks,
    points: &[Point],
    paths: impl Iterator<Item = Range<usize>> + Clone,
) -> bool {
    let paths = paths.filter(|segments| !segments.is_empty());
    let mut closed = 0;
    for Range { start, end } in paths.clone() {
        let (path, is_closed) = (&points[start..=end], points[start] == points[end]);
        closed += usize::from(is_closed);
        if path.windows(3).any(|three| same_direction(three[1], three[0], three[2]))
            || (is_closed && same_direction(path[0], path[1], points[end - 1]))
        {
            return false;
        }
    }
    let Some(pairs) = blocks.pairs(points, paths, |_| true) else { return false };
    let may_meet = |&&[first, second]: &&[u32; 2]| {
        let [a, b, c, d] = [first, first + 1, second, second + 1].map(|at| points[at as usize]);
        let may_reach = |[a, b, c, d]: [Point; 4]| {
            let side = orientation(a, b, c);
            side.is_eq() || side != orientation(a, b, d)
        };
        first.abs_diff(second) != 1
            && (a == d || b == c || (may_reach([a, b, c, d]) && may_reach([c, d, a, b])))
    };
    // The first and last segments of each closed path meet. No other pair may.
    pairs.iter().filter(may_meet).nth(closed).is_none()
}
