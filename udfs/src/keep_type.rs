//! Keeps geometry geometry where DataFusion would drop its extension type and its CRS: in `CASE`,
//! `COALESCE` and their kin, and in `UNION`.
//!
//! If one alternative is a geometry, all are brought to WKB of one type, and their CRSs must agree.
//! That has to happen before DataFusion's type coercion, which would cast WKT to its bytes.

use crate::geometry::{
    Builder, Column, Encoding, SharedCrs, SridCheck, is_binary, is_geometry, wkb,
};
use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, Result, ScalarValue};
use datafusion::config::ConfigOptions;
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::merge_schema;
use datafusion::logical_expr::{
    ColumnarValue, Expr, ExprSchemable, LogicalPlan, Projection, ReturnFieldArgs,
    ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Union, Volatility,
};
use datafusion::optimizer::AnalyzerRule;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct KeepGeometryType;

impl AnalyzerRule for KeepGeometryType {
    fn name(&self) -> &str {
        "keep_geometry_type"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        keep_geometry_type(plan)
    }
}

/// A plan without such expressions comes back untouched.
pub(crate) fn keep_geometry_type(plan: LogicalPlan) -> Result<LogicalPlan> {
    let mut has_changed = false;
    let plan = plan.transform_up_with_subqueries(|plan| {
        let plan = match plan {
            LogicalPlan::Union(union) => rewrite_union(union)?,
            other => rewrite_expressions(other)?,
        };
        has_changed |= plan.transformed;
        if has_changed { plan.map_data(LogicalPlan::recompute_schema) } else { Ok(plan) }
    });
    Ok(plan?.data)
}

fn rewrite_expressions(plan: LogicalPlan) -> Result<Transformed<LogicalPlan>> {
    let (schema, names) = (merge_schema(&plan.inputs()), NamePreserver::new(&plan));
    plan.map_expressions(|expr| {
        let name = names.save(&expr);
        Ok(expr.transform_up(|expr| rewrite(expr, &schema))?.update_data(|expr| name.restore(expr)))
    })
}

fn rewrite(mut expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    let Some((construct, alternatives)) = alternatives(&mut expr) else {
        return Ok(Transformed::no(expr));
    };
    let sources: Vec<_> = alternatives.iter().map(|it| without_cast(it, schema).clone()).collect();
    // Whatever has no type here is left for DataFusion to resolve or to report.
    let typed = sources.iter().map(|it| Some((it.to_field(schema).ok()?.1, it.as_literal())));
    let typed: Vec<_> = typed.collect::<Option<_>>().unwrap_or_default();
    let Some(mut target) = common_field(construct, &typed)? else {
        return Ok(Transformed::no(expr));
    };
    for (alternative, source) in alternatives.into_iter().zip(&sources) {
        *alternative = as_geometry(source.clone(), &target);
    }
    if let Expr::Cast(cast) = &expr {
        target.set_data_type(cast.field.data_type().clone());
    }
    Ok(Transformed::yes(as_geometry(expr, &target)))
}

/// The expressions of which `expr` returns one.
fn alternatives(expr: &mut Expr) -> Option<(&'static str, Vec<&mut Expr>)> {
    match expr {
        Expr::Case(case) => {
            let thens = case.when_then_expr.iter_mut().map(|(_, then)| then);
            Some(("CASE", thens.chain(&mut case.else_expr).map(AsMut::as_mut).collect()))
        }
        Expr::ScalarFunction(call) => {
            let (name, skip) = match call.name() {
                "coalesce" => ("COALESCE", 0),
                "nullif" => ("NULLIF", 0),
                "nvl" => ("NVL", 0),
                "nvl2" => ("NVL2", 1),
                _ => return None,
            };
            Some((name, call.args.iter_mut().skip(skip).collect()))
        }
        // SQL has no name for these types, so the cast is one that coercion put into a view.
        Expr::Cast(cast)
            if matches!(cast.field.data_type(), DataType::BinaryView | DataType::LargeBinary) =>
        {
            Some(("CAST", vec![&mut cast.expr]))
        }
        _ => None,
    }
}

/// A view is coerced when it is created, so its WKT arrives here already cast to bytes.
fn without_cast<'a>(expr: &'a Expr, schema: &DFSchema) -> &'a Expr {
    match expr {
        Expr::Cast(cast)
            if is_binary(cast.field.data_type())
                && cast.expr.get_type(schema).is_ok_and(|source| source.is_string()) =>
        {
            &cast.expr
        }
        _ => expr,
    }
}

