//! A spatial join, in a plan that is sent to another process. There it is one task, with all its input.

use super::condition::{Condition, Globe};
use super::description::{Join, Side};
use super::plan::SpatialJoinExec;
use crate::errors::Blame;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::Result;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::protobuf::{self, PhysicalExprNode};
use planesweep::engine::JoinCondition;
use planesweep_columns::geodesy::Ellipsoid;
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
    #[prost(bool, tag = 9)]
    is_strict: bool,
    #[prost(bool, tag = 10)]
    null_equals_null: bool,
    #[prost(message, optional, tag = 11)]
    globe: Option<GlobeMessage>,
}

#[derive(Clone, PartialEq, prost::Message)]
struct GlobeMessage {
    #[prost(double, tag = 1)]
    semi_major_axis: f64,
    #[prost(double, tag = 2)]
    flattening: f64,
    #[prost(bool, optional, tag = 3)]
    by_srid: Option<bool>,
}

#[derive(Clone, PartialEq, prost::Message)]
struct SideMessage {
    #[prost(message, required, tag = 1)]
    geometry: PhysicalExprNode,
    #[prost(message, required, tag = 2)]
    field: protobuf::Field,
    #[prost(bool, tag = 3)]
    is_first: bool,
    #[prost(message, optional, tag = 4)]
    distance: Option<PhysicalExprNode>,
    #[prost(message, repeated, tag = 5)]
    keys: Vec<PhysicalExprNode>,
}

pub fn encode(plan: &dyn ExecutionPlan, encoder: &Encoder<'_>) -> Result<Option<Message>> {
    let Some(SpatialJoinExec { join, .. }) = plan.downcast_ref() else { return Ok(None) };
    let side = |side: &Side| {
        Ok(SideMessage {
            geometry: encoder.expr(&side.geometry)?,
            field: codec::put_field(&side.field)?,
            is_first: side.argument == "a",
            distance: side.distance.as_ref().map(|it| encoder.expr(it)).transpose()?,
            keys: side.keys.iter().map(|key| encoder.expr(key)).collect::<Result<_>>()?,
        })
    };
    let globe = join.condition.globe.as_ref().map(|globe| {
        let [semi_major_axis, flattening] = globe.ellipsoid.parameters();
        GlobeMessage { semi_major_axis, flattening, by_srid: globe.by_srid }
    });
    Ok(Some(Message {
        kind: join.kind.to_string(),
        function: join.condition.function.into(),
        is_strict: join.condition.test == JoinCondition::DistanceBelow,
        null_equals_null: join.null_equals_null,
        globe,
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
    let condition = required(Condition::named(&message.function, message.is_strict), "condition")?;
    let globe = message.globe.as_ref().map(|globe| {
        let ellipsoid = Ellipsoid::new(globe.semi_major_axis, globe.flattening);
        ellipsoid.map(|ellipsoid| Globe { ellipsoid, by_srid: globe.by_srid })
    });
    let globe = globe.transpose().map_err(|fault| fault.of(condition.function))?;
    let side = |(side, plan): (&SideMessage, &Arc<dyn ExecutionPlan>)| {
        let expr = |expr: &PhysicalExprNode| decoder.expr(expr, &plan.schema());
        Ok(Side {
            plan: plan.clone(),
            geometry: expr(&side.geometry)?,
            field: codec::field(&side.field)?,
            argument: if side.is_first { "a" } else { "b" },
            distance: side.distance.as_ref().map(expr).transpose()?,
            keys: side.keys.iter().map(expr).collect::<Result<_>>()?,
        })
    };
    let sides: Vec<_> = message.sides.iter().zip(children).map(side).collect::<Result<_>>()?;
    let both = children.iter().flat_map(|plan| plan.schema().fields().to_vec());
    let both = Schema::new(both.collect::<Vec<_>>());
    let join = Join {
        kind: message.kind.parse()?,
        drops_pairs: message.drops_pairs,
        condition: Condition { globe, ..condition },
        null_equals_null: message.null_equals_null,
        sides: required(sides.try_into().ok(), "pair of inputs")?,
        indexed: message.indexed as usize,
        filter: message.filter.as_ref().map(|filter| decoder.expr(filter, &both)).transpose()?,
        output: message.output.iter().map(|&column| column as usize).collect(),
        threads: 1,
        is_deserialized: true,
    };
    Ok(Arc::new(SpatialJoinExec::new(join, codec::schema(&message.schema)?)))
}
