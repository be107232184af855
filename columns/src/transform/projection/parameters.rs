//! The parameters of a projection. Each is taken once, so that one which no formula has used is
//! noticed, and never ignored.

use crate::crs::description::Operation;
use crate::crs::methods::{Method, Role, Values};
use crate::crs::projjson::{Quantity, key};

/// The keys of a PROJ string that was not translated, without their underscores.
const PROJ_KEYS: [(&str, Role); 10] = [
    ("lon0", Role::Longitude),
    ("lat0", Role::Latitude),
    ("lat1", Role::FirstParallel),
    ("latts", Role::FirstParallel),
    ("lat2", Role::SecondParallel),
    ("k", Role::Scale),
    ("k0", Role::Scale),
    ("x0", Role::Easting),
    ("y0", Role::Northing),
    ("h", Role::Height),
];

/// Words of a PROJ string that stand beside the name of its projection.
const FLAGS: [&str; 4] = ["R_A", "south", "sweep=x", "sweep=y"];

pub(super) struct Parameters {
    /// The [`key`] of the method's name, or `proj` and its name in a PROJ string.
    pub method: String,
    values: Values,
    others: Vec<(String, f64)>,
    flags: Vec<String>,
}

impl Parameters {
    pub fn of(conversion: &Operation, is_proj_string: bool) -> Self {
        let Operation { method, mut values, words: mut flags, mut others } = conversion.clone();
        let named = flags.iter().position(|it| !FLAGS.contains(&it.as_str()) && !it.contains('='));
        let name =
            named.filter(|_| method.is_none()).map(|it| flags.remove(it)).unwrap_or_default();
        others.retain(|(name, value)| {
            let role = PROJ_KEYS.iter().find(|it| it.0 == name && values.get(it.1).is_none());
            role.inspect(|it| values.set(it.1, *value)).is_none()
        });
        let method = match (method, &Method::of_proj_name(&name)[..]) {
            (Some(method), _) => key(method.name),
            // Only a flag can have kept it from being translated.
            (None, [only]) if is_proj_string && flags == ["R_A"] => key(only.name),
            _ if is_proj_string => format!("proj {name}"),
            _ => name,
        };
        Self { method, values, others, flags }
    }

    /// In radians, metres or ones.
    pub fn optional(&mut self, role: Role) -> Option<f64> {
        let value = self.values.take(role)?;
        Some(match role.quantity() {
            // Esri's degree has only 15 digits, which would put a pole off the globe.
            Quantity::Angle if (value - value.round()).abs() < 1e-9 => value.round().to_radians(),
            Quantity::Angle => value.to_radians(),
            _ => value,
        })
    }

    pub fn take(&mut self, role: Role) -> f64 {
        self.optional(role).unwrap_or(role.default())
    }

    /// In degrees.
    pub fn meridian(&mut self) -> f64 {
        self.values.take(Role::Longitude).unwrap_or(0.0)
    }

    /// An angle that has no role, by the key of its name.
    pub fn other_angle(&mut self, key: &str) -> Option<f64> {
        Some(self.others.remove(self.others.iter().position(|it| it.0 == key)?).1.to_radians())
    }

    pub fn flag(&mut self, word: &str) -> bool {
        self.flags.extract_if(.., |it| it == word).count() > 0
    }

    /// Whether all latitudes are on the globe, and the scale is above zero.
    pub fn are_in_range(&self) -> bool {
        self.values.0.iter().all(|&(role, value)| match role {
            Role::Latitude | Role::FirstParallel | Role::SecondParallel => {
                value.abs() < 90.0 + 1e-9
            }
            Role::Scale => value > 0.0,
            _ => value.is_finite(),
        })
    }

    /// Whether all that says something was taken.
    pub fn are_used(&self) -> bool {
        let is_idle = |&(role, value): &(Role, f64)| value == role.default();
        self.values.0.iter().all(is_idle) && self.others.is_empty() && self.flags.is_empty()
    }
}
