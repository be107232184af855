//! Expressions to which DataFusion's type coercion gives another meaning than SQL's.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, Result, ScalarValue, not_impl_err, plan_err};
use datafusion::logical_expr::expr::WindowFunctionParams;
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::merge_schema;
use datafusion::logical_expr::{
    BinaryExpr, Expr, ExprSchemable, Like, LogicalPlan, Operator, WindowFrameBound,
    WindowFrameUnits, binary_expr, cast, lit,
};

pub(super) fn standardize(plan: LogicalPlan) -> Result<LogicalPlan> {
    let mut has_changed = false;
    let plan = plan.transform_up_with_subqueries(|plan| {
        let (schema, names) = (merge_schema(&plan.inputs()), NamePreserver::new(&plan));
        let plan = plan.map_expressions(|expr| {
            let name = names.save(&expr);
            Ok(expr
                .transform_up(|expr| rewrite(expr, &schema))?
                .update_data(|expr| name.restore(expr)))
        })?;
        has_changed |= plan.transformed;
        if has_changed { plan.map_data(LogicalPlan::recompute_schema) } else { Ok(plan) }
    });
    Ok(plan?.data)
}

fn rewrite(expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    let is_count = |expr: &Expr| expr.get_type(schema).is_ok_and(|it| it == DataType::UInt64);
    Ok(match expr {
        // Ranks and row numbers have no sign, but their differences have.
        Expr::BinaryExpr(BinaryExpr { left, op: Operator::Minus, right })
            if is_count(&right) && is_count(&left) =>
        {
            let [left, right] = [left, right].map(|it| cast(*it, DataType::Decimal128(20, 0)));
            Transformed::yes(cast(left - right, DataType::Int64))
        }
        Expr::SimilarTo(test) => Transformed::yes(similar_to(test)?),
        // It would take the first row's for all.
        Expr::ScalarFunction(call)
            if call.name() == "array_sort"
                && call.args.iter().skip(1).any(Expr::any_column_refs) =>
        {
            return not_impl_err!("array_sort takes only a constant direction.");
        }
        Expr::WindowFunction(ref call) => {
            check_range(&call.params, schema)?;
            Transformed::no(expr)
        }
        other => Transformed::no(other),
    })
}

/// A bare number beside a date would be read as months.
fn check_range(window: &WindowFunctionParams, schema: &DFSchema) -> Result<()> {
    let frame = &window.window_frame;
    let Some(key) = window.order_by.first().filter(|_| frame.units == WindowFrameUnits::Range)
    else {
        return Ok(());
    };
    for bound in [&frame.start_bound, &frame.end_bound] {
        if let WindowFrameBound::Preceding(distance) | WindowFrameBound::Following(distance) = bound
            && let ScalarValue::Utf8(Some(distance)) = distance
            && distance.parse::<f64>().is_ok()
            && let Ok(key) = key.expr.get_type(schema)
            && (key.is_temporal() || key.is_string())
        {
            return plan_err!(
                "RANGE with the number {distance} needs numbers in ORDER BY, not {key}. Write ROWS, \
                 or for dates INTERVAL '{distance} days'."
            );
        }
    }
    Ok(())
}

/// DataFusion takes the pattern for a regular expression that may match anywhere.
fn similar_to(test: Like) -> Result<Expr> {
    let Some(pattern) = test.pattern.as_literal().and_then(|it| it.try_as_str()?) else {
        return not_impl_err!("SIMILAR TO takes only a constant pattern. Use LIKE, or ~.");
    };
    let (mut regex, mut letters, mut is_class) = (String::new(), pattern.chars(), false);
    while let Some(letter) = letters.next() {
        match letter {
            _ if letter == test.escape_char.unwrap_or('\\') => {
                regex.extend(['\\'].into_iter().chain(letters.next()))
            }
            '[' | ']' => {
                is_class = letter == '[';
                regex.push(letter);
            }
            _ if is_class => regex.push(letter),
            '%' => regex.push_str(".*"),
            '_' => regex.push('.'),
            '.' | '^' | '$' | '\\' => regex.extend(['\\', letter]),
            _ => regex.push(letter),
        }
    }
    let operator = if test.negated { Operator::RegexNotMatch } else { Operator::RegexMatch };
    Ok(binary_expr(*test.expr, operator, lit(format!("(?s)^(?:{regex})$"))))
}
