//! Douglas and Peucker's method: a stretch is split at its farthest vertex, until all are near.
//!
//! Looking at every vertex of each stretch takes O(n log n) time if splits fall near the middle, but
//! quadratic time on zigzags and spirals. So the looks are counted, and a [`HullTree`] takes over.

use super::farthest::{Chord, HullTree};
use crate::base::exact::Real;
use crate::base::plane::Point;
use crate::base::support::checkpoint;

/// The looks at each vertex that cost about as much as building the tree.
const LOOKS_PER_VERTEX: usize = 64;

/// A stretch that is left of so many refused ones is split in the middle, which bounds their depth.
const PATIENCE: usize = 16;

/// Whether each vertex stays. Until `least` do, the first stretch that has a vertex is split anyway.
///
/// A stretch that is near enough is replaced if `replace` agrees, given its first and last vertex.
pub(super) fn kept<N: Real>(
    path: &[Point],
    tolerance: N,
    least: usize,
    mut replace: impl FnMut(usize, usize) -> bool,
) -> Vec<bool> {
    let mut is_kept = vec![false; path.len()];
    (is_kept[0], is_kept[path.len() - 1]) = (true, true);
    let (mut count, mut looks, mut tree) = (2, 0, None);
    let mut stretches = vec![(0, path.len() - 1, 0)];
    while let Some((first, last, mut refusals)) = stretches.pop() {
        checkpoint();
        let (chord, inner) = (Chord::<N>::new(path[first], path[last]), first + 1..last);
        looks += inner.len();
        let farthest = match looks > LOOKS_PER_VERTEX * path.len() {
            true => tree.get_or_insert_with(|| HullTree::new(path)).farthest(path, &chord, inner),
            false => chord.farthest(path, inner),
        };
        let Some((distance, mut split)) = farthest else { continue };
        if count >= least && distance <= chord.scaled(&tolerance) {
            if replace(first, last) {
                continue;
            }
            refusals += 1;
            split = if refusals > PATIENCE { first.midpoint(last) } else { split };
        }
        (is_kept[split], count) = (true, count + 1);
        stretches.extend([(split, last, refusals), (first, split, refusals)]);
    }
    is_kept
}

/// For a tolerance of 0, in one pass: whether each vertex is off the segment between its neighbours.
/// A line that runs back over itself so keeps its turns.
pub(super) fn corners<N: Real>(path: &[Point]) -> Vec<bool> {
    let (mut is_kept, mut before) = (vec![true; path.len()], path[0]);
    for index in 1..path.len() - 1 {
        is_kept[index] =
            Chord::<N>::new(before, path[index + 1]).distance(path[index]) > N::from(0.0);
        before = if is_kept[index] { path[index] } else { before };
    }
    is_kept
}
