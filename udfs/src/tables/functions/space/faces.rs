//! `hyperplane_faces`: every face of an arrangement of hyperplanes.

use super::{Input, definition, memory_size};
use crate::definition::{Parameter, Type};
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::ids::Ids;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowSource, Rows, Values};
use crate::tables::stream::stream;
use datafusion::arrow::array::{Int8Builder, Int32Array, ListBuilder};
use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::Result;
use planesweep::Workers;
use planesweep::space::HyperplaneFaces;
use std::sync::Arc;

pub(in crate::tables::functions) fn function() -> TableFunction {
    let point = "The column of the coefficients. By default it is `point`, else the geometry, else \
                 the only column of such lists.";
    let id = "The column that orders the signs, by default `id`. Without one they are in the order \
              in which the rows are read.";
    let parameters = [
        Parameter::table("t"),
        Parameter::new("point", Type::Text, point).optional(),
        Parameter::new("id", Type::Text, id).optional(),
    ];
    let about = "A row for each face into which hyperplanes cut space. The list [a1, ..., ad, c] \
                 is the hyperplane a·x + c = 0. A face has its `dimension`, and `signs` lists the \
                 sign of a·x + c there for each input row: -1, 0, 1, or NULL for a NULL. For n \
                 hyperplanes in d dimensions there are O(n^d) faces. Each takes O(n) time, and \
                 they are streamed in O(n) memory.";
    TableFunction { definition: definition("hyperplane_faces", &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let (mut table, is_list) = call.points("t", "point", Shown::Not)?;
    call.key(&mut table, "id")?;
    Planned::new(FacesOperator { is_list }, [table])
}

#[derive(Debug)]
struct FacesOperator {
    is_list: bool,
}

impl Operator for FacesOperator {
    fn columns(&self) -> Vec<Column> {
        let signs = Field::new("signs", DataType::new_list(DataType::Int8, true), true);
        [Field::new("dimension", DataType::Int32, false), signs].map(Column::Plain).into()
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let input = Input::new(&inputs, self.is_list);
        let mut order = input.rows();
        if let Some(ids) = input.id.map(Ids::new).transpose()? {
            order.sort_unstable_by_key(|&row| ids.rank(row));
        }
        let (cloud, wants_signs) = (input.cloud(&order)?, wanted[1]);
        let mut faces = HyperplaneFaces::new(&cloud.points, workers)?;
        Ok(stream(memory_size(&cloud.points), move || {
            let (mut dimensions, mut lists) = (Vec::new(), ListBuilder::new(Int8Builder::new()));
            let goes_on = faces.advance(|dimension, signs| {
                dimensions.push(dimension as i32);
                if wants_signs && signs.len() == cloud.is_present.len() {
                    lists.values().append_slice(signs);
                } else if wants_signs {
                    lists.values().extend(cloud.spread(signs));
                }
                lists.append(wants_signs);
            })?;
            let len = dimensions.len();
            let dimensions = Values::Array(Arc::new(Int32Array::from(dimensions)));
            let columns = vec![dimensions, Values::Array(Arc::new(lists.finish()))];
            Ok((goes_on || len > 0).then(|| Rows { len, columns, ..Rows::default() }))
        }))
    }
}
