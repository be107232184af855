//! An ellipsoid, the geodesics between its points, and what a chord tells of their length.

use super::vector::Vector;
use crate::crs::{Coordinates, Crs};
use crate::geometry::Fault;
use geo_types::Coord;
use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use std::f64::consts::{FRAC_PI_2, TAU};

/// The series for geodesics lose a millimetre here. Only Saturn comes close.
const MOST_FLATTENING: f64 = 0.1;

/// Files often have latitudes that are beyond a pole by their last digits.
const OVERSHOOT: f64 = 1e-9;

/// An ellipsoid of revolution that is flattened at its poles, or a sphere.
#[derive(Debug, Clone, PartialEq)]
pub struct Ellipsoid(pub(super) Geodesic);

/// A point on the ellipsoid, in degrees and in space.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub at: Coord,
    pub position: Vector,
}

/// The geodesic from one point to another. Azimuths are in degrees, clockwise from north.
#[derive(Debug, Clone, Copy)]
pub(super) struct Course {
    pub length: f64,
    pub departure: f64,
    pub arrival: f64,
}

impl Ellipsoid {
    pub fn new(semi_major_axis: f64, flattening: f64) -> Result<Self, Fault> {
        if !(1e-3..=1e15).contains(&semi_major_axis) {
            let cause = format!("the radius is {semi_major_axis:?}. Give one from 0.001 to 1e15");
            return Err(Fault::new(cause));
        }
        if !(0.0..=MOST_FLATTENING).contains(&flattening) {
            return Err(Fault::new(format_args!(
                "the flattening is {flattening}, and only 0 to {MOST_FLATTENING} is supported"
            )));
        }
        Ok(Self(Geodesic::new(semi_major_axis, flattening)))
    }

    pub fn wgs84() -> Self {
        Self(Geodesic::wgs84())
    }

    /// The ellipsoid of a CRS in degrees. The unknown CRS is taken for WGS 84. The fault continues
    /// a sentence that starts with the name of a geometry.
    pub fn of(crs: &Crs) -> Result<Self, Fault> {
        match (crs.coordinates(), crs.ellipsoid()) {
            _ if !crs.is_known() => Ok(Self::wgs84()),
            (Some(Coordinates::Angles(unit)), Some((axis, flattening)))
                if (unit - 1.0).abs() < 1e-9 =>
            {
                Self::new(axis, flattening).map_err(|it| it.within(format_args!("is in {crs}")))
            }
            (None, _) => Err(Fault::new(format_args!(
                "is in {crs}, whose ellipsoid is not known. If it has longitudes and latitudes on \
                 WGS 84, write ST_SetSRID(g, 4326) first"
            ))),
            _ => Err(Fault::new(format_args!(
                "is in {crs}, and geography needs longitudes and latitudes in degrees. Write \
                 ST_Transform(g, 4326) first"
            ))),
        }
    }

    /// Reads PostGIS's form, `SPHEROID["WGS 84",6378137,298.257223563]`: a name, the semi-major
    /// axis, and the inverse flattening, which is 0 for a sphere.
    pub fn parse(text: &str) -> Result<Self, Fault> {
        let numbers = || {
            let (keyword, rest) = text.trim().split_once(['[', '('])?;
            let mut members = rest.strip_suffix([']', ')'])?.rsplitn(3, ',');
            let mut number = || members.next()?.trim().parse::<f64>().ok();
            let (inverse, axis) = (number()?, number()?);
            keyword.trim().eq_ignore_ascii_case("SPHEROID").then_some((axis, inverse))
        };
        match numbers() {
            Some((axis, 0.0)) => Self::new(axis, 0.0),
            Some((axis, inverse)) => Self::new(axis, 1.0 / inverse),
            None => Err(Fault::new(
                "the text is no spheroid. Write it as SPHEROID[\"WGS 84\",6378137,298.257223563]",
            )),
        }
    }

