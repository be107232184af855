//! Reads WKB in place: ISO and PostGIS's extended form, in either byte order.
//!
//! [`Geometry::read`] checks the structure once, at a cost that follows the number of rings and
//! parts, so that nothing can fail afterwards. The `wkb` crate is not used because it allocates a
//! list for every polygon and multi-geometry, and hands out ordinates one call at a time.

use super::Fault;
use super::kind::{Axes, Kind, MAX_DEPTH, SURFACES};
use geo_types::Coord;
use planesweep::arcs::Tolerance;
use planesweep::{Error, FeatureBuilder, Layer};
use std::iter;

pub(super) const HAS_Z: u32 = 1 << 31;
pub(super) const HAS_M: u32 = 1 << 30;
pub(super) const HAS_SRID: u32 = 1 << 29;

/// The sections of a compound curve may miss each other by this share of their coordinates, as
/// those do whose ends a program has computed twice. A segment then joins them.
const JOINT_GAP: f64 = 1e-12;

/// A geometry whose bytes are well formed. Its coordinates may be anything.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Geometry<'a> {
    pub kind: Kind,
    pub axes: Axes,
    pub srid: Option<i32>,
    /// All that follows the header.
    body: Cursor<'a>,
}

impl<'a> Geometry<'a> {
    #[inline]
    pub fn read(bytes: &'a [u8]) -> Result<Self, Fault> {
        Self::single_path(bytes).map_or_else(|| Self::read_any(bytes), Ok)
    }

    /// A point, a line or a polygon without holes, in 2D and little-endian. Small geometries come
    /// by the million, and nearly all are of this form.
    #[inline]
    fn single_path(bytes: &'a [u8]) -> Option<Self> {
        let (header, body) = bytes.split_first_chunk()?;
        let fits = |path: &[u8]| {
            let (&count, rest) = path.split_first_chunk()?;
            (rest.len() as u64 == 16 * u64::from(u32::from_le_bytes(count))).then_some(())
        };
        let kind = match header {
            [1, 1, 0, 0, 0] => (body.len() == 16).then_some(Kind::Point)?,
            [1, 2, 0, 0, 0] => fits(body).and(Some(Kind::LineString))?,
            [1, 3, 0, 0, 0] => fits(body.strip_prefix(&[1, 0, 0, 0])?).and(Some(Kind::Polygon))?,
            _ => return None,
        };
        let body = Cursor { bytes: body, big_endian: false };
        Some(Self { kind, axes: Axes::XY, srid: None, body })
    }

    fn read_any(mut bytes: &'a [u8]) -> Result<Self, Fault> {
        let geometry = Self::take(&mut bytes, 0)?;
        match bytes.len() {
            0 => Ok(geometry),
            extra => Err(Fault::new(format_args!("the WKB goes on for {extra} bytes too many"))),
        }
    }

    /// Reads a header. The body runs to the end of `bytes`.
    fn open(bytes: &'a [u8]) -> Result<Self, Fault> {
        let (&order, bytes) = bytes.split_first().ok_or_else(cut_short)?;
        if order > 1 {
            return Err(Fault::new(format_args!("WKB has {order} for a byte order, not 0 or 1")));
        }
        let mut body = Cursor { bytes, big_endian: order == 0 };
        let word = body.word()?;
        let code = word & !(HAS_Z | HAS_M | HAS_SRID);
        let kind = match (code / 1000, code as usize % 1000) {
            (0..=3, base @ 1..=12) => Kind::ALL[base - 1],
            (0..=3, base @ 15..=17) => return Err(Fault::surface(SURFACES[base - 15])),
            _ => return Err(Fault::new(format_args!("WKB has no geometry type {code}"))),
        };
        let axes = Axes {
            z: word & HAS_Z != 0 || (code / 1000) & 1 != 0,
            m: word & HAS_M != 0 || (code / 1000) & 2 != 0,
        };
        let srid = if word & HAS_SRID != 0 { body.word()?.cast_signed() } else { 0 };
        Ok(Self { kind, axes, srid: (srid > 0).then_some(srid), body })
    }

