//! The aggregates that need all members of a group at once. DataFusion's `array_agg` gathers them,
//! and so brings `ORDER BY` and `DISTINCT` across partitions; only the result is made here.

use super::input::{Input, result_field};
use crate::cancellation;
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
use planesweep::{Layer, Workspace};
use planesweep_columns::edit;
use planesweep_columns::geometry::{Axes, Builder, Column, Encoding, Fault, Geometry, Kind, wkb};
use std::sync::Arc;

pub(super) fn functions() -> [AggregateUDF; 3] {
    let function = |name, makes, about| {
        Collect { definition: Definition::new(name, &[Parameter::GEOMETRY], about), makes }.into()
    };
    [
        function(
            "ST_Collect_Agg",
            Makes::Collection,
            "A group's geometries as they are, in the order of ORDER BY: a multi-geometry if all are \
             points, lines or polygons, or else a collection. `ST_Collect` of one geometry is the same.",
        ),
        function(
            "ST_MakeLine_Agg",
            Makes::Line,
            "The line through a group's points and lines, in the order of ORDER BY. `ST_MakeLine` of \
             one geometry is the same.",
        ),
        function(
            "ST_Polygonize_Agg",
            Makes::Polygons,
            "A collection of the polygons that a group's lines and rings enclose, as by `ST_Polygonize`.",
        ),
    ]
}

pub(super) fn is_long(function: &AggregateUDF) -> bool {
    function.inner().downcast_ref::<Collect>().is_some_and(|it| it.makes == Makes::Polygons)
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Collect {
    definition: Definition,
    makes: Makes,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Makes {
    Collection,
    Line,
    Polygons,
}

/// What `array_agg` is given, whatever the argument's encoding.
fn member_fields() -> [FieldRef; 1] {
    [Arc::new(Field::new("ewkb", DataType::Binary, true))]
}

impl AggregateUDFImpl for Collect {
    describe_by_definition!();

    fn return_field(&self, fields: &[FieldRef]) -> Result<FieldRef> {
        let crs = SharedCrs::new(self.definition.name);
        let crs = if self.makes == Makes::Polygons { crs } else { crs.on_vertices() };
        result_field(&self.definition, crs, fields)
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
        Ok(Box::new(Group {
            input,
            makes: self.makes,
            members: array_agg_udaf().accumulator(args)?,
        }))
    }
}

#[derive(Debug)]
struct Group {
    input: Input,
    makes: Makes,
    members: Box<dyn Accumulator>,
}

impl Group {
    fn result(&mut self, members: &dyn Array) -> Result<ScalarValue, Fault> {
        let column = Column::new(members, &Encoding::Binary)?;
        let mut axes = None;
        self.input.partial_results(
            &column,
            |_| 0,
            |_, member| {
                axes = Some(axes.map_or(member.axes, |axes: Axes| axes.common(member.axes)));
                Ok(())
            },
        )?;
        let members = (0..column.len()).filter_map(|row| column.get(row).ok().flatten());
        let result = Builder::single(|out| match (axes, self.makes) {
            (None, _) => Ok(()),
            (Some(axes), Makes::Collection) => {
                wkb::collection(
                    out,
                    Kind::holding(members.clone().map(|it| it.kind)),
                    axes,
                    members,
                );
                Ok(())
            }
            (_, Makes::Line) => edit::make_line(out, members),
            (_, Makes::Polygons) => polygonize(out, members),
        });
        result.map(ScalarValue::Binary)
    }
}

fn polygonize<'a>(
    out: &mut Vec<u8>,
    members: impl Iterator<Item = Geometry<'a>> + Clone,
) -> Result<(), Fault> {
    let (mut all, mut layer, workers) = (Vec::new(), Layer::new(), cancellation::workers());
    wkb::collection(&mut all, Kind::GeometryCollection, Axes::XY, members);
    Geometry::read(&all)?.push_to(&mut layer)?;
    workers.run(|| {
        Workspace::lend(layer.vertex_count(), |workspace| {
            let polygons = workspace.polygonize(layer.feature(0), &workers)?;
            wkb::header(out, Kind::GeometryCollection, Axes::XY);
            wkb::counted(out, polygons.features().flat_map(|it| it.parts()), wkb::feature_part);
            Ok(())
        })
    })?
}

impl Accumulator for Group {
    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        let mut members: Builder = Builder::new(values[0].len());
        self.input.values(
            &values[0],
            |_| 0,
            |_, value| {
                members.push(|out| {
                    let (Some(member), start) = (value, out.len()) else { return };
                    wkb::geometry(out, member, member.axes);
                    member.srid.inspect(|&srid| wkb::insert_srid(out, start, srid));
                })
            },
        )?;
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
                self.result(&list.value(0)).map_err(|fault| fault.of(self.input.function))
            }
            other => internal_err!("array_agg gave a {}", other.data_type()),
        }
    }

    fn size(&self) -> usize {
        size_of_val(self) + self.members.size()
    }
}
