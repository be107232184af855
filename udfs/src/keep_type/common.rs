//! The one type of values that meet in a column.

use super::label::counterpart;
use crate::shared_crs::SharedCrs;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{DFSchema, Result, ScalarValue};
use datafusion::logical_expr::{Expr, ExprSchemable};
use planesweep_columns::geometry::nested::{children, holds_geometry, with_children};
use planesweep_columns::geometry::{is_binary, is_geometry};

/// One of the values that meet.
#[derive(Clone)]
pub(super) struct Alternative<'a> {
    pub field: FieldRef,
    /// The value of a constant, whose SRID is its CRS.
    pub literal: Option<&'a ScalarValue>,
    /// How an error names it, if not by its number.
    pub label: Option<&'a str>,
}

impl<'a> Alternative<'a> {
    pub fn new(field: &FieldRef) -> Self {
        Self { field: field.clone(), literal: None, label: None }
    }

    /// What has no type here is left for DataFusion to resolve or to report.
    pub fn of(expr: &'a Expr, schema: &DFSchema) -> Option<Self> {
        Some(Self { literal: expr.as_literal(), ..Self::new(&expr.to_field(schema).ok()?.1) })
    }
}

/// A field that has geometry wherever one of the alternatives has, if any has.
pub(super) fn common_field(
    construct: &str,
    alternatives: &[Alternative<'_>],
) -> Result<Option<Field>> {
    let Some(first) = alternatives.iter().find(|it| holds_geometry(&it.field)) else {
        return Ok(None);
    };
    if alternatives.iter().any(|it| is_geometry(&it.field)) {
        return common_geometry(construct, alternatives).map(Some);
    }
    let members = children(&first.field).iter().map(|child| {
        let peers = alternatives.iter().filter_map(|it| {
            Some(Alternative {
                label: it.label,
                ..Alternative::new(counterpart(&it.field, child)?)
            })
        });
        let common = common_field(construct, &peers.collect::<Vec<_>>())?;
        Ok(common.map_or_else(|| Field::clone(child), |it| it.with_name(child.name())))
    });
    Ok(Some(with_children(&first.field, members.collect::<Result<Vec<_>>>()?)))
}

fn common_geometry(construct: &str, alternatives: &[Alternative<'_>]) -> Result<Field> {
    let mut shared = SharedCrs::new(construct).on_vertices();
    for (index, Alternative { field, literal, label }) in alternatives.iter().enumerate() {
        let label = label.map_or_else(|| format!("alternative {}", index + 1), str::to_owned);
        shared.add_geometry(&label, field, *literal)?;
    }
    // The first type is the one that the planner has assumed, as in the casts of an INSERT.
    let mut types = alternatives.iter().map(|it| it.field.data_type());
    let storage = types.find(|it| !it.is_null()).filter(|it| is_binary(it));
    Ok(shared.wkb_field("geometry").with_data_type(storage.cloned().unwrap_or(DataType::Binary)))
}

/// A view is coerced when it is created, so its WKT arrives already cast to bytes.
pub(super) fn without_cast<'a>(expr: &'a Expr, schema: &DFSchema) -> &'a Expr {
    match expr {
        Expr::Cast(cast)
            if is_binary(cast.field.data_type())
                && !is_geometry(&cast.field)
                && cast.expr.get_type(schema).is_ok_and(|source| source.is_string()) =>
        {
            &cast.expr
        }
        _ => expr,
    }
}
