//! `ST_Collect_Agg`. DataFusion's `array_agg` gathers the members, and so brings `ORDER BY` and
//! `DISTINCT` across partitions; only the result is made here.

use super::input::{Input, result_field};
use crate::definition::{Definition, Parameter, describe_by_definition};
use crate::errors::Blame;
use crate::shared_crs::SharedCrs;
use datafusion::arrow::array::{Array, ArrayRef};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{Result, ScalarValue, internal_err};
use datafusion::functions_aggregate::array_agg::array_agg_udaf;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::utils::AggregateOrderSensitivity;
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl};
use planesweep_columns::geometry::{Axes, Builder, Column, Encoding, Fault, Kind, wkb};
use std::sync::Arc;

pub(super) fn function() -> AggregateUDF {
    let about = "A group's geometries as they are, in the order of ORDER BY: a multi-geometry if \
                 all are points, lines or polygons, or else a collection.";
    Collect { definition: Definition::new("ST_Collect_Agg", &[Parameter::GEOMETRY], about) }.into()
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Collect {
    definition: Definition,
}

/// What `array_agg` is given, whatever the argument's encoding.
fn member_fields() -> [FieldRef; 1] {
    [Arc::new(Field::new("ewkb", DataType::Binary, true))]
}

impl AggregateUDFImpl for Collect {
    describe_by_definition!();

    fn return_field(&self, fields: &[FieldRef]) -> Result<FieldRef> {
        result_field(&self.definition, SharedCrs::new(self.definition.name).on_vertices(), fields)
    }

    fn state_fields(&self, args: StateFieldsArgs<'_>) -> Result<Vec<FieldRef>> {
        array_agg_udaf().state_fields(StateFieldsArgs { input_fields: &member_fields(), ..args })
    }

    /// `array_agg` sorts each group itself, so the plan needs no sort.
    fn order_sensitivity(&self) -> AggregateOrderSensitivity {
        AggregateOrderSensitivity::Beneficial
    }

    fn with_beneficial_ordering(
        self: Arc<Self>,
        _: bool,
    ) -> Result<Option<Arc<dyn AggregateUDFImpl>>> {
        Ok(Some(self))
    }

    fn accumulator(&self, args: AccumulatorArgs<'_>) -> Result<Box<dyn Accumulator>> {
        let input = Input::new(self.definition.name, &args.expr_fields[0])?;
        let args = AccumulatorArgs { expr_fields: &member_fields(), ignore_nulls: true, ..args };
        Ok(Box::new(Group { input, members: array_agg_udaf().accumulator(args)? }))
    }
}

#[derive(Debug)]
struct Group {
    input: Input,
    members: Box<dyn Accumulator>,
}

impl Group {
    fn collection(&mut self, members: &dyn Array) -> Result<ScalarValue, Fault> {
        let column = Column::new(members, &Encoding::Binary)?;
        let mut axes = None;
        self.input.partial_results(&column, |member| {
            axes = Some(axes.map_or(member.axes, |axes: Axes| axes.common(member.axes)));
            Ok(())
        })?;
        let members = (0..column.len()).filter_map(|row| column.get(row).ok().flatten());
        let kind = Kind::holding(members.clone().map(|member| member.kind));
        Builder::single(|out| {
            if let Some(axes) = axes {
                wkb::collection(out, kind, axes, members);
            }
            Ok(())
        })
        .map(ScalarValue::Binary)
    }
}

impl Accumulator for Group {
    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        let mut members: Builder = Builder::new(values[0].len());
        self.input.values(&values[0], |value| {
            members.push(|out| {
                let (Some(member), start) = (value, out.len()) else { return };
                wkb::geometry(out, member, member.axes);
                member.srid.inspect(|&srid| wkb::insert_srid(out, start, srid));
            })
        })?;
        // The other columns are the keys of ORDER BY.
        let mut values = values.to_vec();
        values[0] = Arc::new(members.finish());
        self.members.update_batch(&values)
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        self.members.merge_batch(states)
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        self.members.state()
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        match self.members.evaluate()? {
            list if list.is_null() => Ok(ScalarValue::Binary(None)),
            ScalarValue::List(list) => {
                self.collection(&list.value(0)).map_err(|fault| fault.of(self.input.function))
            }
            other => internal_err!("array_agg gave a {}", other.data_type()),
        }
    }

    fn size(&self) -> usize {
        size_of_val(self) + self.members.size()
    }
}
