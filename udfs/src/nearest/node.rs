//! A nearest join in a logical plan.
//!
//! It is no `Join` of DataFusion's, whose optimizer would move conditions to the candidates and so
//! change which are nearest. All its columns have new names, since the optimizer tells it nothing
//! but the names of the columns that a condition reads.

use super::search::Search;
use datafusion::arrow::compute::SortOptions;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{Column, DFSchema, DFSchemaRef, Result};
use datafusion::logical_expr::{
    Expr, Extension, Filter, LogicalPlan, Projection, SortExpr, UserDefinedLogicalNodeCore,
};
use planesweep_columns::geometry::{is_binary, is_geometry};
use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::Arc;

/// How the names of columns start.
const ORDER: &str = "#order";
const CANDIDATE: &str = "#b";
const PROBE: &str = "#a";

/// The probes or the candidates.
pub(crate) struct Side {
    pub plan: LogicalPlan,
    pub geometry: Expr,
    /// Each must equal that of the other side, and has its type.
    pub keys: Vec<Expr>,
}

/// Its columns are the attributes of its inputs, the distance, and the rank.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct NearestNode {
    pub(super) search: Search,
    /// The candidates and the probes, or one input that has the attributes of both. The columns of
    /// each are its attributes, its keys and its geometry.
    pub(super) inputs: Vec<LogicalPlan>,
    /// Only the pairs that pass this are ranked.
    pub before: Option<Expr>,
    /// Of the nearest pairs, only those that pass this are rows.
    pub after: Option<Expr>,
    /// A condition on the result: see [`take_filter`](Self::take_filter).
    pub(super) filter: Option<Expr>,
    /// It makes its names differ from those of the nearest joins below it.
    number: usize,
    schema: DFSchemaRef,
}

impl NearestNode {
    /// Without `probes`, each candidate is a probe, and is not its own neighbour.
    ///
    /// Ties are decided by `order`, then by the candidates' first plain column, and then by the
    /// other columns that the query reads. So most tables give the same rows whatever is selected.
    pub fn new(
        mut search: Search,
        probes: Option<Side>,
        candidates: Side,
        mut order: Vec<SortExpr>,
    ) -> Result<Self> {
        let mut number = 1;
        for side in probes.iter().chain([&candidates]) {
            side.plan.apply(|plan| {
                number += usize::from(Self::of(plan).is_some());
                Ok(TreeNodeRecursion::Continue)
            })?;
        }
        let is_plain = |(column, field): &(Expr, &FieldRef)| {
            !is_geometry(field) && !is_binary(field.data_type()) && *column != candidates.geometry
        };
        let mut all = columns(&candidates.plan).into_iter().zip(candidates.plan.schema().fields());
        order.extend(all.find(is_plain).map(|(column, _)| column.sort(true, false)));
        search.order = order.iter().map(|it| SortOptions::new(!it.asc, it.nulls_first)).collect();
        search.keys = candidates.keys.len();

        let named = |start: &str, exprs: Vec<Expr>| -> Vec<_> {
            let name = |(at, expr): (_, Expr)| expr.alias(format!("{start}{number}_{at}"));
            exprs.into_iter().enumerate().map(name).collect()
        };
        let input = |Side { plan, geometry, mut keys }, start, mut exprs: Vec<Expr>| {
            keys.push(geometry);
            exprs.extend(named(start, keys));
            Projection::try_new(exprs, Arc::new(plan)).map(LogicalPlan::Projection)
        };
        let mut own = named(ORDER, order.into_iter().map(|it| it.expr).collect());
        own.extend(named(CANDIDATE, columns(&candidates.plan)));
        let others = named(PROBE, columns(&probes.as_ref().unwrap_or(&candidates).plan));
        let inputs = match probes {
            Some(probes) => vec![input(candidates, "#to", own)?, input(probes, "#from", others)?],
            None => vec![input(candidates, "#to", [own, others].concat())?],
        };
        let (before, after, filter, schema) = (None, None, None, Arc::new(DFSchema::empty()));
        Self { search, inputs, before, after, filter, number, schema }.with_schema()
    }

    pub(super) fn of(plan: &LogicalPlan) -> Option<&Self> {
        let LogicalPlan::Extension(Extension { node }) = plan else { return None };
        node.as_any().downcast_ref()
    }

    pub fn into_plan(self) -> LogicalPlan {
        LogicalPlan::Extension(Extension { node: Arc::new(self) })
    }

    /// Its columns for those of the probes' plan, until some are pruned.
    pub fn probe_columns(&self) -> Vec<Expr> {
        self.columns(PROBE)
    }

    pub fn candidate_columns(&self) -> Vec<Expr> {
        self.columns(CANDIDATE)
    }

    pub fn distance(&self) -> Expr {
        Column::new_unqualified(format!("#distance{}", self.number)).into()
    }

    /// It counts from 1, and is NULL for a probe that comes out alone.
    pub fn rank(&self) -> Expr {
        Column::new_unqualified(format!("#rank{}", self.number)).into()
    }

