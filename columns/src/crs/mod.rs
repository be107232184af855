//! The coordinate reference system of a geometry column.
//!
//! A CRS travels in the GeoArrow metadata of a column's field, and stays as it came: a code,
//! PROJJSON, WKT or a PROJ string. Only text that says the same as a listed code becomes that code.
//! It is translated where a format demands it, always by way of PROJJSON, and a translation that is
//! not sure is not made. Two CRSs are compared by their descriptions.

pub(crate) mod catalogue;
mod codes;
pub(crate) mod description;
pub(crate) mod methods;
mod proj_string;
pub(crate) mod projjson;
pub(crate) mod shift;
mod statement;
mod wkt;

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use arrow::datatypes::{DataType, Field};
use serde_json::{Map, Value};

use self::codes::{CRS84, is_code};
use self::description::{Description, is_near};
pub use self::statement::Statement;
use self::wkt::{Version, Wkt};

/// The key of a field's metadata that names its extension type.
pub const EXTENSION_NAME: &str = "ARROW:extension:name";
/// The key of a field's metadata that holds GeoArrow's JSON object, with `crs` and `edges`.
pub const EXTENSION_METADATA: &str = "ARROW:extension:metadata";

const CRS84_SRID: i32 = 4326;

/// What ArcGIS puts in a `.prj` file for an unknown CRS.
const UNKNOWN_TO_ESRI: &str = "{B286C06B-0879-11D2-AACA-00C04FA33C20}";

/// A coordinate reference system. The default is the unknown one.
#[derive(Clone, Default)]
pub struct Crs(Option<Arc<Definition>>);

/// A known CRS, and what has been worked out of it so far.
#[derive(Default)]
struct Definition {
    /// A PROJJSON object or a string.
    given: Value,
    projjson: OnceLock<Option<Value>>,
    code: OnceLock<Option<String>>,
    description: OnceLock<Option<Description>>,
}

/// The CRSs of the latest texts. Plans and batches ask for the same few again and again.
#[derive(Default)]
struct Cache(Mutex<HashMap<String, Crs>>);

impl Cache {
    const TEXTS: usize = 256;
    const LONGEST_TEXT: usize = 64 << 10;

    fn get(&self, text: &str, read: impl FnOnce() -> Crs) -> Crs {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = lock().get(text) {
            return known.clone();
        }
        let crs = read();
        if text.len() <= Self::LONGEST_TEXT {
            let mut known = lock();
            if known.len() >= Self::TEXTS {
                known.clear();
            }
            known.insert(text.to_owned(), crs.clone());
        }
        crs
    }
}

impl Crs {
    /// The CRS in a field's GeoArrow metadata; unknown if there is none.
    pub fn of_field(field: &Field) -> Self {
        static CACHE: LazyLock<Cache> = LazyLock::new(Cache::default);
        let Some(text) = field.metadata().get(EXTENSION_METADATA) else { return Self::default() };
        CACHE.get(text, || Self::from_json(&text.parse::<Value>().unwrap_or_default()["crs"]))
    }

    /// The CRS with this EPSG code, or else with this code of Esri's. As in PostGIS, zero and below
    /// mean unknown.
    pub fn from_srid(srid: i32) -> Self {
        if srid > 0 { Self::parse(&format!("EPSG:{srid}")) } else { Self::default() }
    }

    /// Longitude and latitude on WGS 84.
    #[doc(hidden)]
    pub fn crs84() -> Self {
        Self::parse(CRS84)
    }

    /// Reads the `crs` member of GeoArrow or GeoParquet metadata.
    #[doc(hidden)]
    pub fn from_json(crs: &Value) -> Self {
        match crs {
            Value::Object(members) if members.is_empty() => Self::default(),
            Value::Object(_) if is_placeholder(projjson::name(crs)) => Self::default(),
            Value::Object(_) => Self::new(crs.clone()),
            Value::Number(srid) => Self::parse(&srid.to_string()),
            Value::String(text) => Self::parse(text),
            _ => Self::default(),
        }
    }

