//! The table functions: their arguments, their columns, and the calls of their algorithms.

mod arrangement;
mod cells;
mod crossings;
mod faces;
mod intervals;
mod overlay;
mod pairs;

use super::sql::TableFunction;

pub(super) fn all() -> Vec<TableFunction> {
    vec![
        arrangement::function(),
        crossings::function(),
        faces::function(),
        intervals::function(),
        overlay::function(),
    ]
}
