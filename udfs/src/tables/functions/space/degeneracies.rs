//! `degeneracies`: the points that lie on one flat or sphere.

use super::{Input, POINT, definition, memory_size};
use crate::definition::{Parameter, Type};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::ids::Ids;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use crate::tables::stream::stream;
use datafusion::arrow::array::Int32Array;
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::Workers;
use planesweep::space::{Degeneracies, Locus};
use std::sync::Arc;

const KINDS: [(&str, Locus); 2] = [("flat", Locus::Flat), ("sphere", Locus::Sphere)];

pub(in crate::tables::functions) fn function() -> TableFunction {
    let kind = Parameter::new("kind", Type::Text, "'flat' (the default) or 'sphere'.").optional();
    let parameters = [Parameter::table("t"), kind, POINT, Parameter::ID];
    let about = "Finds points that are not in general position, such as three on a line or four \
                 on a circle. There is a row for all the points on one flat or sphere, if they \
                 still span it when any one is taken away. It has their `ids`, and the \
                 `dimension` of the flat that they span. That is 0 for a repeated point, 1 for a \
                 line, and 2 for a plane or a circle. NULL points are left out. For n distinct \
                 points that span d dimensions it takes O(n^d + n log n) time, for spheres \
                 O(n^(d+1)), and O(n) memory. The result is streamed.";
    TableFunction { definition: definition("degeneracies", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let locus = call.choice("kind", &KINDS)?.unwrap_or_default();
    let (mut table, is_list) = call.points("t", "point", Shown::Not)?;
    let id = call.key(&mut table, "id")?;
    Planned::new(DegeneraciesOperator { locus, is_list, id }, [table])
}

#[derive(Debug)]
struct DegeneraciesOperator {
    locus: Locus,
    is_list: bool,
    id: Option<DataType>,
}

impl Operator for DegeneraciesOperator {
    fn columns(&self) -> Vec<Column> {
        let ids = self.id.as_ref().map(|id| Ids::field("ids", id));
        let dimension = Field::new("dimension", DataType::Int32, false);
        [dimension].into_iter().chain(ids).map(Column::Plain).collect()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let input = Input::new(&inputs, self.is_list);
        let mut origins = input.rows();
        let cloud = input.cloud(&origins)?;
        origins.retain(|&row| cloud.is_present[row as usize]);
        let mut search = Degeneracies::new(&cloud.points, self.locus, workers)?;
        let ids = input.id.filter(|_| wanted.last() == Some(&true)).map(Ids::new).transpose()?;
        let size = memory_size(&cloud.points) + ids.as_ref().map_or(0, Ids::memory_size);
        Ok(stream(size, move || {
            let (mut dimensions, mut rows, mut ends) = (Vec::new(), Vec::new(), vec![0]);
            let goes_on = search.advance(|dimension, points| {
                dimensions.push(dimension as i32);
                rows.extend(points.iter().map(|&point| origins[point as usize]));
                ends.push(rows.len());
            })?;
            let sets =
                ends.array_windows().map(|&[start, end]| Some(rows[start..end].iter().copied()));
            let lists = ids.as_ref().map(|ids| ids.lists(sets)).transpose()?;
            let len = dimensions.len();
            let dimensions = Values::Array(Arc::new(Int32Array::from(dimensions)));
            let columns = vec![dimensions, lists.map_or(Values::Null, Values::Array)];
            Ok((goes_on || len > 0).then(|| Rows { len, columns, ..Rows::default() }))
        }))
    }
}
