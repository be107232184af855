//! The table functions: their arguments, their columns, and the calls of their algorithms.

mod apportion;
mod arrangement;
mod cells;
mod coverage;
mod crossings;
mod curve_arrangement;
mod curve_crossings;
mod curve_table;
mod faces;
mod grids;
mod intervals;
mod level;
mod line_arrangement;
mod locate;
mod nearest;
mod overlay;
mod pairs;
mod space;
mod trapezoids;
mod visibility;
mod zone;

pub(super) use overlay::{HOWS, LAYERS};

use self::grids::Tiling;
use super::binding::TableFunction;

use std::sync::LazyLock;

/// The function with this name in any case.
pub(super) fn find(name: &str) -> Option<&'static TableFunction> {
    ALL.iter().find(|function| function.definition.key.eq_ignore_ascii_case(name))
}

pub(super) static ALL: LazyLock<Vec<TableFunction>> = LazyLock::new(|| {
    vec![
        apportion::function(),
        arrangement::function(),
        coverage::clean::function(),
        coverage::faults::function(),
        coverage::simplify::function(),
        crossings::function(),
        curve_arrangement::function(),
        curve_crossings::function(),
        faces::function(),
        intervals::function(),
        line_arrangement::function(),
        overlay::function(),
        space::degeneracies::function(),
        space::faces::function(),
        space::ranks::function(),
        locate::function(),
        nearest::function(),
        zone::function(),
        visibility::function(),
        trapezoids::function(),
        level::function(),
        grids::function(Tiling::Squares),
        grids::function(Tiling::Hexagons),
    ]
});
