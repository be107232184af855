//! Datum shifts: from the longitude and latitude of one datum to those of another.
//!
//! A shift has up to four legs: the one that the source states for itself, listed ones to WGS 84
//! and on from there if no closer link is known, and back along the one that the target states.

mod area;
mod choice;
mod helmert;
mod route;

use self::area::Area;
use self::choice::Choice;
use self::route::Route;
use super::grid::Folder;
use super::system::described;
use super::{ALLOW_BALLPARK, GRID_FOLDER, Options, Pair, wrap};
use crate::crs::description::Datum;
use crate::crs::projjson::Figure;
use crate::crs::{Crs, catalogue};
use crate::geometry::Fault;

/// Degrees, and metres above the ellipsoid. A point starts on it, whatever its Z.
type Position = [f64; 3];

pub(super) const NONE_NEEDED: &str = "none is needed";

const WGS84: &str = "EPSG:6326";

/// The datums that EPSG calls "not specified", on the ellipsoids of GRS 80 and WGS 84.
const UNSPECIFIED: [&str; 2] = ["EPSG:6019", "EPSG:6030"];

pub(super) struct Shift {
    /// A leg without routes is skipped, which must have been allowed.
    legs: Vec<Choice>,
    moves_nothing: bool,
    allows_ballpark: bool,
}

/// One end of a shift.
struct End {
    /// The listed datum that the CRS is on, or leads to.
    datum: Option<&'static str>,
    /// The route by which it leads there.
    stated: Option<Route>,
    area: Area,
}

impl End {
    fn of(crs: &Crs, folder: &Folder) -> Result<Self, Fault> {
        let ((description, figure), area) = (described(crs)?, Area::of(crs));
        let (datum, stated) = match (&description.shift, &description.datum) {
            (Some((_, Datum::Listed(hub))), _) => {
                let stated = crs.translated().zip(catalogue::figure(hub)).and_then(|(crs, hub)| {
                    let bound = crs["components"].get(0).unwrap_or(crs);
                    Route::stated(&bound["transformation"], [figure, hub], folder)
                });
                let stated = stated.ok_or_else(|| {
                    Fault::new(format_args!(
                        "{crs} states a datum shift that is neither Helmert's nor a grid"
                    ))
                })?;
                (Some(*hub), Some(stated))
            }
            (_, datum) if stands_for_wgs84(datum, &figure) => (Some(WGS84), None),
            (_, Datum::Listed(datum)) => (Some(*datum), None),
            _ => (None, None),
        };
        Ok(Self { datum, stated, area })
    }
}

/// Whether it is how `+proj=moll`, `+ellps=GRS80` or a world map on a sphere leave WGS 84 unsaid.
fn stands_for_wgs84(datum: &Datum, figure: &Figure) -> bool {
    let is_globe = figure.flattening() == 0.0 && (6.35e6..6.4e6).contains(&figure.semi_major_axis);
    match datum {
        Datum::Listed(code) => {
            UNSPECIFIED.contains(code) || is_globe && catalogue::linked(code).next().is_none()
        }
        Datum::Named(_) => is_globe,
        Datum::Unnamed => {
            is_globe || catalogue::figure(WGS84).is_some_and(|it| figure.has_ellipsoid_of(&it))
        }
    }
}

impl Shift {
    pub fn between(from: &Crs, to: &Crs, options: &Options) -> Result<Self, Fault> {
        let (source, target) = (described(from)?, described(to)?);
        let legs = match source.0.has_datum_of(target.0) && source.1.has_ellipsoid_of(&target.1) {
            true => Vec::new(),
            false => {
                let folder = Folder::open(options.grid_folder.as_deref())?;
                legs(End::of(from, &folder)?, End::of(to, &folder)?, &folder)
            }
        };
        if let Some(gap) = legs.iter().find(|leg| leg.is_empty() && !options.allow_ballpark) {
            let cause = match gap.unusable.first() {
                None => format!(
                    "no datum shift is known from {from} to {to}. State one with +towgs84 or \
                     +nadgrids in a PROJ string"
                ),
                Some(route) => format!(
                    "the datum shift from {from} to {to} needs the grid {}. Put it in a folder, \
                     and name that with SET {GRID_FOLDER}",
                    route.missing.join(" and ")
                ),
            };
            return Err(without_shift(&cause));
        }
        let moves_nothing = legs.iter().all(Choice::moves_nothing);
        Ok(Self { legs, moves_nothing, allows_ballpark: options.allow_ballpark })
    }

