//! GeoParquet's `orientation` of a column with spherical edges.
//!
//! A ring on a sphere has two sides. With the orientation, a polygon is the side to the left of its
//! rings. Without it, readers take the smaller side, so a copy that drops it turns an ocean into
//! its islands. GeoArrow has no place for it, so it is an entry of its own in a field's metadata.

use datafusion::arrow::datatypes::Field;
use serde_json::Value;

use planesweep_columns::geometry::ORIENTATION;

const COUNTERCLOCKWISE: &str = "counterclockwise";

/// Whether a column's description in a `geo` entry has an orientation on which its meaning depends.
pub fn is_stated(description: &Value) -> bool {
    let is_planar = description["edges"].as_str().is_none_or(|edges| edges == "planar");
    !is_planar && description["orientation"] == COUNTERCLOCKWISE
}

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

/// Adds the orientation to a column's description.
pub fn state(description: &mut Value) {
    description["orientation"] = COUNTERCLOCKWISE.into();
}
