//! Translates a PROJ string into PROJJSON.
//!
//! A projection whose keys all have their usual meanings becomes its method. Any other becomes a
//! method named `PROJ name key=value ...`, from which PROJ takes the string back as it was.

use serde_json::{Value, json};

use super::methods::Role::{
    Azimuth, Easting, FirstParallel, Latitude, Longitude, Northing, PseudoParallel, Scale,
    SecondParallel, Skew,
};
use super::methods::{self, Method, Role, Values};
use super::projjson::{self, Figure, PROJ_REMARK, Quantity, Unit, coordinate_system, term};
use super::{catalogue, shift};

/// The values of `+datum`, with the EPSG code of each.
const DATUMS: [(&str, u32); 10] = [
    ("WGS84", 6326),
    ("NAD83", 6269),
    ("NAD27", 6267),
    ("GGRS87", 6121),
    ("potsdam", 6314),
    ("carthage", 6223),
    ("hermannskogel", 6312),
    ("ire65", 6299),
    ("nzgd49", 6272),
    ("OSGB36", 6277),
];

/// The values of `+units`, with their names and metres.
const UNITS: [(&str, &str, f64); 10] = [
    ("m", "metre", 1.0),
    ("km", "kilometre", 1000.0),
    ("cm", "centimetre", 0.01),
    ("mm", "millimetre", 0.001),
    ("ft", "foot", 0.3048),
    ("us-ft", "US survey foot", 1200.0 / 3937.0),
    ("yd", "yard", 0.9144),
    ("mi", "Statute mile", 1609.344),
    ("kmi", "nautical mile", 1852.0),
    ("link", "link", 0.201168),
];

/// The words that say something, without their plus.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split_whitespace().map(|word| word.strip_prefix('+').unwrap_or(word));
    words.filter(|word| !["no_defs", "wktext", "type=crs"].contains(word))
}

/// The keys that are not yet translated, with their values.
#[derive(Clone)]
struct Keys<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Keys<'a> {
    fn take(&mut self, key: &str) -> Option<&'a str> {
        Some(self.0.remove(self.0.iter().position(|it| it.0 == key)?).1)
    }

    /// `None` if the value is no number, and `Some(None)` if there is none.
    fn number(&mut self, key: &str) -> Option<Option<f64>> {
        self.take(key).map_or(Some(None), |text| number(text).map(Some))
    }
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.abs() < projjson::LARGEST)
}

/// `None` if the text is no PROJ string, or one that has no sure translation.
pub(super) fn read(text: &str) -> Option<Value> {
    let mut keys = Keys(words(text).map(|it| it.split_once('=').unwrap_or((it, ""))).collect());
    if let [("init", code)] = keys.0[..] {
        return Some(code)
            .filter(|it| it.contains(':'))
            .and_then(|it| catalogue::definition(&it.to_uppercase()));
    }
    let mut name = keys.take("proj")?;
    if keys.0.iter().any(|it| ["proj", "init", "step"].contains(&it.0)) {
        return None;
    }
    let (mut datum, mut grids) = (datum(&mut keys)?, keys.take("nadgrids"));
    let figure = Figure::of(&datum)?;
    // For years this was the only way to say that WGS 84 is projected as if it were a sphere.
    if (name, grids) == ("merc", Some("@null"))
        && (figure.semi_major_axis, figure.flattening(), figure.prime_meridian)
            == (6378137.0, 0.0, 0.0)
    {
        (name, datum, grids) = ("webmerc", catalogue::definition("datum EPSG:6326")?, None);
    }
    let (helmert, geoid) = (keys.take("towgs84"), keys.take("geoidgrids"));
    let height = unit(&mut keys, "vunits", "vto_meter")?;
    let mut crs = horizontal(name, keys, datum, text)?;
    if let (Some(unit), None) = (&height, geoid) {
        let up = coordinate_system("ellipsoidal", &[("up", unit)])["axis"][0].take();
        crs["coordinate_system"]["axis"].as_array_mut()?.push(up);
    }
    let crs = match (grids, helmert) {
        (Some(files), _) => shift::with_grids(crs, files)?,
        (_, Some(values)) => {
            shift::with_helmert(crs, &values.split(',').map(number).collect::<Option<Vec<_>>>()?)?
        }
        _ => crs,
    };
    let Some(geoid) = geoid else { return Some(crs) };
    let vertical = json!({
        "type": "VerticalCRS",
        "name": "unknown",
        "datum": { "type": "VerticalReferenceFrame", "name": "unknown" },
        "coordinate_system": coordinate_system("vertical", &[("up", &height.unwrap_or("metre".into()))]),
    });
    Some(projjson::compound(None, vec![crs, shift::with_grids(vertical, geoid)?]))
}

