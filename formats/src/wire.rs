//! Scans of files, in a plan that travels.

use std::sync::Arc;

use datafusion::common::Result;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::protobuf::PhysicalPlanNode;

use super::{KINDS, file_scan, frame, geoparquet};
use crate::codec::{Decoder, Encoder, required};

/// It has one of the two.
#[derive(Clone, PartialEq, prost::Message)]
pub struct Message {
    #[prost(message, optional, tag = 1)]
    parquet: Option<PhysicalPlanNode>,
    #[prost(message, optional, tag = 2)]
    other: Option<frame::wire::Message>,
}

pub fn encode(plan: &dyn ExecutionPlan, encoder: &Encoder<'_>) -> Result<Option<Message>> {
    let Some(scan) = file_scan(plan) else { return Ok(None) };
    let parquet = geoparquet::wire::encode(scan, encoder).transpose()?;
    let other = frame::wire::encode(scan, encoder).transpose()?;
    Ok((parquet.is_some() || other.is_some()).then_some(Message { parquet, other }))
}

pub fn decode(message: &Message, decoder: &Decoder<'_>) -> Result<Arc<dyn ExecutionPlan>> {
    match &message.other {
        Some(other) => frame::wire::decode(other, KINDS.iter().copied().flatten(), decoder),
        None => geoparquet::wire::decode(required(message.parquet.as_ref(), "scan")?, decoder),
    }
}
