//! Area, length and extent, read straight off the WKB unless it has arcs or is geography.

use super::arguments::Arguments;
use super::function::{Returns, Scalar, values};
use super::geography::{Globe, USE_SPHEROID};
use crate::definition::Parameter;
use datafusion::arrow::array::{ArrayRef, Float64Array};
use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::ScalarUDF;
use geo_types::{Coord, Rect};
use planesweep::arcs::ArcFeature;
use planesweep::{Feature, Layer};
use planesweep_columns::geodesy::{Ellipsoid, Interior};
use planesweep_columns::geometry::{Axes, Fault, Geometry, Kind, Path, wkb};
use std::sync::Arc;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let extreme = |name, about, pick: fn(Rect) -> f64| {
        Scalar::unary(name, about).value(move |row| Ok(row.geometry(0).bounds()?.map(pick)))
    };
    let sized = |name, about| Scalar::new(name, &[Parameter::GEOMETRY, USE_SPHEROID], about);
    vec![
        measure(
            sized(
                "ST_Area",
                "The area of the polygons, in the square of the CRS's unit, or for geography in \
                 square metres. Arcs are measured as arcs.",
            ),
            |geometry| total(geometry, Kind::Polygon, polygon_area, |it| it.area()),
            Ellipsoid::area,
        ),
        measure(
            sized(
                "ST_Length",
                "The length of the lines, along their arcs, or for geography in metres. For \
                 polygons it is 0: use ST_Perimeter.",
            )
            .alias("ST_Length2D")
            .columnar(segment_lengths),
            |geometry| total(geometry, Kind::LineString, length, |it| it.length()),
            |ellipsoid, feature, _| ellipsoid.length(feature),
        ),
        measure(
            sized(
                "ST_Perimeter",
                "The length of the polygons' rings, for geography in metres. For lines it is 0: \
                 use ST_Length.",
            )
            .alias("ST_Perimeter2D"),
            |geometry| total(geometry, Kind::Polygon, length, |it| it.perimeter()),
            |ellipsoid, feature, _| ellipsoid.perimeter(feature),
        ),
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

fn measure(
    function: Scalar,
    planar: impl Fn(Geometry<'_>) -> Result<Option<f64>, Fault> + Send + Sync + 'static,
    geodesic: fn(&Ellipsoid, Feature<'_>, Interior) -> Result<f64, Fault>,
) -> ScalarUDF {
    function.or_geography().batch(Returns::Plain(DataType::Float64), move |arguments| {
        let (globe, mut layer) = (Globe::of(arguments, Some(1))?, Layer::new());
        values(arguments, |row| {
            let Some(globe) = &globe else { return planar(row.geometry(0)) };
            layer.clear();
            let size = row.geometry(0).push_to(&mut layer).and_then(|()| {
                geodesic(&*globe.surface(row, 1)?, layer.feature(0), globe.interiors[0])
            });
            size.map(Some).map_err(|fault| fault.in_argument(0))
        })
    })
}

#[inline]
fn total(
    geometry: Geometry<'_>,
    kind: Kind,
    measure: fn(Geometry<'_>) -> f64,
    measure_curved: fn(ArcFeature<'_>) -> f64,
) -> Result<Option<f64>, Fault> {
    if geometry.is_curved() {
        return geometry.with_arcs(measure_curved).map(Some);
    }
    let add = |sum, part: Geometry<'_>| if part.kind == kind { sum + measure(part) } else { sum };
    let total = match geometry.kind.has_members() {
        true => geometry.parts().fold(0.0, add),
        false => add(0.0, geometry),
    };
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
    let step = |(sum, from): (f64, Coord), to: Coord| (sum + norm(to - from), to);
    part.paths().fold(0.0, |sum, path| {
        let mut vertices = path.xy();
        vertices.next().map_or(sum, |first| vertices.fold((sum, first), step).0)
    })
}

fn norm(Coord { x, y }: Coord) -> f64 {
    // `hypot` is several times slower, and needed only where the squares leave the range.
    let square = x * x + y * y;
    if square.is_normal() { square.sqrt() } else { x.hypot(y) }
}

/// The planar lengths of a column that has only lines of two vertices, as trips do.
fn segment_lengths(arguments: &Arguments<'_>) -> Option<ArrayRef> {
    let column = arguments.column(0);
    let is_planar = matches!(Globe::of(arguments, Some(1)), Ok(None));
    let mut lengths = is_planar.then(|| Vec::with_capacity(column.len()))?;
    for row in 0..column.len() {
        let ends: [Coord; 2] =
            if column.is_null(row) { Default::default() } else { column.plain_segment(row)? };
        lengths.push(norm(ends[1] - ends[0]));
    }
    Some(Arc::new(Float64Array::new(lengths.into(), column.nulls().cloned())))
}
