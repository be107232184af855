//! A table function, in a plan that is sent to another process. There it is one task, with all its input.

use super::binding::Argument;
use super::execution::{Job, SweepExec};
use super::functions;
use crate::input::proto as input;
use datafusion::common::{DFSchema, Result};
use datafusion::logical_expr::{EmptyRelation, Expr, LogicalPlan};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::metrics::ExecutionPlanMetricsSet;
use datafusion_proto::protobuf::{ScalarValue, Schema};
use planesweep_formats::codec::{self, required};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, PartialEq, prost::Message)]
pub struct Message {
    #[prost(string, tag = 1)]
    function: String,
    #[prost(btree_map = "string, message", tag = 2)]
    constants: BTreeMap<String, ScalarValue>,
    #[prost(btree_map = "string, message", tag = 3)]
    tables: BTreeMap<String, Schema>,
    #[prost(message, repeated, tag = 4)]
    inputs: Vec<input::Message>,
    #[prost(message, repeated, tag = 5)]
    sides: Vec<Sides>,
    #[prost(bool, repeated, tag = 6)]
    wanted: Vec<bool>,
    #[prost(message, required, tag = 7)]
    schema: Schema,
}

/// Those of one input.
#[derive(Clone, PartialEq, prost::Message)]
struct Sides {
    #[prost(uint64, repeated, tag = 1)]
    widths: Vec<u64>,
}

pub fn encode(plan: &dyn ExecutionPlan) -> Result<Option<Message>> {
    let Some(SweepExec { job, .. }) = plan.downcast_ref() else { return Ok(None) };
    let mut message = Message {
        function: job.arguments.function.into(),
        inputs: job.inputs.iter().map(input::encode).collect::<Result<_>>()?,
        wanted: job.wanted.clone(),
        schema: codec::put_schema(&plan.schema())?,
        ..Message::default()
    };
    for sides in &job.sides {
        message.sides.push(Sides { widths: sides.iter().map(|side| side.len() as u64).collect() });
    }
    for (name, value) in &job.arguments.constants {
        message.constants.insert(name.clone(), value.try_into()?);
    }
    for (name, schema) in &job.arguments.tables {
        message.tables.insert(name.clone(), codec::put_schema(schema)?);
    }
    Ok(Some(message))
}

pub fn decode(
    message: &Message,
    children: &[Arc<dyn ExecutionPlan>],
) -> Result<Arc<dyn ExecutionPlan>> {
    let function = required(functions::find(&message.function), "table function")?;
    let mut given = Vec::new();
    for name in function.definition.all_parameters().map(|parameter| parameter.name) {
        if let Some(value) = message.constants.get(name) {
            let expr = Expr::Literal(value.try_into()?, None);
            given.push((name, Argument::Value { spelling: expr.to_string(), expr }));
        } else if let Some(schema) = message.tables.get(name) {
            given.push((name, Argument::Table { label: name.into(), plan: without_rows(schema)? }));
        }
    }
    let (planned, arguments) = function.bind(given)?;

    let inputs = message.inputs.iter().zip(children).map(|(it, plan)| input::decode(it, plan));
    let columns = |sides: &Sides| {
        let ends = sides.widths.iter().scan(0, |end, &width| {
            *end += width as usize;
            Some(*end - width as usize..*end)
        });
        ends.collect()
    };
    let job = Job {
        operator: planned.operator,
        arguments: Arc::new(arguments),
        inputs: inputs.collect::<Result<_>>()?,
        sides: message.sides.iter().map(columns).collect(),
        wanted: message.wanted.clone(),
        threads: 1,
        is_deserialized: true,
        metrics: ExecutionPlanMetricsSet::new(),
    };
    Ok(Arc::new(SweepExec::new(job, codec::schema(&message.schema)?)))
}

fn without_rows(schema: &Schema) -> Result<LogicalPlan> {
    let schema = codec::schema(schema)?;
    // Two columns may have one name, if they come from different tables.
    let tables = (0..schema.fields().len()).map(|at| Some(format!("t{at}").into()));
    let schema =
        Arc::new(DFSchema::from_field_specific_qualified_schema(tables.collect(), &schema)?);
    Ok(LogicalPlan::EmptyRelation(EmptyRelation { produce_one_row: false, schema }))
}