    /// Splits one geometry off the front of `bytes`. A false count only runs into their end.
    fn take(bytes: &mut &'a [u8], depth: usize) -> Result<Self, Fault> {
        let mut geometry = Self::open(bytes)?;
        let mut rest = geometry.body;
        if geometry.kind == Kind::CircularString {
            let count = rest.path(geometry.kind, geometry.axes)?.len();
            if count > 0 && (count < 3 || count.is_multiple_of(2)) {
                return Err(Fault::new(format_args!(
                    "a CIRCULARSTRING needs an odd number of points, at least 3, and has {count}"
                )));
            }
        } else if !geometry.kind.has_components() {
            for _ in 0..rest.path_count(geometry.kind)? {
                rest.path(geometry.kind, geometry.axes)?;
            }
        } else if depth == MAX_DEPTH {
            return Err(too_deep());
        } else {
            for _ in 0..rest.word()? {
                let member = Self::take(&mut rest.bytes, depth + 1)?.kind;
                if !geometry.kind.can_hold(member) {
                    let (outer, inner) = (geometry.kind.keyword(), member.keyword());
                    return Err(Fault::new(format_args!("a {outer} cannot hold a {inner}")));
                }
            }
        }
        let body = geometry.body.bytes;
        geometry.body.bytes = &body[..body.len() - rest.bytes.len()];
        *bytes = rest.bytes;
        if geometry.kind == Kind::CompoundCurve {
            geometry.check_joints()?;
        }
        Ok(geometry)
    }

    fn check_joints(self) -> Result<(), Fault> {
        let sections = self.components().flat_map(Self::paths).filter(|path| !path.is_empty());
        let ends = sections.clone().filter_map(|path| path.xy().next_back());
        let starts = sections.filter_map(|path| path.xy().next()).skip(1);
        let size = |at: Coord| at.x.abs().max(at.y.abs());
        match ends.zip(starts).find(|&(a, b)| size(a - b) > JOINT_GAP * size(a).max(1.0)) {
            None => Ok(()),
            Some((end, start)) => Err(Fault::new(format_args!(
                "a section of a COMPOUNDCURVE ends at ({} {}), and the next starts at ({} {})",
                end.x, end.y, start.x, start.y
            ))),
        }
    }

    pub(super) fn is_big_endian(self) -> bool {
        self.body.big_endian
    }

