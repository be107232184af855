//! The offset curve: a closed curve that winds around exactly the points of a buffer.
//!
//! A buffer is the union of a strip beside each link, a wedge outside each corner, and the caps.
//! The sum of their borders winds around a point once for each of them that holds it. Inside a
//! corner that sum runs in to the vertex and out again. Two shortcuts spare most of those spokes:
//!
//! - Two strips that are long enough both hold the kite between their spokes, so one may lose it.
//! - With round joins, the spokes may end where the arcs' chords do. Walk along the path and watch
//!   the distance to a point: each strip or wedge that holds it is a local minimum, and each
//!   triangle cut from two spokes a local maximum between two such minima. So some winding is
//!   left (after Guibas, Ramshaw and Stolfi), unless the walk ends at a flat cap, or is closed and
//!   never gets out of reach. The caller rules those out, by the vertices that it calls *free*.
//!
//! Which way a path turns is decided exactly, so rounding moves the curve but never inverts it.

use super::roll::{Link, cross, dot, left_of, norm};
use super::{BufferStyle, Cap, Join};
use crate::base::exact::orientation;
use crate::base::plane::{Point, PointExt};
use crate::base::support::refill;
use std::f64::consts::{FRAC_PI_2, TAU};

/// Points of a curve that are this close, relative to their size, are one. Their order is noise.
pub(super) const BLUR: f64 = 16.0 * f64::EPSILON;

/// The crossings that noding a curve at once may cost: for each link, and anyhow.
const CROSSINGS_PER_LINK: f64 = 12.0;
const CROSSINGS_ANYHOW: f64 = 64.0;

/// What draws one side of a path.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pen {
    /// Not negative.
    pub distance: f64,
    pub join: Join,
    mitre_limit: f64,
    quad_segs: u32,
    /// The cosine of the widest arc that is one chord: one and a half steps.
    one_chord: f64,
    /// A little less than the least distance of a chord from the centre of its arc.
    inner: f64,
}

impl Pen {
    pub fn new(distance: f64, style: &BufferStyle) -> Self {
        let BufferStyle { join, mitre_limit, quad_segs, .. } = *style;
        let middle = (0.75 * FRAC_PI_2 / f64::from(quad_segs)).cos();
        let (one_chord, inner) = (2.0 * middle * middle - 1.0, 0.999 * middle * distance);
        Self { distance, join, mitre_limit, quad_segs, one_chord, inner }
    }

    /// A pen that stays this close to the path.
    pub fn thin(self, distance: f64) -> Self {
        Self { distance: distance.min(self.distance), join: Join::Bevel, ..self }
    }
}

#[derive(Debug, Default)]
pub(super) struct OffsetCurve {
    pub points: Vec<Point>,
    /// Those of the side drawn last.
    pub links: Vec<Link>,
    link_count: usize,
    /// The cell and the relative size of each loop inside a corner, and of each quarter turn
    /// around corners: a path that curls has many of those, and they cross as loops do.
    loops: Vec<(u64, f64)>,
    /// The turn around corners since the last that was noted.
    turned: f64,
    cells: Vec<[f64; 2]>,
    /// The first point of each closed part.
    starts: Vec<Point>,
    /// The first point of the part in hand.
    first: usize,
}

impl OffsetCurve {
    pub fn clear(&mut self) {
        self.points.clear();
        self.starts.clear();
        self.first = 0;
        self.start_part();
    }

    /// Drops the part in hand, if there is one.
    pub fn start_part(&mut self) {
        self.points.truncate(self.first);
        self.loops.clear();
        (self.link_count, self.turned) = (0, 0.0);
    }

    pub fn close_part(&mut self) {
        if let Some(&start) = self.points.get(self.first) {
            self.points.push(start);
            self.starts.push(start);
        }
        self.first = self.points.len();
    }

    /// One ring with the windings of all parts. The steps between them are retraced, and cancel.
    pub fn ring(&self) -> impl Iterator<Item = Point> {
        self.points.iter().chain(self.starts.iter().rev().skip(1)).copied()
    }

    /// Whether the loops drawn since `start_part` would cross too often to be noded at once.
    ///
    /// A loop crosses about as many others in its cell as its size, which is at most the cell's.
    pub fn is_crowded(&mut self) -> bool {
        let allowed = CROSSINGS_ANYHOW + CROSSINGS_PER_LINK * self.link_count as f64;
        if (self.loops.len() as f64).powi(2) <= allowed {
            return false;
        }
        let count = 2 * self.loops.len();
        refill(&mut self.cells, count, [0.0; 2]);
        for &(hash, size) in &self.loops {
            let cell = &mut self.cells[((u128::from(hash) * count as u128) >> 64) as usize];
            *cell = [cell[0] + 1.0, cell[1] + size];
        }
        self.cells.iter().map(|[loops, size]| loops * size).sum::<f64>() > allowed
    }

    /// Finds the links on the right of a path. Only a vertex that `may_go` is bridged.
    pub fn roll(
        &mut self,
        mut path: impl Iterator<Item = Point>,
        radius: f64,
        may_go: impl Fn(Point) -> bool,
    ) {
        self.links.clear();
        let Some(mut from) = path.next() else { return };
        for to in path {
            let mut link = Link::segment(std::mem::replace(&mut from, to), to);
            while let Some(last) = self.links.last().filter(|last| may_go(last.to))
                && let Some(bridge) = last.bridge(&link, radius)
            {
                link = bridge;
                self.links.pop();
            }
            self.links.push(link);
        }
    }

