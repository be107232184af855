//! A line that meets the most parts (Edelsbrunner and Guibas, 5.2).
//!
//! Parts are closed, so a line loses none while it is moved until it holds two corners. The best
//! line is therefore a vertex of the dual, or vertical, and two input vertices give it exactly.

use super::tally::{Tally, outlines};
use crate::base::exact::orientation;
use crate::base::plane::{Point, Segment};
use crate::{Error, Feature, Workers};
use geo_types::Line;
use std::ops::Range;

/// The answer of [`stabbing_line`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stabbing {
    /// The positions of the parts that the line meets, in ascending order.
    pub parts: Vec<usize>,
    /// Two points of the infinite line. They are vertices of the input, if that has two.
    pub line: Line,
}

/// A line that meets the most of a feature's parts, unless it has none. To touch is to meet.
///
/// It takes O(n²) time and O(n) memory, for n different corners of the parts' convex hulls.
pub fn stabbing_line(parts: Feature<'_>, workers: &Workers) -> Result<Option<Stabbing>, Error> {
    let Some(&any) = parts.vertices().first() else { return Ok(None) };
    let mut tally = Tally::new(parts, workers)?;
    let (mut most, mut best) = (0, Segment::between(any, beside(any)));
    let mut consider = |tally: &Tally, on: Range<usize>| {
        let met = tally.before(on.end).begun - tally.before(on.start).ended;
        if met > most {
            (most, best) = (met, Segment::between(tally.point(on.start), tally.point(on.end - 1)));
        }
    };
    // In the first cut, the points of a vertical line are neighbours.
    let mut start = 0;
    for end in 1..=tally.len() {
        if end == tally.len() || tally.point(end).x != tally.point(start).x {
            if end - start > 1 {
                consider(&tally, start..end);
            }
            start = end;
        }
    }
    while let Some(on) = tally.step() {
        consider(&tally, on);
        tally.sweep.report(workers)?;
    }
    let is_met = |outline: &[Point]| {
        let mut sides = outline.iter().map(|&point| orientation(best.start, best.end, point));
        sides.clone().any(|side| side.is_le()) && sides.any(|side| side.is_ge())
    };
    let met = outlines(parts).enumerate().filter(|(_, outline)| is_met(outline));
    let parts = met.map(|(position, _)| position).collect();
    Ok(Some(Stabbing { parts, line: Line::new(best.start, best.end) }))
}

/// Another point at the same height.
fn beside(point: Point) -> Point {
    Point { x: if point.x == 0.0 { 1.0 } else { 0.0 }, ..point }
}
