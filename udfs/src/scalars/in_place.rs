//! Lets our functions read the bytes under `ST_GeomFromWKB` where they lie.
//!
//! Parquet gives bytes as views into its pages, and geometry is of type `Binary`, so that function
//! has to pack them. Where the result is only an argument of another of our functions, nobody sees
//! its type, and a twin that returns the views takes its place.

use super::conversions::from_wkb_in_place;
use super::overloads::own_name;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, Result};
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::merge_schema;
use datafusion::logical_expr::{Expr, ExprSchemable, LogicalPlan};
use datafusion::optimizer::{ApplyOrder, OptimizerConfig, OptimizerRule};
use std::cell::LazyCell;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct ReadInPlace;

impl OptimizerRule for ReadInPlace {
    fn name(&self) -> &str {
        "read_wkb_in_place"
    }

    fn apply_order(&self) -> Option<ApplyOrder> {
        Some(ApplyOrder::BottomUp)
    }

    fn rewrite(
        &self,
        plan: LogicalPlan,
        _: &dyn OptimizerConfig,
    ) -> Result<Transformed<LogicalPlan>> {
        use LogicalPlan::{Aggregate, Filter, Join, Projection};
        if !matches!(plan, Aggregate(_) | Filter(_) | Join(_) | Projection(_)) {
            return Ok(Transformed::no(plan));
        }
        let (names, same) = (NamePreserver::new(&plan), plan.clone());
        let schema = LazyCell::new(|| merge_schema(&same.inputs()));
        plan.map_expressions(|expr| {
            let name = expr.exists(|it| Ok(converted(it).is_some()))?.then(|| names.save(&expr));
            let Some(name) = name else { return Ok(Transformed::no(expr)) };
            let expr = expr.transform_up(|expr| Ok(replace_arguments(expr, &schema)))?;
            Ok(expr.update_data(|expr| name.restore(expr)))
        })
    }
}

/// The bytes, if this is `ST_GeomFromWKB(bytes, ...)` and not yet its twin.
fn converted(expr: &Expr) -> Option<&Expr> {
    let Expr::ScalarFunction(call) = expr else { return None };
    call.args.first().filter(|_| call.name() == "st_geomfromwkb" && own_name(&call.func).is_some())
}

fn replace_arguments(mut expr: Expr, schema: &DFSchema) -> Transformed<Expr> {
    let mut has_changed = false;
    if let Expr::ScalarFunction(call) = &mut expr
        && own_name(&call.func).is_some()
    {
        for argument in &mut call.args {
            let bytes = converted(argument).and_then(|bytes| bytes.get_type(schema).ok());
            if let (Some(DataType::BinaryView), Expr::ScalarFunction(inner)) = (bytes, argument) {
                inner.func = Arc::new(from_wkb_in_place());
                has_changed = true;
            }
        }
    }
    Transformed::new_transformed(expr, has_changed)
}
