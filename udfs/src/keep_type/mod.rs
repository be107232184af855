//! Keeps geometry geometry where DataFusion would drop its extension type and its CRS.
//!
//! Both are metadata of a field, which few of DataFusion's expressions and operators pass on. So a
//! plan is typed anew from its leaves up. Wherever values meet in one column, all are brought to
//! WKB of one type, and their CRSs must agree. That has to happen before DataFusion's type
//! coercion, which would cast WKT to its bytes.

// Each module uses only those before it.
mod cast;

mod label;

mod common;

mod lenient;

mod expressions;

mod operators;

use datafusion::common::Result;
use datafusion::config::ConfigOptions;
use datafusion::logical_expr::LogicalPlan;
use datafusion::optimizer::AnalyzerRule;

pub(crate) use cast::{add_geometry_types, cast_function, function_for_cast, type_field};
#[cfg(feature = "stages")]
pub(crate) use label::AsGeometry;
pub(crate) use label::as_geometry;
pub(crate) use lenient::lenient;
pub(crate) use operators::type_values;

#[derive(Debug)]
pub(crate) struct KeepGeometryType;

impl AnalyzerRule for KeepGeometryType {
    fn name(&self) -> &str {
        "keep_geometry_type"
    }

    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        keep_geometry_type(plan)
    }
}

/// A plan that loses no geometry comes back untouched.
pub(crate) fn keep_geometry_type(plan: LogicalPlan) -> Result<LogicalPlan> {
    let mut has_changed = false;
    let plan = plan.transform_up_with_subqueries(|plan| {
        let mut plan = expressions::rewrite(plan)?;
        if has_changed || plan.transformed {
            plan = plan.map_data(LogicalPlan::recompute_schema)?;
        }
        let plan = plan.transform_data(operators::rewrite)?;
        has_changed |= plan.transformed;
        Ok(plan)
    });
    Ok(plan?.data)
}
