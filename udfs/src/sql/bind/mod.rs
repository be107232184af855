//! Resolves the names of a statement, and spells it so that DataFusion reads it as it is meant.
//!
//! The binder walks the syntax tree as the planner will. It learns the columns of each table by
//! having that table planned alone, after all names in it have been bound.

// Each module uses only those before it, but for the methods of `Binder`.
mod syntax;

mod scope;

mod expr;

mod overloads;

mod crs;

mod macros;

mod definitions;

mod lists;

mod from;

mod items;

mod query;

mod statement;

use super::context::Context;
use datafusion::common::{DFSchemaRef, Result, internal_err};
use datafusion::logical_expr::LogicalPlan;
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::sql::parser::Statement;
use datafusion::sql::planner::{PlannerContext, SqlToRel};
use datafusion::sql::sqlparser::ast::{self, Ident, TableFactor};
use scope::{Name, Scope};

struct Binder<'a> {
    context: &'a Context<'a>,
    planner: SqlToRel<'a, Context<'a>>,
    /// The common table expressions in sight, and the types of the parameters.
    tables: PlannerContext,
    /// The columns in sight, those of the innermost query last.
    scopes: Vec<Scope>,
    aliases: usize,
    /// The bytes of SQL that calls of macros have come to.
    expanded: usize,
}

pub(super) fn plan<'a>(context: &'a Context<'a>, mut statement: Statement) -> Result<LogicalPlan> {
    let (planner, tables) = (SqlToRel::new(context), PlannerContext::new());
    let mut binder =
        Binder { context, planner, tables, scopes: Vec::new(), aliases: 0, expanded: 0 };
    if let Statement::Statement(statement) = &statement
        && let Some(plan) = binder.definition(statement)?
    {
        return Ok(plan);
    }
    let correction = binder.statement(&mut statement)?;
    correction.apply(binder.planner.statement_to_plan(statement)?)
}

impl Binder<'_> {
    fn name(&self, ident: &Ident) -> Name {
        Name::new(ident, self.context.options().sql_parser.enable_ident_normalization)
    }

    fn new_alias(&mut self, prefix: &str) -> String {
        self.aliases += 1;
        format!("{prefix}{}", self.aliases)
    }

    /// Plans a table whose names are bound, as it stands in the innermost query.
    fn probe(&self, table: TableFactor) -> Result<LogicalPlan> {
        let mut tables = self.tables.clone();
        for scope in &self.scopes {
            tables.append_outer_query_schema(scope.schema()?);
        }
        let query = ast::Statement::Query(Box::new(syntax::select("1", table)?));
        match self.planner.sql_statement_to_plan_with_context(query, &mut tables)? {
            LogicalPlan::Projection(projection) => Ok(LogicalPlan::clone(&projection.input)),
            _ => internal_err!("a SELECT is planned as a projection"),
        }
    }

    fn columns_of(&self, query: ast::Query) -> Result<DFSchemaRef> {
        Ok(self.probe(syntax::derived(query, None))?.schema().clone())
    }

    /// Runs `work` with `scope` as the innermost.
    fn within<T>(
        &mut self,
        scope: Scope,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Scope)> {
        self.scopes.push(scope);
        let outcome = work(self);
        let scope = self.scopes.pop().unwrap_or_default();
        Ok((outcome?, scope))
    }
}
