//! A table function, in a plan that travels. Where it arrives it is one task, with all its input.

use super::execution::{Job, SweepExec};
use super::recipe::Recipe;
use super::{functions, sql};
use crate::input::wire as input;
use datafusion::common::Result;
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
        function: job.recipe.function.into(),
        inputs: job.inputs.iter().map(input::encode).collect::<Result<_>>()?,
        wanted: job.wanted.clone(),
        schema: codec::put_schema(&plan.schema())?,
        ..Message::default()
    };
    for sides in &job.sides {
        message.sides.push(Sides { widths: sides.iter().map(|side| side.len() as u64).collect() });
    }
    for (name, value) in &job.recipe.constants {
        message.constants.insert(name.clone(), value.try_into()?);
    }
    for (name, schema) in &job.recipe.tables {
        message.tables.insert(name.clone(), codec::put_schema(schema)?);
    }
    Ok(Some(message))
}

pub fn decode(
    message: &Message,
    children: &[Arc<dyn ExecutionPlan>],
) -> Result<Arc<dyn ExecutionPlan>> {
    let function = functions::all().into_iter().find(|it| it.definition.name == message.function);
    let sql::TableFunction { definition, plan } = required(function, "table function")?;
    let mut recipe = Recipe::new(definition.name);
    for (name, value) in &message.constants {
        recipe.constants.insert(name.clone(), value.try_into()?);
    }
    for (name, schema) in &message.tables {
        recipe.tables.insert(name.clone(), codec::schema(schema)?);
    }
    let operator = plan(&mut sql::Call::again(&definition, recipe.clone()))?.operator;

    let inputs = message.inputs.iter().zip(children).map(|(it, plan)| input::decode(it, plan));
    let columns = |sides: &Sides| {
        let ends = sides.widths.iter().scan(0, |end, &width| {
            *end += width as usize;
            Some(*end - width as usize..*end)
        });
        ends.collect()
    };
    let job = Job {
        operator,
        recipe: Arc::new(recipe),
        inputs: inputs.collect::<Result<_>>()?,
        sides: message.sides.iter().map(columns).collect(),
        wanted: message.wanted.clone(),
        threads: 1,
        has_travelled: true,
        metrics: ExecutionPlanMetricsSet::new(),
    };
    Ok(Arc::new(SweepExec::new(job, codec::schema(&message.schema)?)))
}
