//! Any other curve, singular ones too: a sweep over its marks that keeps the branches in order.
//!
//! Around each mark goes a box in which the curve meets the mark's vertical line only once, and
//! neither the top nor the bottom. The roots on its left and right sides are then the branches that
//! end and start there. The box is proved by Rolle's theorem, from the multiplicity of the mark as
//! a root on its vertical, which Teissier's formula gives.

use super::{Branch, Strip, Track, Visit};
use crate::Error;
use crate::base::exact::{Ball, Dyadic};
use crate::curves::algebra::polynomial::{Interval, Ring};
use crate::curves::algebra::sites::Chart;
use crate::curves::algebra::solve::{ImplicitCurve, Solution, roots, solutions};
use std::cmp::Ordering;

pub(super) fn follow(
    chart: Chart<'_>,
    curve: &ImplicitCurve,
    visits: &[Visit],
) -> Result<Track, Error> {
    let inside = visits.iter().filter(|visit| chart.is_in_frame(visit.site));
    let (marks, stops): (Vec<Visit>, Vec<Visit>) = inside.partition(|visit| visit.is_mark);
    let (mut track, mut critical) = (Track::default(), None);
    for column in marks.chunk_by(|a, b| chart.site(a.site).column == chart.site(b.site).column) {
        let before = track.strips.last().map_or(&[][..], |strip| &strip.branches);
        let (mut branches, mut passed) = (Vec::new(), 0);
        for &Visit { site, turns, .. } in column {
            let mut multiplicity = turns[1] + 1;
            if turns[0] > 0 && turns[1] > 0 {
                multiplicity -= milnor_number(chart, curve, site, &mut critical)?;
            }
            let fan = Fan::new(chart, curve, site, multiplicity)?;
            let ([below, ending], [_, starting]) = (fan.count(0)?, fan.count(1)?);
            branches.extend(&before[passed..below]);
            passed = below + ending;
            before[below..passed].iter().for_each(|&it| track.branches[it as usize].head = site);
            for _ in 0..starting {
                branches.push(track.branches.len() as u32);
                track.branches.push(Branch { tail: site, head: site, is_upper: false });
            }
        }
        branches.extend(&before[passed..]);
        track.strips.push(Strip { site: column[0].site, branches });
    }
    for Visit { site, .. } in stops {
        chart.solver.workers.check()?;
        track.stops.push((branch_through(chart, curve, &track, site)?, site));
    }
    Ok(track)
}

/// The heights of a curve strictly inside the frame, from the bottom up, if floating point can tell.
pub(crate) fn heights(chart: Chart<'_>, curve: &ImplicitCurve, x: Ball) -> Option<Vec<Ball>> {
    let (floating, [low, high]) = (curve.floating(), [chart.frame.min.y, chart.frame.max.y]);
    let origin = floating.origin;
    let range = [(low - origin.y).next_down(), (high - origin.y).next_up()];
    let mut heights = Vec::new();
    for root in roots(&floating.fibre(0, x - origin.x.into()), range)? {
        let y = root + origin.y.into();
        let signs = [y - low.into(), Ball::from(high) - y].map(Ball::strict_sign);
        heights.extend((signs[0]?.is_gt() && signs[1]?.is_gt()).then_some(y));
    }
    Some(heights)
}

/// For a site that is no mark.
fn branch_through(
    chart: Chart<'_>,
    curve: &ImplicitCurve,
    track: &Track,
    site: u32,
) -> Result<u32, Error> {
    let (at, [x, y]) = (chart.site(site), chart.balls(site));
    let next = track.strips.partition_point(|strip| chart.site(strip.site).column < at.column);
    let branches = &track.strips[next - 1].branches;
    let mut near = branches.iter().filter(|&&branch| {
        let Branch { tail, head, .. } = track.branches[branch as usize];
        (chart.site(tail).row < at.row) != (chart.site(head).row < at.row)
    });
    if let (Some(&only), None) = (near.next(), near.next()) {
        return Ok(only);
    }
    if chart.site(track.strips[next].site).column > at.column
        && let Some(heights) = heights(chart, curve, x)
    {
        let signs: Vec<_> = heights.iter().map(|&height| (height - y).strict_sign()).collect();
        if signs.iter().filter(|sign| sign.is_none()).count() == 1 {
            return Ok(branches[signs.iter().filter(|&&it| it == Some(Ordering::Less)).count()]);
        }
    }
    Ok(branches[Fan::new(chart, curve, site, 1)?.count(0)?[0]])
}

