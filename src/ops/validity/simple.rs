//! Whether lines meet only where open ones end.

use crate::base::plane::Point;
use crate::ops::relate::{Linework, Source, Star, rays};
use crate::sweep::{Event, Site, sweep};
use std::ops::ControlFlow;

/// Lines of no length are left out.
pub(super) fn by_sweep<'a>(lines: impl Iterator<Item = (Source, &'a [Point])>) -> bool {
    let mut linework = Linework::default();
    lines.filter(|(_, line)| line.len() > 1).for_each(|(it, line)| linework.push(0, it, line));
    let (mut star, mut paths, mut is_simple) = (Star::default(), Vec::new(), true);
    sweep(&linework.segments, &[], |event: Event<'_, Site>| {
        let spokes = star.gather(&linework, &event);
        // Only the end of an open line has a single spoke. Two spokes are two ends, or one pass.
        let mut are_all_ends = || {
            paths.clear();
            paths.extend(spokes.iter().map(|spoke| spoke.stroke.source.path));
            paths.sort_unstable();
            paths.windows(2).all(|pair| pair[0] != pair[1])
        };
        is_simple = rays(spokes).all(|ray| ray.len() == 1) && (spokes.len() <= 2 || are_all_ends());
        if is_simple { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    is_simple
}
