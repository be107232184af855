//! How two short geodesic edges lie to each other.
//!
//! On a convex surface, edges that do not cross are nearest at an end of one of them.

use super::ellipsoid::{Course, Ellipsoid};
use geo_types::Coord;

/// A distance below this share of the radius, 64 nanometres on the earth, is rounding.
const NOISE: f64 = 1e-14;

/// The search for a point on an edge gains several digits in each step.
const MOST_STEPS: usize = 12;

/// A point of each of two geometries, and the distance between them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Nearest {
    pub distance: f64,
    pub points: [Coord; 2],
}

impl Nearest {
    pub(super) fn shared(point: Coord) -> Self {
        Self { distance: 0.0, points: [point; 2] }
    }

    fn swapped(self) -> Self {
        Self { points: [self.points[1], self.points[0]], ..self }
    }

    fn or_nearer(self, other: Self) -> Self {
        if other.distance < self.distance { other } else { self }
    }
}

impl Course {
    fn reversed(self) -> Self {
        Self { departure: self.arrival + 180.0, arrival: self.departure + 180.0, ..self }
    }

    /// About how far its end lies ahead of its start, for one who looks towards `azimuth`.
    fn ahead(self, azimuth: f64) -> f64 {
        self.length * (self.departure - azimuth).to_radians().cos()
    }

    /// About how far it lies to the right.
    pub(super) fn aside(self, azimuth: f64) -> f64 {
        self.length * (self.departure - azimuth).to_radians().sin()
    }
}

struct Edge<'a> {
    ellipsoid: &'a Ellipsoid,
    ends: [Coord; 2],
    course: Course,
}

impl Ellipsoid {
    /// The nearest points of two edges, each of which may be a single point. They are tested for a
    /// crossing only if they `may_cross`, and must then be close to each other.
    pub(super) fn between(&self, a: [Coord; 2], b: [Coord; 2], may_cross: bool) -> Nearest {
        let edge = |ends: [Coord; 2]| Edge {
            ellipsoid: self,
            ends,
            course: self.course(ends[0], ends[1]),
        };
        let from_ends =
            |[start, end]: [Coord; 2], to| [self.course(start, to), self.course(end, to)];
        let nearest = match (a[0] == a[1], b[0] == b[1]) {
            (true, true) => {
                Nearest { distance: self.course(a[0], b[0]).length, points: [a[0], b[0]] }
            }
            (_, true) => edge(a).nearest(b[0], from_ends(a, b[0])),
            (true, _) => edge(b).nearest(a[0], from_ends(b, a[0])).swapped(),
            _ => {
                let to_b = b.map(|end| from_ends(a, end));
                let to_a = [0, 1].map(|end| to_b.map(|courses| courses[end].reversed()));
                let (one, other) = (edge(a), edge(b));
                if may_cross && one.parts(to_b) && other.parts(to_a) {
                    return Nearest::shared(one.crossing(&other, to_a));
                }
                let [first, second] = [0, 1].map(|end| {
                    let from_a = other.nearest(a[end], to_a[end]).swapped();
                    from_a.or_nearer(one.nearest(b[end], to_b[end]))
                });
                first.or_nearer(second)
            }
        };
        if nearest.distance < self.noise() { Nearest::shared(nearest.points[0]) } else { nearest }
    }

    pub(super) fn noise(&self) -> f64 {
        NOISE * self.radius()
    }
}

impl Edge<'_> {
    /// Its nearest point and `point`, given the courses from its ends to that.
    fn nearest(&self, point: Coord, [first, last]: [Course; 2]) -> Nearest {
        let at_end = |end: usize, distance| Nearest { distance, points: [self.ends[end], point] };
        let mut nearest = at_end(0, first.length).or_nearer(at_end(1, last.length));
        let aheads = [first.ahead(self.course.departure), last.ahead(self.course.arrival)];
        if aheads[0] > 0.0 && aheads[1] < 0.0 {
            // Near its least value the distance hardly changes, so the last step is the best.
            let mut foot = nearest;
            self.find_zero(aheads, |at, azimuth| {
                let course = self.ellipsoid.course(at, point);
                foot = Nearest { distance: course.length, points: [at, point] };
                course.ahead(azimuth)
            });
            nearest = nearest.or_nearer(foot);
        }
        nearest
    }

    /// Whether two points are clearly on different sides, given the courses from its ends to each.
    fn parts(&self, courses: [[Course; 2]; 2]) -> bool {
        let [one, other] = courses.map(|[from_start, _]| from_start.aside(self.course.departure));
        one * other < 0.0 && one.abs().min(other.abs()) > self.ellipsoid.noise() / 4.0
    }

    /// Where it crosses `other`, given the courses from the ends of that to each of its own.
    fn crossing(&self, other: &Self, courses: [[Course; 2]; 2]) -> Coord {
        let aside = |course: Course| course.aside(other.course.departure);
        self.find_zero(courses.map(|[from_start, _]| aside(from_start)), |at, _| {
            aside(self.ellipsoid.course(other.ends[0], at))
        })
    }

    /// The point at which a nearly linear function of a point and the edge's azimuth there is zero,
    /// by the rule of false position. The values at the ends must have different signs.
    fn find_zero(&self, at_ends: [f64; 2], mut value: impl FnMut(Coord, f64) -> f64) -> Coord {
        let mut bracket = [(0.0, at_ends[0]), (self.course.length, at_ends[1])];
        let mut point = self.ends[0];
        for _ in 0..MOST_STEPS {
            let [(low, at_low), (high, at_high)] = bracket;
            let azimuth;
            let along = low + (high - low) * at_low / (at_low - at_high);
            (point, azimuth) = self.ellipsoid.travel(self.ends[0], self.course.departure, along);
            let found = value(point, azimuth);
            if found.abs() < self.ellipsoid.noise() / 4.0 {
                break;
            }
            bracket[usize::from((found > 0.0) != (at_low > 0.0))] = (along, found);
        }
        point
    }
}
