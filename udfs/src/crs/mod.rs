//! The coordinate reference system of a geometry column.
//!
//! A CRS travels in the GeoArrow metadata of a column's field, as an authority's code or as
//! PROJJSON, which is kept so that a file's definition is written back unchanged. WKT becomes one of
//! the two when it is read. Two CRSs are the same if their codes are, or else their
//! [`description`]s.

mod catalogue;
mod description;
mod methods;
mod projjson;
mod wkt;

use std::collections::HashMap;
use std::fmt;

use datafusion::arrow::datatypes::{DataType, Field};
use serde_json::{Map, Value, json};

use self::catalogue::datum_key;
use self::description::{Description, is_near};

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
            Value::Number(srid) => Self::parse(&srid.to_string()),
            Value::String(text) => Self::parse(text),
            _ => Self::default(),
        }
    }

    /// Reads any spelling: a code, OGC's URN or URL of one, PROJJSON, WKT 2, or WKT 1 as in a
    /// `.prj` file. Any other text is kept as the name of a CRS. No text is the unknown CRS.
    pub fn parse(text: &str) -> Self {
        let text =
            text.trim_matches(|it: char| it.is_whitespace() || matches!(it, '\0' | '\u{feff}'));
        if let Ok(srid) = text.parse() {
            return Self::from_srid(srid);
        }
        if let Ok(projjson @ Value::Object(_)) = serde_json::from_str(text) {
            return Self::from_json(&projjson);
        }
        let definition = code_in_address(text).map(Value::from).or_else(|| from_wkt(text));
        Self { definition: definition.or_else(|| (!text.is_empty()).then(|| text.into())) }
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
        let is_defined_alike = || {
            self.description().zip(other.description()).is_some_and(|(mine, theirs)| {
                mine.agrees_with(&theirs) && datum_key(&mine.datum) == datum_key(&theirs.datum)
            })
        };
        self.plain_code().is_some_and(|code| Some(code) == other.plain_code())
            || match (&self.definition, &other.definition) {
                (Some(mine), Some(theirs)) => are_alike(&essence(mine), &essence(theirs)),
                (mine, theirs) => mine == theirs,
            }
            || is_defined_alike()
    }

    /// Whether its coordinates are known to be longitude and latitude.
    #[cfg(any(test, feature = "svg"))]
    pub(crate) fn is_geographic(&self) -> bool {
        self.description().is_some_and(|it| it.projection.is_none())
    }

    /// The metres on the ground that a unit of its coordinates is about, in any direction. A
    /// projection for the whole world has no such number.
    #[cfg(feature = "svg")]
    pub(crate) fn ground_unit(&self) -> Option<f64> {
        let projection = self.description()?.projection?;
        methods::is_regional(&projection.method).then_some(projection.length.value)
    }

    /// This CRS as a `.prj` file holds it; `None` if it is unknown, or has no such form.
    fn esri_wkt(&self) -> Option<String> {
        self.listed().map(String::from).or_else(|| Some(wkt::write(&self.description()?)))
    }

    /// This CRS in WKT 1, with its code if it has one; `None` if it is unknown, or has no such form.
    pub fn wkt(&self) -> Option<String> {
        let text = self.esri_wkt()?;
        let Some(code) = self.listed().and(self.plain_code()) else { return Some(text) };
        let (authority, code) = code.split_once(':')?;
        Some(format!("{},AUTHORITY[\"{authority}\",\"{code}\"]]", text.strip_suffix(']')?))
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
        let Some(mut projjson) = self.srid().and_then(projjson::of_epsg) else {
            let mut projjson = to_projjson(&wkt::read(self.listed()?)?);
            let (authority, code) = text.split_once(':')?;
            projjson["id"] =
                json!({ "authority": authority.to_uppercase(), "code": code.parse::<u32>().ok()? });
            return Some(projjson);
        };
        if text.eq_ignore_ascii_case(CRS84) {
            projjson["name"] = "WGS 84 (CRS84)".into();
            projjson["id"] = json!({ "authority": "OGC", "code": "CRS84" });
            projjson["coordinate_system"]["axis"].as_array_mut()?.reverse();
        }
        Some(projjson)
    }

    /// `AUTHORITY:CODE`, in upper case.
    pub(crate) fn code(&self) -> Option<String> {
        let code = match self.definition.as_ref()? {
            Value::String(text) if is_code(text) => text.clone(),
            Value::String(_) => return None,
            projjson => {
                // A bound CRS is its source, with a hint on how to reproject it.
                let projjson = projjson.get("source_crs").unwrap_or(projjson);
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

    /// The code, with EPSG's for [`CRS84`].
    fn plain_code(&self) -> Option<String> {
        self.srid().map(|srid| format!("EPSG:{srid}")).or_else(|| self.code())
    }

    /// Its WKT in the catalogue.
    fn listed(&self) -> Option<&'static str> {
        catalogue::esri_wkt(&self.plain_code()?)
    }

    fn description(&self) -> Option<Description> {
        self.listed().and_then(wkt::read).or_else(|| projjson::read(&self.projjson()?))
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

/// The code in `urn:ogc:def:crs:EPSG::4326` or `http://www.opengis.net/def/crs/EPSG/0/4326`.
fn code_in_address(text: &str) -> Option<String> {
    let text = text.to_uppercase();
    let (_, rest) = text.split_once(":DEF:CRS:").or_else(|| text.split_once("/DEF/CRS/"))?;
    let mut steps = rest.split([':', '/']);
    Some(format!("{}:{}", steps.next()?, steps.next_back()?)).filter(|code| is_code(code))
}

/// The code of a CRS in WKT if it is a known one, and else its PROJJSON.
fn from_wkt(text: &str) -> Option<Value> {
    // This also bounds the depth to which the reader of WKT 2 recurses.
    let node = wkt::Node::parse(text)?;
    let stated =
        node.code().filter(|code| is_code(code)).map(|code| Crs { definition: Some(code.into()) });
    if let Some(stated) = stated.filter(|crs| crs.projjson().is_some()) {
        return stated.definition;
    }
    let later = || projjson::of_wkt2(text);
    let description = node.describe().or_else(|| projjson::read(&later()?));
    let code = description.as_ref().and_then(catalogue::identify);
    code.map(Value::from).or_else(later).or_else(|| Some(to_projjson(&description?)))
}

/// A projection's geographic CRS is given in its authority's words, if it is a known one.
fn to_projjson(description: &Description) -> Value {
    let base =
        description.projection.as_ref().and_then(|_| catalogue::identify(&description.base()));
    projjson::write(description, base.and_then(|code| Crs::parse(code).projjson()))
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

/// Equal but for the last digits of fractions, which may change each time that JSON is read.
fn are_alike(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| is_near(a, b))
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| are_alike(a, b))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| are_alike(a, b)))
        }
        _ => a == b,
    }
}

#[cfg(test)]
mod tests;