    #[inline]
    pub fn apply(&self, at: Pair) -> Result<Pair, Fault> {
        if self.moves_nothing { Ok(at) } else { self.follow(at, |_, _| {}) }
    }

    /// Tells `visit` the route of each leg.
    fn follow(
        &self,
        [lon, lat]: Pair,
        mut visit: impl FnMut(&Choice, Option<&Route>),
    ) -> Result<Pair, Fault> {
        let mut at = [lon, lat, 0.0];
        for leg in &self.legs {
            let taken = leg.apply(at)?;
            visit(leg, taken.map(|it| it.0));
            match taken {
                Some((_, image)) => at = image,
                None if self.allows_ballpark => {}
                None => return Err(without_shift("it is outside the grids of the datum shift")),
            }
        }
        Ok([at[0], at[1]])
    }

    /// The routes of a point with their accuracies, and the grids that would do better.
    pub fn describe(&self, at: Pair) -> Result<String, Fault> {
        let (mut parts, place) = (Vec::new(), [wrap(at[0]), at[1]]);
        self.follow(at, |leg, route| {
            let accuracy = route.map_or(f64::INFINITY, |it| it.accuracy);
            let metres = |accuracy: f64| (accuracy * 1e3).round() / 1e3;
            let mut text = route.map_or("none is known", |it| &it.name).to_owned();
            if route.is_some_and(|it| !it.area.contains(place)) {
                text += ", outside its area of use";
            } else if accuracy.is_finite() {
                text += &format!(", accurate to {} m", metres(accuracy));
            }
            let is_better = |it: &&Route| it.area.contains(place) && it.accuracy < accuracy;
            if let Some(better) = leg.unusable.iter().find(is_better) {
                let files = better.missing.join(" and ");
                text += &format!(" ({} m with the grid {files})", metres(better.accuracy));
            }
            parts.push(text);
        })?;
        Ok(if parts.is_empty() { NONE_NEEDED.into() } else { parts.join("; then ") })
    }
}

fn legs(source: End, target: End, folder: &Folder) -> Vec<Choice> {
    let listed = match source.datum.zip(target.datum) {
        None => return vec![Choice::default()],
        Some((from, to)) if from == to => Vec::new(),
        Some((from, to)) => {
            let closest = Choice::between(from, to, [source.area, target.area], folder);
            let halves = [(from, WGS84, source.area), (WGS84, to, target.area)].into_iter();
            let halves = halves.filter(|it| it.0 != it.1 && closest.is_empty());
            let halves =
                Vec::from_iter(halves.map(|it| Choice::between(it.0, it.1, [it.2; 2], folder)));
            // Of two ways that both fail, the one that only lacks a grid is reported.
            let is_blocked = halves.iter().any(Choice::is_empty) && !closest.unusable.is_empty();
            if halves.is_empty() || is_blocked { vec![closest] } else { halves }
        }
    };
    let back = target.stated.map(Route::reversed).map(Choice::only);
    source.stated.map(Choice::only).into_iter().chain(listed).chain(back).collect()
}

#[cold]
fn without_shift(cause: &str) -> Fault {
    Fault::new(format_args!(
        "{cause}. To go on without a shift, which may misplace points by hundreds of metres, SET \
         {ALLOW_BALLPARK} = true"
    ))
}