fn horizontal(name: &str, mut keys: Keys<'_>, datum: Value, text: &str) -> Option<Value> {
    let is_angular = |name: &str| ["longlat", "latlong", "lonlat", "latlon"].contains(&name);
    let (degree, length) = (json!("degree"), unit(&mut keys, "units", "to_meter")?);
    let direction =
        |letter| ["east", "west", "north", "south"].into_iter().find(|it| it.starts_with(letter));
    let letters = keys.take("axis").unwrap_or("enu").strip_suffix('u')?.chars();
    let [x, y] = letters.map(direction).collect::<Option<Vec<_>>>()?[..] else { return None };
    let angular = coordinate_system("ellipsoidal", &[(x, &degree), (y, &degree)]);
    let mut base = json!({ "type": "GeographicCRS", "name": "unknown" });
    projjson::set_datum(&mut base, datum);
    if is_angular(name) {
        base["coordinate_system"] = angular;
        if !keys.0.is_empty() {
            base["remarks"] = format!("{PROJ_REMARK}{text}").into();
        }
        return Some(base);
    }
    base["coordinate_system"] =
        coordinate_system("ellipsoidal", &[("east", &degree), ("north", &degree)]);
    let (kind, system) = match (name, length) {
        ("geocent" | "cart", _) => return None,
        (_, length) if keys.0.iter().any(|it| it.0 == "o_proj" && is_angular(it.1)) => {
            length.is_none().then_some(("DerivedGeographicCRS", angular))?
        }
        (_, length) => {
            let length = length.unwrap_or("metre".into());
            ("ProjectedCRS", coordinate_system("Cartesian", &[(x, &length), (y, &length)]))
        }
    };
    let conversion = conversion(name, keys.clone(), [x, y]).or_else(|| {
        let word = |(key, value): &(&str, &str)| match *value {
            "" => format!(" {key}"),
            _ => format!(" {key}={value}"),
        };
        let words: String = keys.0.iter().map(word).collect();
        let method = term(&format!("PROJ {name}{words}"), 0);
        // GDAL drops the directions of the axes from such a CRS.
        ([x, y] == ["east", "north"]).then(|| methods::conversion(method, Vec::new()))
    })?;
    Some(json!({
        "type": kind,
        "name": "unknown",
        "base_crs": base,
        "conversion": conversion,
        "coordinate_system": system,
    }))
}

fn datum(keys: &mut Keys<'_>) -> Option<Value> {
    let named = match keys.take("datum") {
        Some(name) => {
            let code = DATUMS.iter().find(|it| it.0 == name)?.1;
            Some(catalogue::definition(&format!("datum EPSG:{code}"))?)
        }
        None => None,
    };
    let listed = keys.take("ellps").map(|name| catalogue::definition(&format!("+ellps={name}")));
    let mut number = |key| keys.number(key);
    let sizes = [number("R")?, number("a")?, number("b")?, number("rf")?, number("f")?];
    let sized = |major: f64, inverse| projjson::ellipsoid("unknown", major.into(), inverse);
    let ellipsoid = match (listed, sizes) {
        (Some(listed), [None, None, None, None, None]) => listed?,
        (None, [None, None, None, None, None]) => {
            let wgs84 = || catalogue::definition("datum EPSG:6326");
            named.clone().or_else(wgs84)?["ellipsoid"].take()
        }
        (_, [Some(radius), None, None, None, None]) => sized(radius, 0.0),
        (None, [None, Some(radius), None, None, None | Some(0.0)]) => sized(radius, 0.0),
        (_, [None, Some(major), Some(minor), None, None]) => {
            json!({ "name": "unknown", "semi_major_axis": major, "semi_minor_axis": minor })
        }
        (_, [None, Some(major), None, Some(inverse), None]) => sized(major, inverse),
        (_, [None, Some(major), None, None, Some(flattening)]) => sized(major, 1.0 / flattening),
        _ => return None,
    };
    let mut datum =
        json!({ "type": "GeodeticReferenceFrame", "name": "unknown", "ellipsoid": ellipsoid });
    if let Some(meridian) = keys.take("pm") {
        datum["prime_meridian"] = match self::number(meridian) {
            Some(longitude) => json!({ "name": "unknown", "longitude": longitude }),
            None => catalogue::definition(&format!("+pm={meridian}"))?,
        };
    }
    match named {
        Some(named) => Figure::of(&datum)?.is_rounded_from(&Figure::of(&named)?).then_some(named),
        None => Some(datum),
    }
}

