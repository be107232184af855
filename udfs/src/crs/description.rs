//! What a CRS is apart from its spelling: enough to compare two, and to go from one spelling to
//! another. Heights and the order of the axes are left out, since neither affects the plane.

use super::methods::{self, Role};

#[derive(Debug, Clone)]
pub(super) struct Description {
    pub name: String,
    pub datum: String,
    pub ellipsoid: String,
    /// In metres.
    pub semi_major_axis: f64,
    /// 0 for a sphere.
    pub inverse_flattening: f64,
    /// In degrees from Greenwich.
    pub prime_meridian: Named,
    /// In radians.
    pub angle: Named,
    pub projection: Option<Projection>,
}

#[derive(Debug, Clone)]
pub(super) struct Named {
    pub name: String,
    pub value: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Projection {
    /// The name of the geographic CRS that is projected.
    pub base: String,
    /// As WKT 1 names it.
    pub method: String,
    /// As WKT 1 names them, in the CRS's own units.
    pub parameters: Vec<Named>,
    /// In metres.
    pub length: Named,
}

/// Writers print nine digits or more. The closest pair that must be told apart, the flattenings of
/// WGS 84 and GRS 80, differ by five parts in 10⁹.
pub(super) fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * a.abs().max(b.abs()).max(1e-3)
}

impl Description {
    /// Whether all numbers and the method agree. The datums' names are not looked at.
    pub fn agrees_with(&self, other: &Self) -> bool {
        is_near(self.semi_major_axis, other.semi_major_axis)
            && is_near(self.inverse_flattening, other.inverse_flattening)
            && (self.prime_meridian.value - other.prime_meridian.value).abs() < 1e-7
            && match (&self.projection, &other.projection) {
                (Some(mine), Some(theirs)) => {
                    mine.agrees_with(theirs, other.angle.value / self.angle.value)
                }
                (None, None) => is_near(self.angle.value, other.angle.value),
                _ => false,
            }
    }

    /// The geographic CRS that this is, or is projected from.
    pub fn base(&self) -> Self {
        let name = self.projection.as_ref().map_or(&self.name, |it| &it.base).clone();
        Self { name, projection: None, ..self.clone() }
    }
}

impl Projection {
    /// The other's unit of angle is `ratio` times this one's.
    fn agrees_with(&self, other: &Self, ratio: f64) -> bool {
        let (mine, mut theirs) = (self.essentials(), other.essentials());
        let angles = theirs.iter_mut().filter(|it| it.0.as_ref().is_ok_and(|role| role.is_angle()));
        angles.for_each(|it| it.1 *= ratio);
        is_near(self.length.value, other.length.value)
            && methods::family(&self.method) == methods::family(&other.method)
            && mine.len() == theirs.len()
            && mine.iter().zip(&theirs).all(|(a, b)| a.0 == b.0 && is_near(a.1, b.1))
    }

    /// The parameters that say something, sorted, each by its role or else by its name.
    pub fn essentials(&self) -> Vec<(Result<Role, String>, f64)> {
        let mut all: Vec<_> = (self.parameters.iter())
            .map(|it| (Role::named(&it.name).ok_or_else(|| it.name.to_lowercase()), it.value))
            .collect();
        let place = |all: &[(_, f64)], role| all.iter().position(|it| it.0 == Ok(role));
        let [first, second, origin] =
            [Role::FirstParallel, Role::SecondParallel, Role::Latitude].map(|it| place(&all, it));
        match (first, second, origin) {
            // The two parallels of a cone come in either order.
            (Some(first), Some(second), _) if all[first].1 > all[second].1 => {
                (all[first].1, all[second].1) = (all[second].1, all[first].1);
            }
            // Esri gives the one parallel of a tangent cone twice.
            (Some(first), None, Some(origin)) if is_near(all[first].1, all[origin].1) => {
                all[first].1 = 0.0;
            }
            _ => {}
        }
        // Where Esri gives no skew, the grid is turned by the azimuth.
        if let (Some(azimuth), None) = (place(&all, Role::Azimuth), place(&all, Role::Skew)) {
            all.push((Ok(Role::Skew), all[azimuth].1));
        }
        all.retain(|(role, value)| *value != role.as_ref().map_or(0.0, |role| role.default()));
        all.sort_by(|a, b| a.0.cmp(&b.0));
        all
    }
}
