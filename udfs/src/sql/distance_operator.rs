//! The operator `<->`, which DataFusion's dialect does not have.
//!
//! Its tokens become PostgreSQL's other spelling, `OPERATOR(<->)`, and that becomes a call.

use datafusion::common::{Result, plan_err};
use datafusion::config::Dialect;
use datafusion::execution::SessionState;
use datafusion::sql::parser::{DFParserBuilder, Statement};
use datafusion::sql::sqlparser::ast::{BinaryOperator, Expr, Value};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::ParserError;
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};
use std::mem::replace;

const SIGN: &str = "<->";

/// The same tokens of sqlparser's generic dialect, in a form in which its parser takes the distance
/// operator `<->`. [`run`](super::run) does this itself. Call it if you parse statements for
/// [`plan`](super::plan).
pub fn with_distance_operator(tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    let mut mended = Vec::<TokenWithSpan>::with_capacity(tokens.len());
    for next in tokens {
        let Some(first) = mended.pop_if(|it| it.token == Token::Lt && next.token == Token::Arrow)
        else {
            mended.push(next);
            continue;
        };
        let spelling = match mended.last().is_some_and(|it| it.token == Token::LParen) {
            true => vec![Token::TwoWayArrow],
            false => vec![
                Token::make_keyword("OPERATOR"),
                Token::LParen,
                Token::TwoWayArrow,
                Token::RParen,
            ],
        };
        let span = first.span.union(&next.span);
        mended.extend(spelling.into_iter().map(|token| TokenWithSpan::new(token, span)));
    }
    mended
}

/// Parses one statement.
pub(super) fn parse(state: &SessionState, sql: &str) -> Result<Statement> {
    let options = &state.config_options().sql_parser;
    if !sql.contains(SIGN) || options.dialect != Dialect::Generic {
        return state.sql_to_statement(sql, &options.dialect);
    }
    let tokens = Tokenizer::new(&GenericDialect, sql).tokenize_with_location();
    let parser = DFParserBuilder::new(with_distance_operator(tokens.map_err(ParserError::from)?));
    let mut parser = parser.with_recursion_limit(options.recursion_limit.get()).build()?;
    let mut statements = parser.parse_statements()?;
    match (statements.pop_front(), statements.is_empty()) {
        (Some(only), true) => Ok(only),
        _ => plan_err!("Give one statement at a time."),
    }
}

/// If `expr` is the operator, replaces it by the call that `call` makes of its operands.
pub(super) fn spell_out(
    expr: &mut Expr,
    call: impl FnOnce(Vec<Expr>) -> Result<Expr>,
) -> Result<()> {
    use BinaryOperator::{Eq, Gt, GtEq, Lt, LtDashGt, LtEq, NotEq, PGCustomBinaryOperator};
    let Expr::BinaryOp { left, op, right } = expr else { return Ok(()) };
    if *op != LtDashGt && !matches!(op, PGCustomBinaryOperator(name) if *name == [SIGN]) {
        return Ok(());
    }
    let take = |expr: &mut Expr| replace(expr, Expr::value(Value::Null));
    // The parser binds it no tighter than a comparison, and so reads `(5 > a) <-> b`.
    let operand = match left.as_mut() {
        Expr::BinaryOp { op: Eq | NotEq | Lt | LtEq | Gt | GtEq, right, .. } => right.as_mut(),
        whole => whole,
    };
    *operand = call(vec![take(operand), take(right)])?;
    *expr = take(left);
    Ok(())
}
