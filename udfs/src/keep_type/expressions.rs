//! The expressions of DataFusion that pass geometry on, or compare it.

use super::cast::as_call;
use super::common::{Alternative, common_field, without_cast};
use super::label::{as_geometry, has_label, label_of};
use super::lenient::{Lenient, is_for_lists};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, Result};
use datafusion::functions::core::coalesce;
use datafusion::logical_expr::expr::{InSubquery, ScalarFunction};
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::merge_schema;
use datafusion::logical_expr::{
    BinaryExpr, Expr, ExprSchemable, LogicalPlan, Operator, Projection, Subquery, cast,
};
use planesweep_columns::geometry::nested::{
    children, holds_geometry, item, map_geometry, with_children,
};
use planesweep_columns::geometry::{is_binary, is_geometry};
use std::collections::HashMap;
use std::sync::Arc;

/// Rewrites the expressions of one operator, which keep their names.
pub(super) fn rewrite(plan: LogicalPlan) -> Result<Transformed<LogicalPlan>> {
    let (schema, names) = (merge_schema(&plan.inputs()), NamePreserver::new(&plan));
    plan.map_expressions(|expr| {
        let name = names.save(&expr);
        let expr = expr.transform_up(|expr| rewrite_one(expr, &schema))?;
        Ok(expr.update_data(|expr| name.restore(expr)))
    })
}

fn rewrite_one(mut expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    if let (Some(outer), Expr::ScalarFunction(call)) = (label_of(&expr), &expr)
        && label_of(&call.args[0]) == Some(outer)
    {
        // The plan has been here before.
        return Ok(Transformed::yes(call.args[0].clone()));
    }
    if let Some(call) = as_call(&expr) {
        return Ok(Transformed::yes(call));
    }
    let mut has_changed = compare(&mut expr, schema)?;
    if let Expr::ScalarFunction(call) = &mut expr
        && let Some(Lenient { function, .. }) = call.func.inner().downcast_ref()
    {
        (call.func, has_changed) = (function.clone(), true);
    }
    let label = match &mut expr {
        // The physical form of a subquery knows only its data type.
        Expr::ScalarSubquery(query) => subquery(query)?,
        Expr::ScalarFunction(call) if is_for_lists(call.name()) || call.name().contains("map") => {
            list_function(call, schema)?
        }
        Expr::ScalarFunction(call) if ["struct", "named_struct"].contains(&call.name()) => {
            struct_function(call, schema)?
        }
        Expr::AggregateFunction(_) | Expr::WindowFunction(_) => {
            // Their operator labels the result.
            if let Some((name, arguments)) = picking_arguments(&mut expr)
                && let Some(element) = element_of(&name, arguments, schema)?
            {
                has_changed |= prepare(&name, arguments, &element, schema);
            }
            None
        }
        _ => choice(&mut expr, schema)?,
    };
    Ok(match label {
        Some(label) if can_take(&expr, &label, schema) => {
            Transformed::yes(as_geometry(expr, &label))
        }
        Some(_) => Transformed::yes(expr),
        None => Transformed::new_transformed(expr, has_changed),
    })
}

/// Whether a result is made of the values that `label` describes, and is not their number, say.
fn can_take(expr: &Expr, label: &Field, schema: &DFSchema) -> bool {
    expr.to_field(schema).is_ok_and(|(_, field)| {
        let result = innermost(&field).data_type();
        if is_geometry(innermost(label)) { is_binary(result) } else { result.is_nested() }
    })
}

fn innermost(field: &Field) -> &Field {
    item(field).map_or(field, |item| innermost(item))
}

fn common_of(construct: &str, exprs: &[&mut Expr], schema: &DFSchema) -> Result<Option<Field>> {
    let typed = exprs.iter().map(|it| Alternative::of(without_cast(it, schema), schema));
    common_field(construct, &typed.collect::<Option<Vec<_>>>().unwrap_or_default())
}

/// Turns into WKB those that are in another form, and tells whether there were any.
fn convert<'a>(
    exprs: impl IntoIterator<Item = &'a mut Expr>,
    target: &Field,
    schema: &DFSchema,
) -> bool {
    let mut has_changed = false;
    for expr in exprs {
        let source = without_cast(expr, schema);
        let is_fit = |(_, field): (_, FieldRef)| {
            is_geometry(target) && field.data_type() == target.data_type()
                || has_label(&field, target)
        };
        if !source.to_field(schema).is_ok_and(is_fit) {
            (*expr, has_changed) = (as_geometry(source.clone(), target), true);
        }
    }
    has_changed
}

