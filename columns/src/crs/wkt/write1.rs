//! Translates PROJJSON into WKT 1, in the dialect of GDAL. What has no place there is left out, so
//! the caller checks the result.

use serde_json::Value;

use super::node::{node, number, quoted};
use crate::crs::methods::{self, Method};
use crate::crs::projjson::{self, Figure, Unit, axes, kind, list, name, value_in};
use crate::crs::shift;

/// `shift` is the transformation that is bound to the CRS.
pub(super) fn crs(crs: &Value, shift: Option<&Value>) -> Option<String> {
    let title = quoted(name(crs));
    let (keyword, parts) = match kind(crs) {
        "BoundCRS" => return self::crs(&crs["source_crs"], crs.get("transformation")),
        "CompoundCRS" => {
            let parts = list(&crs["components"]).iter().zip([shift, None]);
            ("COMPD_CS", parts.map(|(it, shift)| self::crs(it, shift)).collect::<Option<_>>()?)
        }
        "GeographicCRS" if axes(crs).len() == 2 => {
            ("GEOGCS", [datum(crs, shift)?, vec![unit(crs)?], directions(crs)].concat())
        }
        "GeodeticCRS" if crs["coordinate_system"]["subtype"] == "Cartesian" => {
            ("GEOCCS", [datum(crs, shift)?, vec![unit(crs)?]].concat())
        }
        "ProjectedCRS" if axes(crs).len() == 2 => ("PROJCS", projected(crs, shift)?),
        "VerticalCRS" => {
            let datum = projjson::datum(crs)?;
            let parts = [quoted(name(datum)), "2005".into(), bound(shift)?, authority(datum)];
            ("VERT_CS", [vec![node("VERT_DATUM", parts), unit(crs)?], directions(crs)].concat())
        }
        "EngineeringCRS" => {
            let datum = node("LOCAL_DATUM", [quoted(name(&crs["datum"])), "32767".into()]);
            ("LOCAL_CS", [vec![datum, unit(crs)?], directions(crs)].concat())
        }
        _ => return None,
    };
    Some(node(keyword, [vec![title], parts, vec![authority(crs)]].concat()))
}

fn projected(crs: &Value, shift: Option<&Value>) -> Option<Vec<String>> {
    let (base, conversion) = (&crs["base_crs"], &crs["conversion"]);
    let (angle, length) = (&axes(base).first()?["unit"], &axes(crs)[0]["unit"]);
    let method = Method::of(&conversion["method"]);
    let (called, option) = match (method, name(&conversion["method"])) {
        (Some(method), _) => method.short_name(),
        // Without spaces it came from WKT 1.
        (None, called) if !called.contains(' ') => (called.to_owned(), None),
        _ => return None,
    };
    // Readers take a projection in Esri's sense where this prefix is, and only there.
    let is_esri =
        option.is_some() || method.is_some_and(|it| it.name == methods::ESRI_ORTHOGRAPHIC);
    let prefix = if is_esri { "GCS_" } else { "" };
    let title = quoted(&format!("{prefix}{}", name(base).trim_start_matches("GCS_")));
    let base = [vec![title], datum(base, shift)?, vec![unit(base)?, authority(base)]];
    let mut parts = vec![node("GEOGCS", base.concat()), node("PROJECTION", [quoted(&called)])];
    let mut add = |name: &str, value| parts.push(node("PARAMETER", [quoted(name), value]));
    for parameter in list(&conversion["parameters"]) {
        let mut called = match method {
            Some(method) => method.short_name_of(method.role_of(parameter)?),
            None => name(parameter),
        };
        let value = value_in(parameter, &methods::unit(methods::quantity(called), angle, length))?;
        if method.is_some_and(|it| it.code == methods::PSEUDO_MERCATOR) && called.starts_with("lat")
        {
            add("Auxiliary_Sphere_Type", "0".into());
            called = "standard_parallel_1";
        }
        add(called, number(value));
    }
    option.inspect(|&option| add("Option", option.into()));
    Some([parts, vec![unit(crs)?], directions(crs)].concat())
}

/// The datum and the prime meridian.
fn datum(crs: &Value, shift: Option<&Value>) -> Option<Vec<String>> {
    let datum = projjson::datum(crs)?;
    let figure = Figure::of(datum)?;
    let sizes = [figure.semi_major_axis, figure.inverse_flattening].map(number);
    let spheroid = node("SPHEROID", [quoted(name(&datum["ellipsoid"]))].into_iter().chain(sizes));
    let called = match name(datum).trim_end_matches(" ensemble") {
        "World Geodetic System 1984" => "WGS_1984".into(),
        called => called.trim_start_matches("D_").replace(' ', "_"),
    };
    let meridian = datum["prime_meridian"]["name"].as_str().unwrap_or("Greenwich");
    let longitude = (figure.prime_meridian * 1e12).round() / 1e12;
    Some(vec![
        node("DATUM", [quoted(&called), spheroid, bound(shift)?, authority(datum)]),
        node("PRIMEM", [quoted(meridian), number(longitude)]),
    ])
}

fn bound(shift: Option<&Value>) -> Option<String> {
    let Some(shift) = shift else { return Some(String::new()) };
    Some(match shift::helmert(shift) {
        Some(values) => node("TOWGS84", values.map(number)),
        None => node(
            "EXTENSION",
            ["PROJ4_GRIDS", shift["parameters"][0]["value"].as_str()?].map(quoted),
        ),
    })
}

fn unit(crs: &Value) -> Option<String> {
    let unit = Unit::of(&axes(crs).first()?["unit"])?;
    Some(node("UNIT", [quoted(unit.name), number(unit.factor)]))
}

fn directions(crs: &Value) -> Vec<String> {
    let axis = |axis: &Value| {
        let direction = match axis["direction"].as_str() {
            Some(it @ ("east" | "north" | "west" | "south" | "up" | "down")) => it.to_uppercase(),
            _ => "OTHER".into(),
        };
        node("AXIS", [quoted(name(axis)), direction])
    };
    match axes(crs) {
        // WKT 1 cannot say along which meridians the axes of a polar projection run.
        [x, y] if x["direction"] == y["direction"] && x["direction"] != "unspecified" => {
            vec![r#"AXIS["Easting",EAST]"#.into(), r#"AXIS["Northing",NORTH]"#.into()]
        }
        axes => axes.iter().map(axis).collect(),
    }
}

fn authority(object: &Value) -> String {
    let code = projjson::code(object);
    let parts = code.as_ref().and_then(|code| code.split_once(':'));
    parts.map_or_else(String::new, |(authority, code)| {
        node("AUTHORITY", [authority, code].map(quoted))
    })
}
