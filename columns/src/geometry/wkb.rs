//! Writes ISO WKB, little-endian unless stated. Each function appends to `out`.

use super::view::{HAS_M, HAS_SRID, HAS_Z};
use super::{Axes, Geometry, Kind, Path};
use geo_types::{Coord, Rect};
use planesweep::{Feature, Part};
use std::iter;

/// A geometry as it is, without its SRID and with only the given axes.
#[inline]
pub fn geometry(out: &mut Vec<u8>, source: Geometry<'_>, axes: Axes) {
    match source.as_written(axes) {
        Some(body) => {
            header(out, source.kind, axes);
            out.extend_from_slice(body);
        }
        None => convert(out, source, axes),
    }
}

fn convert(out: &mut Vec<u8>, source: Geometry<'_>, axes: Axes) {
    if source.kind.has_components() {
        collection(out, source.kind, axes, source.components());
    } else {
        part(out, source.kind, axes, source.paths());
    }
}

/// Whether the bytes are a geometry in 2D that [`geometry`] would write back as they are.
#[inline]
pub fn is_canonical(bytes: &[u8]) -> bool {
    // Only an SRID could make a header longer.
    Geometry::read(bytes).is_ok_and(|source| unchanged_size(source) == Some(bytes.len()))
}

#[inline]
fn unchanged_size(source: Geometry<'_>) -> Option<usize> {
    source.as_written(Axes::XY).map(|body| 5 + body.len()).or_else(|| collection_size(source))
}

fn collection_size(source: Geometry<'_>) -> Option<usize> {
    let is_plain = source.kind.has_components() && source.axes == Axes::XY;
    let first = (is_plain && !source.is_big_endian()).then_some(9)?;
    source.components().try_fold(first, |size, component| Some(size + unchanged_size(component)?))
}

/// A point in 2D.
#[inline]
pub fn point(at: Coord) -> [u8; 21] {
    with_vertices(&[1, 1, 0, 0, 0], [at])
}

/// A line of two vertices in 2D.
#[inline]
pub fn segment(ends: [Coord; 2]) -> [u8; 41] {
    with_vertices(&[1, 2, 0, 0, 0, 2, 0, 0, 0], ends)
}

#[inline]
fn with_vertices<const SIZE: usize, const N: usize>(start: &[u8], all: [Coord; N]) -> [u8; SIZE] {
    let mut bytes = [0; SIZE];
    bytes[..start.len()].copy_from_slice(start);
    fill(&mut bytes[start.len()..], &all);
    bytes
}

/// As [`geometry`], in the other byte order.
pub fn big_endian(out: &mut Vec<u8>, source: Geometry<'_>, axes: Axes) {
    Flavour { is_big_endian: true, is_extended: false }.write(out, source, axes, None);
}

/// PostGIS's extended WKB, which marks Z, M and an SRID by flags.
pub fn extended(out: &mut Vec<u8>, source: Geometry<'_>, srid: Option<i32>, is_big_endian: bool) {
    Flavour { is_big_endian, is_extended: true }.write(out, source, source.axes, srid);
}

#[derive(Clone, Copy)]
struct Flavour {
    is_big_endian: bool,
    is_extended: bool,
}

impl Flavour {
    fn write(self, out: &mut Vec<u8>, source: Geometry<'_>, axes: Axes, srid: Option<i32>) {
        let flag = |is_set: bool, flag: u32| if is_set { flag } else { 0 };
        let flags = flag(axes.z, HAS_Z) | flag(axes.m, HAS_M) | flag(srid.is_some(), HAS_SRID);
        let code = if self.is_extended {
            source.kind as u32 | flags
        } else {
            type_code(source.kind, axes)
        };
        let word = |out: &mut Vec<u8>, word: u32| out.extend(self.ordered(word.to_le_bytes()));
        out.push(u8::from(!self.is_big_endian));
        word(out, code);
        srid.inspect(|srid| word(out, srid.cast_unsigned()));
        if source.kind.has_components() {
            word(out, source.components().count() as u32);
            source.components().for_each(|component| self.write(out, component, axes, None));
        } else if source.kind == Kind::Polygon {
            word(out, source.paths().count() as u32);
        }
        for path in source.paths() {
            if source.kind != Kind::Point {
                word(out, path.len() as u32);
            } else if path.is_empty() {
                out.extend(self.ordered(f64::NAN.to_le_bytes()).repeat(axes.count()));
            }
            out.extend(
                path.ordinates(axes).flatten().flat_map(|it| self.ordered(it.to_le_bytes())),
            );
        }
    }

    fn ordered<const N: usize>(self, mut little_endian: [u8; N]) -> [u8; N] {
        if self.is_big_endian {
            little_endian.reverse();
        }
        little_endian
    }
}

pub fn collection<'a>(
    out: &mut Vec<u8>,
    kind: Kind,
    axes: Axes,
    members: impl Iterator<Item = Geometry<'a>>,
) {
    header(out, kind, axes);
    counted(out, members, |out, member| geometry(out, member, axes));
}

