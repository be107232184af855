//! Leads paths through the points that are near them, by the rules of GEOS.
//!
//! First each point pulls the nearest vertex of a path onto itself. Then the points that got none
//! become new vertices of the nearest segment. Unlike in GEOS, a vertex that several points pull
//! goes to the nearest, so the order of the points does not count.

use super::{Origin, Path, check, check_paths};
use crate::base::arcs::norm;
use crate::base::error::check_distance;
use crate::base::plane::{Point, PointExt};
use crate::index::{Foot, SegmentTree, segments_of};
use crate::{Error, Workers};
use geo_types::Coord;

/// A vertex of a path that was [snapped](snap).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Snapped {
    /// The vertex that it was, or the place where it was inserted.
    pub origin: Origin,
    /// The position of the target that it now lies on, if any.
    pub target: Option<usize>,
}

/// The new vertices of each path, once it is led through all `targets` that are nearer to it than
/// `tolerance`. A path that is closed stays so, but may come to cross itself or another.
///
/// On a map it takes O(log n) time for each vertex, and for each pair of a path and a target near it.
///
/// # Errors
///
/// [`Error::OutOfRange`], [`Error::NonFinite`], [`Error::TooLarge`] and [`Error::Cancelled`].
pub fn snap(
    paths: &[Path<'_>],
    targets: &[Coord],
    tolerance: f64,
    workers: &Workers,
) -> Result<Vec<Vec<Snapped>>, Error> {
    check_distance("tolerance", tolerance)?;
    check_paths(paths)?;
    let mut numbers: Vec<_> = (0..check(targets.iter())?).collect();
    numbers.sort_by(|&a, &b| targets[a].order(targets[b]));
    numbers.dedup_by_key(|number| targets[*number]);
    let points: Vec<_> = numbers.iter().map(|&number| targets[number]).collect();
    let tree = SegmentTree::of_points(&points);
    let snapper = Snapper { points, numbers, tree, limit: tolerance.next_down(), workers };
    paths.iter().enumerate().map(|(index, path)| snapper.snap(index, path.vertices)).collect()
}

struct Snapper<'a> {
    /// The distinct targets, and their positions among all.
    points: Vec<Point>,
    numbers: Vec<usize>,
    tree: SegmentTree,
    limit: f64,
    workers: &'a Workers,
}

impl Snapper<'_> {
    fn snap(&self, path: usize, line: &[Point]) -> Result<Vec<Snapped>, Error> {
        let is_closed = line.len() > 2 && line.first() == line.last();
        let pulls = self.pulls(line, is_closed)?;
        let moved = |(&own, pull): (&Point, &Option<usize>)| pull.map_or(own, |it| self.points[it]);
        let line: Vec<_> = line.iter().zip(&pulls).map(moved).collect();
        let mut used: Vec<_> = pulls.iter().flatten().copied().collect();
        used.sort_unstable();

        // Each vertex after the gap that it goes into, and its order in there.
        let mut all = Vec::new();
        let segments = SegmentTree::new(segments_of(&line).take(line.len().saturating_sub(1)));
        for (point, segment, foot) in
            segments.nearest_to_each(&self.tree, self.limit, self.workers)?
        {
            if used.binary_search(&point).is_err() {
                let (gap, rank) = gap_for(&line, is_closed, self.points[point], segment, foot);
                let origin = Origin { path, vertex: segment, share: foot.share };
                all.push((2 * gap, rank, Snapped { origin, target: Some(self.numbers[point]) }));
            }
        }
        all.extend(pulls.iter().enumerate().map(|(vertex, pull)| {
            let (origin, target) =
                (Origin { path, vertex, share: 0.0 }, pull.map(|it| self.numbers[it]));
            (2 * vertex + 1, 0.0, Snapped { origin, target })
        }));
        all.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        Ok(all.into_iter().map(|entry| entry.2).collect())
    }

    /// The point that each vertex moves to. A vertex and its repetitions move together.
    fn pulls(&self, line: &[Point], is_closed: bool) -> Result<Vec<Option<usize>>, Error> {
        let mut runs: Vec<_> = line.chunk_by(|a, b| a == b).map(|run| run[0]).collect();
        runs.truncate(runs.len() - usize::from(is_closed && runs.len() > 1));
        let mut best: Vec<Option<(f64, usize)>> = vec![None; runs.len()];
        let vertices = SegmentTree::of_points(&runs);
        for (point, run, foot) in vertices.nearest_to_each(&self.tree, self.limit, self.workers)? {
            if best[run].is_none_or(|(distance, _)| foot.distance < distance) {
                best[run] = Some((foot.distance, point));
            }
        }
        let runs = line.chunk_by(|a, b| a == b).zip(best.iter().cycle());
        Ok(runs.flat_map(|(run, best)| run.iter().map(|_| best.map(|it| it.1))).collect())
    }
}

/// The vertex before which a point is inserted, and a number that orders the points there. If it is
/// nearest to a vertex, it goes on that side of it where it makes the shorter detour.
fn gap_for(
    line: &[Point],
    is_closed: bool,
    point: Point,
    segment: usize,
    foot: Foot,
) -> (usize, f64) {
    let (last, away) = (line.len() - 1, |vertex: usize| norm(line[vertex] - point));
    let detour = |gap: usize| match gap {
        0 => away(0),
        _ if gap > last => away(last),
        _ => away(gap - 1) + away(gap) - norm(line[gap] - line[gap - 1]),
    };
    let vertex = segment + foot.share as usize;
    let [before, after] = match vertex {
        _ if foot.share.fract() != 0.0 => [segment + 1; 2],
        _ if is_closed && vertex.is_multiple_of(last) => [last, 1],
        _ => [vertex, vertex + 1],
    };
    match if detour(before) < detour(after) { before } else { after } {
        0 => (0, -away(0)),
        gap if gap > last => (gap, away(last)),
        gap => {
            let (along, offset) = (line[gap] - line[gap - 1], point - line[gap - 1]);
            (gap, offset.x * (along.x / norm(along)) + offset.y * (along.y / norm(along)))
        }
    }
}
