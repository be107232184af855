//! `ST_VisibilityGraph`: the pairs of obstacle vertices that see each other.

use crate::definition::{Definition, Parameter};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use crate::tables::stream::stream;
use datafusion::arrow::array::{
    ArrayRef, DynComparator, Float64Array, UInt32Array, make_comparator,
};
use datafusion::arrow::compute::{SortOptions, take};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::visibility::VisibilityGraph;
use planesweep::{Layer, Workers};
use std::sync::Arc;

pub(super) fn function() -> TableFunction {
    let about = "A table function, for use in FROM. A row for each pair of obstacle vertices whose \
                 segment crosses no obstacle, enters no polygon and holds no third vertex: `id_1` \
                 and `id_2`, the obstacles at its ends, its `length` and its `geometry`. The \
                 obstacles' own edges are included. Their crossings are vertices too, and so are \
                 points. For n vertices it takes O(n²) time and O(n) memory, and rows are streamed. \
                 The time is limited by planesweep.max_seconds.";
    let parameters = [Parameter::table("t"), Parameter::ID, Parameter::GEOM];
    TableFunction { definition: Definition::new("ST_VisibilityGraph", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let mut table = call.layer("t", "geom", Shown::Not)?;
    Planned::new(GraphOperator { id: call.key(&mut table, "id")? }, [table])
}

#[derive(Debug)]
struct GraphOperator {
    id: Option<DataType>,
}

impl Operator for GraphOperator {
    fn columns(&self) -> Vec<Column> {
        let ids = |id: &DataType| ["id_1", "id_2"].map(|name| Field::new(name, id.clone(), true));
        let length = Field::new("length", DataType::Float64, false);
        let fields = self.id.iter().flat_map(ids).chain([length]);
        fields.map(Column::Plain).chain([Column::GEOMETRY]).collect()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let [Loaded { chunks, keys, .. }] =
            inputs.try_into().expect("it is planned with one input");
        let graph = VisibilityGraph::new(chunks.iter().flat_map(Layer::features), workers)?;
        let names = keys.first().map(|ids| Names::new(ids, &graph)).transpose()?;
        let bytes = graph.memory_size() + names.as_ref().map_or(0, Names::memory_size);
        let mut sweep = Sweep { graph, names, is_drawn: wanted[wanted.len() - 1], has_more: true };
        Ok(stream(bytes, move || sweep.next()))
    }
}

/// The id of each vertex: the least of the obstacles on which it lies.
struct Names {
    ids: ArrayRef,
    order: DynComparator,
}

impl Names {
    fn new(ids: &ArrayRef, graph: &VisibilityGraph) -> Result<Self, Failure> {
        let options = SortOptions { descending: false, nulls_first: false };
        let order = make_comparator(ids, ids, options)?;
        let least = |vertex| {
            graph.owners(vertex).iter().copied().min_by(|&a, &b| order(a as usize, b as usize))
        };
        let rows: UInt32Array = (0..graph.vertices().len() as u32).map(least).collect();
        let ids = take(ids, &rows, None)?;
        Ok(Self { order: make_comparator(&ids, &ids, options)?, ids })
    }

    fn memory_size(&self) -> usize {
        self.ids.get_array_memory_size()
    }
}

struct Sweep {
    graph: VisibilityGraph,
    names: Option<Names>,
    is_drawn: bool,
    has_more: bool,
}

impl Sweep {
    fn next(&mut self) -> Result<Option<Rows>, Failure> {
        if !self.has_more {
            return Ok(None);
        }
        let (mut edges, mut columns) = (Vec::new(), Vec::new());
        self.has_more = self.graph.next_edges(&mut edges);
        if let Some(Names { ids, order }) = &self.names {
            let backwards =
                edges.iter_mut().filter(|[a, b]| order(*a as usize, *b as usize).is_gt());
            backwards.for_each(|edge| edge.reverse());
            for end in 0..2 {
                let vertices = UInt32Array::from_iter_values(edges.iter().map(|edge| edge[end]));
                columns.push(Values::Array(take(ids, &vertices, None)?));
            }
        }
        let points = self.graph.vertices();
        let segments = edges.iter().map(|edge| edge.map(|vertex| points[vertex as usize]));
        let lengths = segments.clone().map(|[a, b]| (b.x - a.x).hypot(b.y - a.y));
        columns.push(Values::Array(Arc::new(Float64Array::from_iter_values(lengths))));
        let mut lines = Layer::new();
        for ends in segments.filter(|_| self.is_drawn) {
            lines.push_with(|feature| feature.line(ends))?;
        }
        columns.push(if self.is_drawn { Values::Geometry(lines) } else { Values::Null });
        Ok(Some(Rows { len: edges.len(), columns, ..Rows::default() }))
    }
}
