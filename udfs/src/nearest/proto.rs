//! A nearest join, in a plan that is sent to another process. There each partition of the probes is
//! a task of its own, with all the candidates.

use super::description::{CANDIDATES, Join, Partitions};
use super::plan::NearestJoinExec;
use super::search::{Search, Surface};
use crate::input::proto as input;
use datafusion::arrow::compute::SortOptions;
use datafusion::common::Result;
use datafusion::physical_plan::coalesce_partitions::CoalescePartitionsExec;
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties};
use datafusion_proto::protobuf::{PhysicalExprNode, Schema};
use planesweep_formats::codec::{self, Decoder, Encoder, required};
use std::sync::Arc;

const SURFACES: [Surface; 3] = [Surface::Plane, Surface::Spheroid, Surface::Sphere];

#[derive(Clone, PartialEq, prost::Message)]
pub struct Message {
    #[prost(string, tag = 1)]
    function: String,
    #[prost(uint64, tag = 2)]
    surface: u64,
    #[prost(uint64, tag = 3)]
    count: u64,
    #[prost(uint64, tag = 4)]
    skipped: u64,
    #[prost(double, tag = 5)]
    max_distance: f64,
    #[prost(bool, tag = 6)]
    keeps_unmatched: bool,
    #[prost(bool, tag = 7)]
    ranks_nulls: bool,
    #[prost(bool, repeated, tag = 8)]
    descending: Vec<bool>,
    #[prost(bool, repeated, tag = 9)]
    nulls_first: Vec<bool>,
    #[prost(message, repeated, tag = 10)]
    inputs: Vec<input::Message>,
    #[prost(message, required, tag = 11)]
    columns: Schema,
    #[prost(uint64, tag = 12)]
    candidate_width: u64,
    #[prost(message, optional, tag = 13)]
    before: Option<PhysicalExprNode>,
    #[prost(message, optional, tag = 14)]
    after: Option<PhysicalExprNode>,
    #[prost(uint64, repeated, tag = 15)]
    output: Vec<u64>,
    #[prost(bool, tag = 16)]
    is_single: bool,
}

pub fn encode(plan: &dyn ExecutionPlan, encoder: &Encoder<'_>) -> Result<Option<Message>> {
    let Some(NearestJoinExec { join, .. }) = plan.downcast_ref() else { return Ok(None) };
    let search = &join.search;
    let [before, after] =
        [&join.before, &join.after].map(|it| it.as_ref().map(|it| encoder.expr(it)).transpose());
    Ok(Some(Message {
        function: search.function.into(),
        surface: search.surface as u64,
        count: search.count as u64,
        skipped: search.skipped as u64,
        max_distance: search.max_distance(),
        keeps_unmatched: search.keeps_unmatched,
        ranks_nulls: search.ranks_nulls,
        descending: search.order.iter().map(|it| it.descending).collect(),
        nulls_first: search.order.iter().map(|it| it.nulls_first).collect(),
        inputs: join.inputs.iter().map(input::encode).collect::<Result<_>>()?,
        columns: codec::put_schema(&join.columns)?,
        candidate_width: join.candidate_width as u64,
        before: before?,
        after: after?,
        output: join.output.iter().map(|&column| column as u64).collect(),
        // What comes after a single partition may count on that.
        is_single: join.is_self_join()
            || matches!(join.partitions, Partitions::Single | Partitions::Shared(1)),
    }))
}

pub fn decode(
    message: &Message,
    children: &[Arc<dyn ExecutionPlan>],
    decoder: &Decoder<'_>,
) -> Result<Arc<dyn ExecutionPlan>> {
    let inputs = message.inputs.iter().zip(children).map(|(it, plan)| input::decode(it, plan));
    let mut inputs: Vec<_> = inputs.collect::<Result<_>>()?;
    let candidates = required(inputs.get_mut(CANDIDATES), "input")?;
    // An engine cuts its stages here, and so computes the candidates only once.
    if candidates.plan.output_partitioning().partition_count() > 1 {
        candidates.plan = Arc::new(CoalescePartitionsExec::new(candidates.plan.clone()));
    }

    let function = Search::FUNCTIONS.into_iter().find(|it| *it == message.function);
    let surface = SURFACES.into_iter().find(|&it| it as u64 == message.surface);
    let (function, surface) = (required(function, "function")?, required(surface, "surface")?);
    let mut search = Search::new(function, surface, message.count as usize);
    search.limit_to(message.max_distance);
    (search.skipped, search.keys) = (message.skipped as usize, candidates.keys.len());
    (search.keeps_unmatched, search.ranks_nulls) = (message.keeps_unmatched, message.ranks_nulls);
    let order = message.descending.iter().zip(&message.nulls_first);
    search.order = order.map(|(&down, &nulls_first)| SortOptions::new(down, nulls_first)).collect();

    let columns = codec::schema(&message.columns)?;
    let [before, after] = [&message.before, &message.after]
        .map(|it| it.as_ref().map(|it| decoder.expr(it, &columns)).transpose());
    Ok(Arc::new(NearestJoinExec::new(Join {
        search,
        inputs,
        columns,
        candidate_width: message.candidate_width as usize,
        before: before?,
        after: after?,
        output: message.output.iter().map(|&column| column as usize).collect(),
        partitions: if message.is_single { Partitions::Single } else { Partitions::Separate },
    })?))
}
