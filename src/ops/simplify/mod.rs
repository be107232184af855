//! Drops vertices from one line or ring, by the rules of PostGIS.
//!
//! Distances and areas are compared in doubles, or exactly where those would overflow or underflow.
//! The ends always stay, and no vertex moves. The result may cross itself.

mod douglas_peucker;
mod farthest;
#[cfg(test)]
mod tests;
mod visvalingam;

use crate::base::exact::{Dyadic, Real, is_moderate};
use geo_types::Coord;

/// A way to drop vertices, with its tolerance.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Simplification {
    /// Douglas and Peucker's: every dropped vertex is within this distance of the segment that
    /// replaces it. The sign does not count.
    Distance(f64),
    /// Visvalingam and Whyatt's: the vertex whose triangle with its neighbours is smallest goes, for
    /// as long as that has less than this area.
    Area(f64),
}

impl Simplification {
    /// Drops vertices from a path, but leaves at least `least`, if it has so many. A tolerance that is
    /// NaN drops none, and neither does a path that is not finite.
    ///
    /// ```
    /// use geo_types::line_string;
    /// use planesweep::Simplification;
    ///
    /// let mut road = line_string![(x: 0.0, y: 0.0), (x: 1.0, y: 0.1), (x: 2.0, y: 0.0)];
    /// Simplification::Distance(0.5).apply(&mut road.0, 2);
    /// assert_eq!(road, line_string![(x: 0.0, y: 0.0), (x: 2.0, y: 0.0)]);
    /// ```
    pub fn apply(self, path: &mut Vec<Coord>, least: usize) {
        let mut is_kept = self.select(path, least).into_iter();
        path.retain(|_| is_kept.next() == Some(true));
    }

    /// For each vertex, whether [`apply`](Self::apply) would keep it.
    pub fn select(self, path: &[Coord], least: usize) -> Vec<bool> {
        let (Self::Distance(tolerance) | Self::Area(tolerance)) = self;
        let can_drop = path.len() > least.max(2) && !tolerance.is_nan();
        if can_drop && is_moderate(path) {
            self.kept::<f64>(path, least.max(2))
        } else if can_drop && path.iter().all(|it| it.x.is_finite() && it.y.is_finite()) {
            self.kept::<Dyadic>(path, least.max(2))
        } else {
            vec![true; path.len()]
        }
    }

    fn kept<N: Real>(self, path: &[Coord], least: usize) -> Vec<bool> {
        match self {
            Self::Distance(0.0) if least == 2 => douglas_peucker::corners::<N>(path),
            Self::Distance(distance) => {
                douglas_peucker::kept(path, real::<N>(distance.abs()), least, |_, _| true)
            }
            Self::Area(area) => visvalingam::kept(path, real::<N>(area.max(0.0)), least),
        }
    }
}

/// Douglas and Peucker's method on two or more vertices, which asks `replace` before it drops those
/// between two others.
pub(crate) fn select_with_consent(
    path: &[Coord],
    distance: f64,
    replace: impl FnMut(usize, usize) -> bool,
) -> Vec<bool> {
    match is_moderate(path) {
        true => douglas_peucker::kept(path, real::<f64>(distance), 2, replace),
        false => douglas_peucker::kept(path, real::<Dyadic>(distance), 2, replace),
    }
}

/// Infinity becomes a number above all distances and areas.
fn real<N: Real>(value: f64) -> N {
    let most = || N::from(f64::MAX);
    if value.is_finite() { N::from(value) } else { most() * most() * most() }
}
