//! The stretch of an infinite line that lies in a box.
//!
//! It is decided exactly which sides of the box the line meets. Rounding keeps the order of each
//! coordinate, so the rounded points can be put in order along the line by their coordinates.

use super::input::straights;
use crate::base::exact::{Crossing, orientation};
use crate::base::plane::{Bounds, Point, PointExt, Role, Segment};
use crate::{Dimension, Error, Feature, Layer};

/// Draws infinite lines across the closed bounding box of `bounds`, as the one feature of a layer.
///
/// Each part of `lines` is a line, and keeps its direction. Its ends are the nearest doubles to where
/// it meets the sides. Its own two points stay as vertices if they are in the box, so that it still
/// touches what it touched there. A line that only touches the box gives a point.
///
/// # Errors
///
/// [`Error::NotALine`].
pub fn across(lines: Feature<'_>, bounds: Feature<'_>) -> Result<Layer, Error> {
    straights(lines, 0).try_for_each(|line| line.map(drop))?;
    let mut drawn = Layer::new();
    drawn.push_with(|feature| {
        feature.empty(Dimension::Line);
        lines.paths().try_for_each(|(_, line)| {
            let points = points_within(line[0], line[1], bounds.bounds());
            feature.read(if points.len() == 1 { Role::Point } else { Role::Line }, points)
        })
    })?;
    Ok(drawn)
}

fn points_within(from: Point, to: Point, bounds: Bounds) -> Vec<Point> {
    if bounds.is_empty() {
        return Vec::new();
    }
    let Bounds { min, max } = bounds;
    let corners = [min, Point { x: max.x, ..min }, max, Point { x: min.x, ..max }, min];
    let mut points: Vec<_> = [from, to].into_iter().filter(|&it| bounds.contains(it)).collect();
    for &[a, b] in corners.array_windows() {
        let [first, second] = [a, b].map(|corner| orientation(from, to, corner));
        if first.is_eq() {
            points.push(a);
        } else if first == second.reverse() {
            let crossing = Crossing::new(Segment::between(a, b), Segment::between(from, to));
            points.push(crossing.rounded());
        }
    }
    let forwards = |point: &Point| {
        let x = if to.x < from.x { -point.x } else { point.x };
        let y = if to.y < from.y { -point.y } else { point.y };
        Point { x, y } + Point::zero()
    };
    points.sort_unstable_by(|a, b| forwards(a).order(forwards(b)));
    points.dedup();
    points
}
