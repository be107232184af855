//! `ST_Level`: the envelope of a layer's lines, or their k-th level, as a minimization diagram.

use super::cells::Cells;
use super::curve_table::{BOUNDS, CurveTable, TOLERANCE};
use crate::definition::{Definition, Parameter, Type};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::ids::Ids;
use crate::tables::listing::Listing;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use datafusion::arrow::array::Float64Array;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::{Layer, Level, LevelSide, Stretch, Workers, curves};
use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::Arc;

const SIDES: [(&str, LevelSide); 2] = [("lower", LevelSide::Lower), ("upper", LevelSide::Upper)];

pub(super) fn function() -> TableFunction {
    let side = "'lower' (the default) counts levels from below, and 'upper' from above.";
    let parameters = [
        Parameter::table("t"),
        Parameter::new("k", Type::Integer, "The level. 1, the default, is the envelope.")
            .optional(),
        Parameter::new("side", Type::Text, side).optional(),
        Parameter::ID,
        Parameter::GEOM,
        BOUNDS,
        TOLERANCE,
    ];
    let about = "A table function, for use in FROM. Finds the k-th lowest of a layer's lines and \
                 rings at each x, such as the lower or upper envelope of profiles. A row for each \
                 longest unbroken stretch of the same features: `x_from`, `x_to`, their `ids`, \
                 and its `geometry`. Segments that overlap each count as a level. A point, or the \
                 end of a vertical segment, is a stretch of zero width. For n segments the \
                 envelope takes O(n α(n) log n) time whatever crosses behind it, and a higher \
                 level O((n + c) log n) for c crossing points. A table with equations or arcs, or \
                 with `bounds`, takes the time of ST_CurveArrangement. Its points and verticals \
                 are on no level, and without `bounds` a stretch may reach to infinity.";
    TableFunction { definition: Definition::new("ST_Level", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let given = call.integer("k")?.unwrap_or(1);
    let k = usize::try_from(given).ok().and_then(NonZeroUsize::new).ok_or_else(|| {
        call.error(format_args!("k is {given}, but levels count from 1, which is the envelope"))
    })?;
    let side = call.choice("side", &SIDES)?.unwrap_or_default();
    let mut inputs = Vec::new();
    let table = CurveTable::plan(call, "geom", Shown::Not, &mut inputs)?;
    Planned::new(LevelOperator { k, side, table }, inputs)
}

#[derive(Debug)]
struct LevelOperator {
    k: NonZeroUsize,
    side: LevelSide,
    table: CurveTable,
}

impl Operator for LevelOperator {
    fn columns(&self) -> Vec<Column> {
        let range = ["x_from", "x_to"].map(|name| Field::new(name, DataType::Float64, false));
        let ids = self.table.id.as_ref().map(|id| Ids::field("ids", id));
        range.into_iter().chain(ids).map(Column::Plain).chain([Column::GEOMETRY]).collect()
    }

    fn takes_arcs(&self, input: usize) -> bool {
        self.table.takes_arcs(input)
    }

    fn start(
        &self,
        mut inputs: Vec<Loaded>,
        _: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let level = if self.table.is_curved(&inputs) {
            let Some(curves) = self.table.read(&mut inputs)? else { return Ok(Cells::none()) };
            curves::level(&curves, self.k, self.side, self.table.tolerance, workers)?
        } else {
            let features = inputs[0].chunks.iter().flat_map(Layer::features);
            Level::new(features, self.k, self.side, workers)?
        };
        Ok(Diagram { level, ids: self.table.ids(&inputs).map(Ids::new).transpose()? }.into_source())
    }
}

struct Diagram {
    level: Level,
    ids: Option<Ids>,
}

impl Listing for Diagram {
    const IS_ORDERED: bool = true;

    fn len(&self) -> usize {
        self.level.stretches().len()
    }

    fn rows(&self, range: Range<usize>) -> Result<Rows, Failure> {
        let (len, stretches) = (range.len(), range.map(|row| self.level.stretch(row)));
        let ends = |end: fn(Stretch<'_>) -> f64| {
            Values::Array(Arc::new(Float64Array::from_iter_values(stretches.clone().map(end))))
        };
        let mut columns = vec![ends(|stretch| stretch.x_from), ends(|stretch| stretch.x_to)];
        if let Some(ids) = &self.ids {
            let features = stretches.clone().map(|stretch| Some(stretch.features.iter().copied()));
            columns.push(Values::Array(ids.lists(features)?));
        }
        let mut geometry = Layer::new();
        for stretch in stretches {
            geometry.push_feature(stretch.geometry)?;
        }
        columns.push(Values::Geometry(geometry));
        Ok(Rows { len, columns, ..Rows::default() })
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    fn memory_size(&self) -> usize {
        self.level.memory_size() + self.ids.as_ref().map_or(0, Ids::memory_size)
    }
}
