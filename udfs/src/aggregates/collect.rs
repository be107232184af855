//! The aggregates that need all members of a group at once.
//!
//! Members are gathered as they come. `ORDER BY` and `DISTINCT` apply when a group is complete.

use super::input::{Input, filtered, result_field};
use super::members::{Members, records, write_record};
use super::only_group::{FirstGroup, OnlyGroup};
use crate::cancellation;
use crate::definition::{Definition, Parameter, describe_by_definition};
use crate::errors::Blame;
use crate::shared_crs::SharedCrs;
use datafusion::arrow::array::{Array, ArrayRef, AsArray, BooleanArray, LargeBinaryArray};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::arrow::row::{RowConverter, Rows, SortField};
use datafusion::common::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::utils::{AggregateOrderSensitivity, format_state_name};
use datafusion::logical_expr::{
    Accumulator, AggregateUDF, AggregateUDFImpl, EmitTo, GroupsAccumulator,
};
use planesweep::{Layer, Workspace};
use planesweep_columns::edit;
use planesweep_columns::geometry::{Axes, Builder, Fault, Geometry, Kind, wkb};
use std::collections::HashSet;
use std::sync::Arc;

pub(super) fn functions() -> [AggregateUDF; 3] {
    let function = |name, makes, about| {
        Collect { definition: Definition::new(name, &[Parameter::GEOMETRY], about), makes }.into()
    };
    [
        function(
            "ST_Collect_Agg",
            Makes::Collection,
            "Collects a group's geometries without changing them, in the order of ORDER BY. The \
             result is a multi-geometry if all are points, all lines or all polygons, and \
             otherwise a collection. `ST_Collect` of one geometry is the same.",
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

impl Makes {
    /// Appends nothing if there are no members.
    fn write(self, out: &mut Vec<u8>, members: &[Geometry<'_>]) -> Result<(), Fault> {
        let members = members.iter().copied();
        match (members.clone().map(|it| it.axes).reduce(Axes::common), self) {
            (None, _) => Ok(()),
            (Some(axes), Self::Collection) => {
                let kind = Kind::holding(members.clone().map(|it| it.kind));
                wkb::collection(out, kind, axes, members);
                Ok(())
            }
            (_, Self::Line) => edit::make_line(out, members),
            (_, Self::Polygons) => polygonize(out, members),
        }
    }
}

impl Collect {
    fn groups(&self, args: &AccumulatorArgs<'_>) -> Result<Groups> {
        let keys = args.order_bys.iter().map(|key| {
            Ok(SortField::new_with_options(key.expr.data_type(args.schema)?, key.options))
        });
        let keys = keys.collect::<Result<Vec<_>>>()?;
        Ok(Groups {
            input: Input::new(self.definition.name, &args.expr_fields[0])?,
            makes: self.makes,
            order: (!keys.is_empty()).then(|| RowConverter::new(keys)).transpose()?,
            is_distinct: args.is_distinct,
            members: Members::default(),
        })
    }
}

impl AggregateUDFImpl for Collect {
    describe_by_definition!();

    fn return_field(&self, fields: &[FieldRef]) -> Result<FieldRef> {
        let crs = SharedCrs::new(self.definition.name);
        let crs = if self.makes == Makes::Polygons { crs } else { crs.on_vertices() };
        result_field(&self.definition, crs, fields)
    }

    fn state_fields(&self, args: StateFieldsArgs<'_>) -> Result<Vec<FieldRef>> {
        let name = format_state_name(args.name, "members");
        Ok(vec![Field::new(name, DataType::LargeBinary, true).into()])
    }

    /// Each group is sorted by itself, so the plan needs no sort.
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
        Ok(Box::new(OnlyGroup(self.groups(&args)?)))
    }

    fn groups_accumulator_supported(&self, _: AccumulatorArgs<'_>) -> bool {
        true
    }

    fn create_groups_accumulator(
        &self,
        args: AccumulatorArgs<'_>,
    ) -> Result<Box<dyn GroupsAccumulator>> {
        Ok(Box::new(self.groups(&args)?))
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

#[derive(Debug)]
struct Groups {
    input: Input,
    makes: Makes,
    /// Turns the keys of `ORDER BY` into bytes that sort as they do.
    order: Option<RowConverter>,
    is_distinct: bool,
    members: Members,
}

impl Groups {
    fn grow(&mut self, count: usize) -> Result<()> {
        self.members.grow(count).map_err(|fault| fault.of(self.input.function))
    }

    /// The keys of `ORDER BY` are the columns after the first.
    fn keys(&self, values: &[ArrayRef]) -> Result<Option<Rows>> {
        Ok(self.order.as_ref().map(|order| order.convert_columns(&values[1..])).transpose()?)
    }

    fn take(&mut self, groups: EmitTo) -> LargeBinaryArray {
        let count = if let EmitTo::First(count) = groups { count } else { self.members.groups() };
        let taken = self.members.first(count);
        self.members.forget(count);
        self.input.forget(count);
        taken
    }

    fn results(&self, groups: &LargeBinaryArray) -> Result<ArrayRef> {
        let mut column: Builder = Builder::new(groups.len());
        let (mut input, mut keyed, mut members) = (self.input.anew(), Vec::new(), Vec::new());
        let written = groups.iter().flatten().try_for_each(|group| {
            keyed.clear();
            keyed.extend(records(group));
            if self.order.is_some() {
                keyed.sort_by_key(|&(key, _)| key);
            }
            if self.is_distinct {
                let mut seen = HashSet::new();
                keyed.retain(|&(_, member)| seen.insert(member));
            }
            input.read_group(keyed.iter().map(|&(_, member)| member), &mut members)?;
            column.try_push(|out| self.makes.write(out, &members))
        });
        written.map_err(|fault| fault.of(self.input.function))?;
        Ok(Arc::new(column.finish()))
    }
}

fn key(keys: Option<&Rows>, row: usize) -> &[u8] {
    keys.map_or(&[], |keys| keys.row(row).data())
}

impl GroupsAccumulator for Groups {
    fn update_batch(
        &mut self,
        values: &[ArrayRef],
        groups: &[usize],
        filter: Option<&BooleanArray>,
        count: usize,
    ) -> Result<()> {
        self.grow(count)?;
        let keys = self.keys(values)?;
        self.input.values(
            &filtered(&values[0], filter)?,
            |row| groups[row],
            |row, value| {
                let Some(member) = value else { return Ok(()) };
                self.members.push(groups[row], key(keys.as_ref(), row), member)
            },
        )
    }

    fn merge_batch(&mut self, states: &[ArrayRef], groups: &[usize], count: usize) -> Result<()> {
        self.grow(count)?;
        for (records, &group) in states[0].as_binary::<i64>().iter().zip(groups) {
            self.members.extend(group, records.unwrap_or_default());
        }
        Ok(())
    }

    fn state(&mut self, groups: EmitTo) -> Result<Vec<ArrayRef>> {
        Ok(vec![Arc::new(self.take(groups))])
    }

    fn evaluate(&mut self, groups: EmitTo) -> Result<ArrayRef> {
        let groups = self.take(groups);
        self.results(&groups)
    }

    /// Each row is a group.
    fn convert_to_state(
        &self,
        values: &[ArrayRef],
        filter: Option<&BooleanArray>,
    ) -> Result<Vec<ArrayRef>> {
        let (keys, mut column) = (self.keys(values)?, Builder::<i64>::new(values[0].len()));
        self.input.anew().values(
            &filtered(&values[0], filter)?,
            |row| row,
            |row, value| {
                let key = key(keys.as_ref(), row);
                column.try_push(|out| value.map_or(Ok(()), |it| write_record(out, key, it)))
            },
        )?;
        Ok(vec![Arc::new(column.finish())])
    }

    fn size(&self) -> usize {
        size_of_val(self) + self.members.memory_size()
    }
}

impl FirstGroup for Groups {
    fn first(&mut self, is_partial: bool) -> Result<ArrayRef> {
        let group = self.members.first(1);
        if is_partial { Ok(Arc::new(group)) } else { self.results(&group) }
    }
}
