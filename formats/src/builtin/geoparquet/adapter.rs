//! Fits the expressions of a scan to one file, whose columns may differ from its table's.
//!
//! DataFusion's own adapter has two faults. Its casts round and cut values in silence. And after
//! it, whatever is constant in the file is folded into a literal without its CRS.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{FieldRef, Schema, SchemaRef};
use datafusion::common::metadata::FieldMetadata;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::{Result, exec_datafusion_err, internal_datafusion_err};
use datafusion::logical_expr::ColumnarValue;
use datafusion::physical_expr::expressions::{Column, Literal};
use datafusion::physical_expr::{PhysicalExpr, PhysicalExprRef, PhysicalExprSimplifier};
use datafusion::physical_expr_adapter::{
    DefaultPhysicalExprAdapter, PhysicalExprAdapter, PhysicalExprAdapterFactory,
};

use crate::schema::convert::{convert, is_exact};
use crate::tasks::panics::OwnCode;

#[derive(Debug)]
pub struct Adapters;

impl PhysicalExprAdapterFactory for Adapters {
    fn create(&self, table: SchemaRef, file: SchemaRef) -> Result<Arc<dyn PhysicalExprAdapter>> {
        let _own = OwnCode::enter();
        let (mut converted, mut fields) = (Vec::new(), table.fields().to_vec());
        for field in &mut fields {
            if let Some((_, own)) = file.fields().find(field.name())
                && !is_exact(own.data_type(), field.data_type())
            {
                // DataFusion then sees no need for a cast.
                converted.push(std::mem::replace(field, own.clone()));
            }
        }
        let default = DefaultPhysicalExprAdapter::new(Arc::new(Schema::new(fields)), file.clone());
        Ok(Arc::new(Adapter { converted, default, file }))
    }
}

#[derive(Debug)]
struct Adapter {
    /// The table's columns to which a cast could change the file's values.
    converted: Vec<FieldRef>,
    default: DefaultPhysicalExprAdapter,
    file: SchemaRef,
}

impl Adapter {
    fn convert(&self, expr: PhysicalExprRef) -> Transformed<PhysicalExprRef> {
        let name = expr.downcast_ref::<Column>().map(Column::name);
        match self.converted.iter().find(|field| Some(field.name().as_str()) == name) {
            Some(field) => {
                Transformed::yes(Arc::new(Converted { column: expr, field: field.clone() }))
            }
            None => Transformed::no(expr),
        }
    }

    /// Folds an operation on literals, and keeps the metadata of its result.
    fn fold(&self, expr: PhysicalExprRef) -> Result<Transformed<PhysicalExprRef>> {
        let operands = expr.children();
        if operands.is_empty() || !operands.iter().all(|operand| operand.is::<Literal>()) {
            return Ok(Transformed::no(expr));
        }
        let folded = PhysicalExprSimplifier::new(&self.file).simplify(expr.clone())?;
        let Some(literal) = folded.downcast_ref::<Literal>() else {
            return Ok(Transformed::no(expr));
        };
        let metadata = FieldMetadata::from(expr.return_field(&self.file)?.as_ref());
        let literal = Literal::new_with_metadata(literal.value().clone(), Some(metadata));
        Ok(Transformed::yes(Arc::new(literal)))
    }
}

impl PhysicalExprAdapter for Adapter {
    fn rewrite(&self, expr: PhysicalExprRef) -> Result<PhysicalExprRef> {
        let _own = OwnCode::enter();
        let expr = expr.transform_up(|expr| Ok(self.convert(expr))).data()?;
        self.default.rewrite(expr)?.transform_up(|expr| self.fold(expr)).data()
    }
}

/// A file's column as the table's `field`.
#[derive(Debug, Eq)]
struct Converted {
    column: PhysicalExprRef,
    field: FieldRef,
}

impl PhysicalExpr for Converted {
    fn return_field(&self, _: &Schema) -> Result<FieldRef> {
        Ok(self.field.clone())
    }

    fn evaluate(&self, batch: &RecordBatch) -> Result<ColumnarValue> {
        let _own = OwnCode::enter();
        let values = self.column.evaluate(batch)?.into_array(batch.num_rows())?;
        let converted = convert(&values, self.field.data_type()).map(ColumnarValue::Array);
        converted.map_err(|fault| exec_datafusion_err!("Column '{}': {fault}", self.field.name()))
    }

    fn children(&self) -> Vec<&PhysicalExprRef> {
        vec![&self.column]
    }

    fn with_new_children(
        self: Arc<Self>,
        mut children: Vec<PhysicalExprRef>,
    ) -> Result<PhysicalExprRef> {
        let column = children.pop().ok_or_else(|| internal_datafusion_err!("no column"))?;
        Ok(Arc::new(Self { column, field: self.field.clone() }))
    }

    fn fmt_sql(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Converted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "convert({} to {})", self.column, self.field.data_type())
    }
}

impl PartialEq for Converted {
    fn eq(&self, other: &Self) -> bool {
        (&self.column, &self.field) == (&other.column, &other.field)
    }
}

impl Hash for Converted {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.column, &self.field).hash(state);
    }
}
