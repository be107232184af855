//! Codes of CRSs: how they are spelt, what they stand for, and which one a definition has.

use serde_json::Value;

use super::description::{Datum, Description};
use super::{catalogue, projjson};

/// Longitude and latitude on WGS 84. EPSG:4326 differs only in its nominal axis order, which
/// GeoArrow and GeoParquet override.
pub(super) const CRS84: &str = "OGC:CRS84";

/// EPSG's own codes end here. Above, PostGIS and many files give Esri's codes as if they were EPSG's.
const LAST_OF_EPSG: u32 = 32_767;

/// Whether a text is `AUTHORITY:CODE`.
pub(super) fn is_code(text: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    text.split_once(':').is_some_and(|(authority, code)| is_word(authority) && is_word(code))
}

/// The codes in `EPSG:25832+5783`, `urn:ogc:def:crs:EPSG::4326`,
/// `http://www.opengis.net/def/crs/EPSG/0/4326` and the like. There are two for a compound CRS.
pub(super) fn in_text(text: &str) -> Option<Vec<String>> {
    let text = text.to_uppercase();
    let in_address = |rest: &str| {
        let mut steps = rest.split([':', '/']);
        Some(format!("{}:{}", steps.next()?, steps.next_back()?))
    };
    let is_address = text.starts_with("URN:") || text.starts_with("HTTP");
    let after = |mark| text.split_once(mark).map(|it| it.1).filter(|_| is_address);
    let codes = if let Some(parts) = after(":DEF:CRS,CRS:") {
        parts.split(",CRS:").map(in_address).collect::<Option<_>>()?
    } else if let Some(rest) = after(":DEF:CRS:").or_else(|| after("/DEF/CRS/")) {
        vec![in_address(rest)?]
    } else if let Some(number) = after("/EPSG.XML#") {
        vec![format!("EPSG:{number}")]
    } else if let Some((first, second)) = text.split_once('+') {
        let authority = first.split_once(':')?.0;
        let second = if is_code(second) { second.into() } else { format!("{authority}:{second}") };
        vec![first.into(), second]
    } else if ["CRS84", "CRS:84"].contains(&&*text) {
        vec![CRS84.into()]
    } else {
        vec![text.clone()]
    };
    codes.iter().all(|code| is_code(code)).then_some(codes)
}

/// A code in upper case, under the authority that it belongs to.
pub(super) fn proper(code: String) -> String {
    let number = code.strip_prefix("EPSG:").and_then(|number| number.parse::<u32>().ok());
    let of_esri = number.filter(|&it| it > LAST_OF_EPSG).map(|number| format!("ESRI:{number}"));
    of_esri.filter(|it| catalogue::has(it) && !catalogue::has(&code)).unwrap_or(code)
}

/// The catalogue's PROJJSON for a code.
pub(super) fn definition(code: &str) -> Option<Value> {
    is_code(code).then(|| catalogue::definition(&proper(code.to_owned())))?
}

/// The code that a definition states, or else that of its horizontal part. One that the definition
/// contradicts does not count: people edit the numbers, and leave the code.
pub(super) fn stated(crs: &Value) -> Option<String> {
    let is_credible = |code: &String| {
        let listed = catalogue::definition(code).and_then(|it| Description::of(&it));
        listed.zip(Description::of(crs)).is_none_or(|(listed, given)| given.may_be(&listed))
    };
    let inner = || stated(crs.get("source_crs").or_else(|| crs["components"].get(0))?);
    let own = projjson::code(crs).filter(|code| is_code(code)).map(proper);
    own.filter(is_credible).or_else(inner)
}

/// A definition with each part that the catalogue has in the catalogue's words, and so with its code.
pub(super) fn recognise(mut crs: Value) -> Value {
    if let Some(source) = crs.get_mut("source_crs") {
        *source = recognise(source.take());
        return crs;
    }
    let Some(given) = Description::of(&crs) else { return crs };
    let stated = projjson::code(&crs);
    if let Some(listed) = stated.as_deref().and_then(definition) {
        // The datum may be of a later edition, which may also give a compound CRS other parts.
        let is_open = !matches!(given.datum, Datum::Listed(_)) || !given.others.is_empty();
        let fits = |it: &Description| {
            (given.has_numbers_of(it) || given.has_numbers_of(&it.clone().on_the_ellipsoid()))
                && (is_open || given.datum == it.datum)
        };
        match Description::of(&listed).filter(fits) {
            Some(it) if !given.has_shift() && given.others.len() <= it.others.len() => {
                return listed;
            }
            Some(_) => {}
            None => projjson::remove(&mut crs, &["id", "ids"]),
        }
    }
    if let Some(components) = crs.get_mut("components").and_then(Value::as_array_mut) {
        components.iter_mut().for_each(|part| *part = recognise(part.take()));
    } else if let Some(listed) =
        projjson::code(&crs).is_none().then(|| find(&crs, &given)).flatten()
    {
        return listed;
    } else {
        name_datum(&mut crs);
    }
    crs
}

/// Readers of PROJJSON know a datum only by its authority's name. The base CRS gets no code, since
/// that would bring an area of use, and with it other datum shifts.
fn name_datum(crs: &mut Value) {
    if let Some(base) = crs.get_mut("base_crs") {
        // WKT gives a base no axes, and PROJ takes those of its code for granted.
        if let Some(mut listed) = projjson::code(base).and_then(|code| definition(&code)) {
            let both = Description::of(base).zip(Description::of(&listed));
            match both.filter(|(given, listed)| given.datum == listed.datum) {
                Some(_) => base["coordinate_system"] = listed["coordinate_system"].take(),
                None => projjson::remove(base, &["id"]),
            }
        }
        name_datum(base);
    } else if let Some((_, datum)) = catalogue::datum(crs) {
        projjson::set_datum(crs, datum);
    }
}

/// The listed CRS that is defined so. Where several are, the name decides.
fn find(crs: &Value, given: &Description) -> Option<Value> {
    let Datum::Listed(datum) = given.datum else { return None };
    let candidates = catalogue::candidates(datum, given.meridian(), projjson::name(crs));
    candidates.into_iter().find_map(|(code, is_named)| {
        let listed = catalogue::definition(code)?;
        let described = Description::of(&listed)?;
        // In WKT 1 only the CRS's name tells that a projection takes its ellipsoid for a sphere.
        let is_it =
            described.equals(given) || is_named && described.on_the_ellipsoid().equals(given);
        is_it.then_some(listed)
    })
}
