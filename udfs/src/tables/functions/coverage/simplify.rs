//! `ST_CoverageSimplify`: a coverage with fewer vertices.

use super::{Polygons, grid};
use crate::definition::{Definition, Parameter, Type};
use crate::errors::no_coverage;
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource};
use datafusion::arrow::util::display::array_value_to_string;
use datafusion::common::Result;
use planesweep::coverage::{SimplifyOptions, simplify};
use planesweep::{Error, Workers};
use std::sync::Arc;

pub(in crate::tables) fn function() -> TableFunction {
    let tolerance = "A vertex is removed if the triangle that it makes with its neighbours has an \
                     area of at most the square of this distance.";
    let boundary = "If false, the borders that no two features share stay as they are.";
    let parameters = [
        Parameter::table("t"),
        Parameter::new("tolerance", Type::Number, tolerance),
        Parameter::new("boundary", Type::Boolean, boundary).optional(),
        Parameter::GRID_SIZE,
        Parameter::ID,
        Parameter::GEOM,
    ];
    let about = "A table function, for use in FROM. Simplifies each shared border of a coverage \
                 once. It returns the input's rows with a new `geometry`. No border crosses \
                 another, no feature vanishes, and neighbours stay neighbours. It is an error if \
                 the layer is not a coverage.";
    TableFunction { definition: Definition::new("ST_CoverageSimplify", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let tolerance = call.required_number("tolerance")?;
    let mut options = SimplifyOptions::new(tolerance).map_err(|error| call.error(error))?;
    options.boundary = call.boolean("boundary")?.unwrap_or(true);
    options.grid = grid(call)?;
    let mut table = call.layer("t", "geom", Shown::Attributes)?;
    call.key(&mut table, "id")?;
    Planned::new(SimplifyOperator { options }, [table])
}

#[derive(Debug)]
struct SimplifyOperator {
    options: SimplifyOptions,
}

impl Operator for SimplifyOperator {
    fn columns(&self) -> Vec<Column> {
        vec![Column::GEOMETRY]
    }

    fn keeps_rest_of(&self, _: usize) -> bool {
        true
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        _: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let (polygons, ids) = (Polygons::of(&inputs[0]), inputs[0].keys.first());
        let name = |feature: u32| {
            let row = polygons.rows[feature as usize] as usize;
            match ids.filter(|ids| ids.is_valid(row)).map(|ids| array_value_to_string(ids, row)) {
                Some(Ok(id)) => format!("the feature with id {id}"),
                _ => format!("row {}", row + 1),
            }
        };
        match simplify(&polygons.features, &self.options, workers) {
            Ok(chunks) => Ok(polygons.with_geometry(chunks)),
            Err(Error::NoCoverage { features, x, y }) => {
                Err(no_coverage(features, name, x, y).into())
            }
            Err(error) => Err(polygons.failure(error)),
        }
    }
}
