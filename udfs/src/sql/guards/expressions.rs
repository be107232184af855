//! Rewrites the expressions that DataFusion would simplify or compute wrongly.

use super::functions::Internal::{self, Canonical, Checked, Duration, Opaque, PositiveNan};
use super::sliding::sliding_function;
use crate::sql::build::case;
use datafusion::arrow::datatypes::{DataType, IntervalUnit};
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, Result};
use datafusion::logical_expr::expr::{InList, WindowFunction};
use datafusion::logical_expr::{Between, BinaryExpr, Case, Expr, ExprSchemable, Operator, lit};
use std::sync::Arc;

pub(super) fn guard_expression(expr: Expr, schema: &DFSchema) -> Result<Expr> {
    let expr = expr.transform_down(|expr| Ok(checked(expr, schema)))?.data;
    Ok(expr.transform_up(|expr| Ok(Transformed::yes(guard(expr, schema))))?.data)
}

fn has_type(expr: &Expr, schema: &DFSchema, test: impl Fn(&DataType) -> bool) -> bool {
    // All operands of arithmetic have one type by now. A long chain is not walked for each link.
    match expr {
        Expr::BinaryExpr(it)
            if is_arithmetic(it.op) && !has_type(&it.right, schema, DataType::is_temporal) =>
        {
            it.right.get_type(schema).is_ok_and(|it| test(&it))
        }
        _ => expr.get_type(schema).is_ok_and(|it| test(&it)),
    }
}

fn is_arithmetic(op: Operator) -> bool {
    matches!(op, Operator::Plus | Operator::Minus | Operator::Multiply)
}

fn is_float(data_type: &DataType) -> bool {
    matches!(data_type, DataType::Float32 | DataType::Float64)
}

pub(super) fn wrap(expr: &mut Expr, function: Internal) {
    if !function.is_called_by(expr) {
        *expr = function.of([std::mem::take(expr)]);
    }
}

pub(super) fn canonical(expr: &mut Expr, schema: &DFSchema) {
    if has_type(expr, schema, is_float) {
        wrap(expr, Canonical);
    }
}

/// A whole tree of integer arithmetic becomes one call, so that plans get no deeper.
fn checked(expr: Expr, schema: &DFSchema) -> Transformed<Expr> {
    let Expr::BinaryExpr(root) = &expr else { return Transformed::no(expr) };
    if !is_arithmetic(root.op) || !has_type(&root.right, schema, DataType::is_integer) {
        return Transformed::no(expr);
    }
    // Operators come before their operands here, and the right operand first.
    let (mut pending, mut operands, mut symbols) = (vec![&expr], Vec::new(), Vec::new());
    while let Some(part) = pending.pop() {
        match part {
            Expr::BinaryExpr(BinaryExpr { left, op, right }) if is_arithmetic(*op) => {
                symbols.push(op.to_string());
                pending.extend([left.as_ref(), right.as_ref()]);
            }
            operand if has_type(operand, schema, DataType::is_integer) => {
                symbols.push("x".into());
                operands.push(operand.clone());
            }
            _ => return Transformed::no(expr),
        }
    }
    operands.reverse();
    operands.push(lit(symbols.into_iter().rev().collect::<String>()));
    Transformed::yes(Checked.of(operands))
}

