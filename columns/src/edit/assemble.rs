//! Geometry that is put together from other geometry.

use super::rewrite::{Outcome, Vertex, coincide, multipoint, path, wrong_type};
use crate::geometry::{Axes, Fault, Geometry, Kind, Path, wkb};
use std::iter::once;

/// The line through the vertices of points, lines and their multi-geometries, or nothing if there
/// are no `parts`. A line that starts where the result so far ends does not repeat that vertex.
/// It has Z or M if any part has, and 0 there for the others. A fault blames a part by its position.
pub fn make_line<'a>(
    out: &mut Vec<u8>,
    parts: impl Iterator<Item = Geometry<'a>> + Clone,
) -> Outcome {
    let mut axes = None;
    for (index, part) in parts.clone().enumerate() {
        if !matches!(part.kind.member().unwrap_or(part.kind), Kind::Point | Kind::LineString)
            || part.kind.is_curved()
        {
            return Err(wrong_type(part, "a point or a line").in_argument(index));
        }
        let Axes { z, m } = axes.unwrap_or(Axes::XY);
        axes = Some(Axes { z: z || part.axes.z, m: m || part.axes.m });
    }
    let Some(axes) = axes else { return Ok(()) };
    let mut end = None;
    let vertices = parts.flat_map(Geometry::parts).flat_map(|part| {
        let paths = part.paths().next().filter(|path| !path.is_empty());
        let is_joined = paths.is_some_and(|path| {
            let before = std::mem::replace(&mut end, path.vertices().next_back());
            let start = path.vertices().next().filter(|_| part.kind == Kind::LineString);
            before.zip(start).is_some_and(|(before, start)| coincide(before, start))
        });
        paths.into_iter().flat_map(Path::vertices).skip(is_joined.into())
    });
    wkb::header(out, Kind::LineString, axes);
    path(out, axes, vertices);
    Ok(())
}

/// The members as they are, in a multi-geometry if they are parts of one type, or else in a
/// collection. Without members it is nothing.
pub fn collect<'a>(
    out: &mut Vec<u8>,
    members: impl Iterator<Item = Geometry<'a>> + Clone,
) -> Outcome {
    if let Some(axes) = shared_axes(members.clone())? {
        wkb::collection(out, Kind::holding(members.clone().map(|it| it.kind)), axes, members);
    }
    Ok(())
}

/// The polygon of closed lines. It is not checked for validity.
pub fn make_polygon<'a>(
    out: &mut Vec<u8>,
    shell: Geometry<'a>,
    holes: impl Iterator<Item = Geometry<'a>> + Clone,
) -> Outcome {
    check_ring(shell).map_err(|fault| fault.in_argument(0))?;
    holes.clone().zip(1..).try_for_each(|(hole, number)| {
        check_ring(hole).map_err(|fault| fault.within(format_args!("hole {number}")).in_argument(1))
    })?;
    let rings = once(shell).chain(holes);
    shared_axes(rings.clone()).map_err(|fault| fault.in_argument(1))?;
    wkb::part(out, Kind::Polygon, shell.axes, rings.flat_map(Geometry::paths));
    Ok(())
}

fn check_ring(ring: Geometry<'_>) -> Outcome {
    if ring.kind != Kind::LineString {
        return Err(wrong_type(ring, "a LINESTRING"));
    }
    ring.check_finite()?;
    match ring.paths().map(Path::len).sum::<usize>() {
        count @ ..4 => {
            Err(Fault::new(format_args!("a ring needs at least 4 vertices, and has {count}")))
        }
        _ if ring.ends_at_start() => Ok(()),
        _ => Err(Fault::new(
            "the line does not end where it starts. Close it with ST_MakeLine(g, ST_StartPoint(g))",
        )),
    }
}

fn shared_axes<'a>(mut all: impl Iterator<Item = Geometry<'a>>) -> Result<Option<Axes>, Fault> {
    let first = all.next().map(|it| it.axes);
    match first.zip(all.find(|it| Some(it.axes) != first)) {
        None => Ok(first),
        Some((first, other)) => Err(Fault::new(format_args!(
            "one geometry has the axes XY{} and another XY{}. Give them the same with ST_Force2D, \
             ST_Force3DZ or ST_Force4D",
            first.tag(),
            other.axes.tag()
        ))),
    }
}

/// All vertices as a multipoint, repeated ones too.
pub fn points(out: &mut Vec<u8>, geometry: Geometry<'_>) {
    multipoint(out, geometry.axes, geometry.all_paths().flat_map(Path::vertices));
}

/// The least and the greatest of the vertices' ordinates on one axis, where NaN does not count.
pub fn range(geometry: Geometry<'_>, axis: usize) -> Option<[f64; 2]> {
    let ordinates = geometry.all_paths().flat_map(Path::vertices).map(|it| [it[axis]; 2]);
    ordinates.reduce(|[min, max], [next, _]| [min.min(next), max.max(next)])
}

/// The bounding box as a polygon, wider by a margin on each axis. Its west side has the least Z and
/// M, and its east side the greatest. An empty geometry stays as it is.
pub fn expand(out: &mut Vec<u8>, geometry: Geometry<'_>, margins: Vertex) -> Outcome {
    let axes = geometry.axes;
    let Some(bounds) = geometry.bounds()? else {
        wkb::geometry(out, geometry, axes);
        return Ok(());
    };
    let extra = |has: bool, axis| has.then(|| range(geometry, axis)).flatten().unwrap_or_default();
    let (min, max) = (bounds.min(), bounds.max());
    let ranges = [[min.x, max.x], [min.y, max.y], extra(axes.z, 2), extra(axes.m, 3)];
    let [x, y, z, m] =
        std::array::from_fn(|at| [ranges[at][0] - margins[at], ranges[at][1] + margins[at]]);
    if !x.iter().chain(&y).all(|side| side.is_finite()) {
        return Err(Fault::new("the box would not be finite. Give a smaller distance"));
    }
    let corners = [(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)];
    wkb::header(out, Kind::Polygon, axes);
    wkb::word(out, 1);
    path(out, axes, corners.into_iter().map(|(i, j)| [x[i], y[j], z[i], m[i]]));
    Ok(())
}
