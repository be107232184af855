//! The rectangle of least area around a feature, by Toussaint's rotating calipers.
//!
//! One of its sides lies along a side of the hull. The corners that touch the other three are found
//! exactly, and only move forward. Areas are compared in doubles, or exactly where those overflow.

use super::of_rounded;
use crate::base::exact::{Dyadic, Real, is_moderate, progress, turn};
use crate::base::plane::Point;
use crate::{Error, Feature};
use geo_types::Coord;

/// A side of the clockwise hull, and the corners that reach farthest along it, away from it, and
/// back.
type Calipers = [Point; 5];

impl Feature<'_> {
    /// The rectangle of least area around the [convex hull](Self::convex_hull), as a closed ring
    /// that runs clockwise. Its corners are the nearest doubles to the true ones. A hull that is a
    /// point or a line is its own envelope. It takes O(n log n) time.
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`].
    pub fn oriented_envelope(&self) -> Result<Vec<Coord>, Error> {
        let hull = self.convex_hull();
        if hull.len() < 4 {
            return Ok(hull);
        }
        let best = if is_moderate(&hull) { least::<f64>(&hull) } else { least::<Dyadic>(&hull) };
        let [from, to, ahead, across, behind] = best;
        let [x, y] = Dyadic::vector(from, to);
        let square = Dyadic::dot([x.clone(), y.clone()], [x.clone(), y.clone()]);
        let corner = |(end, side): (Point, Point)| {
            let run = Dyadic::dot(Dyadic::vector(side, end), [x.clone(), y.clone()]);
            let place =
                |way: &Dyadic, base| (run.clone() * way.clone()).offset(square.clone(), base);
            Point { x: place(&x, side.x), y: place(&y, side.y) } + Point::zero()
        };
        let corners = [(behind, from), (ahead, from), (ahead, across), (behind, across)];
        of_rounded(corners.map(corner).to_vec())
    }
}

fn least<N: Real>(hull: &[Point]) -> Calipers {
    let at = |index: usize| hull[index % (hull.len() - 1)];
    let mut reached = [0; 3];
    let all = hull.windows(2).enumerate().map(|(index, side)| {
        let (from, to) = (side[0], side[1]);
        let mut before = index + 1;
        for (caliper, own) in reached.iter_mut().enumerate() {
            let leads_on = |a, b| match caliper {
                0 => progress(from, to, a, b).is_gt(),
                1 => turn(from, to, a, b).is_lt(),
                _ => progress(from, to, a, b).is_lt(),
            };
            *own = before.max(*own);
            while leads_on(at(*own), at(*own + 1)) {
                *own += 1;
            }
            before = *own;
        }
        let [ahead, across, behind] = reached.map(at);
        let along = || N::vector(from, to);
        // Both sides are too long by the factor of this edge's length.
        let area =
            N::dot(N::vector(behind, ahead), along()) * N::cross(N::vector(from, across), along());
        (area, N::dot(along(), along()), [from, to, ahead, across, behind])
    });
    let is_less =
        |a: &(N, N, _), b: &(N, N, _)| a.0.clone() * b.1.clone() < b.0.clone() * a.1.clone();
    let best = all.reduce(|best, next| if is_less(&next, &best) { next } else { best });
    best.expect("a ring has sides").2
}