    /// Reads any spelling: a code, OGC's URN or URL of one, PROJJSON, WKT 2, WKT 1 as in a `.prj`
    /// file, or a PROJ string. Any other text is kept as the name of a CRS. No text is the unknown
    /// CRS, and so is a definition that only says that it is undefined.
    pub fn parse(text: &str) -> Self {
        static CACHE: LazyLock<Cache> = LazyLock::new(Cache::default);
        let text =
            text.trim_matches(|it: char| it.is_whitespace() || matches!(it, '\0' | '\u{feff}'));
        CACHE.get(text, || Self::read(text))
    }

    fn read(text: &str) -> Self {
        if let Ok(srid) = text.parse() {
            return Self::from_srid(srid);
        }
        if let Ok(projjson @ Value::Object(_)) = serde_json::from_str(text) {
            return Self::from_json(&projjson);
        }
        let wkt = Wkt::parse(text);
        let name = wkt.as_ref().and_then(Wkt::name).unwrap_or(text);
        if text.is_empty() || is_placeholder(name) {
            return Self::default();
        }
        let projjson = match (codes::in_text(text).as_deref(), &wkt) {
            (Some([code]), _) if code == "EPSG:0" => return Self::default(),
            (Some([code]), _) => return Self::new(code.as_str().into()),
            (Some(parts), _) => {
                let parts = parts.iter().map(|code| codes::definition(code)).collect::<Option<_>>();
                let compound = parts.map(|parts| projjson::compound(None, parts));
                return Self::new(compound.unwrap_or_else(|| text.into()));
            }
            (None, Some(wkt)) => wkt.projjson(),
            (None, None) => proj_string::read(text),
        };
        let projjson = projjson.map(codes::recognise);
        let code = match &projjson {
            Some(it) => {
                projjson::code(it).filter(|code| codes::definition(code).as_ref() == Some(it))
            }
            None => wkt.and_then(|it| it.code()).filter(|code| codes::definition(code).is_some()),
        };
        match code {
            Some(code) => Self::parse(&code),
            None => {
                let (given, projjson) = (text.into(), OnceLock::from(projjson));
                Self(Some(Arc::new(Definition { given, projjson, ..Definition::default() })))
            }
        }
    }

    fn new(given: Value) -> Self {
        Self(Some(Arc::new(Definition { given, ..Definition::default() })))
    }

    /// Whether anything is known of this CRS.
    pub fn is_known(&self) -> bool {
        self.0.is_some()
    }

    /// The EPSG code, if this CRS or its horizontal part has one. `OGC:CRS84` gives 4326.
    pub fn srid(&self) -> Option<i32> {
        let given = self.given()?.as_str().filter(|text| is_code(text)).map(String::from);
        match given.or_else(|| self.code())?.as_str() {
            CRS84 => Some(CRS84_SRID),
            code => code.strip_prefix("EPSG:")?.parse().ok(),
        }
    }

    /// The number for which [`Self::from_srid`] gives this CRS. It may be a code of Esri's.
    #[doc(hidden)]
    pub fn sql_srid(&self) -> Option<i32> {
        self.srid().or_else(|| {
            let srid = self.code()?.strip_prefix("ESRI:")?.parse().ok()?;
            Some(srid).filter(|&srid| Self::from_srid(srid).code() == self.code())
        })
    }

