//! Our operators, scans and expressions as Protocol Buffers.

use super::operation::Operation;
use super::plan::{Phase, StageExec};
use super::sealed::SealedExec;
use crate::cancellation::StoppableExec;
use crate::keep_type::{AsGeometry, cast_function};
use crate::scalars;
use crate::sql::{InMemoryExec, internal_function, sliding_function};
use crate::{input, join, nearest, tables};
use datafusion::common::{Result, exec_err};
use datafusion::execution::TaskContext;
use datafusion::logical_expr::{AggregateUDF, ScalarUDF};
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_expr_common::physical_expr::proto_decode::PhysicalExprDecodeCtx;
use datafusion::physical_expr_common::physical_expr::proto_encode::PhysicalExprEncodeCtx;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::empty::EmptyExec;
use datafusion_proto::physical_plan::{
    PhysicalExtensionCodec, PhysicalPlanDecodeContext, PhysicalProtoConverterExtension,
};
use datafusion_proto::protobuf::{PhysicalPlanNode, Schema};
use planesweep_formats::codec::{self, Decoder, Encoder, required};
use planesweep_formats::codec::{KeepTypes, Typed};
use prost::Message;
use std::sync::Arc;

type Plan = Arc<dyn ExecutionPlan>;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Carries plans between processes that have the same version of the plugin, and its functions.
///
/// A table function or a join that is not [in stages](super::in_stages) arrives as a single
/// partition, which needs all its input.
#[derive(Debug)]
pub struct PlanCodec {
    others: Arc<dyn PhysicalExtensionCodec>,
}

/// It has one of the operators.
#[derive(Clone, PartialEq, Message)]
struct Node {
    #[prost(string, tag = 1)]
    version: String,
    #[prost(message, optional, tag = 2)]
    scan: Option<planesweep_formats::proto::Message>,
    #[prost(message, optional, tag = 3)]
    table_function: Option<tables::proto::Message>,
    #[prost(message, optional, tag = 4)]
    join: Option<join::proto::Message>,
    #[prost(message, optional, tag = 5)]
    stage: Option<Stage>,
    #[prost(bool, tag = 6)]
    is_stoppable: bool,
    #[prost(bytes = "vec", optional, tag = 7)]
    other: Option<Vec<u8>>,
    #[prost(bytes = "vec", optional, tag = 8)]
    sealed: Option<Vec<u8>>,
    #[prost(bool, tag = 9)]
    is_in_memory: bool,
    #[prost(message, optional, tag = 20)]
    nearest: Option<nearest::proto::Message>,
}

#[derive(Clone, PartialEq, Message)]
struct Stage {
    #[prost(string, tag = 1)]
    function: String,
    #[prost(uint64, tag = 2)]
    partitions: u64,
    #[prost(message, repeated, tag = 3)]
    inputs: Vec<input::proto::Message>,
    #[prost(message, repeated, tag = 4)]
    schemas: Vec<Schema>,
    #[prost(uint64, tag = 5)]
    home: u64,
    #[prost(message, optional, tag = 6)]
    template: Option<PhysicalPlanNode>,
    /// The last stage has neither of these two.
    #[prost(uint64, optional, tag = 7)]
    post: Option<u64>,
    #[prost(uint64, optional, tag = 8)]
    step: Option<u64>,
}

impl PlanCodec {
    /// Operators that are not the plugin's are left to `others`.
    pub fn new(others: Arc<dyn PhysicalExtensionCodec>) -> Self {
        Self { others }
    }

    /// The plan as it arrives. Send this in place of `plan`: DataFusion's own encoding would drop
    /// the CRS of every geometry that an expression gives, and here those are wrapped.
    pub fn prepare(&self, plan: &Plan, context: &TaskContext) -> Result<Plan> {
        let message = KeepTypes.execution_plan_to_proto(plan, self)?;
        KeepTypes.proto_to_execution_plan(&message, &PhysicalPlanDecodeContext::new(context, self))
    }
}

impl PhysicalExtensionCodec for PlanCodec {
    fn try_encode(
        &self,
        plan: Plan,
        out: &mut Vec<u8>,
        converter: &dyn PhysicalProtoConverterExtension,
    ) -> Result<()> {
        let encoder = Encoder { codec: self, converter };
        let mut node = Node {
            version: String::new(),
            scan: planesweep_formats::proto::encode(plan.as_ref(), &encoder)?,
            table_function: tables::proto::encode(plan.as_ref())?,
            join: join::proto::encode(plan.as_ref(), &encoder)?,
            nearest: nearest::proto::encode(plan.as_ref(), &encoder)?,
            stage: plan.downcast_ref().map(|stage| Stage::of(stage, &encoder)).transpose()?,
            is_stoppable: plan.is::<StoppableExec>(),
            is_in_memory: plan.is::<InMemoryExec>(),
            other: None,
            sealed: None,
        };
        if let Some(SealedExec(inner)) = plan.downcast_ref() {
            node.sealed = Some(encoder.plan(inner)?.encode_to_vec());
        }
        if node.encoded_len() == 0 {
            self.others.try_encode(plan, node.other.insert(Vec::new()), converter)?;
        }
        out.extend(Node { version: VERSION.into(), ..node }.encode_to_vec());
        Ok(())
    }

