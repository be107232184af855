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
        self.tagged(f, self.geometry)
    }
}

impl Wkt<'_> {
    fn tagged(&self, f: &mut Formatter<'_>, geometry: Geometry<'_>) -> fmt::Result {
        f.write_str(geometry.kind.keyword())?;
        if self.geometry.axes != Axes::XY {
            write!(f, " {} ", self.geometry.axes.tag())?;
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
            kind => list(f, geometry.components(), |f, component| match kind.member() {
                Some(plain) if plain == component.kind => self.body(f, component),
                _ => self.tagged(f, component),
            }),
        }
    }

    fn path(&self, f: &mut Formatter<'_>, path: Path<'_>) -> fmt::Result {
        list(f, path.ordinates(self.geometry.axes), |f, vertex| {
            vertex.enumerate().try_for_each(|(index, ordinate)| {
                f.write_str(if index == 0 { "" } else { " " })?;
                number(f, self.decimals.map_or(ordinate, |decimals| round(ordinate, decimals)))
            })
        })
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
fn round(value: f64, decimals: usize) -> f64 {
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