/// `None` if the unit is not known, and `Some(None)` if none is given.
fn unit(keys: &mut Keys<'_>, by_name: &str, by_size: &str) -> Option<Option<Value>> {
    let unit = match (keys.take(by_name), keys.number(by_size)?) {
        (None, None) => return Some(None),
        (None, Some(metres)) => Quantity::Length.unit("unknown", metres),
        (Some(name), None) => {
            UNITS.iter().find(|it| it.0 == name).map(|it| Quantity::Length.unit(it.1, it.2))?
        }
        _ => return None,
    };
    Unit::of(&unit).is_some().then_some(Some(unit))
}

/// `None` unless the projection and all of its keys are known.
fn conversion(name: &str, mut keys: Keys<'_>, axes: [&str; 2]) -> Option<Value> {
    let parallel_key = match name {
        "lcc" | "aea" | "eqdc" | "bonne" => "lat_1",
        _ => "lat_ts",
    };
    let mut values = Values::default();
    if let Some(parallel) = keys.number(parallel_key)? {
        values.set(FirstParallel, parallel);
    }
    let mut candidates = Method::of_proj_name(name);
    let mut choose = |code| candidates = Vec::from_iter(Method::with_code(code));
    match name {
        "utm" => {
            let zone = keys.take("zone")?.parse::<u8>().ok().filter(|it| (1..=60).contains(it))?;
            let northing = keys.take("south").map_or(0.0, |_| 1e7);
            let meridian = f64::from(zone) * 6.0 - 183.0;
            values.0.extend([(Longitude, meridian), (Scale, 0.9996), (Easting, 5e5)]);
            values.set(Northing, northing);
            choose(methods::TRANSVERSE_MERCATOR);
        }
        "tmerc" if axes == ["west", "south"] => choose(methods::SOUTH_ORIENTATED),
        "somerc" => {
            values.0.extend([(Azimuth, 90.0), (Skew, 90.0)]);
            choose(methods::HOTINE_B);
        }
        "omerc" if !keys.0.iter().any(|it| it.0 == "lon_0") => {
            values.set(Longitude, keys.number("lonc")??);
            values.set(Azimuth, keys.number("alpha")??);
            values.set(Skew, keys.number("gamma")?.or(values.get(Azimuth))?);
            choose(keys.take("no_uoff").map_or(methods::HOTINE_B, |_| methods::HOTINE_A));
        }
        "krovak" => {
            let scale = keys.number("k")?.or(keys.number("k_0")?);
            values.0.extend([
                (Latitude, keys.number("lat_0")?.unwrap_or(49.5)),
                (Longitude, keys.number("lon_0")?.unwrap_or(24.0 + 50.0 / 60.0)),
                (Azimuth, keys.number("alpha")?.unwrap_or(30.288_139_752_777_78)),
                (Scale, scale.unwrap_or(0.9999)),
                (PseudoParallel, 78.5),
            ]);
            choose(if axes[0] == "south" { methods::KROVAK_SOUTH } else { methods::KROVAK_NORTH });
        }
        _ => {}
    }
    for (key, value) in keys.0 {
        let role = Role::of_proj_key(key).filter(|&role| values.get(role).is_none())?;
        values.set(role, number(value)?);
    }
    let (latitude, parallel) = (values.get(Latitude), values.get(FirstParallel));
    match name {
        "lcc" if values.get(SecondParallel).is_none() => {
            values.take(FirstParallel).filter(|&it| Some(it) == latitude)?;
        }
        "stere" if latitude.is_some_and(|it| it.abs() == 90.0) => {
            let code = parallel.map_or(methods::POLAR_A, |_| methods::POLAR_B);
            if let Some(parallel) = parallel {
                values.take(Latitude).filter(|pole| pole * parallel > 0.0)?;
            }
            candidates = Vec::from_iter(Method::with_code(code));
        }
        _ => {}
    }
    candidates.iter().find_map(|it| it.conversion(&values, &"degree".into(), &"metre".into()))
}