    /// The arguments of [`new`](Self::new) that give it.
    pub fn parameters(&self) -> [f64; 2] {
        [self.radius(), self.0.flattening()]
    }

    /// The sphere of the mean of its three semi-axes.
    pub fn mean_sphere(&self) -> Self {
        Self(Geodesic::new(self.radius() * (1.0 - self.0.flattening() / 3.0), 0.0))
    }

    /// A vertex with its longitude from -180 to 180, if it is a place on the ellipsoid at all.
    pub fn checked(Coord { x, y }: Coord) -> Result<Coord, Fault> {
        if x.abs() <= 360.0 + OVERSHOOT && y.abs() <= 90.0 + OVERSHOOT {
            return Ok(Coord { x: wrapped(x), y: y.clamp(-90.0, 90.0) });
        }
        Err(Fault::new(format_args!(
            "the vertex ({x:?} {y:?}) is no longitude and latitude. Put the longitude first, or if \
             it is in another CRS, reproject it with ST_Transform"
        )))
    }

    /// The length of the geodesic between two points.
    pub fn distance(&self, from: Coord, to: Coord) -> Result<f64, Fault> {
        let (from, to) = (Self::checked(from)?, Self::checked(to)?);
        Ok(self.0.inverse(from.y, from.x, to.y, to.x))
    }

    /// The direction in which the geodesic to another point sets out, in radians clockwise from
    /// north. Equal points have none.
    pub fn azimuth(&self, from: Coord, to: Coord) -> Result<Option<f64>, Fault> {
        let course = self.course(Self::checked(from)?, Self::checked(to)?);
        Ok((course.length > 0.0).then(|| (course.departure.to_radians() + TAU) % TAU))
    }

    /// The end of the geodesic of this length and azimuth, in radians.
    pub fn project(&self, from: Coord, distance: f64, azimuth: f64) -> Result<Coord, Fault> {
        let (from, azimuth) = (Self::checked(from)?, (azimuth % TAU).to_degrees());
        // Beyond this, rounding alone would move the result by more than a millimetre.
        if distance.abs() > 1e5 * self.radius() {
            let cause = format!("{distance:?} metres lead around the ellipsoid too many times");
            return Err(Fault::new(cause));
        }
        Ok(if distance == 0.0 { from } else { self.travel(from, azimuth, distance).0 })
    }

    /// The point at `distance` from `through`, in the direction in which one sets out from `from` to
    /// reach that. So PostGIS defines it. Equal points give none.
    pub fn extend(
        &self,
        from: Coord,
        through: Coord,
        distance: f64,
    ) -> Result<Option<Coord>, Fault> {
        let course = self.course(Self::checked(from)?, Self::checked(through)?);
        let beyond = || self.project(through, distance, course.departure.to_radians());
        (course.length > 0.0).then(beyond).transpose()
    }

    pub(super) fn radius(&self) -> f64 {
        self.0.equatorial_radius()
    }

    pub(super) fn course(&self, from: Coord, to: Coord) -> Course {
        let (length, departure, arrival, _) = self.0.inverse(from.y, from.x, to.y, to.x);
        Course { length, departure, arrival }
    }

    /// The end of a geodesic, and its azimuth there.
    pub(super) fn travel(&self, from: Coord, azimuth: f64, distance: f64) -> (Coord, f64) {
        let (y, x, arrival) = self.0.direct(from.y, from.x, azimuth, distance);
        (Coord { x: x + 0.0, y: y + 0.0 }, arrival)
    }

    /// The points that cut an edge into equal pieces of at most `most` metres. An edge and its
    /// reverse get the same ones, so that polygons which share it still do.
    pub(super) fn cuts(&self, from: Coord, to: Coord, most: f64) -> Vec<Coord> {
        let is_reversed = (to.y, half_open(to.x)) < (from.y, half_open(from.x));
        let (from, to) = if is_reversed { (to, from) } else { (from, to) };
        let course = self.course(from, to);
        let pieces = (course.length / most).ceil();
        let cut = |step| self.travel(from, course.departure, course.length * step / pieces).0;
        let mut cuts: Vec<_> = (1..pieces as u32).map(f64::from).map(cut).collect();
        if is_reversed {
            cuts.reverse();
        }
        cuts
    }

