//! The few boxes that hold a feature. A long line fills little of its own box, so it has one for each
//! run of its segments.

use crate::base::plane::Bounds;
use crate::{Dimension, Feature};

const RUN_SEGMENTS: usize = 16;

/// Whether such a feature has other boxes than its own.
#[inline]
pub(crate) fn has_runs(dimension: Option<Dimension>, vertices: usize) -> bool {
    vertices > RUN_SEGMENTS + 1 && dimension != Some(Dimension::Area)
}

/// Visits boxes whose union holds `feature`, and each of its segments whole.
#[inline]
pub(crate) fn each_box(feature: Feature<'_>, mut visit: impl FnMut(Bounds)) {
    if !has_runs(feature.dimension(), feature.vertex_count()) {
        return visit(feature.bounds());
    }
    for (_, path) in feature.paths() {
        for start in (0..path.len().max(2) - 1).step_by(RUN_SEGMENTS) {
            visit(Bounds::of(&path[start..path.len().min(start + RUN_SEGMENTS + 1)]));
        }
    }
}
