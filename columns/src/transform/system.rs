//! Between the x and y of a CRS, and degrees on its datum, with longitudes from Greenwich.

use super::projection::Projection;
use super::{Pair, wrap};
use crate::crs::Crs;
use crate::crs::description::Description;
use crate::crs::projjson::{self, Figure, Quantity};
use crate::geometry::Fault;

/// Longitudes may run from 0° to 360°, or on past the antimeridian. Larger numbers are no angles.
const GREATEST_LONGITUDE: f64 = 540.0;

/// Many files have the poles a little too far out.
const GREATEST_LATITUDE: f64 = 90.0 + 1e-9;

pub(super) struct System {
    projection: Option<Projection>,
    /// Whether x runs north or south, and y east or west.
    is_swapped: bool,
    /// The metres or degrees in a unit to the east, and in one to the north. An axis that points
    /// west or south has a negative one.
    units: Pair,
    prime_meridian: f64,
}

/// The numbers of a CRS that is tied to the earth.
pub(super) fn described(crs: &Crs) -> Result<(&Description, Figure), Fault> {
    if !crs.is_known() {
        return Err(Fault::new("0 and an empty text name no CRS"));
    }
    let Some(description) = crs.description() else {
        return Err(Fault::new(format_args!(
            "no definition of {crs} is known. Give a code of EPSG or Esri, WKT, PROJJSON or a PROJ \
             string"
        )));
    };
    let figure = description.figure.filter(|it| it.semi_major_axis > 0.0).ok_or_else(|| {
        Fault::new(format_args!(
            "{crs} does not place x and y on the earth, so it has no transform"
        ))
    })?;
    Ok((description, figure))
}

impl System {
    pub fn of(crs: &Crs) -> Result<Self, Fault> {
        let (description, figure) = described(crs)?;
        let refuse = |cause: &str| Fault::new(format_args!("{crs} cannot be transformed: {cause}"));
        let [x, y, ..] = &description.axes[..] else { return Err(refuse("it has only one axis")) };
        let is_swapped = matches!(&*x.direction, "north" | "south");
        let (across, along) = if is_swapped { (y, x) } else { (x, y) };
        let units = match (&*across.direction, &*along.direction) {
            ("east", "north") => [across.unit, along.unit],
            ("west", "north") => [-across.unit, along.unit],
            ("east", "south") => [across.unit, -along.unit],
            ("west", "south") => [-across.unit, -along.unit],
            _ => return Err(refuse("its axes do not run east or west, and north or south")),
        };
        let projection = match (&description.conversions[..], x.quantity) {
            ([], Quantity::Angle) => None,
            ([conversion], Quantity::Length) => {
                let horizontal = crs.translated().map(projjson::horizontal);
                let name = horizontal.map_or("", |it| projjson::name(&it["conversion"]["method"]));
                let projection = Projection::new(conversion, name.starts_with("PROJ "), &figure);
                let name = name.strip_prefix("PROJ ").unwrap_or(name);
                Some(projection.map_err(|it| refuse(&format!("the projection \"{name}\" {it}")))?)
            }
            _ => {
                return Err(refuse(
                    "it is neither longitude and latitude nor a projection of them",
                ));
            }
        };
        Ok(Self { projection, is_swapped, units, prime_meridian: figure.prime_meridian })
    }

    #[inline]
    pub fn to_angles(&self, at: Pair) -> Option<Pair> {
        let [x, y] = self.swapped(at);
        let at @ [x, y] = [x * self.units[0], y * self.units[1]];
        let [lon, lat] = match &self.projection {
            Some(projection) => (x + y).is_finite().then(|| projection.inverse(at))??,
            None if x.abs() <= GREATEST_LONGITUDE && y.abs() <= GREATEST_LATITUDE => {
                [x, y.clamp(-90.0, 90.0)]
            }
            None => return None,
        };
        Some([moved(lon, self.prime_meridian), lat])
    }

    /// From degrees, in place. A point without an image is left with a number that is not finite.
    pub fn place(&self, points: &mut [Pair]) {
        points.iter_mut().for_each(|[lon, _]| *lon = moved(*lon, -self.prime_meridian));
        if let Some(projection) = &self.projection {
            projection.forward(points);
        }
        for at in points {
            // Adding zero turns -0 into 0.
            *at = self.swapped([at[0] / self.units[0] + 0.0, at[1] / self.units[1] + 0.0]);
        }
    }

    fn swapped(&self, [x, y]: Pair) -> Pair {
        if self.is_swapped { [y, x] } else { [x, y] }
    }
}

/// A longitude that does not change is not wrapped either.
fn moved(longitude: f64, by: f64) -> f64 {
    if by == 0.0 { longitude } else { wrap(longitude + by) }
}
