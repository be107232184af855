//! The columns of a table argument: which is its geometry, and what the others are called in the
//! result.

use crate::geometry::{Fault, is_binary, is_geometry};
use crate::tables::node::{GEOMETRY, Input};
use datafusion::arrow::datatypes::Field;
use datafusion::common::{Column, Result};
use datafusion::logical_expr::{Expr, LogicalPlan, Projection};
use std::collections::HashSet;
use std::sync::Arc;

pub(in crate::tables) struct Table {
    label: String,
    plan: LogicalPlan,
    geometry: Column,
    attributes: Vec<Column>,
}

impl Table {
    /// `chosen` is the geometry column that the user has named with `option`, if any.
    pub(super) fn new(
        label: String,
        plan: LogicalPlan,
        chosen: Option<&str>,
        option: &str,
    ) -> Result<Self, Fault> {
        let mut attributes = plan.schema().columns();
        let fields = plan.schema().fields();
        let all = |test: &dyn Fn(&Field) -> bool| -> Vec<usize> {
            (0..fields.len()).filter(|&index| test(&fields[index])).collect()
        };
        let named = |name: &str| {
            [all(&|field| field.name() == name), all(&|it| it.name().eq_ignore_ascii_case(name))]
        };
        let declared = all(&is_geometry);
        let mut candidates = match chosen {
            Some(name) => named(name).to_vec(),
            None => [&[declared.clone()][..], &named("geometry"), &named("geom")].concat(),
        };
        if chosen.is_none() && declared.is_empty() {
            candidates.push(all(&|field| is_binary(field.data_type())));
        }
        if let Some(only) = candidates.iter().find(|indexes| indexes.len() == 1) {
            let geometry = attributes.remove(only[0]);
            return Ok(Self { label, plan, geometry, attributes });
        }
        let problem = match (chosen, candidates.iter().all(Vec::is_empty)) {
            (Some(name), true) => format!("no column '{name}'"),
            (Some(name), false) => format!("several columns '{name}'"),
            (None, true) => "no geometry column".to_owned(),
            (None, false) => "several columns that may be its geometry".to_owned(),
        };
        let names: Vec<_> = attributes.iter().map(Column::name).collect();
        Err(Fault::new(format_args!(
            "{label} has {problem}. Name one of its columns ({}) with {option} => 'name'",
            names.join(", ")
        )))
    }

    pub fn drop_attributes(&mut self) {
        self.attributes.clear();
    }
}

/// Gives the attributes of two tables the names that they have side by side.
///
/// A name that occurs more than once, or is that of the result's geometry, gets `_1` or `_2` after
/// its table, as many times as it takes to be new. Every other name stays.
pub(in crate::tables) fn with_pair_columns(tables: [Table; 2]) -> Result<Vec<Input>> {
    let names = tables.iter().flat_map(|table| &table.attributes).map(Column::name);
    let mut taken = HashSet::from([GEOMETRY.to_owned()]);
    let repeated: HashSet<_> =
        names.filter(|&name| !taken.insert(name.to_owned())).map(str::to_owned).collect();

    let inputs = tables.into_iter().zip(["_1", "_2"]).map(|(table, suffix)| {
        let attributes = table.attributes.into_iter().map(|column| {
            let mut name = column.name.clone();
            if repeated.contains(&name) {
                while !taken.insert(name.clone()) {
                    name.push_str(suffix);
                }
            }
            Expr::Column(column).alias(name)
        });
        let columns = attributes.chain([Expr::Column(table.geometry).alias(GEOMETRY)]).collect();
        let plan = LogicalPlan::Projection(Projection::try_new(columns, Arc::new(table.plan))?);
        Ok(Input { label: table.label, plan })
    });
    inputs.collect()
}
