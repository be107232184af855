//! The common points of two curves, each in a ball that is proved to hold it.
//!
//! Lines and circles meet in closed form, two graphs at the roots of one polynomial, and all others
//! where subdivision and Newton's method find them. These methods work in floating point and bound
//! their errors. Where one cannot tell, as at a tangency, exact algebra solves the pair instead. It
//! also gives a point's coordinates as algebraic numbers, when a ball is not enough.

mod closed;
mod curve;
mod exact;
mod floating;
mod graphs;
mod rational;
mod roots;
mod square;
mod subdivide;
mod taylor;

pub(super) use curve::{ImplicitCurve, Shape};
pub(super) use exact::{Solution, solutions};
pub(super) use floating::Floating;
pub(super) use roots::roots;

use super::polynomial::RealAlgebraic;
use crate::base::exact::{Ball, Dyadic};
use crate::base::plane::{Bounds, Point};
use crate::base::support::{NONE, lock};
use crate::{Error, Workers};
use graphs::Graphs;
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

/// A coordinate is known to this share of itself: a small part of its last place.
const SHARP: f64 = f64::EPSILON / 1024.0;

/// Or, if it is nearly 0, to this share of the other coordinate.
const SHARP_BESIDE: f64 = SHARP / 262_144.0;

pub(super) const PLANE: Bounds = Bounds { min: Bounds::EMPTY.max, max: Bounds::EMPTY.min };

/// Is given each common point, with its multiplicity.
type Found<'a> = dyn FnMut([Ball; 2], u16) + 'a;

/// Why a point is of interest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PointKind {
    /// Two curves meet.
    Crossing,
    /// The first curve meets the second, which is a side of the frame.
    Border,
    /// Something on the first curve starts or ends.
    End,
    /// The first curve's derivative along this axis vanishes.
    Turn(u8),
    /// It is on no curve, and only there to be compared with.
    Scaffold,
}

/// A common point of two curves, or a given point of one.
#[derive(Debug, Clone, Copy)]
pub(super) struct CurvePoint {
    pub at: [Ball; 2],
    pub curves: [u32; 2],
    pub multiplicity: u16,
    /// Its place among the exact solutions, if it came from there. If not, the balls hold no other.
    solution: Option<u16>,
    pub role: PointKind,
}

impl CurvePoint {
    pub fn given(point: Point, curve: u32) -> Self {
        let at = [point.x.into(), point.y.into()];
        Self { at, curves: [curve, NONE], multiplicity: 1, solution: None, role: PointKind::End }
    }

    pub fn bounds(&self) -> Bounds {
        let [x, y] = self.at.map(Ball::range);
        Bounds { min: Point { x: x[0], y: y[0] }, max: Point { x: x[1], y: y[1] } }
    }
}

/// Curves by number, and the pairs of them that were solved exactly.
#[derive(Debug)]
pub(super) struct Solver {
    pub curves: Vec<ImplicitCurve>,
    pub workers: Workers,
    solved: Mutex<HashMap<[u32; 2], Arc<[Solution]>>>,
}

impl Solver {
    pub fn new(workers: &Workers) -> Self {
        Self { curves: Vec::new(), workers: workers.clone(), solved: Mutex::default() }
    }

    pub fn add(&mut self, curve: ImplicitCurve) -> u32 {
        self.curves.push(curve);
        self.curves.len() as u32 - 1
    }

    #[inline]
    pub fn curve(&self, number: u32) -> &ImplicitCurve {
        &self.curves[number as usize]
    }