fn rewrite_union(union: Union) -> Result<Transformed<LogicalPlan>> {
    let mut targets = Vec::new();
    for index in 0..union.schema.fields().len() {
        let fields = union.inputs.iter().map(|input| &input.schema().fields()[index]);
        let united = union.schema.field(index);
        let is_settled = fields.clone().all(|field| {
            field.data_type() == united.data_type() && field.metadata() == united.metadata()
        });
        let typed: Vec<_> = fields.map(|field| (field.clone(), None)).collect();
        targets.push(if is_settled { None } else { common_field("UNION", &typed)? });
    }
    if targets.iter().all(Option::is_none) {
        return Ok(Transformed::no(LogicalPlan::Union(union)));
    }
    let inputs = union.inputs.into_iter().map(|input| {
        let columns = input.schema().columns().into_iter().zip(&targets);
        let columns = columns.map(|(column, target)| match target {
            Some(target) => as_geometry(Expr::Column(column.clone()), target)
                .alias_qualified(column.relation, column.name),
            None => Expr::Column(column),
        });
        Ok(Arc::new(LogicalPlan::Projection(Projection::try_new(columns.collect(), input)?)))
    });
    let union = Union::try_new_with_loose_types(inputs.collect::<Result<_>>()?)?;
    Ok(Transformed::yes(LogicalPlan::Union(union)))
}

/// The field that holds all alternatives, if one of them is a geometry.
fn common_field(
    construct: &str,
    alternatives: &[(FieldRef, Option<&ScalarValue>)],
) -> Result<Option<Field>> {
    if !alternatives.iter().any(|(field, _)| is_geometry(field)) {
        return Ok(None);
    }
    let mut crs = SharedCrs::new(construct);
    for (index, (field, literal)) in alternatives.iter().enumerate() {
        crs.add_geometry(&format!("alternative {}", index + 1), field, *literal)?;
    }
    // The first type is the one that the planner has assumed, as in the casts of an INSERT.
    let mut types = alternatives.iter().map(|(field, _)| field.data_type());
    let storage = types.find(|it| !it.is_null()).filter(|it| is_binary(it));
    let field = crs.finish().wkb_field("geometry");
    Ok(Some(field.with_data_type(storage.cloned().unwrap_or(DataType::Binary))))
}

fn as_geometry(expr: Expr, target: &Field) -> Expr {
    ScalarUDF::from(AsGeometry::new(Arc::new(target.clone()))).call(vec![expr])
}

/// Gives its argument the type and the CRS of `target`. Bytes pass through unread.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct AsGeometry {
    pub target: FieldRef,
    signature: Signature,
}

impl AsGeometry {
    pub const NAME: &str = "as_geometry";

    pub fn new(target: FieldRef) -> Self {
        Self { target, signature: Signature::any(1, Volatility::Immutable) }
    }

    fn encode(&self, array: ArrayRef, field: &Field) -> Result<ArrayRef> {
        if is_binary(array.data_type()) {
            return Ok(array);
        }
        let column = Encoding::of(field).and_then(|encoding| Column::new(&array, &encoding));
        let column = column.map_err(|fault| fault.of(self.name()))?;
        let mut srids = SridCheck::new([self.target.clone()]);
        let mut encoded: Builder = Builder::new(column.len());
        for row in 0..column.len() {
            let write = |out: &mut Vec<u8>| {
                if let Some(geometry) = srids.read(&column, row)? {
                    wkb::geometry(out, geometry, geometry.axes);
                }
                Ok(())
            };
            encoded
                .try_push(write)
                .map_err(|fault| fault.at(self.name(), "an alternative", row))?;
        }
        Ok(Arc::new(encoded.finish()))
    }
}

impl ScalarUDFImpl for AsGeometry {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(self.target.data_type().clone())
    }

    fn return_field_from_args(&self, _: ReturnFieldArgs<'_>) -> Result<FieldRef> {
        Ok(self.target.clone())
    }

    fn invoke_with_args(&self, args: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let array = ColumnarValue::values_to_arrays(&args.args)?.remove(0);
        let array = cast(&self.encode(array, &args.arg_fields[0])?, self.target.data_type())?;
        Ok(match args.args[0] {
            ColumnarValue::Array(_) => ColumnarValue::Array(array),
            ColumnarValue::Scalar(_) => ScalarValue::try_from_array(&array, 0)?.into(),
        })
    }
}
