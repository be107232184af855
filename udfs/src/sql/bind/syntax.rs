//! Builds and takes apart syntax trees.
//!
//! sqlparser's visitor is not used. It cannot skip a subtree, and takes minutes to optimise.

use crate::sql::distance_operator::with_distance_operator;
use datafusion::common::{Column, Result, not_impl_err};
use datafusion::sql::sqlparser::ast::{
    AccessExpr, BinaryOperator, Expr, Function, FunctionArg, FunctionArgExpr,
    FunctionArgumentClause, FunctionArguments, Ident, Query, SetExpr, Subscript, TableAlias,
    TableFactor, TableWithJoins, UnaryOperator, Value, WindowType,
};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::{Parser, ParserError};
use datafusion::sql::sqlparser::tokenizer::Tokenizer;

pub(super) fn quoted(name: &str) -> Ident {
    Ident::with_quote('"', name)
}

/// A column with its table, if it has one.
pub(super) fn column(column: &Column) -> Expr {
    let Some(table) = &column.relation else { return Expr::Identifier(quoted(&column.name)) };
    let parts = table.to_vec().into_iter().chain([column.name.clone()]);
    Expr::CompoundIdentifier(parts.map(|part| quoted(&part)).collect())
}

pub(super) fn binary(left: Expr, op: BinaryOperator, right: Expr) -> Expr {
    Expr::BinaryOp { left: Box::new(left), op, right: Box::new(right) }
}

pub(super) fn alias(name: &str) -> TableAlias {
    TableAlias { explicit: true, name: quoted(name), columns: Vec::new(), at: None }
}

pub(super) fn derived(query: Query, alias: Option<TableAlias>) -> TableFactor {
    TableFactor::Derived { lateral: false, subquery: Box::new(query), alias, sample: None }
}

pub(super) fn parser(sql: &str) -> Result<Parser<'static>> {
    let tokens = Tokenizer::new(&GenericDialect, sql).tokenize_with_location();
    let tokens = with_distance_operator(tokens.map_err(ParserError::from)?);
    Ok(Parser::new(&GenericDialect).with_tokens_with_locations(tokens))
}

/// `SELECT items FROM table`.
pub(super) fn select(items: &str, table: TableFactor) -> Result<Query> {
    let mut query = *parser(&format!("SELECT {items}"))?.parse_query()?;
    if let SetExpr::Select(select) = query.body.as_mut() {
        select.from = vec![TableWithJoins { relation: table, joins: Vec::new() }];
    }
    Ok(query)
}

pub(super) fn call(function: &str, arguments: Vec<Expr>) -> Result<Expr> {
    let mut call = parser(&format!("{function}()"))?.parse_expr()?;
    if let Expr::Function(Function { args: FunctionArguments::List(list), .. }) = &mut call {
        list.args.extend(
            arguments.into_iter().map(|it| FunctionArg::Unnamed(FunctionArgExpr::Expr(it))),
        );
    }
    Ok(call)
}

/// A query of nothing but `body`.
pub(super) fn query(body: SetExpr) -> Result<Query> {
    Ok(Query { body: Box::new(body), ..*parser("SELECT 1")?.parse_query()? })
}

/// Refuses the first of these clauses that is there. DataFusion parses them, and then ignores them.
pub(super) fn refuse_ignored<const N: usize>(clauses: [(bool, &str); N]) -> Result<()> {
    match clauses.into_iter().find(|(is_there, _)| *is_there) {
        Some((_, clause)) => not_impl_err!("{clause} is not supported."),
        None => Ok(()),
    }
}

/// The parser takes all that follows `IS DISTINCT FROM` for its right side, an `AND` and an `OR`
/// too. This gives those back, and then moves the operators to the left of it down after it.
pub(super) fn mend_precedence(expr: &mut Expr) {
    let strength = |expr: &Expr| match expr {
        Expr::BinaryOp { op: BinaryOperator::Or, .. } => 0,
        Expr::BinaryOp { op: BinaryOperator::And, .. } => 1,
        _ => 2,
    };
    fn right_of(expr: &mut Expr) -> Option<&mut Expr> {
        match expr {
            Expr::IsDistinctFrom(_, right)
            | Expr::IsNotDistinctFrom(_, right)
            | Expr::BinaryOp { op: BinaryOperator::And | BinaryOperator::Or, right, .. }
            | Expr::UnaryOp { op: UnaryOperator::Not, expr: right } => Some(right),
            _ => None,
        }
    }
    let own = strength(expr);
    let Some(right) = right_of(expr) else { return };
    mend_precedence(right);
    if strength(right) >= own {
        return;
    }
    let hole = || Expr::value(Value::Null);
    let mut chain = std::mem::replace(right, hole());
    let mut first = &mut chain;
    while strength(first) < own {
        let Expr::BinaryOp { left, .. } = first else { unreachable!("only these are weak") };
        first = left;
    }
    std::mem::swap(right, first);
    *first = std::mem::replace(expr, hole());
    *expr = chain;
}