    /// What follows the header, if [`wkb::geometry`](super::wkb::geometry) would write just that.
    #[inline]
    pub(super) fn as_written(self, axes: Axes) -> Option<&'a [u8]> {
        // An empty point is written with one choice of NaN.
        let starts_with_nan =
            || self.body.bytes.first_chunk().is_some_and(|&x| f64::from_le_bytes(x).is_nan());
        let differs = self.body.big_endian || self.axes != axes || self.kind.has_components();
        (!(differs || (self.kind == Kind::Point && starts_with_nan()))).then_some(self.body.bytes)
    }

    /// The members of a multi-geometry or collection. Other geometries have none.
    pub fn members(self) -> impl Iterator<Item = Self> + Clone {
        self.components().take_while(move |_| self.kind.has_members())
    }

    /// The members, the sections of a compound curve, or the rings of a curve polygon.
    pub fn components(self) -> impl Iterator<Item = Self> + Clone {
        let mut rest = if self.kind.has_components() { &self.body.bytes[4..] } else { &[] };
        iter::from_fn(move || (!rest.is_empty()).then(|| Self::take(&mut rest, 0).ok())?)
    }

    /// The points, lines and polygons at any depth, empty and curved ones too.
    pub fn parts(self) -> impl Iterator<Item = Self> + Clone {
        self.descend(Kind::has_members)
    }

    /// The geometries at any depth that hold vertices themselves.
    pub fn leaves(self) -> impl Iterator<Item = Self> + Clone {
        self.descend(Kind::has_components)
    }

    fn descend(self, enters: impl Fn(Kind) -> bool + Clone) -> impl Iterator<Item = Self> + Clone {
        let (itself, mut rest) = match enters(self.kind) {
            true => (None, &self.body.bytes[4..]),
            false => (Some(self), &[][..]),
        };
        // Members follow their header, so the parts are met by stepping over all other headers.
        itself.into_iter().chain(iter::from_fn(move || {
            while !rest.is_empty() {
                let next = Self::open(rest).ok()?;
                if !enters(next.kind) {
                    return Self::take(&mut rest, 0).ok();
                }
                rest = &next.body.bytes[4..];
            }
            None
        }))
    }

    /// The one path of a point or line, or the rings of a polygon. A geometry with components has
    /// none.
    #[inline]
    pub fn paths(self) -> impl Iterator<Item = Path<'a>> + Clone {
        let mut rest = self.body;
        let count = rest.path_count(self.kind).unwrap_or(0);
        (0..count).map_while(move |_| rest.path(self.kind, self.axes).ok())
    }

    /// The rings of a polygon or curve polygon, as lines. Other geometries have none.
    pub fn rings(self) -> impl Iterator<Item = Self> + Clone {
        let mut rest = self.body;
        let count = if self.kind == Kind::Polygon { rest.word().unwrap_or(0) } else { 0 };
        let straight = (0..count).map_while(move |_| {
            let mut body = rest;
            rest.path(Kind::LineString, self.axes).ok()?;
            body.bytes = &body.bytes[..body.bytes.len() - rest.bytes.len()];
            Some(Self { kind: Kind::LineString, body, ..self })
        });
        straight.chain(self.components().take_while(move |_| self.kind == Kind::CurvePolygon))
    }

    /// The paths of all parts. Those of arcs hold their middles too.
    pub fn all_paths(self) -> impl Iterator<Item = Path<'a>> {
        self.leaves().flat_map(Self::paths)
    }

    pub fn is_empty(self) -> bool {
        self.parts().all(|part| match part.kind {
            Kind::CompoundCurve => part.all_paths().all(Path::is_empty),
            Kind::CurvePolygon => part.rings().next().is_none_or(Self::is_empty),
            _ => part.paths().next().is_none_or(Path::is_empty),
        })
    }

    /// At least the number of vertices, at no cost.
    pub fn vertex_bound(self) -> usize {
        self.body.bytes.len() / 16
    }

    /// Whether a line of any type ends where it starts, or is empty.
    pub fn ends_at_start(self) -> bool {
        let last = self.all_paths().filter_map(|path| path.xy().next_back()).last();
        self.all_paths().flat_map(Path::xy).next() == last
    }

    pub fn first_non_finite(self) -> Option<Coord> {
        let mut vertices = self.all_paths().flat_map(Path::xy);
        vertices.find(|vertex| !(vertex.x.is_finite() && vertex.y.is_finite()))
    }

    pub fn check_finite(self) -> Result<(), Fault> {
        self.first_non_finite()
            .map_or(Ok(()), |Coord { x, y }| Err(Error::NonFinite { x, y }.into()))
    }

    /// Appends the geometry to a layer, as one feature. It must have no arc.
    pub fn push_to(self, layer: &mut Layer) -> Result<(), Fault> {
        if self.is_curved() {
            self.check_straight()?;
            return Ok(self.with_arcs(|feature| feature.draw(Tolerance::default(), layer))??);
        }
        layer.push_with(|feature| {
            if !self.kind.has_members() {
                return self.push_part(feature);
            }
            self.kind.dimension().inspect(|&dimension| feature.empty(dimension));
            self.parts().try_for_each(|part| part.push_part(feature))
        })
    }

    #[inline]
    fn push_part(self, feature: &mut FeatureBuilder<'_>) -> Result<(), Fault> {
        self.kind.dimension().inspect(|&dimension| feature.empty(dimension));
        for (index, path) in self.paths().enumerate() {
            match (self.kind, index) {
                (Kind::Point, _) => path.xy().try_for_each(|at| feature.point(at))?,
                (Kind::LineString, _) => feature.line(path.xy())?,
                (_, 0) => feature.shell(path.xy())?,
                _ => feature.hole(path.xy())?,
            }
        }
        Ok(())
    }
}

/// The vertices of a point, a line or a ring.
#[derive(Debug, Clone, Copy)]
pub struct Path<'a> {
    bytes: &'a [u8],
    big_endian: bool,
    axes: Axes,
}

