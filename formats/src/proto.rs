//! Scans of files, in a plan that is sent to another process.

use std::sync::Arc;

use datafusion::common::Result;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::protobuf::PhysicalPlanNode;

use crate::builtin::geoparquet::{self, file_scan};
use crate::codec::{Decoder, Encoder, required};
use crate::format::{self, FormatFactory, Formats};
use crate::register::Builtin;

/// It has one of the two.
#[derive(Clone, PartialEq, prost::Message)]
pub struct Message {
    #[prost(message, optional, tag = 1)]
    parquet: Option<PhysicalPlanNode>,
    #[prost(message, optional, tag = 2)]
    other: Option<format::proto::Message>,
}

pub fn encode(plan: &dyn ExecutionPlan, encoder: &Encoder<'_>) -> Result<Option<Message>> {
    let Some(scan) = file_scan(plan) else { return Ok(None) };
    let parquet = geoparquet::proto::encode(scan, encoder).transpose()?;
    let other = format::proto::encode(scan, encoder).transpose()?;
    Ok((parquet.is_some() || other.is_some()).then_some(Message { parquet, other }))
}

pub fn decode(message: &Message, decoder: &Decoder<'_>) -> Result<Arc<dyn ExecutionPlan>> {
    let Some(other) = &message.other else {
        return geoparquet::proto::decode(required(message.parquet.as_ref(), "scan")?, decoder);
    };
    let specs = Builtin::ALL.iter().flat_map(|format| format.specs());
    let factories = specs.map(|&spec| Arc::new(spec) as Arc<dyn FormatFactory>);
    format::proto::decode(other, Formats::new(factories.collect()), decoder)
}
