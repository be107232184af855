//! The boolean operations on two geometries, and the union of one geometry's parts.

use super::arguments::Row;
use super::function::Scalar;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use planesweep::{Grid, Operation, Workers, Workspace};
use planesweep_columns::geometry::{Fault, wkb};

const GRID_SIZE: Parameter = Parameter::new(
    "grid_size",
    Type::Number,
    "Snap rounds the result to this grid. 0 or less is no grid.",
)
.optional();

pub(super) fn functions() -> Vec<ScalarUDF> {
    vec![
        boolean("ST_Intersection", "What a and b share.", Operation::Intersection),
        boolean("ST_Union", "What is in a or in b.", Operation::Union),
        boolean("ST_Difference", "What is in a and not in b.", Operation::Difference),
        boolean("ST_SymDifference", "What is in only one of a and b.", Operation::SymDifference),
        Scalar::new(
            "ST_UnaryUnion",
            &[Parameter::FEATURE, GRID_SIZE],
            "The union of a geometry's parts. The result is valid even if the geometry is not.",
        )
        .geometry(|row, out| {
            let (layer, grid) = (row.layer(0), grid(row, 1)?);
            Workspace::lend(layer.vertex_count(), |workspace| {
                wkb::feature(out, workspace.dissolve(layer, grid, &Workers::default())?);
                Ok(())
            })
        }),
    ]
}

fn boolean(name: &'static str, about: &str, operation: Operation) -> ScalarUDF {
    let [a, b] = Parameter::pair(Type::Feature);
    Scalar::new(name, &[a, b, GRID_SIZE], about).geometry(move |row, out| {
        let (a, b, grid) = (row.feature(0), row.feature(1), grid(row, 2)?);
        Workspace::lend(a.vertex_count() + b.vertex_count(), |workspace| {
            wkb::feature(out, workspace.boolean(operation, a, b, grid));
        });
        Ok(())
    })
}

/// A negative size is no grid, as in PostGIS, whose default is -1.
pub(super) fn grid(row: &Row<'_>, index: usize) -> Result<Grid, Fault> {
    let size = if row.has(index) { row.number(index) } else { 0.0 };
    let size = if size < 0.0 { 0.0 } else { size };
    Grid::new(size).map_err(|error| Fault::from(error).in_argument(index))
}
