//! Names that are both a scalar function and an aggregate, as in PostGIS. DataFusion finds a
//! function by its name alone, so a call of the aggregate is renamed to end in `_Agg`.

use super::Binder;
use super::syntax;
use datafusion::arrow::datatypes::FieldRef;
use datafusion::common::Result;
use datafusion::logical_expr::ExprSchemable;
use datafusion::sql::sqlparser::ast::{
    Expr, Function, FunctionArg, FunctionArgExpr, FunctionArguments, Ident,
};
use planesweep_columns::geometry::nested;

impl Binder<'_> {
    /// Tells the forms apart by their arguments.
    pub(super) fn resolve_overload(&mut self, call: &mut Function) -> Result<()> {
        let Some(name @ ("ST_Union" | "ST_Collect" | "ST_MakeLine" | "ST_Polygonize")) =
            self.own_function(call)
        else {
            return Ok(());
        };
        let FunctionArguments::List(list) = &mut call.args else { return Ok(()) };
        if let ("ST_Union", [_, FunctionArg::Unnamed(FunctionArgExpr::Expr(size))]) =
            (name, &list.args[..])
            && self.field(size.clone()).is_some_and(|field| field.data_type().is_numeric())
        {
            // The aggregate on a grid. All must be rounded together.
            let size = size.clone();
            list.args.pop();
            let members = Function { name: Ident::new("st_collect_agg").into(), ..call.clone() };
            if let Expr::Function(union) =
                syntax::call("st_unaryunion", vec![Expr::Function(members), size])?
            {
                *call = union;
            }
            return Ok(());
        }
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
        self.field(argument).is_some_and(|field| nested::item(&field).is_some())
    }

    fn field(&mut self, argument: Expr) -> Option<FieldRef> {
        let (planned, schema) = self.try_argument(argument)?;
        Some(planned.to_field(&*schema).ok()?.1)
    }
}
