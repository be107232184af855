//! Moves, scales and turns geometry, and changes its axes.

use super::editing::{G, edited, number, numbers, vertex};
use super::function::Scalar;
use super::overloads::overloads;
use crate::definition::{Parameter, Type};
use datafusion::logical_expr::ScalarUDF;
use planesweep_columns::edit::{self, Affine};
use planesweep_columns::geometry::Axes;

const RADIANS: Parameter = number("radians", "The angle, counter-clockwise.");
const ORIGIN: Parameter =
    Parameter::new("origin", Type::Geometry, "The point that stays in place.");

pub(super) fn functions() -> Vec<ScalarUDF> {
    let [dx, dy, dz] = ["dx", "dy", "dz"].map(|name| number(name, "A distance along that axis."));
    let z = number("zvalue", "The z for a geometry that has none, by default 0.").optional();
    let m = number("mvalue", "The m for a geometry that has none, by default 0.").optional();
    let about = |name, about, axes| {
        Scalar::new(name, &[G, RADIANS], about).on_vertices().geometry(edited(
            move |out, g, row| {
                let [radians] = numbers(row, 1, 0.0)?;
                Affine::rotation(radians, axes, [0.0; 2]).apply(out, g)
            },
        ))
    };
    let force = |name, parameters: &[Parameter], about, axes: Axes| {
        Scalar::new(name, parameters, about).on_vertices().geometry(edited(move |out, g, row| {
            let [first, second] = numbers(row, 1, 0.0)?;
            edit::force_axes(out, g, axes, [first, if axes.z { second } else { first }])
        }))
    };
    vec![
        affine(),
        scale(),
        rotate(),
        Scalar::new("ST_Translate", &[G, dx, dy, dz.optional()], "Moves a geometry.")
            .on_vertices()
            .geometry(edited(|out, g, row| {
                Affine::translation(numbers(row, 1, 0.0)?).apply(out, g)
            })),
        about("ST_RotateX", "Rotates a geometry about the x axis.", [1, 2]),
        about("ST_RotateY", "Rotates a geometry about the y axis.", [2, 0]),
        about("ST_RotateZ", "Rotates a geometry about the z axis.", [0, 1]),
        Scalar::unary("ST_FlipCoordinates", "A geometry with x and y swapped.")
            .on_vertices()
            .geometry(edited(|out, g, _| edit::flip(out, g))),
        force("ST_Force3DZ", &[G, z], "A geometry with Z and no M.", Axes { z: true, m: false })
            .with_aliases(["st_force3d"]),
        force("ST_Force3DM", &[G, m], "A geometry with M and no Z.", Axes { z: false, m: true }),
        force("ST_Force4D", &[G, z, m], "A geometry with Z and M.", Axes { z: true, m: true }),
    ]
}

fn affine() -> ScalarUDF {
    let about = "Applies an affine transformation to a geometry. With six numbers, x becomes `a x \
                 + b y + xoff` and y becomes `d x + e y + yoff`. With twelve, `a` to `i` are the \
                 rows of a matrix for x, y and z.";
    let form = |parameters: &[Parameter]| Scalar::new("ST_Affine", parameters, about).on_vertices();
    let [a, b, c, d, e, f, g, h, i] =
        ["a", "b", "c", "d", "e", "f", "g", "h", "i"].map(|name| number(name, "A factor."));
    let [x, y, z] = ["xoff", "yoff", "zoff"].map(|name| number(name, "A shift."));
    let geom = Parameter::new("geom", Type::Geometry, "A geometry.");
    overloads([
        form(&[geom, a, b, d, e, x, y]).geometry(edited(|out, geom, row| {
            let [a, b, d, e, x, y] = numbers(row, 1, 0.0)?;
            Affine([[a, b, 0.0, x], [d, e, 0.0, y], [0.0, 0.0, 1.0, 0.0]]).apply(out, geom)
        })),
        form(&[geom, a, b, c, d, e, f, g, h, i, x, y, z]).geometry(edited(|out, geom, row| {
            let [a, b, c, d, e, f, g, h, i, x, y, z] = numbers(row, 1, 0.0)?;
            Affine([[a, b, c, x], [d, e, f, y], [g, h, i, z]]).apply(out, geom)
        })),
    ])
}

fn scale() -> ScalarUDF {
    let about = "Multiplies the coordinates of a geometry by factors.";
    let form = |parameters: &[Parameter]| Scalar::new("ST_Scale", parameters, about).on_vertices();
    let [x, y, z] = ["xfactor", "yfactor", "zfactor"].map(|name| number(name, "A factor."));
    let factor =
        Parameter::new("factor", Type::Geometry, "A point whose ordinates are the factors.");
    overloads([
        form(&[G, x, y, z.optional()])
            .geometry(edited(|out, g, row| edit::scale(out, g, numbers(row, 1, 1.0)?, [0.0; 4]))),
        form(&[G, factor, ORIGIN.optional()]).geometry(edited(|out, g, row| {
            let origin = if row.has(2) { vertex(row, 2, 0.0)? } else { [0.0; 4] };
            edit::scale(out, g, vertex(row, 1, 1.0)?, origin)
        })),
    ])
}

fn rotate() -> ScalarUDF {
    let about = "Rotates a geometry in the plane about a point, by default (0 0).";
    let form = |parameters: &[Parameter]| Scalar::new("ST_Rotate", parameters, about).on_vertices();
    let [x, y] = ["x0", "y0"].map(|name| number(name, "A coordinate of that point."));
    overloads([
        form(&[G, RADIANS, ORIGIN.optional()]).geometry(edited(|out, g, row| {
            let [radians] = numbers(row, 1, 0.0)?;
            let [x, y, ..] = if row.has(2) { vertex(row, 2, 0.0)? } else { [0.0; 4] };
            Affine::rotation(radians, [0, 1], [x, y]).apply(out, g)
        })),
        form(&[G, RADIANS, x, y]).geometry(edited(|out, g, row| {
            let [radians, x, y] = numbers(row, 1, 0.0)?;
            Affine::rotation(radians, [0, 1], [x, y]).apply(out, g)
        })),
    ])
}
