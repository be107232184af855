//! Translates WKT 1 into PROJJSON, in the dialects of GDAL and of Esri.

use serde_json::{Value, json};

use super::node::Node;
use crate::crs::methods::Role::{Azimuth, FirstParallel, Latitude, Scale, SecondParallel, Skew};
use crate::crs::methods::{self, Method, Role, Values};
use crate::crs::projjson::{self, Quantity, Unit, coordinate_system, key, term};
use crate::crs::{catalogue, proj_string, shift};

/// The longitude of Paris in degrees, which writers give even where the unit is the grad.
const PARIS: f64 = 2.3372;

pub(super) fn crs(node: &Node) -> Option<Value> {
    if let Some(text) = extension(node, "PROJ4") {
        // GDAL puts here what WKT 1 cannot say, and it overrules the rest.
        let mut crs = proj_string::read(text)?;
        let named = if crs.get("source_crs").is_some() { &mut crs["source_crs"] } else { &mut crs };
        named["name"] = node.name()?.into();
        *named = node.identified(named.take());
        return Some(crs);
    }
    let (crs, holder) = match node.keyword.as_str() {
        "GEOGCS" => (geographic(node)?, node),
        "PROJCS" => (projected(node)?, node.child("GEOGCS")?),
        "GEOCCS" => (geocentric(node)?, node),
        "VERT_CS" | "VERTCS" => (vertical(node)?, node),
        "LOCAL_CS" => return local(node),
        "COMPD_CS" => {
            let parts = node.children.iter().filter(|it| it.keyword.ends_with("CS")).map(crs);
            let compound = projjson::compound(node.name(), parts.collect::<Option<_>>()?);
            return Some(node.identified(compound));
        }
        _ => return None,
    };
    let datum = holder.child("DATUM VERT_DATUM VDATUM").unwrap_or(holder);
    match (extension(datum, "PROJ4_GRIDS"), datum.child("TOWGS84")) {
        (Some(files), _) => shift::with_grids(crs, files),
        (_, Some(helmert)) => {
            let values = (0..helmert.words.len()).map(|index| helmert.number(index));
            shift::with_helmert(crs, &values.collect::<Option<Vec<_>>>()?)
        }
        _ => Some(crs),
    }
}

/// A vertical CRS on a geodetic datum is Esri's way to give heights above the ellipsoid.
pub(super) fn with_esri_heights(horizontal: &Node, heights: &Node) -> Option<Value> {
    let mut plane = crs(horizontal)?;
    if heights.child("DATUM").is_none() {
        return Some(projjson::compound(None, vec![plane, crs(heights)?]));
    }
    let single =
        if plane.get("source_crs").is_some() { &mut plane["source_crs"] } else { &mut plane };
    add_height(single, &unit(heights, Quantity::Length)?)?;
    projjson::remove(single, &["id"]);
    Some(plane)
}

fn add_height(crs: &mut Value, unit: &Value) -> Option<()> {
    let up = coordinate_system("ellipsoidal", &[("up", unit)])["axis"][0].take();
    crs["coordinate_system"]["axis"].as_array_mut().map(|axes| axes.push(up))
}

fn extension<'a>(node: &'a Node, name: &str) -> Option<&'a str> {
    node.all("EXTENSION").find(|it| it.name() == Some(name))?.word(1)
}

fn unit(node: &Node, quantity: Quantity) -> Option<Value> {
    node.child("UNIT")?.as_unit(quantity)
}

/// The directions of the axes, if they are stated.
fn directions(node: &Node) -> Option<Vec<&'static str>> {
    let direction = |axis: &Node| {
        let is_stated = |it: &&str| axis.word(1).is_some_and(|word| word.eq_ignore_ascii_case(it));
        let known = ["east", "north", "west", "south", "up", "down"].into_iter().find(is_stated);
        known.unwrap_or("unspecified")
    };
    let mut directions: Vec<_> = node.all("AXIS").map(direction).collect();
    // Those of a polar projection both point along meridians, and WKT 1 cannot say along which.
    if let ["north", "north", ..] | ["south", "south", ..] = directions[..] {
        directions[..2].copy_from_slice(&["east", "north"]);
    }
    (!directions.is_empty()).then_some(directions)
}

/// GDAL leaves out axes that point south and west, so that only the code tells of them.
fn listed_directions(crs: &Value) -> Option<Vec<&'static str>> {
    let listed = catalogue::definition(&projjson::code(crs)?)?;
    (projjson::axes(&listed).first()?["direction"] == "south"
        && projjson::axes(&listed).get(1)?["direction"] == "west")
        .then(|| vec!["south", "west"])
}

fn system(subtype: &str, directions: &[&str], unit: &Value) -> Value {
    let metre = json!("metre");
    let axis = |&it| (it, if (subtype, it) == ("ellipsoidal", "up") { &metre } else { unit });
    coordinate_system(subtype, &directions.iter().map(axis).collect::<Vec<_>>())
}

