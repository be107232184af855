//! Finds every point at which something happens: turns, ends, crossings, and the frame's border.
//!
//! A point can be found several times, and nothing here asks which are the same, or on which branch
//! of a curve they lie.

mod frame;
mod pairs;

use super::carriers::carriers;
use super::polynomial::Bivariate;
use super::solve::{CurvePoint, ImplicitCurve, PLANE, PointKind, Shape, Solver};
use super::source::{Extent, MAX_COORDINATE, Source, Span, checked, overlap, vertical_at_decimal};
use crate::base::plane::{Bounds, Point};
use crate::base::support::NONE;
use crate::{Error, Workers};
use std::sync::atomic::{AtomicUsize, Ordering};

/// With what is built on it.
const BYTES_PER_SPOT: usize = 256;

/// These take 8 GiB.
const MAX_SPOTS: usize = 1 << 25;

pub(super) struct EventFinder {
    pub solver: Solver,
    /// Those of each curve. One without any is no carrier, and only helps to find points.
    pub spans: Vec<Vec<Span>>,
    pub spots: Vec<CurvePoint>,
    /// For each source, a spot at each end of its range of x, or `NONE`.
    pub limits: Vec<[u32; 2]>,
    /// The whole plane until it is known.
    pub frame: Bounds,
}

impl EventFinder {
    pub fn new(
        sources: &[Source],
        bounds: Option<Bounds>,
        workers: &Workers,
    ) -> Result<Self, Error> {
        let (frame, mut spans) = (bounds.unwrap_or(PLANE), Vec::new());
        if let Some(Bounds { min, max }) = bounds {
            let [min, max] = checked([min, max])?;
            if min.x >= max.x || min.y >= max.y {
                return Err(Error::Curves(
                    "the bounds have no area. Give a box or a polygon".into(),
                ));
            }
            spans.extend(frame::sides(&Bounds { min, max }));
        }
        for (number, source) in (0..).zip(sources) {
            workers.check()?;
            source.spans(number, &frame, workers, &mut spans)?;
        }
        let (solver, limits) = (Solver::new(workers), vec![[NONE; 2]; sources.len()]);
        let mut survey = Self { solver, spans: Vec::new(), spots: Vec::new(), limits, frame };
        for (curve, mut spans) in carriers(spans, sources, workers)? {
            clip(&mut spans, &frame);
            if !spans.is_empty() {
                survey.add(curve, spans);
            }
        }
        survey.find_turns()?;
        survey.find_limits(sources)?;
        survey.carriers().into_iter().for_each(|carrier| survey.find_ends(carrier));
        survey.find_crossings()?;
        if bounds.is_none() {
            survey.choose_frame()?;
        }
        survey.find_borders()?;
        Ok(survey)
    }

    pub fn spans(&self, curve: u32) -> &[Span] {
        &self.spans[curve as usize]
    }

    pub fn carriers(&self) -> Vec<u32> {
        (0..self.spans.len() as u32).filter(|&curve| !self.spans(curve).is_empty()).collect()
    }

    fn add(&mut self, curve: ImplicitCurve, spans: Vec<Span>) -> u32 {
        self.spans.push(spans);
        self.solver.add(curve)
    }

    fn add_helper(&mut self, polynomial: Bivariate) -> u32 {
        self.add(ImplicitCurve::new(polynomial), Vec::new())
    }

    /// Whether a span of its first curve may hold it.
    fn may_be_taken(&self, spot: &CurvePoint) -> bool {
        let bounds = spot.bounds();
        self.spans(spot.curves[0]).iter().any(|span| span.window.meets(&bounds))
    }

    /// What the jobs find, in their order, on all threads.
    fn gather<J: Sync, S: Default>(
        &self,
        jobs: &[J],
        find: impl Fn(&J, &mut S, &mut Vec<CurvePoint>) -> Result<(), Error> + Sync,
    ) -> Result<Vec<CurvePoint>, Error> {
        let (workers, total) = (&self.solver.workers, AtomicUsize::new(self.spots.len()));
        let batches = jobs.chunks(jobs.len() / 256 + 1);
        let mut results = vec![Ok(Vec::new()); batches.len()];
        workers.each(
            batches.zip(&mut results),
            &mut S::default(),
            |(batch, result), scratch| {
                *result = batch.iter().try_fold(Vec::new(), |mut spots, job| {
                    let before = spots.len();
                    workers.check()?;
                    find(job, scratch, &mut spots)?;
                    workers.reserve(|| (spots.len() - before) * BYTES_PER_SPOT)?;
                    if total.fetch_add(spots.len() - before, Ordering::Relaxed) > MAX_SPOTS {
                        return Err(Error::Curves(format!(
                            "pairs of these curves meet more than {MAX_SPOTS} times, which is the \
                         limit. Use fewer, or give smaller bounds"
                        )));
                    }
                    Ok(spots)
                });
            },
        )?;
        let mut spots = Vec::with_capacity(total.into_inner().min(MAX_SPOTS));
        results.into_iter().try_for_each(|found| found.map(|found| spots.extend(found)))?;
        Ok(spots)
    }

    /// The common points of each pair within the frame.
    fn solve_all(&self, pairs: &[([u32; 2], PointKind)]) -> Result<Vec<CurvePoint>, Error> {
        self.gather(pairs, |&(curves, role), (), spots| {
            self.solver.solve(curves, &self.frame, role, spots)
        })
    }

