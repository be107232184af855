//! Maps that move each vertex by itself. So a vertex that two geometries share stays shared.
//!
//! An arc becomes the arc through the images of its three points.

use super::rewrite::{Outcome, Vertex, map_vertices};
use crate::geometry::{Axes, Fault, Geometry};

/// A map of x, y and z. Each row gives one of them, from x, y, z and 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Affine(pub [[f64; 4]; 3]);

impl Affine {
    /// A shift by these distances.
    pub fn translation([x, y, z]: [f64; 3]) -> Self {
        Self([[1.0, 0.0, 0.0, x], [0.0, 1.0, 0.0, y], [0.0, 0.0, 1.0, z]])
    }

    /// A turn that takes the axis `from` towards the axis `to`, about a point on those two axes.
    pub fn rotation(radians: f64, [from, to]: [usize; 2], [u, v]: [f64; 2]) -> Self {
        let ((sin, cos), Self(mut rows)) = (radians.sin_cos(), Self::translation([0.0; 3]));
        (rows[from][from], rows[from][to], rows[from][3]) = (cos, -sin, u - cos * u + sin * v);
        (rows[to][from], rows[to][to], rows[to][3]) = (sin, cos, v - sin * u - cos * v);
        Self(rows)
    }

    /// Writes the image of a geometry. One without Z lies at a z of 0, and gets none.
    pub fn apply(self, out: &mut Vec<u8>, geometry: Geometry<'_>) -> Outcome {
        move_vertices(out, geometry, |[x, y, z, m]| {
            // A height that is not known must not spread to x and y.
            let height = |factor: f64| if factor == 0.0 { 0.0 } else { factor * z };
            let [x, y, z] = self.0.map(|[a, b, c, offset]| a * x + b * y + height(c) + offset);
            [x, y, z, m]
        })
    }
}

/// Multiplies each ordinate's distance from `origin` by its factor.
pub fn scale(
    out: &mut Vec<u8>,
    geometry: Geometry<'_>,
    factors: Vertex,
    origin: Vertex,
) -> Outcome {
    move_vertices(out, geometry, |vertex| {
        std::array::from_fn(|axis| match factors[axis] {
            1.0 => vertex[axis],
            factor => (vertex[axis] - origin[axis]) * factor + origin[axis],
        })
    })
}

/// Swaps x and y.
pub fn flip(out: &mut Vec<u8>, geometry: Geometry<'_>) -> Outcome {
    map_vertices(out, geometry, geometry.axes, |[x, y, z, m]| Ok([y, x, z, m]))
}

/// Writes a geometry on other axes, with these values for a Z or an M that it lacks.
pub fn force_axes(
    out: &mut Vec<u8>,
    geometry: Geometry<'_>,
    axes: Axes,
    [new_z, new_m]: [f64; 2],
) -> Outcome {
    let has = geometry.axes;
    map_vertices(out, geometry, axes, |[x, y, z, m]| {
        Ok([x, y, if has.z { z } else { new_z }, if has.m { m } else { new_m }])
    })
}

fn move_vertices(
    out: &mut Vec<u8>,
    geometry: Geometry<'_>,
    map: impl Fn(Vertex) -> Vertex,
) -> Outcome {
    let written = [true, true, geometry.axes.z, geometry.axes.m];
    map_vertices(out, geometry, geometry.axes, |vertex| {
        let image = map(vertex);
        let overflows = |at: usize| written[at] && vertex[at].is_finite() && !image[at].is_finite();
        if image[0].is_finite() && image[1].is_finite() && !overflows(2) && !overflows(3) {
            return Ok(image);
        }
        geometry.check_finite()?;
        Err(Fault::new("a vertex would have no finite coordinates. Give smaller numbers"))
    })
}