    pub(super) fn place(&self, at: Coord) -> Place {
        let (sine, cosine) = at.y.to_radians().sin_cos();
        let (y, x) = at.x.to_radians().sin_cos();
        let squash = self.axis_ratio().powi(2);
        let normal = self.radius() / (cosine * cosine + squash * sine * sine).sqrt();
        Place { at, position: Vector([cosine * x, cosine * y, squash * sine]) * normal }
    }

    /// The point of the surface in the same direction from the centre.
    pub(super) fn lift(&self, point @ Vector([x, y, z]): Vector) -> Vector {
        point * (self.radius() / Vector([x, y, z / self.axis_ratio()]).norm())
    }

    /// The same in degrees.
    pub(super) fn degrees(&self, Vector([x, y, z]): Vector) -> Coord {
        let latitude = z.atan2(x.hypot(y) * self.axis_ratio().powi(2));
        Coord { x: y.atan2(x).to_degrees(), y: latitude.to_degrees() }
    }

    /// The least length of a geodesic with this chord: that of an arc of the flattest curvature.
    pub(super) fn shortest_over(&self, chord: f64) -> f64 {
        let diameter = 2.0 * self.radius() / self.axis_ratio();
        diameter * (chord / diameter).clamp(0.0, 1.0).asin()
    }

    /// The longest chord that a geodesic of this length can have.
    pub(super) fn longest_chord(&self, length: f64) -> f64 {
        let diameter = 2.0 * self.radius() / self.axis_ratio();
        diameter * (length / diameter).min(FRAC_PI_2).sin()
    }

    /// The greatest length, which is that of an arc of the sharpest curvature if there is one.
    pub(super) fn longest_over(&self, chord: f64) -> f64 {
        let diameter = 2.0 * self.least_radius();
        if chord < diameter { diameter * (chord / diameter).asin() } else { f64::INFINITY }
    }

    /// How far a geodesic can be from its chord, if that is short beside the radius.
    pub(super) fn sagitta(&self, chord: f64) -> f64 {
        1.01 * chord * chord / (8.0 * self.least_radius())
    }

    /// The radius of curvature of a meridian at the equator.
    pub(super) fn least_radius(&self) -> f64 {
        self.radius() * self.axis_ratio().powi(2)
    }

    fn axis_ratio(&self) -> f64 {
        1.0 - self.0.flattening()
    }
}

/// A longitude or a difference of two, from -180 to 180. It must be within a turn of these.
pub(super) fn wrapped(degrees: f64) -> f64 {
    if degrees.abs() > 180.0 { degrees - 360f64.copysign(degrees) } else { degrees }
}

/// A longitude with only one name for the antimeridian.
pub(super) fn half_open(longitude: f64) -> f64 {
    if longitude == 180.0 { -180.0 } else { longitude }
}

/// The vertices of a path, [checked](Ellipsoid::checked). Each edge must have one shortest way.
pub(super) fn checked_path(path: &[Coord]) -> Result<Vec<Coord>, Fault> {
    let path = path.iter().copied().map(Ellipsoid::checked).collect::<Result<Vec<_>, _>>()?;
    let is_antipodal = |&&[from, to]: &&[Coord; 2]| {
        from.y == -to.y && (from.y.abs() == 90.0 || (from.x - to.x).abs() == 180.0)
    };
    match path.array_windows().find(is_antipodal) {
        None => Ok(path),
        Some([from, to]) => Err(Fault::new(format_args!(
            "the edge from ({} {}) to ({} {}) joins antipodes, so it could run either way. Put a \
             vertex between them",
            from.x, from.y, to.x, to.y
        ))),
    }
}