fn guard(mut expr: Expr, schema: &DFSchema) -> Expr {
    let is_interval = |it: &DataType| *it == DataType::Interval(IntervalUnit::MonthDayNano);
    match &mut expr {
        Expr::BinaryExpr(BinaryExpr { left, op, right }) => match op {
            // Two lists of values for one expression are merged as if there were no NULL (24246).
            Operator::And | Operator::Or => {
                let is_list = |it: &Expr| *op == Operator::And || has_not(it);
                if is_list(right) && listed(right).is_some() && listed(right) == listed(left) {
                    wrap(right, Opaque);
                }
            }
            Operator::Divide
                if right.as_literal().is_none() && has_type(right, schema, is_float) =>
            {
                wrap(&mut expr, PositiveNan);
            }
            // This pattern is simplified to a test that is false for NULL.
            Operator::RegexMatch
            | Operator::RegexIMatch
            | Operator::RegexNotMatch
            | Operator::RegexNotIMatch
                if right.as_literal().and_then(|it| it.try_as_str()?) == Some(".*") =>
            {
                **right = lit("(?:.*)");
            }
            // Intervals are compared by their months first, then their days, then the rest.
            _ if op.negate().is_some() && has_type(right, schema, is_interval) => {
                [left, right].into_iter().for_each(|it| wrap(it, Duration));
            }
            _ => {}
        },
        Expr::Between(Between { expr, low, high, .. }) if has_type(low, schema, is_interval) => {
            [expr, low, high].into_iter().for_each(|it| wrap(it, Duration));
        }
        // A list that gives constants for no rows, as `CASE` does, is taken to be constant.
        Expr::InList(InList { expr, list, negated }) if list.iter().any(is_computed) => {
            let tests = list.drain(..).map(|item| Opaque.of([Expr::clone(expr).eq(item)]));
            let any = tests.reduce(Expr::or).unwrap_or_default();
            return if *negated { !any } else { any };
        }
        Expr::InList(test) => {
            if has_type(&test.expr, schema, is_float) {
                test.list.iter_mut().chain([test.expr.as_mut()]).for_each(|it| wrap(it, Canonical));
            }
            let is_null = |it: &Expr| match it {
                Expr::Cast(cast) => cast.expr.as_literal().is_some_and(|it| it.is_null()),
                other => other.as_literal().is_some_and(|it| it.is_null()),
            };
            if test.list.iter().any(is_null) {
                wrap(&mut expr, Opaque);
            }
        }
        Expr::Case(Case { expr: Some(operand), when_then_expr, .. })
            if has_type(operand, schema, is_float) =>
        {
            when_then_expr
                .iter_mut()
                .map(|it| &mut it.0)
                .chain([operand])
                .for_each(|it| wrap(it, Canonical));
        }
        Expr::ScalarFunction(call) if call.name() == "nullif" => {
            if let [value, other] = &call.args[..]
                && has_type(value, schema, is_float)
                && !value.is_volatile()
            {
                return case(value.clone().eq(other.clone()).is_not_true(), value.clone(), None);
            }
        }
        // De Morgan's laws are applied to the minus, as if it were a complement.
        Expr::Negative(inner) => {
            if matches!(inner.as_ref(), Expr::BinaryExpr(it) if matches!(it.op, Operator::BitwiseAnd | Operator::BitwiseOr))
            {
                wrap(inner, Opaque);
            }
        }
        // Comparisons and statistics look through a cast, even if it drops digits (23095) or reads text.
        Expr::Cast(it) if changes_order(&it.expr, it.field.data_type(), schema) => {
            wrap(&mut expr, Opaque)
        }
        Expr::TryCast(it) if changes_order(&it.expr, it.field.data_type(), schema) => {
            wrap(&mut expr, Opaque)
        }
        Expr::AggregateFunction(call)
            if call.params.distinct && call.params.order_by.is_empty() =>
        {
            call.params.args.iter_mut().for_each(|it| canonical(it, schema));
        }
        Expr::WindowFunction(call) => guard_window(call, schema),
        _ => {}
    }
    expr
}

/// The expression that a test looks up among values, as `IN` and a chain of `=` do.
fn listed(mut test: &Expr) -> Option<&Expr> {
    loop {
        test = match test {
            Expr::InList(it) => return Some(&it.expr),
            Expr::Not(inner) => inner,
            Expr::BinaryExpr(BinaryExpr { op: Operator::And | Operator::Or, right, .. }) => {
                match right.as_ref() {
                    Expr::BinaryExpr(it) if matches!(it.op, Operator::Eq | Operator::NotEq) => {
                        return Some(&it.left);
                    }
                    other => other,
                }
            }
            _ => return None,
        };
    }
}

fn is_computed(item: &Expr) -> bool {
    match item {
        Expr::Column(_) => false,
        Expr::Cast(cast) => is_computed(&cast.expr),
        other => other.any_column_refs(),
    }
}

fn has_not(test: &Expr) -> bool {
    matches!(test, Expr::Not(_)) || matches!(test, Expr::InList(it) if it.negated)
}

fn changes_order(source: &Expr, target: &DataType, schema: &DFSchema) -> bool {
    let scale = |it: &DataType| match it {
        DataType::Decimal32(_, scale)
        | DataType::Decimal64(_, scale)
        | DataType::Decimal128(_, scale)
        | DataType::Decimal256(_, scale) => Some(*scale),
        other => other.is_integer().then_some(0),
    };
    let is_text = |it: &DataType| match it {
        DataType::Dictionary(_, values) => values.is_string(),
        other => other.is_string(),
    };
    source.any_column_refs()
        && source.get_type(schema).is_ok_and(|source| {
            is_text(&source) != is_text(target)
                || *target == DataType::Boolean
                || scale(target).is_some_and(|kept| scale(&source) > Some(kept))
        })
}

fn guard_window(call: &mut WindowFunction, schema: &DFSchema) {
    let parts = &mut call.params;
    if call.fun.name() == "array_agg" {
        // It would be run backwards to share the sort of another window, and list its rows so.
        for key in &mut parts.order_by {
            key.expr = Opaque.of([std::mem::take(&mut key.expr), lit(key.asc)]);
        }
    }
    let keys = parts.order_by.iter_mut().map(|it| &mut it.expr);
    keys.chain(&mut parts.partition_by).for_each(|it| canonical(it, schema));
    if !parts.window_frame.start_bound.is_unbounded()
        && !parts.distinct
        && matches!(&parts.args[..], [value] if value.get_type(schema).is_ok_and(|it| it == DataType::Float64))
        && let Some(function) = sliding_function(&format!("#{}", call.fun.name()))
    {
        call.fun = Arc::new(function).into();
    }
}
