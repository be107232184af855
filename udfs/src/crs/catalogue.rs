//! The Esri WKT of each EPSG and Esri code, by which a `.prj` file is written and recognised.
//!
//! Such a file has no code in it, and its names are Esri's own. `catalogue.py` makes the table, and
//! gives its sources.

use std::io::Read;
use std::sync::LazyLock;

use flate2::read::GzDecoder;

use super::description::Description;
use super::wkt;

static TABLE: LazyLock<String> = LazyLock::new(|| {
    let mut table = String::new();
    let packed = include_bytes!("catalogue.tsv.gz").as_slice();
    GzDecoder::new(packed).read_to_string(&mut table).expect("the table is gzipped text");
    table
});

/// Code, datum key and WKT.
fn systems() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    TABLE.lines().filter_map(|line| {
        let (code, rest) = line.split_once('\t')?;
        rest.split_once('\t').map(|(datum, wkt)| (code, datum, wkt))
    })
}

pub(super) fn esri_wkt(code: &str) -> Option<&'static str> {
    systems().find(|system| system.0 == code).map(|system| system.2)
}

/// The code of the CRS that is defined so. Where several are, the name decides.
pub(super) fn identify(description: &Description) -> Option<&'static str> {
    let datum = datum_key(&description.datum);
    let alike: Vec<_> = systems()
        .filter(|system| system.1 == datum)
        .filter_map(|(code, _, text)| Some((code, wkt::read(text)?)))
        .filter(|(_, known)| known.agrees_with(description))
        .collect();
    // Esri has codes of its own for many of EPSG's CRSs, and for outdated names of them.
    let rank = |(code, known): &&(&str, Description)| {
        (!code.starts_with("EPSG:"), !known.name.eq_ignore_ascii_case(&description.name))
    };
    alike.iter().min_by_key(rank).map(|found| found.0)
}

/// What all names of one datum have in common.
pub(super) fn datum_key(name: &str) -> String {
    let name = name.to_lowercase();
    let mut key = name.strip_prefix("d_").unwrap_or(&name).to_owned();
    key.retain(|letter| letter.is_ascii_alphanumeric());
    let key = key.strip_suffix("ensemble").unwrap_or(&key);
    let aliases = TABLE.lines().map_while(|line| line.split_once('\t'));
    let mut aliases = aliases.take_while(|(_, meaning)| !meaning.contains('\t'));
    aliases.find(|(alias, _)| *alias == key).map_or(key, |(_, meaning)| meaning).to_owned()
}