    fn try_decode(
        &self,
        bytes: &[u8],
        children: &[Plan],
        context: &TaskContext,
        converter: &dyn PhysicalProtoConverterExtension,
    ) -> Result<Plan> {
        let node: Node = codec::decode(bytes)?;
        if node.version != VERSION {
            return exec_err!(
                "A plan of planesweep {} has come to planesweep {VERSION}. Run one version on the \
                 whole cluster.",
                node.version
            );
        }
        let decoder = Decoder { context: PhysicalPlanDecodeContext::new(context, self), converter };
        let child = || required(children.first().cloned(), "input");
        match node {
            Node { scan: Some(scan), .. } => planesweep_formats::proto::decode(&scan, &decoder),
            Node { table_function: Some(call), .. } => tables::proto::decode(&call, children),
            Node { join: Some(join), .. } => join::proto::decode(&join, children, &decoder),
            Node { nearest: Some(join), .. } => nearest::proto::decode(&join, children, &decoder),
            Node { stage: Some(stage), .. } => stage.into_plan(child()?, &decoder),
            Node { is_stoppable: true, .. } => Ok(Arc::new(StoppableExec(child()?))),
            Node { is_in_memory: true, .. } => Ok(Arc::new(InMemoryExec(child()?))),
            Node { sealed: Some(bytes), .. } => decoder.plan(&codec::decode(&bytes)?),
            Node { other, .. } => {
                self.others.try_decode(&required(other, "operator")?, children, context, converter)
            }
        }
    }

    fn try_encode_udf(&self, function: &ScalarUDF, out: &mut Vec<u8>) -> Result<()> {
        let Some(AsGeometry { target, .. }) = function.inner().downcast_ref() else {
            return self.others.try_encode_udf(function, out);
        };
        out.extend(codec::put_field(target)?.encode_to_vec());
        Ok(())
    }

    fn try_decode_udf(&self, name: &str, bytes: &[u8]) -> Result<Arc<ScalarUDF>> {
        let unlisted = [internal_function, cast_function, join::window_function];
        if let Some(function) = unlisted.into_iter().find_map(|by_name| by_name(name)) {
            return Ok(Arc::new(function));
        }
        if name == scalars::IN_PLACE {
            return Ok(Arc::new(scalars::from_wkb_in_place()));
        }
        if name != AsGeometry::NAME {
            return self.others.try_decode_udf(name, bytes);
        }
        Ok(Arc::new(AsGeometry::new(codec::field(&codec::decode(bytes)?)?).into()))
    }

    fn try_decode_udaf(&self, name: &str, bytes: &[u8]) -> Result<Arc<AggregateUDF>> {
        match sliding_function(name) {
            Some(function) => Ok(Arc::new(function)),
            None => self.others.try_decode_udaf(name, bytes),
        }
    }

    fn try_encode_expr(
        &self,
        expr: &PhysicalExprRef,
        out: &mut Vec<u8>,
        _: &PhysicalExprEncodeCtx<'_>,
    ) -> Result<()> {
        let Typed { field, .. } = required(expr.downcast_ref(), "form for an expression")?;
        out.extend(codec::put_field(field)?.encode_to_vec());
        Ok(())
    }

    fn try_decode_expr(
        &self,
        bytes: &[u8],
        children: &[PhysicalExprRef],
        _: &PhysicalExprDecodeCtx<'_>,
    ) -> Result<PhysicalExprRef> {
        let inner = required(children.first().cloned(), "argument")?;
        Ok(Arc::new(Typed { inner, field: codec::field(&codec::decode(bytes)?)? }))
    }
}

impl Stage {
    fn of(StageExec { operation, phase, .. }: &StageExec, encoder: &Encoder<'_>) -> Result<Self> {
        let schemas = operation.inputs.iter().map(|input| codec::put_schema(&input.plan.schema()));
        Ok(Self {
            function: operation.function.clone(),
            partitions: operation.partitions as u64,
            inputs: operation.inputs.iter().map(input::proto::encode).collect::<Result<_>>()?,
            schemas: schemas.collect::<Result<_>>()?,
            home: operation.home as u64,
            template: operation.template.as_ref().map(|plan| encoder.plan(plan)).transpose()?,
            post: if let Phase::Post(input) = *phase { Some(input as u64) } else { None },
            step: if let Phase::Step(step) = *phase { Some(step as u64) } else { None },
        })
    }

    fn into_plan(self, child: Plan, decoder: &Decoder<'_>) -> Result<Plan> {
        let inputs = self.inputs.iter().zip(&self.schemas).map(|(message, schema)| {
            input::proto::decode(
                message,
                &(Arc::new(EmptyExec::new(codec::schema(schema)?)) as Plan),
            )
        });
        let operation = Arc::new(Operation {
            inputs: inputs.collect::<Result<_>>()?,
            function: self.function,
            partitions: self.partitions as usize,
            home: self.home as usize,
            template: self.template.map(|plan| decoder.plan(&plan)).transpose()?,
        });
        let phase = match (self.post, self.step) {
            (Some(input), _) => Phase::Post(input as usize),
            (_, Some(step)) => Phase::Step(step as usize),
            (None, None) => Phase::Finish,
        };
        Ok(StageExec::plan(&operation, phase, child))
    }
}
