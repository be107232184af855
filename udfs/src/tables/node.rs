//! A table function in a logical plan.

use super::arguments::BoundArguments;
use super::operator::{Column, Operator};
use crate::shared_crs::SharedCrs;
use datafusion::arrow::datatypes::{FieldRef, Fields};
use datafusion::common::{DFSchema, DFSchemaRef, Result, ScalarValue};
use datafusion::logical_expr::{Expr, Filter, LogicalPlan, UserDefinedLogicalNodeCore};
use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

/// A table argument. Its columns are the attributes of its sides, under the names that they have in
/// the result, then its keys, and last its geometry, if it has one.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Hash)]
pub(super) struct Input {
    /// How an error names it.
    pub label: String,
    pub plan: LogicalPlan,
    /// The names of each side's attributes, those that have been pruned too.
    pub sides: Vec<Vec<String>>,
    pub keys: usize,
    pub has_geometry: bool,
    /// The value of a geometry argument that is a literal, whose SRID is its CRS.
    pub literal: Option<ScalarValue>,
}

impl Input {
    pub fn attribute_count(&self) -> usize {
        self.fields().len() - self.keys - usize::from(self.has_geometry)
    }

    /// The columns of each side.
    pub fn side_columns(&self) -> Vec<Range<usize>> {
        let mut end = 0;
        let ranges = self.sides.iter().map(|names| {
            let (start, rest) = (end, &self.fields()[end..self.attribute_count()]);
            end += rest.iter().take_while(|field| names.contains(field.name())).count();
            start..end
        });
        ranges.collect()
    }

    pub fn geometry(&self) -> Option<&FieldRef> {
        self.fields().last().filter(|_| self.has_geometry)
    }

    fn fields(&self) -> &Fields {
        self.plan.schema().fields()
    }
}

/// Its columns are the attributes of all inputs, and then the operator's own. A column that the
/// optimizer prunes from an input is so gone from the result too.
#[derive(Debug)]
pub(super) struct SweepNode {
    pub operator: Arc<dyn Operator>,
    pub arguments: Arc<BoundArguments>,
    pub inputs: Vec<Input>,
    /// Predicates on the result: see [`take_back_filter`](Self::take_back_filter).
    pub filter: Vec<Expr>,
    schema: DFSchemaRef,
}

impl SweepNode {
    pub fn new(
        operator: Arc<dyn Operator>,
        arguments: Arc<BoundArguments>,
        inputs: Vec<Input>,
    ) -> Result<Self> {
        let mut crs = SharedCrs::new(arguments.function);
        let mut fields = Vec::new();
        for (index, input) in inputs.iter().enumerate() {
            if let Some(geometry) = input.geometry() {
                crs.add_geometry(&input.label, geometry, input.literal.as_ref())?;
            }
            let attributes = &input.fields()[..input.attribute_count()];
            let may_lack = (0..inputs.len()).any(|it| it != index && operator.keeps_rest_of(it));
            fields.extend(attributes.iter().map(|field| {
                field.as_ref().clone().with_nullable(may_lack || field.is_nullable())
            }));
        }
        let crs = crs.finish();
        fields.extend(operator.columns().into_iter().map(|column| match column {
            Column::Geometry(name) => crs.wkb_field(name),
            Column::Plain(field) => field,
        }));
        let schema = Arc::new(DFSchema::from_unqualified_fields(fields.into(), HashMap::new())?);
        Ok(Self { operator, arguments, inputs, filter: Vec::new(), schema })
    }

    /// DataFusion pushes a predicate that names no column into every input, and gives a node no way
    /// to refuse. For `random() < 0.1` that would sample the features instead of the pieces. So if
    /// each of `plans` is the old input under one same filter, this takes the filter off.
    fn take_back_filter(&self, plans: &mut [LogicalPlan]) -> Option<Expr> {
        let LogicalPlan::Filter(Filter { predicate, .. }) = plans.first()?.clone() else {
            return None;
        };
        let is_pushed = |(plan, old): (&LogicalPlan, &Input)| match plan {
            LogicalPlan::Filter(new) => new.predicate == predicate && *new.input == old.plan,
            _ => false,
        };
        if predicate.any_column_refs() || !plans.iter().zip(&self.inputs).all(is_pushed) {
            return None;
        }
        plans.iter_mut().zip(&self.inputs).for_each(|(plan, old)| *plan = old.plan.clone());
        Some(predicate)
    }

    fn key(&self) -> (&BoundArguments, &[Input], &[Expr]) {
        (&self.arguments, &self.inputs, &self.filter)
    }
}

impl UserDefinedLogicalNodeCore for SweepNode {
    fn name(&self) -> &str {
        self.arguments.function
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
        write!(f, "{}", self.arguments)?;
        self.filter.iter().try_for_each(|predicate| write!(f, ", filter={predicate}"))
    }

    fn with_exprs_and_inputs(
        &self,
        mut filter: Vec<Expr>,
        mut plans: Vec<LogicalPlan>,
    ) -> Result<Self> {
        filter.extend(self.take_back_filter(&mut plans));
        let inputs = self.inputs.iter().zip(plans);
        let inputs = inputs.map(|(old, plan)| Input { plan, ..old.clone() }).collect();
        Ok(Self { filter, ..Self::new(self.operator.clone(), self.arguments.clone(), inputs)? })
    }

    fn necessary_children_exprs(&self, wanted: &[usize]) -> Option<Vec<Vec<usize>>> {
        let mut start = 0;
        let needs = self.inputs.iter().map(|input| {
            let count = input.attribute_count();
            let attributes = (0..count).filter(|index| wanted.contains(&(start + index)));
            let needed = attributes.chain(count..input.fields().len()).collect();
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
        let key =
            |node: &'_ Self| (node.arguments.to_string(), node.inputs.clone(), node.filter.clone());
        key(self).partial_cmp(&key(other)).filter(|order| order.is_ne() || self == other)
    }
}

impl Hash for SweepNode {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}
