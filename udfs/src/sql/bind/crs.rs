//! Writes out the CRS of a result where SQL gives it as an expression.
//!
//! A CRS belongs to a column, so it must be known while a call is planned. DataFusion then shows a
//! function only the arguments that are literals.

use super::Binder;
use crate::scalars::own_name;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::{Expr as Planned, ExprSchemable};
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use datafusion::sql::sqlparser::ast::{
    Expr, Function, FunctionArg, FunctionArgExpr, FunctionArguments, Value,
};
use planesweep_columns::Crs;

impl Binder<'_> {
    /// Takes `ST_SRID(g)` and `ST_CRS(g)` for the CRS of the column `g`, and computes a constant.
    pub(super) fn spell_crs(&mut self, call: &mut Function) {
        let Some(name @ ("ST_Transform" | "ST_SetCRS" | "ST_SetSRID")) = self.own_function(call)
        else {
            return;
        };
        if let FunctionArguments::List(list) = &mut call.args
            && let [_, .., FunctionArg::Unnamed(FunctionArgExpr::Expr(last))] = &mut list.args[..]
            && !matches!(last, Expr::Value(_))
            && let Some(value) = self.crs_value(last.clone(), name == "ST_SetSRID")
        {
            *last = Expr::value(value);
        }
    }

    fn crs_value(&mut self, argument: Expr, wants_number: bool) -> Option<Value> {
        let (planned, schema) = self.try_argument(argument)?;
        let value = match &planned {
            Planned::ScalarFunction(call)
                if matches!(own_name(&call.func), Some("ST_SRID" | "ST_CRS")) =>
            {
                let crs = Crs::of_field(&call.args.first()?.to_field(&*schema).ok()?.1);
                if wants_number { crs.sql_srid()?.into() } else { ScalarValue::from(crs.text()?) }
            }
            _ => {
                let folder = ExprSimplifier::new(SimplifyContext::default());
                folder.simplify(folder.coerce(planned, &schema).ok()?).ok()?.as_literal()?.clone()
            }
        };
        match value.try_as_str() {
            Some(text) => Some(Value::SingleQuotedString(text?.into())),
            None if value.data_type().is_integer() && !value.is_null() => {
                Some(Value::Number(value.to_string(), false))
            }
            None => None,
        }
    }
}
