//! The table functions: their arguments, their columns, and the calls of their algorithms.

mod arrangement;
mod cells;
mod crossings;
mod curve_arrangement;
mod curve_crossings;
mod curve_table;
mod faces;
mod intervals;
mod level;
mod line_arrangement;
mod locate;
mod overlay;
mod pairs;
mod space;
mod trapezoids;
mod visibility;
mod zone;

use super::sql::TableFunction;

pub(super) fn all() -> Vec<TableFunction> {
    vec![
        arrangement::function(),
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
        zone::function(),
        visibility::function(),
        trapezoids::function(),
        level::function(),
    ]
}
