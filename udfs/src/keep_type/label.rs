//! The function that gives a value its geometry type and its CRS back.

use crate::errors::Blame;
use crate::shared_crs::SridCheck;
use datafusion::arrow::array::{ArrayRef, AsArray, make_array};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{Result, ScalarValue};
use datafusion::logical_expr::{
    ColumnarValue, Expr, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature,
    Volatility,
};
use planesweep_columns::crs::Crs;
use planesweep_columns::geometry::nested::{children, item, with_children};
use planesweep_columns::geometry::{Builder, Column, Encoding, is_binary, is_geometry, wkb};
use std::sync::Arc;

/// `expr` with geometry where `target` has it: see [`labelled`].
pub(crate) fn as_geometry(expr: Expr, target: &Field) -> Expr {
    let target = Arc::new(target.clone().with_name("geometry"));
    match label_of(&expr) {
        Some(label) if label.target == target => expr,
        _ => ScalarUDF::from(AsGeometry::new(target)).call(vec![expr]),
    }
}

pub(super) fn label_of(expr: &Expr) -> Option<&AsGeometry> {
    let Expr::ScalarFunction(call) = expr else { return None };
    call.func.inner().downcast_ref()
}

/// The child of `field` that stands where `child` does in a field of the same kind.
pub(super) fn counterpart<'a>(field: &'a Field, child: &Field) -> Option<&'a FieldRef> {
    let is_struct = matches!(field.data_type(), DataType::Struct(_));
    children(field).iter().find(|own| !is_struct || own.name() == child.name())
}

/// `source` with the geometry fields of `target` in place of its own fields. A target that is no
/// list stands for the items of a source that is one.
pub(super) fn labelled(source: &Field, target: &Field) -> Field {
    if let (Some(inner), None) = (item(source), item(target)) {
        return with_children(source, [labelled(inner, target)]);
    }
    if is_geometry(target) {
        // A reference to an outer query has the type from before that query was typed anew.
        let knows_more = is_geometry(source)
            && is_binary(source.data_type())
            && source.metadata() != target.metadata()
            && !Crs::of_field(target).is_known()
            && Crs::of_field(source).is_known();
        let metadata = if knows_more { source.metadata() } else { target.metadata() };
        return source
            .clone()
            .with_data_type(target.data_type().clone())
            .with_metadata(metadata.clone());
    }
    let label = |child: &FieldRef| match counterpart(target, child) {
        Some(target) => labelled(child, target),
        None => Field::clone(child),
    };
    with_children(source, children(source).iter().map(label))
}

/// Whether a value of this field needs no [`as_geometry`].
pub(super) fn has_label(source: &Field, target: &Field) -> bool {
    labelled(source, target) == *source
}

/// Gives its argument the type and the CRS of `target`. Bytes pass through unread.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct AsGeometry {
    pub target: FieldRef,
    signature: Signature,
}

impl AsGeometry {
    pub const NAME: &str = "as_geometry";

    pub fn new(target: FieldRef) -> Self {
        Self { target, signature: Signature::any(1, Volatility::Immutable) }
    }

    fn convert(&self, array: ArrayRef, from: &Field, to: &FieldRef) -> Result<ArrayRef> {
        if is_geometry(to)
            && (from.metadata() != to.metadata() || array.data_type() != to.data_type())
        {
            return Ok(cast(&self.encode(array, from, to)?, to.data_type())?);
        }
        if array.data_type() == to.data_type() {
            return Ok(array);
        }
        let data = array.to_data();
        let members = data.child_data().iter().zip(children(from).iter().zip(children(to)));
        let members = members.map(|(member, (from, to))| {
            Ok(self.convert(make_array(member.clone()), from, to)?.to_data())
        });
        let members = members.collect::<Result<_>>()?;
        let data = data.into_builder().data_type(to.data_type().clone()).child_data(members);
        Ok(make_array(data.build()?))
    }

    fn encode(&self, array: ArrayRef, from: &Field, to: &FieldRef) -> Result<ArrayRef> {
        if is_binary(array.data_type()) {
            return Ok(array);
        }
        let column = Encoding::of_vertices(from).and_then(|it| Column::new(&array, &it));
        let column = column.map_err(|fault| fault.of(self.name()))?;
        let mut srids = SridCheck::new([to.clone()]);
        let mut encoded: Builder = Builder::new(column.len());
        for row in 0..column.len() {
            let write = |out: &mut Vec<u8>| {
                if let Some(geometry) = srids.read(&column, row)? {
                    wkb::geometry(out, geometry, geometry.axes);
                }
                Ok(())
            };
            encoded
                .try_push(write)
                .map_err(|fault| fault.at(self.name(), "an alternative", row))?;
        }
        Ok(Arc::new(encoded.finish()))
    }
}

impl ScalarUDFImpl for AsGeometry {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, types: &[DataType]) -> Result<DataType> {
        Ok(labelled(&Field::new("", types[0].clone(), true), &self.target).data_type().clone())
    }

    fn return_field_from_args(&self, args: ReturnFieldArgs<'_>) -> Result<FieldRef> {
        let field = labelled(&args.arg_fields[0], &self.target);
        Ok(Arc::new(field.with_name(Self::NAME).with_nullable(true)))
    }

    fn invoke_with_args(&self, args: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let _own = planesweep_formats::tasks::panics::OwnCode::enter();
        let array = ColumnarValue::values_to_arrays(&args.args)?.remove(0);
        let array = self.convert(array, &args.arg_fields[0], &args.return_field)?;
        Ok(match (&args.args[0], array.data_type()) {
            (ColumnarValue::Array(_), _) => array.into(),
            // The general way would drop the metadata of a list's items.
            (_, DataType::List(_)) => ScalarValue::List(array.as_list().clone().into()).into(),
            (_, DataType::LargeList(_)) => {
                ScalarValue::LargeList(array.as_list().clone().into()).into()
            }
            (_, DataType::FixedSizeList(..)) => {
                ScalarValue::FixedSizeList(array.as_fixed_size_list().clone().into()).into()
            }
            _ => ScalarValue::try_from_array(&array, 0)?.into(),
        })
    }
}
