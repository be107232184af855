//! The table functions: their arguments, their columns, and the calls of their algorithms.

mod crossings;
mod intervals;
mod overlay;
mod pairs;

use super::sql::TableFunction;

pub(super) fn all() -> Vec<TableFunction> {
    vec![crossings::function(), intervals::function(), overlay::function()]
}
