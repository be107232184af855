//! The input's paths, and the stretches of them that each slab gets.

use super::{Inputs, Slabs};
use crate::plane::{Feature, Point, Role, Segment};
use std::ops::Range;

/// Consecutive vertices of one input path.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span<'a> {
    pub points: &'a [Point],
    pub role: Role,
    pub owner: u32,
    /// Together with `input`, these two tell polygons and paths from their neighbours.
    pub part: u32,
    pub path: u32,
    pub input: u32,
}

pub(super) fn vertex_count(inputs: &(impl Inputs + ?Sized)) -> usize {
    (0..inputs.len()).map(|index| inputs.get(index).1.vertex_count()).sum()
}

pub(super) fn whole_paths(
    inputs: &(impl Inputs + ?Sized),
    range: Range<usize>,
) -> impl Iterator<Item = Span<'_>> {
    range.flat_map(|index| {
        let (owner, feature) = inputs.get(index);
        paths_of(feature, owner, index as u32)
    })
}

fn paths_of(feature: Feature<'_>, owner: u32, input: u32) -> impl Iterator<Item = Span<'_>> {
    let mut part = 0;
    feature.paths().zip(0..).map(move |((role, points), path)| {
        part += u32::from(role != Role::Hole);
        Span { points, role, owner, part, path, input }
    })
}

/// A ring's segment that crosses the left border of a column, beneath some of its bands.
struct Underpass<'a> {
    bands: Range<usize>,
    ends: &'a [Point],
}

impl Slabs {
    /// A feature's spans with their slabs, sorted by those.
    pub(super) fn spans_of<'a>(&self, feature: Feature<'a>) -> Vec<(usize, Span<'a>)> {
        let mut spans = Vec::new();
        for path in paths_of(feature, 0, 0) {
            self.deal_path(path, |slab, span| spans.push((slab, span)));
        }
        spans.sort_by_key(|&(slab, _)| slab);
        spans
    }

    /// Gives each slab the spans that it needs of a path. Only their ends lie outside it.
    pub(super) fn deal_path<'a>(&self, path: Span<'a>, mut take: impl FnMut(usize, Span<'a>)) {
        let mut give = |slab: usize, points: &'a [Point]| take(slab, Span { points, ..path });
        let (points, is_ring) = (path.points, matches!(path.role, Role::Shell | Role::Hole));
        let (mut current, mut first, mut next) = (self.index_of(points[0]), 0, 1);
        let mut underpasses = Vec::new();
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
                    underpasses.push(Underpass { bands, ends });
                }
            }
            (current, first, next) = (target, exit - 1, exit + 1);
        }
        give(current, &points[first..]);
        if !underpasses.is_empty() {
            deal_ballast(underpasses, give);
        }
    }
}

/// Underpasses of opposite directions cancel, and any one can stand for those that are left. So a
/// band gets nothing of a ring that lies wholly beneath it.
fn deal_ballast<'a>(mut underpasses: Vec<Underpass<'a>>, mut give: impl FnMut(usize, &'a [Point])) {
    underpasses.sort_unstable_by_key(|underpass| underpass.bands.start);
    for column in underpasses.chunk_by(|a, b| a.bands.end == b.bands.end) {
        let mut ballast: Vec<&[Point]> = Vec::new();
        let runs_right = |ends: &[Point]| ends[0].x < ends[1].x;
        for (rank, Underpass { bands, ends }) in column.iter().enumerate() {
            if ballast.pop_if(|last| runs_right(last) != runs_right(ends)).is_none() {
                ballast.push(ends);
            }
            let until = column.get(rank + 1).map_or(bands.end, |next| next.bands.start);
            for band in (bands.start..until).take_while(|_| !ballast.is_empty()) {
                ballast.iter().for_each(|ends| give(band, ends));
            }
        }
    }
}
