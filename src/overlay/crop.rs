//! Drops what cannot reach a window, without computing a point.
//!
//! A vertex goes if it and both its neighbours lie beyond one side of the window. The shortcut
//! lies there too, so inside the window every segment and every winding number is as it was.

use crate::plane::{Bounds, Feature, Layer, Point, Role};

pub(super) fn sticks_out(feature: Feature<'_>, window: &Bounds) -> bool {
    feature.bounds().union(*window) != *window
}

/// Appends a feature that equals `feature` inside `window`, and returns its index.
pub(crate) fn crop(feature: Feature<'_>, window: &Bounds, out: &mut Layer) -> usize {
    let beyond = |point: &Point| {
        u8::from(point.x < window.min.x)
            | u8::from(point.x > window.max.x) << 1
            | u8::from(point.y < window.min.y) << 2
            | u8::from(point.y > window.max.y) << 3
    };
    let mut cropped = out.builder();
    let mut has_shell = false;
    for (role, path) in feature.paths() {
        let is_outside = path.iter().try_fold(u8::MAX, |sides, point| {
            Some(sides & beyond(point)).filter(|&sides| sides != 0)
        });
        if role != Role::Hole {
            has_shell = is_outside.is_none();
        }
        if !has_shell || is_outside.is_some() {
            continue;
        }
        cropped.computed(role, |kept| {
            kept.push(path[0]);
            let (mut last, mut last_sides) = (path[0], beyond(&path[0]));
            let mut sides = path.get(1).map_or(0, beyond);
            for (index, &point) in path.iter().enumerate().skip(1) {
                let next_sides = path.get(index + 1).map_or(0, beyond);
                if last_sides & sides & next_sides == 0 && point != last {
                    kept.push(point);
                    (last, last_sides) = (point, sides);
                }
                sides = next_sides;
            }
        });
    }
    cropped.finish();
    out.len() - 1
}
