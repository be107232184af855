//! The parts of PROJJSON, into which every other spelling is translated.

use serde_json::{Value, json};

pub(super) const DEGREE: f64 = std::f64::consts::PI / 180.0;

/// No real number comes near it. JSON may not be read back with one near the end of the range.
pub(super) const LARGEST: f64 = 1e100;

/// By this remark PROJ carries a PROJ string that overrules the rest of a definition.
pub(super) const PROJ_REMARK: &str = "PROJ CRS string: ";

/// What a number measures.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Length,
    Angle,
    Scale,
}

impl Quantity {
    /// The PROJJSON of a unit that is `factor` metres, radians or ones.
    pub fn unit(self, name: &str, factor: f64) -> Value {
        let kind = match self {
            Self::Length if factor == 1.0 => return "metre".into(),
            Self::Angle if (factor / DEGREE - 1.0).abs() < 1e-9 => return "degree".into(),
            Self::Scale if factor == 1.0 => return "unity".into(),
            Self::Length => "LinearUnit",
            Self::Angle => "AngularUnit",
            Self::Scale => "ScaleUnit",
        };
        json!({ "type": kind, "name": name, "conversion_factor": factor })
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Unit<'a> {
    pub quantity: Quantity,
    pub name: &'a str,
    /// In metres, radians or ones.
    pub factor: f64,
}

impl<'a> Unit<'a> {
    pub fn of(unit: &'a Value) -> Option<Self> {
        let (quantity, factor) = match unit.as_str().or_else(|| unit["type"].as_str())? {
            "metre" => (Quantity::Length, 1.0),
            "degree" => (Quantity::Angle, DEGREE),
            "unity" => (Quantity::Scale, 1.0),
            "LinearUnit" => (Quantity::Length, unit["conversion_factor"].as_f64()?),
            "AngularUnit" => (Quantity::Angle, unit["conversion_factor"].as_f64()?),
            "ScaleUnit" | "Unit" => (Quantity::Scale, unit["conversion_factor"].as_f64()?),
            _ => return None,
        };
        let name = unit.as_str().unwrap_or_else(|| name(unit));
        (factor > 0.0).then_some(Self { quantity, name, factor })
    }

    /// In metres, degrees or ones.
    pub fn size(self) -> f64 {
        if self.quantity == Quantity::Angle { self.factor / DEGREE } else { self.factor }
    }
}

/// A bare number, or one with its unit, in metres, degrees or ones.
pub(super) fn measure(value: &Value) -> Option<f64> {
    let size = || value.get("unit").map_or(Some(1.0), |unit| Some(Unit::of(unit)?.size()));
    value.as_f64().or_else(|| Some(value["value"].as_f64()? * size()?))
}

/// A parameter in this unit. If that is its own, it keeps its digits.
pub(super) fn value_in(parameter: &Value, unit: &Value) -> Option<f64> {
    let (given, converted) = (parameter["value"].as_f64()?, measure(parameter)?);
    let converted = converted / Unit::of(unit)?.size();
    Some(if (converted - given).abs() <= 1e-13 * given.abs() { given } else { converted })
}

/// The numbers of a geodetic datum.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Figure {
    /// In metres.
    pub semi_major_axis: f64,
    /// 0 for a sphere.
    pub inverse_flattening: f64,
    /// In degrees from Greenwich.
    pub prime_meridian: f64,
}

impl Figure {
    pub fn of(datum: &Value) -> Option<Self> {
        let ellipsoid = &datum["ellipsoid"];
        let major = measure(ellipsoid.get("semi_major_axis").unwrap_or(&ellipsoid["radius"]))?;
        let inverse_flattening = match measure(&ellipsoid["semi_minor_axis"]) {
            Some(minor) if minor != major => major / (major - minor),
            _ => ellipsoid["inverse_flattening"].as_f64().unwrap_or(0.0),
        };
        let meridian = datum["prime_meridian"].get("longitude");
        let prime_meridian = meridian.map_or(Some(0.0), measure)?;
        Some(Self { semi_major_axis: major, inverse_flattening, prime_meridian })
    }

    pub fn flattening(&self) -> f64 {
        if self.inverse_flattening == 0.0 { 0.0 } else { self.inverse_flattening.recip() }
    }

    /// Whether it is within two millimetres of the other, which is enough where their names agree.
    pub fn is_rounded_from(&self, other: &Self) -> bool {
        self.has_ellipsoid_of(other) && (self.prime_meridian - other.prime_meridian).abs() < 1e-7
    }

    /// Likewise, whatever their prime meridians.
    pub fn has_ellipsoid_of(&self, other: &Self) -> bool {
        let minor = |it: &Self| it.semi_major_axis * (1.0 - it.flattening());
        (self.semi_major_axis - other.semi_major_axis).abs() < 2e-3
            && (minor(self) - minor(other)).abs() < 2e-3
    }
}

