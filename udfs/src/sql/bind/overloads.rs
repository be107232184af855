//! Names that are both a scalar function and an aggregate, as in PostGIS. DataFusion finds a
//! function by its name alone, so a call of the aggregate is renamed to end in `_Agg`.

use super::Binder;
use super::syntax;
use datafusion::common::Result;
use datafusion::logical_expr::ExprSchemable;
use datafusion::sql::sqlparser::ast::{
    Expr, Function, FunctionArg, FunctionArgExpr, FunctionArguments, Ident,
};
use planesweep_columns::geometry::nested;

impl Binder<'_> {
    /// Tells the forms with one argument apart.
    pub(super) fn resolve_overload(&mut self, call: &mut Function) -> Result<()> {
        let Some(name @ ("ST_Union" | "ST_Collect" | "ST_MakeLine" | "ST_Polygonize")) =
            self.own_function(call)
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

    fn is_list(&mut self, argument: Expr) -> bool {
        let field = self.try_argument(argument).and_then(|(it, schema)| it.to_field(&*schema).ok());
        field.is_some_and(|(_, field)| nested::item(&field).is_some())
    }
}