    fn columns(&self, start: &str) -> Vec<Expr> {
        let columns = self.schema.columns().into_iter();
        columns.filter(|it| it.name.starts_with(start)).map(Expr::Column).collect()
    }

    /// How many of its first columns are the candidates'.
    pub(super) fn candidate_width(&self) -> usize {
        self.search.order.len() + self.candidate_columns().len()
    }

    pub(super) fn attributes<'a>(&self, input: &'a LogicalPlan) -> &'a [FieldRef] {
        let fields = input.schema().fields();
        &fields[..fields.len() - self.search.keys - 1]
    }

    fn with_schema(mut self) -> Result<Self> {
        let may_lack = self.search.keeps_unmatched;
        let attributes = self.inputs.iter().flat_map(|input| self.attributes(input));
        let attributes = attributes.map(|field| {
            let may_lack = may_lack && !field.name().starts_with(PROBE);
            Field::clone(field).with_nullable(may_lack || field.is_nullable())
        });
        let own = [
            Field::new(format!("#distance{}", self.number), DataType::Float64, true),
            Field::new(format!("#rank{}", self.number), DataType::Int64, may_lack),
        ];
        let fields = attributes.chain(own).collect();
        self.schema = Arc::new(DFSchema::from_unqualified_fields(fields, HashMap::new())?);
        Ok(self)
    }

    /// DataFusion pushes a condition into all inputs or into none. So if each of `plans` is the old
    /// input under a filter, this takes that off the candidates. It takes it off the probes too, and
    /// gives it back, if it is random or they are the same input.
    fn take_filter(&self, plans: &mut [LogicalPlan]) -> Option<Expr> {
        let LogicalPlan::Filter(Filter { predicate, .. }) = plans.first()?.clone() else {
            return None;
        };
        let is_pushed = |(plan, old): (&LogicalPlan, &LogicalPlan)| match plan {
            LogicalPlan::Filter(new) => new.predicate == predicate && *new.input == *old,
            _ => false,
        };
        if !plans.iter().zip(&self.inputs).all(is_pushed) {
            return None;
        }
        plans[0] = self.inputs[0].clone();
        let stays_above = predicate.is_volatile() || plans.len() == 1;
        stays_above.then(|| plans.clone_from_slice(&self.inputs)).and(Some(predicate))
    }
}

fn columns(plan: &LogicalPlan) -> Vec<Expr> {
    plan.schema().columns().into_iter().map(Expr::Column).collect()
}

impl UserDefinedLogicalNodeCore for NearestNode {
    fn name(&self) -> &str {
        "NearestJoin"
    }

    fn inputs(&self) -> Vec<&LogicalPlan> {
        self.inputs.iter().collect()
    }

    fn schema(&self) -> &DFSchemaRef {
        &self.schema
    }

    fn expressions(&self) -> Vec<Expr> {
        [&self.before, &self.after, &self.filter].into_iter().flatten().cloned().collect()
    }

    fn prevent_predicate_push_down_columns(&self) -> HashSet<String> {
        let names = self.schema.fields().iter().map(|field| field.name().clone());
        names.filter(|name| self.inputs.len() == 1 || !name.starts_with(PROBE)).collect()
    }

    fn fmt_for_explain(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name(), self.search)?;
        let conditions =
            [("before", &self.before), ("after", &self.after), ("filter", &self.filter)];
        conditions.into_iter().try_for_each(|(name, condition)| {
            condition.iter().try_for_each(|condition| write!(f, ", {name}={condition}"))
        })
    }

    fn with_exprs_and_inputs(
        &self,
        exprs: Vec<Expr>,
        mut inputs: Vec<LogicalPlan>,
    ) -> Result<Self> {
        let mut exprs = exprs.into_iter().map(Expr::unalias);
        let [before, after, filter] = [&self.before, &self.after, &self.filter]
            .map(|old| old.as_ref().and_then(|_| exprs.next()));
        let filter = filter.into_iter().chain(self.take_filter(&mut inputs)).reduce(Expr::and);
        Self { inputs, before, after, filter, ..self.clone() }.with_schema()
    }

    fn necessary_children_exprs(&self, wanted: &[usize]) -> Option<Vec<Vec<usize>>> {
        let mut start = 0;
        let needs = self.inputs.iter().map(|input| {
            let count = self.attributes(input).len();
            let is_needed = |at: &usize| {
                *at >= count
                    || start + at < self.search.order.len()
                    || wanted.contains(&(start + at))
            };
            let needed = (0..input.schema().fields().len()).filter(is_needed).collect();
            start += count;
            needed
        });
        Some(needs.collect())
    }
}

impl PartialOrd for NearestNode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let [one, two] = [self, other].map(|it| (&it.search, &it.inputs, it.expressions()));
        one.partial_cmp(&two).filter(|order| order.is_ne() || self == other)
    }
}
