//! The coordinate reference system of a geometry column.
//!
//! A CRS travels in the GeoArrow metadata of a column's field, in whichever spelling its source
//! used: PROJJSON, an authority's code, a bare SRID or WKT. The spelling is kept, so that a file's
//! definition is written back unchanged, and spellings are compared by the code they carry.

use std::collections::HashMap;
use std::fmt;

use datafusion::arrow::datatypes::{DataType, Field};
use serde_json::{Map, Value, json};

/// The key of a field's metadata that names its extension type.
pub(crate) const EXTENSION_NAME: &str = "ARROW:extension:name";
/// The key of a field's metadata that holds GeoArrow's JSON object, with `crs` and `edges`.
pub(crate) const EXTENSION_METADATA: &str = "ARROW:extension:metadata";

/// Longitude and latitude on WGS 84. EPSG:4326 differs only in its nominal axis order, which
/// GeoArrow and GeoParquet override.
const CRS84: &str = "OGC:CRS84";
const CRS84_SRID: i32 = 4326;

/// A coordinate reference system. The default is the unknown one.
#[derive(Clone, Debug, Default)]
pub struct Crs {
    /// A PROJJSON object or a string; `None` if unknown.
    definition: Option<Value>,
}

impl Crs {
    /// The CRS in a field's GeoArrow metadata; unknown if there is none.
    pub fn of_field(field: &Field) -> Self {
        let metadata = field.metadata().get(EXTENSION_METADATA);
        let metadata = metadata.and_then(|text| serde_json::from_str::<Value>(text).ok());
        metadata.map_or_else(Self::default, |metadata| Self::from_json(&metadata["crs"]))
    }

    /// The CRS with this EPSG code. As in PostGIS, zero and below mean unknown.
    pub fn from_srid(srid: i32) -> Self {
        Self { definition: (srid > 0).then(|| format!("EPSG:{srid}").into()) }
    }

    /// Longitude and latitude on WGS 84.
    pub(crate) fn crs84() -> Self {
        Self { definition: Some(CRS84.into()) }
    }

    /// Reads the `crs` member of GeoArrow or GeoParquet metadata.
    pub(crate) fn from_json(crs: &Value) -> Self {
        match crs {
            Value::Object(members) if !members.is_empty() => Self { definition: Some(crs.clone()) },
            Value::Number(srid) => Self::from_json(&srid.to_string().into()),
            Value::String(text) => match (text.trim(), serde_json::from_str(text)) {
                ("", _) => Self::default(),
                (_, Ok(projjson @ Value::Object(_))) => Self::from_json(&projjson),
                (text, _) => match text.parse() {
                    Ok(srid) => Self::from_srid(srid),
                    Err(_) => Self { definition: Some(text.into()) },
                },
            },
            _ => Self::default(),
        }
    }

    /// Whether anything is known of this CRS.
    pub fn is_known(&self) -> bool {
        self.definition.is_some()
    }

    /// The EPSG code, if this CRS has one. `OGC:CRS84` gives 4326.
    pub fn srid(&self) -> Option<i32> {
        match self.code()?.as_str() {
            CRS84 => Some(CRS84_SRID),
            code => code.strip_prefix("EPSG:")?.parse().ok(),
        }
    }

    /// Whether both are the same CRS, however spelt. An unknown CRS is the same only as another.
    pub fn same_as(&self, other: &Self) -> bool {
        if let (Some(mine), Some(theirs)) = (self.srid(), other.srid()) {
            return mine == theirs;
        }
        match (self.code(), other.code()) {
            (Some(mine), Some(theirs)) => mine == theirs,
            _ => self.definition.as_ref().map(essence) == other.definition.as_ref().map(essence),
        }
    }

    /// A nullable `geoarrow.wkb` field of type `Binary`, in this CRS.
    pub fn wkb_field(&self, name: impl Into<String>) -> Field {
        Field::new(name, DataType::Binary, true)
            .with_metadata(self.field_metadata("geoarrow.wkb", None))
    }

    /// The metadata of a field of this GeoArrow extension type. Planar `edges` are `None`.
    pub(crate) fn field_metadata(
        &self,
        extension: &str,
        edges: Option<&str>,
    ) -> HashMap<String, String> {
        let mut members = Map::new();
        if let Some(definition) = &self.definition {
            members.insert("crs".into(), definition.clone());
            if definition.is_object() {
                members.insert("crs_type".into(), "projjson".into());
            } else if definition.as_str().is_some_and(is_code) {
                members.insert("crs_type".into(), "authority_code".into());
            }
        }
        if let Some(edges) = edges {
            members.insert("edges".into(), edges.into());
        }
        HashMap::from([
            (EXTENSION_NAME.into(), extension.into()),
            (EXTENSION_METADATA.into(), Value::Object(members).to_string()),
        ])
    }

