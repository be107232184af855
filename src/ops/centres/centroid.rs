//! The centre of mass, in linear time.
//!
//! Each ring is a fan of triangles from its first vertex, so that only differences of coordinates
//! are multiplied. Where areas cancel, the sums are made again in big integers.

use crate::base::arcs::norm;
use crate::base::exact::{Dyadic, Real, is_moderate};
use crate::base::plane::{Point, Role};
use crate::{Dimension, Feature};
use geo_types::Coord;

/// Doubles are trusted with an area that is at least this share of the products that add up to it.
const LEAST_SHARE: f64 = 1e-6;

impl Feature<'_> {
    /// The centre of mass of the polygons. If they have no area, it is that of their rings and the
    /// lines, and if these have no length, the mean of all points. An empty feature has none.
    ///
    /// A ring weighs as much as its signed area is large, and the weight of a hole is negative.
    pub fn centroid(&self) -> Option<Coord> {
        let base = *self.vertices().first()?;
        let centre = if is_moderate(self.vertices()) && !areas_cancel(self) {
            centroid::<f64>(self, base)
        } else {
            centroid::<Dyadic>(self, base)
        };
        centre.map(|centre| centre + Point::zero())
    }
}

fn centroid<N: Real>(feature: &Feature<'_>, base: Point) -> Option<Point> {
    (Mass::<N>::of_polygons(feature, base).centre(base))
        .or_else(|| Mass::<N>::of_lines(feature, base).centre(base))
        .or_else(|| Mass::<N>::of_points(feature, base).centre(base))
}

fn rings<'a>(feature: &Feature<'a>) -> impl Iterator<Item = (Role, &'a [Point])> + use<'a> {
    feature.paths().filter(|(role, _)| role.dimension() == Dimension::Area)
}

fn areas_cancel(feature: &Feature<'_>) -> bool {
    let (mut net, mut gross) = (0.0, 0.0);
    for (role, ring) in rings(feature) {
        let mut area = 0.0;
        for ends in ring.windows(2) {
            let (from, to) = (ends[0] - ring[0], ends[1] - ring[0]);
            area += from.x * to.y - from.y * to.x;
            gross += (from.x * to.y).abs() + (from.y * to.x).abs();
        }
        net += if role == Role::Shell { area.abs() } else { -area.abs() };
    }
    net.abs() < LEAST_SHARE * gross
}

/// A weight, and its moment about some base point.
struct Mass<N> {
    weight: N,
    moment: [N; 2],
}

impl<N: Real> Mass<N> {
    fn of_polygons(feature: &Feature<'_>, base: Point) -> Self {
        rings(feature).fold(Self::none(), |all, (role, ring)| {
            let fan = ring.windows(2).fold(Self::none(), |fan, ends| {
                let [from, to] = [ends[0], ends[1]].map(|end| N::vector(ring[0], end));
                fan.plus(Self::at_mean(N::cross(from.clone(), to.clone()), [from, to], 3.0))
            });
            let sign = i8::from(fan.weight > N::from(0.0)) - i8::from(fan.weight < N::from(0.0));
            let sign = if role == Role::Shell { sign } else { -sign };
            let shift = N::vector(base, ring[0]).map(|offset| offset * fan.weight.clone());
            let ring = fan.plus(Self { weight: N::from(0.0), moment: shift });
            all.plus(ring.times(N::from(f64::from(sign))))
        })
    }

    fn of_lines(feature: &Feature<'_>, base: Point) -> Self {
        let segments = feature.paths().flat_map(|(_, path)| path.windows(2));
        segments.fold(Self::none(), |all, ends| {
            let length = match norm(ends[1] - ends[0]) {
                f64::INFINITY => N::from(norm(ends[1] / 4.0 - ends[0] / 4.0)) * N::from(4.0),
                length => N::from(length),
            };
            all.plus(Self::at_mean(length, [ends[0], ends[1]].map(|end| N::vector(base, end)), 2.0))
        })
    }

    fn of_points(feature: &Feature<'_>, base: Point) -> Self {
        feature.paths().fold(Self::none(), |all, (_, path)| {
            all.plus(Self { weight: N::from(1.0), moment: N::vector(base, path[0]) })
        })
    }

    fn none() -> Self {
        Self { weight: N::from(0.0), moment: [N::from(0.0), N::from(0.0)] }
    }

    /// `count` times `size`, at the mean of `count` places: these two, and the base if there are three.
    #[inline]
    fn at_mean(size: N, [[a, b], [c, d]]: [[N; 2]; 2], count: f64) -> Self {
        Self { weight: N::from(count), moment: [a + c, b + d] }.times(size)
    }

    #[inline]
    fn plus(self, Self { weight, moment: [c, d] }: Self) -> Self {
        let [a, b] = self.moment;
        Self { weight: self.weight + weight, moment: [a + c, b + d] }
    }

    #[inline]
    fn times(self, factor: N) -> Self {
        Self { moment: self.moment.map(|it| it * factor.clone()), weight: self.weight * factor }
    }

    /// None without weight, or if weights cancel so nearly that it is beyond the doubles.
    fn centre(self, base: Point) -> Option<Point> {
        let Self { weight, moment: [x, y] } = self;
        (weight != N::from(0.0))
            .then(|| Point { x: x.offset(weight.clone(), base.x), y: y.offset(weight, base.y) })
            .filter(|centre| centre.x.is_finite() && centre.y.is_finite())
    }
}
