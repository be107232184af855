//! The curves around points, lines and polygons.
//!
//! A path gets one curve, unless that is crowded with loops. It is then halved until the curves of
//! its stretches are not. Those are united, near neighbours first, so that the crossings deep
//! inside the buffer are never computed.

use super::curve::{BLUR, OffsetCurve, Pen};
use super::roll::{Link, norm};
use super::{Cap, Join};
use crate::base::plane::{Bounds, Point, Role};
use crate::{Error, Feature, Layer, Workers};

/// Whatever is changed at a vertex lies within twice the distance of it, and a flat cap matters
/// within the distance. This is their sum.
const CLEARANCE: f64 = 3.0;

/// A stretch of this many vertices is not halved.
const SHORTEST_STRETCH: usize = 8;

/// Small holes that grow can pile up. Beyond this many, each is drawn like a stretch.
const FEW_HOLES: usize = 8;

/// How far a stretch's curve reaches into its polygon, in blurs, so that no crack opens between.
const OVERLAP: f64 = 64.0;

pub(super) struct Stroker<'a> {
    pub pen: Pen,
    pub curve: OffsetCurve,
    /// A curve for each stretch of the crowded paths.
    pub stretches: Layer,
    pub workers: &'a Workers,
}

/// How to draw an open path: the pens on its right and on its left, and its two ends.
#[derive(Debug, Clone, Copy)]
struct Stroke {
    pens: [Pen; 2],
    caps: [Cap; 2],
}

impl Stroke {
    /// Whether all points near a vertex of `path` are in its buffer, as with round joins and caps.
    fn freedom(&self, path: &[Point]) -> impl Fn(Point) -> bool + Copy + use<> {
        let is_round = self.pens.iter().all(|pen| pen.join == Join::Round);
        let ends = [(self.caps[0], path[0]), (self.caps[1], path[path.len() - 1])];
        let clearance = CLEARANCE * self.pens[0].distance;
        move |at| {
            is_round
                && ends.iter().all(|&(cap, end)| cap != Cap::Flat || norm(at - end) > clearance)
        }
    }
}

