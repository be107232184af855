//! GeoParquet's `orientation` of a column with spherical edges.
//!
//! A ring on a sphere has two sides. With the orientation, a polygon is the side to the left of its
//! rings. Without it, readers take the smaller side, so a copy that drops it turns an ocean into
//! its islands. GeoArrow has no place for it, so it is an entry of its own in a field's metadata.

use datafusion::arrow::datatypes::Field;

use planesweep_columns::geometry::ORIENTATION;

pub const COUNTERCLOCKWISE: &str = "counterclockwise";

/// `field` with the orientation, if it `is_oriented`.
pub fn marked(mut field: Field, is_oriented: bool) -> Field {
    if is_oriented {
        field.metadata_mut().insert(ORIENTATION.into(), COUNTERCLOCKWISE.into());
    }
    field
}

pub fn is_marked(field: &Field) -> bool {
    field.metadata().contains_key(ORIENTATION)
}
