//! The one walk that writes a geometry anew with other vertices, and keeps its structure.

use crate::geometry::wkb::{self, Count};
use crate::geometry::{Axes, Fault, Geometry, Kind, Path};
use planesweep::arcs::Tolerance;

/// x, y, z and m. An ordinate that a geometry lacks is 0.
pub type Vertex = [f64; 4];

/// The most vertices that one call may add: 160 MB in two dimensions.
pub const MAX_VERTICES: usize = Tolerance::LIMIT;

pub(super) type Outcome = Result<(), Fault>;

/// What a path is in its geometry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Point,
    Line,
    /// The ends and the middles of arcs.
    Arcs,
    Shell,
    Hole,
}

impl Role {
    /// The fewest vertices of a well-formed path.
    pub fn least_vertices(self) -> usize {
        match self {
            Self::Point => 1,
            Self::Line => 2,
            Self::Arcs => 3,
            Self::Shell | Self::Hole => 4,
        }
    }
}

/// Takes the vertices of one path.
pub(super) struct PathWriter<'a> {
    out: &'a mut Vec<u8>,
    axes: Axes,
    len: usize,
    is_discarded: bool,
}

impl PathWriter<'_> {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn push(&mut self, vertex: Vertex) {
        ordinates(self.out, self.axes, vertex);
        self.len += 1;
    }

    pub fn extend(&mut self, vertices: impl Iterator<Item = Vertex>) {
        vertices.for_each(|vertex| self.push(vertex));
    }

    /// Takes back the last vertex. There must be one.
    pub fn pop(&mut self) {
        self.out.truncate(self.out.len() - 8 * self.axes.count());
        self.len -= 1;
    }

    /// Leaves the path out. A polygon goes with its shell, and a collection with its last member.
    pub fn discard(&mut self) {
        self.is_discarded = true;
    }
}

/// Writes `geometry` on `axes`, with each vertex replaced.
pub fn map_vertices(
    out: &mut Vec<u8>,
    geometry: Geometry<'_>,
    axes: Axes,
    map: impl Fn(Vertex) -> Result<Vertex, Fault>,
) -> Outcome {
    map_paths(out, geometry, axes, |_, path, writer| {
        path.vertices().try_for_each(|vertex| map(vertex).map(|image| writer.push(image)))
    })
}

/// Writes `geometry` on `axes`, with each path that has vertices replaced. If all are discarded,
/// the result is the empty geometry of its type.
pub(super) fn map_paths(
    out: &mut Vec<u8>,
    geometry: Geometry<'_>,
    axes: Axes,
    edit: impl FnMut(Role, Path<'_>, &mut PathWriter<'_>) -> Outcome,
) -> Outcome {
    if !(Walk { out, axes, edit }).geometry(geometry, Role::Line)? {
        wkb::empty(out, geometry.kind, axes);
    }
    Ok(())
}

struct Walk<'a, Edit> {
    out: &'a mut Vec<u8>,
    axes: Axes,
    edit: Edit,
}

