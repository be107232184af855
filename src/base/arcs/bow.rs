//! The stretch of an arc between two of its three points, described from its chord.
//!
//! By the theorem of the inscribed angle, the chord is seen from the third point under half the
//! angle that the bow spans. The sine of that comes from the exact layer, so it is accurate however
//! small it is. Every formula here is symmetric: a bow and its reverse give the same bits.

use super::Tolerance;
use crate::base::exact::sine;
use crate::base::plane::{Bounds, Point};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Bow {
    from: Point,
    pub to: Point,
    /// Half the angle that it spans at the centre, between 0 and π.
    half_angle: f64,
    sine: f64,
    cosine: f64,
    /// 1 if it runs counter-clockwise, or else -1.
    turn: f64,
}

pub(crate) fn norm(Point { x, y }: Point) -> f64 {
    // `hypot` is several times slower, and needed only where the squares leave the range.
    let square = x * x + y * y;
    if square.is_normal() { square.sqrt() } else { x.hypot(y) }
}

impl Bow {
    /// On the circle through three points that are not on a line, the bow that avoids `apex`.
    pub fn avoiding(apex: Point, from: Point, to: Point) -> Self {
        let (u, v) = (from - apex, to - apex);
        let signed = sine(apex, from, to, [norm(u), norm(v)]);
        let (u, v) = (u / norm(u), v / norm(v));
        // A sine that underflows keeps its sign.
        let (sine, cosine) = (signed.abs().max(f64::MIN_POSITIVE), u.x * v.x + u.y * v.y);
        Self { from, to, half_angle: sine.atan2(cosine), sine, cosine, turn: signed.signum() }
    }

    /// Half a circle, counter-clockwise.
    pub fn semicircle(from: Point, to: Point) -> Self {
        let half_angle = std::f64::consts::FRAC_PI_2;
        Self { from, to, half_angle, sine: 1.0, cosine: 0.0, turn: 1.0 }
    }

    /// A bow of about a quarter circle at most, which its chord and its radius determine well.
    pub fn minor(from: Point, to: Point, radius: f64, is_counter_clockwise: bool) -> Self {
        let sine = (norm(to / 2.0 - from / 2.0) / radius).clamp(f64::MIN_POSITIVE, 1.0);
        let (cosine, turn) =
            ((1.0 - sine * sine).sqrt(), if is_counter_clockwise { 1.0 } else { -1.0 });
        Self { from, to, half_angle: sine.asin(), sine, cosine, turn }
    }

    pub fn radius(&self) -> f64 {
        norm(self.half_chord()) / self.sine
    }

    pub fn center(&self) -> Point {
        self.midpoint() - self.outward() * (self.cosine / self.sine)
    }

    pub fn length(&self) -> f64 {
        norm(self.half_chord()) * (2.0 * self.half_angle / self.sine)
    }

    /// The area between the bow and its chord, positive if it runs counter-clockwise.
    pub fn signed_area(&self) -> f64 {
        let Self { half_angle, sine, cosine, turn, .. } = *self;
        if half_angle > 0.5 {
            let radius = self.radius();
            return turn * radius * (radius * (half_angle - sine * cosine));
        }
        // The difference above cancels. For the whole angle a it is (a - sin a) / 2, whose series
        // is a^3 / 12 times this one.
        let square = 4.0 * half_angle * half_angle;
        let series =
            (2..=9).rev().fold(1.0, |rest, k| 1.0 - rest * square / f64::from(2 * k * (2 * k + 1)));
        let half_length = self.length() / 2.0;
        turn * half_length * (half_length * (half_angle * series / 1.5))
    }

    pub fn bounds(&self) -> Bounds {
        let (along, outward) = (self.half_chord(), self.outward());
        // The angles at which the radius points along an axis.
        let extremes = [(along.x, outward.x), (along.y, outward.y)]
            .into_iter()
            .flat_map(|(along, outward)| [along.atan2(outward), (-along).atan2(-outward)])
            .filter(|angle| angle.abs() < self.half_angle);
        // The point comes first, so that a NaN from overflow is passed over.
        let add = |all, angle| Bounds::of_pair([self.point(angle); 2]).union(all);
        extremes.fold(Bounds::of_pair([self.from, self.to]), add)
    }

    /// The number of chords that draw it. It may be huge.
    pub fn chords(&self, tolerance: Tolerance) -> f64 {
        tolerance.chords(2.0 * self.half_angle, 2.0 * self.radius())
    }

    /// The vertices of those chords, without the two ends.
    pub fn inner_points(self, tolerance: Tolerance) -> impl Iterator<Item = Point> {
        let chords = self.chords(tolerance);
        (1..chords as usize)
            .map(move |step| self.point(self.half_angle * ((2.0 * step as f64 - chords) / chords)))
    }

    /// The point at an angle from the bow's middle, towards its end.
    fn point(&self, angle: f64) -> Point {
        let Self { half_angle, sine, cosine, .. } = *self;
        let height = if half_angle > 1.0 {
            (angle.cos() - cosine) / sine
        } else {
            let (wide, narrow) = (half_angle + angle.abs(), half_angle - angle.abs());
            2.0 * ((wide / 2.0).sin() / sine) * (narrow / 2.0).sin()
        };
        self.midpoint() + (self.half_chord() * (angle.sin() / sine) + self.outward() * height)
    }

    fn midpoint(&self) -> Point {
        self.from / 2.0 + self.to / 2.0
    }

    fn half_chord(&self) -> Point {
        self.to / 2.0 - self.from / 2.0
    }

    /// Half the chord, turned towards the bow.
    fn outward(&self) -> Point {
        let Point { x, y } = self.half_chord();
        Point { x: y, y: -x } * self.turn
    }
}