    /// Whether both are the same CRS, however spelt. An unknown CRS is the same only as another.
    pub fn same_as(&self, other: &Self) -> bool {
        let (Some(mine), Some(theirs)) = (&self.0, &other.0) else {
            return self.is_known() == other.is_known();
        };
        if Arc::ptr_eq(mine, theirs) || mine.given == theirs.given {
            return true;
        }
        let shared_code = self.code().filter(|code| other.code().as_ref() == Some(code));
        match (self.description(), other.description()) {
            (Some(mine), Some(theirs)) if mine.has_plane_of(theirs) => true,
            // A code that is not listed may be one that each program gives to its own CRSs.
            (Some(_), Some(_)) => {
                shared_code.is_some_and(|code| catalogue::has(&code))
                    || are_alike(&mine.given, &theirs.given)
            }
            _ => shared_code.is_some() || are_alike(&essence(&mine.given), &essence(&theirs.given)),
        }
    }

    /// What its coordinates measure, if that is known.
    #[doc(hidden)]
    pub fn coordinates(&self) -> Option<Coordinates> {
        let description = self.description()?;
        Some(match &description.axes[..] {
            [_] => Coordinates::Heights,
            [x, ..] if x.quantity == projjson::Quantity::Angle => Coordinates::Angles(x.unit),
            _ if description.figure.is_none() => Coordinates::Local,
            _ => Coordinates::Lengths,
        })
    }

    /// The semi-major axis in metres and the flattening of its ellipsoid, if it has one.
    #[doc(hidden)]
    pub fn ellipsoid(&self) -> Option<(f64, f64)> {
        let figure = self.description()?.figure?;
        Some((figure.semi_major_axis, figure.flattening()))
    }

    /// Whether it is the bare code that GeoJSON and GeoParquet assume where a file names no CRS.
    #[doc(hidden)]
    pub fn is_assumed(&self) -> bool {
        self.given().is_some_and(|given| given == CRS84)
    }

    /// Whether its coordinates are known to be longitude and latitude.
    #[doc(hidden)]
    pub fn is_geographic(&self) -> bool {
        matches!(self.coordinates(), Some(Coordinates::Angles(_)))
    }

    /// The metres on the ground that a unit of its coordinates is about, in any direction. A
    /// projection for the whole world has no such number.
    #[doc(hidden)]
    pub fn ground_unit(&self) -> Option<f64> {
        let description = self.description()?;
        description.conversions.first()?.method?.is_regional().then(|| description.axes[0].unit)
    }

    /// This CRS in WKT 1, with its code if it has one; `None` if it is unknown, or has no such form.
    /// Heights above the ellipsoid, for which WKT 1 has no place, are left out.
    pub fn wkt(&self) -> Option<String> {
        let given = self.given()?.as_str();
        let is_wkt1 = |text: &&str| Wkt::parse(text).is_some_and(|it| it.version() == Version::One);
        given.filter(is_wkt1).map(String::from).or_else(|| {
            let mut crs = self.with_epsg_for_crs84().projjson()?;
            let axes = crs.pointer_mut("/coordinate_system/axis").and_then(Value::as_array_mut);
            if let Some(axes) = axes.filter(|axes| axes.len() == 3 && axes[2]["direction"] == "up")
            {
                axes.pop();
                projjson::remove(&mut crs, &["id"]);
            }
            wkt::write(&crs, Version::One)
        })
    }

    /// A nullable `geoarrow.wkb` field of type `Binary`, in this CRS.
    pub fn wkb_field(&self, name: impl Into<String>) -> Field {
        Field::new(name, DataType::Binary, true)
            .with_metadata(self.field_metadata("geoarrow.wkb", None))
    }