/// Spells out `(a, b) < (c, d)`. DataFusion compares structs, in which NULL is a value like any.
pub(super) fn compare_rows(expr: &mut Expr) {
    use BinaryOperator::{And, Eq, Gt, GtEq, Lt, LtEq, NotEq, Or};
    let Expr::BinaryOp { left, op: op @ (Eq | NotEq | Lt | LtEq | Gt | GtEq), right } = expr else {
        return;
    };
    let (Expr::Tuple(left), Expr::Tuple(right)) = (left.as_ref(), right.as_ref()) else { return };
    let test =
        |(a, b): (&Expr, &Expr), op: &BinaryOperator| binary(a.clone(), op.clone(), b.clone());
    let mut pairs = left.iter().zip(right).rev();
    let Some(last) = pairs.next().filter(|_| left.len() == right.len()) else { return };
    let all = pairs.fold(test(last, op), |rest, pair| {
        let tied = |rest| binary(test(pair, &Eq), And, Expr::Nested(Box::new(rest)));
        match op {
            Eq => tied(rest),
            NotEq => binary(test(pair, op), Or, rest),
            Lt | LtEq => binary(test(pair, &Lt), Or, tied(rest)),
            _ => binary(test(pair, &Gt), Or, tied(rest)),
        }
    });
    *expr = Expr::Nested(Box::new(all));
}

/// Makes one text of `'folder/' || 'roads.fgb'`, which can then be a path. So it does in lists and
/// in the arguments of calls.
pub(super) fn join_texts(expr: &mut Expr) {
    let (mut texts, mut rest) = (Vec::new(), &*expr);
    while let Expr::BinaryOp { left, op: BinaryOperator::StringConcat, right } = rest {
        texts.push(right.as_ref());
        rest = left;
    }
    let text = |expr: &Expr| match expr {
        Expr::Value(it) if let Value::SingleQuotedString(text) = &it.value => Some(text.clone()),
        _ => None,
    };
    match texts.into_iter().chain([rest]).rev().map(text).collect() {
        Some(whole) => *expr = Expr::value(Value::SingleQuotedString(whole)),
        None if matches!(expr, Expr::Function(_) | Expr::Array(_)) => {
            parts(expr).0.into_iter().for_each(join_texts)
        }
        None => {}
    }
}

pub(super) fn arguments(args: &mut [FunctionArg]) -> impl Iterator<Item = &mut Expr> {
    args.iter_mut().filter_map(|arg| {
        let (FunctionArg::Named { arg, .. }
        | FunctionArg::ExprNamed { arg, .. }
        | FunctionArg::Unnamed(arg)) = arg;
        if let FunctionArgExpr::Expr(expr) = arg { Some(expr) } else { None }
    })
}

