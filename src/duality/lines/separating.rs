//! A line that meets no part, and splits them most evenly (Edelsbrunner and Guibas, 5.2).
//!
//! Such a line has room to move, so it lies in a region of the dual, and a vertical one can be
//! tilted. The sweep finds the best regions; a [corridor](super::corridor) then gives the line.

use super::corridor::Corridor;
use super::input::is_finite;
use super::tally::{Count, Tally};
use crate::base::plane::{Bounds, Point, PointExt};
use crate::{Error, Feature, Workers};
use geo_types::Line;

/// How many equally good splits are kept, in case some are too narrow for the doubles.
const SPLITS: usize = 16;

/// The answer of [`separating_line`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Separation {
    /// The number of parts above the line, or left of it if it is vertical.
    pub above: usize,
    /// The number of parts on its other side.
    pub below: usize,
    /// Two points of the infinite line, from left to right or upwards. There are none if the line
    /// has less room than the doubles have between them, and a search finds no two on such a line.
    /// The counts are those of the best line all the same.
    pub line: Option<Line>,
}

/// A line that meets none of a feature's parts, and has as nearly the same number on each side as
/// any, unless there is no part. If no line passes between the parts, it passes beside them.
///
/// It takes O(n²) time and O(n) memory, for n different corners of the parts' convex hulls.
pub fn separating_line(parts: Feature<'_>, workers: &Workers) -> Result<Option<Separation>, Error> {
    if parts.is_empty() {
        return Ok(None);
    }
    let mut tally = Tally::new(parts, workers)?;
    let total = tally.before(tally.len()).ended as usize;
    // The parts on the smaller side, and for each such split those below it and its corridor.
    let (mut fewer, mut splits) = (1, Vec::new());
    let mut gaps = Some(0..tally.len());
    while let Some(range) = gaps {
        for gap in range.start + 1..range.end {
            let Count { begun, ended } = tally.before(gap);
            let below = ended as usize;
            let smaller = below.min(total - below);
            if begun == ended && smaller >= fewer + usize::from(splits.len() == SPLITS) {
                if smaller > fewer {
                    splits.clear();
                }
                fewer = smaller;
                let points = (0..tally.len()).map(|position| tally.point(position));
                splits.push((below, gap, points.collect::<Vec<_>>()));
            }
        }
        tally.sweep.report(workers)?;
        gaps = tally.step().filter(|_| fewer < total / 2 || splits.len() < SPLITS);
    }
    let corridors: Vec<_> = (splits.into_iter())
        .map(|(below, gap, mut points)| {
            let above = points.split_off(gap);
            (below, Corridor::new(points, above))
        })
        .collect();
    let find = |method: fn(&Corridor) -> Option<[Point; 2]>| {
        corridors.iter().find_map(|(below, corridor)| Some((*below, Some(method(corridor)?))))
    };
    let (below, line) = match corridors.first() {
        Some(first) => find(Corridor::middle_line)
            .or_else(|| find(Corridor::search))
            .unwrap_or((first.0, None)),
        None => (0, line_beside(parts.bounds())),
    };
    let above = total - below;
    Ok(Some(match line {
        Some([from, to]) if to.precedes(from) => {
            Separation { above: below, below: above, line: Some(Line::new(to, from)) }
        }
        _ => Separation { above, below, line: line.map(|[from, to]| Line::new(from, to)) },
    }))
}

/// A line that has the box on its left: below it, unless the doubles end there.
fn line_beside(Bounds { mut min, mut max }: Bounds) -> Option<[Point; 2]> {
    let turned = |point: Point| Point { x: point.y, y: -point.x };
    (0..4).find_map(|turns| {
        let margin = (max.x / 8.0 - min.x / 8.0).max(max.y / 8.0 - min.y / 8.0);
        let margin = if margin > 0.0 { margin } else { 1.0 };
        let less = |value: f64| (value - margin).max(f64::MIN).min(value.next_down());
        let ends = [less(min.x).max(f64::MIN), (-less(-max.x)).min(f64::MAX)];
        let line = ends.map(|x| Point { x, y: less(min.y) });
        Bounds { min, max } = Bounds::of_pair([min, max].map(turned));
        let back = |point| (turns..4).fold(point, |point, _| turned(point)) + Point::zero();
        is_finite(&line[0]).then(|| line.map(back))
    })
}
