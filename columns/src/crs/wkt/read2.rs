//! Translates WKT 2 into PROJJSON, in its editions of 2015 and 2019.

use serde_json::{Value, json};

use super::node::Node;
use crate::crs::projjson::{self, Quantity, axes, coordinate_system};
use crate::crs::{methods, shift};

const UNITS: &str = "UNIT LENGTHUNIT ANGLEUNIT SCALEUNIT";

pub(super) fn crs(node: &Node) -> Option<Value> {
    let inner = |keyword| crs(node.child(keyword)?.children.first()?);
    let kind = match node.keyword.trim_start_matches("BASE") {
        "BOUNDCRS" => {
            return Some(json!({
                "type": "BoundCRS",
                "source_crs": inner("SOURCECRS")?,
                "target_crs": inner("TARGETCRS")?,
                "transformation": transformation(node.child("ABRIDGEDTRANSFORMATION")?)?,
            }));
        }
        "COMPOUNDCRS" => {
            let parts = node.children.iter().filter(|it| it.keyword.ends_with("CRS")).map(crs);
            let compound = projjson::compound(node.name(), parts.collect::<Option<_>>()?);
            return Some(described(node, node.identified(compound)));
        }
        "GEOGCRS" | "GEOGRAPHICCRS" | "GEODCRS" | "GEODETICCRS" => {
            let subtype = node.child("CS").and_then(Node::name).unwrap_or("ellipsoidal");
            if subtype.eq_ignore_ascii_case("ellipsoidal") {
                "GeographicCRS"
            } else {
                "GeodeticCRS"
            }
        }
        "PROJCRS" | "PROJECTEDCRS" | "DERIVEDPROJCRS" => "ProjectedCRS",
        "VERTCRS" | "VERTICALCRS" => "VerticalCRS",
        "ENGCRS" | "ENGINEERINGCRS" => "EngineeringCRS",
        _ => return None,
    };
    let derived = if node.child("DERIVINGCONVERSION").is_some() { "Derived" } else { "" };
    let mut crs = described(node, node.object(&format!("{derived}{kind}"))?);
    crs["coordinate_system"] = system(node, kind)?;
    match node.children.iter().find(|it| it.keyword.starts_with("BASE")) {
        Some(base) => {
            crs["base_crs"] = self::crs(base)?;
            let unit = |crs: &Value, quantity| {
                let mut units = axes(crs).iter().map(|axis| &axis["unit"]);
                units
                    .find(|it| projjson::Unit::of(it).is_some_and(|it| it.quantity == quantity))
                    .cloned()
            };
            let angle = unit(&crs["base_crs"], Quantity::Angle).unwrap_or("degree".into());
            let length = unit(&crs, Quantity::Length).unwrap_or("metre".into());
            let conversion = node.child("CONVERSION DERIVINGCONVERSION")?;
            crs["conversion"] = operation(conversion, |it| {
                Some(methods::unit(methods::quantity(projjson::name(it)), &angle, &length))
            })?;
        }
        None => {
            let datum = datum(node, &crs)?;
            projjson::set_datum(&mut crs, datum);
        }
    }
    Some(crs)
}

/// `None` if the unit is broken, and `Some(None)` if there is none.
fn unit(node: &Node, quantity: Quantity) -> Option<Option<Value>> {
    node.child(UNITS).map_or(Some(None), |unit| unit.as_unit(quantity).map(Some))
}

/// A number of a node, with its unit unless that is the metre or the degree.
fn measure(node: &Node, index: usize, unit: Option<Value>) -> Option<Value> {
    let value = node.number(index)?;
    Some(match unit.filter(Value::is_object) {
        Some(unit) => json!({ "value": value, "unit": unit }),
        None => json!(value),
    })
}

fn term(node: &Node) -> Option<Value> {
    Some(node.identified(json!({ "name": node.name()? })))
}

fn datum(node: &Node, crs: &Value) -> Option<Value> {
    let keywords =
        "DATUM TRF GEODETICDATUM VDATUM VRF VERTICALDATUM EDATUM ENGINEERINGDATUM ENSEMBLE";
    let given = node.child(keywords)?;
    let mut datum = term(given)?;
    if let Some(shape) = given.child("ELLIPSOID SPHEROID") {
        let major = measure(shape, 1, unit(shape, Quantity::Length)?)?;
        let ellipsoid = projjson::ellipsoid(shape.name()?, major, shape.number(2)?);
        datum["ellipsoid"] = shape.identified(ellipsoid);
    }
    let meridian = node.child("PRIMEM PRIMEMERIDIAN").filter(|it| it.number(1) != Some(0.0));
    if let Some(meridian) = meridian {
        let of_axes = || axes(crs).first().map(|it| it["unit"].clone());
        let of_axes = of_axes().filter(|_| crs["type"] == "GeographicCRS");
        datum["prime_meridian"] = term(meridian)?;
        datum["prime_meridian"]["longitude"] =
            measure(meridian, 1, unit(meridian, Quantity::Angle)?.or(of_axes))?;
    }
    // In PROJJSON an ensemble has no prime meridian.
    if given.keyword == "ENSEMBLE" && meridian.is_none() {
        datum["members"] = given.all("MEMBER").map(term).collect::<Option<_>>()?;
        datum["accuracy"] = given.child("ENSEMBLEACCURACY")?.name()?.into();
        return Some(datum);
    }
    if let Some(anchor) = given.child("ANCHOR") {
        datum["anchor"] = anchor.name()?.into();
    }
    let frame = match projjson::kind(crs) {
        "EngineeringCRS" => return Some(datum),
        "VerticalCRS" => "VerticalReferenceFrame",
        _ => "GeodeticReferenceFrame",
    };
    datum["type"] = frame.into();
    if let Some(dynamic) = node.child("DYNAMIC") {
        datum["type"] = format!("Dynamic{frame}").into();
        datum["frame_reference_epoch"] = dynamic.child("FRAMEEPOCH")?.number(0)?.into();
    }
    Some(datum)
}

