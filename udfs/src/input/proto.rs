//! A table argument, in a plan that is sent to another process.

use super::Input;
use datafusion::common::Result;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::protobuf::Field;
use planesweep_formats::codec;
use std::sync::Arc;

#[derive(Clone, PartialEq, prost::Message)]
pub struct Message {
    #[prost(string, tag = 1)]
    label: String,
    #[prost(uint64, tag = 2)]
    first_key: u64,
    #[prost(uint64, tag = 3)]
    keys: u64,
    #[prost(message, optional, tag = 4)]
    geometry: Option<Field>,
    #[prost(bool, tag = 5)]
    takes_arcs: bool,
}

/// All but its plan.
pub fn encode(input: &Input) -> Result<Message> {
    Ok(Message {
        label: input.label.clone(),
        first_key: input.keys.start as u64,
        keys: input.keys.len() as u64,
        geometry: input.geometry.as_deref().map(codec::put_field).transpose()?,
        takes_arcs: input.takes_arcs,
    })
}

pub fn decode(message: &Message, plan: &Arc<dyn ExecutionPlan>) -> Result<Input> {
    Ok(Input {
        label: message.label.clone(),
        keys: message.first_key as usize..(message.first_key + message.keys) as usize,
        geometry: message.geometry.as_ref().map(codec::field).transpose()?,
        takes_arcs: message.takes_arcs,
        plan: plan.clone(),
    })
}