impl<'a> Path<'a> {
    pub fn len(self) -> usize {
        self.bytes.len() / self.stride()
    }

    pub fn is_empty(self) -> bool {
        self.bytes.is_empty()
    }

    pub fn is_closed(self) -> bool {
        self.xy().next() == self.xy().next_back()
    }

    #[inline]
    pub fn xy(self) -> impl ExactSizeIterator<Item = Coord> + DoubleEndedIterator + Clone {
        (self.bytes.chunks_exact(self.stride()))
            .map(move |vertex| Coord { x: self.ordinate(vertex, 0), y: self.ordinate(vertex, 1) })
    }

    /// Each vertex's x, y, z and m, with 0 for an ordinate that the path lacks.
    #[inline]
    pub fn vertices(self) -> impl ExactSizeIterator<Item = [f64; 4]> + DoubleEndedIterator + Clone {
        self.bytes.chunks_exact(self.stride()).map(move |vertex| {
            let at = |is_there, index| if is_there { self.ordinate(vertex, index) } else { 0.0 };
            [at(true, 0), at(true, 1), at(self.axes.z, 2), at(self.axes.m, self.axes.count() - 1)]
        })
    }

    /// Each vertex's ordinates on `axes`, with NaN for one that the path lacks.
    pub fn ordinates(self, axes: Axes) -> impl Iterator<Item = impl Iterator<Item = f64>> {
        self.bytes.chunks_exact(self.stride()).map(move |vertex| {
            let at = |index| self.ordinate(vertex, index);
            let z = axes.z.then(|| if self.axes.z { at(2) } else { f64::NAN });
            let m = axes.m.then(|| if self.axes.m { at(self.axes.count() - 1) } else { f64::NAN });
            [at(0), at(1)].into_iter().chain(z).chain(m)
        })
    }

    /// The path of the one vertex at `index`.
    pub fn vertex(self, index: usize) -> Option<Self> {
        self.bytes.chunks_exact(self.stride()).nth(index).map(|bytes| Self { bytes, ..self })
    }

    /// The bytes, if they are little-endian vertices on `axes`.
    pub(super) fn as_written(self, axes: Axes) -> Option<&'a [u8]> {
        (!self.big_endian && self.axes == axes).then_some(self.bytes)
    }

    #[inline]
    fn stride(self) -> usize {
        8 * self.axes.count()
    }

    #[inline]
    fn ordinate(self, vertex: &[u8], index: usize) -> f64 {
        let bytes = vertex.as_chunks().0[index];
        if self.big_endian { f64::from_be_bytes(bytes) } else { f64::from_le_bytes(bytes) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Cursor<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Cursor<'a> {
    #[inline]
    fn word(&mut self) -> Result<u32, Fault> {
        let (&word, rest) = self.bytes.split_first_chunk().ok_or_else(cut_short)?;
        self.bytes = rest;
        Ok(if self.big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }

    #[inline]
    fn path_count(&mut self, kind: Kind) -> Result<u32, Fault> {
        if kind == Kind::Polygon { self.word() } else { Ok(u32::from(!kind.has_components())) }
    }

    #[inline]
    fn path(&mut self, kind: Kind, axes: Axes) -> Result<Path<'a>, Fault> {
        let count = if kind == Kind::Point { 1 } else { self.word()? as usize };
        let size = count.saturating_mul(8 * axes.count());
        let (bytes, rest) = self.bytes.split_at_checked(size).ok_or_else(cut_short)?;
        self.bytes = rest;
        let path = Path { bytes, big_endian: self.big_endian, axes };
        // WKB has no count for a point. By convention an empty one is all NaN.
        let is_empty = kind == Kind::Point && path.xy().all(|at| at.x.is_nan() && at.y.is_nan());
        Ok(if is_empty { Path { bytes: &[], ..path } } else { path })
    }
}

#[cold]
fn cut_short() -> Fault {
    Fault::new("the WKB is cut short")
}

#[cold]
pub fn too_deep() -> Fault {
    Fault::new(format_args!("collections are nested more than {MAX_DEPTH} deep"))
}
