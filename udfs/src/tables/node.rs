//! A table function in a logical plan.

use super::operator::Operator;
use crate::geometry::SharedCrs;
use datafusion::common::{DFSchema, DFSchemaRef, Result};
use datafusion::logical_expr::utils::{conjunction, split_conjunction};
use datafusion::logical_expr::{Expr, Filter, LogicalPlan, UserDefinedLogicalNodeCore};
use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The name of the result's geometry column.
pub(super) const GEOMETRY: &str = "geometry";

/// A table argument. Its last column is its geometry. The others are its attributes, and already
/// have the names that they get in the result.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Hash)]
pub(super) struct Input {
    /// How an error names it.
    pub label: String,
    pub plan: LogicalPlan,
}

impl Input {
    pub fn attribute_count(&self) -> usize {
        self.plan.schema().fields().len() - 1
    }
}

/// Its columns are the attributes of all inputs, and then the geometry. They follow from the
/// inputs alone, so a column that the optimizer prunes from an input is gone from the result too.
#[derive(Debug)]
pub(super) struct SweepNode {
    pub operator: Arc<dyn Operator>,
    pub inputs: Vec<Input>,
    /// Predicates on the result: see [`take_back_volatile`](Self::take_back_volatile).
    pub filter: Vec<Expr>,
    schema: DFSchemaRef,
}

impl SweepNode {
    pub fn new(operator: Arc<dyn Operator>, inputs: Vec<Input>) -> Result<Self> {
        let mut crs = SharedCrs::new(operator.name());
        let mut fields = Vec::new();
        for (index, input) in inputs.iter().enumerate() {
            let (attributes, geometry) =
                input.plan.schema().fields().split_at(input.attribute_count());
            crs.add_geometry(&input.label, &geometry[0], None)?;
            let may_lack = (0..inputs.len()).any(|it| it != index && operator.keeps_rest_of(it));
            fields.extend(attributes.iter().map(|field| {
                field.as_ref().clone().with_nullable(may_lack || field.is_nullable())
            }));
        }
        fields.push(crs.finish().wkb_field(GEOMETRY));
        let schema = Arc::new(DFSchema::from_unqualified_fields(fields.into(), HashMap::new())?);
        Ok(Self { operator, inputs, filter: Vec::new(), schema })
    }

    /// DataFusion pushes a predicate that names no column into every input, and gives a node no way
    /// to refuse. For `random() < 0.1` that would sample the features instead of the pieces. So if
    /// each of `plans` is the old input under one same filter, this moves its volatile terms out.
    fn take_back_volatile(&self, plans: &mut [LogicalPlan]) -> Result<Vec<Expr>> {
        let Some(LogicalPlan::Filter(Filter { predicate, .. })) = plans.first() else {
            return Ok(Vec::new());
        };
        let is_pushed = |(plan, old): (&LogicalPlan, &Input)| matches!(plan, LogicalPlan::Filter(new) if new.predicate == *predicate && *new.input == old.plan);
        if !predicate.is_volatile() || !plans.iter().zip(&self.inputs).all(is_pushed) {
            return Ok(Vec::new());
        }
        let (volatile, stable): (Vec<_>, Vec<_>) =
            split_conjunction(predicate).into_iter().cloned().partition(Expr::is_volatile);
        for (plan, old) in plans.iter_mut().zip(&self.inputs) {
            *plan = match conjunction(stable.clone()) {
                Some(rest) => LogicalPlan::Filter(Filter::try_new(rest, old.plan.clone().into())?),
                None => old.plan.clone(),
            };
        }
        Ok(volatile)
    }

    fn key(&self) -> (&'static str, String, &[Input], &[Expr]) {
        (self.operator.name(), self.operator.to_string(), &self.inputs, &self.filter)
    }
}

impl UserDefinedLogicalNodeCore for SweepNode {
    fn name(&self) -> &str {
        self.operator.name()
    }

    fn inputs(&self) -> Vec<&LogicalPlan> {
        self.inputs.iter().map(|input| &input.plan).collect()
    }

    fn schema(&self) -> &DFSchemaRef {
        &self.schema
    }

    fn expressions(&self) -> Vec<Expr> {
        self.filter.clone()
    }

    fn fmt_for_explain(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.operator.name(), self.operator)?;
        self.filter.iter().try_for_each(|predicate| write!(f, ", filter={predicate}"))
    }

    fn with_exprs_and_inputs(
        &self,
        mut filter: Vec<Expr>,
        mut plans: Vec<LogicalPlan>,
    ) -> Result<Self> {
        filter.extend(self.take_back_volatile(&mut plans)?);
        let inputs = self.inputs.iter().zip(plans);
        let inputs = inputs.map(|(old, plan)| Input { label: old.label.clone(), plan }).collect();
        Ok(Self { filter, ..Self::new(self.operator.clone(), inputs)? })
    }

    fn necessary_children_exprs(&self, wanted: &[usize]) -> Option<Vec<Vec<usize>>> {
        let mut start = 0;
        let needs = self.inputs.iter().map(|input| {
            let count = input.attribute_count();
            let attributes = (0..count).filter(|index| wanted.contains(&(start + index)));
            let needed = attributes.chain([count]).collect();
            start += count;
            needed
        });
        Some(needs.collect())
    }
}

impl PartialEq for SweepNode {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for SweepNode {}

impl PartialOrd for SweepNode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.key().partial_cmp(&other.key())
    }
}

impl Hash for SweepNode {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}
