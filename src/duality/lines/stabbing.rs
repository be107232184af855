//! A line that meets the most parts, or the most features (Edelsbrunner and Guibas, 5.2).
//!
//! Parts are closed, so a line loses none while it is moved until it holds two corners. The best
//! line is therefore a vertex of the dual, or vertical, and two input vertices give it exactly.

use super::feature_tally::FeatureTally;
use super::tally::{Tally, outlines};
use crate::base::exact::orientation;
use crate::base::plane::{Point, Segment};
use crate::sweep::topological::{Dual, TopologicalSweep};
use crate::{Error, Feature, Layer, Workers};
use geo_types::Line;
use std::ops::Range;

/// The answer of [`stabbing_line`] and [`stabbing_line_of_features`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stabbing {
    /// The positions of the parts, or of the features, that the line meets, in ascending order.
    pub parts: Vec<usize>,
    /// Two points of the infinite line. They are vertices of the input, if that has two.
    pub line: Line,
}

/// A line that meets the most of a feature's parts, unless it has none. To touch is to meet.
///
/// It takes O(n²) time and O(n) memory, for n different corners of the parts' convex hulls.
pub fn stabbing_line(parts: Feature<'_>, workers: &Workers) -> Result<Option<Stabbing>, Error> {
    let Some(&any) = parts.vertices().first() else { return Ok(None) };
    let best = best_line(Tally::new(parts, workers)?, any, workers)?;
    Ok(Some(stabbing(best, parts.split())))
}

/// A line that meets the most features, unless all are empty. A feature counts once if the line
/// meets any of its parts, and not at all if the line passes between them.
///
/// It takes O(n²) time and O(n) memory, for n corners of the parts' convex hulls.
pub fn stabbing_line_of_features(
    features: &Layer,
    workers: &Workers,
) -> Result<Option<Stabbing>, Error> {
    let any = features.features().find_map(|feature| feature.vertices().first());
    let Some(&any) = any else { return Ok(None) };
    let best = best_line(FeatureTally::new(features, workers)?, any, workers)?;
    Ok(Some(stabbing(best, features.features())))
}

/// A sweep over the duals of corners, which counts what each line through two of them meets.
trait Counter {
    fn sweep(&self) -> &TopologicalSweep<Dual>;

    /// Passes the next such line, and gives the positions of its points in the cut.
    fn advance(&mut self) -> Option<Range<usize>>;

    fn count(&mut self, on: Range<usize>) -> u32;
}

impl Counter for Tally {
    fn sweep(&self) -> &TopologicalSweep<Dual> {
        &self.sweep
    }

    fn advance(&mut self) -> Option<Range<usize>> {
        self.step()
    }

    fn count(&mut self, on: Range<usize>) -> u32 {
        self.before(on.end).begun - self.before(on.start).ended
    }
}

impl Counter for FeatureTally {
    fn sweep(&self) -> &TopologicalSweep<Dual> {
        &self.sweep
    }

    fn advance(&mut self) -> Option<Range<usize>> {
        self.step()
    }

    fn count(&mut self, on: Range<usize>) -> u32 {
        self.met(on)
    }
}

/// The first line with the greatest count. If `any` is the only point, a line through that.
fn best_line<C: Counter>(mut counter: C, any: Point, workers: &Workers) -> Result<Segment, Error> {
    let point = |counter: &C, position: usize| {
        let sweep = counter.sweep();
        sweep.lines()[sweep.cut()[position] as usize].0
    };
    let (mut most, mut best) = (0, Segment::between(any, beside(any)));
    let mut consider = |counter: &mut C, on: Range<usize>| {
        let met = counter.count(on.clone());
        if met > most {
            most = met;
            best = Segment::between(point(counter, on.start), point(counter, on.end - 1));
        }
    };
    // In the first cut, the points of a vertical line are neighbours.
    let (mut start, points) = (0, counter.sweep().cut().len());
    for end in 1..=points {
        if end == points || point(&counter, end).x != point(&counter, start).x {
            if end - start > 1 {
                consider(&mut counter, start..end);
            }
            start = end;
        }
    }
    while let Some(on) = counter.advance() {
        consider(&mut counter, on);
        counter.sweep().report(workers)?;
    }
    Ok(best)
}

/// The line, with the positions of the features that it meets.
fn stabbing<'a>(line: Segment, features: impl Iterator<Item = Feature<'a>>) -> Stabbing {
    let is_met = |outline: &[Point]| {
        let mut sides = outline.iter().map(|&point| orientation(line.start, line.end, point));
        sides.clone().any(|side| side.is_le()) && sides.any(|side| side.is_ge())
    };
    let met = features.enumerate().filter(|&(_, feature)| outlines(feature).any(is_met));
    let parts = met.map(|(position, _)| position).collect();
    Stabbing { parts, line: Line::new(line.start, line.end) }
}

/// Another point at the same height.
fn beside(point: Point) -> Point {
    Point { x: if point.x == 0.0 { 1.0 } else { 0.0 }, ..point }
}