fn subquery(query: &mut Subquery) -> Result<Option<Field>> {
    let (table, field) = query.subquery.schema().qualified_field(0);
    let label = common_field("A subquery", &[Alternative::new(field)])?;
    let label = label.filter(|_| !is_geometry(field) || is_binary(field.data_type()));
    if label.is_some() && item(field).is_some() {
        let value = without_labels(Expr::from((table, field)), field);
        query.subquery = Arc::new(LogicalPlan::Projection(Projection::try_new(
            vec![value],
            query.subquery.clone(),
        )?));
    }
    Ok(label)
}

/// A list of bare bytes. DataFusion promises the type of a list that it gets, and in many places
/// gives one whose items have no metadata.
fn without_labels(list: Expr, field: &Field) -> Expr {
    cast(list, map_geometry(field, &|it| it.with_metadata(HashMap::new())).data_type().clone())
}

/// `CASE` and its kin, which give one of their arguments.
fn choice(expr: &mut Expr, schema: &DFSchema) -> Result<Option<Field>> {
    let Some((construct, alternatives)) = alternatives(expr) else { return Ok(None) };
    let Some(mut target) = common_of(&construct, &alternatives, schema)? else { return Ok(None) };
    for alternative in alternatives {
        *alternative = as_geometry(without_cast(alternative, schema).clone(), &target);
    }
    match expr {
        Expr::Cast(cast) => target.set_data_type(cast.field.data_type().clone()),
        // It would take bytes for text.
        Expr::ScalarFunction(call) if call.name() == "nvl" => call.func = coalesce(),
        _ => {}
    }
    Ok(Some(target))
}

fn alternatives(expr: &mut Expr) -> Option<(String, Vec<&mut Expr>)> {
    match expr {
        Expr::Case(case) => {
            let thens = case.when_then_expr.iter_mut().map(|(_, then)| then);
            Some(("CASE".into(), thens.chain(&mut case.else_expr).map(AsMut::as_mut).collect()))
        }
        Expr::ScalarFunction(call) => {
            let skip = match call.name() {
                "coalesce" | "nullif" | "nvl" | "greatest" | "least" => 0,
                "nvl2" => 1,
                _ => return None,
            };
            Some((call.name().to_uppercase(), call.args.iter_mut().skip(skip).collect()))
        }
        // SQL has no name for these types, so the cast is one that coercion put into a view.
        Expr::Cast(cast)
            if matches!(cast.field.data_type(), DataType::BinaryView | DataType::LargeBinary) =>
        {
            Some(("CAST".into(), vec![&mut cast.expr]))
        }
        _ => None,
    }
}

/// Equal geometries are equal bytes. That holds only of WKB, and within one CRS.
fn compare(expr: &mut Expr, schema: &DFSchema) -> Result<bool> {
    use Operator::{Eq, IsDistinctFrom, IsNotDistinctFrom, NotEq};
    let (operands, others): (Vec<&mut Expr>, _) = match expr {
        Expr::BinaryExpr(BinaryExpr {
            left,
            op: Eq | NotEq | IsDistinctFrom | IsNotDistinctFrom,
            right,
        }) => (vec![left, right], None),
        Expr::InList(test) => {
            ([test.expr.as_mut()].into_iter().chain(&mut test.list).collect(), None)
        }
        Expr::InSubquery(InSubquery { expr, subquery, .. }) => {
            (vec![expr], Some(Alternative::new(subquery.subquery.schema().field(0))))
        }
        _ => return Ok(false),
    };
    // Only calls and columns are geometry, and typing the others would take quadratic time.
    if operands.iter().any(|it| matches!(it, Expr::BinaryExpr(_))) {
        return Ok(false);
    }
    let typed = operands.iter().map(|it| Alternative::of(without_cast(it, schema), schema));
    let typed = typed.chain(others.map(Some)).collect::<Option<Vec<_>>>().unwrap_or_default();
    let target = common_field("A comparison", &typed)?;
    Ok(target.is_some_and(|target| convert(operands, &target, schema)))
}

