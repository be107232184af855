//! Translates PROJJSON into WKT 2, in its edition of 2019.

use serde_json::Value;

use super::node::{node, number, quoted};
use crate::crs::projjson::{self, Figure, Quantity, Unit, axes, kind, list, name};
use crate::crs::shift;

pub(super) fn crs(crs: &Value) -> Option<String> {
    let (keyword, parts) = match kind(crs) {
        "BoundCRS" => {
            let parts = [
                node("SOURCECRS", [self::crs(&crs["source_crs"])?]),
                node("TARGETCRS", [self::crs(&crs["target_crs"])?]),
                operation("ABRIDGEDTRANSFORMATION", &crs["transformation"], abridged)?,
            ];
            return Some(node("BOUNDCRS", parts));
        }
        "CompoundCRS" => {
            ("COMPOUNDCRS", list(&crs["components"]).iter().map(self::crs).collect::<Option<_>>()?)
        }
        "DerivedProjectedCRS" => ("DERIVEDPROJCRS", [origin(crs)?, system(crs)?].concat()),
        _ => (keyword(crs)?, [origin(crs)?, system(crs)?].concat()),
    };
    let tail = vec![usage(crs), id(crs), text("REMARK", &crs["remarks"])];
    Some(node(keyword, [vec![quoted(name(crs))], parts, tail].concat()))
}

fn keyword(crs: &Value) -> Option<&'static str> {
    Some(match kind(crs).trim_start_matches("Derived") {
        "" if crs.get("conversion").is_some() => "PROJCRS",
        "GeographicCRS" | "" => "GEOGCRS",
        "GeodeticCRS" => "GEODCRS",
        "ProjectedCRS" => "PROJCRS",
        "VerticalCRS" => "VERTCRS",
        "EngineeringCRS" => "ENGCRS",
        _ => return None,
    })
}

/// The datum, or else the base CRS and the conversion from it.
fn origin(crs: &Value) -> Option<Vec<String>> {
    let Some(base) = crs.get("base_crs") else { return datum(crs) };
    let base_keyword = keyword(base)?;
    let angle = axes(base).first().filter(|_| base_keyword == "GEOGCRS");
    let angle = angle.map_or(Some(String::new()), |axis| unit(&axis["unit"]))?;
    let parts = [vec![quoted(name(base))], origin(base)?, vec![angle, id(base)]].concat();
    let keyword =
        if kind(crs).starts_with("Derived") { "DERIVINGCONVERSION" } else { "CONVERSION" };
    Some(vec![
        node(&format!("BASE{base_keyword}"), parts),
        operation(keyword, &crs["conversion"], measured)?,
    ])
}

fn datum(crs: &Value) -> Option<Vec<String>> {
    let datum = projjson::datum(crs)?;
    let (mut ellipsoid, mut meridian) = (String::new(), String::new());
    if let Some(figure) = Figure::of(datum) {
        let [major, inverse] = [figure.semi_major_axis, figure.inverse_flattening].map(number);
        let parts = [quoted(name(&datum["ellipsoid"])), major, inverse, unit(&"metre".into())?];
        ellipsoid = node("ELLIPSOID", parts);
        let called = datum["prime_meridian"]["name"].as_str().unwrap_or("Greenwich");
        let longitude = datum["prime_meridian"].get("longitude").cloned().unwrap_or(0.into());
        meridian = node("PRIMEM", [quoted(called), angle(&longitude)?]);
    }
    let mut parts = vec![quoted(name(datum))];
    let keyword = match (datum["accuracy"].as_str(), keyword(crs)?) {
        (Some(accuracy), _) => {
            let member = |it| node("MEMBER", [quoted(name(it)), id(it)]);
            parts.extend(list(&datum["members"]).iter().map(member));
            parts.extend([ellipsoid, node("ENSEMBLEACCURACY", [number(accuracy.parse().ok()?)])]);
            "ENSEMBLE"
        }
        (None, keyword) => {
            parts.extend([ellipsoid, text("ANCHOR", &datum["anchor"])]);
            match keyword {
                "VERTCRS" => "VDATUM",
                "ENGCRS" => "EDATUM",
                _ => "DATUM",
            }
        }
    };
    parts.push(id(datum));
    let epoch = datum["frame_reference_epoch"].as_f64();
    let dynamic = epoch.map(|it| node("DYNAMIC", [node("FRAMEEPOCH", [number(it)])]));
    Some(vec![dynamic.unwrap_or_default(), node(keyword, parts), meridian])
}