fn system(node: &Node, kind: &str) -> Option<Value> {
    let Some(subtype) = node.child("CS").and_then(Node::name) else {
        // A base CRS has no axes in WKT, and PROJ refuses PROJJSON without them.
        let of_meridian = || unit(node.child("PRIMEM PRIMEMERIDIAN")?, Quantity::Angle)?;
        let angle = unit(node, Quantity::Angle)?.or_else(of_meridian).unwrap_or("degree".into());
        let metre = json!("metre");
        return node.keyword.starts_with("BASE").then(|| match kind {
            "GeographicCRS" => {
                coordinate_system("ellipsoidal", &[("north", &angle), ("east", &angle)])
            }
            "VerticalCRS" => coordinate_system("vertical", &[("up", &metre)]),
            _ => coordinate_system("Cartesian", &[("east", &metre), ("north", &metre)]),
        });
    };
    let subtype = subtype.to_lowercase().replace("cartesian", "Cartesian");
    let axis = |given: &Node| {
        let direction = match given.word(1)? {
            plain if plain.chars().all(char::is_uppercase) => plain.to_lowercase(),
            camel => camel.to_owned(),
        };
        let is_angle = matches!(&*subtype, "ellipsoidal" | "spherical") && direction != "up";
        let quantity = if is_angle { Quantity::Angle } else { Quantity::Length };
        let unit = unit(given, quantity)?.or(unit(node, quantity)?)?;
        let mut axis = coordinate_system(&subtype, &[(&direction, &unit)])["axis"][0].take();
        let (name, abbreviation) = given.name()?.split_once('(').unwrap_or((given.name()?, ""));
        axis["abbreviation"] = abbreviation.trim_end_matches(')').into();
        // PROJ tells the axes of a polar projection apart by their names.
        match (name.trim(), abbreviation) {
            ("", "E)") => axis["name"] = "Easting".into(),
            ("", "N)") => axis["name"] = "Northing".into(),
            ("", _) => {}
            (name, _) => axis["name"] = name.into(),
        }
        if let Some(meridian) = given.child("MERIDIAN") {
            let longitude = measure(meridian, 0, self::unit(meridian, Quantity::Angle)?)?;
            axis["meridian"] = json!({ "longitude": longitude });
        }
        Some(axis)
    };
    let axes: Value = node.all("AXIS").map(axis).collect::<Option<_>>()?;
    Some(json!({ "subtype": subtype, "axis": axes }))
}

/// `usual_unit` gives the unit of a parameter that states none.
fn operation(node: &Node, usual_unit: impl Fn(&Value) -> Option<Value>) -> Option<Value> {
    let parameter = |given: &Node| {
        let mut parameter = term(given)?;
        if given.keyword == "PARAMETERFILE" {
            parameter["value"] = given.word(1)?.into();
            return Some(parameter);
        }
        let stated = unit(given, methods::quantity(given.name()?))?;
        parameter["unit"] = stated.or_else(|| usual_unit(&parameter))?;
        parameter["value"] = given.number(1)?.into();
        Some(parameter)
    };
    let mut operation = term(node)?;
    operation["method"] = term(node.child("METHOD PROJECTION")?)?;
    operation["parameters"] =
        node.all("PARAMETER PARAMETERFILE").map(parameter).collect::<Option<_>>()?;
    Some(operation)
}

/// Its parameters have fixed units, and the scale is a factor and no difference.
fn transformation(node: &Node) -> Option<Value> {
    let mut transformation = operation(node, |it| shift::place(it).map(shift::unit))?;
    let given = node.all("PARAMETER PARAMETERFILE");
    for (parameter, given) in transformation["parameters"].as_array_mut()?.iter_mut().zip(given) {
        if shift::place(parameter) == Some(shift::SCALE) && given.child(UNITS).is_none() {
            parameter["value"] = (((given.number(1)? - 1.0) * 1e15).round() / 1e9).into();
        }
    }
    Some(transformation)
}

/// `crs` with its uses and its remark.
fn described(node: &Node, mut crs: Value) -> Value {
    let usage = node.child("USAGE").unwrap_or(node);
    for (member, holder, keyword) in
        [("scope", usage, "SCOPE"), ("area", usage, "AREA"), ("remarks", node, "REMARK")]
    {
        if let Some(text) = holder.child(keyword).and_then(Node::name) {
            crs[member] = text.into();
        }
    }
    if let Some([Some(south), Some(west), Some(north), Some(east)]) =
        usage.child("BBOX").map(|it| [0, 1, 2, 3].map(|index| it.number(index)))
    {
        crs["bbox"] = json!({
            "south_latitude": south,
            "west_longitude": west,
            "north_latitude": north,
            "east_longitude": east,
        });
    }
    crs
}
