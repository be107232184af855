//! A filter by place, for the formats that have a spatial index.

use datafusion::arrow::datatypes::Schema;
use datafusion::physical_expr::PhysicalExprRef;

use super::geoparquet::Window;
use crate::format::Scan;

/// Whether a condition lets only rows pass that reach a certain box.
pub fn is_by_place(condition: &PhysicalExprRef, table: &Schema) -> bool {
    !Window::all_of(condition, table).is_empty()
}

/// What the box of a row must reach. It runs backwards if two windows lie apart.
#[derive(Debug, Clone, Copy)]
pub struct Reach {
    pub min: [f64; 2],
    pub max: [f64; 2],
}

impl Reach {
    /// For a column of the file, whose columns the scan must know by now.
    pub fn of(scan: &Scan, column: usize) -> Option<Self> {
        let windows = scan.conditions().iter().flat_map(|it| Window::all_of(it, scan.table()));
        let own = windows.filter(|window| scan.origin(window.column()) == Some(column));
        own.map(|it| Self { min: it.bounds().min().into(), max: it.bounds().max().into() }).reduce(
            |a, b| Self {
                min: [a.min[0].max(b.min[0]), a.min[1].max(b.min[1])],
                max: [a.max[0].min(b.max[0]), a.max[1].min(b.max[1])],
            },
        )
    }

    /// Whether it is certain that no row in the box passes. With NaN it is not.
    pub fn misses(&self, [left, bottom, right, top]: [f64; 4]) -> bool {
        right < self.min[0] || top < self.min[1] || left > self.max[0] || bottom > self.max[1]
    }
}