/// The name and the arguments of an aggregate or a window function that gives values of its input.
pub(super) fn picking_arguments(expr: &mut Expr) -> Option<(String, &mut Vec<Expr>)> {
    const PICKING: [&str; 9] = [
        "any_value",
        "array_agg",
        "first_value",
        "lag",
        "last_value",
        "lead",
        "max",
        "min",
        "nth_value",
    ];
    let (name, arguments) = match expr {
        Expr::Alias(alias) => return picking_arguments(&mut alias.expr),
        Expr::AggregateFunction(call) => (call.func.name(), &mut call.params.args),
        Expr::WindowFunction(call) => (call.fun.name(), &mut call.params.args),
        _ => return None,
    };
    PICKING.contains(&name).then(|| (name.to_owned(), arguments))
}

/// The arguments that are elements or lists of them, and not positions or options.
fn elements<'a>(function: &str, arguments: &'a mut [Expr], schema: &DFSchema) -> Vec<&'a mut Expr> {
    let count = if ["array_sort", "array_to_string"].contains(&function) { 1 } else { usize::MAX };
    let is_element = |it: &&mut Expr| it.get_type(schema).is_ok_and(|it| !it.is_integer());
    arguments.iter_mut().take(count).filter(is_element).collect()
}

/// The field of a function's [`elements`], if they hold geometry.
pub(super) fn element_of(
    function: &str,
    arguments: &mut [Expr],
    schema: &DFSchema,
) -> Result<Option<Field>> {
    let elements = elements(function, arguments, schema);
    let typed = elements.iter().filter_map(|it| match &**it {
        // A list that has been prepared.
        Expr::Cast(cast)
            if item(&cast.field).is_some_and(|_| is_binary(innermost(&cast.field).data_type())) =>
        {
            Alternative::of(&cast.expr, schema)
        }
        other => Alternative::of(without_cast(other, schema), schema),
    });
    let typed = typed.map(|it| match item(&it.field) {
        Some(_) => Alternative::new(&innermost(&it.field).clone().into()),
        None => it,
    });
    common_field(function, &typed.collect::<Vec<_>>())
}

/// Turns elements into WKB, and takes the labels off lists.
fn prepare(function: &str, arguments: &mut [Expr], element: &Field, schema: &DFSchema) -> bool {
    let mut has_changed = convert(elements(function, arguments, schema), element, schema);
    for list in elements(function, arguments, schema).into_iter().filter(|_| is_geometry(element)) {
        if let Some(Alternative { field, .. }) = Alternative::of(list, schema)
            && item(&field).is_some()
        {
            (*list, has_changed) = (without_labels(std::mem::take(list), &field), true);
        }
    }
    has_changed
}

fn list_function(call: &mut ScalarFunction, schema: &DFSchema) -> Result<Option<Field>> {
    let name = call.name().to_owned();
    let arguments = match name.as_str() {
        "map_extract" | "map_values" => {
            let map = call.args.first().and_then(|it| Alternative::of(it, schema));
            let value = map.and_then(|it| children(children(&it.field).first()?).last().cloned());
            return Ok(value.filter(|it| holds_geometry(it)).map(|it| innermost(&it).clone()));
        }
        "map" => call.args.get_mut(1..).unwrap_or_default(),
        _ if is_for_lists(&name) => &mut call.args,
        _ => return Ok(None),
    };
    let Some(element) = element_of(&name, arguments, schema)? else { return Ok(None) };
    prepare(&name, arguments, &element, schema);
    if name != "map" {
        return Ok(Some(element));
    }
    let map = Expr::ScalarFunction(call.clone()).to_field(schema)?.1;
    let entries = children(&map).iter().map(|entries| {
        let value = children(entries).last().map(|it| element.clone().with_name(it.name()));
        with_children(entries, value)
    });
    Ok(Some(with_children(&map, entries)))
}

fn struct_function(call: &mut ScalarFunction, schema: &DFSchema) -> Result<Option<Field>> {
    let Ok((_, result)) = Expr::ScalarFunction(call.clone()).to_field(schema) else {
        return Ok(None);
    };
    // The names of `named_struct` stand before its values.
    let step = call.args.len() / children(&result).len().max(1);
    let values = call.args.iter_mut().skip(step.saturating_sub(1)).step_by(step.max(1));
    let mut members = Vec::new();
    for (member, value) in children(&result).iter().zip(values) {
        let label = common_of("A struct", &[&mut *value], schema)?;
        if let Some(label) = label.filter(is_geometry) {
            convert([value], &label, schema);
            members.push(label.with_name(member.name()));
        }
    }
    Ok((!members.is_empty()).then(|| with_children(&result, members)))
}
