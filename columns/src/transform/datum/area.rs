//! An area of use: a box of longitude and latitude, which may cross the antimeridian.

use serde_json::Value;

use crate::crs::{Crs, projjson};
use crate::transform::Pair;

/// In degrees. `east` is never less than `west`, and so may be beyond 180.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Area {
    west: f64,
    south: f64,
    east: f64,
    north: f64,
}

impl Area {
    pub const WORLD: Self = Self { west: -180.0, south: -90.0, east: 180.0, north: 90.0 };

    /// From west, south, east and north.
    pub fn of_sides(sides: [&Value; 4]) -> Option<Self> {
        let [west, south, east, north] = sides.map(Value::as_f64);
        let (west, east) = (west?, east?);
        let east = if east < west { east + 360.0 } else { east };
        Some(Self { west, south: south?, east, north: north? })
    }

    /// The area of a CRS, or the world if it states none.
    pub fn of(crs: &Crs) -> Self {
        let stated = crs.translated().map(projjson::horizontal).and_then(|crs| {
            let sides = crs.get("bbox").unwrap_or(&crs["usages"][0]["bbox"]);
            let names = ["west_longitude", "south_latitude", "east_longitude", "north_latitude"];
            Self::of_sides(names.map(|name| &sides[name]))
        });
        stated.unwrap_or(Self::WORLD)
    }

    /// The longitude must be within ±180°.
    #[inline]
    pub fn contains(&self, [lon, lat]: Pair) -> bool {
        (self.south..=self.north).contains(&lat)
            && (self.west <= lon && lon <= self.east || lon + 360.0 <= self.east)
    }

    /// In proportion to its area on a sphere.
    pub fn size(&self) -> f64 {
        (self.east - self.west) * (self.north.to_radians().sin() - self.south.to_radians().sin())
    }

    /// What both cover. If that has two parts, it is the wider one.
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let width = |(west, east): (f64, f64)| east - west;
        let [mine, theirs] = [self, other].map(|it| (it.west, it.east));
        let overlaps = [0.0, -360.0, 360.0]
            .map(|turn| (self.west.max(other.west + turn), self.east.min(other.east + turn)));
        let (west, east) = match (width(mine), width(theirs)) {
            (360.0.., _) => theirs,
            (_, 360.0..) => mine,
            _ => overlaps.into_iter().max_by(|&a, &b| width(a).total_cmp(&width(b)))?,
        };
        let turn = if west >= 180.0 { 360.0 } else { 0.0 };
        let (south, north) = (self.south.max(other.south), self.north.min(other.north));
        let both = Self { west: west - turn, south, east: east - turn, north };
        (west < east && south < north).then_some(both)
    }
}