    /// This CRS as PROJJSON; `None` if it is unknown, or no definition can be found for it.
    pub(crate) fn projjson(&self) -> Option<Value> {
        let Value::String(text) = self.definition.as_ref()? else {
            return self.definition.clone();
        };
        if !is_code(text) {
            return epsg_utils::parse_wkt2(text).ok().map(|crs| crs.to_projjson());
        }
        let mut projjson: Value =
            serde_json::from_str(epsg_utils::epsg_to_projjson(self.srid()?).ok()?).ok()?;
        if text.eq_ignore_ascii_case(CRS84) {
            projjson["name"] = "WGS 84 (CRS84)".into();
            projjson["id"] = json!({ "authority": "OGC", "code": "CRS84" });
            projjson["coordinate_system"]["axis"].as_array_mut()?.reverse();
        }
        Some(projjson)
    }

    /// `AUTHORITY:CODE`, in upper case.
    fn code(&self) -> Option<String> {
        let code = match self.definition.as_ref()? {
            Value::String(text) if is_code(text) => text.clone(),
            Value::String(wkt) => format!("EPSG:{}", epsg_utils::parse_wkt2(wkt).ok()?.to_epsg()?),
            projjson => {
                let id = projjson.get("id").or_else(|| projjson.get("ids")?.get(0))?;
                let authority = id["authority"].as_str()?;
                match id.get("code")? {
                    Value::String(code) => format!("{authority}:{code}"),
                    number => format!("{authority}:{number}"),
                }
            }
        };
        Some(code.to_uppercase())
    }
}

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(definition) = &self.definition else {
            return f.write_str("an unknown CRS");
        };
        // In WKT the name is the first quoted string.
        let name = match definition {
            Value::String(text) => text.split('"').nth(1).or(Some(text)),
            projjson => projjson["name"].as_str(),
        };
        match (self.code(), name) {
            (Some(code), _) => f.write_str(&code),
            (None, Some(name)) => write!(f, "the custom CRS \"{name}\""),
            (None, None) => f.write_str("a custom CRS"),
        }
    }
}

fn is_code(text: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    text.split_once(':').is_some_and(|(authority, code)| is_word(authority) && is_word(code))
}

/// A definition without the members that only describe it, which differ between writers.
fn essence(definition: &Value) -> Value {
    const DESCRIPTIVE: [&str; 7] =
        ["$schema", "name", "scope", "area", "bbox", "usages", "remarks"];
    let mut definition = definition.clone();
    // Of a CRS that is nothing but a name, the name is the essence.
    if let Value::Object(members) = &mut definition
        && members.contains_key("coordinate_system")
    {
        members.retain(|key, _| !DESCRIPTIVE.contains(&key.as_str()));
    }
    definition
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelt(text: &str) -> Crs {
        Crs::from_json(&text.into())
    }

    fn defined(crs: &Crs) -> Crs {
        Crs::from_json(&crs.projjson().unwrap())
    }

    #[test]
    fn one_crs_is_the_same_in_every_spelling() {
        let utm = Crs::from_srid(25832);
        let quoted = spelt(&utm.projjson().unwrap().to_string());
        for other in [spelt("epsg:25832"), spelt("25832"), defined(&utm), quoted] {
            assert!(other.same_as(&utm));
            assert_eq!(other.to_string(), "EPSG:25832");
            assert!(!other.same_as(&Crs::from_srid(25833)));
        }
    }

    #[test]
    fn crs84_is_epsg_4326_with_longitude_first() {
        let crs84 = defined(&Crs::crs84());
        assert!(crs84.same_as(&Crs::from_srid(4326)));
        assert_eq!(crs84.to_string(), "OGC:CRS84");
        assert_eq!(crs84.projjson().unwrap()["coordinate_system"]["axis"][0]["direction"], "east");
    }

    #[test]
    fn custom_definitions_are_compared_without_their_descriptions() {
        let mut projjson = Crs::from_srid(25832).projjson().unwrap();
        projjson.as_object_mut().unwrap().remove("id");
        let custom = Crs::from_json(&projjson);
        projjson["name"] = "site grid".into();
        assert!(Crs::from_json(&projjson).same_as(&custom));
        assert_eq!(Crs::from_json(&projjson).to_string(), "the custom CRS \"site grid\"");
        projjson["conversion"]["parameters"][1]["value"] = 15.into();
        assert!(!Crs::from_json(&projjson).same_as(&custom));
    }

    #[test]
    fn a_field_carries_its_crs() {
        for crs in [Crs::default(), Crs::crs84(), defined(&Crs::from_srid(3857))] {
            assert_eq!(Crs::of_field(&crs.wkb_field("g")).definition, crs.definition);
        }
        assert!(!Crs::of_field(&Field::new("g", DataType::Binary, true)).is_known());
        assert!(!Crs::from_srid(0).is_known());
        assert!(!Crs::default().same_as(&Crs::crs84()));
    }
}
