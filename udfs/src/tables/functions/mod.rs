//! The table functions: their arguments, their columns, and the calls of their algorithms.

mod overlay;

use super::sql::TableFunction;

pub(super) fn all() -> Vec<TableFunction> {
    vec![overlay::function()]
}