    /// Draws the corners between the links, and that between the last and the first if `is_ring`.
    pub fn draw(&mut self, pen: &Pen, is_ring: bool, is_free: impl Fn(Point) -> bool) {
        let count = self.links.len();
        self.link_count += count;
        for index in usize::from(!is_ring)..count {
            let (a, b) = (self.links[index.checked_sub(1).unwrap_or(count - 1)], self.links[index]);
            if pen.distance == 0.0 {
                self.points.push(a.to);
            } else {
                self.corner(pen, &a, &b, pen.join == Join::Round && is_free(a.to));
            }
        }
    }

    /// Draws the end of a path, from the side that `right` points to, to the other.
    pub fn cap(&mut self, cap: Cap, pens: [&Pen; 2], end: Point, right: Point) {
        let (pen, ahead) = (pens[0], left_of(right));
        let beyond = if cap == Cap::Square { ahead } else { Point::zero() };
        self.offset(pen.distance, end, right + beyond);
        if cap == Cap::Round {
            for from in [right, ahead] {
                self.arc(pen, end, from, FRAC_PI_2, pen.quad_segs);
                self.offset(pen.distance, end, left_of(from));
            }
        }
        self.offset(pens[1].distance, end, beyond - right);
    }

    #[inline]
    fn corner(&mut self, pen: &Pen, a: &Link, b: &Link, is_free: bool) {
        let (at, from, to, distance) = (a.to, a.outward[1], b.outward[0], pen.distance);
        let (sine, cosine) = (cross(from, to), dot(from, to));
        let (turn, is_plain) = (orientation(a.from, at, b.to), !(a.is_bridge || b.is_bridge));
        if is_plain && turn.is_eq() && cosine > 0.0 {
            return;
        }
        if turn.is_ge() || (sine > 0.0 && cosine > 0.0) {
            self.turned += if cosine > 0.0 { sine } else { 2.0 - sine };
            if self.turned >= FRAC_PI_2 {
                self.turned = 0.0;
                self.note_loop(pen, at, 0.5);
            }
            return match pen.join {
                Join::Round => self.round(pen, at, from, to),
                Join::Mitre if turn.is_ne() => self.mitre(pen, a, b),
                _ => self.bevel(pen, at, from, to),
            };
        }
        let room = a.length.min(b.length) / 2.0;
        if is_plain && cosine >= 0.0 && distance * -sine <= room * (1.0 + cosine) {
            return self.offset(distance, at, (from + to) / (1.0 + cosine));
        }
        let depth = if is_free { pen.inner } else { 0.0 };
        for (reach, direction) in [(distance, from), (depth, from), (depth, to), (distance, to)] {
            self.offset(reach, at, direction);
        }
        self.note_loop(pen, at, if cosine > 0.0 { -sine } else { 1.0 });
    }

    fn note_loop(&mut self, pen: &Pen, at: Point, size: f64) {
        let cell = Point { x: (at.x / pen.distance).floor(), y: (at.y / pen.distance).floor() };
        self.loops.push((cell.hash(), size));
    }

    fn bevel(&mut self, pen: &Pen, at: Point, from: Point, to: Point) {
        self.offset(pen.distance, at, from);
        self.offset(pen.distance, at, to);
    }

    #[inline]
    fn round(&mut self, pen: &Pen, at: Point, from: Point, to: Point) {
        self.offset(pen.distance, at, from);
        let cosine = dot(from, to);
        if cosine < pen.one_chord {
            let angle = cross(from, to).atan2(cosine).rem_euclid(TAU);
            let steps = (angle / FRAC_PI_2 * f64::from(pen.quad_segs)).round();
            self.arc(pen, at, from, angle, steps as u32);
        }
        self.offset(pen.distance, at, to);
    }

    fn mitre(&mut self, pen: &Pen, a: &Link, b: &Link) {
        let (at, from, to) = (a.to, a.outward[1], b.outward[0]);
        // Of half the turn. Unlike 1 + cos, these do not cancel at a sharp corner.
        let (sine, cosine) = (norm(from - to) / 2.0, norm(from + to) / 2.0);
        if pen.mitre_limit <= cosine {
            self.bevel(pen, at, from, to);
        } else if pen.mitre_limit * cosine >= 1.0 {
            let run = norm(from - to) / norm(from + to);
            self.offset(pen.distance, at, from + left_of(from) * run);
        } else {
            let run = (pen.mitre_limit - cosine) / sine;
            self.bevel(pen, at, from + left_of(from) * run, to - left_of(to) * run);
        }
    }

    /// Draws the inner points of an arc that runs counter-clockwise.
    fn arc(&mut self, pen: &Pen, centre: Point, mut direction: Point, angle: f64, steps: u32) {
        let (sine, cosine) = (angle / f64::from(steps)).sin_cos();
        for _ in 1..steps {
            direction = direction * cosine + left_of(direction) * sine;
            self.offset(pen.distance, centre, direction);
        }
    }

    /// Goes on to a point beside the path. A step or a spike that is only blur is left out, since
    /// it could run the wrong way round and so leave a crack.
    #[inline]
    fn offset(&mut self, distance: f64, from: Point, direction: Point) {
        let point = from + direction * distance;
        let blur = BLUR * from.x.abs().max(from.y.abs()).max(distance);
        let is_here =
            |other: &Point| (other.x - point.x).abs().max((other.y - point.y).abs()) <= blur;
        match &self.points[self.first..] {
            [.., last] if is_here(last) => {}
            [.., before, _] if is_here(before) => self.points.truncate(self.points.len() - 1),
            _ => self.points.push(point),
        }
    }
}
