//! Helmert's transformation between two ellipsoids, by way of geocentric coordinates.

use super::Position;
use crate::crs::projjson::Figure;

type Vector = [f64; 3];

#[derive(Debug, Clone)]
pub(super) struct Helmert {
    source: Figure,
    target: Figure,
    /// Of the position vector, in radians.
    rotation: Vector,
    scale: f64,
    /// The centre of the rotation, and its image.
    pivot: Vector,
    moved_pivot: Vector,
}

impl Helmert {
    /// From the numbers of `TOWGS84`, and then the pivot of Molodensky and Badekas. Those that are
    /// left out are zero. `None` if it moves nothing: WGS 84 and GRS 80 count as one ellipsoid.
    pub fn new(values: &[f64], source: Figure, target: Figure) -> Option<Self> {
        if values.iter().all(|&it| it == 0.0) && source.has_ellipsoid_of(&target) {
            return None;
        }
        let value = |place: usize| values.get(place).copied().unwrap_or(0.0);
        let [translation, seconds, pivot] = [0, 3, 7].map(|at| [at, at + 1, at + 2].map(value));
        Some(Self {
            source,
            target,
            rotation: seconds.map(|it| (it / 3600.0).to_radians()),
            scale: 1.0 + value(6) * 1e-6,
            pivot,
            moved_pivot: [0, 1, 2].map(|axis| pivot[axis] + translation[axis]),
        })
    }

    /// The rotation is small, so its opposite stands for its inverse, as in EPSG and in PROJ.
    pub fn reversed(&self) -> Self {
        Self {
            source: self.target,
            target: self.source,
            rotation: self.rotation.map(|it| -it),
            scale: self.scale.recip(),
            pivot: self.moved_pivot,
            moved_pivot: self.pivot,
        }
    }

    pub fn apply(&self, at: Position) -> Position {
        let (at, [rx, ry, rz]) = (geocentric(&self.source, at), self.rotation);
        let [x, y, z] = [0, 1, 2].map(|axis| at[axis] - self.pivot[axis]);
        let turned = [x - rz * y + ry * z, y + rz * x - rx * z, z - ry * x + rx * y];
        geodetic(&self.target, [0, 1, 2].map(|it| self.moved_pivot[it] + self.scale * turned[it]))
    }
}

fn geocentric(figure: &Figure, [lon, lat, height]: Position) -> Vector {
    let e2 = figure.flattening() * (2.0 - figure.flattening());
    let ((sine, cosine), (y, x)) = (lat.to_radians().sin_cos(), lon.to_radians().sin_cos());
    let radius = figure.semi_major_axis / (1.0 - e2 * sine * sine).sqrt();
    let from_axis = (radius + height) * cosine;
    [from_axis * x, from_axis * y, (radius * (1.0 - e2) + height) * sine]
}

/// Bowring's formula (1976), which near the surface is exact to a micrometre.
fn geodetic(figure: &Figure, [x, y, z]: Vector) -> Position {
    let (a, ratio) = (figure.semi_major_axis, 1.0 - figure.flattening());
    let (e2, from_axis) = (1.0 - ratio * ratio, (x * x + y * y).sqrt());
    let unit = |(a, b): (f64, f64)| {
        let length = (a * a + b * b).sqrt();
        (a / length, b / length)
    };
    let reduced = unit((z, ratio * from_axis));
    let rise = z + e2 * a / ratio * reduced.0.powi(3);
    let (sine, cosine) = unit((rise, from_axis - e2 * a * reduced.1.powi(3)));
    let height = from_axis * cosine + z * sine - a * (1.0 - e2 * sine * sine).sqrt();
    [y.atan2(x).to_degrees(), sine.atan2(cosine).to_degrees(), height]
}
