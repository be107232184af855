//! Lines, graphs and circles: their sites have an order along the curve, and branches join
//! neighbouring marks.

use super::{Branch, Track, Visit, owner};
use crate::Error;
use crate::base::exact::{Ball, Dyadic};
use crate::base::support::NONE;
use crate::curves::algebra::polynomial::RealAlgebraic;
use crate::curves::algebra::sites::Chart;
use crate::curves::algebra::solve::{ImplicitCurve, Shape};
use crate::curves::algebra::source::{Extent, Span};

/// With the owners and holders of the spans between two points.
pub(super) fn follow(
    chart: Chart<'_>,
    curve: &ImplicitCurve,
    spans: &[Span],
    visits: &[Visit],
) -> Result<Track, Error> {
    let mut path = visits.to_vec();
    if let Shape::Circle { centre, .. } = curve.shape {
        path = counterclockwise(chart, curve, centre[1], visits)?;
    } else if curve.fixed_axis() == Some(1) {
        path.sort_by_key(|visit| chart.site(visit.site).row);
    }
    // Places count on past the end of a circle's path.
    let site = |place: usize| path[place % path.len()].site;
    let mut marks: Vec<usize> = (0..path.len()).filter(|&place| path[place].is_mark).collect();
    if let (Shape::Circle { .. }, Some(first)) = (curve.shape, marks.first()) {
        marks.push(first + path.len());
    }

    let (mut track, mut leaving) = (Track::default(), vec![NONE; path.len()]);
    for two in marks.windows(2) {
        let [from, to] = [site(two[0]), site(two[1])];
        if are_joined(chart, curve, [from, to]) {
            let branch = track.branches.len() as u32;
            track.branches.push(Branch {
                tail: from.min(to),
                head: from.max(to),
                is_upper: from > to,
            });
            track.stops.extend((two[0] + 1..two[1]).map(|place| (branch, site(place))));
            leaving[two[0]] = branch;
        }
    }

    marks.sort_unstable_by_key(|&place| (site(place), place));
    for span in spans.iter().filter(|span| matches!(span.extent, Extent::Between(_))) {
        chart.solver.workers.check()?;
        let [start, end] = span.ends.map(|spot| {
            let wanted = chart.sites.of_spot[spot as usize];
            marks[marks.partition_point(|&place| site(place) < wanted)]
        });
        let end = if end < start { end + path.len() } else { end };
        let held = (start..=end).map(site).filter(|&site| chart.is_in_frame(site));
        track.holders.extend(held.map(|site| (site, span.source)));
        let taken = (start..end).map(|place| leaving[place % path.len()]).filter(|&it| it != NONE);
        track.owners.extend(taken.map(|it| (it, owner(span, &track.branches[it as usize]))));
    }
    Ok(track)
}

/// From the leftmost point on.
fn counterclockwise(
    chart: Chart<'_>,
    circle: &ImplicitCurve,
    middle: Ball,
    visits: &[Visit],
) -> Result<Vec<Visit>, Error> {
    let (mut lower, mut upper) = (Vec::with_capacity(visits.len()), Vec::new());
    for &visit in visits {
        let is_upper = visit.turns[1] == 0
            && match (chart.balls(visit.site)[1] - middle).sign() {
                Some(sign) => sign.is_gt(),
                None => {
                    let term = |power| circle.polynomial.term(0, power);
                    let middle = RealAlgebraic::ratio(&-term(1), &(term(2) << 1));
                    chart.real(visit.site, 1)?.compare(&middle, &chart.solver.workers)?.is_gt()
                }
            };
        if is_upper { &mut upper } else { &mut lower }.push(visit);
    }
    lower.extend(upper.into_iter().rev());
    Ok(lower)
}

/// Whether the curve runs from one mark to the next inside the frame. The answer counts only where
/// a span takes it, since marks elsewhere were not looked for.
fn are_joined(chart: Chart<'_>, curve: &ImplicitCurve, ends: [u32; 2]) -> bool {
    let [from, to] = ends.map(|site| chart.site(site));
    let is_on_rim = |row: u32| chart.sites.corners.iter().flatten().any(|corner| corner.row == row);
    ends.iter().all(|&site| chart.is_in_frame(site))
        && match (curve.fixed_axis(), curve.shape) {
            (Some(0), _) => from.column == to.column,
            (Some(_), _) => from.row == to.row,
            (None, Shape::Graph) if is_on_rim(from.row) && is_on_rim(to.row) => {
                let x = chart.sites.gaps.after(from.column);
                let [below, above] = [chart.frame.min.y, chart.frame.max.y].map(Dyadic::from);
                curve.polynomial.sign_at([&x, &below]) != curve.polynomial.sign_at([&x, &above])
            }
            _ => true,
        }
}