    /// Appends at least the common points in the window of two curves without a common factor.
    pub fn solve(
        &self,
        curves: [u32; 2],
        window: &Bounds,
        role: PointKind,
        spots: &mut Vec<CurvePoint>,
    ) -> Result<(), Error> {
        let (pair, start) = (curves.map(|curve| self.curve(curve)), spots.len());
        // A method says whether it is sure to have found all.
        let mut succeeds = |method: &dyn Fn(&mut Found<'_>) -> Result<bool, Error>| {
            let mut is_sharp = true;
            let is_complete = method(&mut |at, multiplicity| {
                let mut spot = CurvePoint { at, curves, multiplicity, solution: None, role };
                if spot.bounds().meets(window) {
                    is_sharp &= sharpen(&mut spot.at, pair);
                    spots.push(spot);
                }
            })?;
            if !(is_complete && is_sharp) {
                spots.truncate(start);
            }
            Ok::<_, Error>(is_complete && is_sharp)
        };
        let is_solved = if pair[0].fixed_axis().is_some_and(|it| pair[1].fixed_axis() == Some(it)) {
            true
        } else if pair.iter().all(|it| it.shape.is_closed_form()) {
            succeeds(&|found| Ok(closed::meet(pair.map(|it| &it.shape), found)))?
        } else if let Some(graphs) = Graphs::new(pair, &self.workers)? {
            succeeds(&|found| Ok(graphs.meet(window, found)))?
                || succeeds(&|found| graphs.meet_finely(&self.workers, found))?
        } else {
            succeeds(&|found| {
                let points = subdivide::meet(pair, window);
                points.iter().flatten().for_each(|&at| found(at, 1));
                Ok(points.is_some())
            })?
        };
        if !is_solved {
            for (place, solution) in (0..).zip(self.exactly(curves)?.iter()) {
                let (at, multiplicity) =
                    (solution.at.each_ref().map(RealAlgebraic::ball), solution.multiplicity);
                let spot = CurvePoint { at, curves, multiplicity, solution: Some(place), role };
                spots.extend(solution.may_lie_in(window).then_some(spot));
            }
        }
        Ok(())
    }

    /// One coordinate of a spot, exactly.
    pub fn real(&self, spot: &CurvePoint, axis: usize) -> Result<RealAlgebraic, Error> {
        if spot.at[axis].radius() == 0.0 {
            return Ok(Dyadic::of_pair(spot.at[axis].pair()).into());
        } else if let Some(place) = spot.solution {
            return Ok(self.exactly(spot.curves)?[usize::from(place)].at[axis].clone());
        }
        let pair = spot.curves.map(|curve| self.curve(curve));
        if let Some(value) = pair.iter().find_map(|curve| curve.fixed_value(axis)) {
            return Ok(value);
        }
        let balls = spot.at.map(|ball| ball.ends().map(Dyadic::of_pair));
        if let Some(point) = rational::guess(spot.at, &balls, pair.map(|it| &it.polynomial)) {
            return Ok(point[axis].clone());
        }
        let solutions = self.exactly(spot.curves)?;
        let is_it = |it: &&Solution| it.at[0].lies_in(&balls[0]) && it.at[1].lies_in(&balls[1]);
        Ok(solutions.iter().find(is_it).expect("the balls hold a solution").at[axis].clone())
    }

    fn exactly(&self, curves: [u32; 2]) -> Result<Arc<[Solution]>, Error> {
        if let Some(known) = lock(&self.solved).get(&curves) {
            return Ok(known.clone());
        }
        let found = solutions(curves.map(|it| &self.curve(it).polynomial), &self.workers)?;
        Ok(lock(&self.solved).entry(curves).or_insert(found.into()).clone())
    }
}

/// Puts in the coordinates that are known better, and returns whether both are then known well.
#[inline]
fn sharpen(at: &mut [Ball; 2], pair: [&ImplicitCurve; 2]) -> bool {
    for curve in pair {
        if let (Shape::Line(terms), Some(axis)) = (&curve.shape, curve.fixed_axis()) {
            let value = -terms[2] / terms[axis];
            if value.radius() <= at[axis].radius() {
                at[axis] = value;
            }
        }
    }
    let beside = SHARP_BESIDE * at[0].value().abs().max(at[1].value().abs());
    let is_sharp =
        |it: &Ball| it.size().is_finite() && it.radius() <= beside.max(SHARP * it.size());
    if at.iter().all(is_sharp) {
        return true;
    }
    let holds_zero = |it: &Ball| it.ends()[0] <= [0.0; 2] && [0.0; 2] <= it.ends()[1];
    let is_origin =
        at.iter().all(holds_zero) && pair.iter().all(|it| it.polynomial.term(0, 0).is_zero());
    if is_origin {
        *at = [0.0.into(); 2];
    }
    is_origin
}
