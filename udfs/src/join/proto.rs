//! A spatial join, in a plan that is sent to another process. There it is one task, with all its input.

use super::description::{Join, Side};
use super::plan::SpatialJoinExec;
use crate::scalars::PREDICATES;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::Result;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::protobuf::{self, PhysicalExprNode};
use planesweep_formats::codec::{self, Decoder, Encoder, required};
use std::sync::Arc;

#[derive(Clone, PartialEq, prost::Message)]
pub struct Message {
    #[prost(string, tag = 1)]
    kind: String,
    #[prost(string, tag = 2)]
    function: String,
    #[prost(message, repeated, tag = 3)]
    sides: Vec<SideMessage>,
    #[prost(uint64, tag = 4)]
    indexed: u64,
    #[prost(message, optional, tag = 5)]
    filter: Option<PhysicalExprNode>,
    #[prost(uint64, repeated, tag = 6)]
    output: Vec<u64>,
    #[prost(bool, tag = 7)]
    drops_pairs: bool,
    #[prost(message, required, tag = 8)]
    schema: protobuf::Schema,
}

#[derive(Clone, PartialEq, prost::Message)]
struct SideMessage {
    #[prost(message, required, tag = 1)]
    geometry: PhysicalExprNode,
    #[prost(message, required, tag = 2)]
    field: protobuf::Field,
    #[prost(bool, tag = 3)]
    is_first: bool,
}

pub fn encode(plan: &dyn ExecutionPlan, encoder: &Encoder<'_>) -> Result<Option<Message>> {
    let Some(SpatialJoinExec { join, .. }) = plan.downcast_ref() else { return Ok(None) };
    let side = |side: &Side| {
        let (geometry, field) = (encoder.expr(&side.geometry)?, codec::put_field(&side.field)?);
        Ok(SideMessage { geometry, field, is_first: side.argument == "a" })
    };
    Ok(Some(Message {
        kind: join.kind.to_string(),
        function: join.function.into(),
        sides: join.sides.iter().map(side).collect::<Result<_>>()?,
        indexed: join.indexed as u64,
        filter: join.filter.as_ref().map(|filter| encoder.expr(filter)).transpose()?,
        output: join.output.iter().map(|&column| column as u64).collect(),
        drops_pairs: join.drops_pairs,
        schema: codec::put_schema(&plan.schema())?,
    }))
}

pub fn decode(
    message: &Message,
    children: &[Arc<dyn ExecutionPlan>],
    decoder: &Decoder<'_>,
) -> Result<Arc<dyn ExecutionPlan>> {
    let known = PREDICATES.into_iter().find(|known| known.0 == message.function);
    let (function, predicate, _) = required(known, "predicate")?;
    let side = |(side, plan): (&SideMessage, &Arc<dyn ExecutionPlan>)| {
        let (argument, predicate) =
            if side.is_first { ("a", predicate) } else { ("b", predicate.converse()) };
        let geometry = decoder.expr(&side.geometry, &plan.schema())?;
        Ok(Side {
            plan: plan.clone(),
            geometry,
            field: codec::field(&side.field)?,
            argument,
            predicate,
        })
    };
    let sides: Vec<_> = message.sides.iter().zip(children).map(side).collect::<Result<_>>()?;
    let both = children.iter().flat_map(|plan| plan.schema().fields().to_vec());
    let both = Schema::new(both.collect::<Vec<_>>());
    let join = Join {
        kind: message.kind.parse()?,
        drops_pairs: message.drops_pairs,
        function,
        sides: required(sides.try_into().ok(), "pair of inputs")?,
        indexed: message.indexed as usize,
        filter: message.filter.as_ref().map(|filter| decoder.expr(filter, &both)).transpose()?,
        output: message.output.iter().map(|&column| column as usize).collect(),
        threads: 1,
        is_deserialized: true,
    };
    Ok(Arc::new(SpatialJoinExec::new(join, codec::schema(&message.schema)?)))
}
