//! Changes the order and the spacing of vertices.

use super::arguments::Row;
use super::editing::{G, edited, number, numbers, vertex};
use super::function::Scalar;
use super::overloads::overloads;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use planesweep::Error;
use planesweep_columns::edit;
use planesweep_columns::edit::Direction::{Clockwise, CounterClockwise};
use planesweep_columns::geometry::Fault;

pub(super) fn functions() -> Vec<ScalarUDF> {
    let longest = number("max_segment_length", "The greatest length of a segment.");
    let tolerance = number("tolerance", "Vertices within this distance count as repeated.");
    let orient = |name, about, shells| {
        Scalar::unary(name, about).geometry(edited(move |out, g, _| edit::orient(out, g, shells)))
    };
    let is_oriented = |name, about, shells| {
        Scalar::unary(name, about)
            .value(move |row| edit::is_oriented(row.geometry(0), shells).map(Some))
    };
    vec![
        Scalar::unary("ST_Reverse", "Reverses the order of the vertices of each line and ring.")
            .on_vertices()
            .geometry(edited(|out, g, _| edit::reverse(out, g))),
        Scalar::unary(
            "ST_Normalize",
            "A geometry with its vertices, rings and members in the normal order of GEOS.",
        )
        .geometry(edited(|out, g, _| edit::normalize(out, g))),
        orient(
            "ST_ForcePolygonCW",
            "Makes shells run clockwise, and holes the other way.",
            Clockwise,
        )
        .with_aliases(["st_forcerhr"]),
        orient(
            "ST_ForcePolygonCCW",
            "Makes shells run counter-clockwise, and holes the other way.",
            CounterClockwise,
        ),
        is_oriented(
            "ST_IsPolygonCW",
            "Whether all shells run clockwise, and all holes the other way.",
            Clockwise,
        ),
        is_oriented(
            "ST_IsPolygonCCW",
            "Whether all shells run counter-clockwise, and all holes the other way.",
            CounterClockwise,
        ),
        Scalar::new(
            "ST_Segmentize",
            &[G, longest],
            "Cuts long segments into equal ones. A border that polygons share stays shared.",
        )
        .geometry(edited(|out, g, row| edit::segmentize(out, g, numbers::<1>(row, 1, 0.0)?[0]))),
        Scalar::new(
            "ST_RemoveRepeatedPoints",
            &[G, tolerance.optional()],
            "Drops vertices that repeat the one before, and repeated points of a multipoint.",
        )
        .geometry(edited(|out, g, row| {
            edit::remove_repeated_points(out, g, numbers::<1>(row, 1, 0.0)?[0])
        })),
        snap_to_grid(),
    ]
}

fn snap_to_grid() -> ScalarUDF {
    let about = "Rounds each vertex to a grid, and drops what collapses. The result may be \
                 invalid. Use ST_ReducePrecision for a result that is always valid.";
    let form = |all: &[Parameter]| Scalar::new("ST_SnapToGrid", all, about).on_vertices();
    let size = number("size", "The width of a cell.");
    let [x, y, z, m] = ["size_x", "size_y", "size_z", "size_m"]
        .map(|name| number(name, "The width of a cell on that axis. 0 leaves the axis as it is."));
    let origin = Parameter::new("origin", Type::Geometry, "A point of the grid.");
    let [x0, y0] = ["origin_x", "origin_y"].map(|name| number(name, "A coordinate of that point."));
    overloads([
        form(&[G, size]).geometry(edited(|out, g, row| {
            let [size, ..] = sizes(row, 1)?;
            edit::snap_to_grid(out, g, [0.0; 4], [size, size, 0.0, 0.0])
        })),
        form(&[G, x, y])
            .geometry(edited(|out, g, row| edit::snap_to_grid(out, g, [0.0; 4], sizes(row, 1)?))),
        form(&[G, origin, x, y, z, m]).geometry(edited(|out, g, row| {
            edit::snap_to_grid(out, g, vertex(row, 1, 0.0)?, sizes(row, 2)?)
        })),
        form(&[G, x0, y0, x, y]).geometry(edited(|out, g, row| {
            let [x, y] = numbers(row, 1, 0.0)?;
            edit::snap_to_grid(out, g, [x, y, 0.0, 0.0], sizes(row, 3)?)
        })),
    ])
}

fn sizes(row: &Row<'_>, first: usize) -> Result<[f64; 4], Fault> {
    let sizes: [f64; 4] = numbers(row, first, 0.0)?;
    match sizes.iter().position(|&size| size < 0.0) {
        Some(at) => Err(Fault::from(Error::GridSize(sizes[at])).in_argument(first + at)),
        None => Ok(sizes),
    }
}
