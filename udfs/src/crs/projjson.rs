//! Reads and writes the description of a CRS as PROJJSON.

use serde_json::{Value, json};

use super::description::{Description, Named, Projection};
use super::methods::{METHODS, PARAMETERS, Role};

const DEGREE: f64 = std::f64::consts::PI / 180.0;

const LONGITUDE_FIRST: [(&str, &str); 2] = [("Longitude", "lon"), ("Latitude", "lat")];

/// Stands before a method with parameters that only Esri has. A reader that took it for EPSG's
/// method of that name would pass over them, and put the map in the wrong place.
const FOREIGN: &str = "Esri_";

/// `None` unless it is a geographic CRS, or is projected by a method that WKT 1 is known to have,
/// or that came from there.
pub(super) fn read(crs: &Value) -> Option<Description> {
    match crs["type"].as_str()? {
        "BoundCRS" => read(&crs["source_crs"]),
        "CompoundCRS" => read(&crs["components"][0]),
        "GeographicCRS" => geographic(crs),
        "ProjectedCRS" => {
            // Readers of WKT 1 disagree on what another unit would apply to.
            let base =
                Description { angle: unit(&"degree".into())?, ..geographic(&crs["base_crs"])? };
            let projection = projection(crs, &base)?;
            Some(Description { name: name(crs)?, projection: Some(projection), ..base })
        }
        _ => None,
    }
}

fn geographic(crs: &Value) -> Option<Description> {
    let datum = crs.get("datum").or_else(|| crs.get("datum_ensemble"))?;
    let (ellipsoid, meridian) = (&datum["ellipsoid"], &datum["prime_meridian"]);
    let semi_major_axis =
        measure(ellipsoid.get("semi_major_axis").unwrap_or(&ellipsoid["radius"]))?;
    let inverse_flattening = match measure(&ellipsoid["semi_minor_axis"]) {
        Some(minor) if minor != semi_major_axis => semi_major_axis / (semi_major_axis - minor),
        _ => ellipsoid["inverse_flattening"].as_f64().unwrap_or(0.0),
    };
    let longitude = &meridian["longitude"];
    let longitude = longitude.as_f64().or_else(|| Some(measure(longitude)? / DEGREE));
    Some(Description {
        name: name(crs)?,
        datum: name(datum)?,
        ellipsoid: name(ellipsoid)?,
        semi_major_axis,
        inverse_flattening,
        prime_meridian: Named {
            name: name(meridian).unwrap_or_else(|| "Greenwich".into()),
            value: longitude.unwrap_or(0.0),
        },
        angle: unit_of_axes(crs).or_else(|| unit(&"degree".into()))?,
        projection: None,
    })
}

fn projection(crs: &Value, base: &Description) -> Option<Projection> {
    let (conversion, length) = (&crs["conversion"], unit_of_axes(crs)?);
    let (stated, code) = (name(&conversion["method"])?, &conversion["method"]["id"]["code"]);
    let mut parameters = Vec::new();
    for given in conversion["parameters"].as_array().map_or(&[][..], Vec::as_slice) {
        let (called, code) = (name(given)?, &given["id"]["code"]);
        let known = PARAMETERS.into_iter().find(|it| *code == it.0 || called == it.1);
        let name = known.map_or(called, |known| known.short_name().into());
        let size = unit_of(&name, base, &length).map_or(1.0, |unit| unit.value);
        // The quotient is 1 exactly for one unit, so the value keeps its digits.
        let factor = unit(&given["unit"]).map_or(1.0, |unit| unit.value) / size;
        let factor = if (factor - 1.0).abs() < 1e-14 { 1.0 } else { factor };
        parameters.push(Named { name, value: given["value"].as_f64()? * factor });
    }
    let value = |role| parameters.iter().find(|it| Role::named(&it.name) == Some(role));
    let value = |role| value(role).map(|it| it.value);
    let method = match METHODS.iter().find(|it| *code == it.0 || stated == it.1) {
        Some(polar) if polar.0 == 9829 && value(Role::FirstParallel)? < 0.0 => polar.2[1].into(),
        // Only GDAL's names leave no doubt here, and it reads them in Esri's files too.
        Some(method) if matches!(method.0, 9801 | 9804 | 9812) => method.2[1].into(),
        Some(method) => method.2[0].into(),
        None if code.is_null() && !stated.contains(' ') => {
            stated.trim_start_matches(FOREIGN).into()
        }
        None => return None,
    };
    Some(Projection { base: base.name.clone(), method, parameters, length })
}

fn name(object: &Value) -> Option<String> {
    object["name"].as_str().map(String::from)
}

/// In metres or radians.
fn measure(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| Some(value["value"].as_f64()? * unit(&value["unit"])?.value))
}

fn unit(unit: &Value) -> Option<Named> {
    match unit.as_str() {
        Some("metre") => Some(Named { name: "Meter".into(), value: 1.0 }),
        Some("degree") => Some(Named { name: "Degree".into(), value: DEGREE }),
        _ => Some(Named { name: name(unit)?, value: unit["conversion_factor"].as_f64()? })
            .filter(|unit| unit.value > 0.0),
    }
}

fn unit_of_axes(crs: &Value) -> Option<Named> {
    unit(&crs["coordinate_system"]["axis"][0]["unit"])
}

