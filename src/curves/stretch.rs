//! The shape of a piece between two of its points, and its drawing.
//!
//! Arcs have closed forms. Any other curve is monotone there, so it is a graph over either axis, and
//! is taken over the one along which its chord is longer. A vertical tangent is so nothing special,
//! and a cusp only takes more halvings.

use crate::base::arcs::{Bow, Tolerance, norm};
use crate::base::exact::Ball;
use crate::base::plane::Point;
use crate::curves::algebra::{Form, MonotonePieces};
use crate::{Error, Workers};

/// No stretch is halved more often: by then it is far below rounding.
const DEPTH: u32 = 64;

/// Where a drawing is held against its chord, after the middle. No symmetry of a curve hides all.
const SAMPLES: [f64; 4] = [0.13, 0.87, 0.32, 0.71];

/// A piece from one point to a later one.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pieces: &'a MonotonePieces,
    piece: u32,
    /// The two points count from here.
    pub origin: Point,
    pub from: Point,
    pub to: Point,
}

impl<'a> Stretch<'a> {
    pub fn new(pieces: &'a MonotonePieces, piece: u32, [from, to]: [Point; 2]) -> Self {
        Self { pieces, piece, origin: Point::zero(), from, to }
    }

    /// Between two points in 100 bits. Each coordinate counts from the first point's, or from 0 if
    /// that is about as near. So it is as accurate as both its size and the chord's allow.
    pub fn fine(pieces: &'a MonotonePieces, piece: u32, ends: [[Ball; 2]; 2]) -> Self {
        let [x, y] = [0, 1].map(|axis| {
            let [from, to] = ends.map(|end| end[axis].value());
            if from.abs() > 2.0 * (to - from).abs() { from } else { 0.0 }
        });
        let [from, to] = ends
            .map(|end| Point { x: (end[0] - x.into()).value(), y: (end[1] - y.into()).value() });
        Self { pieces, piece, origin: Point { x, y }, from, to }
    }

    /// Appends the points of a polyline, without its two ends.
    pub fn draw(
        &self,
        tolerance: Tolerance,
        workers: &Workers,
        points: &mut Vec<Point>,
    ) -> Result<(), Error> {
        workers.check()?;
        match self.pieces.form(self.piece) {
            Form::Straight => {}
            Form::Circular { centre, radius, .. } => {
                let bow = self.bow(centre, radius);
                admit(points, bow.chords(tolerance))?;
                points.extend(bow.inner_points(tolerance));
            }
            Form::Other => self.halve(tolerance, DEPTH, workers, points)?,
        }
        Ok(())
    }

    pub fn bow(&self, centre: Point, radius: f64) -> Bow {
        let (chord, inward) = (self.to - self.from, (centre - self.origin - self.from) / radius);
        Bow::minor(self.from, self.to, radius, cross(chord, inward) > 0.0)
    }

    fn halve(
        &self,
        tolerance: Tolerance,
        depth: u32,
        workers: &Workers,
        points: &mut Vec<Point>,
    ) -> Result<(), Error> {
        workers.check()?;
        let (middle, length) = (self.at(0.5), norm(self.to - self.from));
        if depth == 0 || middle == self.from || middle == self.to || length == 0.0 {
            return Ok(());
        }
        // The farthest point lies between samples, so these must be somewhat nearer.
        let (allowed, along) = (0.7 * tolerance.allowance(length), (self.to - self.from) / length);
        let excess = |point: Point| cross(along, point - self.from).abs() / allowed;
        admit(points, excess(middle).sqrt())?;
        let noise = 4.0 * f64::EPSILON * (middle.x * along.y).abs().max((middle.y * along.x).abs());
        let is_far = |point: Point| excess(point) > (noise / allowed).max(1.0);
        if is_far(middle) || SAMPLES.iter().any(|&share| is_far(self.at(share))) {
            Self { to: middle, ..*self }.halve(tolerance, depth - 1, workers, points)?;
            points.push(middle);
            Self { from: middle, ..*self }.halve(tolerance, depth - 1, workers, points)?;
        }
        Ok(())
    }

    /// The point at a share of the way along the chord's longer axis.
    pub fn at(&self, share: f64) -> Point {
        let Self { pieces, piece, origin, from, to } = *self;
        let Point { x, y } = from + (to - from) * share;
        match (to.x - from.x).abs() >= (to.y - from.y).abs() {
            true => Point { x, y: pieces.y_near(piece, origin, x) },
            false => Point { x: pieces.x_near(piece, origin, y), y },
        }
    }
}

pub(super) fn cross(a: Point, b: Point) -> f64 {
    a.x * b.y - a.y * b.x
}

/// Refuses to add about this many `more` points to one geometry.
fn admit(points: &[Point], more: f64) -> Result<(), Error> {
    let is_too_many = points.len() as f64 + more > Tolerance::LIMIT as f64;
    if is_too_many { Err(Error::TooManyPoints) } else { Ok(()) }
}
