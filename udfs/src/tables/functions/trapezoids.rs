//! `ST_Trapezoids`: the vertical decomposition of an arrangement.

use super::cells::{arrange, integers};
use crate::definition::{Definition, Parameter};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::listing::{Listing, alike};
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use datafusion::arrow::array::{ArrayRef, Float64Array, Int64Array};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::{Arrangement, Cell, Edge, Layer, Trapezoid, Trapezoids, Workers};
use std::ops::Range;
use std::sync::Arc;

pub(super) fn function() -> TableFunction {
    let about = "A table function, for use in FROM. Cuts the faces of ST_Arrangement(t) by vertical \
                 walls through all points of its edges and all vertices. A row for each trapezoid: \
                 its `geometry`, the cells `face`, `top_edge` and `bottom_edge`, and its walls \
                 `x_from` and `x_to`. A side that lies at infinity is NULL, and the geometry then is \
                 too. An arrangement of n segments, at most 2^26, takes expected O(n log n) time.";
    let parameters = [Parameter::table("t"), Parameter::GEOM];
    TableFunction { definition: Definition::new("ST_Trapezoids", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    Planned::new(TrapezoidsOperator, [call.layer("t", "geom", Shown::Not)?])
}

#[derive(Debug)]
struct TrapezoidsOperator;

impl Operator for TrapezoidsOperator {
    fn columns(&self) -> Vec<Column> {
        let fields = [
            Field::new("face", DataType::Int64, false),
            Field::new("top_edge", DataType::Int64, true),
            Field::new("bottom_edge", DataType::Int64, true),
            Field::new("x_from", DataType::Float64, true),
            Field::new("x_to", DataType::Float64, true),
        ];
        [Column::GEOMETRY].into_iter().chain(fields.map(Column::Plain)).collect()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let [table] = inputs.try_into().expect("it is planned with one input");
        let map = arrange(table.chunks, workers)?;
        let mut parts = Trapezoids::new(&map, workers)?.list(&map);
        // Rows with a geometry and rows without make separate portions, which should be long.
        let unbounded: Vec<_> = parts.extract_if(.., |part| !part.is_bounded()).collect();
        parts.extend(unbounded);
        Ok(Decomposition { map, parts, is_drawn: wanted[0] }.into_source())
    }
}

struct Decomposition {
    map: Arrangement,
    parts: Vec<Trapezoid>,
    is_drawn: bool,
}

impl Listing for Decomposition {
    fn len(&self) -> usize {
        self.parts.len()
    }

    fn rows(&self, range: Range<usize>) -> Result<Rows, Failure> {
        let parts = alike(&self.parts[range], Trapezoid::is_bounded);
        let mut geometry = Values::Null;
        if self.is_drawn && parts[0].is_bounded() {
            let mut layer = Layer::new();
            parts.iter().try_for_each(|part| layer.push_with(|feature| part.draw(feature)))?;
            geometry = Values::Geometry(layer);
        }
        let number = |cell: Cell| self.map.number(cell) as i64;
        let edges = |side: fn(&Trapezoid) -> Option<Edge>| -> ArrayRef {
            Arc::new(Int64Array::from_iter(
                parts.iter().map(|it| side(it).map(Cell::Edge).map(number)),
            ))
        };
        let walls = |side: fn(&Trapezoid) -> Option<f64>| -> ArrayRef {
            Arc::new(Float64Array::from_iter(parts.iter().map(side)))
        };
        let arrays = [
            integers(parts.iter().map(|part| number(Cell::Face(part.face)))),
            edges(|part| part.top),
            edges(|part| part.bottom),
            walls(|part| part.x_from),
            walls(|part| part.x_to),
        ];
        let columns = [geometry].into_iter().chain(arrays.map(Values::Array)).collect();
        Ok(Rows { len: parts.len(), columns, ..Rows::default() })
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        vec![("faces", self.map.faces().len())]
    }

    fn memory_size(&self) -> usize {
        self.map.memory_size() + self.parts.capacity() * size_of::<Trapezoid>()
    }
}