fn datum(node: &Node, angle: &Value) -> Option<Value> {
    let given = node.child("DATUM")?;
    let spheroid = given.child("SPHEROID ELLIPSOID")?;
    let mut datum = given.object("GeodeticReferenceFrame")?;
    datum["ellipsoid"] =
        projjson::ellipsoid(spheroid.name()?, spheroid.number(1)?.into(), spheroid.number(2)?);
    if let Some(meridian) = node.child("PRIMEM") {
        let longitude = match meridian.number(1)? {
            value if value == 0.0 || *angle == "degree" || (value - PARIS).abs() < 1e-4 => {
                json!(value)
            }
            value => json!({ "value": value, "unit": angle }),
        };
        datum["prime_meridian"] = json!({ "name": meridian.name()?, "longitude": longitude });
    }
    Some(datum)
}

fn geographic(node: &Node) -> Option<Value> {
    let (mut crs, angle) = (node.object("GeographicCRS")?, unit(node, Quantity::Angle)?);
    crs["datum"] = datum(node, &angle)?;
    let directions = directions(node).unwrap_or(vec!["east", "north"]);
    crs["coordinate_system"] = system("ellipsoidal", &directions, &angle);
    if let Some(height) = node.child("LINUNIT") {
        add_height(&mut crs, &height.as_unit(Quantity::Length)?)?;
    }
    Some(crs)
}

fn geocentric(node: &Node) -> Option<Value> {
    let mut crs = node.object("GeodeticCRS")?;
    crs["datum"] = datum(node, &"degree".into())?;
    let directions = ["geocentricX", "geocentricY", "geocentricZ"];
    crs["coordinate_system"] = system("Cartesian", &directions, &unit(node, Quantity::Length)?);
    Some(crs)
}

fn vertical(node: &Node) -> Option<Value> {
    let value = |name| node.all("PARAMETER").find(|it| it.name().map(key).as_deref() == Some(name));
    let is_down = value("direction").is_some_and(|it| it.number(1) == Some(-1.0));
    let directions = directions(node).unwrap_or(vec![if is_down { "down" } else { "up" }]);
    let mut crs = node.object("VerticalCRS")?;
    let datum = node.child("VERT_DATUM VDATUM").unwrap_or(node);
    crs["datum"] = match value("verticalshift").map_or(Some(0.0), |it| it.number(1))? {
        0.0 => datum.object("VerticalReferenceFrame")?,
        shift => {
            let name = format!("{} shifted by {shift}", datum.name()?);
            json!({ "type": "VerticalReferenceFrame", "name": name })
        }
    };
    crs["coordinate_system"] = system("vertical", &directions, &unit(node, Quantity::Length)?);
    Some(crs)
}

fn local(node: &Node) -> Option<Value> {
    let mut crs = node.object("EngineeringCRS")?;
    let datum = node.child("LOCAL_DATUM").and_then(Node::name);
    crs["datum"] = json!({ "name": datum.unwrap_or("Unknown engineering datum") });
    let length = node.child("UNIT").map_or(Some("metre".into()), |it| it.as_unit(Quantity::Length));
    let directions = directions(node).unwrap_or(vec!["east", "north"]);
    crs["coordinate_system"] = system("Cartesian", &directions, &length?);
    Some(crs)
}

fn projected(node: &Node) -> Option<Value> {
    let (base, length) = (node.child("GEOGCS")?, unit(node, Quantity::Length)?);
    let mut crs = node.object("ProjectedCRS")?;
    crs["base_crs"] = geographic(base)?;
    let mut projection = Projection::of(node, unit(base, Quantity::Angle)?, length.clone())?;
    // Both were written as an ordinary Mercator, and are known only by their names.
    if ["wgs84pseudomercator", "wgs1984webmercator"].contains(&&*key(node.name()?))
        && projection.name.starts_with("Mercator")
    {
        projection.name = "Mercator_Auxiliary_Sphere";
        crs["base_crs"] = catalogue::definition("EPSG:4326")?;
    }
    let (conversion, directions) =
        projection.translate(directions(node).or_else(|| listed_directions(&crs)))?;
    crs["conversion"] = conversion;
    crs["coordinate_system"] = system("Cartesian", &directions, &length);
    if let Some(height) = base.child("LINUNIT") {
        add_height(&mut crs, &height.as_unit(Quantity::Length)?)?;
    }
    Some(crs)
}

/// A projection as WKT 1 states it.
struct Projection<'a> {
    name: &'a str,
    parameters: Vec<(&'a str, f64)>,
    is_esri: bool,
    angle: Value,
    length: Value,
}

impl<'a> Projection<'a> {
    fn of(node: &'a Node, angle: Value, length: Value) -> Option<Self> {
        let parameters = node.all("PARAMETER").map(|it| Some((it.name()?, it.number(1)?)));
        let base = node.child("GEOGCS")?;
        Some(Self {
            name: node.child("PROJECTION")?.name()?,
            parameters: parameters.collect::<Option<_>>()?,
            is_esri: base.name()?.starts_with("GCS_")
                || base.child("DATUM")?.name()?.starts_with("D_"),
            angle,
            length,
        })
    }

