//! Drops what cannot reach a window, without computing a point.
//!
//! A vertex goes if it and both its neighbours lie beyond one side of the window. The shortcut
//! lies there too, so inside the window every segment and every winding number is as it was.

mod tree;

pub(crate) use tree::CropTree;

use crate::base::plane::{Bounds, Feature, Layer, Point, Role};

pub(super) fn sticks_out(feature: Feature<'_>, window: &Bounds) -> bool {
    feature.bounds().union(*window) != *window
}

/// A bit for each side of `window` beyond which all of `bounds` lies.
#[inline]
fn sides_beyond(bounds: &Bounds, window: &Bounds) -> u8 {
    u8::from(bounds.max.x < window.min.x)
        | u8::from(bounds.min.x > window.max.x) << 1
        | u8::from(bounds.max.y < window.min.y) << 2
        | u8::from(bounds.min.y > window.max.y) << 3
}

/// Appends a feature that equals `feature` inside `window`, and returns its index.
pub(crate) fn crop(feature: Feature<'_>, window: &Bounds, out: &mut Layer) -> usize {
    let mut cropped = out.builder();
    let mut has_shell = false;
    for (role, path) in feature.paths() {
        let is_outside = path.iter().try_fold(u8::MAX, |sides, &point| {
            let beyond = sides_beyond(&Bounds { min: point, max: point }, window);
            Some(sides & beyond).filter(|&sides| sides != 0)
        });
        if role != Role::Hole {
            has_shell = is_outside.is_none();
        }
        if has_shell && is_outside.is_none() {
            cropped.computed(role, |kept| crop_path(path, window, |_, _| 0, kept));
        }
    }
    cropped.finish();
    out.len() - 1
}

/// Appends the vertices that stay. Given an index and some sides, `skip` may name a number of
/// vertices from there on that lie beyond one of those sides, as does the vertex after them.
#[inline]
fn crop_path(
    path: &[Point],
    window: &Bounds,
    skip: impl Fn(usize, u8) -> usize,
    kept: &mut Vec<Point>,
) {
    let beyond = |&point: &Point| sides_beyond(&Bounds { min: point, max: point }, window);
    kept.push(path[0]);
    let (mut last, mut last_sides) = (path[0], beyond(&path[0]));
    let (mut index, mut sides) = (1, path.get(1).map_or(0, beyond));
    while let Some(&point) = path.get(index) {
        index += skip(index, last_sides).max(1);
        let next_sides = path.get(index).map_or(0, beyond);
        if last_sides & sides & next_sides == 0 && point != last {
            kept.push(point);
            (last, last_sides) = (point, sides);
        }
        sides = next_sides;
    }
}
