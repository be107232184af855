//! Joins the sites of one carrier by monotone branches, and finds the spans that take each.

mod general;
mod strand;

pub(super) use general::heights;

use super::pieces::Owner;
use super::sites::Chart;
use super::solve::{PointKind, Shape};
use super::source::{Extent, Span};
use super::survey::EventFinder;
use crate::Error;
use crate::base::support::{Groups, NONE};
use std::ops::RangeInclusive;

/// A site on a carrier.
#[derive(Debug, Clone, Copy, Default)]
struct Visit {
    site: u32,
    /// Whether branches end at it.
    is_mark: bool,
    /// The multiplicities with which the derivatives along x and y meet the carrier there.
    turns: [u16; 2],
}

/// A monotone part of a carrier between two sites, inside the frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Branch {
    pub tail: u32,
    pub head: u32,
    /// Whether it is in the upper half of a circle.
    pub is_upper: bool,
}

/// The branches of a general curve from the bottom up, from a site's column to that of the next.
#[derive(Debug)]
pub(super) struct Strip {
    pub site: u32,
    pub branches: Vec<u32>,
}

#[derive(Debug, Default)]
pub(super) struct Track {
    pub branches: Vec<Branch>,
    pub strips: Vec<Strip>,
    /// A branch, and a site inside it.
    pub stops: Vec<(u32, u32)>,
    /// A branch, and what takes it. That can be a side of the frame.
    pub owners: Vec<(u32, Owner)>,
    /// A site, and a source that holds it, or `NONE` for a side.
    pub holders: Vec<(u32, u32)>,
}

/// The track of each curve.
pub(super) fn trace(survey: &EventFinder, chart: Chart<'_>) -> Result<Vec<Track>, Error> {
    let visits = chart.sites.order.iter().flat_map(|&number| {
        let (spot, site) = (&survey.spots[number as usize], chart.sites.of_spot[number as usize]);
        let (passing, mut own) = (Visit { site, ..Visit::default() }, Visit::default());
        (own.site, own.is_mark) = (site, spot.role != PointKind::Crossing);
        if let PointKind::Turn(axis) = spot.role {
            own.turns[usize::from(axis)] = spot.multiplicity;
        }
        spot.curves.into_iter().zip([own, passing]).filter(|(curve, _)| *curve != NONE)
    });
    let visits: Vec<(u32, Visit)> = visits.collect();
    let mut groups = Groups::default();
    groups.fill(survey.spans.len(), visits.iter().map(|&(curve, visit)| (curve as usize, visit)));
    drop(visits);

    let mut tracks: Vec<_> = survey.spans.iter().map(|_| Ok(Track::default())).collect();
    let jobs = tracks.iter_mut().zip(&survey.spans).enumerate();
    survey.solver.workers.each(jobs, &mut (), |(carrier, (track, spans)), ()| {
        if !spans.is_empty() {
            *track = follow(survey, chart, carrier as u32, merged(groups.get(carrier)));
        }
    })?;
    tracks.into_iter().collect()
}

/// The columns that the range of a source takes.
pub(super) fn columns(survey: &EventFinder, chart: Chart<'_>, source: u32) -> RangeInclusive<u32> {
    let column = |spot: u32| Some(chart.site(*chart.sites.of_spot.get(spot as usize)?).column);
    let [from, to] = survey.limits[source as usize].map(column);
    from.unwrap_or(0)..=to.unwrap_or(u32::MAX)
}

fn merged(visits: &[Visit]) -> Vec<Visit> {
    let merge = |all: Visit, one: &Visit| Visit {
        site: one.site,
        is_mark: all.is_mark | one.is_mark,
        turns: [0, 1].map(|axis| all.turns[axis].max(one.turns[axis])),
    };
    visits.chunk_by(|a, b| a.site == b.site).map(|same| same.iter().fold(same[0], merge)).collect()
}

fn follow(
    survey: &EventFinder,
    chart: Chart<'_>,
    carrier: u32,
    mut visits: Vec<Visit>,
) -> Result<Track, Error> {
    let (curve, spans) = (survey.solver.curve(carrier), survey.spans(carrier));
    let mut track = match curve.shape {
        Shape::General => general::follow(chart, curve, &visits)?,
        _ => strand::follow(chart, curve, spans, &visits)?,
    };
    visits.retain(|visit| chart.is_in_frame(visit.site));
    for span in spans {
        survey.solver.workers.check()?;
        let columns = match span.extent {
            Extent::Between(_) => continue,
            Extent::Range => columns(survey, chart, span.source),
            Extent::Round => 0..=u32::MAX,
        };
        let takes = |site: u32| columns.contains(&chart.site(site).column);
        let held = visits.iter().filter(|visit| takes(visit.site));
        track.holders.extend(held.map(|visit| (visit.site, span.source)));
        let taken = (0..).zip(&track.branches).filter(|(_, it)| takes(it.tail) && takes(it.head));
        track.owners.extend(taken.map(|(number, branch)| (number, owner(span, branch))));
    }
    Ok(track)
}

fn owner(span: &Span, branch: &Branch) -> Owner {
    let forward = matches!(span.extent, Extent::Range) || span.forward != branch.is_upper;
    Owner { source: span.source, forward, flips: span.flips }
}