    fn take(&mut self, wanted: &str) -> Option<f64> {
        Some(self.parameters.remove(self.parameters.iter().position(|it| key(it.0) == wanted)?).1)
    }

    /// The conversion, and the directions of the axes, which some projections imply.
    fn translate(
        mut self,
        stated: Option<Vec<&'static str>>,
    ) -> Option<(Value, Vec<&'static str>)> {
        let mut implied = vec!["east", "north"];
        if Method::called(self.name, 0.0).is_empty() {
            return Some((self.transcribe(), stated.unwrap_or(implied)));
        }
        let mut candidates = Method::called(self.name, self.take("option").unwrap_or(0.0));
        let code = candidates.first()?.code;
        let is_south_first = stated.as_ref().is_some_and(|it| it[0] == "south");
        let has_centre = self.parameters.iter().any(|it| key(it.0).ends_with("center"));
        match code {
            methods::SOUTH_ORIENTATED => implied = vec!["west", "south"],
            methods::LAMBERT_WEST => implied = vec!["north", "west"],
            methods::BONNE_SOUTH => implied = vec!["south", "west"],
            // Esri's, which has a centre where GDAL's has an origin, is that of a sphere.
            methods::ORTHOGRAPHIC if self.is_esri && has_centre => candidates.reverse(),
            methods::KROVAK_NORTH => {
                match ["xscale", "yscale", "xyplanerotation"].map(|name| self.take(name)) {
                    [None, None, None] if is_south_first => candidates.reverse(),
                    [None, None, None] if stated.is_some() || !self.is_esri => {}
                    [Some(-1.0), Some(1.0), Some(90.0)] => {}
                    [None, None, None] | [Some(1.0), Some(1.0), Some(0.0)] => {
                        implied = vec!["south", "west"];
                        candidates.reverse();
                    }
                    _ => return None,
                }
            }
            _ => {}
        }
        let values = self.values(code)?;
        let conversion =
            candidates.iter().find_map(|it| it.conversion(&values, &self.angle, &self.length))?;
        Some((conversion, stated.unwrap_or(implied)))
    }

    /// The parameters by their roles in the method with this code, or in one of its variants.
    fn values(&self, code: u32) -> Option<Values> {
        let mut values = Values::default();
        for &(name, value) in &self.parameters {
            match Role::named(name) {
                Some(role) if values.get(role).is_none_or(|before| before == value) => {
                    values.set(role, value);
                }
                None if value == 0.0 => {}
                _ => return None,
            }
        }
        let degrees = Unit::of(&self.angle)?.size();
        let (latitude, parallel) = (values.get(Latitude), values.get(FirstParallel));
        let is_off = |it: f64, angle: f64| ((it * degrees).abs() - angle).abs() > 1e-9;
        match (code, key(self.name).as_str()) {
            // Esri gives the one parallel of a tangent cone twice.
            (methods::LAMBERT_1SP, _) if values.get(SecondParallel).is_none() => {
                let parallel = values.take(FirstParallel).or(latitude).unwrap_or(0.0);
                let is_twice = latitude.is_none_or(|it| (it - parallel).abs() < 1e-9);
                values.set(Latitude, is_twice.then_some(parallel)?);
            }
            // GDAL has one name for two variants. Away from the pole it gives the standard parallel.
            (_, "polarstereographic") if latitude.is_some_and(|it| is_off(it, 90.0)) => {
                let parallel = values.take(Latitude)?;
                values.set(FirstParallel, parallel);
            }
            (_, "mercator") if parallel.is_none() && latitude.is_some_and(|it| it != 0.0) => {
                let parallel = values.take(Latitude)?;
                values.set(FirstParallel, parallel);
            }
            (_, "mercator1sp") if latitude.is_some_and(|it| it != 0.0) => {
                let parallel = values.take(Latitude).filter(|_| values.or_default(Scale) == 1.0)?;
                values.set(FirstParallel, parallel);
            }
            // Where Esri gives no skew, the grid is turned by the azimuth.
            (methods::HOTINE_A | methods::HOTINE_B, _) if values.get(Skew).is_none() => {
                values.set(Skew, values.or_default(Azimuth));
            }
            (_, "behrmann") if parallel.is_none() => values.set(FirstParallel, 30.0 / degrees),
            _ => {}
        }
        Some(values)
    }

    /// A method that is not known here keeps all its names, as it does in PROJ.
    fn transcribe(&self) -> Value {
        let parameters = self.parameters.iter().map(|&(name, value)| {
            let unit = methods::unit(methods::quantity(name), &self.angle, &self.length);
            projjson::parameter(name, 0, value, &unit)
        });
        methods::conversion(term(self.name, 0), parameters.collect())
    }
}
