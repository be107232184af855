//! Gives each slab the stretches of the input's paths that it needs.

use super::Slabs;
use super::spans::{Span, paths_of};
use crate::base::plane::{Feature, Point, Role, Segment};
use std::ops::Range;

/// A ring's segment that crosses the left border of a column, beneath some of its bands.
struct SeedEdge<'a> {
    bands: Range<usize>,
    ends: &'a [Point],
}

impl Slabs {
    /// A feature's spans with their slabs, sorted by those.
    pub(crate) fn spans_of<'a>(&self, feature: Feature<'a>) -> Vec<(usize, Span<'a>)> {
        let mut spans = Vec::new();
        for path in paths_of(feature, 0, 0) {
            self.partition_path(path, |slab, span| spans.push((slab, span)));
        }
        spans.sort_by_key(|&(slab, _)| slab);
        spans
    }

    /// Gives each slab the spans that it needs of a path. Only their ends lie outside it.
    pub(crate) fn partition_path<'a>(&self, path: Span<'a>, mut take: impl FnMut(usize, Span<'a>)) {
        let mut give = |slab: usize, points: &'a [Point]| take(slab, Span { points, ..path });
        let (points, is_ring) = (path.points, matches!(path.role, Role::Shell | Role::Hole));
        let (mut current, mut first, mut next) = (self.index_of(points[0]), 0, 1);
        let mut candidates = Vec::new();
        loop {
            let slab = self.get(current);
            let Some(inside) = points[next..].iter().position(|&at| !slab.contains(at)) else {
                break;
            };
            let exit = next + inside;
            give(current, &points[first..=exit]);
            let (ends, target) = (&points[exit - 1..=exit], self.index_of(points[exit]));
            for (rank, [reached, bands]) in
                self.reached(Segment::between(ends[0], ends[1])).enumerate()
            {
                reached.filter(|&it| it != current && it != target).for_each(|it| give(it, ends));
                if is_ring && rank > 0 && !bands.is_empty() {
                    candidates.push(SeedEdge { bands, ends });
                }
            }
            (current, first, next) = (target, exit - 1, exit + 1);
        }
        give(current, &points[first..]);
        if !candidates.is_empty() {
            give_seed_edges(candidates, give);
        }
    }
}

/// Seed edges of opposite directions cancel, and any one can stand for those that are left. So a
/// band gets nothing of a ring that lies wholly beneath it.
fn give_seed_edges<'a>(
    mut candidates: Vec<SeedEdge<'a>>,
    mut give: impl FnMut(usize, &'a [Point]),
) {
    candidates.sort_unstable_by_key(|edge| edge.bands.start);
    for column in candidates.chunk_by(|a, b| a.bands.end == b.bands.end) {
        let mut seeds: Vec<&[Point]> = Vec::new();
        let runs_right = |ends: &[Point]| ends[0].x < ends[1].x;
        for (rank, SeedEdge { bands, ends }) in column.iter().enumerate() {
            if seeds.pop_if(|last| runs_right(last) != runs_right(ends)).is_none() {
                seeds.push(ends);
            }
            let until = column.get(rank + 1).map_or(bands.end, |next| next.bands.start);
            for band in (bands.start..until).take_while(|_| !seeds.is_empty()) {
                seeds.iter().for_each(|ends| give(band, ends));
            }
        }
    }
}
