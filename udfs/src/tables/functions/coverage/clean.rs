//! `ST_CoverageClean`: a coverage from any polygons.

use super::{Polygons, Spilled, SpilledWork, attributes, distance, forecast_covers, grid};
use crate::definition::{Definition, Parameter, Type};
use crate::input::RowCodec;
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::operator::{
    Column, Failure, Loaded, Operator, RowSource, Rows, Spilling, Values,
};
use datafusion::arrow::array::{ArrayRef, AsArray};
use datafusion::arrow::compute::SortOptions;
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::row::{RowConverter, SortField};
use datafusion::common::Result;
use planesweep::coverage::{CleanOptions, Merge, Ranks, clean, forecast_memory};
use planesweep::engine::{SpilledCleaning, SpilledLayers, Tags};
use planesweep::{Error, Layer, Workers};
use std::sync::Arc;

const MERGES: [(&str, Merge); 3] = [
    ("longest_border", Merge::LongestBorder),
    ("max_area", Merge::MaxArea),
    ("min_area", Merge::MinArea),
];

pub(in crate::tables) fn function() -> TableFunction {
    let option = |name, takes, about| Parameter::new(name, takes, about).optional();
    let parameters = [
        Parameter::table("t"),
        option(
            "gap_width",
            Type::Number,
            "An enclosed gap is given to its neighbours if no circle of this diameter fits in it.",
        ),
        option(
            "merge",
            Type::Text,
            "Which feature gets an overlap: 'longest_border' (the default), 'max_area' or \
             'min_area'.",
        ),
        option(
            "priority",
            Type::Text,
            "A column. An overlap goes to the feature with the higher value, and a gap to the one \
             with the lower.",
        ),
        option(
            "snap",
            Type::Number,
            "First merges the vertices that are within this distance, and snaps edges to them.",
        ),
        Parameter::GRID_SIZE,
        Parameter::ID,
        Parameter::GEOM,
    ];
    let about = "A table function, for use in FROM. Removes overlaps and narrow gaps from a layer \
                 of polygons, so that it becomes a valid coverage. It returns the input's rows \
                 with a new `geometry`. Each overlap goes to one feature, and each narrow gap to \
                 its neighbours. No vertex moves.";
    TableFunction { definition: Definition::new("ST_CoverageClean", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let mut options = CleanOptions::default();
    options.gap_width = distance(call, "gap_width")?;
    options.merge = call.choice("merge", &MERGES)?.unwrap_or(options.merge);
    options.snap = distance(call, "snap")?;
    options.grid = grid(call)?;

    let mut table = call.layer("t", "geom", Shown::Attributes)?;
    let has_priority = call.has("priority") && call.key(&mut table, "priority")?.is_some();
    // Which of two equal features wins must not depend on the order of the rows.
    if call.key(&mut table, "id")?.is_none() {
        table.add_attributes_as_keys();
    }
    Planned::new(CleanOperator { options, has_priority }, [table])
}

#[derive(Debug, Clone, Copy)]
struct CleanOperator {
    options: CleanOptions,
    /// Whether the first key is the priority. The other keys break ties.
    has_priority: bool,
}

impl CleanOperator {
    fn ranks(&self, keys: &[ArrayRef]) -> Result<Ranks, ArrowError> {
        let (priority, others) = keys.split_at(self.has_priority.into());
        let mut ranks = Ranks::default();
        (ranks.priorities, ranks.order) =
            (dense_ranks(priority, true)?, dense_ranks(others, false)?);
        Ok(ranks)
    }
}

/// For each row, the number of different rows that sort before it. Without columns there are none.
fn dense_ranks(columns: &[ArrayRef], nulls_first: bool) -> Result<Vec<u32>, ArrowError> {
    let Some(count) = columns.first().map(|first| first.len()) else { return Ok(Vec::new()) };
    let options = SortOptions { descending: false, nulls_first };
    let fields =
        columns.iter().map(|it| SortField::new_with_options(it.data_type().clone(), options));
    let keys = RowConverter::new(fields.collect())?.convert_columns(columns)?;
    let (mut order, mut ranks) = (Vec::from_iter(0..count), vec![0; count]);
    order.sort_unstable_by_key(|&row| keys.row(row));
    for (rank, equal) in (0..).zip(order.chunk_by(|&a, &b| keys.row(a) == keys.row(b))) {
        equal.iter().for_each(|&row| ranks[row] = rank);
    }
    Ok(ranks)
}

impl Operator for CleanOperator {
    fn columns(&self) -> Vec<Column> {
        vec![Column::GEOMETRY]
    }

    fn keeps_rest_of(&self, _: usize) -> bool {
        true
    }

    /// Which vertices are joined depends on the whole layer.
    fn spilling(&self) -> Option<&dyn Spilling> {
        (self.options.snap == 0.0).then_some(self)
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        _: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let (polygons, mut ranks) = (Polygons::of(&inputs[0]), self.ranks(&inputs[0].keys)?);
        for list in [&mut ranks.priorities, &mut ranks.order] {
            *list =
                polygons.rows.iter().filter_map(|&row| list.get(row as usize).copied()).collect();
        }
        let chunks = match self.spilling() {
            Some(_) => clean(&polygons.features, &ranks, &self.options, &forecast_covers(workers)),
            None => clean(&polygons.features, &ranks, &self.options, workers),
        };
        Ok(polygons.with_geometry(chunks.map_err(|error| polygons.failure(error))?))
    }
}

impl Spilling for CleanOperator {
    fn forecast_memory(&self, chunks: &[&Layer]) -> usize {
        forecast_memory(chunks)
    }

    fn start_spilled(
        &self,
        layers: SpilledLayers,
        codecs: Arc<[RowCodec]>,
        _: &[bool],
        _: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        Ok(Arc::new(Spilled { work: (*self, SpilledCleaning::new(layers, self.options)?), codecs }))
    }
}

impl SpilledWork for (CleanOperator, SpilledCleaning) {
    fn next(&self, codecs: &[RowCodec]) -> Result<Option<Rows>, Failure> {
        let (operator, cleaning) = self;
        let rank = |tags: &Tags| {
            // The keys of a single input come back in a struct, before the row's position.
            let chunk = codecs[0].chunk(Layer::new(), tags).map_err(|it| it.to_string())?;
            let keys = chunk.keys[0].as_struct().columns();
            operator.ranks(&keys[..keys.len() - 1]).map_err(|it| it.to_string())
        };
        let Some((layer, tags)) = cleaning.next(|tags| rank(tags).map_err(Error::Storage))? else {
            return Ok(None);
        };
        Ok(Some(Rows {
            len: layer.len(),
            origins: vec![(0..layer.len() as u32).map(Some).collect()],
            columns: vec![Values::Geometry(layer)],
            attributes: Some(attributes(codecs, &[tags])?),
        }))
    }

    fn progress(&self) -> f64 {
        self.1.progress()
    }
}