fn system(crs: &Value) -> Option<Vec<String>> {
    let word = |it: &Value| {
        it.as_str().filter(|it| it.chars().all(char::is_alphanumeric)).map(String::from)
    };
    let subtype = word(&crs["coordinate_system"]["subtype"])?;
    let mut parts = vec![node("CS", [subtype, axes(crs).len().to_string()])];
    for (axis, order) in axes(crs).iter().zip(1..) {
        let title = match axis["abbreviation"].as_str().unwrap_or_default() {
            "" => name(axis).to_owned(),
            abbreviation => format!("{} ({abbreviation})", name(axis)),
        };
        let meridian = match axis["meridian"].get("longitude") {
            Some(longitude) => node("MERIDIAN", [angle(longitude)?]),
            None => String::new(),
        };
        let (direction, order) = (word(&axis["direction"])?, node("ORDER", [order.to_string()]));
        parts
            .push(node("AXIS", [quoted(&title), direction, meridian, order, unit(&axis["unit"])?]));
    }
    Some(parts)
}

/// `value` writes the number of a parameter.
fn operation(keyword: &str, given: &Value, value: fn(&Value) -> Option<String>) -> Option<String> {
    let method = node("METHOD", [quoted(name(&given["method"])), id(&given["method"])]);
    let mut parts = vec![quoted(name(given)), method];
    for parameter in list(&given["parameters"]) {
        let (keyword, value) = match parameter["value"].as_str() {
            Some(file) => ("PARAMETERFILE", quoted(file)),
            None => ("PARAMETER", value(parameter)?),
        };
        parts.push(node(keyword, [quoted(name(parameter)), value, id(parameter)]));
    }
    parts.push(id(given));
    Some(node(keyword, parts))
}

/// A number and its unit.
fn measured(measure: &Value) -> Option<String> {
    let unit = measure.get("unit").map_or_else(|| unit(&"unity".into()), unit)?;
    Some(format!("{},{unit}", number(measure["value"].as_f64()?)))
}

fn angle(angle: &Value) -> Option<String> {
    match angle.as_f64() {
        Some(degrees) => Some(format!("{},{}", number(degrees), unit(&"degree".into())?)),
        None => measured(angle),
    }
}

/// In a bound CRS, Helmert's parameters have fixed units, and the scale is a factor.
fn abridged(parameter: &Value) -> Option<String> {
    match shift::place(parameter) {
        Some(shift::SCALE) => Some(number(1.0 + projjson::measure(parameter)?)),
        Some(place) => shift::value(parameter, place).map(number),
        None => measured(parameter),
    }
}

fn unit(unit: &Value) -> Option<String> {
    let unit = Unit::of(unit)?;
    let keyword = match unit.quantity {
        Quantity::Length => "LENGTHUNIT",
        Quantity::Angle => "ANGLEUNIT",
        Quantity::Scale => "SCALEUNIT",
    };
    Some(node(keyword, [quoted(unit.name), number(unit.factor)]))
}

fn usage(crs: &Value) -> String {
    let sides = ["south_latitude", "west_longitude", "north_latitude", "east_longitude"];
    let sides = sides.iter().map(|side| crs["bbox"][side].as_f64().map(number));
    sides.collect::<Option<Vec<_>>>().map_or_else(String::new, |sides| {
        let scope = node("SCOPE", [quoted(crs["scope"].as_str().unwrap_or("unknown"))]);
        node("USAGE", [scope, text("AREA", &crs["area"]), node("BBOX", sides)])
    })
}

fn text(keyword: &str, text: &Value) -> String {
    text.as_str().map_or_else(String::new, |text| node(keyword, [quoted(text)]))
}

fn id(object: &Value) -> String {
    let code = projjson::code(object).unwrap_or_default();
    code.split_once(':').map_or_else(String::new, |(authority, code)| {
        let code = code.parse::<u32>().map_or_else(|_| quoted(code), |number| number.to_string());
        node("ID", [quoted(authority), code])
    })
}