impl Stroker<'_> {
    pub fn point(&mut self, at: Point, cap: Cap, out: &mut Layer) -> Result<(), Error> {
        if cap == Cap::Flat {
            return Ok(());
        }
        self.curve.clear();
        for x in [1.0, -1.0] {
            self.curve.cap(cap, [&self.pen; 2], at, Point { x, y: 0.0 });
        }
        self.curve.close_part();
        out.push_with(|feature| feature.shell(self.curve.ring()))
    }

    /// Draws a line with `left` on that side. A closed line has no caps.
    pub fn line(
        &mut self,
        line: &[Point],
        left: Pen,
        cap: Cap,
        out: &mut Layer,
    ) -> Result<(), Error> {
        let stroke = Stroke { pens: [self.pen, left], caps: [cap; 2] };
        if line[0] != line[line.len() - 1] {
            if !self.try_open(line, &stroke) {
                return self.halve(line, stroke, stroke.freedom(line));
            }
        } else {
            self.curve.clear();
            let is_round = left.join == Join::Round;
            if !(self.try_ring(line.iter().copied(), Bounds::of(line), self.pen, is_round)
                && self.try_ring(line.iter().rev().copied(), Bounds::of(line), left, is_round))
            {
                return self.halve_ring(line.iter().copied(), left);
            }
        }
        out.push_with(|feature| feature.shell(self.curve.ring()))
    }

    /// Grows a valid polygon, or shrinks it by growing the rest of its box.
    pub fn polygon(
        &mut self,
        polygon: Feature<'_>,
        grows: bool,
        out: &mut Layer,
    ) -> Result<(), Error> {
        let Bounds { min, max } = polygon.bounds();
        let frame = [min, Point { y: min.y, ..max }, max, Point { y: max.y, ..min }];
        self.curve.clear();
        if !grows {
            self.curve.points.extend(frame);
            self.curve.close_part();
        }
        let scale = [min.x, min.y, max.x, max.y].map(f64::abs).into_iter().fold(0.0, f64::max);
        let inside = match self.pen.join {
            Join::Round => self.pen,
            _ => self.pen.thin(OVERLAP * BLUR * scale.max(self.pen.distance)),
        };
        let (mut crowded, mut apart) = (Vec::new(), Vec::new());
        for (index, (role, ring)) in polygon.paths().enumerate() {
            let bounds = Bounds::of(ring);
            let size = bounds.max - bounds.min;
            let last = ring.len() - 1;
            let path = (0..=last).map(move |at| ring[if grows { at } else { last - at }]);
            let shrinks = (role == Role::Hole) == grows;
            if size.x.min(size.y) <= 2.0 * self.pen.distance {
                match role {
                    // All that such a ring encloses is within the distance of it.
                    Role::Hole if shrinks => continue,
                    Role::Shell if shrinks => return Ok(()),
                    Role::Hole if index > FEW_HOLES => {
                        apart.push(path);
                        continue;
                    }
                    _ => {}
                }
            }
            // A ring that grows is the border of a disc, which no walk gets around.
            if !self.add_ring(path.clone(), if shrinks { bounds } else { Bounds::EMPTY }) {
                crowded.push(path);
            }
        }
        out.push_with(|feature| match grows {
            true => feature.shell(self.curve.ring()),
            false => feature.shell(frame).and_then(|()| feature.hole(self.curve.ring())),
        })?;
        for path in apart {
            self.curve.clear();
            if !self.add_ring(path.clone(), Bounds::EMPTY) {
                crowded.push(path);
            }
            self.stretches.push_with(|feature| feature.shell(self.curve.ring()))?;
        }
        crowded.into_iter().try_for_each(|path| self.halve_ring(path, inside))
    }

    /// Like [`Self::try_ring`], but a crowded ring is added as it is.
    fn add_ring(&mut self, ring: impl Iterator<Item = Point> + Clone, bounds: Bounds) -> bool {
        let is_clear = self.try_ring(ring.clone(), bounds, self.pen, true);
        if !is_clear {
            self.curve.start_part();
            self.curve.points.extend(ring);
            self.curve.close_part();
        }
        is_clear
    }

    /// Adds the right side of a ring to the curve, and tells whether that is not crowded.
    ///
    /// A walk around the ring must get out of every point's reach. It does if it keeps two vertices
    /// that are far enough apart: those on the sides of `bounds`, unless that is empty.
    fn try_ring(
        &mut self,
        ring: impl Iterator<Item = Point>,
        bounds: Bounds,
        pen: Pen,
        may_be_free: bool,
    ) -> bool {
        let is_wide = bounds.is_empty() || bounds.max.x - bounds.min.x > 2.0 * pen.distance;
        let is_free = may_be_free && is_wide && pen.join == Join::Round;
        self.curve.start_part();
        self.curve
            .roll(ring, pen.distance, |at| is_free && at.x != bounds.min.x && at.x != bounds.max.x);
        self.curve.draw(&pen, true, |_| is_free);
        let is_clear = !self.curve.is_crowded();
        if is_clear {
            self.curve.close_part();
        }
        is_clear
    }

    /// Makes the curve that of an open path, and tells whether it is not crowded.
    fn try_open(&mut self, path: &[Point], stroke: &Stroke) -> bool {
        let (curve, last, is_free) = (&mut self.curve, path.len() - 1, stroke.freedom(path));
        // The outermost segments give the caps their directions.
        let may_go = |at: Point| is_free(at) && at != path[1] && at != path[last - 1];
        curve.clear();
        for side in 0..2 {
            let pens = [&stroke.pens[side], &stroke.pens[1 - side]];
            let vertex = |at: usize| path[if side == 0 { at } else { last - at }];
            curve.roll((0..=last).map(vertex), pens[0].distance, may_go);
            curve.draw(pens[0], false, is_free);
            let end = Link::segment(vertex(last - 1), vertex(last));
            curve.cap(stroke.caps[1 - side], pens, end.to, end.outward[1]);
        }
        curve.close_part();
        path.len() <= SHORTEST_STRETCH || !curve.is_crowded()
    }

    /// Opens a ring at its longest segment, which it then has twice.
    fn halve_ring(&mut self, ring: impl Iterator<Item = Point>, left: Pen) -> Result<(), Error> {
        let mut path: Vec<_> = ring.skip(1).collect();
        let longest = longest_segment(&path);
        path.rotate_left(longest);
        path.extend_from_within(..2);
        let is_round = [self.pen.join, left.join] == [Join::Round; 2];
        let caps = [if is_round { Cap::Round } else { Cap::Flat }; 2];
        self.halve(&path, Stroke { pens: [self.pen, left], caps }, |_| is_round)
    }

    /// Draws the two halves of a path. They share a segment, so that no crack opens between them.
    fn halve(
        &mut self,
        path: &[Point],
        stroke: Stroke,
        is_free: impl Fn(Point) -> bool + Copy,
    ) -> Result<(), Error> {
        self.workers.check()?;
        let margin = 3 * (path.len() - 1) / 8;
        let shared = margin + longest_segment(&path[margin..path.len() - margin]);
        let cap = |at: usize| if is_free(path[at]) { Cap::Round } else { Cap::Flat };
        for (half, caps) in [
            (&path[..shared + 2], [stroke.caps[0], cap(shared + 1)]),
            (&path[shared..], [cap(shared), stroke.caps[1]]),
        ] {
            let stroke = Stroke { caps, ..stroke };
            if self.try_open(half, &stroke) {
                self.stretches.push_with(|feature| feature.shell(self.curve.ring()))?;
            } else {
                self.halve(half, stroke, is_free)?;
            }
        }
        Ok(())
    }
}

fn longest_segment(path: &[Point]) -> usize {
    let lengths = path.windows(2).map(|ends| norm(ends[1] - ends[0])).enumerate();
    lengths.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |longest| longest.0)
}
