//! Turns the geometry in a result into WKT, also inside structs and lists.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, GenericListArray, OffsetSizeTrait, RecordBatch, StructArray,
};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Fields, Schema};
use datafusion::error::Result;
use datafusion::execution::FunctionRegistry;
use datafusion::logical_expr::{ColumnarValue, ReturnFieldArgs, ScalarFunctionArgs};
use datafusion::prelude::SessionContext;

/// `batch`, with the session's `ST_AsText` applied wherever there is geometry.
pub fn geometry_as_wkt(ctx: &SessionContext, batch: &RecordBatch) -> Result<RecordBatch> {
    let (fields, columns) = convert_all(ctx, batch.schema_ref().fields(), batch.columns())?;
    Ok(RecordBatch::try_new(Arc::new(Schema::new(fields)), columns)?)
}

/// Whether a field is declared to hold geometry.
pub fn is_geometry(field: &Field) -> bool {
    field.extension_type_name().is_some_and(|name| name.starts_with("geoarrow."))
}

fn convert_all(
    ctx: &SessionContext,
    fields: &Fields,
    arrays: &[ArrayRef],
) -> Result<(Vec<Field>, Vec<ArrayRef>)> {
    fields.iter().zip(arrays).map(|(field, array)| convert(ctx, field, array)).collect()
}

fn convert(ctx: &SessionContext, field: &FieldRef, array: &ArrayRef) -> Result<(Field, ArrayRef)> {
    let array = match array.data_type() {
        _ if is_geometry(field) => as_text(ctx, field, array)?,
        DataType::Struct(fields) => {
            let (fields, members) = convert_all(ctx, fields, array.as_struct().columns())?;
            let nulls = array.nulls().cloned();
            Arc::new(StructArray::try_new_with_length(fields.into(), members, nulls, array.len())?)
        }
        DataType::List(item) => convert_list::<i32>(ctx, item, array.as_list())?,
        DataType::LargeList(item) => convert_list::<i64>(ctx, item, array.as_list())?,
        _ => Arc::clone(array),
    };
    Ok((Field::new(field.name(), array.data_type().clone(), true), array))
}

fn convert_list<O: OffsetSizeTrait>(
    ctx: &SessionContext,
    item: &FieldRef,
    list: &GenericListArray<O>,
) -> Result<ArrayRef> {
    let (item, items) = convert(ctx, item, list.values())?;
    let (offsets, nulls) = (list.offsets().clone(), list.nulls().cloned());
    Ok(Arc::new(GenericListArray::try_new(item.into(), offsets, items, nulls)?))
}

fn as_text(ctx: &SessionContext, field: &FieldRef, array: &ArrayRef) -> Result<ArrayRef> {
    let function = ctx.udf("st_astext")?;
    // A value is printed even if its SRID contradicts its column.
    let mut plain = Field::clone(field);
    plain.metadata_mut().remove("ARROW:extension:metadata");
    let arg_fields = vec![Arc::new(plain)];
    let signature = ReturnFieldArgs { arg_fields: &arg_fields, scalar_arguments: &[None] };
    let text = function.invoke_with_args(ScalarFunctionArgs {
        args: vec![ColumnarValue::Array(Arc::clone(array))],
        return_field: function.return_field_from_args(signature)?,
        arg_fields,
        number_rows: array.len(),
        config_options: Arc::clone(ctx.state_ref().read().config_options()),
    })?;
    text.into_array(array.len())
}
