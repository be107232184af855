//! What the codecs of plans share. Each operator and format has its message beside it.

mod typed;

pub use typed::{KeepTypes, Typed};

use datafusion::arrow::datatypes::{Field, FieldRef, Schema, SchemaRef};
use datafusion::common::{Result, internal_datafusion_err};
use datafusion::physical_expr::PhysicalExprRef;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::physical_plan::{
    PhysicalExtensionCodec, PhysicalPlanDecodeContext, PhysicalProtoConverterExtension,
};
use datafusion_proto::protobuf::{self, PhysicalExprNode, PhysicalPlanNode};
use std::sync::Arc;

/// Encodes the parts of a message that DataFusion knows.
pub struct Encoder<'a> {
    pub codec: &'a dyn PhysicalExtensionCodec,
    pub converter: &'a dyn PhysicalProtoConverterExtension,
}

impl Encoder<'_> {
    pub fn expr(&self, expr: &PhysicalExprRef) -> Result<PhysicalExprNode> {
        self.converter.physical_expr_to_proto(expr, self.codec)
    }

    pub fn plan(&self, plan: &Arc<dyn ExecutionPlan>) -> Result<PhysicalPlanNode> {
        self.converter.execution_plan_to_proto(plan, self.codec)
    }
}

pub struct Decoder<'a> {
    pub context: PhysicalPlanDecodeContext<'a>,
    pub converter: &'a dyn PhysicalProtoConverterExtension,
}

impl Decoder<'_> {
    pub fn expr(&self, expr: &PhysicalExprNode, schema: &Schema) -> Result<PhysicalExprRef> {
        self.converter.proto_to_physical_expr(expr, schema, &self.context)
    }

    pub fn plan(&self, plan: &PhysicalPlanNode) -> Result<Arc<dyn ExecutionPlan>> {
        self.converter.proto_to_execution_plan(plan, &self.context)
    }
}

pub fn put_field(field: &Field) -> Result<protobuf::Field> {
    Ok(field.try_into()?)
}

pub fn field(field: &protobuf::Field) -> Result<FieldRef> {
    Ok(Arc::new(field.try_into()?))
}

pub fn put_schema(schema: &Schema) -> Result<protobuf::Schema> {
    Ok(schema.try_into()?)
}

pub fn schema(schema: &protobuf::Schema) -> Result<SchemaRef> {
    Ok(Arc::new(schema.try_into()?))
}

pub fn decode<M: prost::Message + Default>(bytes: &[u8]) -> Result<M> {
    M::decode(bytes).map_err(|error| internal_datafusion_err!("a plan cannot be read: {error}"))
}

/// A part of a message that the encoder always writes.
pub fn required<T>(part: Option<T>, name: &str) -> Result<T> {
    part.ok_or_else(|| internal_datafusion_err!("a plan has no known {name}"))
}