/// Each method returns whether it has written anything.
impl<Edit: FnMut(Role, Path<'_>, &mut PathWriter<'_>) -> Outcome> Walk<'_, Edit> {
    /// `role` is the one that the geometry has if it is a line.
    fn geometry(&mut self, geometry: Geometry<'_>, role: Role) -> Result<bool, Fault> {
        let (start, kind) = (self.out.len(), geometry.kind);
        let only = geometry.paths().next().filter(|_| kind != Kind::Polygon);
        if only.is_some_and(Path::is_empty) {
            wkb::empty(self.out, kind, self.axes);
            return Ok(true);
        }
        wkb::header(self.out, kind, self.axes);
        let is_kept = match (kind, only) {
            (Kind::Point, Some(path)) => self.path(path, Role::Point)?,
            (Kind::CircularString, Some(path)) => self.path(path, Role::Arcs)?,
            (_, Some(path)) => self.path(path, role)?,
            (Kind::Polygon, None) => self.list(geometry.paths(), true, Self::path)?,
            _ => self.list(geometry.components(), kind == Kind::CurvePolygon, Self::geometry)?,
        };
        if !is_kept {
            self.out.truncate(start);
        }
        Ok(is_kept)
    }

    fn list<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        are_rings: bool,
        write: impl Fn(&mut Self, T, Role) -> Result<bool, Fault>,
    ) -> Result<bool, Fault> {
        let (count, mut given, mut kept) = (Count::reserve(self.out), 0, 0);
        for item in items {
            let role = match (are_rings, given) {
                (false, _) => Role::Line,
                (true, 0) => Role::Shell,
                (true, _) => Role::Hole,
            };
            given += 1;
            match write(self, item, role)? {
                true => kept += 1,
                false if role == Role::Shell => return Ok(false),
                false => {}
            }
        }
        count.fill(self.out, kept);
        Ok(kept > 0 || given == 0)
    }

    fn path(&mut self, path: Path<'_>, role: Role) -> Result<bool, Fault> {
        let start = self.out.len();
        let count = (role != Role::Point).then(|| Count::reserve(self.out));
        let mut writer = PathWriter { out: self.out, axes: self.axes, len: 0, is_discarded: false };
        if !path.is_empty() {
            (self.edit)(role, path, &mut writer)?;
        }
        let PathWriter { len, is_discarded, .. } = writer;
        match count {
            _ if is_discarded => self.out.truncate(start),
            Some(count) => count.fill(self.out, len),
            None => {}
        }
        Ok(!is_discarded)
    }
}

/// A geometry of components, each of which `write` appends. Those for which it appends nothing
/// are left out.
pub(super) fn container<T>(
    out: &mut Vec<u8>,
    kind: Kind,
    axes: Axes,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut Vec<u8>, T) -> Outcome,
) -> Outcome {
    wkb::header(out, kind, axes);
    let (count, mut written) = (Count::reserve(out), 0);
    for item in items {
        let start = out.len();
        write(out, item)?;
        written += usize::from(out.len() > start);
    }
    count.fill(out, written);
    Ok(())
}

/// Appends a point.
pub fn point(out: &mut Vec<u8>, axes: Axes, vertex: Vertex) {
    wkb::header(out, Kind::Point, axes);
    ordinates(out, axes, vertex);
}

pub(super) fn multipoint(out: &mut Vec<u8>, axes: Axes, vertices: impl Iterator<Item = Vertex>) {
    wkb::header(out, Kind::MultiPoint, axes);
    wkb::counted(out, vertices, |out, vertex| point(out, axes, vertex));
}

/// A line or a ring without a header.
pub(super) fn path(out: &mut Vec<u8>, axes: Axes, vertices: impl Iterator<Item = Vertex>) {
    wkb::counted(out, vertices, |out, vertex| ordinates(out, axes, vertex));
}

#[inline]
fn ordinates(out: &mut Vec<u8>, axes: Axes, [x, y, z, m]: Vertex) {
    out.extend_from_slice([x, y].map(f64::to_le_bytes).as_flattened());
    if axes.z {
        out.extend_from_slice(&z.to_le_bytes());
    }
    if axes.m {
        out.extend_from_slice(&m.to_le_bytes());
    }
}

/// Whether two vertices have the same x and y.
pub(super) fn coincide(a: Vertex, b: Vertex) -> bool {
    a[..2] == b[..2]
}

/// The distance in the plane.
pub(super) fn distance(a: Vertex, b: Vertex) -> f64 {
    let (x, y) = (b[0] - a[0], b[1] - a[1]);
    // `hypot` is several times slower, and needed only where the squares leave the range.
    let square = x * x + y * y;
    if square.is_normal() { square.sqrt() } else { x.hypot(y) }
}

/// The vertex at a share of the way from `a` to `b`. The ends come back exactly.
pub(super) fn between(a: Vertex, b: Vertex, share: f64) -> Vertex {
    match share {
        ..=0.0 => a,
        1.0.. => b,
        _ => std::array::from_fn(|axis| a[axis] + (b[axis] - a[axis]) * share),
    }
}

/// The refusal of a type, which continues with what is `wanted`.
#[cold]
pub(super) fn wrong_type(geometry: Geometry<'_>, wanted: &str) -> Fault {
    match geometry.kind {
        kind if kind.is_curved() => Fault::arcs(kind.keyword()),
        kind => Fault::new(format_args!("a {} is not {wanted}", kind.keyword())),
    }
}
