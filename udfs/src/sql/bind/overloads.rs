//! Names that are both a scalar function and an aggregate, as in PostGIS. DataFusion finds a
//! function by its name alone, so a call of the aggregate is renamed to end in `_Agg`.

use super::Binder;
use super::expr::Outputs;
use super::syntax;
use crate::scalars::own_name;
use datafusion::common::{DFSchema, Result};
use datafusion::logical_expr::ExprSchemable;
use datafusion::logical_expr::planner::ContextProvider;
use datafusion::sql::sqlparser::ast::{
    Expr, Function, FunctionArg, FunctionArgExpr, FunctionArguments, Ident,
};
use planesweep_columns::geometry::nested;
use std::sync::Arc;

impl Binder<'_> {
    /// Tells the forms with one argument apart.
    pub(super) fn resolve_overload(&mut self, call: &mut Function) -> Result<()> {
        let name = call.name.0.last().and_then(|it| it.as_ident()).map(|it| self.name(it).text);
        let scalar = name.and_then(|name| self.context.get_function_meta(&name));
        let Some(name @ ("ST_Union" | "ST_Collect" | "ST_MakeLine" | "ST_Polygonize")) =
            scalar.as_deref().and_then(own_name)
        else {
            return Ok(());
        };
        let FunctionArguments::List(list) = &mut call.args else { return Ok(()) };
        let [FunctionArg::Unnamed(FunctionArgExpr::Expr(argument))] = &mut list.args[..] else {
            return Ok(());
        };
        let has_clause = list.duplicate_treatment.is_some()
            || !list.clauses.is_empty()
            || call.filter.is_some()
            || call.over.is_some();
        let renamed = if !has_clause && self.is_list(argument.clone()) {
            if name == "ST_Union" || name == "ST_Polygonize" {
                *argument = syntax::call("st_collect", vec![argument.clone()])?;
            }
            (name == "ST_Union").then(|| "st_unaryunion".to_owned())
        } else if name == "ST_Polygonize" && !has_clause && !self.context.polygonize.is_aggregate()
        {
            None
        } else {
            Some(format!("{name}_agg").to_lowercase())
        };
        if let Some(renamed) = renamed {
            call.name = Ident::new(renamed).into();
        }
        Ok(())
    }

    /// An argument that cannot be planned is none. Its error comes when the statement is planned.
    fn is_list(&mut self, mut argument: Expr) -> bool {
        let mut plan = || {
            self.expr(&mut argument, Outputs::Hidden)?;
            let (mut tables, mut schema) = (self.tables.clone(), Arc::new(DFSchema::empty()));
            for scope in &self.scopes {
                tables.append_outer_query_schema(std::mem::replace(&mut schema, scope.schema()?));
            }
            self.planner.sql_to_expr(argument.clone(), &schema, &mut tables)?.to_field(&*schema)
        };
        plan().is_ok_and(|(_, field)| nested::item(&field).is_some())
    }
}