    /// Adds spots. One that doubles cannot hold is left out, if it does not matter.
    fn keep(&mut self, mut spots: Vec<CurvePoint>) -> Result<(), Error> {
        let is_far =
            |spot: &mut CurvePoint| !spot.at.iter().all(|it| it.size() < 4.0 * MAX_COORDINATE);
        for spot in spots.extract_if(.., is_far) {
            if matches!(self.solver.curve(spot.curves[0]).shape, Shape::Circle { .. }) {
                return Err(Error::Curves(format!(
                    "a circle reaches past {MAX_COORDINATE:e}, the limit for curves. Scale the input down"
                )));
            } else if self.frame == PLANE && self.may_be_taken(&spot) {
                return Err(frame::too_far());
            }
        }
        if spots.len() > self.spots.len() {
            spots.splice(..0, self.spots.drain(..));
            self.spots = spots;
        } else {
            self.spots.extend(spots);
        }
        Ok(())
    }

    /// Where a derivative vanishes: turning points, and singular ones.
    fn find_turns(&mut self) -> Result<(), Error> {
        let mut pairs = Vec::new();
        for carrier in self.carriers() {
            self.solver.workers.check()?;
            let axes = match self.solver.curve(carrier).shape {
                Shape::Line(_) | Shape::Parallels => 0,
                Shape::Graph => 1,
                Shape::Circle { .. } | Shape::General => 2,
            };
            for axis in 0..axes {
                let derivative = self.solver.curve(carrier).polynomial.partial(axis.into());
                if !derivative.is_constant() {
                    pairs.push(([carrier, self.add_helper(derivative)], PointKind::Turn(axis)));
                }
            }
        }
        self.admit(pairs.iter().map(|pair| pairs::TURNS * self.seconds(pair.0)).sum())?;
        let mut turns = self.gather(&pairs, |&(curves, role), (), spots| {
            let is_graph = matches!(self.solver.curve(curves[0]).shape, Shape::Graph);
            self.solver.solve(curves, if is_graph { &self.frame } else { &PLANE }, role, spots)
        })?;
        for carrier in self.carriers() {
            let own = &turns[turns.partition_point(|spot| spot.curves[0] < carrier)..];
            let own = own.iter().take_while(|spot| spot.curves[0] == carrier);
            self.settle(carrier, own.fold(Bounds::EMPTY, |hull, spot| hull.union(spot.bounds())))?;
        }
        // A circle is traced all the way round, so it needs its turns outside the frame too.
        turns.retain(|spot| {
            let is_circle = matches!(self.solver.curve(spot.curves[0]).shape, Shape::Circle { .. });
            is_circle || spot.bounds().meets(&self.frame)
        });
        self.keep(turns)
    }

    /// Uses the box of a general curve's turns: it holds a bounded curve, and tells where any is.
    fn settle(&mut self, carrier: u32, hull: Bounds) -> Result<(), Error> {
        let Solver { curves, workers, .. } = &mut self.solver;
        let curve = &mut curves[carrier as usize];
        if !matches!(curve.shape, Shape::General) {
            return Ok(());
        }
        let slopes = curve.polynomial.leading_form();
        if slopes.degree() == curve.polynomial.total_degree() && slopes.roots(workers)?.is_empty() {
            clip(&mut self.spans[carrier as usize], &hull);
        }
        let (centre, size) = (hull.centre(), hull.max - hull.min);
        if !hull.is_empty() && centre.x.abs().max(centre.y.abs()) > 2.0 * size.x.max(size.y) {
            curve.recentre(centre);
        }
        Ok(())
    }

    /// Where equations reach the ends of their ranges.
    fn find_limits(&mut self, sources: &[Source]) -> Result<(), Error> {
        let ranges: Vec<_> =
            sources.iter().map(|it| it.range(&self.frame).map(|x| x + 0.0)).collect();
        let mut places: Vec<f64> = ranges.iter().flatten().copied().collect();
        places.retain(|x| x.abs() <= MAX_COORDINATE);
        places.sort_by(f64::total_cmp);
        places.dedup();
        let place_of = |x: &f64| places.binary_search_by(|place| place.total_cmp(x)).ok();

        let axis = self.add_helper(Bivariate::line([0, 1, 0].map(Into::into)));
        let lines: Vec<u32> =
            places.iter().map(|&x| self.add_helper(vertical_at_decimal(x))).collect();
        let first = self.spots.len();
        for &line in &lines {
            self.solver.solve([line, axis], &PLANE, PointKind::Scaffold, &mut self.spots)?;
        }
        let spot_of = |x: &f64| place_of(x).map_or(NONE, |place| (first + place) as u32);
        self.limits = ranges.iter().map(|range| range.each_ref().map(spot_of)).collect();

        let mut pairs = Vec::new();
        for carrier in self.carriers() {
            let is_vertical = self.solver.curve(carrier).fixed_axis() == Some(0);
            for span in self.spans(carrier).iter().filter(|span| !is_vertical && !span.is_side()) {
                let places = ranges[span.source as usize].iter().filter_map(place_of);
                pairs.extend(places.map(|place| ([carrier, lines[place]], PointKind::End)));
            }
        }
        pairs.sort_by_key(|pair| pair.0);
        pairs.dedup();
        let ends = self.solve_all(&pairs)?;
        self.keep(ends)
    }

    /// The ends of segments and arcs.
    fn find_ends(&mut self, carrier: u32) {
        for span in &mut self.spans[carrier as usize] {
            if let Extent::Between(points) = span.extent {
                span.ends = [0, 1].map(|end| (self.spots.len() + end) as u32);
                self.spots.extend(points.map(|point: Point| CurvePoint::given(point, carrier)));
            }
        }
    }

    fn admit(&self, seconds: f64) -> Result<(), Error> {
        self.solver.workers.admit(seconds)
    }
}

fn clip(spans: &mut Vec<Span>, to: &Bounds) {
    spans.retain_mut(|span| {
        span.window = overlap(&span.window, to);
        !span.window.is_empty()
    });
}
