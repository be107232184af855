//! The operators of DataFusion that make a column of other columns' values.

use super::common::{Alternative, common_field, without_cast};
use super::expressions::{element_of, picking_arguments};
use super::label::{as_geometry, has_label, labelled};
use crate::shared_crs::SharedCrs;
use datafusion::arrow::datatypes::{Field, FieldRef};
use datafusion::common::tree_node::Transformed;
use datafusion::common::{DFSchema, Result};
use datafusion::logical_expr::{
    DmlStatement, Expr, ExprSchemable, Join, LogicalPlan, Projection, RecursiveQuery, Union,
    Unnest, Values, WriteOp,
};
use planesweep_columns::geometry::nested::{holds_geometry, item};
use planesweep_columns::geometry::{is_binary, is_geometry};
use std::collections::HashMap;
use std::sync::Arc;

/// For each column of a result, the label that it needs.
type Labels = Vec<Option<Field>>;

pub(super) fn rewrite(plan: LogicalPlan) -> Result<Transformed<LogicalPlan>> {
    let labels = match plan {
        LogicalPlan::Union(union) => return rewrite_union(union),
        LogicalPlan::RecursiveQuery(query) => return rewrite_recursion(query),
        LogicalPlan::Values(values) => return rewrite_values(values, &[]),
        LogicalPlan::Dml(statement) => return rewrite_assignments(statement),
        LogicalPlan::Aggregate(ref it) => picked(&it.aggr_expr, it.input.schema(), &it.schema)?,
        LogicalPlan::Window(ref it) => picked(&it.window_expr, it.input.schema(), &it.schema)?,
        LogicalPlan::Unnest(ref unnest) => unnested(unnest),
        LogicalPlan::Join(ref join) => check_keys(join).map(|()| Labels::new())?,
        _ => Labels::new(),
    };
    label_columns(plan, &labels)
}

/// Puts a projection on top, if a column lacks its label.
fn label_columns(plan: LogicalPlan, labels: &[Option<Field>]) -> Result<Transformed<LogicalPlan>> {
    let schema = plan.schema();
    let lacking =
        |index: usize| labels.get(index)?.as_ref().filter(|it| !has_label(schema.field(index), it));
    if (0..labels.len()).all(|index| lacking(index).is_none()) {
        return Ok(Transformed::no(plan));
    }
    let columns =
        schema.columns().into_iter().enumerate().map(|(index, column)| match lacking(index) {
            Some(label) => as_geometry(Expr::Column(column.clone()), label)
                .alias_qualified(column.relation, column.name),
            None => Expr::Column(column),
        });
    let projection = Projection::try_new(columns.collect(), Arc::new(plan))?;
    Ok(Transformed::yes(LogicalPlan::Projection(projection)))
}

/// The results of `calls` are the last columns of `output`.
fn picked(calls: &[Expr], input: &DFSchema, output: &DFSchema) -> Result<Labels> {
    let mut labels = vec![None; output.fields().len() - calls.len()];
    for call in calls {
        labels.push(match picking_arguments(&mut call.clone()) {
            Some((name, arguments)) => element_of(&name, arguments, input)?,
            None => None,
        });
    }
    Ok(labels)
}

fn unnested(unnest: &Unnest) -> Labels {
    let label = |(&source, result): (&usize, &FieldRef)| {
        let mut field = item(unnest.input.schema().field(source))?;
        while let Some(inner) = item(field) {
            field = inner;
        }
        (is_geometry(field) && is_binary(result.data_type())).then(|| Field::clone(field))
    };
    unnest.dependency_indices.iter().zip(unnest.schema.fields()).map(label).collect()
}

/// The keys of `INTERSECT` and `EXCEPT`.
fn check_keys(join: &Join) -> Result<()> {
    for (left, right) in &join.on {
        let keys = [(left, &join.left), (right, &join.right)];
        let keys = keys.iter().filter_map(|(key, side)| Alternative::of(key, side.schema()));
        common_field("A comparison", &keys.collect::<Vec<_>>())?;
    }
    Ok(())
}

/// Brings the inputs of a `UNION` to the same labels. `None` if they have those of `united`.
fn unite(inputs: &[Arc<LogicalPlan>], united: &DFSchema) -> Result<Option<Vec<Arc<LogicalPlan>>>> {
    // Under UNION BY NAME, each input claims to have the fields of the result.
    let retype = |input: &Arc<LogicalPlan>| match input.as_ref() {
        LogicalPlan::Projection(it) if Arc::as_ptr(&it.schema) == united => {
            LogicalPlan::clone(input).recompute_schema()
        }
        other => Ok(other.clone()),
    };
    let inputs = inputs.iter().map(retype).collect::<Result<Vec<_>>>()?;
    let mut labels = Labels::new();
    for (index, united) in united.fields().iter().enumerate() {
        let fields = inputs.iter().map(|input| Alternative::new(input.schema().field(index)));
        let fields: Vec<_> = fields.collect();
        let is_settled = fields.iter().all(|Alternative { field, .. }| {
            field.data_type() == united.data_type() && field.metadata() == united.metadata()
        });
        labels.push(if is_settled { None } else { common_field("UNION", &fields)? });
    }
    if labels.iter().all(Option::is_none) {
        return Ok(None);
    }
    let inputs = inputs.into_iter().map(|input| Ok(Arc::new(label_columns(input, &labels)?.data)));
    inputs.collect::<Result<_>>().map(Some)
}

