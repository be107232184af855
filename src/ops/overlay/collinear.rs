//! Unites the segments that overlap along a line, before they are noded.
//!
//! Noding cuts each at every vertex on it, which is quadratic for staggered ones. A union needs each
//! stretch between two vertices only once, in the direction that most of its segments have. Sorting
//! finds those in O(n log n) time.

use crate::base::plane::{Feature, Layer, PointExt, Role, Segment};
use crate::base::support::checkpoint;
use crate::ops::crossings::line_order;

/// One feature with the points and the vertices of all lines of `features`. None of its segments overlap.
pub(super) fn merge_lines<'a>(features: impl Iterator<Item = Feature<'a>>) -> Layer {
    let mut layer = Layer::new();
    let (mut merged, mut segments) = (layer.builder(), Vec::new());
    let paths = features.flat_map(|feature| feature.paths());
    for (_, line) in paths.filter(|(role, _)| *role == Role::Line) {
        if let &[point] = line {
            merged.computed(Role::Line, |path| path.push(point));
        }
        segments.extend(line.windows(2).map(|ends| {
            (Segment::between(ends[0], ends[1]), if ends[0].precedes(ends[1]) { 1 } else { -1 })
        }));
    }
    segments.sort_unstable_by(|a, b| {
        checkpoint();
        line_order(&a.0, &b.0)
    });

    let mut ends = Vec::new();
    for collinear in segments.chunk_by(|a, b| line_order(&a.0, &b.0).is_eq()) {
        ends.clear();
        for &(Segment { start, end }, sense) in collinear {
            ends.extend([(start, 1, sense), (end, -1, -sense)]);
        }
        ends.sort_unstable_by(|a, b| a.0.order(b.0));
        let (mut depth, mut flow) = (0i32, 0i32);
        for (&(from, deeper, sense), &(to, ..)) in ends.iter().zip(&ends[1..]) {
            (depth, flow) = (depth + deeper, flow + sense);
            if depth > 0 && from != to {
                let stretch = if flow < 0 { [to, from] } else { [from, to] };
                merged.computed(Role::Line, |path| path.extend(stretch));
            }
        }
    }
    merged.finish();
    layer
}
