//! `ST_CoverageFaults`: what keeps a layer from being a coverage.

use super::{Polygons, distance, grid, ready};
use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::ids::Ids;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use datafusion::arrow::array::StringArray;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::coverage::{Faults, faults};
use planesweep::{Grid, Workers};
use std::sync::Arc;

pub(in crate::tables) fn function() -> TableFunction {
    let gap_width = "An enclosed gap is a fault if no circle of this diameter fits in it.";
    let parameters = [
        Parameter::table("t"),
        Parameter::new("gap_width", Type::Number, gap_width).optional(),
        Parameter::GRID_SIZE,
        Parameter::ID,
        Parameter::GEOM,
    ];
    let about = "A table function, for use in FROM. A row for each fault that keeps a layer of \
                 polygons from being a coverage: its `kind` ('overlap', 'gap', 'mismatch' or \
                 'invalid'), the `ids` of its features, and its `geometry`.";
    TableFunction { definition: Definition::new("ST_CoverageFaults", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let (gap_width, grid) = (distance(call, "gap_width")?, grid(call)?);
    let mut table = call.layer("t", "geom", Shown::Not)?;
    let id = call.key(&mut table, "id")?;
    Planned::new(FaultsOperator { gap_width, grid, id }, [table])
}

#[derive(Debug)]
struct FaultsOperator {
    gap_width: f64,
    grid: Grid,
    id: Option<DataType>,
}

impl Operator for FaultsOperator {
    fn columns(&self) -> Vec<Column> {
        let kind = Field::new("kind", DataType::Utf8, false);
        let ids = self.id.iter().map(|id| Ids::field("ids", id));
        [kind].into_iter().chain(ids).map(Column::Plain).chain([Column::GEOMETRY]).collect()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        _: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let polygons = Polygons::of(&inputs[0]);
        let chunks = faults(&polygons.features, self.gap_width, self.grid, workers);
        let chunks = chunks.map_err(|error| polygons.failure(error))?;
        let ids = inputs[0].keys.first().map(Ids::new).transpose()?;
        let portions = chunks.into_iter().map(|Faults { kinds, features, geometry, .. }| {
            let names = StringArray::from_iter_values(kinds.iter().map(|kind| kind.name()));
            let mut columns = vec![Values::Array(Arc::new(names))];
            if let Some(ids) = &ids {
                let row = |feature: u32| polygons.rows[feature as usize];
                let lists = features.into_iter().map(|list| Some(list.into_iter().map(row)));
                columns.push(Values::Array(ids.lists(lists)?));
            }
            columns.push(Values::Geometry(geometry));
            Ok(Rows { len: kinds.len(), columns, ..Rows::default() })
        });
        Ok(ready(portions.collect::<Result<Vec<_>, Failure>>()?.into_iter()))
    }
}
