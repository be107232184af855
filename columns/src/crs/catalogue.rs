//! The one table of CRSs: the PROJJSON of each code of EPSG, Esri, OGC and IGNF, what it takes
//! to find a code from a definition, and the shifts between their datums. `catalogue.py` makes it
//! from PROJ's database.
//!
//! The table of `proj-core` does not serve, as it holds what that crate can compute and not what a
//! file may say. It has no code of Esri's and no CRS whose projection the crate lacks, and its types
//! have no place for a prime meridian, a unit of angle or an axis that points west.
//!
//! A row is a key and its cells, with tabs between:
//!
//! | Key | Cells |
//! | --- | --- |
//! | `EPSG:25832`, `datum EPSG:6258`, `#17` | JSON. `@#17` stands for that row, and further cells fill the holes in the first |
//! | `+ellps=GRS80`, `+pm=paris` | The JSON of a name in a PROJ string |
//! | `named etrs1989` | The codes of the datums with that name |
//! | `on EPSG:6258` | The datum's CRSs, best first: central meridian, code, and names that choose it |
//! | `moved EPSG:1391` | Likewise, the CRSs that only another edition has on that datum |
//! | `shift EPSG:6277 EPSG:6326` | The JSON of each shift from the first datum to the second |
//! | `linked EPSG:6277` | The datums to which, or from which, it has a shift |
//!
//! Rows are sorted, and compressed in blocks, so that a look-up inflates 32 KB and not megabytes.

use std::ffi::CStr;
use std::io::read_to_string;
use std::sync::{LazyLock, OnceLock};

use flate2::bufread::GzDecoder;
use serde_json::Value;

use super::projjson::{self, Figure, key};

const HOLE: char = '\u{1}';

/// The bytes of a gzip member before its name.
const GZIP_HEADER: usize = 10;

struct Block {
    first_key: &'static str,
    packed: &'static [u8],
    rows: OnceLock<Vec<(&'static str, &'static str)>>,
}

static BLOCKS: LazyLock<Vec<Block>> = LazyLock::new(|| {
    let mut rest = include_bytes!("catalogue.tsv.gz").as_slice();
    let next = || {
        let name = CStr::from_bytes_until_nul(rest.get(GZIP_HEADER..)?).ok()?.to_str().ok()?;
        let (length, first_key) = name.split_once(' ')?;
        let end = GZIP_HEADER + name.len() + 1 + length.parse::<usize>().ok()?;
        Some(Block { first_key, packed: rest.split_off(..end)?, rows: OnceLock::new() })
    };
    std::iter::from_fn(next).collect()
});

impl Block {
    fn rows(&self) -> &[(&'static str, &'static str)] {
        self.rows.get_or_init(|| {
            let text = read_to_string(GzDecoder::new(self.packed)).expect("it is gzipped text");
            text.leak().lines().filter_map(|line| line.split_once('\t')).collect()
        })
    }
}

fn row(key: &str) -> Option<&'static str> {
    let block = BLOCKS.partition_point(|block| block.first_key <= key).checked_sub(1)?;
    let rows = BLOCKS[block].rows();
    rows.binary_search_by_key(&key, |row| row.0).ok().map(|found| rows[found].1)
}

fn cells(key: &str) -> impl Iterator<Item = &'static str> + use<> {
    row(key).into_iter().flat_map(|row| row.split('\t'))
}

fn expand(row: &str) -> Option<String> {
    let mut cells = row.split('\t').map(|cell| match cell.strip_prefix('@') {
        Some(part) => expand(self::row(part)?),
        None => Some(cell.to_owned()),
    });
    let mut text = cells.next()??;
    for filling in cells {
        text = text.replacen(HOLE, &filling?, 1);
    }
    Some(text)
}

/// The PROJJSON of a CRS by its code in upper case, or of a name in a PROJ string.
pub(super) fn definition(code: &str) -> Option<Value> {
    expand(row(code)?)?.parse().ok()
}

pub(super) fn has(code: &str) -> bool {
    row(code).is_some()
}

/// The code and the PROJJSON of a CRS's datum, if the table has one of that name and figure.
pub(super) fn datum(crs: &Value) -> Option<(&'static str, Value)> {
    let given = projjson::datum(crs)?;
    let figure = Figure::of(given);
    let named = |name: &str| {
        cells(&format!("named {}", key(name))).find_map(|code| {
            let listed = definition(&format!("datum {code}"))?;
            let fits = match (&figure, Figure::of(&listed)) {
                (Some(given), Some(listed)) => given.is_rounded_from(&listed),
                (given, listed) => given.is_none() && listed.is_none(),
            };
            fits.then_some((code, listed))
        })
    };
    let name = projjson::name(given);
    let by_code = || definition(&format!("datum {}", projjson::code(given)?));
    // GDAL 2 drops the plus of CH1903+ from the name of the datum, but not from that of the CRS.
    let with_plus = || projjson::name(crs).ends_with('+').then(|| named(&format!("{name}+")))?;
    let by_code = by_code().and_then(|listed| named(projjson::name(&listed)));
    by_code.or_else(with_plus).or_else(|| named(name))
}

/// The CRSs on a datum that may have this central meridian, best first, and whether the name is
/// listed for each. Esri has codes of its own for many of EPSG's CRSs, and they come last.
pub(super) fn candidates(
    datum: &str,
    meridian: Option<f64>,
    name: &str,
) -> Vec<(&'static str, bool)> {
    let name = key(name);
    let is_named = |names: &str| names.split_whitespace().any(|it| it == name);
    let found = entries(&format!("on {datum}"), meridian);
    let mut found: Vec<_> = found.map(|(code, names)| (code, is_named(names))).collect();
    found.sort_by_key(|&(code, is_named)| (!code.starts_with("EPSG:"), !is_named));
    found
}

/// Like [`candidates`], for the CRSs that another edition of the EPSG Dataset has on this datum.
pub(super) fn moved(datum: &str, meridian: Option<f64>) -> Vec<&'static str> {
    entries(&format!("moved {datum}"), meridian).map(|(code, _)| code).collect()
}

fn entries(
    key: &str,
    meridian: Option<f64>,
) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
    cells(key).filter_map(move |cell| {
        let (degrees, rest) = cell.split_once(' ')?;
        let is_near = match (meridian, degrees.parse::<f64>()) {
            (Some(meridian), Ok(listed)) => (meridian - listed + 0.51).rem_euclid(360.0) <= 1.02,
            (meridian, listed) => meridian.is_none() && listed.is_err(),
        };
        is_near.then(|| rest.split_once(' ').unwrap_or((rest, "")))
    })
}

/// The figure of a datum, by its code.
pub(crate) fn figure(datum: &str) -> Option<Figure> {
    Figure::of(&definition(&format!("datum {datum}"))?)
}

/// The shifts that are listed from one datum to another, and not those that lead back.
pub(crate) fn shifts(from: &str, to: &str) -> impl Iterator<Item = Value> + use<> {
    cells(&format!("shift {from} {to}")).filter_map(|cell| cell.parse().ok())
}

/// The datums that share a shift with this one, sorted.
pub(crate) fn linked(datum: &str) -> impl Iterator<Item = &'static str> + use<> {
    cells(&format!("linked {datum}"))
}

/// The codes of all CRSs.
#[cfg(test)]
pub(crate) fn codes() -> impl Iterator<Item = &'static str> {
    let keys = BLOCKS.iter().flat_map(Block::rows).map(|row| row.0);
    keys.filter(|key| key.starts_with(char::is_uppercase))
}
