//! Functions that are written in SQL, by `CREATE FUNCTION` or `CREATE MACRO`.
//!
//! A session keeps one among its scalar functions, so that `DROP FUNCTION` and the shell's completion
//! know it. It is never run: the binder puts its body in the place of each call.

use super::distance_operator;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::{DFSchema, Result, TableReference, plan_err};
use datafusion::execution::SessionState;
use datafusion::logical_expr::{
    ColumnarValue, CreateFunction, CreateFunctionBody, DdlStatement, Expr as Planned, LogicalPlan,
    ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility,
};
use datafusion::sql::sqlparser::ast::{
    self, Expr, Ident, ObjectName, ObjectNamePart, Value, ValueWithSpan, VisitMut, VisitorMut,
};
use std::collections::{BTreeSet, HashSet};
use std::convert::Infallible;
use std::ops::ControlFlow;
use std::sync::Arc;

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Macro {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub body: Expr,
    /// Whether a column of a subquery goes before a parameter of its name, as in PostgreSQL.
    pub prefers_columns: bool,
    /// The names that its body and its defaults call.
    pub calls: BTreeSet<String>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Parameter {
    pub name: String,
    pub data_type: Option<ast::DataType>,
    pub default: Option<Expr>,
}

impl Macro {
    pub fn of(function: &ScalarUDF) -> Option<&Self> {
        function.inner().downcast_ref()
    }

    /// The plan that defines it. The function itself travels as the body.
    pub fn into_plan(self, or_replace: bool) -> LogicalPlan {
        let name = self.name.clone();
        let function_body = Some(ScalarUDF::from(self).call(Vec::new()));
        LogicalPlan::Ddl(DdlStatement::CreateFunction(Box::new(CreateFunction {
            or_replace,
            temporary: false,
            name,
            args: None,
            return_type: None,
            params: CreateFunctionBody { language: None, behavior: None, function_body },
            schema: Arc::new(DFSchema::empty()),
        })))
    }

    /// Refuses a name that is taken, and a body that would call itself.
    pub fn check(&self, state: &SessionState, or_replace: bool) -> Result<()> {
        let name = &self.name;
        let find = |name: &str| state.scalar_functions().get(name).and_then(|it| Self::of(it));
        let is_taken = state.scalar_functions().contains_key(name)
            || state.aggregate_functions().contains_key(name)
            || state.window_functions().contains_key(name)
            || state.higher_order_functions().contains_key(name)
            || name == "unnest";
        match find(name) {
            None if is_taken => {
                return plan_err!("The function {name} is built in. Choose another name.");
            }
            Some(_) if !or_replace => {
                return plan_err!("The function {name} exists already. Write CREATE OR REPLACE.");
            }
            _ => {}
        }
        let (mut pending, mut seen) = (Vec::from_iter(&self.calls), HashSet::new());
        while let Some(called) = pending.pop() {
            if called == name {
                return plan_err!("The function {name} would call itself. Use WITH RECURSIVE.");
            }
            if seen.insert(called) {
                pending.extend(find(called).into_iter().flat_map(|it| &it.calls));
            }
        }
        Ok(())
    }
}

/// SQL that is read back as the same expression. The parser's own text of a string is not: it takes
/// two quotes, or a quote after a backslash, for escaped already.
pub(super) fn exact_text(expr: &Expr) -> String {
    let mut expr = expr.clone();
    let ControlFlow::Continue(()) = VisitMut::visit(&mut expr, &mut QuoteAhead);
    expr.to_string()
}

/// Turns strings and quoted names into their SQL, in nodes that are printed letter for letter.
struct QuoteAhead;

impl QuoteAhead {
    fn quoted(text: &str, quote: char) -> String {
        format!("{quote}{}{quote}", text.replace(quote, &quote.to_string().repeat(2)))
    }

    fn name(name: &mut Ident) {
        if let Some(quote @ ('\'' | '"')) = name.quote_style {
            (name.value, name.quote_style) = (Self::quoted(&name.value, quote), None);
        }
    }
}

impl VisitorMut for QuoteAhead {
    type Break = Infallible;

    fn pre_visit_value(&mut self, value: &mut ValueWithSpan) -> ControlFlow<Infallible> {
        if let Value::SingleQuotedString(text) = &value.value {
            value.value = Value::Placeholder(Self::quoted(text, '\''));
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_relation(&mut self, name: &mut ObjectName) -> ControlFlow<Infallible> {
        for part in &mut name.0 {
            if let ObjectNamePart::Identifier(name) = part {
                Self::name(name);
            }
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<Infallible> {
        match expr {
            Expr::Identifier(name) => Self::name(name),
            Expr::CompoundIdentifier(names) => names.iter_mut().for_each(Self::name),
            _ => {}
        }
        ControlFlow::Continue(())
    }
}

/// The tables that the session's functions read. A statement that calls one does not name them.
pub(super) fn tables(state: &SessionState) -> Result<Vec<TableReference>> {
    let mut tables = Vec::new();
    for function in state.scalar_functions().values().filter_map(|it| Macro::of(it)) {
        let defaults = function.parameters.iter().filter_map(|it| it.default.as_ref());
        for expr in defaults.chain([&function.body]) {
            let query = format!("SELECT {}", exact_text(expr));
            if let Ok(statement) = distance_operator::parse(state, &query) {
                tables.extend(state.resolve_table_references(&statement)?);
            }
        }
    }
    // A path is opened only by a statement that needs it.
    tables.retain(|name| !name.table().contains(['/', '\\', '.']));
    Ok(tables)
}

/// The function that a plan defines, if it is one of these.
pub(super) fn defined_by(plan: &LogicalPlan) -> Option<(&ScalarUDF, bool)> {
    let LogicalPlan::Ddl(DdlStatement::CreateFunction(create)) = plan else { return None };
    let Some(Planned::ScalarFunction(call)) = &create.params.function_body else { return None };
    Macro::of(&call.func).map(|_| (&*call.func, create.or_replace))
}

impl ScalarUDFImpl for Macro {
    fn name(&self) -> &str {
        &self.name
    }

    fn signature(&self) -> &Signature {
        static ANY: std::sync::LazyLock<Signature> =
            std::sync::LazyLock::new(|| Signature::variadic_any(Volatility::Volatile));
        &ANY
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(DataType::Null)
    }

    fn invoke_with_args(&self, _: ScalarFunctionArgs) -> Result<ColumnarValue> {
        plan_err!(
            "{} is written in SQL, and cannot be called here. In an application, use sql::run.",
            self.name
        )
    }
}
