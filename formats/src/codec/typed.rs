//! DataFusion's codec drops the metadata of a literal and of a function's result, and with it the
//! geometry type and the CRS. So these travel inside an expression of our own.

use super::put_field;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{FieldRef, Schema};
use datafusion::common::Result;
use datafusion::logical_expr::ColumnarValue;
use datafusion::physical_expr::expressions::Literal;
use datafusion::physical_expr::{PhysicalExpr, PhysicalExprRef, ScalarFunctionExpr};
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::physical_plan::to_proto::serialize_physical_expr_with_converter;
use datafusion_proto::physical_plan::{
    PhysicalExtensionCodec, PhysicalPlanDecodeContext, PhysicalPlanNodeExt,
    PhysicalProtoConverterExtension,
};
use datafusion_proto::protobuf::physical_expr_node::ExprType;
use datafusion_proto::protobuf::{PhysicalExprNode, PhysicalExtensionExprNode, PhysicalPlanNode};
use prost::Message;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The value of `inner`, as `field`.
#[derive(Debug, Eq)]
pub struct Typed {
    pub inner: PhysicalExprRef,
    pub field: FieldRef,
}

impl PhysicalExpr for Typed {
    fn return_field(&self, _: &Schema) -> Result<FieldRef> {
        Ok(self.field.clone())
    }

    fn evaluate(&self, batch: &RecordBatch) -> Result<ColumnarValue> {
        self.inner.evaluate(batch)
    }

    fn children(&self) -> Vec<&PhysicalExprRef> {
        vec![&self.inner]
    }

    fn with_new_children(
        self: Arc<Self>,
        children: Vec<PhysicalExprRef>,
    ) -> Result<PhysicalExprRef> {
        let inner = super::required(children.into_iter().next(), "argument")?;
        Ok(Arc::new(Self { inner, field: self.field.clone() }))
    }

    fn fmt_sql(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt_sql(f)
    }
}

impl fmt::Display for Typed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.inner, f)
    }
}

impl PartialEq for Typed {
    fn eq(&self, other: &Self) -> bool {
        self.inner.eq(&other.inner) && self.field == other.field
    }
}

impl Hash for Typed {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.inner, &self.field).hash(state);
    }
}

/// Writes each expression that would lose its metadata as a [`Typed`].
pub struct KeepTypes;

impl PhysicalProtoConverterExtension for KeepTypes {
    fn physical_expr_to_proto(
        &self,
        expr: &PhysicalExprRef,
        codec: &dyn PhysicalExtensionCodec,
    ) -> Result<PhysicalExprNode> {
        let node = serialize_physical_expr_with_converter(expr, codec, self)?;
        let is_at_risk = expr.is::<Literal>() || expr.is::<ScalarFunctionExpr>();
        let field = is_at_risk.then(|| expr.return_field(&Schema::empty())).transpose()?;
        let Some(field) = field.filter(|field| !field.metadata().is_empty()) else {
            return Ok(node);
        };
        let typed = PhysicalExtensionExprNode {
            expr: put_field(&field)?.encode_to_vec(),
            inputs: vec![node],
        };
        Ok(PhysicalExprNode { expr_id: None, expr_type: Some(ExprType::Extension(typed)) })
    }

    fn execution_plan_to_proto(
        &self,
        plan: &Arc<dyn ExecutionPlan>,
        codec: &dyn PhysicalExtensionCodec,
    ) -> Result<PhysicalPlanNode> {
        PhysicalPlanNode::try_from_physical_plan_with_converter(plan.clone(), codec, self)
    }

    fn proto_to_physical_expr(
        &self,
        expr: &PhysicalExprNode,
        schema: &Schema,
        context: &PhysicalPlanDecodeContext<'_>,
    ) -> Result<PhysicalExprRef> {
        self.default_proto_to_physical_expr(expr, schema, context)
    }

    fn proto_to_execution_plan(
        &self,
        plan: &PhysicalPlanNode,
        context: &PhysicalPlanDecodeContext<'_>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        self.default_proto_to_execution_plan(plan, context)
    }
}
