//! The datum shift that a definition states for itself, which makes it a bound CRS.

use serde_json::{Value, json};

use super::catalogue;
use super::projjson::{self, DEGREE, Quantity, epsg_number, key, list, name, term};

/// Helmert's parameters in the order of `TOWGS84`. Their EPSG codes count up from [`FIRST_CODE`].
const HELMERT: [&str; 7] = [
    "X-axis translation",
    "Y-axis translation",
    "Z-axis translation",
    "X-axis rotation",
    "Y-axis rotation",
    "Z-axis rotation",
    "Scale difference",
];
const FIRST_CODE: u32 = 8605;

/// The place of the scale in `TOWGS84`.
pub(super) const SCALE: usize = 6;

/// The place of a parameter in `TOWGS84`.
pub(super) fn place(parameter: &Value) -> Option<usize> {
    let (called, code) = (key(name(parameter)), epsg_number(parameter));
    HELMERT.iter().zip(FIRST_CODE..).position(|it| code == Some(it.1) || key(it.0) == called)
}

/// The unit of each place in `TOWGS84`.
pub(super) fn unit(place: usize) -> Value {
    match place {
        0..3 => "metre".into(),
        3..6 => Quantity::Angle.unit("arc-second", DEGREE / 3600.0),
        _ => Quantity::Scale.unit("parts per million", 1e-6),
    }
}

/// A parameter of Helmert's in its [`unit`].
pub(super) fn value(parameter: &Value, place: usize) -> Option<f64> {
    projjson::value_in(parameter, &unit(place))
}

/// The seven numbers of `TOWGS84`, if a transformation is of that kind.
pub(crate) fn helmert(transformation: &Value) -> Option<[f64; 7]> {
    let method = key(name(&transformation["method"]));
    let sign = match epsg_number(&transformation["method"]) {
        Some(1031 | 1033 | 1035 | 1037 | 9603 | 9606) => 1.0,
        Some(1032 | 1038 | 9607) => -1.0,
        Some(_) => return None,
        None if method.starts_with("coordinateframe") => -1.0,
        None if method.starts_with("positionvector") || method.starts_with("geocentrictr") => 1.0,
        None => return None,
    };
    let mut values = [0.0; 7];
    for parameter in list(&transformation["parameters"]) {
        let place = place(parameter)?;
        values[place] = value(parameter, place)? * if (3..6).contains(&place) { sign } else { 1.0 };
    }
    Some(values)
}

/// `source` with the three or seven numbers of `TOWGS84`.
pub(super) fn with_helmert(source: Value, values: &[f64]) -> Option<Value> {
    let (method, values) = match values {
        [_, _, _] | [_, _, _, 0.0, 0.0, 0.0, 0.0] => {
            (term("Geocentric translations (geog2D domain)", 9603), &values[..3])
        }
        [_, _, _, _, _, _, _] => {
            (term("Position Vector transformation (geog2D domain)", 9606), values)
        }
        _ => return None,
    };
    let parameters = values.iter().enumerate().map(|(place, &value)| {
        projjson::parameter(HELMERT[place], FIRST_CODE + place as u32, value, &unit(place))
    });
    bound(source, "EPSG:4326", method, parameters.collect())
}

/// `source` with a shift by the grids in these files.
pub(super) fn with_grids(source: Value, files: &str) -> Option<Value> {
    let (target, method, mut parameter) = match projjson::kind(&source) {
        "VerticalCRS" => (
            "EPSG:4979",
            term("GravityRelatedHeight to Geographic3D", 0),
            term("Geoid (height correction) model file", 8666),
        ),
        _ => {
            ("EPSG:4326", term("NTv2", 9615), term("Latitude and longitude difference file", 8656))
        }
    };
    parameter["value"] = files.into();
    bound(source, target, method, vec![parameter])
}

fn bound(source: Value, target: &str, method: Value, parameters: Vec<Value>) -> Option<Value> {
    Some(json!({
        "type": "BoundCRS",
        "source_crs": source,
        "target_crs": catalogue::definition(target)?,
        "transformation": { "name": "To WGS 84", "method": method, "parameters": parameters },
    }))
}
