//! What is read off the Delaunay triangulation of a geometry's vertices: its triangles, the Voronoi
//! cells, and the concave hull.

use super::arguments::Row;
use super::function::Scalar;
use super::shapes::write_all;
use super::topology::{blame, in_first};
use super::validity::load;
use super::written::{Written, straight};
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use planesweep::{Dimension, Feature, Layer, Workspace};
use planesweep_columns::geometry::{Fault, Kind, wkb};

const TOLERANCE: Parameter = Parameter::new(
    "tolerance",
    Type::Number,
    "If vertices are nearer to each other than this, only the leftmost is used. By default 0.",
)
.optional();

pub(super) fn functions() -> Vec<ScalarUDF> {
    let function = |name, parameters: &[Parameter], about: &str| {
        let about = format!("{about} It takes O(n log n) time for n vertices.");
        Scalar::new(name, parameters, &about).loading().long()
    };
    let flags =
        "0, the default, gives a collection of triangles, and 1 a MULTILINESTRING of edges.";
    let extend_to = "A geometry whose box the cells must cover too.";
    let ratio = "From 0, for the most concave hull, to 1, for the convex hull.";
    let allow_holes = "Whether the hull may get holes. By default false.";
    vec![
        function(
            "ST_DelaunayTriangles",
            &[Parameter::GEOMETRY, TOLERANCE, Parameter::new("flags", Type::Integer, flags).optional()],
            "The Delaunay triangulation of the vertices. Exact. Z and M are kept.",
        )
        .geometry(delaunay),
        function(
            "ST_VoronoiPolygons",
            &[
                Parameter::GEOMETRY,
                TOLERANCE,
                Parameter::new("extend_to", Type::Geometry, extend_to).optional(),
            ],
            "A collection of the Voronoi cells of the vertices, in their order. The cells are valid, \
             and fill the box of the vertices, grown on all sides by its longer side.",
        )
        .geometry(voronoi),
        function(
            "ST_ConcaveHull",
            &[
                Parameter::GEOMETRY,
                Parameter::new("ratio", Type::Number, ratio),
                Parameter::new("allow_holes", Type::Boolean, allow_holes).optional(),
            ],
            "A valid polygon that holds all vertices, and follows them more closely than the \
             convex hull. The hull of a polygon or multipolygon holds all of it. Z and M are \
             kept.",
        )
        .geometry(concave_hull),
    ]
}

fn tolerance(row: &Row<'_>) -> f64 {
    if row.has(1) { row.number(1) } else { 0.0 }
}

/// `write` appends 2D geometry of the first argument's vertices, which then get their Z and M back.
fn with_vertices(
    row: &Row<'_>,
    out: &mut Vec<u8>,
    write: impl FnOnce(&mut Workspace, Feature<'_>, &mut Vec<u8>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (mut drawn, mut layer, start) = (Vec::new(), Layer::new(), out.len());
    let geometry = straight(row.geometry(0), &mut drawn).map_err(in_first)?;
    let feature = load(geometry, &mut layer).map_err(in_first)?;
    // A triangulation has six half-edges for each vertex.
    Workspace::lend(6 * feature.vertex_count(), |workspace| write(workspace, feature, out))?;
    Written::new(geometry, geometry.axes)?.lift(out, start, row.workers())
}

fn delaunay(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    with_vertices(row, out, |workspace, feature, out| {
        let (tolerance, workers) = (tolerance(row), row.workers());
        let (kind, parts) = match if row.has(2) { row.integer(2) } else { 0 } {
            0 => (
                Kind::GeometryCollection,
                workspace.delaunay_triangles(feature, tolerance, workers),
            ),
            1 => (Kind::MultiLineString, workspace.delaunay_edges(feature, tolerance, workers)),
            other => {
                let cause = format!(
                    "{other} is not supported. Give 0 for triangles or 1 for edges; there is no TIN"
                );
                return Err(Fault::new(cause).in_argument(2));
            }
        };
        write_all(out, kind, parts.map_err(blame(1))?);
        Ok(())
    })
}

fn voronoi(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    let (mut drawn, mut layer) = (Vec::new(), Layer::new());
    let geometry = straight(row.geometry(0), &mut drawn).map_err(in_first)?;
    let feature = load(geometry, &mut layer).map_err(in_first)?;
    let frame = row.has(2).then(|| row.geometry(2).bounds()).transpose();
    let frame = frame.map_err(|fault| fault.in_argument(2))?.flatten();
    Workspace::lend(6 * feature.vertex_count(), |workspace| {
        let cells = workspace.voronoi_cells(feature, tolerance(row), frame, row.workers());
        write_all(out, Kind::GeometryCollection, cells.map_err(blame(1))?);
        Ok(())
    })
}

fn concave_hull(row: &Row<'_>, out: &mut Vec<u8>) -> Result<(), Fault> {
    with_vertices(row, out, |workspace, feature, out| {
        let hull = match row.geometry(0).kind.dimension() {
            Some(Dimension::Area) => Workspace::concave_hull_of_polygons,
            _ => Workspace::concave_hull,
        };
        let hull = hull(workspace, feature, row.number(1), row.flag(2), row.workers());
        wkb::feature(out, hull.map_err(blame(1))?);
        Ok(())
    })
}
