//! Geometry inside lists, structs and maps.

use super::is_geometry;
use arrow::datatypes::{DataType, Field, FieldRef};

/// The fields one level inside a field. Those of a geometry are its own business.
pub fn children(field: &Field) -> &[FieldRef] {
    use DataType::{FixedSizeList, LargeList, List, Map, Struct};
    match field.data_type() {
        _ if is_geometry(field) => &[],
        List(item) | LargeList(item) | FixedSizeList(item, _) | Map(item, _) => {
            std::slice::from_ref(item)
        }
        Struct(fields) => fields,
        _ => &[],
    }
}

/// `field` with other [`children`].
pub fn with_children(field: &Field, children: impl IntoIterator<Item = Field>) -> Field {
    let children: Vec<FieldRef> = children.into_iter().map(Into::into).collect();
    let data_type = match (field.data_type(), children.first().cloned()) {
        (DataType::List(_), Some(item)) => DataType::List(item),
        (DataType::LargeList(_), Some(item)) => DataType::LargeList(item),
        (DataType::FixedSizeList(_, size), Some(item)) => DataType::FixedSizeList(item, *size),
        (DataType::Map(_, is_sorted), Some(entries)) => DataType::Map(entries, *is_sorted),
        (DataType::Struct(_), Some(_)) => DataType::Struct(children.into()),
        (other, _) => other.clone(),
    };
    field.clone().with_data_type(data_type)
}

/// The field of a list's items.
pub fn item(field: &Field) -> Option<&FieldRef> {
    let is_list = !matches!(field.data_type(), DataType::Struct(_) | DataType::Map(..));
    children(field).first().filter(|_| is_list)
}

/// Whether a field is geometry, or has some at any depth.
pub fn holds_geometry(field: &Field) -> bool {
    is_geometry(field) || children(field).iter().any(|child| holds_geometry(child))
}

/// `field` with each geometry in it changed by `change`.
pub fn map_geometry(field: &Field, change: &impl Fn(Field) -> Field) -> Field {
    match is_geometry(field) {
        true => change(field.clone()),
        false => with_children(field, children(field).iter().map(|it| map_geometry(it, change))),
    }
}