/// The multiplicity with which the two derivatives meet at a singular point. Their common factors
/// miss the curve, since the polynomial is constant along them.
fn milnor_number(
    chart: Chart<'_>,
    curve: &ImplicitCurve,
    site: u32,
    critical: &mut Option<Vec<Solution>>,
) -> Result<u16, Error> {
    let workers = &chart.solver.workers;
    if critical.is_none() {
        let partials = [0, 1].map(|axis| curve.polynomial.partial(axis));
        let common = partials[0].gcd(&partials[1], workers)?;
        *critical = Some(solutions(partials.map(|it| it.without(&common)).each_ref(), workers)?);
    }
    let [x, y] = [chart.real(site, 0)?, chart.real(site, 1)?];
    for Solution { at, multiplicity } in critical.iter().flatten() {
        if at[0].compare(&x, workers)?.is_eq() && at[1].compare(&y, workers)?.is_eq() {
            return Ok(*multiplicity);
        }
    }
    unreachable!("both derivatives vanish at a singular point")
}

/// A box around a site, in which all of the curve runs into the site.
struct Fan<'a> {
    chart: Chart<'a>,
    curve: &'a ImplicitCurve,
    column: u32,
    x: Interval,
    y: Interval,
}

impl<'a> Fan<'a> {
    fn new(
        chart: Chart<'a>,
        curve: &'a ImplicitCurve,
        site: u32,
        multiplicity: u16,
    ) -> Result<Self, Error> {
        let (at, size) = (chart.site(site).at, chart.frame.max - chart.frame.min);
        let scale = size.x.max(size.y).min(1.0 + at.x.abs() + at.y.abs());
        let (first, mut gained) = (Dyadic::from(scale).scale(), 0);
        let mut shrink = || {
            // A box smaller than the site's balls takes exact algebra, so they are neared slowly.
            gained += if gained < 96 { 6 } else { gained / 2 };
            chart.solver.workers.check().map(|()| first - gained)
        };
        let derivative = (0..multiplicity).fold(curve.polynomial.clone(), |it, _| it.derivative());
        let y = loop {
            let exponent = shrink()?;
            let y = chart.around(site, 1, exponent)?;
            if !derivative.may_vanish([&chart.around(site, 0, exponent)?, &y]) {
                break y;
            }
        };
        let transposed = curve.polynomial.transposed();
        let lids = y.each_ref().map(|y| transposed.fibre(y));
        loop {
            let x = chart.around(site, 0, shrink()?)?;
            if lids.iter().all(|lid| !lid.may_vanish(&x)) {
                return Ok(Self { chart, curve, column: chart.site(site).column, x, y });
            }
        }
    }

    /// On its left side (0) or its right: the branches in the frame below it, and those in it.
    fn count(&self, side: usize) -> Result<[usize; 2], Error> {
        let Chart { sites, frame, solver, .. } = self.chart;
        if sites.corners.is_some_and(|corners| corners[side].column == self.column) {
            return Ok([0, 0]);
        }
        let x = match side {
            0 => sites.gaps.after(self.column - 1).max(self.x[0].clone()),
            _ => sites.gaps.after(self.column).min(self.x[1].clone()),
        };
        let [bottom, top] = [frame.min.y, frame.max.y].map(Dyadic::from);
        let [low, high] = [(&self.y[0]).max(&bottom), (&self.y[1]).min(&top)];
        // Nobody asks what is below it on the right.
        let from = if side == 0 { &bottom } else { low };
        self.curve.polynomial.fibre(&x).count_roots([[from, low], [low, high]], &solver.workers)
    }
}
