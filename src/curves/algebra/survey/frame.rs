//! The frame that is chosen when no bounds are given.
//!
//! It holds all crossings, turns, ends and vertical asymptotes, with a margin. A branch that has
//! none of these is monotone and has no end, so it crosses one of two diagonals, and the frame holds
//! that point too.

use super::EventFinder;
use crate::Error;
use crate::base::exact::{Dyadic, times};
use crate::base::plane::{Bounds, Point};
use crate::base::support::NONE;
use crate::curves::algebra::polynomial::{Bivariate, Ring};
use crate::curves::algebra::solve::{CurvePoint, ImplicitCurve, PointKind, Shape};
use crate::curves::algebra::source::{Extent, MAX_COORDINATE, Span, overlap, segment};
use dashu_int::IBig;

/// The share of its size by which the frame stands off on each side.
const MARGIN: f64 = 0.1;

pub(super) fn sides(frame: &Bounds) -> [(Bivariate, Span); 4] {
    let Bounds { min, max } = *frame;
    let (above, beside) = (Point { x: min.x, y: max.y }, Point { x: max.x, y: min.y });
    [[min, beside], [above, max], [min, above], [beside, max]].map(|ends| segment(ends, NONE))
}

pub(super) fn too_far() -> Error {
    Error::Curves(format!(
        "the curves cross, turn or end past {MAX_COORDINATE:e}, the limit for curves. Give bounds"
    ))
}

impl EventFinder {
    pub(super) fn choose_frame(&mut self) -> Result<(), Error> {
        let (mut hull, mut is_seen) = (Bounds::EMPTY, vec![false; self.spans.len()]);
        for spot in &self.spots {
            let is_turn = matches!(spot.role, PointKind::Turn(_));
            if spot.role != PointKind::Scaffold && (!is_turn || self.may_be_taken(spot)) {
                hull = hull.union(spot.bounds());
                let curves = spot.curves.iter().filter(|&&curve| curve != NONE);
                curves.for_each(|&curve| is_seen[curve as usize] = true);
            }
        }
        let centre = if hull.is_empty() { Point::zero() } else { hull.centre() };
        for witness in self.witnesses(centre, &is_seen)? {
            hull = hull.union(witness.bounds());
        }
        if hull.is_empty() {
            self.spans.iter_mut().for_each(Vec::clear);
            self.frame = hull;
            return Ok(());
        }
        self.hold_asymptotes(&mut hull)?;
        let mut frame = with_margin(&hull)?;
        while sides(&frame).iter().any(|side| self.has_line(&side.0)) {
            frame = with_margin(&frame)?;
        }
        self.frame = frame;
        for (line, span) in sides(&frame) {
            let side = self.add(ImplicitCurve::new(line), vec![span]);
            self.find_ends(side);
        }
        Ok(())
    }

    /// A point on every unbounded branch that may have no other.
    fn witnesses(&mut self, centre: Point, is_seen: &[bool]) -> Result<Vec<CurvePoint>, Error> {
        let diagonals = [-1.0, 1.0].map(|slope| {
            let offset = Dyadic::from(slope * centre.x) - Dyadic::from(centre.y);
            Bivariate::line(Dyadic::integers([(-slope).into(), 1.0.into(), offset]))
        });
        let mut pairs = Vec::new();
        for carrier in self.carriers() {
            let curve = self.solver.curve(carrier);
            let is_open = |span: &Span| {
                let size = span.window.max - span.window.min;
                matches!(span.extent, Extent::Range) && !(size.x + size.y).is_finite()
            };
            let has_no_pole = || curve.polynomial.coefficient(1).degree() == 0;
            let is_connected = match curve.shape {
                Shape::Line(_) | Shape::Circle { .. } => true,
                Shape::Graph => has_no_pole(),
                Shape::Parallels | Shape::General => false,
            };
            if is_connected && is_seen[carrier as usize] || !self.spans(carrier).iter().any(is_open)
            {
                continue;
            }
            for mut line in diagonals.clone() {
                while self
                    .solver
                    .curve(carrier)
                    .polynomial
                    .over(&line.clone().primitive())
                    .is_some()
                {
                    line.increase(&Bivariate::constant(line.term(0, 1)));
                }
                pairs.push(([carrier, self.add_helper(line)], PointKind::Scaffold));
            }
        }
        let mut witnesses = self.solve_all(&pairs)?;
        // A branch that runs the way of a diagonal has its witness on the other, and nearer.
        witnesses.retain(|spot| {
            let [curve, line] = spot.curves.map(|curve| self.solver.curve(curve));
            let (floating, line_falls) =
                (curve.floating(), line.polynomial.term(1, 0) > IBig::ZERO);
            let at = [spot.at[0] - floating.origin.x.into(), spot.at[1] - floating.origin.y.into()];
            let [along_x, along_y] = floating.gradient(at).map(|it| it.strict_sign());
            let falls = along_x.zip(along_y).map(|(x, y)| times(x, y).is_gt());
            falls != Some(line_falls) && self.may_be_taken(spot)
        });
        Ok(witnesses)
    }

    fn hold_asymptotes(&self, hull: &mut Bounds) -> Result<(), Error> {
        for carrier in self.carriers() {
            let curve = self.solver.curve(carrier);
            if matches!(curve.shape, Shape::Graph | Shape::General) {
                let leading = curve.polynomial.coefficient(curve.polynomial.degree());
                for (pole, _) in leading.roots(&self.solver.workers)? {
                    let mut line = *hull;
                    [line.min.x, line.max.x] = pole.ball().range();
                    let meets = |span: &Span| {
                        let (window, mut column) = (span.window, line);
                        (column.min.y, column.max.y) = (window.min.y, window.max.y);
                        !(window.max.y - window.min.y).is_finite()
                            && !overlap(&window, &column).is_empty()
                    };
                    if self.spans(carrier).iter().any(meets) {
                        *hull = hull.union(line);
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether a carrier holds a vertical or horizontal line that it does not show.
    fn has_line(&self, line: &Bivariate) -> bool {
        let holds = |curve: &ImplicitCurve| {
            curve.fixed_axis().is_some() && curve.polynomial.over(line).is_some()
        };
        self.carriers().into_iter().any(|carrier| holds(self.solver.curve(carrier)))
    }
}

/// A strictly greater box, with sides at numbers of few digits.
fn with_margin(hull: &Bounds) -> Result<Bounds, Error> {
    let ranges = [[hull.min.x, hull.max.x], [hull.min.y, hull.max.y]];
    if !ranges.as_flattened().iter().all(|end| end.abs() <= MAX_COORDINATE) {
        return Err(too_far());
    }
    // A size that is only rounding says nothing, and the other one stands in for it.
    let reach = ranges.map(|[low, high]| low.abs().max(high.abs()));
    let noise = [0, 1].map(|axis| 1e-13 * reach[axis] + 1e-22 * reach[1 - axis] + 1e-290);
    let sizes =
        [0, 1].map(|axis| Some(ranges[axis][1] - ranges[axis][0]).filter(|&it| it > noise[axis]));
    let [x, y] = [0, 1].map(|axis| {
        let size = sizes[axis].or(sizes[1 - axis]).unwrap_or(1.0 / MARGIN);
        let margin = MARGIN * size.max(noise[axis]);
        let (unit, [low, high]) = ((margin / 2.0).log2().floor().exp2(), ranges[axis]);
        [((low - margin) / unit).floor() * unit + 0.0, ((high + margin) / unit).ceil() * unit + 0.0]
    });
    Ok(Bounds { min: Point { x: x[0], y: y[0] }, max: Point { x: x[1], y: y[1] } })
}
