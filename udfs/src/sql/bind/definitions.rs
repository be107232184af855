//! Reads `CREATE FUNCTION` and `CREATE MACRO`.

use super::Binder;
use super::macros::{PARAMETERS, cast};
use super::syntax::{self, quoted};
use crate::sql::macros::{Macro, Parameter, exact_text};
use crate::sql::respell::NO_SECRETS;
use datafusion::common::{Result, not_impl_err, plan_err};
use datafusion::logical_expr::LogicalPlan;
use datafusion::sql::sqlparser::ast::{
    ArgMode, CreateFunction, CreateFunctionBody, Expr, FunctionCalledOnNull, FunctionReturnType,
    MacroDefinition, ObjectName, Query, SelectItem, SetExpr, Statement,
};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::Parser;
use datafusion::sql::sqlparser::tokenizer::{Span, Token, TokenWithSpan};
use std::collections::BTreeSet;

const ONLY_VALUES: &str = "A function gives one value, and no table. For a table write CREATE VIEW, \
                           and for several rows return a list and unnest it.";

impl Binder<'_> {
    /// The plan of a statement that defines a function.
    pub(super) fn definition(&self, statement: &Statement) -> Result<Option<LogicalPlan>> {
        let (function, or_replace) = match statement {
            Statement::CreateMacro { or_replace, name, args, definition, .. } => {
                let MacroDefinition::Expr(body) = definition else {
                    return not_impl_err!("{ONLY_VALUES}");
                };
                let parameters = args.iter().flatten().map(|it| Parameter {
                    name: self.name(&it.name).text,
                    data_type: None,
                    default: it.default_expr.clone(),
                });
                (self.function(name, parameters.collect(), &exact_text(body))?, *or_replace)
            }
            // An application's own factory goes first.
            Statement::CreateFunction(create) if !self.context.has_function_factory() => {
                (self.typed_function(create)?, create.or_replace)
            }
            Statement::CreateSecret { .. } => return plan_err!("{NO_SECRETS}"),
            _ => return Ok(None),
        };
        Ok(Some(function.into_plan(or_replace)))
    }

    fn typed_function(&self, create: &CreateFunction) -> Result<Macro> {
        let is_sql = create.language.as_ref().is_none_or(|it| it.value.eq_ignore_ascii_case("sql"));
        let body = match &create.function_body {
            Some(CreateFunctionBody::Return(body)) => Some(exact_text(body)),
            Some(CreateFunctionBody::AsBeforeOptions { body: Expr::Value(text), .. }) => {
                text.value.clone().into_string()
            }
            _ => None,
        };
        let Some(body) = body.filter(|_| is_sql) else {
            return not_impl_err!(
                "A function is one expression of SQL, as in CREATE FUNCTION hectares(g geometry) \
                 RETURN ST_Area(g) / 1e4."
            );
        };
        let mut parameters = Vec::new();
        for (given, number) in create.args.iter().flatten().zip(1..) {
            if !matches!(given.mode, None | Some(ArgMode::In)) {
                return not_impl_err!(
                    "OUT and VARIADIC are not supported. Use a struct or a list."
                );
            }
            let name = match &given.name {
                // The parser leaves the quotes on.
                Some(name) => self.name(&syntax::parser(&name.value)?.parse_identifier()?).text,
                None => format!("${number}"),
            };
            parameters.push(Parameter {
                name,
                data_type: Some(given.data_type.clone()),
                default: given.default_expr.clone(),
            });
        }
        let mut function = self.function(&create.name, parameters, &body)?;
        function.prefers_columns = true;
        let is_strict =
            !matches!(create.called_on_null, None | Some(FunctionCalledOnNull::CalledOnNullInput));
        if is_strict && !function.parameters.is_empty() {
            let tests =
                function.parameters.iter().map(|it| format!("{} IS NOT NULL", parameter(it)));
            let tests = tests.collect::<Vec<_>>().join(" AND ");
            function.body = syntax::parser(&format!(
                "CASE WHEN {tests} THEN {} END",
                exact_text(&function.body)
            ))?
            .parse_expr()?;
        }
        match &create.return_type {
            Some(FunctionReturnType::DataType(table)) if table.to_string().starts_with("TABLE") => {
                not_impl_err!("{ONLY_VALUES}")
            }
            Some(FunctionReturnType::SetOf(_)) => not_impl_err!("{ONLY_VALUES}"),
            Some(FunctionReturnType::DataType(result)) => {
                Ok(Macro { body: cast(function.body.clone(), result), ..function })
            }
            None => Ok(function),
        }
    }

    fn function(&self, name: &ObjectName, parameters: Vec<Parameter>, body: &str) -> Result<Macro> {
        let Some(name) = name.0.first().and_then(|it| it.as_ident()).filter(|_| name.0.len() == 1)
        else {
            return plan_err!("A function belongs to no schema. Leave that out of {name}.");
        };
        let name = self.name(name).text;
        for (index, it) in parameters.iter().enumerate() {
            if parameters[..index].iter().any(|other| other.name == it.name) {
                return plan_err!("{name} has the parameter {} twice.", it.name);
            }
        }
        let mut calls = BTreeSet::new();
        for default in parameters.iter().filter_map(|it| it.default.as_ref()) {
            self.tokens(&exact_text(default), &name, &[], &mut calls)?;
            self.check_names(&mut default.clone(), &name, &[])?;
        }
        let tokens = self.tokens(body, &name, &parameters, &mut calls)?;
        let mut body = parse_body(Parser::new(&GenericDialect).with_tokens(tokens))?;
        self.check_names(&mut body, &name, &parameters)?;
        Ok(Macro { name, parameters, body, prefers_columns: false, calls })
    }

    /// The tokens of a body, with one spelling for `$1` and for `function.parameter`. The names that
    /// it calls are added to `calls`.
    fn tokens(
        &self,
        body: &str,
        function: &str,
        parameters: &[Parameter],
        calls: &mut BTreeSet<String>,
    ) -> Result<Vec<Token>> {
        let (mut tokens, table) = (Vec::new(), Token::make_word(PARAMETERS, Some('"')));
        let name = |token: &Token| match token {
            Token::Word(word) => Some(self.name(&word.to_ident(Span::empty())).text),
            _ => None,
        };
        for TokenWithSpan { token, .. } in syntax::parser(body)?.into_tokens() {
            match (&token, &mut tokens[..]) {
                (Token::Whitespace(_), _) => continue,
                (Token::Placeholder(text), _) => {
                    let number = text[1..].parse::<usize>().ok().and_then(|it| it.checked_sub(1));
                    let named = parameters.iter().position(|it| it.name == text[1..]);
                    let Some(found) = number.or(named).and_then(|it| parameters.get(it)) else {
                        return plan_err!("{function} has no parameter {text}.");
                    };
                    tokens.extend([
                        table.clone(),
                        Token::Period,
                        Token::make_word(&found.name, Some('"')),
                    ]);
                    continue;
                }
                (Token::LParen, [.., called]) => calls.extend(name(called)),
                (_, [.., owner, Token::Period])
                    if name(owner).is_some_and(|it| it == function)
                        && name(&token)
                            .is_some_and(|own| parameters.iter().any(|it| it.name == own)) =>
                {
                    *owner = table.clone();
                }
                _ => {}
            }
            tokens.push(token);
        }
        Ok(tokens)
    }

    /// A name that is no parameter would mean whatever column the caller happens to have.
    fn check_names(&self, body: &mut Expr, function: &str, parameters: &[Parameter]) -> Result<()> {
        let mut unknown = None;
        self.replace_names(body, |name| {
            if parameters.iter().all(|it| it.name != name) {
                unknown = Some(name.to_owned());
            }
            None
        });
        unknown.map_or(Ok(()), |name| plan_err!("{function} has no parameter {name}."))
    }
}

fn parameter(parameter: &Parameter) -> Expr {
    Expr::CompoundIdentifier(vec![quoted(PARAMETERS), quoted(&parameter.name)])
}

/// An expression, or a `SELECT` that gives one value.
fn parse_body(mut parser: Parser<'_>) -> Result<Expr> {
    let is_query = matches!(&parser.peek_token().token, Token::Word(word)
        if ["SELECT", "WITH"].iter().any(|it| word.value.eq_ignore_ascii_case(it)));
    let body = if is_query { value_of(parser.parse_query()?) } else { parser.parse_expr()? };
    while parser.consume_token(&Token::SemiColon) {}
    parser.expect_token(&Token::EOF)?;
    Ok(body)
}

/// `SELECT x + 1` alone needs no subquery.
fn value_of(query: Box<Query>) -> Expr {
    if let SetExpr::Select(select) = query.body.as_ref()
        && let [
            item @ (SelectItem::UnnamedExpr(value) | SelectItem::ExprWithAlias { expr: value, .. }),
        ] = &select.projection[..]
        && query.to_string() == format!("SELECT {item}")
    {
        return value.clone();
    }
    Expr::Subquery(query)
}