/// The operands of an expression that DataFusion knows, and its subquery. It refuses the others.
pub(super) fn parts(expr: &mut Expr) -> (Vec<&mut Expr>, Option<&mut Query>) {
    let operands: Vec<&mut Expr> = match expr {
        Expr::Subquery(subquery) | Expr::Exists { subquery, .. } => {
            return (Vec::new(), Some(subquery));
        }
        Expr::InSubquery { expr, subquery, .. } => return (vec![expr], Some(subquery)),
        Expr::Function(call) => return call_parts(call),
        Expr::IsFalse(expr)
        | Expr::IsNotFalse(expr)
        | Expr::IsTrue(expr)
        | Expr::IsNotTrue(expr)
        | Expr::IsNull(expr)
        | Expr::IsNotNull(expr)
        | Expr::IsUnknown(expr)
        | Expr::IsNotUnknown(expr)
        | Expr::Nested(expr)
        | Expr::JsonAccess { value: expr, .. }
        | Expr::UnaryOp { expr, .. }
        | Expr::Cast { expr, .. }
        | Expr::Extract { expr, .. }
        | Expr::Ceil { expr, .. }
        | Expr::Floor { expr, .. }
        | Expr::Named { expr, .. } => vec![expr],
        Expr::IsDistinctFrom(left, right)
        | Expr::IsNotDistinctFrom(left, right)
        | Expr::BinaryOp { left, right, .. }
        | Expr::AnyOp { left, right, .. }
        | Expr::AllOp { left, right, .. }
        | Expr::Like { expr: left, pattern: right, .. }
        | Expr::ILike { expr: left, pattern: right, .. }
        | Expr::SimilarTo { expr: left, pattern: right, .. }
        | Expr::AtTimeZone { timestamp: left, time_zone: right }
        | Expr::Position { expr: left, r#in: right } => vec![left, right],
        Expr::Between { expr, low, high, .. } => vec![expr, low, high],
        Expr::InList { expr, list, .. } => list.iter_mut().chain([expr.as_mut()]).collect(),
        Expr::Substring { expr, substring_from, substring_for, .. } => [expr]
            .into_iter()
            .chain(substring_from)
            .chain(substring_for)
            .map(AsMut::as_mut)
            .collect(),
        Expr::Trim { expr, trim_what, trim_characters, .. } => {
            let own = [expr].into_iter().chain(trim_what).map(AsMut::as_mut);
            own.chain(trim_characters.iter_mut().flatten()).collect()
        }
        Expr::Overlay { expr, overlay_what, overlay_from, overlay_for } => {
            [expr, overlay_what, overlay_from]
                .into_iter()
                .chain(overlay_for)
                .map(AsMut::as_mut)
                .collect()
        }
        Expr::Case { operand, conditions, else_result, .. } => {
            let arms = conditions.iter_mut().flat_map(|it| [&mut it.condition, &mut it.result]);
            arms.chain(operand.iter_mut().chain(else_result).map(AsMut::as_mut)).collect()
        }
        Expr::CompoundFieldAccess { root, access_chain } => {
            let steps = access_chain.iter_mut().flat_map(|step| match step {
                AccessExpr::Dot(_) => Vec::new(),
                AccessExpr::Subscript(Subscript::Index { index }) => vec![index],
                AccessExpr::Subscript(Subscript::Slice { lower_bound, upper_bound, stride }) => {
                    [lower_bound, upper_bound, stride].into_iter().flatten().collect()
                }
            });
            steps.chain([root.as_mut()]).collect()
        }
        Expr::GroupingSets(sets) | Expr::Cube(sets) | Expr::Rollup(sets) => {
            sets.iter_mut().flatten().collect()
        }
        Expr::Tuple(values) | Expr::Struct { values, .. } => values.iter_mut().collect(),
        Expr::Array(array) => array.elem.iter_mut().collect(),
        Expr::Dictionary(fields) => fields.iter_mut().map(|it| it.value.as_mut()).collect(),
        Expr::Map(map) => {
            map.entries.iter_mut().flat_map(|it| [it.key.as_mut(), it.value.as_mut()]).collect()
        }
        Expr::Interval(interval) => vec![&mut interval.value],
        Expr::Lambda(lambda) => vec![&mut lambda.body],
        _ => Vec::new(),
    };
    (operands, None)
}

fn call_parts(call: &mut Function) -> (Vec<&mut Expr>, Option<&mut Query>) {
    let mut operands: Vec<_> = call.within_group.iter_mut().map(|it| &mut it.expr).collect();
    operands.extend(call.filter.as_deref_mut());
    if let Some(WindowType::WindowSpec(window)) = &mut call.over {
        operands.extend(&mut window.partition_by);
        operands.extend(window.order_by.iter_mut().map(|it| &mut it.expr));
    }
    match &mut call.args {
        FunctionArguments::None => {}
        FunctionArguments::Subquery(subquery) => return (operands, Some(subquery)),
        FunctionArguments::List(list) => {
            operands.extend(arguments(&mut list.args));
            for clause in &mut list.clauses {
                if let FunctionArgumentClause::OrderBy(order) = clause {
                    operands.extend(order.iter_mut().map(|it| &mut it.expr));
                }
            }
        }
    }
    (operands, None)
}
