//! The boolean operations on two geometries, and the union of one geometry's parts.

use super::arguments::Row;
use super::constants::Constants;
use super::function::{Returns, Scalar, write};
use super::predicates::Operands;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use planesweep::{Grid, Operation, Workers, Workspace};
use planesweep_columns::geometry::{Fault, wkb};
use std::sync::Arc;

const GRID_SIZE: Parameter = Parameter::new(
    "grid_size",
    Type::Number,
    "The cell size of a grid to which the result is snap rounded. 0 or less means no grid.",
)
.optional();

pub(super) fn functions() -> Vec<ScalarUDF> {
    let constants = Arc::new(Constants::default());
    let boolean = |name, about, operation| boolean(name, about, operation, constants.clone());
    vec![
        boolean(
            "ST_Intersection",
            "The part that a and b have in common.",
            Operation::Intersection,
        ),
        boolean(
            "ST_Union",
            "The union of a and b: everything that is in either of them.",
            Operation::Union,
        ),
        boolean("ST_Difference", "The part of a that is not in b.", Operation::Difference),
        boolean(
            "ST_SymDifference",
            "The parts that are in a or in b, but not in both.",
            Operation::SymDifference,
        ),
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

fn boolean(
    name: &'static str,
    about: &str,
    operation: Operation,
    constants: Arc<Constants>,
) -> ScalarUDF {
    let [a, b] = Parameter::pair(Type::Feature);
    Scalar::new(name, &[a, b, GRID_SIZE], about).batch(Returns::Geometry, move |arguments| {
        let operands = Operands::new(arguments, &constants);
        let column = write(arguments, |row, out| {
            // An index helps only where a part of the feature is enough.
            let operand = |index| match (operation, index) {
                (Operation::Intersection, _) | (Operation::Difference, 1) => {
                    operands.get(row, index)
                }
                _ => row.feature(index).into(),
            };
            let grid = grid(row, 2)?;
            Workspace::lend(
                row.layer(0).vertex_count() + row.layer(1).vertex_count(),
                |workspace| {
                    wkb::feature(
                        out,
                        workspace.boolean_prepared(operation, operand(0), operand(1), grid),
                    );
                },
            );
            Ok(())
        })?;
        Ok(Arc::new(column.finish()))
    })
}

/// A negative size is no grid, as in PostGIS, whose default is -1.
pub(super) fn grid(row: &Row<'_>, index: usize) -> Result<Grid, Fault> {
    let size = if row.has(index) { row.number(index) } else { 0.0 };
    let size = if size < 0.0 { 0.0 } else { size };
    Grid::new(size).map_err(|error| Fault::from(error).in_argument(index))
}
