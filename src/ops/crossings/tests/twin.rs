//! The rows of each pair of features, from the definitions and in fractions.

use super::{CrossingKind, Row};
use crate::base::plane::{Point, Segment};
use crate::testing::rational::{Spot, doubled_area, lies_on, meeting, segments};
use crate::{Feature, Layer};
use dashu_ratio::RBig;
use std::collections::BTreeSet;

pub(super) fn rows(layers: &[Layer]) -> Vec<Row> {
    let mut rows = Vec::new();
    for (first, a) in (0..).zip(layers[0].features()) {
        let partners = (0..).zip(layers[layers.len() - 1].features());
        for (second, b) in partners.filter(|(second, _)| layers.len() == 2 || first < *second) {
            let found = meetings([a, b].map(linework));
            rows.extend(found.into_iter().map(|(kind, points)| ([first, second], kind, points)));
        }
    }
    super::sorted(rows)
}

fn linework(feature: Feature<'_>) -> Vec<Segment> {
    let dot = |path: &[Point]| (path.len() == 1).then(|| Segment::between(path[0], path[0]));
    feature.paths().flat_map(|(_, path)| segments(path).chain(dot(path))).collect()
}

fn meetings(both: [Vec<Segment>; 2]) -> Vec<(CrossingKind, Vec<Point>)> {
    let hold = |spots: &[&Spot]| {
        let holds = |segment: &Segment| spots.iter().all(|spot| lies_on(segment, spot));
        both.iter().all(|segments| segments.iter().any(holds))
    };
    let ends = both.iter().flatten().flat_map(|it| [it.start, it.end].map(Spot::from));
    let mut vertices: BTreeSet<_> = ends.collect();
    vertices.retain(|vertex| hold(&[vertex]));
    let mut edges = Vec::new();
    for (from, to) in vertices.iter().flat_map(|a| vertices.range(a..).skip(1).map(move |b| (a, b)))
    {
        let edge = Segment::between(from.rounded(), to.rounded());
        if hold(&[from, to]) && vertices.iter().filter(|it| lies_on(&edge, it)).count() == 2 {
            edges.push(edge);
        }
    }

    let crossings = both[0].iter().flat_map(|a| both[1].iter().filter_map(|b| meeting(a, b)));
    let mut spots: BTreeSet<_> = vertices.iter().cloned().chain(crossings).collect();
    spots.retain(|spot| !edges.iter().any(|edge| lies_on(edge, spot)));
    let points = spots.iter().map(|spot| (kind(&both, spot), vec![spot.rounded()]));
    points.chain(stretches(edges).into_iter().map(|line| (CrossingKind::Overlap, line))).collect()
}

/// They cross if the feature changes at least four times on the way around the spot.
fn kind(both: &[Vec<Segment>; 2], spot: &Spot) -> CrossingKind {
    let mut rays = Vec::new();
    for (side, segments) in both.iter().enumerate() {
        let through = segments.iter().filter(|segment| lies_on(segment, spot));
        let tips = through.flat_map(|it| [it.start, it.end].map(Spot::from));
        rays.extend(tips.filter(|tip| tip != spot).map(|tip| (tip, side)));
    }
    rays.sort_by(|(a, _), (b, _)| {
        (a < spot).cmp(&(b < spot)).then(RBig::ZERO.cmp(&doubled_area(spot, a, b)))
    });
    let changes = rays.iter().zip(rays.iter().cycle().skip(1)).filter(|(a, b)| a.1 != b.1);
    if changes.count() >= 4 { CrossingKind::Cross } else { CrossingKind::Touch }
}

/// Joins two lines at a time, and then writes each in the least of its ways.
fn stretches(edges: Vec<Segment>) -> Vec<Vec<Point>> {
    let is_inner =
        |at: Point| edges.iter().filter(|it| it.start == at || it.end == at).count() == 2;
    let mut lines: Vec<_> = edges.iter().map(|edge| vec![edge.start, edge.end]).collect();
    for joint in edges.iter().flat_map(|edge| [edge.start, edge.end]).filter(|&at| is_inner(at)) {
        let mut there: Vec<_> =
            lines.extract_if(.., |line| line[0] == joint || line.ends_with(&[joint])).collect();
        there.iter_mut().filter(|line| line[0] != joint).for_each(|line| line.reverse());
        if let [a, b] = &there[..] {
            there = vec![a.iter().rev().chain(&b[1..]).copied().collect()];
        }
        lines.append(&mut there);
    }
    let least = |line: Vec<Point>| {
        let starts = if is_inner(line[0]) { line.len() - 1 } else { 1 };
        let turned = |start: usize| [&line[start..], &line[1..=start]].concat();
        let ways =
            (0..starts).map(turned).flat_map(|way| [way.iter().rev().copied().collect(), way]);
        ways.min_by_key(|way| way.iter().map(|&at| Spot::from(at)).collect::<Vec<_>>()).unwrap()
    };
    lines.into_iter().map(least).collect()
}
