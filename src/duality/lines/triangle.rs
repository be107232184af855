//! The triangle of least area among n points, in O(n²) time and O(n) memory (Edelsbrunner and
//! Guibas, 5.4).
//!
//! The best third point for two others is the nearest to their line. In the dual it is the line
//! straight above or below their vertex, and so across a region from it. When the sweep enters a
//! region, the horizon trees hold its lower and its upper border, and one merge pairs each corner
//! with the edge across.

use super::input::distinct;
use crate::base::exact::{area_order, orientation, turn};
use crate::base::plane::{Point, PointExt};
use crate::sweep::topological::{Dual, TopologicalSweep};
use crate::{Error, Feature, Workers};
use geo_types::Coord;

const SECONDS_PER_VERTEX: f64 = 6e-8;

/// The three points that span the least area, unless there are fewer than three.
///
/// They come counter-clockwise from the least, by x and then y. Three on a line have no area, and
/// come in that order. It takes O(n²) time and O(n) memory.
pub fn min_area_triangle(
    points: Feature<'_>,
    workers: &Workers,
) -> Result<Option<[Coord; 3]>, Error> {
    let points = distinct(points.vertices().to_vec());
    let is_flat = |&&[a, b, c]: &&[Point; 3]| orientation(a, b, c).is_eq();
    // This finds all that are on a vertical line, which has no vertex in the dual.
    if let Some(&flat) = points.array_windows().find(is_flat) {
        return Ok(Some(flat));
    }
    let Some(&(mut least)) = points.first_chunk() else { return Ok(None) };
    let mut sweep = TopologicalSweep::new(points.into_iter().map(Dual));
    workers.admit(sweep.pairs() * SECONDS_PER_VERTEX)?;
    for &border in sweep.cut().array_windows() {
        search_region(&sweep, border, &mut least);
    }
    while let Some(step) = sweep.step() {
        if let Some(&lines) = step.lines().first_chunk() {
            least = lines.map(|line: u32| sweep.lines()[line as usize].0);
            break;
        }
        let border = [step.lines()[0], step.lines()[1]];
        search_region(&sweep, border, &mut least);
        sweep.report(workers)?;
    }
    least.sort_unstable_by(|a, b| a.order(*b));
    if orientation(least[0], least[1], least[2]).is_lt() {
        least.swap(1, 2);
    }
    Ok(Some(least))
}

/// Tries the corners of the region between two neighbours in the cut, from left to right.
#[inline]
fn search_region(
    sweep: &TopologicalSweep<Dual>,
    [mut low, mut high]: [u32; 2],
    least: &mut [Point; 3],
) {
    let at = |line: u32| sweep.lines()[line as usize].0;
    let (mut next_low, mut next_high) = (sweep.stop_from_below(low), sweep.stop_from_above(high));
    loop {
        let is_first = |rising| {
            next_high.is_none_or(|falling| turn(at(rising), at(low), at(high), at(falling)).is_ge())
        };
        let corners = if let Some(rising) = next_low.filter(|&rising| is_first(rising)) {
            let corners = [rising, low, high];
            (low, next_low) = (rising, sweep.stop_from_below(rising));
            corners
        } else if let Some(falling) = next_high {
            let corners = [falling, high, low];
            (high, next_high) = (falling, sweep.stop_from_above(falling));
            corners
        } else {
            return;
        };
        // A corner that is not on its own side of the other border is past the region's end.
        let triangle = corners.map(at);
        if orientation(triangle[0], triangle[1], triangle[2]).is_le() {
            return;
        }
        if area_order(&triangle, least).is_lt() {
            *least = triangle;
        }
    }
}
