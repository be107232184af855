//! The paths of a geometry as they are written, with their Z and M, for functions that pick vertices.

use super::validity::{Checker, load};
use geo_types::Coord;
use planesweep::arcs::Tolerance;
use planesweep::paths::{self, Origin, Path};
use planesweep::{Collapsed, Layer, Workers, Workspace};
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, wkb};
use std::ops::Range;

/// X, Y, and then as many more ordinates as the axes have.
pub(super) type Vertex = [f64; 4];

pub(super) struct Written {
    pub axes: Axes,
    pub xy: Vec<Coord>,
    /// The ordinates after X and Y. It is empty if there are none.
    rest: Vec<[f64; 2]>,
    /// Each path, empty ones too, and whether it is a ring.
    spans: Vec<(Range<usize>, bool)>,
}

impl Written {
    /// An open ring is closed, and an ordinate that the geometry lacks is NaN.
    pub fn new(geometry: Geometry<'_>, axes: Axes) -> Result<Self, Fault> {
        geometry.check_finite()?;
        let (mut xy, mut rest, mut spans) = (Vec::new(), Vec::new(), Vec::new());
        for part in geometry.leaves() {
            for path in part.paths() {
                let (start, is_ring) = (xy.len(), part.kind == Kind::Polygon);
                let closing = path.vertex(0).filter(|_| is_ring && !path.is_closed());
                for vertices in std::iter::once(path).chain(closing) {
                    xy.extend(vertices.xy());
                    let all = vertices.ordinates(axes).take_while(|_| axes != Axes::XY);
                    rest.extend(all.map(|ordinates| {
                        let mut more = ordinates.skip(2);
                        [(); 2].map(|()| more.next().unwrap_or(f64::NAN))
                    }));
                }
                spans.push((start..xy.len(), is_ring));
            }
        }
        Ok(Self { axes, xy, rest, spans })
    }

    pub fn paths(&self) -> Vec<Path<'_>> {
        let path = |(span, is_ring): &(Range<usize>, bool)| match is_ring {
            true => Path::ring(&self.xy[span.clone()]),
            false => Path::line(&self.xy[span.clone()]),
        };
        self.spans.iter().map(path).collect()
    }

    /// Where the vertices of a path are among all.
    pub fn span(&self, path: usize) -> Range<usize> {
        self.spans[path].0.clone()
    }

    pub fn vertex(&self, index: usize) -> Vertex {
        let [third, fourth] = self.rest.get(index).copied().unwrap_or([f64::NAN; 2]);
        [self.xy[index].x, self.xy[index].y, third, fourth]
    }

    /// The vertex at a place, interpolated.
    pub fn at(&self, Origin { path, vertex, share, .. }: Origin) -> Vertex {
        let index = self.span(path).start + vertex;
        if share == 0.0 {
            return self.vertex(index);
        }
        let (from, to) = (self.vertex(index), self.vertex(index + 1));
        std::array::from_fn(|axis| from[axis] + (to[axis] - from[axis]) * share)
    }

    /// Gives Z and M to the 2D geometry that was written from `start` on: to each vertex those of
    /// the nearest place on the paths.
    pub fn lift(&self, out: &mut Vec<u8>, start: usize, workers: &Workers) -> Result<(), Fault> {
        if self.axes == Axes::XY {
            return Ok(());
        }
        let bytes = out.split_off(start);
        let geometry = Geometry::read(&bytes)?;
        let flat = Self::new(geometry, Axes::XY)?;
        let origins = paths::origins(&self.paths(), &flat.xy, workers)?;
        let lifted = |index: usize| {
            let [_, _, third, fourth] = origins[index].map_or([f64::NAN; 4], |it| self.at(it));
            [flat.xy[index].x, flat.xy[index].y, third, fourth]
        };
        let mut all = flat.spans.iter().map(|(span, _)| span.clone().map(lifted).collect());
        rewrite(out, geometry, self.axes, &mut all);
        Ok(())
    }
}

/// The geometry itself, or if it is of a curved type, its chords, which are written to `drawn`.
pub(super) fn straight<'a>(
    geometry: Geometry<'a>,
    drawn: &'a mut Vec<u8>,
) -> Result<Geometry<'a>, Fault> {
    if !geometry.is_curved() {
        return Ok(geometry);
    }
    geometry.draw(Tolerance::default(), drawn)?;
    Geometry::read(drawn)
}

/// A line or a ring without a header.
pub(super) fn write_path(out: &mut Vec<u8>, axes: Axes, vertices: impl Iterator<Item = Vertex>) {
    wkb::counted(out, vertices, |out, it| wkb::ordinates(out, it.into_iter().take(axes.count())));
}

/// Writes a straight geometry with other vertices in each of its paths.
fn rewrite(
    out: &mut Vec<u8>,
    geometry: Geometry<'_>,
    axes: Axes,
    paths: &mut impl Iterator<Item = Vec<Vertex>>,
) {
    wkb::header(out, geometry.kind, axes);
    let write = |out: &mut Vec<u8>, path: Vec<Vertex>| write_path(out, axes, path.into_iter());
    match geometry.kind {
        Kind::Point => {
            let vertex = paths.next().and_then(|path| path.first().copied());
            wkb::ordinates(out, vertex.unwrap_or([f64::NAN; 4]).into_iter().take(axes.count()));
        }
        Kind::LineString => write(out, paths.next().unwrap_or_default()),
        Kind::Polygon => wkb::counted(out, paths.take(geometry.paths().count()), write),
        _ => wkb::counted(out, geometry.members(), |out, it| rewrite(out, it, axes, paths)),
    }
}

/// The same, and what is then not valid is repaired as by `ST_MakeValid`.
pub(super) fn rewrite_valid(
    out: &mut Vec<u8>,
    geometry: Geometry<'_>,
    mut paths: impl Iterator<Item = Vec<Vertex>>,
    workers: &Workers,
) -> Result<(), Fault> {
    let mut bytes = Vec::new();
    rewrite(&mut bytes, geometry, geometry.axes, &mut paths);
    write_valid(out, Geometry::read(&bytes)?, &mut Checker::default(), workers)
}

fn write_valid(
    out: &mut Vec<u8>,
    geometry: Geometry<'_>,
    checker: &mut Checker,
    workers: &Workers,
) -> Result<(), Fault> {
    if geometry.kind == Kind::GeometryCollection {
        wkb::header(out, geometry.kind, geometry.axes);
        wkb::word(out, geometry.members().count() as u32);
        return geometry.members().try_for_each(|it| write_valid(out, it, checker, workers));
    }
    if checker.validate(geometry).is_ok() {
        wkb::geometry(out, geometry, geometry.axes);
        return Ok(());
    }
    let (start, mut layer) = (out.len(), Layer::new());
    let feature = load(geometry, &mut layer)?;
    Workspace::lend(feature.vertex_count(), |workspace| {
        let valid = workspace.make_valid(feature, Collapsed::Drop, workers)?;
        if geometry.kind.has_members() {
            wkb::header(out, geometry.kind, Axes::XY);
            wkb::counted(out, valid.parts(), wkb::feature_part);
        } else {
            wkb::feature(out, valid);
        }
        Written::new(geometry, geometry.axes)?.lift(out, start, workers)
    })
}
