//! Facts about a geometry that take no computing: its type, its counts, a point's ordinates.

use super::function::Scalar;
use super::points;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use geo_types::Coord;
use planesweep_columns::edit;
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, Path};

pub(super) fn functions() -> Vec<ScalarUDF> {
    let count = |name, about, count: fn(Geometry<'_>) -> Option<usize>| {
        Scalar::unary(name, about).on_vertices().value(move |row| {
            count(row.geometry(0)).map(i32::try_from).transpose().map_err(Fault::new)
        })
    };
    let axis = |name, about, axes, index| {
        Scalar::unary(name, about)
            .on_vertices()
            .value(move |row| ordinate(row.geometry(0), axes, index))
    };
    let planar_axis = |name, about, index, pick: fn(Coord) -> f64| {
        Scalar::unary(name, about)
            .on_vertices()
            .columnar(move |arguments| points::ordinates(arguments, pick))
            .value(move |row| ordinate(row.geometry(0), Axes::XY, index))
    };
    let has = |name, about, has: fn(Axes) -> bool| {
        Scalar::unary(name, about)
            .on_vertices()
            .value(move |row| Ok(Some(has(row.geometry(0).axes))))
    };
    let z_extreme = |name, about, end: usize| {
        Scalar::unary(name, about)
            .on_vertices()
            .value(move |row| Ok(edit::range(row.geometry(0), 2).map(|range| range[end])))
    };
    let m_extreme = |name, about, end: usize| {
        Scalar::unary(name, about).on_vertices().value(move |row| {
            let measured = Some(row.geometry(0)).filter(|g| g.axes.m);
            Ok(measured.and_then(|g| edit::range(g, 3)).map(|range| range[end]))
        })
    };
    vec![
        Scalar::unary("ST_GeometryType", "The type, such as 'ST_MultiPolygon'.")
            .on_vertices()
            .value(|row| Ok(Some(sql_name(row.geometry(0).kind)))),
        Scalar::unary("GeometryType", "The type, such as 'MULTIPOLYGON'.")
            .on_vertices()
            .value(|row| Ok(Some(row.geometry(0).kind.keyword()))),
        Scalar::unary("ST_IsEmpty", "Whether a geometry has no point.")
            .on_vertices()
            .value(|row| Ok(Some(row.geometry(0).is_empty()))),
        Scalar::unary("ST_IsClosed", "Whether every line and ring ends where it starts.")
            .on_vertices()
            .value(|row| Ok(Some(is_closed(row.geometry(0))))),
        count(
            "ST_Dimension",
            "The highest dimension of a geometry's parts: 0 for points, 1 for lines and 2 for \
             polygons.",
            |g| {
                let kinds = g.parts().map(|part| part.kind).chain([g.kind]);
                Some(kinds.filter_map(Kind::dimension).max().map_or(0, |highest| highest as usize))
            },
        ),
        count("ST_NDims", "The number of ordinates of a vertex: 2, 3 or 4.", |g| {
            Some(g.axes.count())
        })
        .with_aliases(["st_coorddim"]),
        count("ST_NPoints", "The number of vertices.", |g| {
            Some(g.all_paths().map(Path::len).sum())
        }),
        count(
            "ST_NumPoints",
            "The number of vertices of a line. It is NULL for other types.",
            |g| (g.kind.straight() == Kind::LineString).then(|| g.all_paths().map(Path::len).sum()),
        ),
        count(
            "ST_NumGeometries",
            "The number of members of a geometry. It is 1 for a single point, line or polygon, \
             and 0 for an empty geometry.",
            |g| Some(if g.is_empty() { 0 } else { g.members().count().max(1) }),
        ),
        count(
            "ST_NumInteriorRings",
            "The number of holes of a polygon. It is NULL for other types.",
            |g| (g.kind.straight() == Kind::Polygon).then(|| g.rings().skip(1).count()),
        ),
        planar_axis("ST_X", "The x of a point, or NULL if it is empty.", 0, |at| at.x),
        planar_axis("ST_Y", "The y of a point, or NULL if it is empty.", 1, |at| at.y),
        axis("ST_Z", "The z of a point, or NULL if it has none.", Axes { z: true, m: false }, 2),
        axis("ST_M", "The m of a point, or NULL if it has none.", Axes { z: false, m: true }, 2),
        count("ST_NRings", "The number of shells and holes of all polygons.", |g| {
            Some(g.parts().flat_map(Geometry::rings).count())
        }),
        count("ST_Zmflag", "0 without Z and M, 1 with M, 2 with Z, and 3 with both.", |g| {
            Some(2 * usize::from(g.axes.z) + usize::from(g.axes.m))
        }),
        has("ST_HasZ", "Whether the vertices have a z.", |axes| axes.z),
        has("ST_HasM", "Whether the vertices have an m.", |axes| axes.m),
        z_extreme("ST_ZMin", "The least z: 0 without Z, and NULL if empty.", 0),
        z_extreme("ST_ZMax", "The greatest z: 0 without Z, and NULL if empty.", 1),
        m_extreme("ST_MMin", "The least m, or NULL if there is none.", 0),
        m_extreme("ST_MMax", "The greatest m, or NULL if there is none.", 1),
        hilbert(),
    ]
}

fn hilbert() -> ScalarUDF {
    let about = "A sort key that keeps nearby geometries together. It is the position of the \
                 bounding box's centre on a Hilbert curve. It is NULL for an empty geometry.";
    let bounds = "A geometry whose bounding box the curve fills. By default it fills the plane.";
    let bounds = Parameter::new("bounds", Type::Geometry, bounds).optional();
    Scalar::new("ST_Hilbert", &[Parameter::GEOMETRY, bounds], about).on_vertices().value(|row| {
        let bounds = |index| row.geometry(index).bounds().map_err(|it| it.in_argument(index));
        Ok(match row.has(1) {
            true => bounds(0)?.zip(bounds(1)?).map(|(g, extent)| edit::hilbert_within(g, extent)),
            false => bounds(0)?.map(edit::hilbert),
        })
    })
}

fn sql_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Point => "ST_Point",
        Kind::LineString => "ST_LineString",
        Kind::Polygon => "ST_Polygon",
        Kind::MultiPoint => "ST_MultiPoint",
        Kind::MultiLineString => "ST_MultiLineString",
        Kind::MultiPolygon => "ST_MultiPolygon",
        Kind::GeometryCollection => "ST_GeometryCollection",
        Kind::CircularString => "ST_CircularString",
        Kind::CompoundCurve => "ST_CompoundCurve",
        Kind::CurvePolygon => "ST_CurvePolygon",
        Kind::MultiCurve => "ST_MultiCurve",
        Kind::MultiSurface => "ST_MultiSurface",
    }
}

fn is_closed(geometry: Geometry<'_>) -> bool {
    let is_closed = |part: Geometry<'_>| match part.kind.straight() {
        Kind::Polygon => part.rings().all(Geometry::ends_at_start),
        _ => part.ends_at_start(),
    };
    !geometry.is_empty() && geometry.parts().all(is_closed)
}

/// A point's ordinate at `index` among `axes`.
fn ordinate(point: Geometry<'_>, axes: Axes, index: usize) -> Result<Option<f64>, Fault> {
    if point.kind != Kind::Point {
        return Err(Fault::new(format_args!("a {} is not a point", point.kind.keyword())));
    }
    let mut ordinates = point.paths().flat_map(|path| path.ordinates(axes)).flatten();
    Ok(ordinates.nth(index).filter(|_| point.axes.common(axes) == axes))
}
