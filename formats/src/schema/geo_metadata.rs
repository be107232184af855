//! GeoParquet's `geo` entry, which GeoPandas also puts in Arrow files.
//!
//! Writers differ from the standard in many small ways. So a member of the wrong type counts as
//! absent, and a member that no reader here needs is only written.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::orientation::COUNTERCLOCKWISE;
use planesweep_columns::crs::Crs;
use planesweep_columns::geojson::non_finite::parse_json;

/// The key of the entry, in a footer or a schema.
pub const GEO_KEY: &str = "geo";

/// The sides of a box, as a bounding-box column names them.
pub const SIDES: [&str; 4] = ["xmin", "ymin", "xmax", "ymax"];

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct GeoMetadata {
    #[serde(skip_deserializing)]
    pub version: String,
    #[serde(skip_deserializing)]
    pub primary_column: String,
    #[serde(deserialize_with = "columns")]
    pub columns: Option<BTreeMap<String, ColumnMetadata>>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ColumnMetadata {
    #[serde(deserialize_with = "lenient")]
    pub encoding: Option<String>,
    /// An empty list means any.
    #[serde(skip_deserializing)]
    pub geometry_types: Vec<String>,
    /// PROJJSON, or in old files a string. `null` is the unknown CRS, and no member is `OGC:CRS84`.
    #[serde(deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub crs: Option<Value>,
    #[serde(deserialize_with = "lenient", skip_serializing_if = "Option::is_none")]
    pub edges: Option<String>,
    #[serde(deserialize_with = "lenient", skip_serializing_if = "Option::is_none")]
    pub orientation: Option<String>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub bbox: Option<[f64; 4]>,
    #[serde(deserialize_with = "lenient", skip_serializing_if = "Option::is_none")]
    pub covering: Option<Covering>,
}

/// Where the boxes of a column's values are.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Covering {
    bbox: BoxPaths,
}

/// For each side, the path of the leaf that holds it.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct BoxPaths {
    xmin: Vec<String>,
    ymin: Vec<String>,
    xmax: Vec<String>,
    ymax: Vec<String>,
}

impl GeoMetadata {
    /// Fails only for what is no JSON.
    pub fn parse(text: &str) -> serde_json::Result<Self> {
        Ok(serde_json::from_value(parse_json(text)?).unwrap_or_default())
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("all keys are strings")
    }

    pub fn column(&self, name: &str) -> Option<&ColumnMetadata> {
        self.columns.as_ref()?.get(name)
    }
}

impl ColumnMetadata {
    /// For a column that is written as WKB. `projjson` is `None` if its CRS is unknown.
    pub fn wkb(projjson: Option<Value>, edges: Option<String>, is_oriented: bool) -> Self {
        Self {
            encoding: Some("WKB".into()),
            crs: Some(projjson.unwrap_or_default()),
            edges,
            orientation: is_oriented.then(|| COUNTERCLOCKWISE.into()),
            ..Self::default()
        }
    }

    pub fn crs(&self) -> Crs {
        self.crs.as_ref().map_or_else(Crs::crs84, Crs::from_json)
    }

    /// `None` if they are planar.
    pub fn edges(&self) -> Option<&str> {
        self.edges.as_deref().filter(|&edges| edges != "planar")
    }

    /// Whether the column has an orientation on which its meaning depends.
    pub fn is_oriented(&self) -> bool {
        self.edges().is_some() && self.orientation.as_deref() == Some(COUNTERCLOCKWISE)
    }
}

impl Covering {
    /// A column of structs whose members are the [`SIDES`].
    pub fn of_column(name: &str) -> Self {
        let [xmin, ymin, xmax, ymax] = SIDES.map(|side| vec![name.into(), side.into()]);
        Self { bbox: BoxPaths { xmin, ymin, xmax, ymax } }
    }

    /// In the order of [`SIDES`].
    pub fn paths(&self) -> [Vec<String>; 4] {
        let BoxPaths { xmin, ymin, xmax, ymax } = self.bbox.clone();
        [xmin, ymin, xmax, ymax]
    }
}

/// The name of the column that other programs take for the geometry of a layer.
pub fn primary_column<'a>(names: impl Iterator<Item = &'a String>) -> Option<&'a String> {
    names.min_by_key(|&name| (name != "geometry", name != "geom"))
}

fn lenient<'de, D: Deserializer<'de>, T: DeserializeOwned>(json: D) -> Result<Option<T>, D::Error> {
    Ok(serde_json::from_value(Value::deserialize(json)?).ok())
}

fn present<'de, D: Deserializer<'de>>(json: D) -> Result<Option<Value>, D::Error> {
    Value::deserialize(json).map(Some)
}

/// A broken description matters only if its column is there, so it does not spoil the others.
fn columns<'de, D: Deserializer<'de>>(
    json: D,
) -> Result<Option<BTreeMap<String, ColumnMetadata>>, D::Error> {
    let Value::Object(columns) = Value::deserialize(json)? else { return Ok(None) };
    let column = |json| match json {
        Value::Object(_) => serde_json::from_value(json).unwrap_or_default(),
        _ => ColumnMetadata { crs: Some(Value::Null), ..ColumnMetadata::default() },
    };
    Ok(Some(columns.into_iter().map(|(name, json)| (name, column(json))).collect()))
}