/// The unit that WKT 1 means for the parameter of this name; `None` for a plain number.
fn unit_of<'a>(parameter: &str, crs: &'a Description, length: &'a Named) -> Option<&'a Named> {
    match Role::named(parameter)? {
        Role::Easting | Role::Northing => Some(length),
        Role::Scale => None,
        _ => Some(&crs.angle),
    }
}

/// `base` is the PROJJSON of its geographic CRS, if that is a known one.
pub(super) fn write(crs: &Description, base: Option<Value>) -> Value {
    let angle = write_unit("AngularUnit", &crs.angle);
    let base = base.unwrap_or_else(|| {
        let ellipsoid = match crs.inverse_flattening {
            0.0 => json!({ "name": crs.ellipsoid, "radius": crs.semi_major_axis }),
            inverse => json!({
                "name": crs.ellipsoid,
                "semi_major_axis": crs.semi_major_axis,
                "inverse_flattening": inverse,
            }),
        };
        let Named { name, value } = &crs.prime_meridian;
        json!({
            "type": "GeographicCRS",
            "name": crs.base().name,
            "datum": {
                "type": "GeodeticReferenceFrame",
                "name": crs.datum,
                "ellipsoid": ellipsoid,
                "prime_meridian": { "name": name, "longitude": value },
            },
            "coordinate_system": axes("ellipsoidal", LONGITUDE_FIRST, &angle),
        })
    });
    let Some(projection) = &crs.projection else { return base };
    let length = write_unit("LinearUnit", &projection.length);
    let parameter = |name: &str, role: Option<Role>, value: f64| {
        let unit = match role {
            Some(Role::Easting | Role::Northing) => length.clone(),
            Some(Role::Scale) | None => "unity".into(),
            Some(_) => angle.clone(),
        };
        json!({ "name": name, "value": value, "unit": unit })
    };

    let given = projection.essentials();
    let value = |role| given.iter().find(|it| it.0 == Ok(role)).map(|it| it.1);
    let method = METHODS.iter().find(|method| {
        let takes = |role| method.parameters().any(|it| Ok(&it.2) == role);
        method.is_called(&projection.method) && given.iter().all(|it| takes(it.0.as_ref()))
    });
    let (method, parameters): (_, Vec<_>) = match method {
        Some(method) => {
            let parameters = method.parameters().map(|it| {
                let value = value(it.2).unwrap_or(it.2.default());
                identified(parameter(it.1, Some(it.2), value), it.0)
            });
            (identified(json!({ "name": method.1 }), method.0), parameters.collect())
        }
        None => {
            let parameters = projection.parameters.iter();
            let parameters =
                parameters.map(|it| parameter(&it.name, Role::named(&it.name), it.value));
            let mark = if given.iter().any(|it| it.0.is_err()) { FOREIGN } else { "" };
            (json!({ "name": format!("{mark}{}", projection.method) }), parameters.collect())
        }
    };
    json!({
        "type": "ProjectedCRS",
        "name": crs.name,
        "base_crs": base,
        "conversion": { "name": "unnamed", "method": method, "parameters": parameters },
        "coordinate_system": axes("Cartesian", [("Easting", "E"), ("Northing", "N")], &length),
    })
}

/// The PROJJSON of an EPSG code.
pub(super) fn of_epsg(code: i32) -> Option<Value> {
    Some(completed(epsg_utils::epsg_to_projjson(code).ok()?.parse().ok()?))
}

/// The PROJJSON of a CRS in WKT 2.
pub(super) fn of_wkt2(text: &str) -> Option<Value> {
    Some(completed(epsg_utils::parse_wkt2(text).ok()?.to_projjson()))
}

/// `epsg_utils` gives a base CRS no axes, and without them PROJ refuses the whole definition.
fn completed(mut crs: Value) -> Value {
    for part in crs.get_mut("components").and_then(Value::as_array_mut).into_iter().flatten() {
        *part = completed(part.take());
    }
    if let Some(base) = crs.get_mut("base_crs").filter(|it| it["coordinate_system"].is_null()) {
        let code = base["id"]["code"].as_i64().filter(|_| base["id"]["authority"] == "EPSG");
        base["coordinate_system"] = match code.and_then(|code| of_epsg(code.try_into().ok()?)) {
            Some(mut known) => known["coordinate_system"].take(),
            None => axes("ellipsoidal", LONGITUDE_FIRST, &"degree".into()),
        };
    }
    crs
}

fn write_unit(kind: &str, unit: &Named) -> Value {
    match kind {
        "LinearUnit" if unit.value == 1.0 => "metre".into(),
        "AngularUnit" if (unit.value / DEGREE - 1.0).abs() < 1e-9 => "degree".into(),
        _ => json!({ "type": kind, "name": unit.name, "conversion_factor": unit.value }),
    }
}

fn axes(subtype: &str, names: [(&str, &str); 2], unit: &Value) -> Value {
    let axes = names.into_iter().zip(["east", "north"]).map(|((name, short), direction)| {
        json!({ "name": name, "abbreviation": short, "direction": direction, "unit": unit })
    });
    json!({ "subtype": subtype, "axis": axes.collect::<Vec<_>>() })
}

fn identified(mut object: Value, code: u32) -> Value {
    if code != 0 {
        object["id"] = json!({ "authority": "EPSG", "code": code });
    }
    object
}
