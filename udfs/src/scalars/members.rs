//! Takes geometries apart into members, rings and vertices, and regroups them. Positions count
//! from 1, and one that is out of range gives NULL.

use super::arguments::Row;
use super::editing::edited;
use super::function::Scalar;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use planesweep_columns::edit;
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, Path, wkb};
use std::iter::once;

const G: Parameter = Parameter::GEOMETRY;
const N: Parameter = Parameter::new("n", Type::Integer, "A position, counting from 1.");

pub(super) fn functions() -> Vec<ScalarUDF> {
    let kind = Parameter::new(
        "type",
        Type::Integer,
        "1 for points, 2 for lines, 3 for polygons. 0 is the default.",
    );
    vec![
        Scalar::new(
            "ST_GeometryN",
            &[G, N],
            "The n-th member of a multi-geometry or collection. Any other geometry is its own \
             first member.",
        )
        .on_vertices()
        .geometry(member),
        Scalar::unary(
            "ST_ExteriorRing",
            "The outer ring of a polygon. It is NULL for other types.",
        )
        .on_vertices()
        .geometry(|row, out| ring(row.geometry(0), Some(0), out)),
        Scalar::new(
            "ST_InteriorRingN",
            &[G, N],
            "The n-th hole of a polygon. It is NULL if there is no such hole.",
        )
        .on_vertices()
        .geometry(|row, out| ring(row.geometry(0), index(row).map(|hole| hole + 1), out)),
        Scalar::unary("ST_StartPoint", "The first vertex of a line. It is NULL for other types.")
            .on_vertices()
            .geometry(|row, out| vertex(row.geometry(0), 1, out)),
        Scalar::unary("ST_EndPoint", "The last vertex of a line. It is NULL for other types.")
            .on_vertices()
            .geometry(|row, out| vertex(row.geometry(0), -1, out)),
        Scalar::new(
            "ST_PointN",
            &[G, N],
            "The n-th vertex of a line, where -1 is the last. It is NULL if there is no such \
             vertex.",
        )
        .on_vertices()
        .geometry(|row, out| vertex(row.geometry(0), row.integer(1), out)),
        Scalar::new(
            "ST_CollectionExtract",
            &[G, kind.optional()],
            "The parts of one type as a multi-geometry, by default those of the highest dimension.",
        )
        .on_vertices()
        .geometry(extract),
        Scalar::unary(
            "ST_Multi",
            "Turns a single point, line or polygon into a multi-geometry. Other geometries are \
             not changed.",
        )
        .on_vertices()
        .geometry(multi),
        Scalar::unary("ST_Force2D", "A geometry without Z and M.").on_vertices().geometry(
            |row, out| {
                wkb::geometry(out, row.geometry(0), Axes::XY);
                Ok(())
            },
        ),
        Scalar::unary("ST_Points", "All vertices as a multipoint, repeated ones too.")
            .on_vertices()
            .geometry(|row, out| {
                edit::points(out, row.geometry(0));
                Ok(())
            }),
        Scalar::unary(
            "ST_Boundary",
            "The boundary of a geometry: the rings of its polygons, and the points at which an \
             odd number of its lines end.",
        )
        .on_vertices()
        .geometry(edited(|out, g, _| edit::boundary(out, g))),
    ]
}

fn index(row: &Row<'_>) -> Option<usize> {
    usize::try_from(row.integer(1)).ok()?.checked_sub(1)
}

fn member(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let whole = row.geometry(0);
    let itself = (!whole.kind.has_members()).then_some(whole);
    let index = index(row).filter(|_| !whole.is_empty());
    if let Some(member) = index.and_then(|index| whole.members().chain(itself).nth(index)) {
        wkb::geometry(out, member, member.axes);
    }
    Ok(())
}

fn ring(polygon: Geometry<'_>, index: Option<usize>, out: &mut Vec<u8>) -> Result<(), Fault> {
    match index.and_then(|index| polygon.rings().nth(index)) {
        Some(ring) => wkb::geometry(out, ring, polygon.axes),
        None if polygon.kind.straight() == Kind::Polygon && index == Some(0) => {
            wkb::empty(out, Kind::LineString, polygon.axes);
        }
        None => {}
    }
    Ok(())
}

fn vertex(line: Geometry<'_>, position: i64, out: &mut Vec<u8>) -> Result<(), Fault> {
    if line.kind.straight() != Kind::LineString {
        return Ok(());
    }
    let count = || line.all_paths().map(Path::len).sum::<usize>() as i64;
    let mut index = if position < 0 { count() + position } else { position - 1 };
    let vertex = line.all_paths().find_map(|path| {
        let within = usize::try_from(index).ok()?;
        index -= path.len() as i64;
        path.vertex(within)
    });
    if let Some(vertex) = vertex {
        wkb::part(out, Kind::Point, line.axes, once(vertex));
    }
    Ok(())
}

fn extract(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let whole = row.geometry(0);
    let parts = whole.parts().filter(|part| !part.is_empty());
    let kind = match row.has(1).then(|| row.integer(1)).filter(|&code| code != 0) {
        Some(code @ 1..=3) => Kind::ALL[code as usize - 1],
        Some(code) => {
            return Err(Fault::new(format_args!("{code} is not 0, 1, 2 or 3")).in_argument(1));
        }
        None => (parts.clone().map(|part| part.kind).max_by_key(|kind| kind.dimension()))
            .unwrap_or(whole.kind.dimension().map_or(whole.kind, Kind::of))
            .straight(),
    };
    let mut wanted = parts.filter(|part| part.kind.straight() == kind);
    if whole.kind.has_members() {
        let curved = wanted.clone().map(|part| part.kind).find(|kind| kind.is_curved());
        wkb::collection(out, curved.unwrap_or(kind).multi(), whole.axes, wanted);
    } else if let Some(part) = wanted.next() {
        wkb::geometry(out, part, whole.axes);
    } else {
        wkb::empty(out, kind, whole.axes);
    }
    Ok(())
}

fn multi(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let g = row.geometry(0);
    match g.kind.has_members() {
        true => wkb::geometry(out, g, g.axes),
        false => wkb::collection(out, g.kind.multi(), g.axes, once(g).filter(|g| !g.is_empty())),
    }
    Ok(())
}
