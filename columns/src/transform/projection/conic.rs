//! Projections whose parallels are circles about one centre, after Snyder, "Map Projections: A
//! Working Manual" (1987). A radius has the sign of the cone's constant, so that one formula serves
//! both hemispheres.

use std::f64::consts::PI;

use super::ellipsoid::Ellipsoid;
use super::{Formulas, NOWHERE, Pair};

#[derive(Clone, Copy)]
pub(super) enum Property {
    Conformal,
    EqualArea,
    Equidistant,
}

pub(super) struct Cone {
    ellipsoid: Ellipsoid,
    property: Property,
    /// The angle between two meridians on the map, over that on the globe.
    constant: f64,
    /// Snyder's F, C or G.
    size: f64,
    origin_radius: f64,
}

impl Cone {
    /// A cone that is true to scale on two parallels, which may be the same. `None` if they make a
    /// cylinder.
    pub fn new(ellipsoid: Ellipsoid, property: Property, parallels: Pair) -> Option<Self> {
        let [m1, m2] = parallels.map(|it| ellipsoid.parallel_radius(it));
        let [a1, a2] = parallels.map(|it| match property {
            Property::Conformal => ellipsoid.isometric(it),
            Property::EqualArea => ellipsoid.zone(it.sin()),
            Property::Equidistant => ellipsoid.arc(it),
        });
        let constant = match property {
            _ if (parallels[0] - parallels[1]).abs() < 1e-10 => parallels[0].sin(),
            Property::Conformal => (m1 / m2).ln() / (a2 - a1),
            Property::EqualArea => (m1 * m1 - m2 * m2) / (a2 - a1),
            Property::Equidistant => (m1 - m2) / (a2 - a1),
        };
        let size = match property {
            Property::Conformal if a1.is_infinite() => {
                let at_pole =
                    ellipsoid.normal_radius(1.0) / (ellipsoid.e2 * ellipsoid.atanh_e(1.0)).exp();
                2.0 * at_pole / constant
            }
            Property::Conformal => m1 * (constant * a1).exp() / constant,
            Property::EqualArea => m1 * m1 + constant * a1,
            Property::Equidistant => m1 / constant + a1,
        };
        let this = Self { ellipsoid, property, constant, size, origin_radius: 0.0 };
        (constant.abs() > 1e-9).then_some(this)
    }

    /// The polar stereographic projection, which is a flat cone, true to scale on this parallel.
    pub fn polar(ellipsoid: Ellipsoid, parallel: f64) -> Option<Self> {
        let pole = (PI / 2.0).copysign(parallel);
        let mut this = Self::new(ellipsoid, Property::Conformal, [pole; 2])?;
        if (pole - parallel).abs() > 1e-10 {
            this.size *= ellipsoid.parallel_radius(parallel) / this.radius(parallel).abs();
        }
        Some(this)
    }

    /// With y counted from this latitude, and not from the apex.
    pub fn with_origin(self, latitude: f64) -> Self {
        Self { origin_radius: self.radius(latitude), ..self }
    }

    fn radius(&self, latitude: f64) -> f64 {
        let Self { ellipsoid, constant, size, .. } = self;
        match self.property {
            Property::Conformal => size * (-constant * ellipsoid.isometric(latitude)).exp(),
            Property::EqualArea => {
                (size - constant * ellipsoid.zone(latitude.sin())).max(0.0).sqrt() / constant
            }
            Property::Equidistant => size - ellipsoid.arc(latitude),
        }
    }
}

/// The radius and the angle of a point about an apex that lies `apex` up the y axis.
fn about_apex([x, y]: Pair, apex: f64, sign: f64) -> Pair {
    let radius = (x * x + (apex - y).powi(2)).sqrt();
    [sign * radius, if radius < 1e-15 { 0.0 } else { (sign * x).atan2(sign * (apex - y)) }]
}

impl Formulas for Cone {
    fn forward(&self, [lon, lat]: Pair) -> Pair {
        let (radius, (sine, cosine)) = (self.radius(lat), (self.constant * lon).sin_cos());
        [radius * sine, self.origin_radius - radius * cosine]
    }

    fn inverse(&self, at: Pair) -> Pair {
        let Self { ellipsoid, constant, size, .. } = self;
        let [radius, angle] = about_apex(at, self.origin_radius, constant.signum());
        let latitude = match self.property {
            Property::Conformal => {
                ellipsoid.latitude_of_conformal(((size / radius).ln() / constant).sinh())
            }
            Property::EqualArea => {
                ellipsoid.latitude_of_zone((size - (radius * constant).powi(2)) / constant)
            }
            Property::Equidistant => ellipsoid.latitude_of_arc(size - radius),
        };
        [angle / constant, latitude]
    }
}

/// Every parallel is true to scale.
pub(super) struct Bonne(Cone);

impl Bonne {
    pub fn new(ellipsoid: Ellipsoid, parallel: f64) -> Option<Self> {
        let cone = Cone::new(ellipsoid, Property::Equidistant, [parallel; 2])?;
        Some(Self(cone.with_origin(parallel)))
    }
}

impl Formulas for Bonne {
    fn forward(&self, [lon, lat]: Pair) -> Pair {
        let radius = self.0.radius(lat);
        let length = lon * self.0.ellipsoid.parallel_radius(lat);
        let (sine, cosine) = if radius == 0.0 { 0.0 } else { length / radius }.sin_cos();
        [radius * sine, self.0.origin_radius - radius * cosine]
    }

    fn inverse(&self, at: Pair) -> Pair {
        let Cone { ellipsoid, constant, size, origin_radius, .. } = &self.0;
        let [radius, angle] = about_apex(at, *origin_radius, constant.signum());
        let latitude = ellipsoid.latitude_of_arc(size - radius);
        let (length, parallel) = (radius * angle, ellipsoid.parallel_radius(latitude).max(1e-16));
        if length.abs() > PI * parallel + 1e-9 {
            return NOWHERE;
        }
        [(length / parallel).clamp(-PI, PI), latitude]
    }
}
