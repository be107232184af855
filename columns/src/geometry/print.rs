//! Writes WKT in the style of PostGIS: `MULTIPOINT((1 2),(3 4))`, `POINT Z (1 2 3)`.

use super::{Axes, Geometry, Kind, Path};
use std::fmt::{self, Formatter};
use std::ops::Range;

/// Shows a geometry as WKT. Each number is the shortest that reads back as the same double.
pub struct Wkt<'a> {
    pub geometry: Geometry<'a>,
    /// Rounds the numbers to this many decimals first.
    pub decimals: Option<usize>,
}

/// Shows a geometry as PostGIS's extended WKT: `SRID=4326;MULTIPOINTM(1 2 3,4 5 6)`.
pub struct Ewkt<'a> {
    pub wkt: Wkt<'a>,
    pub srid: Option<i32>,
}

/// Shows a number as [`Wkt`] does.
pub struct Number(pub f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        number(f, self.0)
    }
}

/// Numbers of other sizes get an exponent.
const PLAIN: Range<f64> = 1e-8..1e15;

/// No double changes when it is rounded to this many decimals.
const ALL_DECIMALS: usize = 340;

impl fmt::Display for Wkt<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Printer { wkt: self, is_extended: false }.tagged(f, self.geometry)
    }
}

impl fmt::Display for Ewkt<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.srid.iter().try_for_each(|srid| write!(f, "SRID={srid};"))?;
        Printer { wkt: &self.wkt, is_extended: true }.tagged(f, self.wkt.geometry)
    }
}

struct Printer<'a> {
    wkt: &'a Wkt<'a>,
    is_extended: bool,
}

impl Printer<'_> {
    fn tagged(&self, f: &mut Formatter<'_>, geometry: Geometry<'_>) -> fmt::Result {
        f.write_str(geometry.kind.keyword())?;
        let axes = self.wkt.geometry.axes;
        if self.is_extended && axes.m && !axes.z {
            f.write_str("M")?;
        }
        if axes != Axes::XY && !self.is_extended {
            write!(f, " {} ", axes.tag())?;
        } else if is_bare(geometry) {
            f.write_str(" ")?;
        }
        self.body(f, geometry)
    }

    fn body(&self, f: &mut Formatter<'_>, geometry: Geometry<'_>) -> fmt::Result {
        match geometry.kind {
            Kind::Point | Kind::LineString | Kind::CircularString => {
                geometry.paths().try_for_each(|path| self.path(f, path))
            }
            Kind::Polygon => list(f, geometry.paths(), |f, ring| self.path(f, ring)),
            Kind::MultiPoint if self.is_extended => {
                list(f, geometry.all_paths(), |f, point| match point.is_empty() {
                    true => f.write_str("EMPTY"),
                    false => self.vertices(f, point),
                })
            }
            kind => list(f, geometry.components(), |f, component| match kind.member() {
                Some(plain) if plain == component.kind => self.body(f, component),
                _ => self.tagged(f, component),
            }),
        }
    }

    fn path(&self, f: &mut Formatter<'_>, path: Path<'_>) -> fmt::Result {
        if path.is_empty() {
            return f.write_str("EMPTY");
        }
        f.write_str("(")?;
        self.vertices(f, path)?;
        f.write_str(")")
    }

    fn vertices(&self, f: &mut Formatter<'_>, path: Path<'_>) -> fmt::Result {
        let Wkt { geometry, decimals } = *self.wkt;
        for (index, vertex) in path.ordinates(geometry.axes).enumerate() {
            for (axis, ordinate) in vertex.enumerate() {
                f.write_str(match (index, axis) {
                    (0, 0) => "",
                    (_, 0) => ",",
                    _ => " ",
                })?;
                number(f, decimals.map_or(ordinate, |decimals| round(ordinate, decimals)))?;
            }
        }
        Ok(())
    }
}

/// Whether the body is the word `EMPTY`. A collection of empty members is not.
fn is_bare(geometry: Geometry<'_>) -> bool {
    match geometry.kind {
        Kind::Point | Kind::LineString | Kind::CircularString => geometry.is_empty(),
        _ => geometry.paths().next().is_none() && geometry.components().next().is_none(),
    }
}

fn list<T>(
    f: &mut Formatter<'_>,
    items: impl Iterator<Item = T>,
    mut write: impl FnMut(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    let mut is_first = true;
    for item in items {
        f.write_str(if std::mem::take(&mut is_first) { "(" } else { "," })?;
        write(f, item)?;
    }
    f.write_str(if is_first { "EMPTY" } else { ")" })
}

/// Rounds in decimal, since scaling by a power of ten would round twice. -0 becomes 0.
pub(crate) fn round(value: f64, decimals: usize) -> f64 {
    format!("{value:.*}", decimals.min(ALL_DECIMALS)).parse().unwrap_or(value) + 0.0
}

fn number(f: &mut Formatter<'_>, value: f64) -> fmt::Result {
    if value.is_infinite() {
        f.write_str(if value < 0.0 { "-Infinity" } else { "Infinity" })
    } else if value == 0.0 || PLAIN.contains(&value.abs()) {
        write!(f, "{value}")
    } else if value.abs() < PLAIN.start {
        write!(f, "{value:e}")
    } else {
        f.write_str(&format!("{value:e}").replace('e', "e+"))
    }
}