/// What the spellings of one name have in common. The plus is all that tells CH1903+ from CH1903.
pub(crate) fn key(name: &str) -> String {
    let name = name.to_lowercase();
    let mut key = name.strip_prefix("d_").unwrap_or(&name).to_owned();
    key.retain(|letter| letter.is_ascii_alphanumeric() || letter == '+');
    key.strip_suffix("ensemble").map_or_else(|| key.clone(), String::from)
}

pub(crate) fn name(object: &Value) -> &str {
    object["name"].as_str().unwrap_or_default()
}

pub(crate) fn kind(object: &Value) -> &str {
    object["type"].as_str().unwrap_or_default()
}

pub(crate) fn list(array: &Value) -> &[Value] {
    array.as_array().map_or(&[], Vec::as_slice)
}

pub(super) fn axes(crs: &Value) -> &[Value] {
    list(&crs["coordinate_system"]["axis"])
}

pub(super) fn datum(crs: &Value) -> Option<&Value> {
    crs.get("datum").or_else(|| crs.get("datum_ensemble"))
}

pub(super) fn set_datum(crs: &mut Value, datum: Value) {
    remove(crs, &["datum", "datum_ensemble"]);
    let member = if datum.get("members").is_some() { "datum_ensemble" } else { "datum" };
    crs[member] = datum;
}

pub(super) fn remove(object: &mut Value, members: &[&str]) {
    if let Some(object) = object.as_object_mut() {
        object.retain(|member, _| !members.contains(&member.as_str()));
    }
}

/// The `AUTHORITY:CODE` that an object states, in upper case.
pub(super) fn code(object: &Value) -> Option<String> {
    let id = object.get("id").or_else(|| object.get("ids")?.get(0))?;
    let authority = id["authority"].as_str()?;
    let code = match id.get("code")? {
        Value::String(code) => format!("{authority}:{code}"),
        number => format!("{authority}:{number}"),
    };
    Some(code.to_uppercase())
}

/// The EPSG code of a method or a parameter.
pub(super) fn epsg_number(object: &Value) -> Option<u32> {
    code(object)?.strip_prefix("EPSG:")?.parse().ok()
}

pub(super) fn id(authority: &str, code: &str) -> Value {
    let code = code.parse::<u32>().map_or_else(|_| json!(code), Value::from);
    json!({ "authority": authority, "code": code })
}

/// A method or a parameter. The EPSG code 0 is none.
pub(super) fn term(name: &str, code: u32) -> Value {
    match code {
        0 => json!({ "name": name }),
        _ => json!({ "name": name, "id": { "authority": "EPSG", "code": code } }),
    }
}

pub(super) fn parameter(name: &str, code: u32, value: f64, unit: &Value) -> Value {
    let mut parameter = term(name, code);
    (parameter["value"], parameter["unit"]) = (value.into(), unit.clone());
    parameter
}

pub(super) fn ellipsoid(name: &str, semi_major_axis: Value, inverse_flattening: f64) -> Value {
    match inverse_flattening {
        0.0 => json!({ "name": name, "radius": semi_major_axis }),
        inverse => {
            json!({ "name": name, "semi_major_axis": semi_major_axis, "inverse_flattening": inverse })
        }
    }
}

/// A coordinate system whose axes get the usual names for their directions.
pub(super) fn coordinate_system(subtype: &str, axes: &[(&str, &Value)]) -> Value {
    let axis = |&(direction, unit): &(&str, &Value)| {
        let (name, abbreviation) = match (subtype, direction) {
            ("ellipsoidal", "east" | "west") => ("Longitude", "lon"),
            ("ellipsoidal", "north" | "south") => ("Latitude", "lat"),
            ("vertical", "up") => ("Gravity-related height", "H"),
            (_, "up") => ("Ellipsoidal height", "h"),
            (_, "down") => ("Depth", "D"),
            (_, "east") => ("Easting", "E"),
            (_, "north") => ("Northing", "N"),
            (_, "west") => ("Westing", "W"),
            (_, "south") => ("Southing", "S"),
            _ => (direction, ""),
        };
        json!({ "name": name, "abbreviation": abbreviation, "direction": direction, "unit": unit })
    };
    json!({ "subtype": subtype, "axis": axes.iter().map(axis).collect::<Vec<_>>() })
}

pub(super) fn compound(name: Option<&str>, components: Vec<Value>) -> Value {
    let names = components.iter().map(|it| self::name(it.get("source_crs").unwrap_or(it)));
    let name = name.map_or_else(|| names.collect::<Vec<_>>().join(" + "), String::from);
    json!({ "type": "CompoundCRS", "name": name, "components": components })
}

/// The part of a CRS that gives x and y, without its datum shift.
pub(crate) fn horizontal(crs: &Value) -> &Value {
    crs.get("source_crs").or_else(|| crs["components"].get(0)).map_or(crs, horizontal)
}