    /// The metadata of a field of this GeoArrow extension type. Planar `edges` are `None`.
    #[doc(hidden)]
    pub fn field_metadata(&self, extension: &str, edges: Option<&str>) -> HashMap<String, String> {
        let mut members = Map::new();
        if let Some(definition) = self.given() {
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

    /// A text that [`Self::parse`] reads as this CRS: its code if that says all, or else its
    /// definition as it came. `None` if it is unknown.
    #[doc(hidden)]
    pub fn text(&self) -> Option<String> {
        let given = self.given()?;
        let says_all = |code: &String| {
            let listed = Self::parse(code);
            listed.description().zip(self.description()).is_some_and(|it| it.0.equals(it.1))
        };
        let code = self.code().filter(says_all);
        code.or_else(|| Some(given.as_str().map_or_else(|| given.to_string(), String::from)))
    }

    /// The shortest argument that names this CRS in SQL, if it has a code.
    #[doc(hidden)]
    pub fn sql_argument(&self) -> Option<String> {
        self.sql_srid().map(|srid| srid.to_string()).or_else(|| Some(format!("'{}'", self.code()?)))
    }

    /// Whether both have one spelling, and so agree on heights and datum shifts too.
    pub(crate) fn is_spelt_as(&self, other: &Self) -> bool {
        self.0.as_ref().zip(other.0.as_ref()).is_some_and(|it| Arc::ptr_eq(it.0, it.1))
            || self.given() == other.given()
    }

    /// This CRS as PROJJSON; `None` if it is unknown, or has no sure translation.
    #[doc(hidden)]
    pub fn projjson(&self) -> Option<Value> {
        self.translated().cloned()
    }

    pub(crate) fn translated(&self) -> Option<&Value> {
        let definition = self.0.as_ref()?;
        match &definition.given {
            Value::String(text) => {
                definition.projjson.get_or_init(|| codes::definition(text)).as_ref()
            }
            projjson => Some(projjson),
        }
    }

    /// `AUTHORITY:CODE` in upper case, of this CRS or else of its horizontal part.
    fn code(&self) -> Option<String> {
        let definition = self.0.as_ref()?;
        let find = || match definition.given.as_str() {
            Some(text) if is_code(text) => Some(codes::proper(text.to_owned())),
            _ => codes::stated(self.translated()?),
        };
        definition.code.get_or_init(find).clone()
    }

    /// Readers of WKT know longitude and latitude on WGS 84 by EPSG's code.
    fn with_epsg_for_crs84(&self) -> Self {
        let is_crs84 = self.translated().and_then(projjson::code).as_deref() == Some(CRS84);
        if is_crs84 && self.srid().is_some() { Self::from_srid(CRS84_SRID) } else { self.clone() }
    }

    fn given(&self) -> Option<&Value> {
        self.0.as_ref().map(|definition| &definition.given)
    }

    pub(crate) fn description(&self) -> Option<&Description> {
        self.0.as_ref()?.description.get_or_init(|| Description::of(self.translated()?)).as_ref()
    }
}

/// What the coordinates of a CRS measure.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Coordinates {
    /// Longitude and latitude, in a unit of so many degrees.
    Angles(f64),
    /// Lengths from an origin that is tied to the earth.
    Lengths,
    /// Lengths on a site.
    Local,
    /// There is no x and y.
    Heights,
}

impl fmt::Debug for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Crs").field("definition", &self.given()).finish()
    }
}

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.given() {
            None => return f.write_str("an unknown CRS"),
            // JSON that could not be read has no name.
            Some(Value::String(text)) if text.starts_with(['{', '[']) => "",
            // In WKT the name is the first quoted string.
            Some(Value::String(text)) => text.split('"').nth(1).unwrap_or(text),
            Some(crs) => projjson::name(projjson::horizontal(crs)),
        };
        match (self.code(), name) {
            (Some(code), _) => f.write_str(&code),
            (None, "") => f.write_str("a custom CRS"),
            (None, name) => write!(f, "the custom CRS \"{name}\""),
        }
    }
}

/// Whether this is the name of what GeoPackage, GDAL or ArcGIS write where they know no CRS.
fn is_placeholder(name: &str) -> bool {
    let key = projjson::key(name.trim_start_matches("GCS_"));
    ["undefinedsrs", "undefinedcartesiansrs", "undefinedgeographicsrs"]
        .iter()
        .any(|known| key.starts_with(known))
        || name.eq_ignore_ascii_case(UNKNOWN_TO_ESRI)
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