fn rewrite_union(union: Union) -> Result<Transformed<LogicalPlan>> {
    Ok(match unite(&union.inputs, &union.schema)? {
        Some(inputs) => {
            Transformed::yes(LogicalPlan::Union(Union::try_new_with_loose_types(inputs)?))
        }
        None => Transformed::no(LogicalPlan::Union(union)),
    })
}

fn rewrite_recursion(query: RecursiveQuery) -> Result<Transformed<LogicalPlan>> {
    let terms = [query.static_term.clone(), query.recursive_term.clone()];
    let Some([first, next]) =
        unite(&terms, &query.schema)?.and_then(|it| <[_; 2]>::try_from(it).ok())
    else {
        return Ok(Transformed::no(LogicalPlan::RecursiveQuery(query)));
    };
    let query = RecursiveQuery::try_new(query.name, first, next, query.is_distinct)?;
    Ok(Transformed::yes(LogicalPlan::RecursiveQuery(query)))
}

/// Gives each column of `VALUES` that has geometry, or is for one of the columns `geometries`, one
/// type. Returns the labels of these columns.
pub(crate) fn type_values(
    rows: &mut [Vec<Expr>],
    geometries: &[(usize, &Field)],
) -> Result<Labels> {
    let schema = DFSchema::empty();
    let width = rows.iter().map(Vec::len).min().unwrap_or(0);
    let mut labels = Labels::new();
    for index in 0..width {
        let cells = rows
            .iter()
            .filter_map(|row| Alternative::of(without_cast(&row[index], &schema), &schema));
        let mut cells: Vec<_> = cells.collect();
        if let Some((_, column)) = geometries.iter().find(|it| it.0 == index)
            && !cells.iter().any(|it| is_geometry(&it.field))
        {
            // Text takes the column's edges. Its CRS is compared with the column's later.
            let field = SharedCrs::new("VALUES").on_geography(column).wkb_field("");
            cells.push(Alternative::new(&field.into()));
        }
        let label = common_field("VALUES", &cells)?;
        for (row, label) in rows.iter_mut().zip(label.iter().cycle()) {
            row[index] = as_geometry(without_cast(&row[index], &schema).clone(), label);
        }
        labels.push(label);
    }
    Ok(labels)
}

fn rewrite_values(
    mut values: Values,
    geometries: &[(usize, &Field)],
) -> Result<Transformed<LogicalPlan>> {
    let labels = type_values(&mut values.values, geometries)?;
    if labels.iter().all(Option::is_none) {
        return Ok(Transformed::no(LogicalPlan::Values(values)));
    }
    let fields = values.schema.fields().iter().zip(labels).map(|(field, label)| match label {
        Some(label) => Arc::new(labelled(field, &label)),
        None => field.clone(),
    });
    values.schema = Arc::new(DFSchema::from_unqualified_fields(fields.collect(), HashMap::new())?);
    Ok(Transformed::yes(LogicalPlan::Values(values)))
}

/// The values of `INSERT` and `UPDATE` must agree with their columns.
fn rewrite_assignments(mut statement: DmlStatement) -> Result<Transformed<LogicalPlan>> {
    let table = statement.target.schema();
    let (mut exprs, mut input) = match (&statement.op, statement.input.as_ref()) {
        (WriteOp::Insert(_) | WriteOp::Update, LogicalPlan::Projection(it))
            if it.expr.len() == table.fields().len()
                && table.fields().iter().any(|it| holds_geometry(it)) =>
        {
            (it.expr.clone(), it.input.clone())
        }
        _ => return Ok(Transformed::no(LogicalPlan::Dml(statement))),
    };
    // The planner has cast each value to its column's data type.
    let uncast = |expr: &Expr, column: &Field| match expr.clone().unalias() {
        Expr::Cast(cast) if cast.field.data_type() == column.data_type() => *cast.expr,
        other => other,
    };
    if let LogicalPlan::Values(values) = input.as_ref() {
        let columns = exprs.iter().zip(table.fields()).filter_map(|(expr, column)| {
            let index = values.schema.maybe_index_of_column(uncast(expr, column).try_as_col()?);
            let is_wkb = is_geometry(column) && is_binary(column.data_type());
            index.filter(|_| is_wkb).map(|index| (index, column.as_ref()))
        });
        input = Arc::new(rewrite_values(values.clone(), &columns.collect::<Vec<_>>())?.data);
    }
    let construct = statement.op.name().split(' ').next().unwrap_or_default().to_uppercase();
    for (expr, column) in exprs.iter_mut().zip(table.fields()).filter(|it| holds_geometry(it.1)) {
        let (source, name) = (uncast(expr, column), format!("the column '{}'", column.name()));
        let Some(value) = Alternative::of(&source, input.schema()) else { continue };
        let alternatives = [
            Alternative { label: Some(&name), ..Alternative::new(column) },
            Alternative { label: Some("the new value"), ..value },
        ];
        let label = common_field(&construct, &alternatives)?;
        *expr = match label {
            Some(label) if is_binary(column.data_type()) => as_geometry(source, &label),
            Some(label) if !is_geometry(column) => {
                as_geometry(source, &label).cast_to(column.data_type(), input.schema())?
            }
            _ => continue,
        }
        .alias(column.name());
    }
    statement.input = Arc::new(LogicalPlan::Projection(Projection::try_new(exprs, input)?));
    Ok(Transformed::yes(LogicalPlan::Dml(statement)))
}
