//! Longest monotone paths among lines, and their duals, the longest chains among points
//! (Edelsbrunner and Guibas, 5.1). Both are [trails](super::trails).

use super::input::{binary_floor, distinct, meeting, straights};
use super::trails::{LEGS, Rule, Search, Trails, sweeps};
use crate::base::exact::Straight;
use crate::base::plane::{Point, Segment};
use crate::sweep::topological::{Dual, Line, TopologicalSweep};
use crate::{Error, Feature, Workers};
use geo_types::Coord;

/// For one sweep with trails.
pub(super) const SECONDS_PER_VERTEX: f64 = 3e-8;

/// The turns that a path may take, on its way from left to right.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Turns {
    /// Either way.
    #[default]
    Any,
    /// To the left, so that its slopes rise.
    Convex,
    /// To the right, so that its slopes fall.
    Concave,
}

/// The answer of [`longest_monotone_path`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MonotonePath {
    /// The positions of the lines that it follows, from left to right. Their number is its length.
    pub lines: Vec<usize>,
    /// A point a little before its first turn, all turns, and a point a little after the last.
    /// Each is rounded to the nearest doubles, so turns that are very close may be the same point.
    pub points: Vec<Coord>,
}

/// The path from left to right along infinite lines that turns most often.
///
/// Each part of the feature is a line. Vertical ones are not used, and with no other there is no
/// path. It takes O(n² log n) time, and O(n + k) memory for a path of length k.
///
/// # Errors
///
/// [`Error::NotALine`] and [`Error::FarVertex`].
pub fn longest_monotone_path(
    lines: Feature<'_>,
    turns: Turns,
    workers: &Workers,
) -> Result<Option<MonotonePath>, Error> {
    let all = straights(lines, 0).collect::<Result<Vec<_>, _>>()?;
    let segment = |position: &usize| all[*position].segment();
    let mut used: Vec<_> =
        (0..all.len()).filter(|line| segment(line).start.x < segment(line).end.x).collect();
    used.sort_by(|a, b| segment(a).order(segment(b)));
    let path = longest(used.iter().map(|&position| all[position]), turns, workers)?;
    let lines: Vec<_> = path.into_iter().map(|line| used[line as usize]).collect();
    let points = match lines[..] {
        [] => return Ok(None),
        [only] => vec![segment(&only).start, segment(&only).end],
        [first, .., last] => {
            let corners = lines.array_windows().map(|&[a, b]| meeting(&all[a], &all[b]));
            let mut points = corners.collect::<Result<Vec<_>, _>>()?;
            let (left, right) = (points[0], points[points.len() - 1]);
            let margin = right.x / 8.0 - left.x / 8.0;
            points.insert(0, beyond(&all[first], left, margin, -1.0));
            points.push(beyond(&all[last], right, margin, 1.0));
            points
        }
    };
    Ok(Some(MonotonePath { lines, points }))
}

/// The most points that can be joined from left to right by strictly rising slopes.
///
/// No two of them have the same x. It takes O(n² log n) time and O(n) memory.
pub fn longest_convex_chain(points: Feature<'_>, workers: &Workers) -> Result<Vec<Coord>, Error> {
    chain(points, Turns::Concave, workers)
}

/// The same as [`longest_convex_chain`], with strictly falling slopes.
pub fn longest_concave_chain(points: Feature<'_>, workers: &Workers) -> Result<Vec<Coord>, Error> {
    let mut chain = chain(points, Turns::Convex, workers)?;
    chain.reverse();
    Ok(chain)
}

/// A dual path turns at rising x, which is the slope between its points. If its own slopes fall,
/// these come from left to right.
fn chain(points: Feature<'_>, turns: Turns, workers: &Workers) -> Result<Vec<Coord>, Error> {
    let points = distinct(points.vertices().to_vec());
    let path = longest(points.iter().copied().map(Dual), turns, workers)?;
    Ok(path.into_iter().map(|line| points[line as usize]).collect())
}

fn longest<L: Line + Clone>(
    lines: impl ExactSizeIterator<Item = L>,
    turns: Turns,
    workers: &Workers,
) -> Result<Vec<u32>, Error> {
    let count = lines.len();
    if count == 0 {
        return Ok(Vec::new());
    }
    let sweep = TopologicalSweep::new(lines);
    workers.admit(sweeps(&sweep) * sweep.pairs() * SECONDS_PER_VERTEX)?;
    Search::new(sweep, turns, count).path(LEGS, workers)
}

impl Rule for Turns {
    #[inline]
    fn pass(&mut self, lines: &[u32], trails: &mut Trails<'_, impl FnMut(u32, u32) -> u32>) {
        match self {
            Self::Any => turn_any_way(lines, trails),
            Self::Convex => turn_onwards(lines.iter().copied(), trails),
            Self::Concave => turn_onwards(lines.iter().rev().copied(), trails),
        }
    }
}

/// Offers each line the longest trail among those before it.
#[inline]
fn turn_onwards(
    mut lines: impl Iterator<Item = u32>,
    trails: &mut Trails<'_, impl FnMut(u32, u32) -> u32>,
) {
    let Some(mut best) = lines.next().map(|first| trails.get(first)) else { return };
    for line in lines {
        let own = trails.get(line);
        trails.offer(best, line);
        best = best.longer(own);
    }
}

/// Offers the longest trail to all other lines, and the second longest to its own.
#[inline]
fn turn_any_way(lines: &[u32], trails: &mut Trails<'_, impl FnMut(u32, u32) -> u32>) {
    let (mut leader, mut best, mut second) = (lines[0], trails.get(lines[0]), trails.get(lines[1]));
    if lines.len() > 2 {
        for (at, &line) in lines.iter().enumerate().skip(1) {
            let own = trails.get(line);
            if own.length > best.length {
                (leader, second, best) = (line, best, own);
            } else if at > 1 {
                second = second.longer(own);
            }
        }
    }
    for &line in lines {
        trails.offer(if line == leader { second } else { best }, line);
    }
}

/// A point of a line about `margin` from a turn, to the side of `sense`. It divides the line's own
/// segment in a binary fraction, so that on a line through small integers it is exact.
fn beyond(line: &Straight, turn: Point, margin: f64, sense: f64) -> Point {
    let Segment { start, end } = *line.segment();
    let run = end.x - start.x;
    let unit = binary_floor((margin / run).max(0.125));
    let share = (((turn.x - start.x) / run / unit).round() + sense) * unit;
    let next = if sense < 0.0 { turn.x.next_down() } else { turn.x.next_up() };
    let at = |x: f64| {
        let upright = Segment { start: Point { x, y: 0.0 }, end: Point { x, y: 1.0 } };
        meeting(line, &Straight::new(upright)).ok()
    };
    let candidates = [start.x + share * run, next].into_iter().map(|x| x + 0.0);
    candidates.filter(|&x| x.is_finite() && (x - turn.x) * sense > 0.0).find_map(at).unwrap_or(turn)
}
