//! Whether two bounding boxes meet, and PostGIS's operator `&&` for it.

use super::function::Scalar;
use crate::definition::{Parameter, Type};
use datafusion::common::{DFSchema, Result};
use datafusion::execution::SessionStateBuilder;
use datafusion::logical_expr::planner::{ExprPlanner, PlannerResult, RawBinaryExpr};
use datafusion::logical_expr::{Expr, ExprSchemable, ScalarUDF};
use datafusion::sql::sqlparser::ast::BinaryOperator;
use planesweep_columns::geometry::Encoding;
use std::sync::Arc;

pub(crate) const BOXES_MEET: &str = "ST_Intersects_Extent";

pub(super) fn functions() -> Vec<ScalarUDF> {
    vec![boxes_meet()]
}

fn boxes_meet() -> ScalarUDF {
    let about = "Whether the bounding boxes of a and b share a point. It is also written a && b.";
    Scalar::new(BOXES_MEET, &Parameter::pair(Type::Feature), about).value(|row| {
        let boxes = row.feature(0).bounding_rect().zip(row.feature(1).bounding_rect());
        Ok(Some(boxes.is_some_and(|(a, b)| {
            let (one, other) = (b.max() - a.min(), a.max() - b.min());
            [one.x, one.y, other.x, other.y].into_iter().all(|overlap| overlap >= 0.0)
        })))
    })
}

/// Lets a session's SQL use `&&`. The planners that it has already come first.
pub(crate) fn add_box_operator(builder: &mut SessionStateBuilder) {
    let planners = builder.expr_planners().get_or_insert_default();
    // Planners can be told apart only by their debug text.
    if !planners.iter().any(|it| format!("{it:?}") == format!("{BoxOperator:?}")) {
        planners.push(Arc::new(BoxOperator));
    }
}

#[derive(Debug)]
struct BoxOperator;

impl ExprPlanner for BoxOperator {
    fn plan_binary_op(
        &self,
        expr: RawBinaryExpr,
        schema: &DFSchema,
    ) -> Result<PlannerResult<RawBinaryExpr>> {
        // The call reports an operand that has no type.
        let may_be_geometry = |operand: &Expr| {
            operand.to_field(schema).ok().is_none_or(|it| Encoding::of_vertices(&it.1).is_ok())
        };
        Ok(match expr.op == BinaryOperator::PGOverlap && may_be_geometry(&expr.left) {
            true => PlannerResult::Planned(boxes_meet().call(vec![expr.left, expr.right])),
            false => PlannerResult::Original(expr),
        })
    }
}