/// A point or line of one path, or a polygon of several.
pub fn part<'a>(
    out: &mut Vec<u8>,
    kind: Kind,
    axes: Axes,
    mut paths: impl Iterator<Item = Path<'a>>,
) {
    let write = |out: &mut Vec<u8>, path: Path<'_>| {
        if kind != Kind::Point {
            word(out, path.len() as u32);
        }
        match path.as_written(axes) {
            Some(bytes) => out.extend_from_slice(bytes),
            None => ordinates(out, path.ordinates(axes).flatten()),
        }
    };
    if kind == Kind::Polygon {
        header(out, kind, axes);
        counted(out, paths, write);
    } else if let Some(path) = paths.find(|path| !path.is_empty()) {
        header(out, kind, axes);
        write(out, path);
    } else {
        empty(out, kind, axes);
    }
}

/// A feature as the simplest geometry that holds it: a single part, a multi-geometry, or a
/// collection if the parts differ in dimension.
pub fn feature(out: &mut Vec<u8>, feature: Feature<'_>) {
    let mut parts = feature.parts();
    match (parts.next(), parts.next()) {
        (None, _) => {
            empty(out, feature.dimension().map_or(Kind::GeometryCollection, Kind::of), Axes::XY);
        }
        (Some(only), None) => feature_part(out, only),
        _ => {
            header(out, Kind::holding(feature.parts().map(|part| kind_of(&part))), Axes::XY);
            counted(out, feature.parts(), feature_part);
        }
    }
}

fn kind_of(part: &Part<'_>) -> Kind {
    match part {
        Part::Point(_) => Kind::Point,
        Part::Line(_) => Kind::LineString,
        Part::Polygon(_) => Kind::Polygon,
    }
}

pub fn feature_part(out: &mut Vec<u8>, part: Part<'_>) {
    header(out, kind_of(&part), Axes::XY);
    match part {
        Part::Point(at) => ordinates(out, [at.x, at.y]),
        Part::Line(line) => vertices(out, line),
        Part::Polygon(rings) => counted(out, rings, vertices),
    }
}

/// A box as a polygon, with its corners in PostGIS's order.
pub fn rectangle(out: &mut Vec<u8>, min: Coord, max: Coord) {
    header(out, Kind::Polygon, Axes::XY);
    word(out, 1);
    vertices(out, &[min, Coord { x: min.x, ..max }, max, Coord { x: max.x, ..min }, min]);
}

/// A box as a polygon, or as the point or line that it has shrunk to.
pub fn envelope(out: &mut Vec<u8>, bounds: Rect) {
    let (min, max) = (bounds.min(), bounds.max());
    match (min.x == max.x, min.y == max.y) {
        (true, true) => feature_part(out, Part::Point(min)),
        (false, false) => rectangle(out, min, max),
        _ => feature_part(out, Part::Line(&[min, max])),
    }
}

pub fn empty(out: &mut Vec<u8>, kind: Kind, axes: Axes) {
    header(out, kind, axes);
    match kind {
        Kind::Point => ordinates(out, iter::repeat_n(f64::NAN, axes.count())),
        _ => word(out, 0),
    }
}

/// Puts an SRID into the geometry that was written from `start` on. That is no longer ISO WKB,
/// so it is only for values that [`Geometry::read`] will read.
pub fn insert_srid(out: &mut Vec<u8>, start: usize, srid: i32) {
    out[start + 4] |= HAS_SRID.to_le_bytes()[3];
    out.splice(start + 5..start + 5, srid.to_le_bytes());
}

#[inline]
pub fn header(out: &mut Vec<u8>, kind: Kind, axes: Axes) {
    out.push(1);
    word(out, type_code(kind, axes));
}

#[inline]
fn type_code(kind: Kind, axes: Axes) -> u32 {
    kind as u32 + 1000 * u32::from(axes.z) + 2000 * u32::from(axes.m)
}

pub fn ordinates(out: &mut Vec<u8>, ordinates: impl IntoIterator<Item = f64>) {
    ordinates.into_iter().for_each(|ordinate| out.extend_from_slice(&ordinate.to_le_bytes()));
}

/// The number of items, and then the items.
pub fn counted<T>(
    out: &mut Vec<u8>,
    items: impl Iterator<Item = T>,
    mut write: impl FnMut(&mut Vec<u8>, T),
) {
    let count = Count::reserve(out);
    let written = items.map(|item| write(out, item)).count();
    count.fill(out, written);
}

/// The place of a count that is known only after its items.
pub struct Count(usize);

impl Count {
    pub fn reserve(out: &mut Vec<u8>) -> Self {
        word(out, 0);
        Self(out.len() - 4)
    }

    pub fn fill(self, out: &mut [u8], count: usize) {
        out[self.0..self.0 + 4].copy_from_slice(&(count as u32).to_le_bytes());
    }
}

/// A line or a ring without a header.
pub fn vertices(out: &mut Vec<u8>, vertices: &[Coord]) {
    word(out, vertices.len() as u32);
    // Growing once leaves a loop without checks, which compiles to a plain copy.
    let start = out.len();
    out.resize(start + 16 * vertices.len(), 0);
    fill(&mut out[start..], vertices);
}

#[inline]
fn fill(out: &mut [u8], vertices: &[Coord]) {
    for (bytes, vertex) in out.as_chunks_mut::<16>().0.iter_mut().zip(vertices) {
        bytes[..8].copy_from_slice(&vertex.x.to_le_bytes());
        bytes[8..].copy_from_slice(&vertex.y.to_le_bytes());
    }
}

/// A count.
#[inline]
pub fn word(out: &mut Vec<u8>, word: u32) {
    out.extend_from_slice(&word.to_le_bytes());
}
