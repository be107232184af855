//! Points in space, measured from the ellipsoid's centre, and straight segments between them.

use planesweep::neighbours::Extent;
use std::ops::{Add, Mul, Sub};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Vector(pub [f64; 3]);

impl Vector {
    pub fn dot(self, Self([x, y, z]): Self) -> f64 {
        self.0[0] * x + self.0[1] * y + self.0[2] * z
    }

    pub fn cross(self, Self([x, y, z]): Self) -> Self {
        let [a, b, c] = self.0;
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    pub fn norm(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The least and the greatest corner of the box around some points.
    pub fn bounds(points: impl Iterator<Item = Self>) -> [Self; 2] {
        let (mut min, mut max) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
        for Self(point) in points {
            for axis in 0..3 {
                (min[axis], max[axis]) = (min[axis].min(point[axis]), max[axis].max(point[axis]));
            }
        }
        [Self(min), Self(max)]
    }

    /// The box around a ball with this centre.
    pub fn extent(self, radius: f64) -> Extent<3> {
        Extent { min: self.0.map(|it| it - radius), max: self.0.map(|it| it + radius) }
    }

    /// The point of a segment that is nearest to this one.
    pub fn foot(self, [start, end]: [Self; 2]) -> Self {
        let along = end - start;
        match (self - start).dot(along) / along.dot(along) {
            1.0.. => end,
            share if share > 0.0 => start + along * share,
            _ => start,
        }
    }

    pub fn distance_to(self, segment: [Self; 2]) -> f64 {
        (self - self.foot(segment)).norm()
    }
}

/// The least distance between two segments.
pub(super) fn between(a: [Vector; 2], b: [Vector; 2]) -> f64 {
    let to_ends = |[start, end]: [Vector; 2], to| start.distance_to(to).min(end.distance_to(to));
    let (u, v) = (a[1] - a[0], b[1] - b[0]);
    let normal = u.cross(v);
    // Where the line of `a` is nearest to that of `b`. Parallel lines give no number.
    let share = (b[0] - a[0]).cross(v).dot(normal) / normal.dot(normal);
    let at_ends = to_ends(a, b).min(to_ends(b, a));
    match (0.0..=1.0).contains(&share) {
        true => at_ends.min((a[0] + u * share).distance_to(b)),
        false => at_ends,
    }
}

impl Add for Vector {
    type Output = Self;

    fn add(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] + x, self.0[1] + y, self.0[2] + z])
    }
}

impl Sub for Vector {
    type Output = Self;

    fn sub(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }
}

impl Mul<f64> for Vector {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}
