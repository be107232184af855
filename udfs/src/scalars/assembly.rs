//! Geometry that is put together from other geometry.

use super::editing::{G, edited, number, numbers};
use super::function::Scalar;
use super::overloads::overloads;
use super::points;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use planesweep_columns::edit;
use planesweep_columns::geometry::wkb;

const LIST: Parameter =
    Parameter::new("list", Type::Geometries, "A list of geometries. NULLs in it are left out.");

pub(super) fn functions() -> Vec<ScalarUDF> {
    let shell = Parameter::new("shell", Type::Geometry, "A closed LINESTRING.");
    let holes = Parameter::new("holes", Type::Geometries, "A list of closed LINESTRINGs.");
    vec![
        collect(),
        make_line(),
        expand(),
        Scalar::new(
            "ST_MakePolygon",
            &[shell, holes.optional()],
            "Makes a polygon from closed lines.",
        )
        .on_vertices()
        .geometry(edited(|out, shell, row| {
            let holes = row.has(1).then(|| row.geometries(1));
            edit::make_polygon(out, shell, holes.into_iter().flatten())
        })),
    ]
}

fn collect() -> ScalarUDF {
    let about = "Collects geometries without changing them. The result is a multi-geometry if all \
                 are points, all lines or all polygons, and otherwise a collection. If one of two \
                 is NULL, the result is the other.";
    let form = |all: &[Parameter]| Scalar::new("ST_Collect", all, about).on_vertices();
    overloads([
        form(&Parameter::pair(Type::Geometry)).taking_nulls().geometry(|row, out| {
            match [0, 1].map(|index| row.geometry_or_null(index)) {
                [Some(a), Some(b)] => {
                    edit::collect(out, [a, b].into_iter()).map_err(|it| it.in_argument(1))?;
                }
                [Some(only), None] | [None, Some(only)] => wkb::geometry(out, only, only.axes),
                [None, None] => {}
            }
            Ok(())
        }),
        form(&[LIST]).geometry(|row, out| edit::collect(out, row.geometries(0))),
    ])
}

fn make_line() -> ScalarUDF {
    let about = "The line through the vertices of points and lines. Where a line starts at the \
                 end of what comes before it, that vertex is not repeated.";
    let form = |all: &[Parameter]| Scalar::new("ST_MakeLine", all, about).on_vertices();
    overloads([
        form(&Parameter::pair(Type::Geometry)).columnar(points::segments).geometry(|row, out| {
            edit::make_line(out, [row.geometry(0), row.geometry(1)].into_iter())
        }),
        form(&[LIST]).geometry(|row, out| {
            edit::make_line(out, row.geometries(0)).map_err(|fault| fault.in_argument(0))
        }),
    ])
}

fn expand() -> ScalarUDF {
    let about = "The bounding box as a polygon, wider by a distance on every side.";
    let form = |all: &[Parameter]| Scalar::new("ST_Expand", all, about);
    let [dx, dy, dz, dm] =
        ["dx", "dy", "dz", "dm"].map(|name| number(name, "The distance on that axis."));
    overloads([
        form(&[G, number("distance", "The distance on all axes.")]).geometry(edited(
            |out, g, row| edit::expand(out, g, [numbers::<1>(row, 1, 0.0)?[0]; 4]),
        )),
        form(&[G, dx, dy, dz.optional(), dm.optional()])
            .geometry(edited(|out, g, row| edit::expand(out, g, numbers(row, 1, 0.0)?))),
    ])
}
