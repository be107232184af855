//! Area, length and extent, read straight off the WKB unless it has arcs.

use super::function::Scalar;
use datafusion::logical_expr::ScalarUDF;
use geo_types::{Coord, Rect};
use planesweep::arcs::ArcFeature;
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, Path, wkb};

pub(super) fn functions() -> Vec<ScalarUDF> {
    let extreme = |name, about, pick: fn(Rect) -> f64| {
        Scalar::unary(name, about).value(move |row| Ok(row.geometry(0).bounds()?.map(pick)))
    };
    vec![
        Scalar::unary(
            "ST_Area",
            "The area of the polygons, in the square of the CRS's unit. Arcs are measured as arcs.",
        )
        .value(|row| total(row.geometry(0), Kind::Polygon, polygon_area, |it| it.area())),
        Scalar::unary(
            "ST_Length",
            "The length of the lines, along their arcs. Polygons have none.",
        )
        .alias("ST_Length2D")
        .value(|row| total(row.geometry(0), Kind::LineString, length, |it| it.length())),
        Scalar::unary("ST_Perimeter", "The length of the polygons' rings. Lines have none.")
            .alias("ST_Perimeter2D")
            .value(|row| total(row.geometry(0), Kind::Polygon, length, |it| it.perimeter())),
        Scalar::unary("ST_Envelope", "The bounding box: a polygon, line or point.").geometry(
            |row, out| {
                match row.geometry(0).bounds()? {
                    Some(bounds) => wkb::envelope(out, bounds),
                    None => wkb::empty(out, row.geometry(0).kind.straight(), Axes::XY),
                }
                Ok(())
            },
        ),
        extreme("ST_XMin", "The least x, or NULL if empty.", |bounds| bounds.min().x),
        extreme("ST_YMin", "The least y, or NULL if empty.", |bounds| bounds.min().y),
        extreme("ST_XMax", "The greatest x, or NULL if empty.", |bounds| bounds.max().x),
        extreme("ST_YMax", "The greatest y, or NULL if empty.", |bounds| bounds.max().y),
    ]
}

fn total(
    geometry: Geometry<'_>,
    kind: Kind,
    measure: fn(Geometry<'_>) -> f64,
    measure_curved: fn(ArcFeature<'_>) -> f64,
) -> Result<Option<f64>, Fault> {
    if geometry.is_curved() {
        return geometry.with_arcs(measure_curved).map(Some);
    }
    let parts = geometry.parts().filter(|part| part.kind == kind);
    let total = parts.fold(0.0, |sum, part| sum + measure(part));
    if !total.is_finite() {
        geometry.check_finite()?;
    }
    Ok(Some(total))
}

fn polygon_area(polygon: Geometry<'_>) -> f64 {
    polygon.paths().map(ring_area).reduce(|rest, hole| rest - hole).unwrap_or(0.0)
}

/// Sums trapezoids against the vertical through the first vertex. Only differences of coordinates
/// are multiplied, so the error follows the ring's size and not its distance from the origin.
fn ring_area(ring: Path<'_>) -> f64 {
    let mut vertices = ring.xy();
    let Some(first) = vertices.next() else {
        return 0.0;
    };
    let step = |(sum, from): (f64, Coord), to: Coord| {
        (sum + ((from.x - first.x) + (to.x - first.x)) * (to.y - from.y), to)
    };
    let (twice, _) = step(vertices.fold((0.0, first), step), first);
    twice.abs() / 2.0
}

fn length(part: Geometry<'_>) -> f64 {
    let edges = part.paths().flat_map(|path| path.xy().zip(path.xy().skip(1)));
    edges.fold(0.0, |sum, (from, to)| {
        let Coord { x, y } = to - from;
        // `hypot` is several times slower, and needed only where the squares leave the range.
        let square = x * x + y * y;
        sum + if square.is_normal() { square.sqrt() } else { x.hypot(y) }
    })
}
